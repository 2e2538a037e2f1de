//! The process's one instance of the drivers, and its one open device for each adapter.
//!
//! Several devices on one card, opened or closed by several threads, are known to crash NVIDIA's driver. So every
//! engine shares these, and they stay open until the process ends.

use std::sync::{Arc, LazyLock, Mutex};

use wgpu::DeviceType;

use super::{Gpu, lock};
use crate::backend::process::Owner;
use crate::{Error, Result};

/// The process that loaded the drivers.
static LOADER: Owner = Owner::new();

pub(super) fn is_inherited() -> bool {
    LOADER.is_another()
}

pub(super) fn check_process() -> Result<()> {
    let cause = "a forked process cannot use a GPU once its parent has looked for one; \
                 start processes with `spawn`, or use the CPU";
    if is_inherited() { Err(Error::Device(cause.to_owned())) } else { Ok(()) }
}

pub(super) struct Adapter {
    pub handle: wgpu::Adapter,
    pub info: wgpu::AdapterInfo,
    /// Its `K` in `gpu:K`.
    pub number: Option<usize>,
    gpu: Mutex<Option<Arc<Gpu>>>,
}

impl Adapter {
    pub fn is_software(&self) -> bool {
        self.info.device_type == DeviceType::Cpu
    }

    #[cfg(test)]
    pub fn unopened(&self) -> Self {
        Self {
            handle: self.handle.clone(),
            info: self.info.clone(),
            gpu: Mutex::default(),
            ..*self
        }
    }

    /// Its device, which is opened if there is none yet, or if that was lost.
    pub fn open(&self) -> Result<Arc<Gpu>> {
        let mut gpu = lock(&self.gpu);
        match gpu.as_ref().filter(|gpu| !gpu.context.is_lost()) {
            Some(gpu) => Ok(Arc::clone(gpu)),
            None => Ok(Arc::clone(gpu.insert(Arc::new(Gpu::new(&self.handle)?)))),
        }
    }
}

/// The adapters that can run compute shaders: hardware before software, and GL last among equals.
/// `WGPU_BACKEND` limits the back ends.
pub(super) fn ranked() -> Result<&'static [Adapter]> {
    static ADAPTERS: LazyLock<Vec<Adapter>> = LazyLock::new(find);
    check_process().map(|()| &ADAPTERS[..])
}

fn find() -> Vec<Adapter> {
    #[cfg(target_os = "linux")]
    silence_wayland();
    let mut descriptor = wgpu::InstanceDescriptor::new_without_display_handle();
    descriptor.flags = wgpu::InstanceFlags::empty();
    let instance = wgpu::Instance::new(descriptor.with_env());
    let handles = pollster::block_on(instance.enumerate_adapters(wgpu::Backends::all()));
    let computes = |handle: &wgpu::Adapter| {
        handle.get_downlevel_capabilities().flags.contains(wgpu::DownlevelFlags::COMPUTE_SHADERS)
    };
    let describe = |handle: wgpu::Adapter| Adapter {
        info: handle.get_info(),
        handle,
        number: None,
        gpu: Mutex::default(),
    };
    let mut adapters = Vec::from_iter(handles.into_iter().filter(computes).map(describe));
    adapters.sort_by_key(|Adapter { info, .. }| {
        let kind = match info.device_type {
            DeviceType::DiscreteGpu => 0,
            DeviceType::IntegratedGpu => 1,
            DeviceType::VirtualGpu | DeviceType::Other => 2,
            DeviceType::Cpu => 3,
        };
        (kind, info.backend == wgpu::Backend::Gl)
    });
    // One card may have an adapter in each back end, so only those of the best one are numbered.
    let backend = adapters.first().map(|best| best.info.backend);
    let cards =
        adapters.iter_mut().filter(|own| !own.is_software() && Some(own.info.backend) == backend);
    cards.enumerate().for_each(|(number, card)| card.number = Some(number));
    adapters
}

/// Mesa looks for a Wayland desktop, and where there can be none, libwayland prints that as an error. Setting a
/// variable would also stop it, but is unsafe once a process has threads.
#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
fn silence_wayland() {
    use std::ffi::{c_char, c_void};
    type Handler = extern "C" fn(*const c_char, *mut c_void);
    extern "C" fn ignore(_format: *const c_char, _arguments: *mut c_void) {}

    if std::env::var_os("XDG_RUNTIME_DIR")
        .is_some_and(|path| path.as_encoded_bytes().starts_with(b"/"))
    {
        return;
    }
    // SAFETY: Mesa is about to load this same library. The symbol has this type in `wayland-client-core.h`, where
    // the second argument is a `va_list` that the handler never reads. The library is never unloaded.
    unsafe {
        let Ok(library) = libloading::Library::new("libwayland-client.so.0") else { return };
        if let Ok(set) = library.get::<extern "C" fn(Handler)>(b"wl_log_set_handler_client\0") {
            set(ignore);
        }
        std::mem::forget(library);
    }
}
