//! The file that a picture goes to.

use std::path::{Path, PathBuf, absolute};

use super::{has_extension, output};
use crate::io::plot::{Encoding, Figure};
use crate::{Map, Result};

pub(crate) struct PictureFile {
    path: PathBuf,
    encoding: Encoding,
}

impl PictureFile {
    /// Refuses a path that cannot be written, or is also that of the `table`.
    pub fn new(path: PathBuf, table: Option<&Path>) -> Result<Self> {
        let invalid = |cause| Err(invalid!("{}: {cause}", path.display()));
        let encoding = match [has_extension(&path, "png"), has_extension(&path, "svg")] {
            [true, _] => Encoding::Png,
            [_, true] => Encoding::Svg,
            _ => return invalid("a plot's name must end in .png or .svg"),
        };
        if table.is_some_and(|table| absolute(table).ok() == absolute(&path).ok()) {
            return invalid("the plot and the table need a file each");
        }
        output::check_writable(Some(&path)).map(|()| Self { path, encoding })
    }

    /// The title is the map, and the parameters that have one value.
    pub fn write<'a>(
        &self,
        figure: &Figure,
        map: &Map,
        fixed: impl Iterator<Item = (&'a str, &'a str)>,
    ) -> Result<()> {
        let values: String = fixed.map(|(name, value)| format!(";  {name} = {value}")).collect();
        let title = map.to_string().replace("->", "→") + &values;
        let bytes = figure.render(&title, self.encoding).map_err(std::io::Error::other);
        output::write(Some(&self.path), |out| out.write_all(&bytes?).map(Ok))
    }
}
