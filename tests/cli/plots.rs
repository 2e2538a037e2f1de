//! What `--plot` draws.

use crate::Desk;

fn svg(line: &str) -> String {
    let desk = Desk::new();
    desk.put("points.csv", "r\n3.5\n2.8\n3.9\n");
    desk.ok(&format!("{line} --plot p.svg --output rows.csv"));
    String::from_utf8(desk.get("p.svg")).unwrap()
}

fn has_text(svg: &str, text: &str) -> bool {
    svg.lines().any(|line| line == text)
}

#[test]
fn one_range_gives_a_bifurcation_diagram() {
    let henon = svg("sweep henon --param a=1.4:1:41 --param b=0.3");
    for text in ["a", "x", "1.2", "Lyapunov λ", "stable cycle", "no cycle"] {
        assert!(has_text(&henon, text), "{text}");
    }
    assert!(henon.contains("b = 0.3"));
    assert!(has_text(&svg("sweep logistic --input points.csv"), "r"));
    let narrow = svg("sweep logistic --param r=3.2:3.2000000000000000000000000000000000000004:5");
    assert!(narrow.contains("r − 3.2") && narrow.contains("10⁻⁴⁰"));
}

#[test]
fn two_ranges_give_a_map_whose_legend_has_what_was_found() {
    let plane = svg("sweep henon --param a=0.1:2.1:3 --param b=0:0.1:2");
    for (text, is_there) in
        [("period 1", true), ("period 2", true), ("period 4", false), ("escaped", true)]
    {
        assert_eq!(has_text(&plane, text), is_there, "{text}");
    }
}

#[test]
fn an_orbits_picture_has_every_step_and_leaves_the_table_alone() {
    let (desk, line) =
        (Desk::new(), "orbit henon --param a=1.4 --param b=0.3 --steps 3000 --terms 2");
    let table = desk.ok(&format!("{line} --every 700 --plot few.png"));
    assert_eq!(table, desk.ok(&format!("{line} --every 700")));
    desk.ok(&format!("{line} --plot all.png"));
    assert!(
        desk.get("all.png").starts_with(b"\x89PNG") && desk.get("all.png") == desk.get("few.png")
    );
    assert!(has_text(&svg("orbit logistic --param r=4 --start 0.2 --steps 99"), "next x"));
    desk.fails(&format!("{line} --plot p.gif"), 2, &[".png or .svg"]);
}
