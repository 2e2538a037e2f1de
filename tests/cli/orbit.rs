use crate::{Desk, rows};

#[test]
fn the_start_and_the_last_step_are_always_written() {
    let desk = Desk::new();
    let table = desk.ok("orbit 'u, v -> v, u + k*v' --param k=1 --start -1,-1 --steps 7 --every 3");
    assert!(table.starts_with("step,u,v,digits\n"));
    let states: Vec<_> = rows(&table, ',').iter().map(|row| row[..3].join(" ")).collect();
    assert_eq!(states, ["0 -1 -1", "3 -3 -5", "6 -13 -21", "7 -21 -34"]);
    assert_eq!(
        desk.ok("orbit logistic --param r=4 --steps 0 --terms 2"),
        "step,x,digits\n0,0,30\n"
    );
    assert!(
        desk.overflows("orbit henon --param a=3 --param b=0.3 --steps 1e2 --every 1_000")
            .ends_with("\n100,-inf,-inf,0\n")
    );

    desk.ok("orbit logistic --param r=4 --steps 3 --output o.npz");
    let archive = zip::ZipArchive::new(std::io::Cursor::new(desk.get("o.npz"))).unwrap();
    assert_eq!(archive.len(), 3);
    assert!(
        ["step.npy", "x.npy", "digits.npy"]
            .iter()
            .all(|name| archive.index_for_name(name).is_some())
    );
}

#[test]
fn bad_arguments_are_named() {
    let desk = Desk::new();
    let fails = |arguments: &str, cause| {
        desk.fails(&format!("orbit {arguments} --output o.csv"), 2, &[cause])
    };
    fails("henon --param a=1 --steps 1", "`b` has no value");
    fails("henon --param a=1 --param b=1 --param c=1 --steps 1", "no parameter `c`; it has a, b");
    fails("henon --param a=1 --param a=2 --steps 1", "twice");
    fails("henon --param a=1 --param b=x --steps 1", "--param b: `x` is not a number");
    fails("logistic --param r=1 --start 1,2 --steps 1", "one number for each of x, but has 2");
    fails("logistic --param r=1 --steps 1.5", "whole number");
    fails("logistic --param r=1 --steps -1", "whole number");
    fails("logistic --param r=1 --steps 1 --every 0", "at least 1");
    fails("tent --steps 1", "one of henon");
    fails("'step -> step' --steps 1", "rename");
}
