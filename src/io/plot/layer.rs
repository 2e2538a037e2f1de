//! The pixels of a panel, whose marks are too many for vector graphics.

pub type Rgb = [u8; 3];

pub const WHITE: Rgb = [255; 3];
pub const BLACK: Rgb = [0; 3];
pub const NAVY: Rgb = [0x10, 0x2a, 0x5c];

pub struct Layer {
    pub width: usize,
    pub height: usize,
    pub pixels: Vec<Rgb>,
}

impl Layer {
    pub fn new(width: usize, height: usize) -> Self {
        Self { width, height, pixels: vec![WHITE; width * height] }
    }

    /// Lays `colour` over the pixels, each with its own opacity from 0 to 1.
    pub fn tint(&mut self, colour: Rgb, opacities: impl IntoIterator<Item = f64>) {
        for (pixel, opacity) in self.pixels.iter_mut().zip(opacities) {
            for (old, new) in pixel.iter_mut().zip(colour) {
                *old = (f64::from(*old) * (1.0 - opacity) + f64::from(new) * opacity).round() as u8;
            }
        }
    }

    /// Paints the union of the discs, so that edges stay smooth where many overlap.
    pub fn dots(&mut self, colour: Rgb, radius: f64, centres: impl Iterator<Item = [f64; 2]>) {
        let mut cover = vec![0.0_f64; self.pixels.len()];
        for [x, y] in centres {
            for (row, _) in overlaps(y - radius, y + radius, self.height) {
                for (column, _) in overlaps(x - radius, x + radius, self.width) {
                    let (dx, dy) = (column as f64 + 0.5 - x, row as f64 + 0.5 - y);
                    let cover = &mut cover[row * self.width + column];
                    *cover = cover.max(radius + 0.5 - (dx * dx + dy * dy).sqrt()).min(1.0);
                }
            }
        }
        self.tint(colour, cover);
    }

    pub fn png(&self) -> Result<Vec<u8>, png::EncodingError> {
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, self.width as u32, self.height as u32);
        encoder.set_color(png::ColorType::Rgb);
        let mut writer = encoder.write_header()?;
        writer.write_image_data(self.pixels.as_flattened())?;
        writer.finish()?;
        Ok(bytes)
    }
}

/// The pixels of `0..count` that an interval touches, and how much of each it covers. There are
/// none if its ends are NaN.
pub fn overlaps(start: f64, end: f64, count: usize) -> impl Iterator<Item = (usize, f64)> {
    (start as usize..count.min(end.ceil() as usize))
        .map(move |pixel| (pixel, end.min(pixel as f64 + 1.0) - start.max(pixel as f64)))
}
