//! Which rows the quick kernels serve, and that those have the CPU's bits.

use super::*;
use crate::backend::cpu::Cpu;
use crate::base::same_bits;
use crate::base::scramble::scramble;
use crate::compiler::apply;

const ROWS: usize = 16 * TILE;

/// Numbers of either sign from 1/4 to 4 that fill their terms, but for the zeros that `is_zero` asks for.
fn column<B: Base>(seed: u64, terms: usize, is_zero: impl Fn(usize) -> bool) -> Tiles<B> {
    let mut column = Tiles::zeros(0, terms);
    for row in 0..ROWS {
        let word = scramble(seed << 32 | row as u64);
        let square =
            if is_zero(row) { 0.0 } else { (8.0 * (word as f64 / u64::MAX as f64) - 4.0).exp2() };
        let root =
            apply(Op::Sqrt, Type::Terms(terms), [&tiles::number(&[B::from_double(square)]); 2]);
        column.push(&if word & 1 == 0 {
            root
        } else {
            apply(Op::Neg, Type::Terms(terms), [&root; 2])
        });
    }
    column
}

fn assert_the_cpus_bits<B: Base>(job: Job<'_>, inputs: &[Tiles<B>], found: &[Tiles<B>]) {
    let rows = inputs[0].rows;
    for (found, wanted) in found.iter().zip(job.outputs(&Cpu::serial(), inputs, rows).unwrap().0) {
        for row in 0..rows {
            let (found, wanted) = (found.get(row), wanted.get(row));
            assert!(
                same_bits(&found, &wanted),
                "{found:?} {wanted:?} {:?}",
                tiles::row(inputs, row)
            );
        }
    }
}

/// The rows that the quick kernel leaves to the full one.
fn redone<B: Base>(gpu: &Gpu, job: Job<'_>, inputs: &[Tiles<B>]) -> usize {
    gpu.admit(B::TYPE).unwrap();
    gpu.traffic();
    assert_the_cpus_bits(job, inputs, &job.outputs(gpu, inputs, inputs[0].rows).unwrap().0);
    gpu.traffic().rows_redone
}

fn zeros_stay_quick<B: Base>(gpu: &Gpu, terms: usize) {
    let zeros: [fn(usize) -> bool; 3] = [|row| row % 2 == 0, |row| row % 4 < 2, |_| false];
    let inputs = [0, 1, 2].map(|i| column::<B>(i as u64, terms, zeros[i]));
    let strict =
        "a = x + y; b = x - y; c = x*y; d = x^2; e = x/z; f = sqrt(abs(x)); g = 3*x; h = 0 - y";
    assert_eq!(redone(gpu, (&compiled::<B>(strict, terms, false)).into(), &inputs), 0, "{terms}");
    if (2..=4).contains(&terms) {
        let lazy = compiled::<B>("x*y + z - x^2", terms, true);
        assert_eq!(redone(gpu, (&lazy).into(), &inputs), 0, "{terms}");
    }
}

#[test]
fn arrays_that_are_half_zeros_need_no_full_kernel() {
    for gpu in every_gpu() {
        [1, 2, 3].into_iter().for_each(|terms| zeros_stay_quick::<f32>(&gpu, terms));
        if bases(&gpu).any(|base| base == BaseType::F64) {
            [2, 4, 5].into_iter().for_each(|terms| zeros_stay_quick::<f64>(&gpu, terms));
        }
    }
}

#[test]
fn functions_of_ordinary_numbers_need_no_full_kernel() {
    let (gpu, x) = (Gpu::private(), [column::<f32>(0, 2, |_| false)]);
    for function in ["exp(x)", "ln(abs(x))", "sin(x)", "atan(x)", "tanh(x)", "pow(abs(x), x)"] {
        let redone = redone(&gpu, (&compiled::<f32>(function, 2, false)).into(), &x);
        assert!(redone <= ROWS / 100, "{function}: {redone}");
    }
}

#[test]
fn only_flagged_rows_are_redone_until_most_are() {
    let gpu = cramped(Gpu::private());
    for (period, wanted) in [(100, 512), (1, 2 * 80 * TILE)] {
        let mut input = counting(800 * TILE);
        (0..input.rows).step_by(period).for_each(|row| input.set(row, &[f32::INFINITY, 0.0]));
        // Two chunks are in flight when the first is found to be all flagged.
        assert_eq!(redone(&gpu, squaring(), &[input]), wanted);
    }
}

#[test]
fn a_row_that_is_flagged_in_mid_loop_resumes_from_its_own_state() {
    for gpu in [Gpu::private(), with_few_bindings(Gpu::private())] {
        // Each row overflows at its own step, if at all, and there are four dispatches.
        let mut factors = Tiles::zeros(0, 2);
        (0..200).for_each(|row| factors.push(&[1.0 + row as f32 * 1.5e-5, 0.0]));
        let program = compiled::<f32>("a = x*y; b = y", 2, false);
        let redone = redone(&gpu, Job::from(&program).repeated(100_000), &[counting(200), factors]);
        assert!((100..600).contains(&redone), "{redone}");
    }
}

/// Software drivers round their seeds correctly. Where `fma` is not fused, the quick kernel corrects them in full.
fn rough_seeds_are_corrected_or_flagged<B: Base>(gpu: &Gpu) {
    let program = compiled::<B>("a = x/y; b = sqrt(abs(x))", 1, false);
    let (job, inputs) = (Job::from(&program), [0, 1].map(|seed| column::<B>(seed, 1, |_| false)));
    let variant = gpu.variant(B::TYPE).unwrap();
    let far = format!("+ (Bits(1) << {}u)", B::FORMAT.precision - 9);
    let changes = [("+ Bits(3)", false), ("- Bits(3)", false), (&far, true)];
    for (change, is_far) in
        changes.into_iter().take(if variant.products == Products::Fused { 3 } else { 2 })
    {
        let roughen = |mut source: String| {
            for seed in ["Term(1) / a", "inverseSqrt(a)", "a / b", "sqrt(a)"] {
                source = source.replace(&format!("guard_result({seed})"), &format!("off({seed})"));
            }
            assert_eq!(source.matches("off(").count(), 2);
            source
                + &format!(
                    "fn off(x: Term) -> Term {{ return choose(is_normal(x), from_bits(bitcast<Bits>(x) {change}), x); }}"
                )
        };
        let mut launch = Launch::new(&gpu.context, job, edited(gpu, job, roughen));
        launch.redo = Some(gpu.kernel(job, variant, Way::Full).unwrap());
        let mut found = job.room::<B>(ROWS);
        gpu.traffic();
        assert!(launch.run(&mut Columns::new(&inputs, 0..ROWS, &mut found)).unwrap());
        assert_the_cpus_bits(job, &inputs, &found);
        let redone = gpu.traffic().rows_redone;
        assert!(if is_far { redone > ROWS / 2 } else { redone == 0 }, "{change}: {redone}");
    }
}

#[test]
fn quick_quotients_and_roots_do_not_depend_on_the_devices_seeds() {
    let gpu = Gpu::private();
    for base in bases(&gpu).filter(|&base| base != BaseType::F16) {
        with_base!(base, B => rough_seeds_are_corrected_or_flagged::<B>(&gpu));
    }
}
