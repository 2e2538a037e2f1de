//! A framed plotting area, and the lettering around it.

use plotters_backend::BackendCoord;
use plotters_backend::text_anchor::HPos;

use super::layer::{BLACK, Layer, Rgb};
use super::page::{Page, Rect};
use super::scale::Scale;
use super::text::Style;

const LINE: i32 = 2;
const TICK: i32 = 10;
const GAP: i32 = 10;
const SMALL: i32 = 26;
const LABEL: Style = Style::new(30, HPos::Center);
const TITLE: Style = Style::new(32, HPos::Center);

/// Its left edge is at x = 0 on the page.
pub struct Panel {
    pub top: i32,
    pub width: i32,
    pub height: i32,
    pub x: Scale,
    pub y: Scale,
}

impl Panel {
    pub fn blank(&self) -> Layer {
        Layer::new(self.width as usize, self.height as usize)
    }

    /// Where a point lies in the panel's layer.
    pub fn locate(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        let (x, y) = (self.x.fraction(x), 1.0 - self.y.fraction(y));
        [x * f64::from(self.width), y * f64::from(self.height)]
    }

    pub fn draw(&self, page: &mut Page, layer: Layer) {
        page.layer((0, self.top), layer);
        outline(page, [0, self.top, self.width, self.height], LINE);
    }

    /// A page whose title is centred over this panel, above y = 0.
    pub fn titled_page(&self, title: &str) -> Page {
        let mut page = Page::default();
        if !title.is_empty() {
            page.text((self.width / 2, -TITLE.em - 2 * GAP), &TITLE.fit(title, self.width), TITLE);
        }
        page
    }

    /// Without a label, only the tick marks are drawn.
    pub fn x_axis(&self, page: &mut Page, label: Option<&str>) {
        let ticks = self.x.ticks(self.width / 170);
        let bottom = self.top + self.height + LINE;
        let text_top = bottom + TICK + GAP;
        for (fraction, text) in &ticks.marks {
            let x = (fraction * f64::from(self.width)).round() as i32;
            page.fill([x - LINE / 2, bottom, LINE, TICK], BLACK);
            if label.is_some() {
                page.text((x, text_top), text, Style::new(SMALL, HPos::Center));
            }
        }
        if let Some(label) = label {
            let (label, style) = fit_label(label, &ticks.suffix, self.width);
            page.text((self.width / 2, text_top + SMALL + 2 * GAP), &label, style);
        }
    }

    /// Draws the ticks, and returns the left edge of their text and the suffix for the label.
    fn y_ticks(&self, page: &mut Page) -> (i32, String) {
        let ticks = self.y.ticks((self.height / 90).max(6));
        let style = Style::new(SMALL, HPos::Right);
        let (right, mut widest) = (-LINE - TICK - GAP, 0);
        for (fraction, text) in &ticks.marks {
            let y = self.top + ((1.0 - fraction) * f64::from(self.height)).round() as i32;
            page.fill([-LINE - TICK, y - LINE / 2, TICK, LINE], BLACK);
            page.text((right, y - SMALL * 2 / 5), text, style);
            widest = widest.max(style.width(text));
        }
        (right - widest, ticks.suffix)
    }
}

/// Draws the y axes of stacked panels, with their labels in line.
pub fn y_axes<const N: usize>(page: &mut Page, axes: [(&Panel, &str); N]) {
    let ticks = axes.map(|(panel, _)| panel.y_ticks(page));
    let left = ticks.iter().fold(0, |left, ticks| left.min(ticks.0)) - 2 * GAP - LABEL.em;
    for ((panel, label), (_, suffix)) in axes.into_iter().zip(ticks) {
        let (label, style) = fit_label(label, &suffix, panel.height);
        page.text((left, panel.top + panel.height / 2), &label, Style { upward: true, ..style });
    }
}

/// Draws a swatch and its meaning, and returns the x where they end.
pub fn key_entry(page: &mut Page, (x, y): BackendCoord, colour: Rgb, text: &str) -> i32 {
    let (swatch, style) = ([x, y, SMALL, SMALL], Style::new(SMALL, HPos::Left));
    page.fill(swatch, colour);
    outline(page, swatch, 1);
    page.text((x + SMALL + GAP, y + SMALL / 8), text, style);
    x + SMALL + GAP + style.width(text)
}

/// Shrinks a label before shortening it, because it may hold all the digits of an offset.
fn fit_label(label: &str, suffix: &str, room: i32) -> (String, Style) {
    let mut style = LABEL;
    while style.em > LABEL.em / 2 && style.width(label) + style.width(suffix) > room {
        style.em -= 1;
    }
    (style.fit(label, room - style.width(suffix)) + suffix, style)
}

fn outline(page: &mut Page, [left, top, width, height]: Rect, line: i32) {
    for y in [top - line, top + height] {
        page.fill([left - line, y, width + 2 * line, line], BLACK);
    }
    for x in [left - line, left + width] {
        page.fill([x, top, line, height], BLACK);
    }
}
