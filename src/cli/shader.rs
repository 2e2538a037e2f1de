//! `vecsum shader`.

use clap::Args;

use super::options::Precision;
use super::print;
use crate::Result;
use crate::backend::shader::library;

/// Print a WGSL library of expansion arithmetic, for your own shaders
#[derive(Args)]
pub(super) struct Shader {
    #[command(flatten)]
    precision: Precision,
}

impl Shader {
    pub fn run(&self) -> Result<()> {
        let terms = self.precision.terms(4)?;
        print(&library(self.precision.base, terms)?)
    }
}
