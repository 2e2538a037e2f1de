//! A list of things to draw, cropped to its contents and encoded.

use std::error::Error;

use base64::prelude::{BASE64_STANDARD, Engine};
use plotters_backend::text_anchor::HPos;
use plotters_backend::{BackendColor, BackendCoord, DrawingBackend};
use plotters_bitmap::BitMapBackend;
use plotters_svg::SVGBackend;

use super::Encoding;
use super::layer::{Layer, Rgb, WHITE};
use super::text::Style;

const MARGIN: i32 = 24;

type Fallible<T> = Result<T, Box<dyn Error>>;

/// The left, top, width and height, in pixels.
pub type Rect = [i32; 4];

/// Positions are in pixels, with y downwards, and may be negative.
#[derive(Default)]
pub struct Page {
    layers: Vec<(BackendCoord, Layer)>,
    boxes: Vec<(Rect, Rgb)>,
    texts: Vec<(BackendCoord, String, Style)>,
    min: BackendCoord,
    max: BackendCoord,
}

impl Page {
    /// Layers lie under all boxes and text.
    pub fn layer(&mut self, (left, top): BackendCoord, layer: Layer) {
        self.include([left, top, layer.width as i32, layer.height as i32]);
        self.layers.push(((left, top), layer));
    }

    pub fn fill(&mut self, rect: Rect, colour: Rgb) {
        self.include(rect);
        self.boxes.push((rect, colour));
    }

    pub fn text(&mut self, (x, y): BackendCoord, text: &str, style: Style) {
        let width = style.width(text);
        let before = match style.align {
            HPos::Left => 0,
            HPos::Center => width / 2,
            HPos::Right => width,
        };
        self.include(if style.upward {
            [x, y + before - width, style.em, width]
        } else {
            [x - before, y, width, style.em]
        });
        self.texts.push(((x, y), text.to_owned(), style));
    }

    fn include(&mut self, [left, top, width, height]: Rect) {
        self.min = (self.min.0.min(left - MARGIN), self.min.1.min(top - MARGIN));
        self.max = (self.max.0.max(left + width + MARGIN), self.max.1.max(top + height + MARGIN));
    }

    /// Where a position lands in the image.
    pub fn shift(&self, (x, y): BackendCoord) -> BackendCoord {
        (x - self.min.0, y - self.min.1)
    }

    pub fn encode(&self, encoding: Encoding) -> Fallible<Vec<u8>> {
        let (width, height) = self.shift(self.max);
        let size = (width as u32, height as u32);
        match encoding {
            Encoding::Png => self.png(size),
            Encoding::Svg => self.svg(size),
        }
    }

    fn png(&self, size: (u32, u32)) -> Fallible<Vec<u8>> {
        let mut image = Layer::new(size.0 as usize, size.1 as usize);
        let mut backend = BitMapBackend::with_buffer(image.pixels.as_flattened_mut(), size);
        for (at, layer) in &self.layers {
            let size = (layer.width as u32, layer.height as u32);
            backend.blit_bitmap(self.shift(*at), size, layer.pixels.as_flattened())?;
        }
        self.draw_shapes(backend)?;
        Ok(image.png()?)
    }

    fn svg(&self, size: (u32, u32)) -> Fallible<Vec<u8>> {
        let mut svg = String::new();
        let mut backend = SVGBackend::with_string(&mut svg, size);
        backend.draw_rect((0, 0), self.shift(self.max), &opaque(WHITE), true)?;
        self.draw_shapes(backend)?;
        // The backend embeds images only through the `image` crate.
        let after_background = svg.find("/>\n").ok_or("the SVG has no background")? + 3;
        for (at, layer) in &self.layers {
            let ((x, y), Layer { width, height, .. }) = (self.shift(*at), layer);
            let data = BASE64_STANDARD.encode(layer.png()?);
            let image = format!(
                "<image x=\"{x}\" y=\"{y}\" width=\"{width}\" height=\"{height}\" \
                 xmlns:xlink=\"http://www.w3.org/1999/xlink\" \
                 xlink:href=\"data:image/png;base64,{data}\"/>\n"
            );
            svg.insert_str(after_background, &image);
        }
        Ok(svg.into_bytes())
    }

    fn draw_shapes(&self, mut backend: impl DrawingBackend<ErrorType: 'static>) -> Fallible<()> {
        for &([left, top, width, height], colour) in &self.boxes {
            let (x, y) = self.shift((left, top));
            backend.draw_rect((x, y), (x + width, y + height), &opaque(colour), true)?;
        }
        for (at, text, style) in &self.texts {
            backend.draw_text(text, style, self.shift(*at))?;
        }
        Ok(backend.present()?)
    }
}

fn opaque(colour: Rgb) -> BackendColor {
    BackendColor { alpha: 1.0, rgb: colour.into() }
}
