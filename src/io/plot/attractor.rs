//! The points of one orbit.

use std::collections::HashSet;

use super::layer::NAVY;
use super::page::Page;
use super::panel::{Panel, y_axes};
use super::scale::Scale;

pub fn draw(title: &str, labels: &[String; 2], points: &[[f64; 2]]) -> Page {
    let finite = || points.iter().filter(|point| point.iter().all(|value| value.is_finite()));
    let [x, y] = [0, 1].map(|axis| Scale::around(finite().map(|point| point[axis]), 0.04));
    let panel = Panel { top: 0, width: 1420, height: 1040, x, y };

    let centres = finite().map(|&point| panel.locate(point));
    // A long orbit that repeats a short cycle needs large dots too.
    let places: HashSet<_> = centres.clone().map(|at| at.map(|x| (x * 64.0) as u32)).collect();
    let radius = (14.0 / (places.len() as f64).sqrt().sqrt()).clamp(0.4, 9.0);
    let mut layer = panel.blank();
    layer.dots(NAVY, radius, centres);

    let mut page = panel.titled_page(title);
    panel.draw(&mut page, layer);
    panel.x_axis(&mut page, Some(&labels[0]));
    y_axes(&mut page, [(&panel, &labels[1])]);
    page
}
