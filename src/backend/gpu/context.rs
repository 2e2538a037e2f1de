//! An open device, and the guard that turns its failures into errors.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Condvar, Mutex, OnceLock, PoisonError};

use super::kernel::Pipeline;
use super::turn::{Kept, Turn};
use super::{adapters, drivers, features, lock};
use crate::backend::shader::Guards;
use crate::backend::shader::kernel::Bindings;
use crate::base::{BaseType, interrupt};
use crate::{Error, Result};

/// The most bytes in one buffer. More would hold memory and gain no speed.
const MAX_BUFFER_BYTES: u64 = 256 << 20;

/// The most bindings of a kernel. Metal has 31 in all, and wgpu needs one.
const MAX_BINDINGS: u32 = 30;

/// How long a dispatch should take. If all its rows turn out to need the full kernel, that is up to ten times more.
const DISPATCH_SECONDS: f64 = 0.05;

pub(super) struct Context {
    pub name: String,
    pub features: wgpu::Features,
    /// The most that a buffer holds, and that a kernel can see of one.
    pub buffer_bytes: usize,
    pub binding_bytes: usize,
    pub most_bindings: usize,
    pub dispatch_seconds: f64,
    pub device: wgpu::Device,
    pub queue: wgpu::Queue,
    /// `shaders/gather.wgsl`.
    pub gather: Pipeline,
    /// `shaders/rearrange.wgsl` for each base, once it is needed.
    pub rearrange: [OnceLock<Pipeline>; 3],
    /// A turn takes this, and gives it back.
    kept: Mutex<Option<Kept>>,
    given_back: Condvar,
    is_lost: Arc<AtomicBool>,
}

impl Context {
    pub fn new(adapter: &wgpu::Adapter) -> Result<Self> {
        let name = adapters::name(adapter);
        let mut wanted =
            features(BaseType::F64) | features(BaseType::F32) | features(BaseType::F16);
        let is_vulkan = adapter.get_info().backend == wgpu::Backend::Vulkan;
        wanted.set(wgpu::Features::PASSTHROUGH_SHADERS, is_vulkan);
        let (features, limits) = (adapter.features() & wanted, adapter.limits());
        let buffer_bytes = limits.max_buffer_size.min(MAX_BUFFER_BYTES);
        let descriptor = wgpu::DeviceDescriptor {
            required_features: features,
            required_limits: limits.clone(),
            ..Default::default()
        };
        let (device, queue) = pollster::block_on(adapter.request_device(&descriptor))
            .map_err(|error| Error::Device(format!("cannot open {name}: {error}")))?;
        let is_lost = Arc::<AtomicBool>::default();
        let flag = Arc::clone(&is_lost);
        device.set_device_lost_callback(move |_, _| flag.store(true, Ordering::Relaxed));

        let gather = catching(&name, &device, || {
            let source = include_str!("../../../shaders/gather.wgsl");
            Pipeline::new(&device, source, Guards::Everything, Bindings::COPY)
        })?;
        Ok(Self {
            name,
            features,
            buffer_bytes: buffer_bytes as usize,
            binding_bytes: limits.max_storage_buffer_binding_size.min(buffer_bytes) as usize,
            most_bindings: limits.max_storage_buffers_per_shader_stage.clamp(4, MAX_BINDINGS)
                as usize,
            dispatch_seconds: DISPATCH_SECONDS,
            device,
            queue,
            gather,
            rearrange: Default::default(),
            kept: Mutex::new(Some(Kept::default())),
            given_back: Condvar::new(),
            is_lost,
        })
    }

    pub fn is_lost(&self) -> bool {
        self.is_lost.load(Ordering::Relaxed)
    }

    /// Runs `work` with the device to itself. After a failure, the buffers are made anew.
    pub fn turn<T>(&self, work: impl FnOnce(&mut Turn<'_>) -> Result<T, String>) -> Result<T> {
        drivers::check_process()?;
        let mut shelf = lock(&self.kept);
        let mut kept = loop {
            match shelf.take() {
                Some(kept) => break kept,
                None => interrupt::check()?,
            }
            let waited = self.given_back.wait_timeout(shelf, interrupt::PATIENCE);
            shelf = waited.unwrap_or_else(PoisonError::into_inner).0;
        };
        drop(shelf);
        let outcome = catching(&self.name, &self.device, || work(&mut Turn::new(self, &mut kept)));
        if outcome.is_err() {
            kept.buffers.clear();
            // A device may report that it is lost only when it is polled.
            _ = catching(&self.name, &self.device, || Ok(self.device.poll(wgpu::PollType::Poll)));
        }
        *lock(&self.kept) = Some(kept);
        self.given_back.notify_one();
        outcome.or_else(|error| interrupt::check().and(Err(error)))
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
