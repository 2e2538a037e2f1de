//! Arrays in files.

use std::io::Read;

use crate::{Desk, four_term_file, npy, split_npy};

/// A version 1 file in a later version, whose header's length has four bytes.
fn in_version(version: u8, file: &[u8]) -> Vec<u8> {
    [&file[..6], &[version, 0], &file[8..10], &[0, 0], &file[10..]].concat()
}

#[test]
fn npy_files_of_each_layout_are_read_exactly() {
    let desk = Desk::new();
    let doubles = |values: &[f64]| values.iter().flat_map(|x| x.to_le_bytes()).collect::<Vec<_>>();
    let cases = [
        (npy("<f8", false, "(2,)", &doubles(&[1.5, -0.0])), "1.5\n-0"),
        (npy("<f8", false, "(2, 3)", &doubles(&[1.0, 0.5, 4.0, 1e300, 2.0, -1e300])), "5.5\n2"),
        (npy("<f8", true, "(2, 2)", &doubles(&[1.0, 2.0, 0.25, 0.5])), "1.25\n2.5"),
        (npy(">f4", false, "(1,)", &0.1_f32.to_be_bytes()), "0.100000001490116119384765625"),
        (npy("<f2", false, "(1,)", &[0x00, 0xfc]), "-inf"),
        (npy(">i2", false, "(1,)", &(-300_i16).to_be_bytes()), "-300"),
        (npy("|i1", false, "(1,)", &[0x80]), "-128"),
        (npy("|u1", false, "(1,)", &[0x80]), "128"),
        (npy(">u4", true, "(1, 1)", &[0xff; 4]), "4294967295"),
        (npy(">i8", false, "(1,)", &(i64::MIN + 1).to_be_bytes()), "-9223372036854775807"),
        (in_version(2, &npy(">f8", false, "(1,)", &2.5_f64.to_be_bytes())), "2.5"),
        (in_version(3, &npy(">f2", false, "(1,)", &[0x3c, 0x00])), "1"),
        (npy("<u8", false, "(1,)", &u64::MAX.to_le_bytes()), "18446744073709551615"),
    ];
    for (file, values) in cases {
        desk.put("x.npy", file);
        assert_eq!(desk.ok("eval x --var x=x.npy"), format!("result\n{values}\n"));
    }
}

#[test]
fn a_bad_npy_file_is_refused() {
    let desk = Desk::new();
    let cases = [
        (npy("<f8", false, "(1000000000000000,)", &[0; 16]), "holds 2"),
        (npy("<f8", false, "(1, 1, 1)", &[0; 8]), "shape"),
        (npy("<f8", false, "(3, 0)", &[]), "shape"),
        (npy("<f8", false, "(9223372036854775807, 64)", &[]), "x.npy"),
        (npy("<c16", false, "(1,)", &[0; 16]), "c16"),
        (npy("|O", false, "(1,)", &[0; 8]), "type"),
        (b"\x93NUMPY\x02\x00\xff\xff\xff\xff{".to_vec(), "not a valid .npy file"),
        (b"x\n1\n".to_vec(), "not a valid .npy file"),
    ];
    for (file, cause) in cases {
        desk.put("x.npy", file);
        desk.fails("eval x --var x=x.npy --output o.npy", 2, &["x.npy", cause]);
    }
    desk.put("x.npy", four_term_file(3, 0.0));
    desk.put("y.npy", four_term_file(4, 0.0));
    desk.fails("eval x+y --var x=x.npy --var y=y.npy", 2, &["`y` has 4 rows where 3"]);
    desk.fails("eval x --input x.npy", 2, &["--var NAME=FILE.npy"]);
}

#[test]
fn npy_output_loses_nothing_even_over_its_input() {
    let desk = Desk::new();
    desk.put("x.npy", four_term_file(130, 1.0));
    for (precision, layout, bytes) in
        [("--terms 7", "'<f8'", 56), ("--base f32 --terms 3", "'<f4'", 12)]
    {
        desk.ok(&format!("eval 1/x --var x=x.npy {precision} --output o.npy"));
        let file = desk.get("o.npy");
        let (header, data) = split_npy(&file);
        assert!(
            header.contains(layout) && header.contains("(130,") && data.len() == 130 * bytes,
            "{header}"
        );
        let direct = desk.ok(&format!("eval 1/x --var x=x.npy {precision} --digits exact"));
        assert_eq!(desk.ok("eval x --var x=o.npy --terms 8 --digits exact"), direct);
        desk.ok(&format!("eval x --var x=o.npy {precision} --output o.npy"));
        assert_eq!(desk.get("o.npy"), file);
    }
    assert_eq!(desk.files(), ["o.npy", "x.npy"]);
}

/// Arrays that were written by the first release must stay readable.
#[test]
fn the_stored_array_fixture_is_read_and_written_unchanged() {
    let (desk, fixture) = (Desk::new(), include_bytes!("../data/array-v1.npy"));
    desk.put("x.npy", fixture);
    let values = "result\n0.1\n-3.141592653589793238462643383279502884197169399\n-0\ninf\nnan\n";
    assert_eq!(desk.ok("eval x --var x=x.npy --terms 3"), values);
    desk.ok("eval x --var x=x.npy --terms 3 --output o.npy");
    assert_eq!(desk.get("o.npy"), fixture);
}

#[test]
fn several_outputs_go_to_an_archive_by_name() {
    let desk = Desk::new();
    desk.put("x.npy", four_term_file(100, 2.0));
    desk.ok("eval 'a = x*x; b = -x' --var x=x.npy --output o.npz");
    let mut archive = zip::ZipArchive::new(std::io::Cursor::new(desk.get("o.npz"))).unwrap();
    for (name, formula) in [("a.npy", "x*x"), ("b.npy", "-x")] {
        let mut member = Vec::new();
        archive.by_name(name).unwrap().read_to_end(&mut member).unwrap();
        desk.ok(&format!("eval {formula} --var x=x.npy --output o.npy"));
        assert_eq!(member, desk.get("o.npy"));
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_an_error_and_a_closed_pipe_is_not() {
    let desk = Desk::new();
    desk.fails("eval 1 --output /dev/full", 1, &["cannot write /dev/full"]);
    let mut child =
        desk.command("orbit henon --param a=1.4 --param b=0.3 --steps 1e15").spawn().unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty());
}

#[cfg(target_os = "linux")]
#[test]
fn an_open_file_is_added_to_and_not_replaced() {
    let desk = Desk::new();
    desk.put("log", "kept\n");
    let log = std::fs::File::options().append(true).open(desk.0.path().join("log")).unwrap();
    assert!(desk.command("eval 1 --output /dev/stdout").stdout(log).status().unwrap().success());
    assert_eq!(desk.get("log"), b"kept\n1\n");
}

#[test]
fn a_format_that_is_not_written_is_refused() {
    let desk = Desk::new();
    desk.put("book.XLSX", "a user's work");
    for command in ["eval 1", "sign 1", "orbit 'x -> x' --steps 1", "sweep 'x -> a*x' --param a=0"]
    {
        desk.fails(&format!("{command} --output book.XLSX"), 2, &["cannot be written as .xlsx"]);
    }
}

#[test]
fn rows_with_a_failure_go_beside_an_existing_file() {
    for (command, table, row) in [
        ("sign x/y", "x,y\n1,2\n1,0\n", "\nnan\n"),
        ("prove logistic", "r,x,period\n3.9,0.7,1\n", "undecided"),
        ("sweep 'x -> a*abs(x)' --prove --start 1", "a\n0.5\n", "periodic"),
    ] {
        let desk = Desk::new();
        desk.put("t.csv", table);
        let run = desk.run(&format!("{command} --input t.csv --output t.csv"));
        assert!(run.status == 1 && run.errors.contains("t.csv.vecsum-partial"), "{}", run.errors);
        assert_eq!((desk.get("t.csv"), desk.files().len()), (table.into(), 2));
        assert_eq!(desk.run(&format!("{command} --input t.csv --output new.csv")).status, 1);
        assert_eq!(desk.get("new.csv"), desk.get("t.csv.vecsum-partial"));
        assert!(String::from_utf8(desk.get("new.csv")).unwrap().contains(row));
    }
}

#[test]
#[cfg(target_os = "linux")]
fn an_orbit_that_cannot_write_one_file_replaces_neither() {
    let desk = Desk::new();
    for (kept, full) in [("a.csv", "a.png"), ("b.png", "b.csv")] {
        desk.put(kept, "old");
        std::os::unix::fs::symlink("/dev/full", desk.0.path().join(full)).unwrap();
        let name = &kept[..1];
        let line =
            format!("orbit logistic --param r=3 --steps 9 --output {name}.csv --plot {name}.png");
        assert_eq!((desk.run(&line).status, desk.get(kept)), (1, b"old".into()));
    }
}
