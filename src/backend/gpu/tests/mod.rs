mod quick;
mod traffic;

use std::sync::atomic::AtomicBool;

use vecsum_kernels::layout::TILE;
use vecsum_kernels::program::Type;

use super::turn::Traffic;
use super::*;
use crate::backend::shader::{Guards, Products};
use crate::base::tiles::{self, Tiles};
use crate::compiler::{Compiled, Request};
use crate::{Base, Device, Formula};

impl Gpu {
    /// A device of its own on the best adapter, which a test may count, cramp or lose.
    pub(crate) fn private() -> Self {
        Self::unpaced(&drivers::ranked().unwrap()[0])
    }

    /// Its dispatches do not depend on the clock.
    fn unpaced(adapter: &drivers::Adapter) -> Self {
        let mut gpu = Self::new(&adapter.handle).unwrap();
        Arc::get_mut(&mut gpu.context).unwrap().dispatch_seconds = 1e6;
        gpu
    }

    pub(crate) fn lose(&self) {
        self.context.device.destroy();
    }

    /// What has passed since the last call.
    pub(crate) fn traffic(&self) -> Traffic {
        self.context.turn(|turn| Ok(std::mem::take(&mut turn.kept.traffic))).unwrap()
    }

    /// From now on its `f32` shaders flag what they would on a device that flushes subnormals.
    pub(crate) fn presume_flushing(&mut self) {
        let variant = Variant { flushes: true, ..self.variant(BaseType::F32).unwrap() };
        self.variants[BaseType::F32 as usize] = Ok(variant).into();
    }
}

fn every_gpu() -> Vec<Gpu> {
    let gpus = Vec::from_iter(drivers::ranked().unwrap().iter().map(Gpu::unpaced));
    assert!(!gpus.is_empty(), "there is no adapter; scripts/test installs some");
    gpus
}

/// `gpu` with bindings of 80 tiles of two `f32` terms.
fn cramped(mut gpu: Gpu) -> Gpu {
    Arc::get_mut(&mut gpu.context).unwrap().binding_bytes = 40 << 10;
    gpu
}

/// `gpu` with one binding for all inputs, and one for all outputs.
fn with_few_bindings(mut gpu: Gpu) -> Gpu {
    Arc::get_mut(&mut gpu.context).unwrap().most_bindings = 4;
    gpu
}

fn compiled<B: Base>(text: &str, terms: usize, is_lazy: bool) -> Compiled<B> {
    let Formula { graph, roots, .. } = text.parse().unwrap();
    graph.compile(Request { is_lazy, ..Request::new(&graph.variables, &roots, Type::Terms(terms)) })
}

/// The first kernel for `job`, from a changed text.
fn edited(gpu: &Gpu, job: Job<'_>, edit: impl FnOnce(String) -> String) -> Arc<Kernel> {
    let (variant, bindings) =
        (gpu.variant(job.base).unwrap(), Bindings::of(job, gpu.context.most_bindings));
    let source = edit(text::source(job, variant, Way::first(job), bindings));
    Kernel::compile_into(Arc::default(), &gpu.context, (source, variant.guards), (bindings, 1))
        .unwrap()
}

fn resident(gpu: &Gpu, tiles: &Tiles<f32>) -> Box<dyn Resident> {
    let column = gpu.allocate(tiles.rows.div_ceil(TILE), 8 * TILE).unwrap().unwrap();
    column.write(0, tiles.bytes()).unwrap();
    column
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
    let mut launch =
        Launch::new(&gpu.context, job, edited(gpu, job, |source| source.replace(old, new)));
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

fn square_resident(gpu: &Gpu, [x, y]: [&dyn Resident; 2], rows: usize) -> Result<Signals> {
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
            self_test::trial(&gpu, base, Guards::Results, Products::Portable).unwrap();
            let is_vulkan = gpu.name().ends_with("[vulkan]");
            assert_eq!(gpu.variant(base).unwrap().guards == Guards::NoContraction, is_vulkan);
        }
    }
}

/// Software drivers round `/` and `sqrt` correctly. Real GPUs may not, so this imitates them.
fn survives_rough_seeds<B: Base>(gpu: &Gpu) {
    let variant = gpu.variant(B::TYPE).unwrap();
    let source = text::self_test(B::TYPE, variant);
    for change in ["+ Bits(3)", "- Bits(3)", "+ Bits(1)"] {
        let off = format!(
            "fn off(x: Term) -> Term {{ return choose(is_normal(x), from_bits(bitcast<Bits>(x) {change}), x); }}"
        );
        let rough = source
            .replace("guard_result(a / b)", "off(guard_result(a / b))")
            .replace("guard_result(sqrt(a))", "off(guard_result(sqrt(a)))")
            + &off;
        assert_eq!(rough.matches("off(").count(), 3);
        self_test::transforms::<B>(gpu, (rough.clone(), variant.guards)).unwrap();
        let uncorrected = rough.replace("Exact(quotient(a, b),", "Exact(rough_quotient(a, b),");
        let fault = self_test::transforms::<B>(gpu, (uncorrected, variant.guards)).unwrap_err();
        assert!(fault.to_string().contains("a quotient"));
    }
}

#[test]
fn quotients_and_roots_do_not_depend_on_the_devices_own() {
    let gpu = Gpu::private();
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
    let gpu = Gpu::private();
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
    let gpu = Gpu::private();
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
    let (gpu, input, steps) = (Gpu::private(), counting(70), 100_001);
    let found = run_on_host(&gpu, adding(steps), &[&input; 2]).unwrap();
    assert!((0..70).all(|row| found[0].lead(row) == (row * (steps + 1)) as f32));
}

#[test]
fn a_failure_with_another_chunk_in_flight_leaves_the_device_usable() {
    for gpu in every_gpu().into_iter().map(cramped) {
        let input = counting(30_001);
        let error = sabotaged(&gpu, squaring(), ["lane == 0u", "false"], &input);
        assert!(error.contains("stopped after 0 of"));
        assert_squares(&run_on_host(&gpu, squaring(), &[&input]).unwrap()[0], 0);
    }
}

#[test]
fn underflow_in_any_chunk_is_reported() {
    let (gpu, rows) = (cramped(Gpu::private()), 30_001);
    for tiny_row in [Some(0), Some(rows / 2), Some(rows - 1), None] {
        let mut input = counting(rows);
        tiny_row.inspect(|&row| input.set(row, &[1e-18, 0.0]));
        let mut output = input.clone();
        let all = &mut Columns::new([&input], 0..rows, [&mut output]);
        assert_eq!(gpu.run(squaring(), all).unwrap(), Signals::UNDERFLOW.when(tiny_row.is_some()));
        assert_eq!(
            all.flagged,
            Vec::from_iter(tiny_row.map(|row| (row / TILE, 1 << (row % TILE))))
        );
    }
}

#[test]
fn a_lost_device_is_an_error() {
    for rows in [10, 30_001] {
        let (gpu, input) = (cramped(Gpu::private()), counting(rows));
        run_on_host(&gpu, squaring(), &[&input]).unwrap();
        gpu.lose();
        assert!(matches!(run_on_host(&gpu, squaring(), &[&input]), Err(Error::Device(_))));
    }
}

#[test]
fn threads_that_open_a_device_at_once_get_the_same_one() {
    let opened = std::thread::scope(|scope| {
        [(); 6].map(|()| scope.spawn(|| open(&Device::Gpu).unwrap())).map(|own| own.join().unwrap())
    });
    assert!(opened.iter().all(|gpu| Arc::ptr_eq(gpu, &opened[0])));
}

#[test]
fn a_lost_device_is_opened_anew() {
    let adapter = drivers::ranked().unwrap()[0].unopened();
    let first = adapter.open().unwrap();
    run_on_host(&first, squaring(), &[&counting(9)]).unwrap();
    first.lose();
    run_on_host(&first, squaring(), &[&counting(9)]).unwrap_err();
    assert_squares(
        &run_on_host(&adapter.open().unwrap(), squaring(), &[&counting(9)]).unwrap()[0],
        0,
    );
}

#[test]
fn an_interruption_ends_a_job_that_would_take_days_and_leaves_the_device_usable() {
    let (gpu, input) = (Gpu::new(&drivers::ranked().unwrap()[0].handle).unwrap(), counting(4096));
    run_on_host(&gpu, adding(1), &[&input; 2]).unwrap();
    let stop = Arc::<AtomicBool>::default();
    std::thread::scope(|scope| {
        let run = || {
            interrupt::watch(Arc::clone(&stop));
            run_on_host(&gpu, adding(1 << 40), &[&input; 2]).unwrap_err()
        };
        // One of the two has the device, and the other waits for its turn.
        let threads = [scope.spawn(run), scope.spawn(run)];
        std::thread::sleep(std::time::Duration::from_millis(300));
        stop.store(true, Ordering::Release);
        assert!(threads.into_iter().all(|own| own.join().unwrap() == Error::Interrupted));
    });
    assert_squares(&run_on_host(&gpu, squaring(), &[&input]).unwrap()[0], 0);
}

#[test]
fn views_and_rearranged_rows_cross_pieces() {
    for gpu in
        every_gpu().into_iter().map(cramped).chain([with_few_bindings(cramped(Gpu::private()))])
    {
        let column = resident(&gpu, &counting(300 * TILE));
        let (every_third, same) = (column.every(1, 3), column.every(70, 0));
        let (rows, job) = (99 * TILE, Job::new::<f32>(single(Op::Add, 2), &[]));
        let mut found = Tiles::<f32>::zeros(rows, 2);
        let sources = [&every_third, &same].map(|view| Source::Device(&**view));
        gpu.run(job, &mut Columns::new(sources, 0..rows, [&mut found])).unwrap();
        let wanted = |row| (row / TILE * 3 + 1 + 70) * TILE + 2 * (row % TILE);
        assert!((0..rows).all(|row| found.lead(row) == wanted(row) as f32));

        let view = Strided { column: &*column, first: 5000, axes: &[(70, 1), (2, 0), (45, 300)] };
        let (to, first) = (resident(&gpu, &Tiles::zeros(rows, 2)), 33);
        gpu.rearrange(BaseType::F32, &view, &*to, first).unwrap();
        to.read(std::slice::from_ref(&(0..99)), found.bytes_mut()).unwrap();
        let wanted = |index: usize| {
            if index < view.rows() { 5000 + index / 90 + index % 45 * 300 } else { 0 }
        };
        assert!((0..rows).all(|row| found.lead(row) == wanted(row.wrapping_sub(first)) as f32));
    }
}

#[test]
fn each_operation_of_the_exact_spirv_is_decorated() {
    let variant =
        Variant { guards: Guards::NoContraction, products: Products::Fused, flushes: false };
    let program = compiled::<f64>("sqrt(x)/y - x*y", 2, false);
    for way in [Way::Quick, Way::Full] {
        let words =
            spirv::exact(&text::source((&program).into(), variant, way, Bindings::SHARED)).unwrap();
        shader::tests::assert_valid_spirv(&words);
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, bytemuck::cast_slice(&words)).unwrap();
        let listing =
            std::process::Command::new("spirv-dis").arg(file.path()).output().unwrap().stdout;
        let listing = String::from_utf8(listing).unwrap();
        for name in ["OpFAdd", "OpFSub", "OpFMul", "OpFDiv", "OpFNegate", " Fma "] {
            let lines = listing.lines().filter(|line| line.contains(name));
            let ids = Vec::from_iter(lines.filter_map(|line| line.split_whitespace().next()));
            let is_decorated = |id| listing.contains(&format!("OpDecorate {id} NoContraction"));
            assert!(!ids.is_empty() && ids.into_iter().all(is_decorated), "{name}");
        }
    }
}
