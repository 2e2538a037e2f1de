mod choice;
mod traffic;

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

use vecsum_kernels::layout::TILE;

use super::choice::Auto;
use super::cost::Rates;
use super::*;
use crate::backend::gpu::Gpu;
use crate::backend::shader::replay::Quirks;
use crate::backend::{Resident, Target};
use crate::base::BaseType;
use crate::base::tiles::Visit;
use crate::{Device, F32x3, Map, Sweep};

const ROWS: usize = 20_000;

#[derive(Clone, Copy, Debug)]
enum Fault {
    /// The last bit of this row's last term flips.
    Flips(usize),
    // These strike in the second run.
    FlipsLater(usize),
    IsLost,
    RunsOutOfMemory,
}

/// A real device that counts its runs, and may have a fault.
struct Tampered {
    gpu: Gpu,
    fault: Option<Fault>,
    runs: Arc<AtomicUsize>,
}

impl Tampered {
    fn shared(fault: Option<Fault>) -> (Arc<dyn Backend>, Arc<AtomicUsize>) {
        let (gpu, runs) = (Gpu::private(), Arc::default());
        (Arc::new(Self { gpu, fault, runs: Arc::clone(&runs) }), runs)
    }

    fn corrupt(&self, job: Job<'_>, Columns { rows, outputs, .. }: &mut Columns<'_>) {
        let rows = rows.len();
        let row = match (self.fault, self.runs.fetch_add(1, Ordering::Relaxed)) {
            (Some(Fault::Flips(row)), _) | (Some(Fault::FlipsLater(row)), 1) if row < rows => row,
            _ => return,
        };
        let (tile_bytes, tile) = (4 * TILE * job.width(), row / TILE);
        let in_tile = 4 * ((job.width() - 1) * TILE + row % TILE);
        match outputs.last_mut().unwrap() {
            Target::Host(bytes) => bytes[tile * tile_bytes + in_tile] ^= 1,
            Target::Device(column) => {
                let mut bytes = vec![0; tile_bytes];
                column.read(std::slice::from_ref(&(tile..tile + 1)), &mut bytes).unwrap();
                bytes[in_tile] ^= 1;
                column.write(tile, &bytes).unwrap();
            }
        }
    }
}

impl Backend for Tampered {
    fn name(&self) -> &'static str {
        "tampered"
    }
    fn admit(&self, base: BaseType) -> Result<Quirks> {
        self.gpu.admit(base)
    }
    fn is_compiled(&self, job: Job<'_>) -> bool {
        self.gpu.is_compiled(job)
    }
    fn compilations(&self) -> u64 {
        self.gpu.compilations()
    }
    fn run(&self, job: Job<'_>, columns: &mut Columns<'_>) -> Result<Signals> {
        match (self.fault, self.runs.load(Ordering::Relaxed)) {
            (Some(Fault::IsLost), 1) => self.gpu.lose(),
            // A software driver has all of the host's memory, so this cannot be made to happen.
            (Some(Fault::RunsOutOfMemory), 1) => {
                return Err(Error::Device("tampered failed: Out of Memory".to_owned()));
            }
            _ => {}
        }
        self.gpu.run(job, columns).inspect(|_| self.corrupt(job, columns))
    }
    fn orbit_steps(&self, job: Job<'_>) -> usize {
        self.gpu.orbit_steps(job)
    }
    fn allocate(&self, tiles: usize, tile_bytes: usize) -> Result<Option<Box<dyn Resident>>> {
        self.gpu.allocate(tiles, tile_bytes)
    }
    fn holds(&self, column: &dyn Resident) -> bool {
        self.gpu.holds(column)
    }
}

fn cpu() -> Engine {
    Engine::builder().device(Device::Cpu).build().unwrap()
}

fn named(row: usize, check: Check) -> Engine {
    named_with(Fault::Flips(row), check)
}

fn named_with(fault: Fault, check: Check) -> Engine {
    Engine { choice: Choice::Always(Tampered::shared(Some(fault)).0), check, ..cpu() }
}

const SLOW: Rates =
    Rates { per_call: 0.0, per_byte: 1e-5, per_operation: 1e-5, per_compiled_operation: 0.0 };
const FAST: Rates = Rates { per_byte: 1e-12, per_operation: 1e-12, ..SLOW };

/// An `auto` engine that takes the device for hardware, with these rates for the CPU and the GPU.
fn auto(
    fault: Option<Fault>,
    rates: Option<[Rates; 2]>,
) -> (Engine, Arc<AtomicUsize>, Arc<Mutex<Vec<Warning>>>) {
    let (auto, (gpu, runs)) = (Auto::default(), Tampered::shared(fault));
    assert!(auto.gpu.set(Some(gpu)).is_ok());
    if let Some([cpu, gpu]) = rates {
        auto.model().rates.extend([((BaseType::F32, true), cpu), ((BaseType::F32, false), gpu)]);
    }
    let warnings = Arc::<Mutex<Vec<Warning>>>::default();
    let log = Arc::clone(&warnings);
    let on_warning: WarningHandler =
        Arc::new(move |warning| log.lock().unwrap().push(warning.clone()));
    (
        Engine { choice: Choice::Auto(Arc::new(auto)), on_warning: Some(on_warning), ..cpu() },
        runs,
        warnings,
    )
}

fn input(rows: usize) -> Array<f32, 3> {
    (1..=rows).map(|i| (F32x3::from(i) + 0.5).sqrt()).collect()
}

fn eval(engine: &Engine, formula: &str, rows: usize) -> Result<Vec<Array<f32, 3>>> {
    engine.eval(&formula.parse().unwrap(), &[("x", &input(rows))])
}

fn is_caught<T>(outcome: Result<T>, at: u64) -> bool {
    matches!(outcome, Err(Error::Mismatch { row, .. }) if row == at)
}

const FORMULA: &str = "a = x + 1; b = x*x*x";

#[test]
fn a_named_device_fails_on_one_corrupted_low_term() {
    let right = eval(&cpu(), FORMULA, ROWS).unwrap();
    for (row, check) in [(12_345, Check::All), (0, Check::Sample), (ROWS - 1, Check::Sample)] {
        let wrong = eval(&named(row, Check::Off), FORMULA, ROWS).unwrap();
        assert_eq!(wrong[1].iter().zip(&right[1]).filter(|(a, b)| a != b).count(), 1);

        let message = eval(&named(row, check), FORMULA, ROWS).unwrap_err().to_string();
        assert!(message.contains(&format!("row {row} of `b`")), "{message}");
        for outputs in [&right, &wrong] {
            let terms = outputs[1].get(row).unwrap().terms();
            assert!(message.contains(&format!("{terms:?}")), "{message}");
        }
    }
}

#[test]
fn a_sample_grows_by_the_rows_that_underflowed_and_by_no_others() {
    let (formula, mut x) = (FORMULA.parse().unwrap(), input(ROWS));
    let repeated = |x: &Array<f32, 3>| {
        let engine = named(12_345, Check::Sample);
        engine.eval(&formula, &[("x", x)]).map(|_| engine.repeated.load(Ordering::Relaxed))
    };
    let sample = repeated(&x).expect("the row should be outside the sample");
    x.set(12_346, F32x3::from(1e-12)).unwrap();
    assert_eq!(repeated(&x), Ok(sample + 1));

    // The row is repeated, so it gets the CPU's bits or is caught.
    x.set(12_345, F32x3::from(1e-12)).unwrap();
    let found = named(12_345, Check::Sample).eval(&formula, &[("x", &x)]);
    assert!(found == cpu().eval(&formula, &[("x", &x)]) || is_caught(found, 12_345));
}

#[test]
fn totals_resident_arrays_and_orbits_are_checked_too() {
    let engine = named(40, Check::Sample);

    assert!(is_caught(eval(&engine, "sum(x*x*x)", ROWS), 40));

    let joins = eval(&named_with(Fault::FlipsLater(40), Check::Sample), "sum(x*x*x)", ROWS);
    assert!(matches!(joins, Err(Error::Mismatch { output, .. }) if output == "a part of a total"));

    let x = engine.upload(&input(ROWS)).unwrap();
    assert!(is_caught(engine.eval_on_device(&FORMULA.parse().unwrap(), &[("x", &x)]), 40));

    let map: Map = "x -> 3.9*x*(1 - x)".parse().unwrap();
    assert!(is_caught(engine.orbit(&map, &[], &[F32x3::from(0.25)], 100, 100), 41));
}

#[test]
fn auto_warns_redoes_the_work_and_leaves_the_device_alone() {
    let (engine, runs, warnings) = auto(Some(Fault::Flips(3)), Some([SLOW, FAST]));
    for _ in 0..2 {
        assert_eq!(eval(&engine, FORMULA, ROWS), eval(&cpu(), FORMULA, ROWS));
    }
    assert_eq!(runs.load(Ordering::Relaxed), 1);
    let warnings = warnings.lock().unwrap();
    assert!(matches!(warnings[..], [Warning::Fallback { cause: Error::Mismatch { row: 3, .. } }]));
}

#[test]
fn a_sweep_is_checked_and_auto_finishes_it_on_the_cpu() {
    let sweep = Sweep::builder("logistic".parse().unwrap()).parameter("r", "3.9:4:20000");
    let sweep = sweep.precision::<f32>(3).transient(40).steps(0).max_period(4).build().unwrap();
    let rows = |engine: &Engine| engine.sweep(&sweep).collect::<Result<Vec<_>>>();
    assert!(matches!(rows(&named(3, Check::Sample)), Err(Error::Mismatch { row: 3, .. })));

    let right = rows(&cpu()).unwrap();
    for (fault, fallbacks) in [(None, 0), (Some(Fault::Flips(3)), 1)] {
        let (engine, runs, warnings) = auto(fault, Some([SLOW, FAST]));
        assert!(rows(&engine).unwrap() == right && runs.load(Ordering::Relaxed) > 0);
        assert_eq!(warnings.lock().unwrap().len(), fallbacks);
    }
}

/// Three batches of the same rows.
struct Thrice;

impl Batches<f32> for Thrice {
    fn rows(&self) -> Option<usize> {
        None
    }

    fn pass(&mut self, rows: usize, _: bool, visit: &mut Visit<'_, f32>) -> Result<()> {
        let column = input(rows).0;
        (0..3).try_for_each(|_| visit(&[&column], rows))
    }
}

fn streamed(engine: &Engine, formula: &str) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    engine.stream(&formula.parse()?, &mut Thrice, Type::Terms(3), &mut |columns, _| {
        bytes.extend((0..columns[0].rows).flat_map(|row| columns[0].get(row)[2].to_le_bytes()));
        Ok(())
    })?;
    Ok(bytes)
}

#[test]
fn a_device_that_fails_in_mid_job_is_replaced_or_named() {
    let sweep = Sweep::builder("logistic".parse().unwrap()).parameter("r", "3.9:4:20000");
    let sweep = sweep.precision::<f32>(3).transient(40).steps(0).max_period(4).build().unwrap();
    type Work<'a> = &'a dyn Fn(&Engine) -> Result<String>;
    let jobs: [Work<'_>; 4] = [
        &|engine| eval(engine, "x*x - mean(x*x*x)", ROWS).map(|outputs| format!("{outputs:?}")),
        &|engine| streamed(engine, "x*x*x").map(|bytes| format!("{bytes:?}")),
        &|engine| streamed(engine, "sum(x*x*x)").map(|bytes| format!("{bytes:?}")),
        &|engine| engine.sweep(&sweep).map(|row| row.map(|row| row.to_string())).collect(),
    ];
    for job in jobs {
        let right = job(&cpu()).unwrap();
        for fault in [Fault::IsLost, Fault::RunsOutOfMemory] {
            let (engine, runs, warnings) = auto(Some(fault), Some([SLOW, FAST]));
            assert!(job(&engine).unwrap() == right && runs.load(Ordering::Relaxed) == 1);
            let warnings = warnings.lock().unwrap();
            assert!(matches!(warnings[..], [Warning::Fallback { cause: Error::Device(_) }]));
            let error = job(&named_with(fault, Check::Sample)).unwrap_err();
            assert!(matches!(&error, Error::Device(why) if why.contains(" failed: ")), "{error}");
        }
    }
}

#[test]
fn a_device_that_is_caught_late_taints_its_earlier_work() {
    let (engine, _, warnings) = auto(Some(Fault::FlipsLater(3)), Some([SLOW, FAST]));
    let formula = "x*x - mean(x*x*x)";
    assert_eq!(eval(&engine, formula, ROWS), eval(&cpu(), formula, ROWS));
    assert_eq!(warnings.lock().unwrap().len(), 1);

    let (engine, ..) = auto(Some(Fault::FlipsLater(3)), Some([SLOW, FAST]));
    assert!(matches!(streamed(&engine, "x*x*x"), Err(Error::Mismatch { row: 131_075, .. })));
    let (engine, ..) = auto(Some(Fault::Flips(3)), Some([SLOW, FAST]));
    assert!(streamed(&engine, "x*x*x") == streamed(&cpu(), "x*x*x"));
}

#[test]
fn threads_share_an_engine_and_its_device() {
    let formulas = ["x*x*x", "sqrt(x) + 1", "x - mean(x)", "x*x*x"];
    let on_gpu = Engine::builder().device(Device::Gpu).build().unwrap();
    for engine in [&on_gpu, &auto(Some(Fault::IsLost), Some([SLOW, FAST])).0] {
        std::thread::scope(|scope| {
            for formula in formulas {
                scope.spawn(move || {
                    assert_eq!(eval(engine, formula, ROWS), eval(&cpu(), formula, ROWS))
                });
            }
        });
    }
}

#[test]
fn names_from_a_formula_never_reach_a_shader() {
    let (engine, x) = (Engine::builder().device(Device::Gpu).build().unwrap(), input(70));
    let formula = "main = fn*loop; é = main + two_sum".parse().unwrap();
    let inputs = [("fn", &x), ("loop", &x), ("two_sum", &x)];
    assert_eq!(engine.eval(&formula, &inputs).unwrap(), cpu().eval(&formula, &inputs).unwrap());
}

#[test]
fn auto_fetches_resident_arrays_to_redo_the_work() {
    let (engine, _, warnings) = auto(Some(Fault::Flips(3)), Some([SLOW, FAST]));
    let x = engine.upload(&input(ROWS)).unwrap();
    let outputs = engine.eval_on_device(&FORMULA.parse().unwrap(), &[("x", &x)]).unwrap();
    assert!(x.is_on_gpu() && !outputs[1].is_on_gpu());
    assert_eq!(engine.download(&outputs[1]).unwrap(), eval(&cpu(), FORMULA, ROWS).unwrap()[1]);
    assert_eq!(warnings.lock().unwrap().len(), 1);
}
