//! Tables as people save them, through every command that reads one.

use crate::common::{Hard, cases};
use crate::{Desk, Run};

pub const CLEAN: &str = "a,b,x,y,period\n1.3,0.3,1.2268,-0.0745,7\n0.2,0.3,1.09,0.33,1\n";

pub const COMMANDS: [&str; 4] = [
    "eval 'p = a*x; q = b - y + period'",
    "sweep henon --transient 500 --steps 20 --max-period 8",
    "prove henon --digits 12",
    "sign 'p = a*x - 0.218; q = b - y + period - 0.97'",
];

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

/// `CLEAN` with `change` made to the cells of each line, given the line's index.
fn each_line(separator: &str, change: impl Fn(usize, Vec<String>) -> Vec<String>) -> String {
    let line = |(index, line): (usize, &str)| {
        change(index, line.split(',').map(str::to_owned).collect()).join(separator) + "\n"
    };
    CLEAN.lines().enumerate().map(line).collect()
}

fn each_cell(separator: &str, change: impl Fn(&str) -> String) -> String {
    each_line(separator, |_, cells| cells.iter().map(|cell| change(cell)).collect())
}

fn with_column(separator: &str, place: usize, column: [&str; 3]) -> String {
    each_line(separator, |index, mut cells| {
        cells.insert(place, column[index].to_owned());
        cells
    })
}

/// As R's `write.table` has it, with no heading for the rows' names.
fn from_r(separator: &str) -> String {
    each_line(separator, |index, cells| match index {
        0 => cells.iter().map(|cell| format!("\"{cell}\"")).collect(),
        _ => [format!("\"{index}\"")].into_iter().chain(cells).collect(),
    })
}

#[test]
fn every_kind_of_file_gives_a_clean_files_result() {
    let (header, rows) = CLEAN.split_once('\n').unwrap();
    let spaced = CLEAN.replace(',', " ");
    let texts = [
        CLEAN.replace(',', ";"),
        CLEAN.replace(',', "\t"),
        each_cell(" ", |cell| format!("{cell:>9}")),
        CLEAN.replace(',', " \t\t").replace('\n', " \n"),
        CLEAN.replace(',', ";").replace('.', ","),
        spaced.replace('.', ","),
        each_cell(",", |cell| format!("\"{}\"", cell.replace('.', ","))),
        each_cell(" , ", |cell| format!("\" {cell}\"")),
        each_cell("  ", |cell| format!("\"{cell}\"")),
        format!("\u{feff}{CLEAN}"),
        CLEAN.replace('\n', "\r\n"),
        CLEAN.replace('\n', "\r"),
        CLEAN.trim_end().to_owned(),
        CLEAN.replace('\n', ",\n"),
        CLEAN.replace('\n', "\n\n  \n,,,,\n"),
        CLEAN.to_uppercase(),
        format!("Sinks of a and b, \"first run\n\n{CLEAN}"),
        format!("Values of a b x\n2024\n{spaced}"),
        format!("sep=;\nDate;2024\na;0.5\n;;;;\n{}", CLEAN.replace(',', ";")),
        format!("Parameters,,Point,,\n{CLEAN}"),
        format!("# a b x y period\n% two\n{header}\n# x and y\n#9,9,9,9,9\n{rows}// end,\"\n"),
        format!("# From NumPy\n# {spaced}"),
        format!("#{CLEAN}"),
        format!("{CLEAN}\x1a"),
        format!("#! FIELDS {spaced}"),
        format!("%% {spaced}"),
        format!("# {header}\n{}", rows.replace(',', " ")),
        format!("# {}\n{rows}", header.replace(',', " ")),
        format!("A run\n2024 March\n{CLEAN}"),
        format!("Sample A\nTemperature 25\n{CLEAN}"),
        format!("Results for x\nCreated in 2024\n{spaced}"),
        CLEAN.replace(",7\n", &format!(",7\n\u{feff}{header}\n")),
        with_column(",", 0, ["note", "\"two\nlines\"", "\"big\" pipe"]),
        format!("```csv\n{CLEAN}```\n"),
        CLEAN.replace(",7\n", ",7 # checked, twice\n"),
        spaced.replace(" 7\n", " 7 # checked\n"),
        CLEAN.replace(",7\n", &format!(",7\n{header}\n")),
        with_column(",", 0, ["", "0", "1"]),
        with_column(",", 0, ["#", "1", "2"]),
        with_column(",", 2, ["note", " \"one; two, \"\"three\"\"\n#four\"", "a\0b"]),
        with_column("\t", 1, ["my note", "", "x y"]),
        with_column(" ", 5, ["note", "a long one", "\"in quotes\""]),
        format!("{header},note\n{rows}"),
        format!("# Columns: {spaced}"),
        with_column(" ", 5, ["note", "\"\"", "\"\" "]),
        from_r(" "),
        from_r("\t"),
        from_r(";"),
        format!("{CLEAN}# created Jan 5, 2024\n"),
        CLEAN.replace(',', "\t").replace("7\n", "7\n\t# note\n"),
        format!("{header}\n\n# a b x y period\n{rows}"),
        CLEAN.lines().flat_map(|line| ["\t", line, "\n"]).collect(),
        format!("Temperature,25,,,,\nRun,3,,,,\n{}", with_column(",", 5, ["400", "1", "2"])),
        CLEAN.replace("1.3", "+1.3D+00").replace("0.3,", ".3,").replace("-0.0745", "−7.45d−2"),
    ];
    let latin = with_column(";", 0, ["Gr\u{f6}\u{df}e", "\u{e9}", "\u{b5}"]);
    let encoded = [
        utf16(&format!("\u{feff}{}", latin.replace('\n', "\r\n")), u16::to_le_bytes),
        utf16(&format!("\u{feff}{CLEAN}"), u16::to_be_bytes),
        utf16(CLEAN, u16::to_le_bytes),
        utf16(CLEAN, u16::to_be_bytes),
        latin.chars().map(|c| c as u8).collect(),
    ];
    let desk = Desk::new();
    desk.put("clean.csv", CLEAN);
    let right = COMMANDS.map(|command| desk.ok(&format!("{command} --input clean.csv")));
    assert_eq!(right[0], "p,q\n1.59484,7.3745\n0.218,0.97\n");
    for file in texts.map(String::into_bytes).into_iter().chain(encoded) {
        desk.put("t.csv", &file);
        for (command, right) in COMMANDS.iter().zip(&right) {
            let run = desk.run(&format!("{command} --input t.csv"));
            assert_eq!(&run.out, right, "{}\n{}", String::from_utf8_lossy(&file), run.errors);
        }
    }
}

#[test]
fn seeded_tables_in_mixed_dialects_are_read_exactly() {
    let (desk, mut hard) = (Desk::new(), Hard(8));
    for _ in 0..cases(150) {
        let mut pick = |choices: &[&'static str]| choices[hard.below(choices.len())];
        let separator = pick(&[",", ";", "\t", "   ", ", ", " ; "]);
        let (mark, end) = (pick(&[".", ","]), pick(&["\n", "\r\n", "\r", "\n\n", "\n# x, y\n"]));
        let quote = if mark == "," && separator.contains(',') { "\"" } else { pick(&["", "\""]) };
        let mut table = pick(&["", "\u{feff}", "Run 5\n", "x against y\n\n", "% x\n"]).to_owned();
        let mut right = "u,v\n".to_owned();
        table += &([pick(&["x", "X"]), pick(&["id", "\"a;b, c\""]), "y"].join(separator) + end);
        for _ in 0..3 {
            let [x, y] =
                [(); 2].map(|()| pick(&["1.5", "-0.125", "1234.5", "7", "2.5e-30", "0.001"]));
            right += &format!("{x},{y}\n");
            let cells = [x, pick(&["5", "word", "x"]), y];
            table += &cells
                .map(|cell| format!("{quote}{}{quote}", cell.replace('.', mark)))
                .join(separator);
            table += end;
        }
        let run = Run::of(&mut desk.command("eval u=x;v=y --input -"), &table);
        assert_eq!(run.out, right, "{table}\n{}", run.errors);
    }
}

#[test]
fn other_cells_settle_a_mark_where_they_can() {
    let desk = Desk::new();
    for (table, values) in [
        ("x\n1,500\n2,25\n", "1.5\n2.25"),
        ("x;z\n1,500;0,300\n", "1.5"),
        ("x;y\n1,500;0,25\n", "1.75"),
        ("x;y\n1.500;2.125\n", "3.625"),
        ("x,y\n\"1,500\",\"1,234.5\"\n", "2734.5"),
        ("x;y\n1.500;1.234,5\n", "2734.5"),
        ("x;y\n1,500;2.125\n0,5;0.5\n", "3.625\n1"),
    ] {
        desk.put("t.csv", table);
        let formula = if table.contains('y') { "x+y" } else { "x" };
        assert_eq!(
            desk.ok(&format!("eval {formula} --input t.csv")),
            format!("result\n{values}\n")
        );
    }
}

#[test]
fn what_is_ambiguous_names_the_option_that_settles_it() {
    let late_comma = format!("x\n1.500\n{}2,5\n", "0\n".repeat(40_000));
    let desk = Desk::new();
    for (table, cause, settlings) in [
        (
            "x\n1,500\n",
            "line 2, column 1",
            &[("--decimal comma", "1.5"), ("--decimal point", "1500")][..],
        ),
        ("x,y\n2.5,0\n\"1,500\",0\n", "`1,500`", &[("--decimal point", "1502.5")]),
        (
            &late_comma,
            "line 2, column 1",
            &[("--decimal comma", "1502.5"), ("--decimal point", "4")],
        ),
        ("x,X\n1,2\n", "1 (`x`) and 2 (`X`)", &[("--column x=1", "1"), ("--column x=2", "2")]),
        ("t,x (m)\n1,2\n", "`x (m)`", &[("--column 'x=x (m)'", "2")]),
        (
            "x,h\nkg,x\n7,2\n",
            "line 1 or line 2",
            &[("--header 2", "2"), ("--skip 2", "7"), ("--skip 1", "2")],
        ),
        ("# x h\n# kg x\n7 2\n", "could be the header", &[("--header 1", "7"), ("--skip 2", "7")]),
        (
            "Position x\n# x t\n1 2\n",
            "could be the header",
            &[("--header 2", "1"), ("--skip 1", "1")],
        ),
        (
            "t x(m) y\n# raw x values\n1 2 3\n",
            "could be the header",
            &[("--header 1 --column x=2", "2")],
        ),
        ("t x(m) y\n# x in metres\n1 2 3\n", "`x(m)`", &[("--column x=2", "2")]),
        ("\tx (m)\n0\t2.5\n", "`x (m)`", &[("--column x=2", "2.5")]),
        (
            "# sorted by x\n1 2 3\n",
            "no header",
            &[("--header none --column x=1", "1"), ("--header 1", "3")],
        ),
        ("Axis,x\n\nRun,3\nx,400\n1,2\n3,4\n", "line 1 or line 4", &[("--header 4", "4")]),
        (
            "x, mm\n1,5\n",
            "line 2",
            &[("--separator semicolon --column x=1", "1.5"), ("--separator comma", "1")],
        ),
        ("# x (m)\n1,5\n", "a note", &[("--header 1 --separator semicolon --column x=1", "1.5")]),
        ("\tx\n#3\t1.5\n", "line 2", &[("--comment none", "1.5")]),
        ("# Columns: x y\n\tx\n#3\t1.5\n\t2\n", "line 3", &[("--comment none", "3.5")]),
        ("n,x\na,1\n% cover,2\n", "line 3", &[("--comment none", "3"), ("--comment %", "1")]),
        ("x\n1\n#Н/Д\n", "line 3", &[("--comment #", "1")]),
        ("x;y\n1.500;2,25\n750;3,5\n", "`1.500`", &[("--decimal comma", "2250")]),
        ("n\t\tx\ty\na\t\t1\t2\nlong\t3\t4\n", "line 3", &[("--separator spaces", "4")]),
        ("t (s),h (m),note\n1,2,ok\n3,4,wet; redo\n", "`h (m)`", &[("--column x=2", "6")]),
        (",len\n0,1.5\n", "`len`", &[("--column x=2", "1.5")]),
        ("Series X\nRun 3\n# a x\n1 2\n3 4\n", "line 1 or line 3", &[("--header 3", "6")]),
        ("x n\n1 a\n\n# x again\n2 b\n", "line 1 or line 4", &[("--header 1", "3")]),
        ("Raw x values\n\n# id t x\n1 2 3\n", "line 1 or line 3", &[("--header 3", "3")]),
        ("# x axis values\n2024 x n\n1 2 a\n", "line 1 or line 2", &[("--header 2", "2")]),
        (
            "     x  T (K)\n0  1.5      7\n1  2.5      8\n",
            "a space in it",
            &[("--header none --skip 1 --column x=2", "4")],
        ),
        (
            "Sample ID  x  z  date\nA  1  3  2024-01-01 10:00\n",
            "a space in it",
            &[("--header none --skip 1 --column x=2", "1")],
        ),
        ("x (m)  y (m)\n1 2\n", "line 2", &[("--header none --skip 1 --column x=1", "1")]),
        (
            "# t x\n0 1\n\n\n# t y\n0 100\n",
            "line 5",
            &[("--comment #", "101"), ("--skip 5-6", "1")],
        ),
        (
            "#\tx\ty\n1\t2\t\n4\t5\t\n",
            "line 1",
            &[("--separator spaces", "5"), ("--separator tab", "7")],
        ),
        ("# x n\n1,7\n2,14\n", "line 2", &[("--separator comma", "3")]),
        ("x,y\n1,2\n#####,#####\n3,4\n", "line 3", &[("--comment #", "4")]),
        ("n,x\na,1\nA Total,1\n", "line 3", &[("--skip 3", "1")]),
        ("x vs rho\n1 2 3\n", "a note", &[("--header 1", "1")]),
        (
            "     x      y  Temp (K)\n0  1.5  10.25 -1.327069\n",
            "a space in it",
            &[("--header none --skip 1 --column x=2", "1.5")],
        ),
        (
            "#   x    std err\n1   0.5  0.01\n",
            "a space in it",
            &[("--header none --column x=2", "0.5")],
        ),
        (
            "Run 3\ntime (s)  x\n0  1.5\n",
            "--skip 1-2",
            &[("--header none --skip 1-2 --column x=2", "1.5")],
        ),
        (
            "# column 1 x\n# column 2 y\n1 2 3\n",
            "no header",
            &[("--header none --column x=1", "1")],
        ),
        ("# t [s]\n# x [m]\n1 2\n", "no header", &[("--header none --column x=2", "2")]),
        (
            "# t - time\n# x - position\n1 2 3\n",
            "no header",
            &[("--header none --column x=2", "2")],
        ),
        (
            "# t time\n# x position\n1 2\n",
            "line 1 or line 2",
            &[("--header none --column x=2", "2")],
        ),
        ("\tx\ty\n1\t2\n", "line 1", &[("--separator spaces", "1"), ("--separator tab", "2")]),
        ("t x\n1 2.5\nElapsed: 12.5\n", "line 3", &[("--skip 3", "2.5"), ("--skip none", "15")]),
        (
            " x w \"T (K)\"\n0 2.5  7\n",
            "no heading",
            &[("--separator spaces", "0"), ("--header none --skip 1 --column x=2", "2.5")],
        ),
        ("t|x\n1|2\n", "`t|x`", &[("--separator |", "2")]),
        ("t,x\ns,m\n1,2\n", "units", &[("--skip 2", "2")]),
        ("x\n1\n#####\n4\n", "line 3", &[("--comment #", "5")]),
        ("n,x\na,1\nMean,1\n", "line 3", &[("--skip 3", "1")]),
        ("n,x\na,1\nTotal,1\n", "line 3", &[("--skip 3", "1"), ("--skip none", "2")]),
        ("n;x\na;1\nGesamtergebnis;1\n", "line 3", &[("--skip 3", "1")]),
        ("n,x,note\n#1,1\nb,3\n", "line 2", &[("--comment none", "4")]),
        ("x;y\n950;1,5\n1.500;2\n", "`1.500`", &[("--decimal comma", "2450")]),
        ("x, mm;t, s\n1,5;2,5\n", "line 2", &[("--separator semicolon --column x=1", "1.5")]),
        ("x, mm\tt\n1,5\t2\n", "line 2", &[("--separator tab --column x=1", "1.5")]),
        ("n,x\na,1\n#2,5\n", "line 3", &[("--comment none", "6"), ("--comment #", "1")]),
    ] {
        desk.put("t.csv", table);
        let option = settlings[0].0.split(' ').next().unwrap();

        desk.fails("eval sum(x) --input t.csv", 2, &[cause, option]);
        for (option, sum) in settlings {
            assert_eq!(
                desk.ok(&format!("eval sum(x) --input t.csv {option}")),
                format!("result\n{sum}\n")
            );
        }
    }
    desk.put("t.csv", "x,X,Speed Y\n1,2,4\n");
    assert_eq!(desk.ok("eval x-X+speed_y --input t.csv"), "result\n3\n");
    assert_eq!(desk.ok("eval x-X --input t.csv --column x=X --column X=x"), "result\n1\n");
    desk.fails("eval x --input t.csv --column x=9", 2, &["no column `9`", "`Speed Y`"]);
    desk.fails("eval x-X --input t.csv --column z=1", 2, &["`z`, which is not needed"]);

    desk.put("t.csv", "n,x\nunit,m\na,1\nTotal,1\n");
    desk.fails("eval sum(x) --input t.csv --skip 2", 2, &["line 4", "a total"]);
    assert_eq!(desk.ok("eval sum(x) --input t.csv --skip 2,none"), "result\n2\n");
    for lines in ["3-2", "0-2", "1-1000000000"] {
        desk.fails(
            &format!("eval x --input t.csv --skip {lines}"),
            2,
            &["limited to 100000 lines"],
        );
    }
    desk.put("t.csv", "x, mm\n1,5\n");
    desk.fails("eval x --input t.csv --decimal comma", 2, &["line 2", "--separator"]);
    for table in
        ["1.5,2.5\n3,4\n", "# Tuesday\n1.5,2.5\n3,4\n", "# Tuesday\n1,2\n3,4\n", "7;a, b\n"]
    {
        desk.put("t.csv", table);
        desk.fails("eval x --input t.csv --column x=1", 2, &[]);
    }

    desk.put("t.csv", ",v,w\na,NA,NA\nb,3,4\n");
    desk.fails("eval x --input t.csv --column x=2", 2, &["line 2, column 2"]);
    desk.put("t.csv", "\"x\"\n\"1\",10\n\"2\",25\n");
    desk.fails("eval x --input t.csv", 2, &["line 2"]);

    desk.put("t.csv", "A;b;x;y;period\n1,300;0.3;1.2268;-0.0745;7\n");
    desk.put("clean.csv", "a,b,x,y,period\n1.3,0.3,1.2268,-0.0745,7\n");
    for command in COMMANDS {
        desk.fails(&format!("{command} --input t.csv"), 2, &["`1,300`", "--decimal"]);
        let right = desk.ok(&format!("{command} --input clean.csv"));
        assert_eq!(desk.ok(&format!("{command} --input t.csv --decimal comma")), right);
    }
}

#[test]
fn a_bad_table_names_its_line_and_column() {
    let desk = Desk::new();
    desk.put("o.csv", "old");
    let cases: &[(&[u8], &[&str])] = &[
        (b"x,y,note\n1,2,\"a\n3,4,b\n", &["line 2, column 3", "never closed"]),
        (b"x,y\n1,2\n3,\"4", &["line 3, column 2", "never closed"]),
        (b"x,y,\"note\r\n1,2,a\r\n", &["line 1, column 3", "never closed"]),
        (b"x,y\r1,2\r\r3,four", &["line 4, column 2"]),
        (b"x,note,y,z\n1,\"a\nb\",?,\"c\nd\"\n", &["line 3, column 3"]),
        (b"x,y\n1,2\n3,four\n", &["t.csv, line 3, column 2 (`y`)", "`four` is not a number"]),
        (b"x,y\r\n1,2\r\n3,four\r\n", &["line 3, column 2"]),
        (b"x,y\n1,2\n\n\n,4\n", &["line 5, column 1 (`x`)", "empty"]),
        (b"x,y\n1,2\n3\n", &["line 3, column 2", "1 cell"]),
        (b"x,y\n1,\xff\n", &["line 2, column 2"]),
        (b"x,y,x\n1,2,3\n", &["more than one column is named `x`"]),
        (b"x,z\n1,2\n", &["`y` has no value; the inputs are `x`, `z`"]),
        (b"", &["t.csv", "empty"]),
        (b"x,y\n1,2\n#DIV/0!,2\n", &["line 3, column 1", "`#DIV/0!` is not a number"]),
        (b"x,y\n1,2\n#N/A,2\n", &["line 3, column 1"]),
        (b"x,y\nn/a,n/a\n1,2\n", &["line 2, column 1", "`n/a`"]),
        (b"x,y\n1,(2)\n", &["line 2, column 2", "minus sign"]),
        (b"x,y\n1,5,2,5\n", &["line 2", "4 cells", "needs quotes"]),
        (b"x y z\n1 2 3\n1   3\n", &["line 3", "2 cells"]),
        (b"n x y z\na 1 2 b\nRun 5 1 2 b\n", &["line 3", "5 cells"]),
        (b"Title\n\n# note\nx\ty\n1\t2\n\t2\n", &["line 6, column 1 (`x`)", "empty"]),
        (b"x\ty\tnote\n\t2.5\t3 left\n3\t4\tok\n", &["line 2, column 1 (`x`)", "empty"]),
        (b"n\tx\ty\nRun 1\t\t2\nb\t3\t4\n", &["line 2, column 2 (`x`)", "empty"]),
        (b"x\tn\ty\n1\ta\t2\n\t#3\t4\n", &["line 3", "--comment"]),
        (b"\"x\",\"y\"\n\"1\",1,5\n", &["line 2", "3 cells"]),
        (b"\"n\" \"x\" \"y\"\n\"a\" 1 2 3\n", &["line 2", "4 cells"]),
        (b"# Columns: x y\n1 2 5\n", &[]),
        (b"x,y\n1,\x1b[2J\n", &["`\u{fffd}[2J`"]),
        (b" x y g z\n0 1.5 2 a 3\n1 2.5 3 b 4\n", &["line 2", "row names"]),
        (b"x,y\n\"1\"2,3\n", &["line 2, column 1"]),
        (b"x\ty\tn\n1\t1\t\"\n2\t2\t\"\n", &["line 2, column 3", "runs over other rows"]),
        (b"n,x,y\n\"big,1,2\n5\" pipe,3,4\n", &["line 2, column 1", "runs over other rows"]),
        (b"x,y,n\n1,1,500,\n2,750,ok\n", &["line 2", "4 cells"]),
        (b"x,y,n\n2,750,ok\n1,1,500,\n", &["line 3", "4 cells"]),
        (b"n,x,y\n#1,,\nb,2,3\n", &["line 2", "--comment"]),
        (b"# x y\n1 2\n# y x\n4 3\n", &["line 3"]),
        (b"n,x,y\na,1,2\nid,x,y\nb,3,4\n", &["line 3"]),
        (b"1,2,a\n3,4,b\n", &["no header"]),
        (b"1,2\n3,4\n", &["no header"]),
        (b"PK\x03\x04x,y\n", &["spreadsheet"]),
    ];
    for (table, causes) in cases {
        desk.put("t.csv", table);
        desk.fails("eval x+y --input t.csv --output o.csv", 2, causes);
    }
    desk.fails("eval x --input absent.csv --output o.csv", 2, &["absent.csv"]);
    desk.put("t.csv", "x,pi\n1,3\n");
    desk.fails("eval x --input t.csv --var x=1", 2, &["both a --var and a column"]);
    desk.fails("eval x*pi --input t.csv", 2, &["`pi` is a number"]);
    assert_eq!(desk.get("o.csv"), b"old");
}

#[test]
fn a_column_that_has_a_default_is_not_passed_over_for_its_unit() {
    let desk = Desk::new();
    desk.put("clean.csv", CLEAN);
    desk.put("t.csv", CLEAN.replace("b,", "b (V),"));
    for command in &COMMANDS[1..3] {
        let right = desk.ok(&format!("{command} --input clean.csv"));
        desk.fails(&format!("{command} --input t.csv"), 2, &["--column 'b=b (V)'", "--param"]);
        for option in ["--column 'b=b (V)'", "--param b=0.3"] {
            assert_eq!(desk.ok(&format!("{command} --input t.csv {option}")), right);
        }
    }
    desk.put("t.csv", CLEAN.replace("x,y", "x0,y0"));
    desk.fails(&format!("{} --input t.csv", COMMANDS[1]), 2, &["--column 'x=x0'", "--start"]);
}

#[test]
fn a_sweeps_rows_come_back_with_their_gaps_marked() {
    let desk = Desk::new();
    desk.put("clean.csv", format!("{CLEAN}2,0.3,,,\n"));
    desk.put("t.csv", format!("{CLEAN}2,0.3,NA,NA,NA\n"));
    for command in &COMMANDS[1..3] {
        let right = desk.ok(&format!("{command} --input clean.csv"));
        assert_eq!(desk.ok(&format!("{command} --input t.csv")), right);
    }
}

#[test]
fn users_names_stay_text_in_headers_and_pictures() {
    let desk = Desk::new();
    desk.put("t.csv", b"\xe9,\"=cmd|'<a>'\"\n1,2\n");
    assert_eq!(desk.ok("eval λ=é+v --input t.csv --column v=2"), "λ\n3\n");
    desk.fails("eval '=a = 1'", 2, &["expected a number"]);
    desk.ok("sweep 'λ -> r*λ*(1-λ)' --param r=3:3.5:3 --steps 9 --max-period 4 --plot p.svg");
    let picture = String::from_utf8(desk.get("p.svg")).unwrap();
    assert!(picture.contains('λ') && !picture.contains("λ ->"));
}
