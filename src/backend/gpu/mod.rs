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
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use vecsum_kernels::program::Program;

pub use self::adapters::{AdapterReport, BaseReport, adapters};
pub(crate) use self::adapters::{open, open_each};
use self::context::Context;
use self::launch::Launch;
use self::resident::Column;
use crate::backend::shader::replay::Quirks;
use crate::backend::shader::{Variant, kernel};
use crate::backend::{Backend, Columns, Job, Resident, Shape};
use crate::base::BaseType;
use crate::{Error, Result};

/// The features that a base needs. The guards work on integers of the same width.
fn features(base: BaseType) -> wgpu::Features {
    match base {
        BaseType::F64 => wgpu::Features::SHADER_F64 | wgpu::Features::SHADER_INT64,
        BaseType::F32 => wgpu::Features::empty(),
        BaseType::F16 => wgpu::Features::SHADER_F16 | wgpu::Features::SHADER_I16,
    }
}

/// The cache is emptied when it holds this many pipelines, so that memory stays bounded.
const MAX_PIPELINES: usize = 256;

type PipelineKey = (BaseType, Shape, Variant, Program);

pub(crate) struct Gpu {
    context: Arc<Context>,
    /// The self-test's verdict for each base.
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
    fn variant(&self, base: BaseType) -> Result<Variant> {
        if !self.context.features.contains(features(base)) {
            let advice = "use base f32 with up to 4 terms (--base f32), or the CPU (--device cpu)";
            let (name, base) = (&self.context.name, base.format().name);
            return Err(Error::Unsupported(format!("{name} has no {base}; {advice}")));
        }
        self.variants[base as usize].get_or_init(|| self_test::choose(self, base)).clone()
    }

    /// The pipeline for `job`, compiled once. Constants are data, so they do not count.
    fn pipeline(&self, job: Job<'_>, variant: Variant) -> Result<wgpu::ComputePipeline> {
        let mut pipelines = self.pipelines.lock().unwrap_or_else(PoisonError::into_inner);
        let key = pipeline_key(job, variant);
        if let Some(pipeline) = pipelines.get(&key) {
            return Ok(pipeline.clone());
        }
        let source = kernel::source(job, variant);
        let pipeline = self.context.compile(&source)?;
        if pipelines.len() == MAX_PIPELINES {
            pipelines.clear();
        }
        pipelines.insert(key, pipeline.clone());
        Ok(pipeline)
    }

    fn launch<'a>(&'a self, job: Job<'a>, variant: Variant) -> Result<Launch<'a>> {
        Ok(Launch { context: &self.context, pipeline: self.pipeline(job, variant)?, job })
    }
}

fn pipeline_key(job: Job<'_>, variant: Variant) -> PipelineKey {
    (job.base, job.shape, variant, job.program.clone())
}

impl Backend for Gpu {
    fn name(&self) -> &str {
        &self.context.name
    }

    fn admit(&self, base: BaseType) -> Result<Quirks> {
        Ok(self.variant(base)?.quirks(base))
    }

    fn is_compiled(&self, job: Job<'_>) -> bool {
        self.variant(job.base).is_ok_and(|variant| {
            let pipelines = self.pipelines.lock().unwrap_or_else(PoisonError::into_inner);
            pipelines.contains_key(&pipeline_key(job, variant))
        })
    }

    fn run(&self, job: Job<'_>, columns: &mut Columns<'_>) -> Result<bool> {
        self.launch(job, self.variant(job.base)?)?.run(columns)
    }

    fn orbit_steps(&self, job: Job<'_>) -> usize {
        launch::most_steps(job, 1)
    }

    fn allocate(&self, tiles: usize, tile_bytes: usize) -> Result<Option<Box<dyn Resident>>> {
        Ok(Some(Box::new(Column::new(&self.context, tiles, tile_bytes)?)))
    }

    fn holds(&self, column: &dyn Resident) -> bool {
        Column::on(&self.context, column).is_some()
    }
}
