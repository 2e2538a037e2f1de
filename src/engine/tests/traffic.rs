//! What the host makes a GPU wait for, and what it asks of the bus.

use std::sync::Condvar;
use std::time::Duration;

use super::*;
use crate::backend::FULL_ROWS;
use crate::{F32x2, SweepRow};

fn on(gpu: Arc<dyn Backend>, check: Check) -> Engine {
    Engine { choice: Choice::Always(gpu), check, ..cpu() }
}

#[test]
fn a_total_reads_back_no_rows_beyond_its_sample() {
    const TILE_BYTES: usize = 8 * TILE;
    let (gpu, formula) = (Arc::new(Gpu::private()), "sum(x*x)".parse().unwrap());
    let x: Array<f32, 2> = (0..1_000_003).map(|i| F32x2::from(i % 1000) / 7.0).collect();
    let (tiles, wanted) = (x.len().div_ceil(TILE), cpu().eval(&formula, &[("x", &x)]));
    gpu.admit(BaseType::F32).unwrap();
    for check in [Check::Off, Check::Sample] {
        let engine = on(gpu.clone(), check);
        gpu.traffic();
        assert_eq!(engine.eval(&formula, &[("x", &x)]), wanted);
        // A bit for each row of each pass; what fills no branch in five passes, and the last tiles; and
        // a result for each row that was checked, with at most four operands.
        let bits = tiles * 4 / 3 * TILE / 8 + 1024;
        let checked = engine.repeated.load(Ordering::Relaxed) as usize;
        let most = bits + (5 * 4 + 16) * TILE_BYTES + 5 * 8 * checked;
        let found = gpu.traffic().bytes_read_back;
        assert!(found <= most && checked < x.len() / 32, "{found} {most} {checked}");
        assert!(found < tiles * TILE_BYTES / if check == Check::Off { 32 } else { 10 }, "{found}");
    }
}

#[test]
fn totals_on_the_device_have_the_cpus_bits_at_every_kind_of_length() {
    let engine = on(Arc::new(Gpu::private()), Check::Off);
    for rows in [1024, 1025, 1280, 1281, 4095, 4096, 4097, 5500, 16_384, 65_537, 87_381] {
        for formula in ["a = sum(x); b = min(x - 9); c = max(-x)", "mean((x - mean(x))^2)"] {
            assert_eq!(eval(&engine, formula, rows), eval(&cpu(), formula, rows), "{rows}");
        }
    }
}

/// The CPU as a GPU that notes the rows of each job, and finishes none until it has been given two.
#[derive(Default)]
struct Impatient {
    cpu: Cpu,
    jobs: Mutex<Vec<usize>>,
    given: Condvar,
}

impl Backend for Impatient {
    fn name(&self) -> &'static str {
        "impatient"
    }
    fn run(&self, job: Job<'_>, columns: &mut Columns<'_>) -> Result<Signals> {
        let mut jobs = self.jobs.lock().unwrap();
        jobs.push(columns.rows.len());
        self.given.notify_all();
        let waited =
            self.given.wait_timeout_while(jobs, Duration::from_secs(120), |jobs| jobs.len() < 2);
        assert!(
            !waited.unwrap().1.timed_out(),
            "the host waits for one chunk before it submits the next"
        );
        self.cpu.run(job, columns)
    }
    fn orbit_steps(&self, _: Job<'_>) -> usize {
        1
    }
}

fn rows(engine: &Engine, sweep: &Sweep) -> Vec<SweepRow> {
    engine.sweep(sweep).collect::<Result<_>>().unwrap()
}

#[test]
fn a_sweeps_next_chunk_is_submitted_before_the_last_is_checked() {
    let sweep =
        Sweep::builder("logistic".parse().unwrap()).parameter("r", "3.9:4.3:600").starts(1000);
    let sweep = sweep.precision::<f32>(1).transient(8).steps(0).max_period(2).build().unwrap();
    // The only thread of a pool must not sleep while a check needs it.
    let (gpu, pool) = (
        Arc::new(Impatient { cpu: Cpu::serial(), ..Default::default() }),
        crate::backend::cpu::pool(Default::default(), 1).unwrap(),
    );
    let engine =
        Engine { cpu: Cpu::default().in_pool(pool.clone()), ..on(gpu.clone(), Check::Sample) };
    assert!(pool.install(|| rows(&engine, &sweep)) == rows(&cpu(), &sweep));
    let jobs = gpu.jobs.lock().unwrap().clone();
    assert!(jobs.iter().filter(|&&rows| rows == FULL_ROWS).count() >= 2, "{jobs:?}");
}

#[test]
fn a_sweep_that_is_dropped_stops_its_searches() {
    let sweep = Sweep::builder("logistic".parse().unwrap())
        .parameter("r", "9:3.9:2")
        .starts(FULL_ROWS as u64);
    let sweep = sweep.precision::<f32>(1).transient(1 << 50).build().unwrap();
    let engine = Engine::builder().device(Device::Gpu).build().unwrap();
    // The first chunk escapes at once, and the second would take years.
    assert_eq!(engine.sweep(&sweep).next().unwrap().unwrap().status, crate::SweepStatus::Escaped);
}

#[test]
fn the_sample_of_a_sweep_in_four_flushed_floats_stays_small() {
    let mut gpu = Gpu::private();
    gpu.presume_flushing();
    let (points, rounds) = (16_384, 7);
    let sweep = Sweep::builder("henon".parse().unwrap()).parameter("a", &format!("1:1.4:{points}"));
    let sweep =
        sweep.parameter("b", "0.3").precision::<f32>(4).transient(992).steps(200).max_period(32);
    let (engine, sweep) = (on(Arc::new(gpu), Check::Sample), sweep.build().unwrap());
    assert!(rows(&engine, &sweep) == rows(&cpu(), &sweep));
    let share = engine.repeated.load(Ordering::Relaxed) as f64 / f64::from(points * rounds);
    println!("{:.1}% of the rows were repeated", 100.0 * share);
    assert!((0.06..0.1).contains(&share), "{share}");
}
