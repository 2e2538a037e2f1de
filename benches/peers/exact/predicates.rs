//! The orientation and in-circle tests that CGAL makes in a Delaunay triangulation, run again on `Real`
//! and on `CORE::Expr`. Both use one formula, on coordinates that are converted beforehand.

#![expect(unsafe_code, reason = "the interface is C's")]

use std::cell::LazyCell;
use std::collections::HashMap;
use std::path::Path;

use libloading::Library;
use vecsum::exact::{DefaultPolicy, Policy, RealOf};

use super::{Lookup, points, ratio};
use crate::tables::Target::{AtLeast, Unset};
use crate::tables::{cell, row, table};
use crate::timer::{Timer, size};

/// Their tests have three and four points.
const KINDS: [&str; 2] = ["orientation", "in-circle"];
const PERCENTAGES: [usize; 4] = [0, 25, 50, 75];
const POLICIES: [&str; 3] = ["no-terms", "4-terms", "16-terms"];

struct Local<const TERMS: usize>;

macro_rules! policies {
    ($($terms:literal)+) => {$(
        impl Policy for Local<$terms> {
            type Terms = [f64; $terms];
        }
    )+};
}
policies!(0 4 16);

fn group(kind: usize, percent: usize) -> String {
    format!("exact/{}/{percent}", KINDS[kind])
}

/// `benches/cgal/predicates.cpp`.
struct Cgal(Library);

/// Tests of one kind, each of which names its points by the index of their x.
struct Tests {
    kind: usize,
    coordinates: Vec<f64>,
    points: Vec<u32>,
}

impl Cgal {
    /// This many of a triangulation's tests, evenly spaced.
    fn record(&self, points: &[[f64; 2]], kind: usize, count: usize) -> Tests {
        let (coordinates, mut length) = (points.as_flattened().to_vec(), 0);
        // SAFETY: these are the functions' types, and the record stays until the next triangulation.
        let recorded = unsafe {
            let triangulate = self.0.get::<unsafe extern "C" fn(*const f64, usize)>(b"triangulate");
            let tests = self
                .0
                .get::<unsafe extern "C" fn(usize, &mut usize) -> *const f64>(b"recorded_tests");
            triangulate.unwrap()(coordinates.as_ptr(), coordinates.len());
            let start = tests.unwrap()(kind, &mut length);
            std::slice::from_raw_parts(start, length)
        };
        let places: HashMap<_, u32> =
            points.iter().map(|point| point.map(f64::to_bits)).zip((0..).step_by(2)).collect();
        let all: Vec<&[f64]> = recorded.chunks(2 * (3 + kind)).collect();
        let chosen = (0..count).flat_map(|index| all[index * all.len() / count].chunks(2));
        let points =
            chosen.map(|point| places[&[point[0].to_bits(), point[1].to_bits()]]).collect();
        Tests { kind, coordinates, points }
    }

    /// Work that fills in a sign for each test.
    fn prepare<'a>(&'a self, tests: &'a Tests) -> impl Fn(&mut [i8]) + 'a {
        // SAFETY: these are the functions' types, and every index lies within the operands.
        unsafe {
            let set = self.0.get::<unsafe extern "C" fn(*const f64, usize)>(b"set_operands");
            set.unwrap()(tests.coordinates.as_ptr(), tests.coordinates.len());
            let run = self
                .0
                .get::<unsafe extern "C" fn(usize, *const u32, usize, *mut i8)>(b"run_tests")
                .unwrap();
            move |signs| {
                assert_eq!(signs.len() * (3 + tests.kind), tests.points.len());
                run(tests.kind, tests.points.as_ptr(), signs.len(), signs.as_mut_ptr());
            }
        }
    }
}

/// The orientation of three points, or the side of their circle that a fourth is on. With the first as the
/// origin, each is a determinant of order two.
fn sign<P: Policy>(numbers: &[RealOf<P>], points: &[u32]) -> i8 {
    macro_rules! offset {
        ($from:literal, $to:literal) => {{
            let (from, to) = (points[$from] as usize, points[$to] as usize);
            (&numbers[to] - &numbers[from], &numbers[to + 1] - &numbers[from + 1])
        }};
    }
    let ((qx, qy), (rx, ry)) = (offset!(0, 1), offset!(0, 2));
    if points.len() == 3 {
        return (qx * ry).compare(&(rx * qy)).unwrap() as i8;
    }
    let ((tx, ty), (tqx, tqy), (rqx, rqy)) = (offset!(0, 3), offset!(1, 3), offset!(1, 2));
    let (t_cross, r_cross) = (&qx * &ty - &qy * &tx, qx * &ry - qy * &rx);
    let (t_dot, r_dot) = (tx * tqx + ty * tqy, rx * rqx + ry * rqy);
    (t_cross * r_dot).compare(&(r_cross * t_dot)).unwrap() as i8
}

fn ours<'a, P: Policy>(cgal: &Cgal, tests: &'a Tests) -> impl FnMut() + use<'a, P> {
    let numbers: Vec<RealOf<P>> = tests.coordinates.iter().map(|&x| x.into()).collect();
    let run = move |signs: &mut [i8]| {
        let points = tests.points.chunks(3 + tests.kind);
        signs.iter_mut().zip(points).for_each(|(slot, points)| *slot = sign(&numbers, points));
    };
    let [mut signs, mut wanted] = [(); 2].map(|()| vec![0; tests.points.len() / (3 + tests.kind)]);
    run(&mut signs);
    cgal.prepare(tests)(&mut wanted);
    assert_eq!(signs, wanted);
    move || run(&mut signs)
}

pub fn time(timer: &mut Timer, peers: &Path) {
    // SAFETY: `scripts/build-peers` built the library.
    let cgal = &Cgal(unsafe { Library::new(peers.join("cgal.so")) }.unwrap());
    let count = size(8192);
    for (kind, percent) in
        (0..KINDS.len()).flat_map(|kind| PERCENTAGES.map(|percent| (kind, percent)))
    {
        let tests =
            LazyCell::new(|| cgal.record(&points::nearly_cocircular(5000, percent), kind, count));
        let group = &group(kind, percent);
        timer.time(group, "core", count, || {
            let (run, mut signs) = (cgal.prepare(&tests), vec![0; count]);
            move || run(&mut signs)
        });
        timer.time(group, "vecsum", count, || ours::<DefaultPolicy>(cgal, &tests));
        timer.time(group, POLICIES[0], count, || ours::<Local<0>>(cgal, &tests));
        timer.time(group, POLICIES[1], count, || ours::<Local<4>>(cgal, &tests));
        timer.time(group, POLICIES[2], count, || ours::<Local<16>>(cgal, &tests));
    }
}

pub fn markdown(time: Lookup<'_>) -> String {
    let line = |kind: usize, percent: usize| {
        let group = &group(kind, percent);
        let mut cells = vec![
            cell(time(group, "vecsum"), Unset),
            cell(ratio(time, group, "core", "vecsum"), AtLeast(2.0)),
        ];
        cells.extend(POLICIES.map(|name| cell(ratio(time, group, "core", name), Unset)));
        row(&format!("{} | {percent}%", KINDS[kind]), &cells)
    };
    table(
        "Predicates, and the time of `CORE::Expr` over ours:",
        "Test | On circles | `Real`, ns | `Real` | No local terms | 4 | 16",
        (0..KINDS.len()).flat_map(|kind| PERCENTAGES.map(|percent| line(kind, percent))),
    )
}
