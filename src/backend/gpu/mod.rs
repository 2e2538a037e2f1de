//! Runs programs on a GPU. The only user of `wgpu`.

mod adapters;
mod context;
mod drivers;
mod kernel;
mod launch;
mod pace;
mod resident;
mod self_test;
mod spirv;
mod sums;
#[cfg(test)]
pub(crate) mod tests;
mod turn;

use std::collections::HashMap;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::Instant;

use vecsum_kernels::program::Program;
use vecsum_kernels::{MAX_TERMS, Op, SHORT, Signals};

pub use self::adapters::{AdapterReport, BaseReport, adapters};
pub(crate) use self::adapters::{open, open_each};
use self::context::Context;
use self::kernel::Kernel;
use self::launch::Launch;
use self::resident::Column;
use crate::backend::shader::kernel::{self as text, Bindings};
use crate::backend::shader::replay::Quirks;
use crate::backend::shader::{self, Variant, Way};
use crate::backend::{Backend, Columns, Job, Resident, Shape, Source, Strided, Sums, Target};
use crate::base::tiles::Tiles;
use crate::base::{BaseType, interrupt};
use crate::compiler::single;
use crate::{Error, Result};

/// The features that a base needs. The guards work on integers of the same width.
fn features(base: BaseType) -> wgpu::Features {
    match base {
        BaseType::F64 => wgpu::Features::SHADER_F64 | wgpu::Features::SHADER_INT64,
        BaseType::F32 => wgpu::Features::empty(),
        BaseType::F16 => wgpu::Features::SHADER_F16 | wgpu::Features::SHADER_I16,
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The cache is emptied when it holds this many kernels, so that memory stays bounded.
const MAX_KERNELS: usize = 256;

/// Constants are data, so they do not count.
type KernelKey = (BaseType, Shape, Variant, Way, Program);

pub(crate) struct Gpu {
    context: Arc<Context>,
    /// The self-test's verdict for each base.
    variants: [OnceLock<Result<Variant>>; 3],
    kernels: Mutex<HashMap<KernelKey, Arc<OnceLock<Arc<Kernel>>>>>,
    /// Those of matrix products, for each number of terms.
    products: [Arc<OnceLock<Arc<Kernel>>>; SHORT],
    /// Likewise for sums of products.
    sums: [Arc<OnceLock<Arc<Kernel>>>; MAX_TERMS],
    compilations: AtomicU64,
}

impl Gpu {
    fn new(adapter: &wgpu::Adapter) -> Result<Self> {
        Ok(Self {
            context: Arc::new(Context::new(adapter)?),
            variants: Default::default(),
            kernels: Mutex::default(),
            products: Default::default(),
            sums: Default::default(),
            compilations: AtomicU64::new(0),
        })
    }

    /// The way to write shaders for this base on this device.
    fn variant(&self, base: BaseType) -> Result<Variant> {
        if !self.context.features.contains(features(base)) {
            let advice = "use base f32 with up to 4 terms (--base f32), or the CPU (--device cpu)";
            let (name, base) = (&self.context.name, base.format().name);
            return Err(Error::Unsupported(format!("{name} has no {base}; {advice}")));
        }
        let known = &self.variants[base as usize];
        if known.get().is_none() {
            let verdict = self_test::choose(self, base);
            // A test that was cut short proves nothing.
            interrupt::check()?;
            _ = known.set(verdict?);
        }
        known.wait().clone()
    }

    /// The cache's place for a kernel.
    fn slot(&self, job: Job<'_>, variant: Variant, way: Way) -> Arc<OnceLock<Arc<Kernel>>> {
        let mut kernels = lock(&self.kernels);
        if kernels.len() == MAX_KERNELS {
            kernels.clear();
        }
        let key = (job.base, job.shape, variant, way, job.program.clone());
        Arc::clone(kernels.entry(key).or_default())
    }

    fn kernel(&self, job: Job<'_>, variant: Variant, way: Way) -> Result<Arc<Kernel>> {
        let slot = self.slot(job, variant, way);
        if let Some(kernel) = slot.get() {
            return Ok(Arc::clone(kernel));
        }
        self.compilations.fetch_add(1, Ordering::Relaxed);
        let bindings = Bindings::of(job, self.context.most_bindings);
        let source = text::source(job, variant, way, bindings);
        let work = (bindings, shader::operations(job, way));
        let kernel = Kernel::compile_into(slot, &self.context, (source, variant.guards), work);
        // For a job that began meanwhile, and had to wait.
        self.compilations.fetch_add(1, Ordering::Relaxed);
        kernel
    }

    /// [`Backend::run`] with a variant that may be on trial. The full kernel is compiled when a row needs it.
    fn run_variant(
        &self,
        job: Job<'_>,
        variant: Variant,
        all: &mut Columns<'_>,
    ) -> Result<Signals> {
        let way = Way::first(job);
        let mut launch = Launch::new(&self.context, job, self.kernel(job, variant, way)?);
        if way != Way::Full {
            launch.redo = self.slot(job, variant, Way::Full).get().cloned();
        }
        while !launch.run(all)? {
            launch.redo = Some(self.kernel(job, variant, Way::Full)?);
        }
        Ok(launch.signals | Signals::UNDERFLOW.when(!all.flagged.is_empty()))
    }
}

impl Backend for Gpu {
    fn name(&self) -> &str {
        &self.context.name
    }

    fn admit(&self, base: BaseType) -> Result<Quirks> {
        drivers::check_process()?;
        Ok(self.variant(base)?.quirks(base))
    }

    fn is_compiled(&self, job: Job<'_>) -> bool {
        let has_kernel = |variant| self.slot(job, variant, Way::first(job)).get().is_some();
        self.variant(job.base).is_ok_and(has_kernel)
    }

    fn compilations(&self) -> u64 {
        self.compilations.load(Ordering::Relaxed)
    }

    fn run(&self, job: Job<'_>, columns: &mut Columns<'_>) -> Result<Signals> {
        drivers::check_process()?;
        self.run_variant(job, self.variant(job.base)?, columns)
    }

    fn orbit_steps(&self, job: Job<'_>) -> usize {
        // One thread does these in a few hundredths of a second.
        const OPERATIONS: u64 = 1 << 23;
        ((OPERATIONS / self.operations(job)) as usize).clamp(1, launch::most_steps(job))
    }

    /// Doubles the steps until a run takes long enough to time, and takes the best rate.
    fn peak(&self, base: BaseType) -> Result<Option<f64>> {
        const TILES: usize = 1 << 13;
        const ENOUGH_SECONDS: f64 = 0.1;
        let (variant, rows) = (self.variant(base)?, TILES * vecsum_kernels::layout::TILE);
        let source = (text::peak(base, variant), variant.guards);
        let work = (Bindings::SHARED, text::PEAK_OPERATIONS);
        let kernel = Kernel::compile_into(Arc::default(), &self.context, source, work)?;
        let job = Job { base, ..Job::new::<f32>(single(Op::Neg, 1), &[]) };
        let column = || Column::new(&self.context, TILES, job.tile_bytes());
        let (from, to) = (column()?, column()?);
        let seconds = |steps| {
            let all = &mut Columns::new([Source::Device(&from)], 0..rows, [Target::Device(&to)]);
            let start = Instant::now();
            Launch::new(&self.context, job.repeated(steps), Arc::clone(&kernel)).run(all)?;
            Ok::<_, Error>(start.elapsed().as_secs_f64())
        };
        seconds(1)?;
        let mut best = 0.0_f64;
        for steps in (0..20).map(|doublings| 1 << doublings) {
            let taken = seconds(steps)?;
            best = best.max(rows as f64 * steps as f64 * text::PEAK_OPERATIONS as f64 / taken);
            if taken > ENOUGH_SECONDS {
                break;
            }
        }
        Ok(Some(best))
    }

    fn multiply(&self, factors: &[f64], sums: &mut Tiles<f64>) -> Result<()> {
        drivers::check_process()?;
        let (variant, slot) = (self.variant(BaseType::F64)?, &self.products[sums.terms - 1]);
        let compile = || {
            let (source, operations) = text::product(variant, sums.terms);
            Kernel::compile_into(
                Arc::clone(slot),
                &self.context,
                (source, variant.guards),
                (Bindings::SHARED, operations),
            )
        };
        let (kernel, zeros) = (slot.get().cloned().map_or_else(compile, Ok)?, sums.clone());
        let job = Job::new(single(Op::Neg, sums.terms), factors);
        Launch::new(&self.context, job, kernel)
            .run(&mut Columns::new([&zeros], 0..zeros.rows, [sums]))
            .map(drop)
    }

    fn sum_products(
        &self,
        sums: &Sums<'_>,
        given: &[f64],
        results: &mut [f64],
    ) -> Result<Vec<bool>> {
        drivers::check_process()?;
        self.take_sums(sums, given, results)
    }

    fn allocate(&self, tiles: usize, tile_bytes: usize) -> Result<Option<Box<dyn Resident>>> {
        Ok(Some(Box::new(Column::new(&self.context, tiles, tile_bytes)?)))
    }

    fn rearrange(
        &self,
        base: BaseType,
        rows: &Strided,
        to: &dyn Resident,
        first: usize,
    ) -> Result<()> {
        let [from, to] = [rows.column, to].map(|column| Column::on(&self.context, column));
        let (from, to) = from.zip(to).ok_or_else(|| invalid!("an array is on another device"))?;
        from.rearrange(base, rows, to, first)
    }

    fn holds(&self, column: &dyn Resident) -> bool {
        Column::on(&self.context, column).is_some()
    }
}
