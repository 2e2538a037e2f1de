//! Remainders, signs, comparisons and choices against MPFR, for points and for balls.

mod common;

use common::{EXACT, Hard, cases, edge_values, exact, is_in_form, two_to};
use rug::Float;
use vecsum::{Array, Ball, BallArray, Base, Device, Engine, Expansion, f16};

type Oracle = fn(&Float, &Float) -> Float;

fn truth(holds: bool) -> Float {
    Float::with_val(53, u8::from(holds))
}

fn modulo(x: &Float, y: &Float) -> Float {
    let rest = Float::with_val(EXACT, x % y);
    let wraps = !rest.is_zero() && rest.is_sign_negative() != y.is_sign_negative();
    if wraps { rest + y } else { rest.copysign(y) }
}

const DECISIONS: [(&str, Oracle); 10] = [
    ("x % y", modulo),
    ("sign(x)", |x, _| if x.is_nan() { x.clone() } else { truth(*x > 0) - truth(*x < 0) }),
    ("x < y", |x, y| truth(x < y)),
    ("x <= y", |x, y| truth(x <= y)),
    ("x > y", |x, y| truth(x > y)),
    ("x >= y", |x, y| truth(x >= y)),
    ("x == y", |x, y| truth(x == y)),
    ("x != y", |x, y| truth(x != y)),
    ("if(x, y, 7)", |x, y| if x.is_zero() { Float::with_val(53, 7) } else { y.clone() }),
    ("if(x < y, -x, y)", |x, y| if x < y { -x.clone() } else { y.clone() }),
];

fn cpu() -> Engine {
    Engine::builder().device(Device::Cpu).build().unwrap()
}

/// Hard pairs, of which some are all but a whole multiple of each other.
fn pairs<B: Base, const N: usize>(count: usize) -> Vec<[Expansion<B, N>; 2]> {
    let mut hard = Hard(N as u64);
    let pair = |case: usize| {
        let [x, y] = <[Vec<B>; 2]>::from(hard.pair(N, case.is_multiple_of(3)))
            .map(|terms| Expansion::from_terms(terms.try_into().unwrap()));
        [if case % 4 == 1 { y * Expansion::from(hard.between(-40, 40)) } else { x }, y]
    };
    (0..cases(count)).map(pair).collect()
}

fn points_are_decided_exactly<B: Base, const N: usize>() {
    let edges = Vec::from_iter(
        edge_values::<B>(N)
            .into_iter()
            .map(|terms| Expansion::from_terms(terms.try_into().unwrap())),
    );
    let all = edges.iter().flat_map(|&x| edges.iter().map(move |&y| [x, y])).chain(pairs(8000 / N));
    let (x, y): (Array<B, N>, Array<B, N>) = all.map(|[x, y]| (x, y)).unzip();
    for (formula, oracle) in DECISIONS {
        let found = cpu().eval(&formula.parse().unwrap(), &[("x", &x), ("y", &y)]).unwrap();
        for ((x, y), found) in x.iter().zip(&y).zip(&found[0]) {
            let (wanted, value) =
                (oracle(&exact(&x.terms()), &exact(&y.terms())), exact(&found.terms()));
            let rounding = wanted.clone().abs() * two_to(-B::FORMAT.precision * N as i32);
            let is_near = value == wanted
                || formula == "x % y" && Float::with_val(EXACT, &value - &wanted).abs() <= rounding;
            let is_right = is_near && value.is_sign_negative() == wanted.is_sign_negative();
            assert!(
                is_in_form(&found.terms()) && (is_right || value.is_nan() && wanted.is_nan()),
                "{formula} of {:?} and {:?} gave {:?}, not {wanted:.40}",
                x.terms(),
                y.terms(),
                found.terms()
            );
        }
    }
}

#[test]
fn points() {
    points_are_decided_exactly::<f64, 1>();
    points_are_decided_exactly::<f64, 2>();
    points_are_decided_exactly::<f64, 3>();
    points_are_decided_exactly::<f64, 4>();
    points_are_decided_exactly::<f64, 5>();
    points_are_decided_exactly::<f64, 16>();
    points_are_decided_exactly::<f32, 2>();
    points_are_decided_exactly::<f32, 4>();
    points_are_decided_exactly::<f16, 2>();
}

fn balls_contain_every_answer<B: Base, const N: usize>() {
    let pairs = pairs::<B, N>(3000 / N);
    let ball = |row: usize, mid: Expansion<B, N>| {
        Ball::new(mid, B::from_double(mid.to_f64().abs() * [0.0, 0.0, 1e-3, 0.3, 1.0][row % 5]))
    };
    let [x, y]: [BallArray<B, N>; 2] = [0, 1].map(|i| {
        pairs.iter().enumerate().map(|(row, pair)| ball(row / (1 + 4 * i), pair[i])).collect()
    });
    let samples = |ball: Ball<B, N>| {
        [-1.0, -0.4, 0.0, 0.7, 1.0]
            .map(|share| exact(&ball.mid().terms()) + exact(&[ball.radius()]) * share)
    };
    for (formula, oracle) in DECISIONS {
        let found = cpu().enclose(&formula.parse().unwrap(), &[("x", &x), ("y", &y)]).unwrap();
        let valid =
            x.iter().zip(y.iter()).zip(found[0].iter()).filter(|row| row.1.invalid().is_none());
        let (mut count, mut narrow) = (0, 0);
        for ((x, y), found) in valid {
            let [low, .., high] = samples(found);
            for wanted in samples(x).iter().flat_map(|x| samples(y).map(|y| oracle(x, &y))) {
                assert!(
                    low <= wanted && wanted <= high,
                    "{formula} of {x:?} and {y:?} is {found:?}"
                );
            }
            count += 1;
            narrow += usize::from(found.radius().to_double() <= 1e-3 * found.mid().to_f64().abs());
        }
        assert!(count > pairs.len() / 2 && narrow > count / 20, "{formula}: {count}, {narrow}");
    }
}

#[test]
fn balls() {
    balls_contain_every_answer::<f64, 1>();
    balls_contain_every_answer::<f64, 2>();
    balls_contain_every_answer::<f64, 5>();
    balls_contain_every_answer::<f32, 2>();
}
