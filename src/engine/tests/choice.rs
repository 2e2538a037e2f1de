//! How `auto` chooses.

use super::*;
use crate::engine::crossover::{Calibration, Crossover};

#[test]
fn auto_follows_the_injected_timings() {
    let slow_to_compile = Rates { per_compiled_operation: 1e3, ..FAST };
    for (rates, rows, gpu_runs) in [
        ([SLOW, FAST], ROWS, 1),
        ([FAST, SLOW], ROWS, 0),
        ([SLOW, FAST], 100, 0),
        ([SLOW, slow_to_compile], ROWS, 0),
    ] {
        let (engine, runs, warnings) = auto(None, Some(rates));
        assert_eq!(eval(&engine, FORMULA, rows), eval(&cpu(), FORMULA, rows));
        assert_eq!(runs.load(Ordering::Relaxed), gpu_runs);
        assert!(warnings.lock().unwrap().is_empty());
    }
}

#[test]
fn auto_changes_device_exactly_at_the_crossover() {
    let job = Job::new::<f32>(single(Op::Mul, 2), &[]);
    let gpu = Rates { per_call: 100.0, per_compiled_operation: 1e3, ..FAST };
    let found = Calibration { cpu: SLOW, gpu }.crossover(Check::Sample, job);
    let (engine, ..) = auto(None, Some([SLOW, gpu]));
    let assert_changes_at = |rows: Option<usize>| {
        for (rows, takes_gpu) in [(rows.unwrap() - 1, false), (rows.unwrap(), true)] {
            assert_eq!(
                !engine.device_for::<f32>(job, rows, rows).unwrap().is_cpu(),
                takes_gpu,
                "{rows}"
            );
        }
    };
    assert_changes_at(found.first_call);
    let device = engine.choice.gpu::<f32>().unwrap();
    engine.outputs(device.unwrap(), job, &vec![Tiles::<f32>::zeros(1, 2); 2]).unwrap();
    assert_changes_at(found.once_compiled);

    for (cpu, gpu, check) in [(FAST, SLOW, Check::Off), (SLOW, FAST, Check::All)] {
        assert_eq!(Calibration { cpu, gpu }.crossover(check, job), Crossover::default());
    }
}

#[test]
fn auto_measures_the_rates_that_it_lacks() {
    let (engine, ..) = auto(None, None);
    assert_eq!(eval(&engine, FORMULA, ROWS), eval(&cpu(), FORMULA, ROWS));
    let Choice::Auto(auto) = &engine.choice else { unreachable!() };
    assert_eq!(auto.model().rates.len(), 2);
    for rates in auto.model().rates.values() {
        let all =
            [rates.per_call, rates.per_byte, rates.per_operation, rates.per_compiled_operation];
        assert!(all.iter().all(|rate| rate.is_finite() && *rate > 0.0), "{rates:?}");
    }
}

fn model(engine: &Engine) -> std::sync::MutexGuard<'_, crate::engine::choice::Model> {
    let Choice::Auto(auto) = &engine.choice else { unreachable!() };
    auto.model()
}

#[test]
fn real_batches_overrule_the_rates_either_way() {
    let job = Job::new::<f32>(single(Op::Mul, 2), &[]);
    let takes_gpu =
        |engine: &Engine, rows| !engine.device_for::<f32>(job, rows, rows).unwrap().is_cpu();

    let (engine, ..) = auto(None, Some([SLOW, FAST]));
    model(&engine).history.add(job, ROWS, 0.1, None);
    assert!(takes_gpu(&engine, ROWS));
    let Choice::Auto(own) = &engine.choice else { unreachable!() };
    own.note(engine.choice.gpu::<f32>().unwrap().unwrap(), job, ROWS, 0.2);
    assert!(!takes_gpu(&engine, ROWS) && !takes_gpu(&engine, 3 * ROWS));
    // It may have been idle for want of rows.
    assert!(takes_gpu(&engine, 100 * ROWS));
    // Or it may have been busy.
    let tries_again_after = (1..).find(|_| {
        model(&engine).history.add(job, ROWS, 0.11, None);
        takes_gpu(&engine, ROWS)
    });
    assert_eq!(tries_again_after, Some(182));

    let (engine, ..) = auto(None, Some([FAST, Rates { per_call: 1e-2, ..FAST }]));
    assert!(!takes_gpu(&engine, ROWS));
    model(&engine).history.add(job, ROWS, 0.1, None);
    assert!(takes_gpu(&engine, ROWS));
}

#[test]
fn a_device_that_is_tried_and_found_slower_is_left() {
    // No device takes these rows in the microseconds that the rates give the CPU.
    let (engine, runs, warnings) =
        auto(None, Some([FAST, Rates { per_byte: 1e-15, per_operation: 1e-15, ..FAST }]));
    // The first run compiles, so only the second is timed.
    for gpu_runs in [1, 2, 2] {
        assert_eq!(eval(&engine, FORMULA, ROWS), eval(&cpu(), FORMULA, ROWS));
        assert_eq!(runs.load(Ordering::Relaxed), gpu_runs);
    }
    assert!(warnings.lock().unwrap().is_empty());
}

#[test]
fn a_sweep_leaves_a_slower_device_in_mid_chunk() {
    let sweep = Sweep::builder("logistic".parse().unwrap()).parameter("r", "3.9:4:20000");
    let sweep = sweep.precision::<f32>(2).transient(1000).steps(0).max_period(4).build().unwrap();
    let rows = |engine: &Engine| engine.sweep(&sweep).collect::<Result<Vec<_>>>().unwrap();
    let (engine, runs, _) =
        auto(None, Some([FAST, Rates { per_byte: 1e-15, per_operation: 1e-15, ..FAST }]));
    assert!(rows(&engine) == rows(&cpu()));
    // Of the transient's six rounds, one compiles and the next is timed. The last stage has one round.
    assert_eq!(runs.load(Ordering::Relaxed), 3);
}

#[test]
fn a_gpu_is_looked_for_once_the_cpu_has_really_spent_a_second() {
    let (engine, job) = (
        Engine { choice: Choice::auto(Device::Gpu), ..cpu() },
        Job::new::<f32>(single(Op::Mul, 2), &[]),
    );
    let Choice::Auto(auto) = &engine.choice else { unreachable!() };
    let looks_after = (1..).find(|_| {
        model(&engine).history.add(job, ROWS, 0.09, None);
        engine.device_for::<f32>(job, ROWS, ROWS).unwrap();
        auto.gpu.get().is_some()
    });
    // The batch to come counts too.
    assert_eq!(looks_after, Some(11));
}

#[test]
fn a_brief_job_costs_no_calibration() {
    let engine = Engine { choice: Choice::auto(Device::Gpu), ..cpu() };
    eval(&engine, FORMULA, ROWS).unwrap();
    assert!(model(&engine).rates.is_empty());
}

/// Notes the length of the batches that are asked for, and gives none.
struct Asked {
    rows: Option<usize>,
    batch_rows: usize,
}

impl Batches<f64> for Asked {
    fn rows(&self) -> Option<usize> {
        self.rows
    }

    fn pass(&mut self, batch_rows: usize, _: bool, _: &mut Visit<'_, f64>) -> Result<()> {
        self.batch_rows = batch_rows;
        Ok(())
    }
}

#[test]
fn a_wide_formula_is_weighed_by_all_its_rows_and_gets_batches_that_fill_a_gpu() {
    let formula = "exp(a+b+c+d+f+g+h+k)".parse().unwrap();
    let (engine, ..) = auto(None, None);
    model(&engine).rates.extend([((BaseType::F64, true), SLOW), ((BaseType::F64, false), FAST)]);
    for (rows, batch_rows) in [(Some(1_000_000), 1 << 17), (Some(10_000), 1 << 13), (None, 1 << 13)]
    {
        let mut batches = Asked { rows, batch_rows: 0 };
        engine.stream(&formula, &mut batches, Type::Terms(16), &mut |_, _| Ok(())).unwrap();
        assert_eq!(batches.batch_rows, batch_rows);
    }
    // Where the length is not known, short batches still reach it.
    let job = Job::new::<f64>(single(Op::Mul, 16), &[]);
    assert!(!engine.device_for::<f64>(job, 1 << 13, 1 << 14).unwrap().is_cpu());
}

#[test]
fn auto_never_opens_a_software_adapter() {
    let engine = Engine::builder().build().unwrap();
    let has_hardware = crate::backend::gpu::adapters().iter().any(|adapter| !adapter.software);
    assert_eq!(engine.upload(&input(10)).unwrap().is_on_gpu(), has_hardware);
}
