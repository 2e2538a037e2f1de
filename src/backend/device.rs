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
    /// The hardware GPU with this number, from 0, which tells identical ones apart. `vecsum devices` shows it.
    Numbered(usize),
}

impl Device {
    /// The one that `VECSUM_DEVICE` names, or else `auto`.
    pub(crate) fn from_environment() -> Result<Self> {
        match std::env::var_os("VECSUM_DEVICE").filter(|text| !text.is_empty()) {
            None => Ok(Self::Auto),
            Some(text) => {
                text.to_string_lossy().parse().map_err(|error| invalid!("VECSUM_DEVICE: {error}"))
            }
        }
    }
}

/// Reads `auto`, `cpu`, `gpu`, `gpu:K`, or part of an adapter's name.
impl FromStr for Device {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Ok(match text.to_ascii_lowercase().as_str() {
            "" => return Err(invalid!("a device's name cannot be empty")),
            "auto" => Self::Auto,
            "cpu" => Self::Cpu,
            "gpu" => Self::Gpu,
            other => match other.strip_prefix("gpu:").map(str::parse) {
                Some(Ok(number)) => Self::Numbered(number),
                Some(Err(_)) => {
                    return Err(invalid!("`{text}` needs a GPU's number, as in `gpu:0`"));
                }
                None => Self::Named(text.to_owned()),
            },
        })
    }
}
