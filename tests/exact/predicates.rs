//! Orientation and in-circle tests.

use std::cmp::Ordering;
use std::path::Path;

use vecsum::exact::{DefaultPolicy, ExactExpansion, Policy, RealOf};

use crate::common::{Hard, cases, scaled};
use crate::real::{Bare, Long};

/// Of three points, or of four for the in-circle test: the determinant of the rows pᵢ − p_last.
fn determinant<T>(
    coordinates: &[T],
    sub: impl Fn(&T, &T) -> T,
    mul: impl Fn(&T, &T) -> T,
    add: impl Fn(&T, &T) -> T,
) -> T {
    let (points, last) = coordinates.split_at(coordinates.len() - 2);
    let rows: Vec<[T; 2]> =
        points.chunks(2).map(|p| [sub(&p[0], &last[0]), sub(&p[1], &last[1])]).collect();
    let minor =
        |i: usize, j: usize| sub(&mul(&rows[i][0], &rows[j][1]), &mul(&rows[i][1], &rows[j][0]));
    if rows.len() == 2 {
        return minor(0, 1);
    }
    let norm = |[x, y]: &[T; 2]| add(&mul(x, x), &mul(y, y));
    let [a, b, c] = [0, 1, 2].map(|i| mul(&norm(&rows[i]), &minor((i + 1) % 3, (i + 2) % 3)));
    add(&add(&a, &b), &c)
}

fn by_real<P: Policy>(coordinates: &[f64]) -> Ordering {
    let reals: Vec<RealOf<P>> = coordinates.iter().map(|&x| x.into()).collect();
    determinant(&reals, |x, y| x - y, |x, y| x * y, |x, y| x + y).sign().unwrap()
}

fn check(coordinates: &[f64], wanted: Ordering) {
    let found =
        [by_real::<DefaultPolicy>, by_real::<Bare>, by_real::<Long>].map(|sign| sign(coordinates));
    assert_eq!(found, [wanted; 3], "{coordinates:?}");
}

#[test]
#[ignore = "needs VECSUM_PREDICATES_DIR"]
fn public_cases() {
    let folder = std::env::var_os("VECSUM_PREDICATES_DIR").expect("the variable names the data");
    for name in ["orient2d.txt", "incircle.txt"] {
        let text = std::fs::read_to_string(Path::new(&folder).join(name)).unwrap();
        assert_eq!(text.lines().count(), 1000);
        for line in text.lines() {
            let numbers: Vec<f64> =
                line.split_whitespace().skip(1).map(|x| x.parse().unwrap()).collect();
            let (sign, coordinates) = numbers.split_last().unwrap();
            check(coordinates, sign.total_cmp(&0.0));

            let terms: Vec<_> =
                coordinates.iter().map(|&x| ExactExpansion::from_terms(&[x]).unwrap()).collect();
            let value = determinant(
                &terms,
                |x, y| x.sub(y).unwrap(),
                |x, y| x.mul(y).unwrap().compress(),
                |x, y| x.add(y).unwrap(),
            );
            assert_eq!(value.sign(), sign.total_cmp(&0.0), "{line}");
        }
    }
}

#[test]
fn degenerate_cases_and_their_neighbours() {
    let mut hard = Hard(631);
    for case in 0..cases(1000) {
        let scale = [0, -1000, 900, -260][case % 4];
        let mut double = || scaled(hard.significand(53), scale + hard.between(-60, 60));
        let [a, b, c, d] = [(); 4].map(|()| double());

        // On the line y = 2x, and then a step above it.
        check(&[a, 2.0 * a, b, 2.0 * b, c, 2.0 * c], Ordering::Equal);
        check(&[a, 2.0 * a, b, 2.0 * b, c, (2.0 * c).next_up()], b.partial_cmp(&a).unwrap());

        // The corners of a rectangle, counterclockwise, with the last one then moved out and in.
        let ([left, right], [low, high]) = ([a.min(b), a.max(b)], [c.min(d), c.max(d)]);
        let corners = |top: f64| [left, low, right, low, right, high, left, top];
        check(&corners(high), Ordering::Equal);
        if left < right && low < high.next_down() {
            check(&corners(high.next_up()), Ordering::Less);
            check(&corners(high.next_down()), Ordering::Greater);
        }
        // Reflections of one point lie on a circle about the origin.
        check(&[a, b, -b, a, b, a, -a, -b], Ordering::Equal);
    }
}
