//! NumPy's array files. A row holds one number: a plain float, or terms whose exact sum it is.

mod read;
mod write;

pub(crate) use self::read::Reader;
pub(crate) use self::write::{Draft, Layout, write_archive, write_numbers};
