//! The device that a user asks for.

use std::str::FromStr;

use crate::{Error, Result};

/// Where an [`Engine`](crate::Engine) does its work.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Device {
    /// The CPU or a hardware GPU, whichever is measured to be faster for the job. If the GPU fails
    /// or disagrees with the CPU, the engine warns and redoes the work on the CPU.
    #[default]
    Auto,
    /// The CPU's vector units and threads.
    Cpu,
    /// The best adapter, even if it is a software one.
    Gpu,
    /// The best adapter whose name contains this, in any letter case.
    Named(String),
}

/// Reads `auto`, `cpu`, `gpu`, or part of an adapter's name.
impl FromStr for Device {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Ok(match text.to_ascii_lowercase().as_str() {
            "" => return Err(invalid!("a device's name cannot be empty")),
            "auto" => Self::Auto,
            "cpu" => Self::Cpu,
            "gpu" => Self::Gpu,
            _ => Self::Named(text.to_owned()),
        })
    }
}
