//! Finds the cheapest shader variant that gives the CPU's bits on a device.
//!
//! A lone TwoSum proves little: drivers have passed it and then lost low terms in a chain, beside a
//! constant, or in a loop. So after the transforms, the test runs real kernels of each shape, as jobs
//! do: the quick one on all rows, and the full one on those that it flags.

use std::sync::Arc;

use vecsum_kernels::layout::TILE;
use vecsum_kernels::program::Type;
use vecsum_kernels::{Op, power_of_two};

use super::Gpu;
use super::kernel::Kernel;
use super::launch::Launch;
use crate::backend::cpu::Cpu;
use crate::backend::shader::kernel::Bindings;
use crate::backend::shader::replay::Replay;
use crate::backend::shader::{Guards, Products, Variant, kernel};
use crate::backend::{Columns, Job, Shape};
use crate::base::scramble::scramble;
use crate::base::tiles::{self, Tiles};
use crate::base::{BaseType, same_bits};
use crate::big::form;
use crate::compiler::{Request, map, single};
use crate::{Base, Error, Formula, Result};

/// A result, or what went wrong.
type Verdict<T> = Result<T, Box<dyn std::error::Error>>;
type Table<B> = Vec<Tiles<B>>;

const ROWS: usize = 8 * TILE;

/// What each column of `shaders/self_test.wgsl` tries.
const PROBES: [&str; 10] = [
    "a subnormal",
    "TwoSum",
    "TwoProd",
    "TwoSum with a constant",
    "FastTwoSum with a constant",
    "TwoProd with a constant",
    "a chain of transforms",
    "a sum of a product",
    "a quotient",
    "a square root",
];

/// The cheapest variant that passes, or why the safest gives wrong bits. If that one did not even run, as for want of
/// memory, there is no verdict.
pub(super) fn choose(gpu: &Gpu, base: BaseType) -> Result<Result<Variant>> {
    let mut fault: Box<dyn std::error::Error> = "".into();
    let takes_spirv = gpu.context.features.contains(wgpu::Features::PASSTHROUGH_SHADERS);
    let all = [Guards::NoContraction, Guards::Results, Guards::Everything];
    for products in [Products::Fused, Products::Portable] {
        for &guards in &all[usize::from(!takes_spirv)..] {
            match trial(gpu, base, guards, products) {
                Ok(variant) => return Ok(Ok(variant)),
                Err(found) => fault = found,
            }
        }
    }
    let (name, base) = (&gpu.context.name, base.format().name);
    let cause = format!("{name} failed the self-test for {base}: {fault}");
    let refusal = Error::Device(cause + "; use the CPU (--device cpu)");
    if fault.is::<Error>() { Err(refusal) } else { Ok(Err(refusal)) }
}

/// The variant with these guards and products, if it passes, or what went wrong.
pub(super) fn trial(
    gpu: &Gpu,
    base: BaseType,
    guards: Guards,
    products: Products,
) -> Verdict<Variant> {
    let variant = Variant { guards, products, flushes: false };
    with_base!(base, B => {
        let flushes = transforms::<B>(gpu, (kernel::self_test(base, variant), guards))?;
        if flushes && base == BaseType::F16 {
            return Err("it flushes subnormals, and most low terms of f16 are subnormal".into());
        }
        let variant = Variant { flushes, ..variant };
        arithmetic::<B>(gpu, variant)?;
        loops::<B>(gpu, variant)?;
        Ok(variant)
    })
}

/// A float of magnitude 2^`exponent` or up to twice that, with a fixed, scrambled significand.
fn scrambled<B: Base>(seed: usize, exponent: i32) -> B {
    let word = scramble(seed as u64);
    let fraction = match word % 8 {
        0 => 0,
        1 => u64::MAX,
        _ => word,
    };
    let fraction = fraction >> (65 - B::FORMAT.precision) << (53 - B::FORMAT.precision);
    let sign = if word & 8 == 0 { 1.0 } else { -1.0 };
    B::from_double(sign * f64::from_bits(1.0_f64.to_bits() | fraction) * power_of_two(exponent))
}

/// The outputs of `job` on this many rows.
fn run<B: Base>(
    gpu: &Gpu,
    (job, variant): (Job, Variant),
    inputs: &Table<B>,
    rows: usize,
) -> Result<Table<B>> {
    let mut outputs = job.room(rows);
    gpu.run_variant(job, variant, &mut Columns::new(inputs, 0..rows, &mut outputs))?;
    Ok(outputs)
}

/// Runs the hand-written self-test, and returns whether the device flushes subnormals.
pub(super) fn transforms<B: Base>(gpu: &Gpu, source: (String, Guards)) -> Verdict<bool> {
    let mut operands = Tiles::<B>::zeros(0, 2);
    for row in 0..ROWS {
        let spread = (row % 7) as i32;
        operands.push(&[scrambled(2 * row, spread), scrambled(2 * row + 1, (row % 5) as i32)]);
    }
    let job = Job::new::<B>(single(Op::Add, 2), &[]);
    let kernel = Kernel::compile_into(Arc::default(), &gpu.context, source, (Bindings::SHARED, 1))?;
    let mut found = vec![Tiles::<B>::zeros(ROWS, 2); PROBES.len()];
    Launch::new(&gpu.context, job, kernel).run(&mut Columns::new(
        [&operands],
        0..ROWS,
        &mut found,
    ))?;

    let mut flushes = false;
    for row in 0..ROWS {
        let [a, b, ..] = operands.get(row);
        for (probe, wanted) in expected(a, b).into_iter().enumerate() {
            let (found, wanted) = (&found[probe].get(row)[..2], <[B; 2]>::from(wanted));
            if probe == 0 && found.iter().any(|term| term.is_zero()) {
                flushes = true;
            } else if !same_bits(found, &wanted) {
                let probe = PROBES[probe];
                Err(format!("{probe} of {a:?} and {b:?} gave {found:?}, not {wanted:?}"))?;
            }
        }
    }
    Ok(flushes)
}

/// What `shaders/self_test.wgsl` must give.
fn expected<B: Base>(a: B, b: B) -> [(B, B); PROBES.len()] {
    let (sum, product) = (a.two_sum(b), a.two_prod(b));
    let (upper, lower) = (sum.0.two_sum(product.0), sum.1.two_sum(product.1));
    let tiny = a.power(B::FORMAT.min_exponent());
    [
        (tiny * a.splat(0.5), tiny * a.power(1 - B::FORMAT.precision)),
        sum,
        product,
        a.splat(1.0).two_sum(a),
        a.splat(1536.0).fast_two_sum(b),
        a.two_prod(a.splat(3.0)),
        upper.0.fast_two_sum(upper.1 + lower.0),
        (a * b + a, (a + b) - a),
        (a / b, a / a.splat(3.0)),
        (a.magnitude().square_root(), b.exponent().raise_two()),
    ]
}

/// Whether the `found` outputs are the CPU's for these inputs, or differ only by underflow.
fn compare<B: Base>(
    job: Job<'_>,
    variant: Variant,
    [inputs, found]: [&Table<B>; 2],
) -> Verdict<()> {
    let (rows, replay) = (found[0].rows, Replay::new(job, variant.quirks(B::TYPE)));
    let (wanted, _) = job.outputs(&Cpu::serial(), inputs, rows)?;
    let pairs = || found.iter().zip(&wanted);
    for (row, (found, wanted)) in (0..rows).flat_map(|row| pairs().map(move |pair| (row, pair))) {
        let (found, wanted) = (&found.get(row)[..job.width()], &wanted.get(row)[..job.width()]);
        if !same_bits(found, wanted) && !replay.meets_underflow(&tiles::row(inputs, row)) {
            Err(format!("a kernel gave {found:?}, not {wanted:?}"))?;
        }
    }
    Ok(())
}

/// Each kind of kernel, on operands that cancel, special values, and the top of the range.
fn arithmetic<B: Base>(gpu: &Gpu, variant: Variant) -> Verdict<()> {
    let format = B::FORMAT;
    let specials = [0.0, -0.0, 1.0, -2.5, f64::INFINITY, f64::NEG_INFINITY, f64::NAN];
    let number = |seed: usize, lead: B, terms: usize| {
        let top = if lead.is_finite() { lead.exponent().to_double() as i32 } else { 0 };
        let tail = |k: usize| scrambled(seed * 8 + k, top - (format.precision + 1) * k as i32);
        let raw: Vec<B> = std::iter::once(lead).chain((1..terms).map(tail)).collect();
        let mut number = tiles::number(&[]);
        form::settle(&raw, &mut number[..terms]);
        number
    };

    // Long kernels are slow to compile, and only their product has a transform of its own.
    let long = (format.max_terms > 4).then_some(("(x*y - x)*y", 5));
    let short = "a = x + y; b = x*y; c = x/y; d = sqrt(x); e = floor(y); f = y - x*x; g = x + x";
    for (text, terms) in [(short, 2), ("ln(abs(x)) + y", 1)].into_iter().chain(long) {
        let mut inputs = vec![Tiles::<B>::zeros(0, terms); 2];
        for row in 0..ROWS {
            let exponent = if row % 16 == 1 { format.max_exponent } else { 3 + (row % 4) as i32 };
            let x = scrambled::<B>(row, exponent);
            let y = if row % 3 == 0 { -x } else { scrambled(ROWS + row, (row % 5) as i32) };
            let pair = match specials.get(row / specials.len()) {
                Some(&first) => [first, specials[row % specials.len()]]
                    .map(|value| tiles::number(&[B::from_double(value)])),
                None => [number(row, x, terms), number(ROWS + row, y, terms)],
            };
            inputs.iter_mut().zip(&pair).for_each(|(column, number)| column.push(number));
        }
        let formula: Formula = text.parse().expect("the formula is valid");
        let request = Request::new(&formula.graph.variables, &formula.roots, Type::Terms(terms));
        let compiled = formula.graph.compile::<B>(Request { is_lazy: true, ..request });
        let job = Job::from(&compiled);
        compare(job, variant, [&inputs, &run(gpu, (job, variant), &inputs, ROWS)?])?;
    }
    Ok(())
}

/// The Hénon map, in loops whose bound shares a buffer with the guards' zero: one orbit, and then lazy steps from
/// each of its states and from some that escape.
fn loops<B: Base>(gpu: &Gpu, variant: Variant) -> Verdict<()> {
    let terms = B::FORMAT.max_terms.min(3);
    let (map, parameters) = map::chaotic_henon::<B>(terms)?;
    let compiled = map.compile(&parameters, Type::Terms(terms));
    let (job, mut before) = (Job::from(&compiled), vec![Tiles::<B>::zeros(1, terms); 2]);
    let found = run(gpu, (Job { shape: Shape::Orbit, ..job }, variant), &before, TILE)?;
    for (column, trail) in before.iter_mut().zip(&found) {
        (1..TILE).for_each(|step| column.push(&trail.get(step - 1)));
    }
    compare(job, variant, [&before, &found])?;

    (8..TILE).step_by(8).for_each(|row| before[0].set(row, &tiles::number(&[scrambled(row, 2)])));
    let (state, names) = map.nodes();
    let given = Vec::from_iter(names.iter().copied().zip(parameters));
    let request = Request::new(state, &map.roots, Type::Terms(terms)).given(&given);
    let compiled = map.graph.compile(Request { is_lazy: true, ..request });
    let job = Job::from(&compiled).repeated(12);
    compare(job, variant, [&before, &run(gpu, (job, variant), &before, TILE)?])
}
