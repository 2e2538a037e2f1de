//! Which line of a table is its header.

use crate::Desk;
use crate::tables::{CLEAN, COMMANDS};

#[test]
fn a_note_that_mentions_a_column_is_no_header() {
    let desk = Desk::new();
    for (table, sum) in [
        ("# t,x,y\n# Note: sorted by x\n1,2,3\n", "2"),
        ("# t,x,y\n# sorted by x\n1,2,3\n", "2"),
        ("t,x,y\n1,2,3\n# raw x values\n4,5,6\n", "7"),
        ("x a;b\n1 2\n3 x\n", "4"),
        ("x by time\n\n# id t x\n1 2 3\n", "3"),
        ("# x in m\n2024 x n\n1 2 a\n", "2"),
        ("Date: 2024-01-02\nOperator: A B\n\nx 2 a;b\n# sorted by x\n1.5 7 1\n3.25 7 2\n", "4.75"),
        ("# x y\n# Made on Tuesday\n1 2\n", "1"),
        ("# t,x\n# s,m\n1,2\n", "2"),
        ("# sorted by x\na;b x 2024\nc 1 2\n", "1"),
        ("# t x y\n# [s] [m] [m]\n0 1 2\n", "1"),
        ("# x y\n1 2\n\n# y doubled\n3 4\n", "4"),
        ("      y temperature       x  energy\n1689.21  855.83  926.55 -947.91\n", "926.55"),
        ("x bx by bz\n1 2 3 4\n", "1"),
        ("x in out t\n1 2 3 4\n", "1"),
        ("name,x\nx,5\ny,6\n", "11"),
    ] {
        desk.put("t.csv", table);
        let run = desk.run("eval sum(x) --input t.csv");
        assert_eq!(run.out, format!("result\n{sum}\n"), "{table}\n{}", run.errors);
    }
    for table in [
        "x by time\n\n# id t x\n1 2 none\n",
        "x against y\n\n# 12\tx\ty\n#3\t1.5\t3.25\n",
        "Gain 10\nRun 3\nx a;b\n\"\"   x\n",
        "# x in m\nx   a;b\nNA   x\n\"\"   x\n",
        "n,u\nx,1\n5,2\n",
        "x by time\n\n# 12 x 1\n1 2 a\n",
    ] {
        desk.put("t.csv", table);
        desk.fails("eval x --input t.csv", 2, &[]);
    }
}

#[test]
fn the_header_may_be_given_or_be_absent() {
    let desk = Desk::new();
    desk.put("clean.csv", CLEAN);
    desk.put("bare.csv", CLEAN.split_once('\n').unwrap().1);
    desk.put("long.csv", format!("{}{CLEAN}", "a,1\n".repeat(2000)));
    let columns = "--column a=1 --column b=2 --column x=3 --column y=4";
    for command in COMMANDS {
        let right = desk.ok(&format!("{command} --input clean.csv"));
        let period = if command.starts_with("sweep") { "" } else { "--column period=5" };
        let bare = format!("{command} --input bare.csv {columns} {period}");
        desk.fails(&bare, 2, &["no header", "--header none"]);
        assert_eq!(desk.ok(&format!("{bare} --header none")), right);
        assert_eq!(desk.ok(&format!("{command} --input long.csv --header 2001")), right);
    }
    desk.fails("eval x --input clean.csv --header 9", 2, &["line 9, which has no headings"]);
    desk.fails("eval x --input bare.csv --header none --column x=6", 2, &["`6`", "up to 5"]);
    desk.put("t.csv", "1,2\n1,2\n");
    assert_eq!(desk.ok("eval count() --input t.csv --header 1"), "result\n1\n");
    desk.fails("eval x --input t.csv --header none --column x=1", 2, &["--separator comma"]);
    desk.put("t.csv", "x,y,note\n1,2\n");
    assert_eq!(desk.ok("eval v --input t.csv --header 1 --column v=1"), "result\n1\n");
    desk.put("t.csv", "# x y\n1 2\n# y x\n4 3\n");
    desk.fails("eval x --input t.csv --header 1", 2, &["line 3", "another order"]);
}

#[test]
fn rows_are_counted_below_the_header_when_no_column_is_needed() {
    let desk = Desk::new();
    for table in [
        "x,y\n1,2\n3,4\n",
        "Two rows\nx;y\n;2\n3;4\n",
        "My data set\nx y\n1 2\n3 4\n",
        "# x y\n1 2\n3 4\n",
        "A title\n\nx\n1,5\n2,5\n",
        "x\nNA\n1\n",
        "name\nab\ncd\n",
        "x, y\n1,2\n3,4\n",
        "x,y\n1,2,\n3,4,\n",
        "x;y;\n1;2\n3;4\n",
        "x,y,note\n1,2\n3,4,hi\n",
        "x y note\n1 2 very good\n3 4 ok\n",
        "\"x\" \"y\"\n\"1\" 1.5 10\n\"2\" 2.5 20\n",
        "# x y\n1.5,10\n2.5,20\n",
        "# x,y\n1.5 10\n2.5 20\n",
        "# x y\n# step 0\n1 2\n3 4\n",
        "sep=;\nx;y\n1,5;10\n2,5;20\n",
        "# Henon parameters\na b\n1.4 0.3\n1.0 0.3\n",
        "Experiment 3\nx,y\n1,2\n3,4\n",
    ] {
        desk.put("t.csv", table);
        assert_eq!(desk.ok("eval count() --input t.csv"), "result\n2\n", "{table}");
    }
    for (table, cause) in [
        ("x    y\n---- ----\n1    2\n", "--skip 2"),
        ("x,y\n1,2\n\nExported by Bob\n", "--skip 4"),
        ("x,y,z\n1,2,3\n,,\nSource: ONS,,\n", "--skip 4"),
        ("x y\n1 2\nSimulation finished\n", "--skip 3"),
        ("x,y\n-,-\n3,4\n", "--skip 2"),
        ("Two rows\nx;y\n;a\n3;4\n", "--skip none"),
        ("x,note\n1,good\n3,\"\n5,\"\n", "runs over other rows"),
    ] {
        desk.put("t.csv", table);
        desk.fails("eval count() --input t.csv", 2, &[cause]);
    }
    // The line above the numbers may as well be a row.
    for (table, header) in [
        ("Title\nx\n1,5\n2,5\n", 2),
        ("Model,DS1000\nPoints,3\nGain,10\n\nx,y\n0.1,2\n0.2,3\n", 5),
        ("Axes;x;y\nx;400;500\n1;2;3\n4;5;6\n", 2),
        ("Gain,10\n\nt,u\n1,2\n3,4\n", 3),
    ] {
        desk.put("t.csv", table);
        desk.fails("eval count() --input t.csv", 2, &["--header"]);
        assert_eq!(
            desk.ok(&format!("eval count() --input t.csv --header {header}")),
            "result\n2\n"
        );
    }
}
