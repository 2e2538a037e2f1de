//! Measures this machine's throughput, on the CPU and on each adapter.

mod adapter;
mod clock;
mod cpu;
mod plan;
mod problem;
mod report;

use self::plan::Plan;
use self::problem::{Case, Workload};
pub(super) use self::report::Bench;
use crate::engine::choice::open_each;
use crate::{Device, Engine, EngineBuilder, Result};

/// What was measured on one device.
pub(crate) enum Table {
    Cpu(cpu::CpuTable),
    Adapter(adapter::AdapterTable),
}

impl Plan {
    /// A table for each device, which is measured when the iterator reaches it.
    pub fn tables(&self) -> Result<impl Iterator<Item = Result<Table>>> {
        self.validate()?;
        let engine = self.engine(self.threads)?;
        let adapters = open_each(&self.device)?;
        let cpu = matches!(self.device, Device::Auto | Device::Cpu).then_some(None);
        let devices = cpu.into_iter().chain(adapters.into_iter().map(Some));
        Ok(devices.map(move |device| match device {
            None => cpu::measure(self, &engine).map(Table::Cpu),
            Some(adapter) => adapter::measure(self, &engine, &adapter).map(Table::Adapter),
        }))
    }

    /// It opens no adapter, since each call is told which to use.
    fn engine(&self, threads: Option<usize>) -> Result<Engine> {
        let builder = Engine::builder().device(Device::Cpu).check(self.check);
        threads.into_iter().fold(builder, EngineBuilder::threads).build()
    }
}
