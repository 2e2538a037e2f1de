//! Which side of a line does a point lie on? Near the line, doubles give wrong answers and `Real` does
//! not.
//!
//! `cargo run --example exact_predicate`

use std::ops::{Mul, Sub};

use vecsum::Real;

/// Positive if the points turn left.
fn orientation<T>([a, b, c]: [[f64; 2]; 3]) -> T
where
    T: From<f64> + Sub<Output = T> + Mul<Output = T>,
{
    let from_a = |point: [f64; 2], axis: usize| T::from(point[axis]) - T::from(a[axis]);
    from_a(b, 0) * from_a(c, 1) - from_a(b, 1) * from_a(c, 0)
}

fn main() -> vecsum::Result<()> {
    let (side, mut wrong) = (64, 0);
    for (i, j) in (0..side).flat_map(|i| (0..side).map(move |j| (i, j))) {
        let near = [i, j].map(|steps| 0.5 + f64::from(steps) * f64::EPSILON / 2.0);
        let points = [near, [12.0, 12.0], [24.0, 24.0]];
        let exact = orientation::<Real>(points).sign()?;
        // The line is y = x.
        assert_eq!(exact, j.cmp(&i));
        wrong += u32::from(orientation::<f64>(points).partial_cmp(&0.0) != Some(exact));
    }
    println!("doubles misplace {wrong} of {} points, and Real none", side * side);
    Ok(())
}
