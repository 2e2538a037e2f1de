//! `vecsum windows`.

use crate::cycles::COUNTS;
use crate::{Desk, number, rows};

const HENON: &str = "windows henon --param b=0.3";

#[test]
fn a_sink_is_found_as_near_as_is_asked_and_prove_confirms_it() {
    let desk = Desk::new();
    for (map, (name, centre), within) in [
        ("henon --param b=0.3", ("a", "1.4"), "1e-50"),
        ("henon --param b=0.3", ("a", "1.39"), "1e-30"),
        ("henon --param b=0.3", ("a", "1.1"), "1e-12"),
        ("henon --param a=1.4", ("b", "0.3"), "1e-25"),
        ("logistic", ("r", "3.9"), "1e-100"),
        ("logistic", ("r", "4"), "1e-10"),
        ("'x -> r*sin(pi*x)'", ("r", "0.97"), "1e-15"),
    ] {
        let table =
            desk.ok(&format!("windows {map} --near {name}={centre} --within {within} --prove"));
        let (header, row) =
            (Vec::from_iter(table.lines().next().unwrap().split(',')), &rows(&table, ',')[0]);
        let cell = |name| row[header.iter().position(|known| *known == name).unwrap()];
        let (value, distance) = (number(cell(name)), number(cell(name)) - number(centre));
        assert!(cell("status") == "proved" && distance.clone().abs() <= number(within), "{table}");
        assert!((number(cell("distance")) / distance - 1_u8).abs() < 1e-5, "{table}");
        assert!(number(cell("window_lo")) < value && value < number(cell("window_hi")));

        desk.put("sink.csv", &table);
        let map = map.split(" --param").next().unwrap();
        assert!(
            desk.ok(&format!("prove {map} --input sink.csv"))
                .contains(&format!("proved,{},", cell("period")))
        );
    }
}

/// The oracle: a sink draws in the orbit of its printed point, in MPFR.
#[test]
fn the_printed_point_stays_on_a_cycle_of_the_printed_period() {
    let table = Desk::new().ok(&format!("{HENON} --near a=1.4 --within 1e-40"));
    assert!(table.starts_with("a,b,status,period,x,y,window_lo,window_hi,distance\n"));
    let row = &rows(&table, ',')[0];
    let ([a, b, mut x, mut y], period) =
        ([0, 1, 4, 5].map(|at| number(row[at])), row[3].parse::<usize>().unwrap());
    let (width, mut returns) = (number(row[7]) - number(row[6]), Vec::new());
    for step in 1..=20 * period {
        (x, y) = (1 + y - x.clone().square() * &a, x * &b);
        returns.extend(((x.clone() - number(row[4])).abs() < width.clone().sqrt()).then_some(step));
    }
    assert_eq!(returns, Vec::from_iter((1..=20).map(|lap| lap * period)));
}

#[test]
fn the_nearest_window_of_each_period_is_the_known_one_and_shards_share_the_rows() {
    let (desk, line) = (Desk::new(), format!("{HENON} --near a=1.4 --within 1e-4 --period 18:25"));
    let table = desk.ok(&line);
    let found = rows(&table, ',');
    assert!(found.is_sorted_by_key(|row| number(row[8]).abs()));
    for known in &rows(COUNTS, ',')[17..25] {
        let nearest =
            found.iter().find(|row| row[3] == known[0]).map(|row| row[8].parse::<f64>().unwrap());
        let [nearest, known] =
            [nearest, known[2].parse().ok()].map(|x| x.map(|x| format!("{x:.3e}")));
        assert_eq!(nearest, known);
    }
    let shards = [0, 1].map(|index| desk.ok(&format!("{line} --shard {index}/2 --threads 1")));
    let mut joined = Vec::from_iter(shards.iter().flat_map(|shard| rows(shard, ',')));
    joined.sort_by(|a, b| number(a[8]).abs().total_cmp(&number(b[8]).abs()));
    assert_eq!(joined, found);
}

#[test]
fn a_wide_range_has_each_window_once() {
    let desk = Desk::new();
    let table = desk.ok("windows logistic --near r=3.5 --within 0.5 --period 2:7 --prove");
    // Metropolis, Stein and Stein's counts.
    let count = |period: u32| table.matches(&format!("proved,{period},")).count();
    assert_eq!([2, 3, 4, 5, 6, 7].map(count), [1, 1, 2, 3, 5, 9]);
    assert!(
        table.contains(",3.82842712,3.84149901,") && table.contains(",3,3.4494897,"),
        "{table}"
    );
    // A sink at the centre needs no search.
    assert!(
        desk.ok(&format!("{HENON} --near a=1.3 --within 1e-30")).contains("\n1.3,0.3,periodic,7,")
    );
    let deep = desk.ok(
        "windows 'x, y, z -> y, z, a - z^2 + y/20 + x/20' --near a=1.65 --within 0.15 --period 3",
    );
    assert_eq!(rows(&deep, ',').len(), 1, "{deep}");
}

#[test]
fn finding_nothing_and_bad_input_are_named() {
    let desk = Desk::new();
    desk.fails(
        &format!("{HENON} --near a=1.4 --within 1e-4 --period 1:12 --output w.csv"),
        1,
        &["no window", "a = 1.4"],
    );
    desk.fails("windows lozi --param b=0.5 --near a=1.7 --within 1e-9", 1, &["no window"]);
    desk.fails(&format!("{HENON} --near a=9 --within 1e-9"), 1, &["no window"]);
    for (options, cause) in [
        ("--near c=1.4 --within 1e-4", "no parameter `c`"),
        ("--near a=1.4 --within 0", "must be positive"),
        ("--near a=1.4 --within 1e-4 --param a=1", "given twice"),
        ("--near a=1.4 --within 1e-4 --shard 2/2", "no shard"),
        ("--near a=1.4", "--within"),
    ] {
        desk.fails(&format!("{HENON} {options}"), 2, &[cause]);
    }
    desk.fails(
        "windows 'x, y, z -> y, z, a - z^2' --near a=1.5 --within 1e-4",
        2,
        &["needs periods"],
    );
}

#[test]
fn tongues_open_windows_and_huge_variables_have_their_rows() {
    let count = |line: &str| rows(&Desk::new().ok(&format!("windows {line}")), ',').len();
    let circle = "'x -> mod(x + w - k/(2*pi)*sin(2*pi*x), 1)'";
    assert_eq!(count(&format!("{circle} --param k=0.5 --near w=0.35 --within 0.1 --period 3")), 1);
    assert_eq!(count(&format!("{circle} --param k=1 --near w=0.5 --within 0.5 --period 5")), 4);
    let gauss =
        Desk::new().ok("windows 'x -> exp(-6.2*x^2) + b' --near b=-0.75 --within 0.2 --period 1");
    assert_eq!(gauss.matches("-inf").count(), 1, "{gauss}");
    assert_eq!(
        count("'x -> r*x*(1 - x/1e30)' --near r=3.9 --within 0.09 --period 8 --box 0:1e30 --prove"),
        9
    );
}
