mod traffic;

use vecsum_kernels::Op;
use vecsum_kernels::layout::TILE;
use vecsum_kernels::program::Type;

use super::*;
use crate::backend::shader::{Guards, Products};
use crate::backend::{Source, Target};
use crate::base::tiles::{self, Tiles};
use crate::compiler::{Compiled, single};
use crate::{Base, Device};

fn every_gpu() -> Vec<Gpu> {
    let gpus: Vec<Gpu> =
        adapters::ranked().iter().map(|adapter| Gpu::new(adapter).unwrap()).collect();
    assert!(!gpus.is_empty(), "there is no adapter; scripts/test installs some");
    gpus
}

/// `gpu` with buffers of 80 tiles of two `f32` terms.
fn cramped(mut gpu: Gpu) -> Gpu {
    Arc::get_mut(&mut gpu.context).unwrap().buffer_bytes = 40 << 10;
    gpu
}

/// The outputs of `job` on columns in the host's memory.
fn run_on_host(gpu: &Gpu, job: Job<'_>, inputs: &[&Tiles<f32>]) -> Result<Vec<Tiles<f32>>> {
    let columns = Vec::from_iter(inputs.iter().copied().cloned());
    job.outputs(gpu, &columns, inputs[0].rows).map(|outputs| outputs.0)
}

fn bases(gpu: &Gpu) -> impl Iterator<Item = BaseType> {
    BaseType::ALL.into_iter().filter(|&base| gpu.context.features.contains(features(base)))
}

/// The error of `job` on `input`, with one piece of its shader replaced.
fn sabotaged(gpu: &Gpu, job: Job<'_>, [old, new]: [&str; 2], input: &Tiles<f32>) -> String {
    let source = kernel::source(job, gpu.variant(job.base).unwrap()).replace(old, new);
    let launch =
        Launch { context: &gpu.context, pipeline: gpu.context.compile(&source).unwrap(), job };
    let outcome = launch.run(&mut Columns::new([input], 0..input.rows, [&mut input.clone()]));
    outcome.unwrap_err().to_string()
}

fn counting(rows: usize) -> Tiles<f32> {
    let mut column = Tiles::zeros(0, 2);
    (0..rows).for_each(|row| column.push(&[row as f32, 0.0]));
    column
}

fn squaring() -> Job<'static> {
    Job::new::<f32>(single(Op::Square, 2), &[])
}

fn square_resident(gpu: &Gpu, [x, y]: [&dyn Resident; 2], rows: usize) -> Result<bool> {
    gpu.run(squaring(), &mut Columns::new([Source::Device(x)], 0..rows, [Target::Device(y)]))
}

/// Adds its second input to its first, `steps` times.
fn adding(steps: usize) -> Job<'static> {
    Job::new::<f32>(single(Op::Add, 2), &[]).repeated(steps)
}

fn assert_squares(found: &Tiles<f32>, first: usize) {
    for row in 0..found.rows {
        let [high, low, ..] = found.get(row);
        assert_eq!(f64::from(high) + f64::from(low), ((first + row) as f64).powi(2));
    }
}

#[test]
fn the_self_test_rejects_unguarded_shaders_and_passes_guarded_ones() {
    for gpu in every_gpu() {
        for base in bases(&gpu) {
            for products in [Products::Fused, Products::Portable] {
                let fault = self_test::trial(&gpu, base, Guards::Nothing, products).unwrap_err();
                assert!(fault.to_string().contains(" gave "), "{} {base:?}: {fault}", gpu.name());
            }
            self_test::trial(&gpu, base, Guards::Everything, Products::Portable).unwrap();
        }
    }
}

/// Software drivers round `/` and `sqrt` correctly. Real GPUs may not, so this imitates them.
fn survives_rough_seeds<B: Base>(gpu: &Gpu) {
    let source = kernel::self_test(B::TYPE, gpu.variant(B::TYPE).unwrap());
    for change in ["+ Bits(3)", "- Bits(3)", "+ Bits(1)"] {
        let off = format!(
            "fn off(x: Term) -> Term {{ return choose(is_normal(x), from_bits(bitcast<Bits>(x) {change}), x); }}"
        );
        let rough = source
            .replace("guard(a / b)", "off(guard(a / b))")
            .replace("guard(sqrt(a))", "off(guard(sqrt(a)))")
            + &off;
        assert_eq!(rough.matches("off(").count(), 3);
        self_test::transforms::<B>(gpu, &rough).unwrap();
        let uncorrected = rough.replace("Exact(quotient(a, b),", "Exact(rough_quotient(a, b),");
        let fault = self_test::transforms::<B>(gpu, &uncorrected).unwrap_err();
        assert!(fault.to_string().contains("a quotient"));
    }
}

#[test]
fn quotients_and_roots_do_not_depend_on_the_devices_own() {
    let gpu = open(&Device::Gpu).unwrap();
    for base in bases(&gpu) {
        with_base!(base, B => survives_rough_seeds::<B>(&gpu));
    }
}

#[test]
fn long_columns_go_in_chunks_and_pieces() {
    for gpu in every_gpu().into_iter().map(cramped) {
        let (rows, first) = (30_001, 7 * TILE);
        let input = counting(rows);
        let mut found = Tiles::zeros(rows - first, 2);
        gpu.run(squaring(), &mut Columns::new([&input], first..rows, [&mut found])).unwrap();
        assert_squares(&found, first);

        let tiles = rows.div_ceil(TILE);
        let [x, y] = [(); 2].map(|()| gpu.allocate(tiles, 8 * TILE).unwrap().unwrap());
        x.write(0, input.bytes()).unwrap();
        square_resident(&gpu, [&*x, &*y], rows).unwrap();
        let mut found = Tiles::zeros(rows - first, 2);
        y.read(&[7..100, 100..101, 101..tiles], found.bytes_mut()).unwrap();
        assert_squares(&found, first);
    }
}

#[test]
fn pipelines_are_cached_whatever_the_constants() {
    let gpu = open(&Device::Gpu).unwrap();
    for (round, factor) in [2.0_f32, 3.0].into_iter().enumerate() {
        let scaling =
            Compiled::operation(Op::Mul, [None, Some(tiles::number(&[factor]))], Type::Terms(2));
        assert_eq!(gpu.is_compiled((&scaling).into()), round > 0);
        let found = run_on_host(&gpu, (&scaling).into(), &[&counting(10)]).unwrap();
        assert_eq!(found[0].lead(7), 7.0 * factor);
    }
}

#[test]
fn a_loop_that_is_cut_short_is_an_error() {
    let gpu = open(&Device::Gpu).unwrap();
    for (job, bound, done) in [
        (Job { shape: Shape::Orbit, ..squaring() }, "step < control.rows", 5),
        (squaring().repeated(6), "step < control.steps", 0),
    ] {
        let error = sabotaged(&gpu, job, [bound, "step < 5u"], &counting(9));
        assert!(error.contains(&format!("stopped after {done} of 9")));
    }
}

#[test]
fn a_repeated_job_outlasts_the_cap_on_loops() {
    let (gpu, input, steps) = (open(&Device::Gpu).unwrap(), counting(70), 100_001);
    let found = run_on_host(&gpu, adding(steps), &[&input; 2]).unwrap();
    assert!((0..70).all(|row| found[0].lead(row) == (row * (steps + 1)) as f32));
}

#[test]
fn a_failure_with_another_chunk_in_flight_leaves_the_device_usable() {
    for gpu in every_gpu().into_iter().map(cramped) {
        let input = counting(30_001);
        let error = sabotaged(&gpu, squaring(), ["row % TILE == 0u", "false"], &input);
        assert!(error.contains("stopped after 0 of"));
        assert_squares(&run_on_host(&gpu, squaring(), &[&input]).unwrap()[0], 0);
    }
}

#[test]
fn underflow_in_any_chunk_is_reported() {
    let (gpu, rows) = (cramped(open(&Device::Gpu).unwrap()), 30_001);
    for tiny_row in [Some(0), Some(rows / 2), Some(rows - 1), None] {
        let mut input = counting(rows);
        tiny_row.inspect(|&row| input.set(row, &[1e-18, 0.0]));
        assert_eq!(squaring().outputs(&gpu, &[input], rows).unwrap().1, tiny_row.is_some());
    }
}

#[test]
fn a_lost_device_is_an_error() {
    for rows in [10, 30_001] {
        let (gpu, input) = (cramped(open(&Device::Gpu).unwrap()), counting(rows));
        run_on_host(&gpu, squaring(), &[&input]).unwrap();
        gpu.lose();
        assert!(matches!(run_on_host(&gpu, squaring(), &[&input]), Err(Error::Device(_))));
    }
}
