//! Other crates' traits: num-traits, nalgebra, serde, rand and bytemuck.

mod common;

use nalgebra::{DMatrix, DVector};
use num_traits::{Float as _, FloatConst, FromPrimitive, Num, Signed, ToPrimitive};
use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};
use rug::Float;
use rug::float::Constant;
use serde::Serialize;
use serde::de::DeserializeOwned;
use vecsum::{
    Array, Ball, BallArray, BigFloat, Expansion, F16x2, F32x3, F64x2, F64x4, F64x16, Real,
};

use crate::common::cases;

fn exact<const N: usize>(x: Expansion<f64, N>) -> Float {
    x.terms().iter().fold(Float::new(4400), |sum, &term| sum + term)
}

#[track_caller]
fn assert_near<const N: usize>(found: Expansion<f64, N>, right: Float) {
    let allowed = right.clone().abs() >> (51 * N as i32 - 2);
    assert!((exact(found) - &right).abs() <= allowed, "{found} is not {right:.70}");
}

#[test]
fn constants_have_every_digit() {
    let of = |value: f64| Float::with_val(2000, value);
    let pi = || Float::with_val(2000, Constant::Pi);
    for (found, right) in [
        (F64x16::PI(), pi()),
        (F64x16::TAU(), pi() * 2),
        (F64x16::FRAC_PI_2(), pi() / 2),
        (F64x16::FRAC_PI_3(), pi() / 3),
        (F64x16::FRAC_PI_4(), pi() / 4),
        (F64x16::FRAC_PI_6(), pi() / 6),
        (F64x16::FRAC_PI_8(), pi() / 8),
        (F64x16::FRAC_1_PI(), 1 / pi()),
        (F64x16::FRAC_2_PI(), 2 / pi()),
        (F64x16::FRAC_2_SQRT_PI(), 2 / pi().sqrt()),
        (F64x16::SQRT_2(), of(2.0).sqrt()),
        (F64x16::FRAC_1_SQRT_2(), of(0.5).sqrt()),
        (F64x16::E(), of(1.0).exp()),
        (F64x16::LN_2(), of(2.0).ln()),
        (F64x16::LN_10(), of(10.0).ln()),
        (F64x16::LOG2_E(), 1 / of(2.0).ln()),
        (F64x16::LOG10_E(), 1 / of(10.0).ln()),
        (F64x16::LOG2_10(), of(10.0).log2()),
        (F64x16::from(30).to_radians(), pi() / 6),
        (F64x16::from(1).to_degrees(), 180 / pi()),
    ] {
        assert_near(found, right);
    }
}

#[test]
fn generic_code_gets_a_float() {
    fn all<T: num_traits::Float>(x: T) -> [T; 12] {
        let two = T::one() + T::one();
        [
            x.trunc(),
            x.fract(),
            x.signum(),
            x.abs().log(two),
            x.exp_m1(),
            x.abs().ln_1p(),
            x.sin_cos().1,
            x.mul_add(x, two),
            x.abs().powf(x),
            x % two,
            two.copysign(x),
            x.abs_sub(T::one()),
        ]
    }
    for x in [-7.25, 0.375, 2.5] {
        for (wide, double) in all(F64x2::from(x)).into_iter().zip(all(x)) {
            assert!((wide.to_f64() - double).abs() <= 1e-15 * double.abs(), "{wide} for {double}");
        }
    }
    assert!(F64x2::nan().signum().is_nan() && Signed::is_negative(&F64x2::neg_zero()));
    assert_eq!(F64x4::epsilon(), 2_f64.powi(-204));
    assert!(F32x3::min_positive_value().is_normal() && !F32x3::from(1e-40).is_normal());
    assert_eq!(F16x2::max_value().to_f64(), 65504.0);
}

#[test]
fn integers_and_text_convert_exactly() {
    let big = (1_i128 << 100) + 1;
    assert_eq!(F64x2::from_i128(big).unwrap().to_i128(), Some(big));
    assert_eq!(<F64x2 as num_traits::NumCast>::from(u64::MAX).unwrap().to_u64(), Some(u64::MAX));
    assert_eq!(<F64x2 as num_traits::NumCast>::from(-2.5).unwrap(), -2.5);
    assert_eq!((F64x2::from_i64(3).unwrap() - 1e-25).to_i32(), Some(2));
    assert_eq!(F64x2::nan().to_i64(), None);
    assert_eq!(F64x2::from_str_radix("-1.8p1", 16).unwrap(), -3.0);
    assert!(F64x2::from_str_radix("1", 7).is_err());
}

#[test]
fn remainders_are_exact_before_rounding() {
    let mut rng = SmallRng::seed_from_u64(1);
    for _ in 0..cases(2000) {
        let mut draw = || (rng.random::<F64x4>() - 0.5) * 2_f64.powi(rng.random_range(-300..300));
        let (x, y) = (draw(), draw());
        assert_near(x % y, exact(x) % exact(y));
    }
    for (x, y) in
        [(-4.0, 2.0), (1.0, 0.0), (f64::INFINITY, 1.0), (-3.0, f64::INFINITY), (-0.0, 1.0)]
    {
        assert_eq!(format!("{:?}", (F64x2::from(x) % y).to_f64()), format!("{:?}", x % y));
    }
}

#[test]
fn nalgebra_factors_a_hilbert_matrix() {
    let matrix = DMatrix::from_fn(12, 12, |i, j| F64x4::from(i + j + 1).recip());
    let ones = DVector::repeat(12, F64x4::from(1));
    let right = &matrix * &ones;
    for solution in [
        matrix.clone().lu().solve(&right).unwrap(),
        matrix.clone().qr().solve(&right).unwrap(),
        matrix.clone().cholesky().unwrap().solve(&right),
        matrix.clone().svd(true, true).solve(&right, F64x4::ZERO).unwrap(),
    ] {
        assert!((solution - &ones).amax() < 1e-43);
    }
    assert!((matrix.symmetric_eigenvalues().sum() - matrix.trace()).abs() < 1e-58);
    assert_eq!(DVector::repeat(2, 0.1).cast::<F64x2>()[1], 0.1);
}

#[test]
fn random_numbers_fill_all_terms_and_stay_in_range() {
    let mut rng = SmallRng::seed_from_u64(2);
    let numbers: Vec<F64x4> = (0..4000).map(|_| rng.random()).collect();
    for bit in [0, 60, 120, 205] {
        let is_set = |x: &&F64x4| (**x * 2_f64.powi(bit)).fract() >= 0.5;
        assert!((1850..2150).contains(&numbers.iter().filter(is_set).count()), "bit {bit}");
    }
    let (low, high) = (F64x4::from(1), F64x4::from(1) + 1e-50);
    let drawn: Vec<F64x4> = (0..1000).map(|_| rng.random_range(low..high)).collect();
    assert!(drawn.iter().all(|x| (low..high).contains(x)));
    assert!(((drawn.iter().sum::<F64x4>() - 1000.0) * 1e50 - 500.0).abs() < 40.0);
    assert!(rand::distr::Uniform::new(high, low).is_err());
}

#[test]
fn iterators_and_bytes() {
    let numbers = [F64x2::from(3) + 1e-20, F64x2::from(5)];
    assert_eq!(bytemuck::cast_slice::<_, f64>(&numbers), [3.0, 1e-20, 5.0, 0.0]);
    assert_eq!(numbers.iter().product::<F64x2>(), numbers[0] * 5.0);
    assert_eq!(numbers[..0].iter().product::<F64x2>(), 1.0);
    assert_eq!(
        (1..=4).map(Ball::<f64, 2>::from).sum::<Ball<f64, 2>>().equals(10.into()),
        Some(true)
    );
    assert_eq!((1..=4).map(BigFloat::from).product::<BigFloat>().to_f64(), 24.0);
    assert!((1..=3).map(|_| Real::from(1) / 3).sum::<Real>() == Real::from(1));
}

type Stored = (F64x4, F16x2, Array<f32, 3>, Ball<f64, 2>, BallArray<f64, 2>, BigFloat);

fn stored() -> Stored {
    let texts = ["0.1", "-pi", "-0", "inf", "nan", "1e-44"];
    let mut big = BigFloat::new(300).unwrap();
    big.set_str("-1e-100000", vecsum::Round::Up).unwrap();
    (
        F64x4::from_terms([1.0, 1e-100, -1e-200, 5e-324]),
        "1000.1".parse().unwrap(),
        texts.iter().map(|text| text.parse().unwrap()).collect(),
        "0.1 +/- 1e-20".parse().unwrap(),
        texts.iter().map(|text| text.parse().unwrap()).collect(),
        big,
    )
}

#[test]
fn version_1_of_serialized_values_opens_whole() {
    use vecsum::Invalid::{DivisionByZero, Domain, NotFinite, Overflow};
    let (json, bytes) =
        (include_str!("data/serde-v1.json"), include_bytes!("data/serde-v1.postcard"));
    let right = format!("{:?}", stored());
    assert_eq!(format!("{:?}", serde_json::from_str::<Stored>(json).unwrap()), right);
    assert_eq!(format!("{:?}", postcard::from_bytes::<Stored>(bytes).unwrap()), right);
    assert_eq!(serde_json::to_string(&stored()).unwrap(), json.trim_end());
    for (code, reason) in [(1, Overflow), (2, Domain), (3, DivisionByZero), (4, NotFinite)] {
        let start = r#"{"version":1,"base":"f64","terms":1,"balls":true,"floats""#;
        let ball = serde_json::from_str(&format!(r#"{start}:["NaN","-0x{code}p0"]}}"#));
        assert_eq!(Ball::<f64, 1>::invalid(ball.unwrap()), Some(reason));
    }
}

#[test]
fn serialization_keeps_every_bit() {
    fn through<T: Serialize + DeserializeOwned>(value: &T) -> [T; 2] {
        [
            serde_json::from_str(&serde_json::to_string(value).unwrap()).unwrap(),
            postcard::from_bytes(&postcard::to_allocvec(value).unwrap()).unwrap(),
        ]
    }
    for big in [-0.0, -0.1, f64::NEG_INFINITY, f64::NAN].map(BigFloat::from) {
        assert!(through(&big).iter().all(|back| format!("{back:?}") == format!("{big:?}")));
    }
    let mut rng = SmallRng::seed_from_u64(3);
    for _ in 0..cases(500) {
        let x = rng.random::<F64x16>().recip() * 2_f64.powi(rng.random_range(-1020..1000));
        assert!(through(&x).iter().all(|back| back.terms() == x.terms()));
    }
}

#[test]
fn other_types_and_versions_are_refused_by_name() {
    let json = serde_json::to_string(&F64x2::from(1)).unwrap();
    let ball = serde_json::to_string(&Ball::<f64, 1>::new(1.into(), 0.125)).unwrap();
    let endless = r#"{"version":1,"precision":268435456,"value":"pi"}"#;
    for (error, cause) in [
        (serde_json::from_str::<F64x4>(&json).unwrap_err(), "of 2 f64 terms, not numbers of 4"),
        (serde_json::from_str::<BigFloat>(endless).unwrap_err(), "not hexadecimal"),
        (serde_json::from_str::<F64x2>(&ball).unwrap_err(), "holds balls"),
        (serde_json::from_str::<F64x2>(&json.replace(":1,", ":2,")).unwrap_err(), "version 2"),
        (serde_json::from_str::<F64x2>(&json.replace(",\"0x0p0\"", "")).unwrap_err(), "are not"),
        (
            serde_json::from_str::<Ball<f64, 1>>(&ball.replace("0x1p-3", "-0.1")).unwrap_err(),
            "are not",
        ),
    ] {
        assert!(error.to_string().contains(cause), "{error}");
    }
}

#[test]
fn a_base_can_be_a_float_of_num_traits_too() {
    fn norm<B: vecsum::Base + num_traits::Float>(x: B, y: B) -> Option<vecsum::Expansion<B, 2>> {
        let is_usable = x.is_finite() && !y.is_nan() && !x.is_zero() && x.abs().max(y) > B::zero();
        is_usable.then(|| x.mul_add(x, y.powi(2)).sqrt().into())
    }
    assert_eq!(norm(-3.0_f32, 4.0), Some(5.into()));
    assert_eq!(norm(1.0, f64::NAN), None);
}
