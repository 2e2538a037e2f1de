//! Times each operation on one thread with the arrays in cache, beside MPFR at the same precision.

use std::time::{Duration, Instant};

use rug::{Assign, Float};
use vecsum::{Array, Device, Engine, Expansion, Result};

const ROWS: usize = 2048;

type Ours<const N: usize> =
    fn(&Engine, &Array<f64, N>, &Array<f64, N>, &mut Array<f64, N>) -> Result<()>;
type Peer = fn(&Float, &Float, &mut Float);

/// The least of many timings, in nanoseconds per element.
fn time(mut work: impl FnMut() -> Result<()>) -> Result<f64> {
    let (begin, mut least) = (Instant::now(), Duration::MAX);
    while begin.elapsed() < Duration::from_millis(200) {
        let start = Instant::now();
        work()?;
        least = least.min(start.elapsed());
    }
    Ok(least.as_secs_f64() * 1e9 / ROWS as f64)
}

fn for_mpfr<const N: usize>(array: &Array<f64, N>) -> Vec<Float> {
    let sum =
        |terms: [f64; N]| terms.iter().fold(Float::new(53 * N as u32), |sum, term| sum + term);
    array.iter().map(|number| sum(number.terms())).collect()
}

fn row<const N: usize>(engine: &Engine) -> Result<()> {
    let a: Array<f64, N> = (0..ROWS).map(|i| Expansion::from(i + 2).rsqrt()).collect();
    let (b, mut out) = (1.0 / (&a + 0.3), Array::zeros(ROWS));
    let [x, y, mut results] = [&a, &b, &out].map(for_mpfr);
    let operations: [(Ours<N>, Peer); 4] = [
        (Engine::add, |x, y, out| out.assign(x + y)),
        (Engine::mul, |x, y, out| out.assign(x * y)),
        (Engine::div, |x, y, out| out.assign(x / y)),
        (|engine, a, _, out| engine.sqrt(a, out), |x, _, out| out.assign(x.sqrt_ref())),
    ];
    print!("| {N} |");
    for (ours, peer) in operations {
        let our_time = time(|| ours(engine, &a, &b, &mut out))?;
        let peer_time = time(|| {
            x.iter().zip(&y).zip(&mut results).for_each(|((x, y), out)| peer(x, y, out));
            Ok(())
        })?;
        for (found, wanted) in for_mpfr(&out).into_iter().zip(&results) {
            assert!(((found - wanted) / wanted).abs() << (50 * N as u32) < 1, "the two disagree");
        }
        print!(" {our_time:.2} ns, {:.1}× |", peer_time / our_time);
    }
    println!();
    Ok(())
}

fn main() -> Result<()> {
    let engine = Engine::builder().device(Device::Cpu).threads(1).build()?;
    println!("Time per element with {}, and MPFR's time over it\n", engine.instruction_set());
    println!("| Terms | add | mul | div | sqrt |\n|---|---|---|---|---|");
    row::<2>(&engine)?;
    row::<3>(&engine)?;
    row::<4>(&engine)?;
    row::<8>(&engine)?;
    row::<16>(&engine)
}
