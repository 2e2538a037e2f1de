//! Finds adapters, chooses one, and describes them.

use wgpu::DeviceType;

use super::{Gpu, features};
use crate::backend::{Adapter, Standing};
use crate::base::BaseType;
use crate::{Device, Error, Result};

/// An adapter, and what the self-test found on it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct AdapterReport {
    /// The name that [`Device::Named`] searches. It ends with the back end.
    pub name: String,
    /// `vulkan`, `gl`, `metal` or `dx12`.
    pub backend: String,
    /// The driver and its version.
    pub driver: String,
    /// Whether it runs on the CPU. Its speed says nothing about a GPU's.
    pub software: bool,
    /// The bases that it has.
    pub bases: Vec<BaseReport>,
}

/// What the self-test found for one base.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct BaseReport {
    /// `f64`, `f32` or `f16`.
    pub base: &'static str,
    /// The shader variant that is exact here, in words, or why the device is refused.
    pub self_test: Result<String>,
}

/// Every adapter, best first. This runs each self-test, which may take seconds.
pub fn adapters() -> Vec<AdapterReport> {
    let report = |adapter: &wgpu::Adapter| {
        let (info, gpu) = (adapter.get_info(), Gpu::new(adapter));
        let test = |base| Ok(gpu.as_ref().map_err(Clone::clone)?.variant(base)?.to_string());
        let has = |&base: &BaseType| adapter.features().contains(features(base));
        let report =
            |base: BaseType| BaseReport { base: base.format().name, self_test: test(base) };
        AdapterReport {
            name: name(adapter),
            backend: info.backend.to_string(),
            driver: format!("{} {}", info.driver, info.driver_info).trim().to_owned(),
            software: is_software(adapter),
            bases: BaseType::ALL.into_iter().filter(has).map(report).collect(),
        }
    };
    ranked().iter().map(report).collect()
}

/// The best adapter that `device` accepts.
pub(crate) fn open(device: &Device) -> Result<Gpu> {
    let adapters = ranked();
    Gpu::new(&adapters[best(&adapters, device)?])
}

/// Every adapter for [`Device::Auto`], or else the best that `device` accepts.
pub(crate) fn open_each(device: &Device) -> Result<Vec<Adapter>> {
    let adapters = ranked();
    let open = |rank: usize| {
        let adapter = &adapters[rank];
        let standing = match best(&adapters, &Device::Auto) {
            Ok(best) if best == rank => Standing::Candidate,
            _ if is_software(adapter) => Standing::Software,
            _ => Standing::Outranked,
        };
        let device = Gpu::new(adapter).map(|gpu| Box::new(gpu) as _);
        Adapter { name: name(adapter), standing, device }
    };
    Ok(match device {
        Device::Auto => (0..adapters.len()).map(open).collect(),
        _ => vec![open(best(&adapters, device)?)],
    })
}

/// The place of the first adapter that `device` accepts.
fn best(adapters: &[wgpu::Adapter], device: &Device) -> Result<usize> {
    let accepts = |adapter: &wgpu::Adapter| match device {
        Device::Named(part) => name(adapter).to_lowercase().contains(&part.to_lowercase()),
        Device::Auto => !is_software(adapter),
        _ => true,
    };
    match (adapters.iter().position(accepts), device) {
        (Some(rank), _) => Ok(rank),
        (None, Device::Named(part)) => {
            let names: String =
                adapters.iter().map(|adapter| format!(", `{}`", name(adapter))).collect();
            Err(invalid!("no device matches `{part}`; there are `auto`, `cpu`, `gpu`{names}"))
        }
        (None, _) => Err(Error::Device(
            "no GPU adapter was found; install a driver, or use the CPU (--device cpu)".to_owned(),
        )),
    }
}

pub(super) fn name(adapter: &wgpu::Adapter) -> String {
    let info = adapter.get_info();
    format!("{} [{}]", info.name, info.backend)
}

fn is_software(adapter: &wgpu::Adapter) -> bool {
    adapter.get_info().device_type == DeviceType::Cpu
}

/// The adapters that can run compute shaders: hardware before software, and GL last among equals.
/// `WGPU_BACKEND` limits the back ends.
pub(super) fn ranked() -> Vec<wgpu::Adapter> {
    let mut descriptor = wgpu::InstanceDescriptor::new_without_display_handle();
    descriptor.flags = wgpu::InstanceFlags::empty();
    let instance = wgpu::Instance::new(descriptor.with_env());
    let mut adapters = pollster::block_on(instance.enumerate_adapters(wgpu::Backends::all()));
    adapters.retain(|adapter| {
        adapter.get_downlevel_capabilities().flags.contains(wgpu::DownlevelFlags::COMPUTE_SHADERS)
    });
    adapters.sort_by_key(|adapter| {
        let info = adapter.get_info();
        let kind = match info.device_type {
            DeviceType::DiscreteGpu => 0,
            DeviceType::IntegratedGpu => 1,
            DeviceType::VirtualGpu | DeviceType::Other => 2,
            DeviceType::Cpu => 3,
        };
        (kind, info.backend == wgpu::Backend::Gl)
    });
    adapters
}
