//! An open device, and the guard that turns its failures into errors.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Mutex, PoisonError};

use super::turn::{Kept, Turn};
use super::{adapters, features};
use crate::base::BaseType;
use crate::{Error, Result};

/// The most bytes in one buffer. More would hold memory and gain no speed.
const MAX_BUFFER_BYTES: u64 = 32 << 20;

pub(super) struct Context {
    pub name: String,
    pub features: wgpu::Features,
    pub buffer_bytes: usize,
    pub device: wgpu::Device,
    pub queue: wgpu::Queue,
    pub bindings: wgpu::BindGroupLayout,
    pub kept: Mutex<Kept>,
}

impl Context {
    pub fn new(adapter: &wgpu::Adapter) -> Result<Self> {
        let name = adapters::name(adapter);
        let wanted = features(BaseType::F64) | features(BaseType::F32) | features(BaseType::F16);
        let (features, limits) = (adapter.features() & wanted, adapter.limits());
        let allowed = limits.max_storage_buffer_binding_size.min(limits.max_buffer_size);
        let descriptor = wgpu::DeviceDescriptor {
            required_features: features,
            required_limits: limits,
            ..Default::default()
        };
        let (device, queue) = pollster::block_on(adapter.request_device(&descriptor))
            .map_err(|error| Error::Device(format!("cannot open {name}: {error}")))?;

        let entries = [0, 1, 2, 3].map(|binding| {
            let ty = wgpu::BufferBindingType::Storage { read_only: binding < 2 };
            let (visibility, min_binding_size) = (wgpu::ShaderStages::COMPUTE, None);
            let ty = wgpu::BindingType::Buffer { ty, has_dynamic_offset: false, min_binding_size };
            wgpu::BindGroupLayoutEntry { binding, visibility, ty, count: None }
        });
        let layout = wgpu::BindGroupLayoutDescriptor { label: None, entries: &entries };
        let bindings = catching(&name, &device, || Ok(device.create_bind_group_layout(&layout)))?;
        let buffer_bytes = allowed.min(MAX_BUFFER_BYTES) as usize;
        Ok(Self { name, features, buffer_bytes, device, queue, bindings, kept: Mutex::default() })
    }

    /// Runs `work` with the device to itself. After a failure, the buffers are made anew.
    pub fn turn<T>(&self, work: impl FnOnce(&mut Turn<'_>) -> Result<T, String>) -> Result<T> {
        let mut kept = self.kept.lock().unwrap_or_else(PoisonError::into_inner);
        catching(&self.name, &self.device, || work(&mut Turn::new(self, &mut kept)))
            .inspect_err(|_| kept.buffers = Default::default())
    }

    pub fn compile(&self, source: &str) -> Result<wgpu::ComputePipeline> {
        self.turn(|_| {
            let source = wgpu::ShaderSource::Wgsl(source.into());
            let module = wgpu::ShaderModuleDescriptor { label: None, source };
            let layout = self.device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
                bind_group_layouts: &[Some(&self.bindings)],
                ..Default::default()
            });
            Ok(self.device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
                label: None,
                layout: Some(&layout),
                module: &self.device.create_shader_module(module),
                entry_point: Some("main"),
                compilation_options: wgpu::PipelineCompilationOptions::default(),
                cache: None,
            }))
        })
    }
}

/// Runs `work`, and reports the first error that the device raised. A lost device makes some of
/// wgpu's calls panic even inside an error scope, so panics are caught too.
fn catching<T>(
    name: &str,
    device: &wgpu::Device,
    work: impl FnOnce() -> Result<T, String>,
) -> Result<T> {
    use wgpu::ErrorFilter::{Internal, OutOfMemory, Validation};
    let scopes = [Internal, Validation, OutOfMemory].map(|filter| device.push_error_scope(filter));
    let outcome = catch_unwind(AssertUnwindSafe(work));
    let raised: Vec<_> =
        scopes.into_iter().rev().filter_map(|scope| pollster::block_on(scope.pop())).collect();
    match raised.first() {
        Some(error) => Err(error.to_string()),
        None => outcome.unwrap_or_else(|_| Err("its driver stopped responding".to_owned())),
    }
    .map_err(|cause| Error::Device(format!("{name} failed: {}", cause.trim_end())))
}
