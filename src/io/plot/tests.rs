use std::io::Cursor;

use super::layer::{NAVY, Rgb, WHITE};
use super::page::Page;
use super::scale::Scale;
use super::*;

fn axis(low: f64, high: f64) -> Axis {
    Axis { label: "a".into(), low, high }
}

/// Decodes the page's PNG, to look up the colours at positions on the page.
fn colours(page: Page) -> impl Fn(i32, i32) -> Rgb {
    let bytes = page.encode(Encoding::Png).unwrap();
    let mut reader = png::Decoder::new(Cursor::new(bytes)).read_info().unwrap();
    let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
    let width = reader.next_frame(&mut pixels).unwrap().width as i32;
    move |x, y| {
        let (x, y) = page.shift((x, y));
        pixels.as_chunks().0[(y * width + x) as usize]
    }
}

fn svg(figure: &Figure, title: &str) -> String {
    String::from_utf8(figure.render(title, Encoding::Svg).unwrap()).unwrap()
}

#[test]
fn ticks_are_round_short_and_distinct() {
    for (low, high, expected) in [
        (0.0, 3e-52, "0 1 2 3 [×10⁻⁵²]"),
        (1.3999, 1.4001, "1.39990 1.39995 1.40000 1.40005 1.40010"),
        (1e9, 2e9, "1.0 1.5 2.0 [×10⁹]"),
        (-250.0, 120.0, "−200 −100 0 100"),
        (-1.5, -1.4999999998, "0.0 0.5 1.0 1.5 2.0 + 1.5 [×10⁻¹⁰]"),
        (1.0, 1.0 + f64::EPSILON, "0.0 0.5 1.0 1.5 2.0 − 1 [×10⁻¹⁶]"),
        (f64::MIN, f64::MAX, "−1 0 1 [×10³⁰⁸]"),
        (0.0, 5e-324, "0 2 4 [×10⁻³²⁴]"),
    ] {
        let ticks = Scale::around([low, high], 0.0).ticks(4);
        let texts: Vec<_> = ticks.marks.into_iter().map(|(_, text)| text).collect();
        assert_eq!(texts.join(" ") + &ticks.suffix, expected);
    }
}

#[test]
fn cells_start_at_the_bottom_left() {
    let cells = [Cell::Period(7), Cell::Period(2), Cell::NoCycle, Cell::Missing];
    let at = colours(periods::draw("", &axis(0.0, 1.0), &axis(0.0, 1.0), 2, &cells).unwrap());
    assert_eq!([at(0, 1199), at(600, 600)], [periods::PALETTE[1], periods::PALETTE[0]]);
    assert_eq!([at(599, 599), at(1199, 0)], [periods::NO_CYCLE, WHITE]);
}

#[test]
fn the_key_lists_the_commonest_periods_in_order() {
    let cells = (1..=14).chain(3..=14).map(Cell::Period).chain([Cell::Escaped; 2]).collect();
    let svg = svg(&Figure::Periods { x: axis(0.0, 1.0), y: axis(0.0, 1.0), columns: 4, cells }, "");
    let key: Vec<_> = svg.lines().filter(|line| line.starts_with(char::is_alphabetic)).collect();
    let periods: Vec<_> = (3..=14).map(|period| format!("period {period}")).collect();
    assert_eq!(key[2..14], periods);
    assert_eq!(key[14..], ["other periods", "escaped"]);
}

#[test]
fn a_point_is_drawn_where_it_lies() {
    let points = [[0.0, 0.0], [1.0, 1.0], [0.5, 0.5], [9.0, f64::NAN]].repeat(10_000);
    let at = colours(attractor::draw("", &["x".into(), "y".into()], &points));
    assert_eq!([at(53, 1001), at(715, 520), at(53, 39)], [NAVY, NAVY, WHITE]);
}

#[test]
fn even_chaos_has_no_stripes() {
    for count in [300, 1400, 2000] {
        let slice = |i| Slice {
            at: f64::from(i),
            periodic: i == count / 2,
            lyapunov: 0.4,
            values: if i == count / 2 { vec![0.5] } else { vec![0.0, 0.25, 0.75, 1.0] },
        };
        let slices: Vec<_> = (0..=count).map(slice).collect();
        let at = colours(bifurcation::draw("", &axis(0.0, count.into()), "x", &slices));
        assert_eq!(at(710, 428), bifurcation::CYCLE);
        assert_ne!(at(10, 248), WHITE);
        assert!((10..700).all(|x| at(x, 248) == at(10, 248)));
    }
}

#[test]
fn a_superstable_spike_does_not_set_the_scale() {
    let slice = |lyapunov| Slice { at: 0.5, periodic: true, lyapunov, values: vec![1.0] };
    let slices = [-700.0, f64::NEG_INFINITY, -0.2, -0.1, 0.4].map(slice).into();
    let figure = Figure::Bifurcation { parameter: axis(0.0, 1.0), variable: "x".into(), slices };
    assert!(svg(&figure, "").contains("\n−0.5\n"));
}

#[test]
fn svg_text_is_escaped_and_shortened() {
    let figure = Figure::Attractor { labels: ["<x>\0&\"".into(), "y".into()], points: vec![] };
    let svg = svg(&figure, &"x^2 + ".repeat(40));
    assert!(svg.contains("&lt;x&gt; &amp;&quot;") && svg.contains("…\n</text>"));
    assert_eq!(svg.matches("<image ").count(), 1);
}

#[test]
fn a_long_offset_keeps_its_digits() {
    let x = Axis { label: format!("a − 1.{}", "3".repeat(70)), low: 0.0, high: 3e-70 };
    let label = format!("{} [×10⁻⁷⁰]", x.label);
    let figure =
        Figure::Periods { x, y: axis(0.0, 1.0), columns: 2, cells: vec![Cell::Missing; 4] };
    assert!(svg(&figure, "").contains(&label));
}

#[test]
fn degenerate_inputs_are_drawn() {
    let not_finite = [f64::NAN, f64::INFINITY];
    for ends in [[0.0; 2], [f64::MAX; 2], [f64::MIN, f64::MAX], [0.0, 5e-324], not_finite] {
        let range = || axis(ends[0], ends[1]);
        let slice = |at| Slice { at, periodic: at > 0.0, lyapunov: at, values: ends.into() };
        let bifurcation =
            |slices| Figure::Bifurcation { parameter: range(), variable: String::new(), slices };
        for figure in [
            bifurcation(vec![]),
            bifurcation(ends.map(slice).into()),
            Figure::Periods { x: range(), y: range(), columns: 1, cells: vec![Cell::Missing] },
            Figure::Attractor { labels: Default::default(), points: vec![ends] },
        ] {
            assert!(svg(&figure, "").ends_with("</svg>\n"));
        }
    }
    assert!(periods::draw("", &axis(0.0, 1.0), &axis(0.0, 1.0), 0, &[Cell::Missing]).is_err());
}
