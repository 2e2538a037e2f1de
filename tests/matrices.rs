//! `Matrix` and `Complex` against MPFR. Python's tests take the same algorithms through many more kinds of matrices.

mod common;

use common::{EXACT, Hard, bits, exact, two_to};
use rug::Float;
use vecsum::{
    Array, Complex, ComplexMatrix, Device, Engine, Error, Expansion, F64x2, Formula, Matrix,
};

/// Each entry has its own scale, within so many bits.
fn random<const N: usize>(
    hard: &mut Hard,
    [rows, columns]: [usize; 2],
    spread: i32,
) -> Matrix<f64, N> {
    Matrix::from_fn(rows, columns, |_, _| {
        let exponent = hard.between(-spread, spread);
        Expansion::from_terms(hard.dense(N, exponent).try_into().unwrap())
    })
}

fn all_bits<const N: usize>(matrix: &Matrix<f64, N>) -> Vec<Vec<u64>> {
    let (rows, columns) = matrix.shape();
    (0..rows * columns)
        .map(|at| bits(&matrix.get(at / columns, at % columns).unwrap().terms()))
        .collect()
}

fn products<const N: usize>(side: usize, spread: i32) {
    let hard = &mut Hard(side as u64);
    let (a, b) =
        (random::<N>(hard, [side, side + 1], spread), random(hard, [side + 1, side + 2], spread));
    let product = &a * &b;
    for (i, j) in (0..40).map(|_| (hard.below(side), hard.below(side + 2))) {
        let entry = |matrix: &Matrix<f64, N>, i, j| exact(&matrix.get(i, j).unwrap().terms());
        let (mut error, mut size) = (entry(&product, i, j), Float::new(EXACT));
        for part in (0..=side).map(|k| entry(&a, i, k) * entry(&b, k, j)) {
            error -= &part;
            size += part.abs();
        }
        assert!(error.abs() <= size * two_to(2 - 51 * N as i32), "{N} terms, ({i}, {j})");
    }
    let on = |device| Engine::builder().device(device).threads(1).check(vecsum::Check::Off).build();
    let mut devices = vec![Device::Cpu];
    #[cfg(feature = "gpu")]
    {
        let has_doubles =
            |adapter: &vecsum::AdapterReport| adapter.bases.iter().any(|base| base.base == "f64");
        devices.extend(
            vecsum::adapters()
                .into_iter()
                .filter(has_doubles)
                .map(|adapter| Device::Named(adapter.name)),
        );
        assert!(devices.len() > 1, "no adapter has doubles; scripts/test installs one");
    }
    for device in devices {
        assert!(
            all_bits(&on(device).unwrap().matmul(&a, &b).unwrap()) == all_bits(&product),
            "{N} terms"
        );
    }
}

#[test]
fn products_meet_their_bound_with_the_same_bits_on_adapters() {
    products::<2>(37, 0);
    products::<2>(20, 100);
    products::<4>(21, 30);
    // These go by residues, and the last is too uneven for that.
    products::<6>(60, 3);
    products::<6>(60, 200);
}

#[test]
fn factors_give_their_matrix_back() -> vecsum::Result<()> {
    type Square = Matrix<f64, 2>;
    let a = random::<2>(&mut Hard(1), [20, 20], 0);
    let is_near = |x: &Square, y: &Square| {
        (x - y).frobenius_norm().unwrap() < y.frobenius_norm().unwrap() * 1e-27
    };
    let diagonal = |values: Vec<F64x2>| {
        Square::from_fn(20, 20, |i, j| if i == j { values[i] } else { 0.into() })
    };

    let (order, l, u) = a.lu()?;
    assert!(is_near(&(&l * &u), &Square::from_fn(20, 20, |i, j| a.get(order[i], j).unwrap())));
    let (q, r) = a.qr()?;
    assert!(is_near(&(&q * &r), &a));
    let (u, values, vh) = a.svd()?;
    assert!(is_near(&(&(&u * &diagonal(values)) * &vh), &a));
    let gram = &a * &a.transpose();
    let (lower, (values, vectors)) = (gram.cholesky()?, gram.eigh()?);
    assert!(is_near(&(&lower * &lower.adjoint()), &gram));
    assert!(is_near(&(&vectors * &diagonal(values)), &(&gram * &vectors)));
    assert!(
        is_near(&a.pseudoinverse()?, &a.inverse()?)
            && is_near(&a.least_squares(&gram)?, &a.transpose())
    );
    assert!(is_near(&a.scale(2.into())?.exp()?, &a.exp()?.powi(2)?) && a.rank()? == 20);

    let product = a.eig()?.0.into_iter().fold(Complex::new(1, 0), |product, value| product * value);
    assert!((product / a.determinant()? - F64x2::from(1)).abs() < F64x2::from(1e-27));
    let back: ComplexMatrix<f64, 2> = a.fft()?.ifft()?;
    assert!((&back - &a.to_complex()).frobenius_norm()? < F64x2::from(1e-28));
    Ok(())
}

#[test]
fn misfits_are_errors() {
    let (wide, mut square) = (Matrix::<f64, 2>::zeros(2, 3), Matrix::<f64, 2>::identity(2));
    assert!(wide.matmul(&wide).is_err() && square.solve(&wide.transpose()).is_err());
    assert!(
        matches!(wide.inverse(), Err(Error::Singular(_)))
            && wide.eig().is_err()
            && wide.exp().is_err()
    );
    assert!(square.set(2, 0, 1.into()).is_err() && square.get(0, 2).is_none());
    assert!(Matrix::<f64, 2>::from_rows(&[vec![F64x2::from(1)], vec![]]).is_err());
    square.set(1, 0, f64::NAN.into()).unwrap();
    assert!(
        square.svd().is_err()
            && square.eigh().is_err()
            && square.eig().is_err()
            && square.cholesky().is_err()
    );
}

#[test]
fn a_complex_number_has_the_bits_of_its_formula() -> vecsum::Result<()> {
    let (z, w): (Complex<f64, 2>, Complex<f64, 2>) = ("0.3-1.7i".parse()?, "-2e-1+j".parse()?);
    assert_eq!((z.to_string(), w.to_string()), ("0.3-1.7i".to_owned(), "-0.2+1i".to_owned()));
    let columns = [z.re, z.im, w.re, w.im].map(|part| Array::from_iter([part]));
    let inputs = Vec::from_iter(["z.re", "z.im", "w.re", "w.im"].into_iter().zip(&columns));
    for (text, value) in [
        ("z*w - z/w", z * w - z / w),
        ("z^5 + w^-2", z.powi(5) + w.powi(-2)),
        ("z^w", z.pow(w)),
        ("sqrt(z)*ln(w)", z.sqrt() * w.ln()),
        ("tan(z) - acosh(w)", z.tan() - w.acosh()),
    ] {
        let outputs = Engine::builder()
            .build()?
            .eval(&text.parse::<Formula>()?.complex(&["z", "w"])?, &inputs)?;
        assert_eq!(
            [outputs[0].get(0), outputs[1].get(0)],
            [Some(value.re), Some(value.im)],
            "{text}"
        );
    }
    Ok(())
}
