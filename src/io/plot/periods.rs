//! A plane of coloured cells, and the colours of periods and of attractors.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::layer::{BLACK, Rgb, WHITE};
use super::page::Page;
use super::panel::{Panel, key_entry, y_axes};
use super::scale::Scale;
use super::{Axis, Cell};

/// Every cell of a grid this large gets a pixel.
const SIDE: usize = 1200;

/// Paul Tol's colour-blind-safe "muted" scheme and three more, with light next to dark.
pub const PALETTE: [Rgb; 12] = [
    [0x88, 0xcc, 0xee],
    [0x33, 0x22, 0x88],
    [0xdd, 0xcc, 0x77],
    [0x11, 0x77, 0x33],
    [0xcc, 0x66, 0x77],
    [0x00, 0x77, 0xbb],
    [0xee, 0x77, 0x33],
    [0x88, 0x22, 0x55],
    [0x44, 0xaa, 0x99],
    [0xaa, 0x44, 0x99],
    [0x99, 0x99, 0x33],
    [0x66, 0x3d, 0x00],
];
pub const NO_CYCLE: Rgb = [0xd6; 3];
pub const ESCAPED: Rgb = [0xfa, 0xf3, 0xe3];

pub fn draw(
    title: &str,
    x: &Axis,
    y: &Axis,
    columns: usize,
    cells: &[Cell],
) -> Result<Page, String> {
    let (colours, key) =
        colours_and_key(cells, &|period| Some(format!("period {period}")), "other periods");
    plane(title, [x, y], columns, &colours, key)
}

/// The colour of each cell, and the lines of the key.
pub type Colouring = (Vec<Rgb>, Vec<(Rgb, String)>);

pub fn plane(
    title: &str,
    [x, y]: [&Axis; 2],
    columns: usize,
    cells: &[Rgb],
    key: Vec<(Rgb, String)>,
) -> Result<Page, String> {
    if cells.is_empty() || !cells.len().is_multiple_of(columns) {
        return Err(format!("{} cells do not fill rows of {columns}", cells.len()));
    }
    let rows = cells.len() / columns;
    let scale = |axis, cells: usize| Scale::of(axis, 0.5 / (cells - 1).max(1) as f64);
    let side = SIDE as i32;
    let panel =
        Panel { top: 0, width: side, height: side, x: scale(x, columns), y: scale(y, rows) };

    let under = |pixel: usize, cells: usize| (2 * pixel + 1) * cells / (2 * SIDE);
    let mut layer = panel.blank();
    for (i, pixel) in layer.pixels.iter_mut().enumerate() {
        let (row, column) = (under(SIDE - 1 - i / SIDE, rows), under(i % SIDE, columns));
        *pixel = cells[row * columns + column];
    }

    let mut page = panel.titled_page(title);
    panel.draw(&mut page, layer);
    panel.x_axis(&mut page, Some(&x.label));
    y_axes(&mut page, [(&panel, &y.label)]);
    for (line, (colour, text)) in (0..).zip(key) {
        key_entry(&mut page, (side + 32, 44 * line), colour, &text);
    }
    Ok(page)
}

/// The commonest cycles that have a `name` get a colour each, and all `others` share one.
pub fn colours_and_key(
    cells: &[Cell],
    name: &dyn Fn(u32) -> Option<String>,
    others: &str,
) -> Colouring {
    let mut counts = BTreeMap::new();
    for &cell in cells {
        *counts.entry(cell).or_insert(0_usize) += 1;
    }
    let mut listed: Vec<Cell> = counts.range(Cell::Period(0)..).map(|(&cell, _)| cell).collect();
    listed.retain(|&cell| matches!(cell, Cell::Period(key) if name(key).is_some()));
    listed.sort_by_key(|cell| Reverse(counts[cell]));
    listed.truncate(PALETTE.len());
    listed.sort();

    let (mut colours, mut key) = (BTreeMap::from([(Cell::Missing, WHITE)]), BTreeMap::new());
    for &cell in counts.keys() {
        let last = PALETTE.len();
        let (rank, colour, text) = match (cell, listed.binary_search(&cell)) {
            (Cell::Period(key), Ok(rank)) => (rank, PALETTE[rank], name(key).unwrap_or_default()),
            (Cell::Period(_), Err(_)) => (last, BLACK, others.into()),
            (Cell::NoCycle, _) => (last + 1, NO_CYCLE, "no cycle".into()),
            (Cell::Escaped, _) => (last + 2, ESCAPED, "escaped".into()),
            (Cell::Missing, _) => continue,
        };
        colours.insert(cell, colour);
        key.insert(rank, (colour, text));
    }
    (cells.iter().map(|cell| colours[cell]).collect(), key.into_values().collect())
}
