mod traffic;

use half::f16;
use vecsum_kernels::layout::TILE;
use vecsum_kernels::{Lane, Op};

use super::*;
use crate::backend::shader::{Guards, Products};
use crate::base::tiles::{self, Tiles};
use crate::compiler::Job;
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
fn run_on_host(gpu: &Gpu, job: &AnyJob<'_>, inputs: &[&Tiles<f32>]) -> Result<Vec<Tiles<f32>>> {
    let rows = inputs[0].rows;
    let mut outputs = vec![Tiles::zeros(rows, job.terms); job.program.outputs];
    let sources: Vec<_> = inputs.iter().map(|tiles| Source::Host(tiles.bytes())).collect();
    let mut targets: Vec<_> =
        outputs.iter_mut().map(|tiles| Target::Host(tiles.bytes_mut())).collect();
    gpu.run(job, &sources, 0..rows, &mut targets).map(|_| outputs)
}

fn formats(gpu: &Gpu) -> impl Iterator<Item = Format> {
    let formats = [f64::FORMAT, f32::FORMAT, f16::FORMAT].into_iter().zip(BASES);
    formats.filter(|(_, base)| gpu.context.features.contains(base.1)).map(|pair| pair.0)
}

fn counting(rows: usize) -> Tiles<f32> {
    let mut column = Tiles::zeros(0, 2);
    (0..rows).for_each(|row| column.push(&[row as f32, 0.0]));
    column
}

fn squaring() -> AnyJob<'static> {
    Job::<f32>::new(Program::single(Op::Square), 2, &[]).into()
}

/// Adds its second input to its first, `steps` times.
fn adding(steps: usize) -> AnyJob<'static> {
    AnyJob { program: Program::single(Op::Add), steps: Some(steps), ..squaring() }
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
        for format in formats(&gpu) {
            for products in [Products::Fused, Products::Portable] {
                let fault = self_test::trial(&gpu, format, Guards::Nothing, products).unwrap_err();
                assert!(fault.contains(" gave "), "{} {}: {fault}", gpu.name(), format.name);
            }
            self_test::trial(&gpu, format, Guards::Everything, Products::Portable).unwrap();
        }
    }
}

/// Software drivers round `/` and `sqrt` correctly. Real GPUs may not, so this imitates them.
fn survives_rough_seeds<B: Base>(gpu: &Gpu) {
    let source = kernel::self_test(B::FORMAT, gpu.variant(B::FORMAT).unwrap());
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
        assert!(self_test::transforms::<B>(gpu, &uncorrected).unwrap_err().contains("a quotient"));
    }
}

#[test]
fn quotients_and_roots_do_not_depend_on_the_devices_own() {
    let gpu = open(&Device::Gpu).unwrap();
    for format in formats(&gpu) {
        crate::base::with_base!(format.name, B => survives_rough_seeds::<B>(&gpu));
    }
}

#[test]
fn long_columns_go_in_chunks_and_pieces() {
    for gpu in every_gpu().into_iter().map(cramped) {
        let (rows, first) = (30_001, 7 * TILE);
        let input = counting(rows);
        let mut found = Tiles::zeros(rows - first, 2);
        gpu.run(
            &squaring(),
            &[Source::Host(input.bytes())],
            first..rows,
            &mut [Target::Host(found.bytes_mut())],
        )
        .unwrap();
        assert_squares(&found, first);

        let tiles = rows.div_ceil(TILE);
        let [x, y] = [(); 2].map(|()| gpu.allocate(tiles, 8 * TILE).unwrap());
        x.write(0, input.bytes()).unwrap();
        gpu.run(&squaring(), &[Source::Device(&*x)], 0..rows, &mut [Target::Device(&*y)]).unwrap();
        let mut found = Tiles::zeros(rows - first, 2);
        y.read(&[7..100, 100..101, 101..tiles], found.bytes_mut()).unwrap();
        assert_squares(&found, first);
    }
}

#[test]
fn pipelines_are_cached_whatever_the_constants() {
    use crate::compiler::Slot;
    let gpu = open(&Device::Gpu).unwrap();
    let program = Program::of_one(Op::Mul, [Slot::Input(0), Slot::Constant(0)]);
    for (round, factor) in [2.0, 3.0].into_iter().enumerate() {
        let constants = &[tiles::number(&[factor])];
        let job = Job::<f32>::new(&program, 2, constants).into();
        assert_eq!(gpu.is_compiled(&job), round > 0);
        let mut found = counting(10);
        gpu.run(
            &job,
            &[Source::Host(counting(10).bytes())],
            0..10,
            &mut [Target::Host(found.bytes_mut())],
        )
        .unwrap();
        assert_eq!(found.get(7)[0], 7.0 * factor);
    }
}

#[test]
fn a_loop_that_is_cut_short_is_an_error() {
    let gpu = open(&Device::Gpu).unwrap();
    for (shape, steps, bound, done) in [
        (Shape::Orbit, None, "step < control.rows", 5),
        (Shape::Repeat, Some(6), "step < control.steps", 0),
    ] {
        let job = AnyJob { steps, ..squaring() };
        let source =
            kernel::source(job.format, job.program, 2, shape, gpu.variant(job.format).unwrap());
        let pipeline = gpu.context.compile(&source.replace(bound, "step < 5u")).unwrap();
        let launch = Launch { context: &gpu.context, pipeline, job: &job, shape, flushes: false };
        let error = launch.run(
            &[Source::Host(counting(9).bytes())],
            0..9,
            &mut [Target::Host(counting(9).bytes_mut())],
        );
        assert!(error.unwrap_err().to_string().contains(&format!("stopped after {done} of 9")));
    }
}

#[test]
fn a_repeated_job_outlasts_the_cap_on_loops() {
    let (gpu, input, steps) = (open(&Device::Gpu).unwrap(), counting(70), 100_001);
    let found = run_on_host(&gpu, &adding(steps), &[&input; 2]).unwrap();
    assert!((0..70).all(|row| found[0].lead(row) == (row * (steps + 1)) as f32));
}

#[test]
fn a_failure_with_another_chunk_in_flight_leaves_the_device_usable() {
    for gpu in every_gpu().into_iter().map(cramped) {
        let (job, shape, input) = (squaring(), Shape::Rows, counting(30_001));
        let source =
            kernel::source(job.format, job.program, 2, shape, gpu.variant(job.format).unwrap());
        let pipeline = gpu.context.compile(&source.replace("row % TILE == 0u", "false")).unwrap();
        let launch = Launch { context: &gpu.context, pipeline, job: &job, shape, flushes: false };
        let error = launch.run(
            &[Source::Host(input.bytes())],
            0..input.rows,
            &mut [Target::Host(input.clone().bytes_mut())],
        );
        assert!(error.unwrap_err().to_string().contains("stopped after 0 of"));
        assert_squares(&run_on_host(&gpu, &job, &[&input]).unwrap()[0], 0);
    }
}

#[test]
fn underflow_in_any_chunk_is_reported() {
    let (gpu, rows) = (cramped(open(&Device::Gpu).unwrap()), 30_001);
    for tiny_row in [Some(0), Some(rows / 2), Some(rows - 1), None] {
        let (mut input, mut output) = (counting(rows), counting(rows));
        tiny_row.inspect(|&row| input.set(row, &[1e-18, 0.0]));
        let (inputs, outputs) =
            ([Source::Host(input.bytes())], &mut [Target::Host(output.bytes_mut())]);
        assert_eq!(gpu.run(&squaring(), &inputs, 0..rows, outputs), Ok(tiny_row.is_some()));
    }
}

#[test]
fn a_lost_device_is_an_error() {
    for rows in [10, 30_001] {
        let (gpu, input) = (cramped(open(&Device::Gpu).unwrap()), counting(rows));
        run_on_host(&gpu, &squaring(), &[&input]).unwrap();
        gpu.lose();
        assert!(matches!(run_on_host(&gpu, &squaring(), &[&input]), Err(Error::Device(_))));
    }
}
