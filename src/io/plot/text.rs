//! Text in an embedded font.
//!
//! Plotters' own font support would need a process-wide registry, and it drops the glyphs' side
//! bearings, which spaces the letters unevenly.

use std::convert::Infallible;
use std::sync::LazyLock;

use ab_glyph::{Font, FontRef, Glyph, ScaleFont, point};
use plotters_backend::text_anchor::{HPos, Pos, VPos};
use plotters_backend::{BackendColor, BackendCoord, BackendTextStyle, FontFamily, FontTransform};

static FONT: LazyLock<FontRef> = LazyLock::new(|| {
    FontRef::try_from_slice(dejavu::sans::regular()).expect("the embedded font is valid")
});

/// The SVG backend divides font sizes by this, and puts the baseline this many ems below the top.
const SVG_SIZE_PER_EM: f64 = 1.24;
const SVG_BASELINE: f32 = 0.76;

/// A line of text is `em` pixels high, and is placed by its top edge.
#[derive(Clone, Copy)]
pub struct Style {
    pub em: i32,
    pub align: HPos,
    pub upward: bool,
}

impl Style {
    pub const fn new(em: i32, align: HPos) -> Self {
        Self { em, align, upward: false }
    }

    /// Each glyph, and where it ends.
    fn glyphs(self, text: &str) -> impl Iterator<Item = (Glyph, f32)> {
        let ems_high = FONT.height_unscaled() / FONT.units_per_em().unwrap_or(1.0);
        let font = FONT.as_scaled(self.em as f32 * ems_high);
        text.chars().scan(0.0, move |end, letter| {
            let mut glyph = font.scaled_glyph(letter);
            glyph.position = point(*end, (SVG_BASELINE * self.em as f32).round());
            *end += font.h_advance(glyph.id);
            Some((glyph, *end))
        })
    }

    pub fn width(self, text: &str) -> i32 {
        self.glyphs(text).last().map_or(0, |(_, end)| end.ceil() as i32)
    }

    /// `text` on one line of at most `room` pixels, without the characters that XML forbids.
    pub fn fit(self, text: &str, room: i32) -> String {
        let is_break = |c: char| c.is_control() || matches!(c, ' ' | '\u{fffe}' | '\u{ffff}');
        let line =
            text.split(is_break).filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ");
        if self.width(&line) <= room {
            return line;
        }
        let room = (room - self.width("…")) as f32;
        let kept = self.glyphs(&line).take_while(|(_, end)| *end <= room).count();
        line.chars().take(kept).chain(['…']).collect()
    }
}

impl BackendTextStyle for Style {
    type FontError = Infallible;

    fn size(&self) -> f64 {
        f64::from(self.em) * SVG_SIZE_PER_EM
    }

    fn transform(&self) -> FontTransform {
        if self.upward { FontTransform::Rotate270 } else { FontTransform::None }
    }

    fn anchor(&self) -> Pos {
        Pos::new(self.align, VPos::Top)
    }

    fn family(&self) -> FontFamily<'_> {
        FontFamily::Name("DejaVu Sans, Helvetica, Arial, sans-serif")
    }

    fn layout_box(&self, text: &str) -> Result<(BackendCoord, BackendCoord), Infallible> {
        Ok(((0, 0), (self.width(text), self.em)))
    }

    fn draw<E, Paint: FnMut(i32, i32, BackendColor) -> Result<(), E>>(
        &self,
        text: &str,
        (left, top): BackendCoord,
        mut paint: Paint,
    ) -> Result<Result<(), E>, Infallible> {
        let mut pixels = Vec::new();
        for outline in self.glyphs(text).filter_map(|(glyph, _)| FONT.outline_glyph(glyph)) {
            let corner = outline.px_bounds().min;
            let (left, top) = (left + corner.x as i32, top + corner.y as i32);
            outline.draw(|x, y, cover| pixels.push((left + x as i32, top + y as i32, cover)));
        }
        let ink = |cover: f32| BackendColor { alpha: cover.min(1.0).into(), ..self.color() };
        Ok(pixels.into_iter().try_for_each(|(x, y, cover)| paint(x, y, ink(cover))))
    }
}
