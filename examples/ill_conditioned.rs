//! Solves a Hilbert system with nalgebra. Its condition number is about 10²⁸, so doubles get no digit
//! right.
//!
//! `cargo run --example ill_conditioned --features nalgebra`

use nalgebra::{DMatrix, DVector, RealField, convert};
use vecsum::F64x4;

const SIZE: usize = 20;

/// The largest error in a solution that should be all ones.
fn error<T: RealField + Copy>() -> T {
    let entry = |row, column| T::one() / convert((row + column + 1) as f64);
    let (matrix, ones) = (DMatrix::from_fn(SIZE, SIZE, entry), DVector::repeat(SIZE, T::one()));
    let right = &matrix * &ones;
    (matrix.lu().solve(&right).expect("the matrix is regular") - ones).amax()
}

fn main() {
    let (double, wide) = (error::<f64>(), error::<F64x4>());
    println!("error with f64:   {double:.1e}\nerror with F64x4: {wide:.1e}");
    assert!(double > 0.1 && wide < 1e-33);
}
