//! `vecsum devices`.

use clap::Args;
use serde_json::{Value, json};

use super::print;
use crate::{Device, Engine, Result};

/// List the CPU and each adapter, its bases, and what the self-test found
#[derive(Args)]
pub(super) struct Devices {
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Devices {
    pub fn run(&self) -> Result<()> {
        let set = Engine::builder().device(Device::Cpu).build()?.instruction_set();
        let threads = rayon::current_num_threads();
        let (adapter_lines, adapter_values) = adapters();
        if self.json {
            let cpu = json!({ "instruction_set": set, "threads": threads, "bases": ["f64", "f32", "f16"] });
            return print(&format!("{:#}\n", json!({ "cpu": cpu, "adapters": adapter_values })));
        }
        let adapter_lines =
            if adapter_lines.is_empty() { "\nNo GPU adapter was found.\n" } else { &adapter_lines };
        print(&format!("cpu\n  {set}, {threads} threads; f64, f32 and f16\n{adapter_lines}"))
    }
}

/// The adapters as text, and as JSON.
#[cfg(feature = "gpu")]
fn adapters() -> (String, Vec<Value>) {
    let describe = |adapter: crate::AdapterReport| {
        let kind = match adapter.number {
            Some(number) => &format!("hardware, gpu:{number}"),
            None if adapter.software => "software adapter, never picked by auto",
            None => "hardware",
        };
        let mut text = format!("\n{}\n  {kind}; driver {}\n", adapter.name, adapter.driver);
        let mut bases = Vec::new();
        for crate::BaseReport { base, self_test } in adapter.bases {
            let passed = self_test.is_ok();
            let found = self_test.unwrap_or_else(|error| error.to_string());
            let verdict = if passed { "self-test passed" } else { "refused" };
            text += &format!("  {base}: {verdict}: {found}\n");
            bases.push(json!({ "base": base, "passed": passed, "self_test": found }));
        }
        let value = json!({
            "name": adapter.name,
            "backend": adapter.backend,
            "driver": adapter.driver,
            "software": adapter.software,
            "number": adapter.number,
            "bases": bases,
        });
        (text, value)
    };
    crate::adapters().into_iter().map(describe).unzip()
}

#[cfg(not(feature = "gpu"))]
fn adapters() -> (String, Vec<Value>) {
    ("\nThis build has no GPU support.\n".to_owned(), Vec::new())
}
