//! Hashes of results on hard operands, for each base and size. A change that is meant to keep the bits
//! must keep these. `VECSUM_UPDATE_PINS=1` prints the lines of `tests/data/pinned_bits.tsv` instead.

mod common;

use common::functions::{FUNCTIONS, OPERATIONS, arguments};
use common::{Hard, edge_values};
use vecsum::{Array, Ball, BallArray, Base, Device, Engine, Expansion, Formula, Map, f16};

/// Constants of one term and of many, on either side, and at the ends of the range.
const WITH_CONSTANTS: &str = "a = 1 + x; b = x + 0.75; c = x - 3; d = 3 - x; e = 5*x; f = x*-1.5; \
    g = 0*x; h = x + 0; i = -0 - x; j = x*inf; k = x + 0x1p1023; l = 0x1p-1000*x; m = 0x1p127*x; \
    n = 0.1 + x; o = x*0.3; p = x*x; q = 2/x; r = x/3; s = 1 + y - 1.4*x^2; t = 7; u = x; v = max(x, 1)";
const TOTALS: &str = "s = sum(x*y); v = mean((x - mean(x))^2); a = min(x/y); b = max(y)";

const MAPS: [(&str, &[(&str, &str)]); 6] = [
    ("henon", &[("a", "1.4"), ("b", "0.3")]),
    ("henon", &[("a", "2.5"), ("b", "0.25")]),
    ("lozi", &[("a", "1.7"), ("b", "0.5")]),
    ("ikeda", &[("u", "0.9")]),
    ("standard", &[("k", "1.5")]),
    ("x, y -> sqrt(max(x, y)) - x^3/2, pow(abs(x), 1.5) + atan2(x, y)/c", &[("c", "3")]),
];

/// FNV-1a, on words, with the high bits folded back.
struct Hash(u64);

impl Hash {
    fn word(&mut self, word: u64) {
        self.0 = (self.0 ^ word).wrapping_mul(0x100_0000_01b3);
        self.0 ^= self.0 >> 32;
    }

    fn number<B: Base, const N: usize>(&mut self, x: Expansion<B, N>) {
        x.terms().iter().for_each(|term| self.word(term.bit_pattern()));
    }

    fn ball<B: Base, const N: usize>(&mut self, x: Ball<B, N>) {
        self.number(x.mid());
        self.word(x.radius().bit_pattern());
        self.word(x.invalid().map_or(0, |reason| reason as u64 + 1));
    }
}

fn hash(fill: &mut dyn FnMut(&mut Hash)) -> String {
    let mut hash = Hash(0xcbf2_9ce4_8422_2325);
    fill(&mut hash);
    format!("{:016x}", hash.0)
}

fn formula(text: &str) -> Formula {
    text.parse().unwrap()
}

fn line<B: Base, const N: usize>() -> String {
    let engine = Engine::builder().device(Device::Cpu).build().unwrap();
    let mut hard = Hard(1000 + N as u64);
    let number = |terms: Vec<B>| Expansion::<B, N>::from_terms(terms.try_into().unwrap());
    let edges = edge_values::<B>(N);
    let mut pairs: Vec<_> = (0..2048).map(|row| hard.pair::<B>(N, row >= 1024)).collect();
    pairs
        .extend(edges.iter().flat_map(|x| edges.iter().step_by(3).map(|y| (x.clone(), y.clone()))));
    let (x, y): (Array<B, N>, Array<B, N>) =
        pairs.into_iter().map(|(x, y)| (number(x), number(y))).unzip();
    let mut pairs: Vec<_> = (0..256).map(|_| arguments::<B, N>(&mut hard)).collect();
    pairs.extend(
        edges.iter().zip(edges.iter().rev()).map(|(x, y)| [x, y].map(|x| number(x.clone()))),
    );
    let (u, v): (Array<B, N>, Array<B, N>) = pairs.into_iter().map(|[u, v]| (u, v)).unzip();

    let eval = |hash: &mut Hash, text: &str, x: &Array<B, N>, y: &Array<B, N>| {
        let outputs = engine.eval(&formula(text), &[("x", x), ("y", y)]).unwrap();
        outputs.iter().flatten().for_each(|x| hash.number(x));
    };
    let operators = hash(&mut |hash| {
        for (x, y) in x.iter().zip(&y) {
            let float = y.terms()[0];
            let binary = [x + y, x - y, x * y, x / y, x + float, x - float, x * float, x / float];
            let unary = [x.square(), x.recip(), x.abs().sqrt(), x.rsqrt(), x.powi(-3), x.round()];
            binary.into_iter().chain(unary).for_each(|x| hash.number(x));
        }
        [&x + &y, &x - &y, &x * &y, &x / &y, -&x, &x * B::from_double(3.0)]
            .iter()
            .flatten()
            .for_each(|x| hash.number(x));
    });
    let formulas = hash(&mut |hash| {
        OPERATIONS.into_iter().chain([WITH_CONSTANTS]).for_each(|text| eval(hash, text, &x, &y));
        let [x, y] = [&x, &y].map(|all| all.iter().take(1000).collect());
        eval(hash, TOTALS, &x, &y);
    });
    let orbits = hash(&mut |hash| {
        for (map, parameters) in MAPS {
            let map: Map = map.parse().unwrap();
            let parameters: Vec<(_, Expansion<B, N>)> =
                parameters.iter().map(|&(name, text)| (name, text.parse().unwrap())).collect();
            let start = ["0.1", "0.25"].map(|text| text.parse().unwrap());
            for point in engine.orbit(&map, &parameters, &start, 200, 1).unwrap() {
                point.state.iter().for_each(|&x| hash.number(x));
            }
        }
    });
    let functions = hash(&mut |hash| {
        FUNCTIONS.into_iter().for_each(|text| eval(hash, text, &u, &v));
        u.iter().zip(&v).for_each(|(u, v)| hash.number(u.sin().pow(v)));
    });
    let balls = hash(&mut |hash| {
        let around = |(row, mid)| Ball::new(mid, B::from_double([0.0, 0.25, 1e-3, 1e-30][row % 4]));
        let [a, b]: [BallArray<B, N>; 2] =
            [&u, &v].map(|all| all.iter().skip(160).enumerate().map(around).collect());
        let others = [WITH_CONSTANTS, TOTALS, "[x, y]^3"];
        for text in OPERATIONS.into_iter().chain(FUNCTIONS).chain(others) {
            let outputs = engine.enclose(&formula(text), &[("x", &a), ("y", &b)]).unwrap();
            outputs.iter().flat_map(BallArray::iter).for_each(|x| hash.ball(x));
        }
        a.iter().zip(b.iter()).for_each(|(a, b)| hash.ball((a * b + a / b).exp()));
    });
    format!("{}\t{N}\t{operators}\t{formulas}\t{orbits}\t{functions}\t{balls}", B::FORMAT.name)
}

macro_rules! sizes {
    ($($name:ident $base:ident $terms:literal;)+) => {$(
        #[test]
        fn $name() {
            let found = line::<$base, $terms>();
            if std::env::var_os("VECSUM_UPDATE_PINS").is_some() {
                return println!("\n{found}");
            }
            let key = concat!(stringify!($base), "\t", $terms, "\t");
            let pinned = include_str!("data/pinned_bits.tsv").lines().find(|line| line.starts_with(key));
            assert_eq!(Some(&*found), pinned, "operators, eval, orbit, functions, balls");
        }
    )+};
}

sizes! {
    f64x1 f64 1; f64x2 f64 2; f64x3 f64 3; f64x4 f64 4; f64x5 f64 5; f64x6 f64 6; f64x7 f64 7; f64x8 f64 8;
    f64x9 f64 9; f64x10 f64 10; f64x11 f64 11; f64x12 f64 12; f64x13 f64 13; f64x14 f64 14; f64x15 f64 15;
    f64x16 f64 16; f32x1 f32 1; f32x2 f32 2; f32x3 f32 3; f32x4 f32 4; f16x1 f16 1; f16x2 f16 2;
}
