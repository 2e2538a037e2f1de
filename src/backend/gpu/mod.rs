//! Runs programs on a GPU. The only user of `wgpu`.

mod adapters;
mod context;
mod launch;
mod resident;
mod self_test;
#[cfg(test)]
mod tests;
mod turn;

use std::collections::HashMap;
use std::ops::Range;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use vecsum_kernels::Format;

pub use self::adapters::{AdapterReport, BaseReport, adapters};
pub(crate) use self::adapters::{open, open_each};
use self::context::Context;
use self::launch::Launch;
use self::resident::Column;
use crate::backend::cpu::watch::Quirks;
use crate::backend::shader::Variant;
use crate::backend::shader::kernel::{self, Shape};
use crate::backend::{Accelerator, Resident, Source, Target};
use crate::compiler::{AnyJob, Program};
use crate::{Error, Result};

/// Each base, and the features that it needs. The guards work on integers of the same width.
const BASES: [(&str, wgpu::Features); 3] = [
    ("f64", wgpu::Features::SHADER_F64.union(wgpu::Features::SHADER_INT64)),
    ("f32", wgpu::Features::empty()),
    ("f16", wgpu::Features::SHADER_F16.union(wgpu::Features::SHADER_I16)),
];

/// The cache is emptied when it holds this many pipelines, so that memory stays bounded.
const MAX_PIPELINES: usize = 256;

type PipelineKey = (&'static str, usize, Shape, Variant, Program);

pub(crate) struct Gpu {
    context: Arc<Context>,
    /// The self-test's verdict for each of [`BASES`].
    variants: [OnceLock<Result<Variant>>; 3],
    pipelines: Mutex<HashMap<PipelineKey, wgpu::ComputePipeline>>,
}

impl Gpu {
    fn new(adapter: &wgpu::Adapter) -> Result<Self> {
        let context = Arc::new(Context::new(adapter)?);
        Ok(Self { context, variants: Default::default(), pipelines: Mutex::default() })
    }

    #[cfg(test)]
    pub fn lose(&self) {
        self.context.device.destroy();
    }

    /// The way to write shaders for this base on this device.
    fn variant(&self, format: Format) -> Result<Variant> {
        let index = BASES.iter().position(|base| base.0 == format.name).expect("a known base");
        if !self.context.features.contains(BASES[index].1) {
            return Err(Error::Unsupported(format!(
                "{} has no {}; use base f32 with up to 4 terms (--base f32), or the CPU (--device cpu)",
                self.context.name, format.name,
            )));
        }
        self.variants[index].get_or_init(|| self_test::choose(self, format)).clone()
    }

    /// The pipeline for `job`, compiled once. Constants are data, so they do not count.
    fn pipeline(
        &self,
        job: &AnyJob<'_>,
        shape: Shape,
        variant: Variant,
    ) -> Result<wgpu::ComputePipeline> {
        let mut pipelines = self.pipelines.lock().unwrap_or_else(PoisonError::into_inner);
        let key = pipeline_key(job, shape, variant);
        if let Some(pipeline) = pipelines.get(&key) {
            return Ok(pipeline.clone());
        }
        let source = kernel::source(job.format, job.program, job.terms, shape, variant);
        let pipeline = self.context.compile(&source)?;
        if pipelines.len() == MAX_PIPELINES {
            pipelines.clear();
        }
        pipelines.insert(key, pipeline.clone());
        Ok(pipeline)
    }

    fn launch<'a>(
        &'a self,
        job: &'a AnyJob<'a>,
        shape: Shape,
        variant: Variant,
    ) -> Result<Launch<'a>> {
        let pipeline = self.pipeline(job, shape, variant)?;
        Ok(Launch { context: &self.context, pipeline, job, shape, flushes: variant.flushes })
    }
}

fn shape_of(job: &AnyJob<'_>) -> Shape {
    if job.steps.is_some() { Shape::Repeat } else { Shape::Rows }
}

fn pipeline_key(job: &AnyJob<'_>, shape: Shape, variant: Variant) -> PipelineKey {
    (job.format.name, job.terms, shape, variant, job.program.clone())
}

impl Accelerator for Gpu {
    fn name(&self) -> &str {
        &self.context.name
    }

    fn admit(&self, format: Format) -> Result<Quirks> {
        Ok(self.variant(format)?.quirks(format))
    }

    fn is_compiled(&self, job: &AnyJob<'_>) -> bool {
        self.variant(job.format).is_ok_and(|variant| {
            let pipelines = self.pipelines.lock().unwrap_or_else(PoisonError::into_inner);
            pipelines.contains_key(&pipeline_key(job, shape_of(job), variant))
        })
    }

    fn run(
        &self,
        job: &AnyJob<'_>,
        inputs: &[Source<'_>],
        rows: Range<usize>,
        outputs: &mut [Target<'_>],
    ) -> Result<bool> {
        self.launch(job, shape_of(job), self.variant(job.format)?)?.run(inputs, rows, outputs)
    }

    fn orbit_steps(&self, job: &AnyJob<'_>) -> usize {
        launch::most_steps(job, 1)
    }

    fn orbit(
        &self,
        job: &AnyJob<'_>,
        start: &[Source<'_>],
        steps: usize,
        outputs: &mut [Target<'_>],
    ) -> Result<bool> {
        self.launch(job, Shape::Orbit, self.variant(job.format)?)?.run(start, 0..steps, outputs)
    }

    fn allocate(&self, tiles: usize, tile_bytes: usize) -> Result<Box<dyn Resident>> {
        Ok(Box::new(Column::new(&self.context, tiles, tile_bytes)?))
    }

    fn holds(&self, column: &dyn Resident) -> bool {
        Column::on(&self.context, column).is_some()
    }
}
