//! Chooses an adapter, and describes them all.

use std::sync::Arc;

use super::drivers::{self, ranked};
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
    /// What [`Device::Numbered`] calls it, unless it is software or has another back end than the best adapter.
    pub number: Option<usize>,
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
    let report = |adapter: &drivers::Adapter| {
        let (info, gpu) = (&adapter.info, adapter.open());
        let test = |base| Ok(gpu.as_ref().map_err(Clone::clone)?.variant(base)?.to_string());
        let has = |&base: &BaseType| adapter.handle.features().contains(features(base));
        let report =
            |base: BaseType| BaseReport { base: base.format().name, self_test: test(base) };
        AdapterReport {
            name: name(&adapter.handle),
            backend: info.backend.to_string(),
            driver: format!("{} {}", info.driver, info.driver_info).trim().to_owned(),
            software: adapter.is_software(),
            number: adapter.number,
            bases: BaseType::ALL.into_iter().filter(has).map(report).collect(),
        }
    };
    ranked().unwrap_or_default().iter().map(report).collect()
}

/// The best adapter that `device` accepts.
pub(crate) fn open(device: &Device) -> Result<Arc<Gpu>> {
    best(device)?.open()
}

/// Every adapter for [`Device::Auto`], or else the best that `device` accepts.
pub(crate) fn open_each(device: &Device) -> Result<Vec<Adapter>> {
    let open = |adapter: &drivers::Adapter| {
        let standing = match adapter.number {
            Some(0) => Standing::Candidate,
            _ if adapter.is_software() => Standing::Software,
            _ => Standing::Outranked,
        };
        Adapter {
            name: name(&adapter.handle),
            standing,
            device: adapter.open().map(|gpu| gpu as _),
        }
    };
    Ok(match device {
        Device::Auto => ranked()?.iter().map(open).collect(),
        _ => vec![open(best(device)?)],
    })
}

fn best(device: &Device) -> Result<&'static drivers::Adapter> {
    let adapters = ranked()?;
    let found = adapters.iter().find(|adapter| match device {
        Device::Named(part) => name(&adapter.handle).to_lowercase().contains(&part.to_lowercase()),
        Device::Numbered(number) => adapter.number == Some(*number),
        Device::Auto => !adapter.is_software(),
        _ => true,
    });
    found.ok_or_else(|| {
        let wanted = match device {
            Device::Named(part) => part.clone(),
            Device::Numbered(number) => format!("gpu:{number}"),
            _ => {
                let advice = "install a driver, or use the CPU (--device cpu)";
                return Error::Device(format!("no GPU adapter was found; {advice}"));
            }
        };
        let numbers =
            adapters.iter().filter_map(|adapter| Some(format!("gpu:{}", adapter.number?)));
        let names = numbers.chain(adapters.iter().map(|adapter| name(&adapter.handle)));
        let names = String::from_iter(names.map(|name| format!(", `{name}`")));
        invalid!("no device matches `{wanted}`; there are `auto`, `cpu`, `gpu`{names}")
    })
}

pub(super) fn name(adapter: &wgpu::Adapter) -> String {
    let info = adapter.get_info();
    format!("{} [{}]", info.name, info.backend)
}
