//! A bifurcation diagram over a panel of Lyapunov exponents.

use super::layer::{BLACK, Layer, NAVY, Rgb, overlaps};
use super::page::Page;
use super::panel::{Panel, key_entry, y_axes};
use super::scale::Scale;
use super::{Axis, Slice};

const WIDTH: i32 = 1420;
pub const CYCLE: Rgb = [0xd5, 0x4e, 0x00];

pub fn draw(title: &str, parameter: &Axis, variable: &str, slices: &[Slice]) -> Page {
    let spacing = spacing(Scale::of(parameter, 0.0), slices);
    let x = Scale::of(parameter, (spacing / 2.0).min(0.03));
    let spacing = spacing * f64::from(WIDTH);
    let radius = (0.8 + spacing / 4.0).clamp(1.3, 5.0);
    // Close slices overlap, to make one picture. Distant ones say nothing of what lies between.
    let band = if spacing < 12.0 { spacing + 1.0 } else { 10.0 };

    let y = Scale::around(slices.iter().flat_map(|slice| &slice.values).copied(), 0.03);
    let upper = Panel { top: 48, width: WIDTH, height: 760, x, y };
    let lower = Panel { top: 840, height: 350, y: exponent_scale(slices), ..upper };
    let of_kind = |periodic| slices.iter().filter(move |slice| slice.periodic == periodic);

    let mut diagram = upper.blank();
    shade(&mut diagram, &upper, band, of_kind(false));
    let points = of_kind(true).flat_map(|slice| slice.values.iter().map(|&y| [slice.at, y]));
    diagram.dots(CYCLE, radius, points.map(|point| upper.locate(point)));

    let mut page = upper.titled_page(title);
    let (mut exponents, mut key_end) = (lower.blank(), 0);
    let zero = lower.locate([0.0; 2])[1];
    for (periodic, colour, name) in [(true, CYCLE, "stable cycle"), (false, NAVY, "no cycle")] {
        let tips = of_kind(periodic).map(|slice| lower.locate([slice.at, slice.lyapunov]));
        stems(&mut exponents, colour, band, zero, tips.clone());
        exponents.dots(colour, radius, tips);
        if of_kind(periodic).next().is_some() {
            key_end = key_entry(&mut page, (key_end, 4), colour, name) + 36;
        }
    }

    upper.draw(&mut page, diagram);
    lower.draw(&mut page, exponents);
    page.fill([0, lower.top + zero as i32, WIDTH, 1], BLACK);
    upper.x_axis(&mut page, None);
    lower.x_axis(&mut page, Some(&parameter.label));
    y_axes(&mut page, [(&upper, variable), (&lower, "Lyapunov λ")]);
    page
}

/// The median distance between neighbouring slices, as a fraction of the axis.
fn spacing(scale: Scale, slices: &[Slice]) -> f64 {
    let places = sorted(slices.iter().map(|slice| scale.fraction(slice.at)));
    let gaps = sorted(places.windows(2).map(|pair| pair[1] - pair[0]).filter(|&gap| gap > 0.0));
    gaps.get(gaps.len().saturating_sub(1) / 2).copied().unwrap_or(1.0)
}

/// Includes zero and the highest exponent, but lets the spikes of superstable cycles run off.
fn exponent_scale(slices: &[Slice]) -> Scale {
    let exponents = sorted(slices.iter().map(|slice| slice.lyapunov));
    let nth = |n: usize| exponents.get(n).copied().unwrap_or(0.0);
    let last = exponents.len().saturating_sub(1);
    let floor = (3.0 * nth(last.div_ceil(4))).min(-2.0 * nth(last)).max(f64::MIN);
    Scale::around([nth(0).max(floor), 0.0, nth(last)], 0.08)
}

fn sorted(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut finite: Vec<f64> = values.filter(|value| value.is_finite()).collect();
    finite.sort_by(f64::total_cmp);
    finite
}

/// Shades each column by the mean density of the slices over it. Their sum would show stripes
/// where slices and pixels beat.
fn shade<'a>(layer: &mut Layer, panel: &Panel, band: f64, slices: impl Iterator<Item = &'a Slice>) {
    let Layer { width, height, .. } = *layer;
    let (mut densities, mut weights) = (vec![0.0; width * height], vec![0.0_f64; width]);
    let blur = (band / 2.0).clamp(1.0, 2.5);
    for slice in slices {
        let x = panel.locate([slice.at, 0.0])[0];
        // Values spread evenly over the panel have a density of one.
        let share = height as f64 / slice.values.len() as f64 / (2.0 * blur);
        for (column, weight) in overlaps(x - band / 2.0, x + band / 2.0, width) {
            weights[column] += weight;
            for &value in &slice.values {
                let y = panel.locate([slice.at, value])[1];
                for (row, cover) in overlaps(y - blur, y + blur, height) {
                    densities[row * width + column] += weight * cover * share;
                }
            }
        }
    }
    let means = densities.iter().zip(weights.iter().cycle()).map(|(sum, n)| sum / n.max(1.0));
    layer.tint(NAVY, means.map(|density| density / (density + 1.5)));
}

/// Pale bars from the row `zero` to each tip, which also show the tips that are off the scale.
fn stems(
    layer: &mut Layer,
    colour: Rgb,
    band: f64,
    zero: f64,
    tips: impl Iterator<Item = [f64; 2]>,
) {
    let mut cover = vec![0.0; layer.pixels.len()];
    for [x, y] in tips {
        for (row, down) in overlaps(y.min(zero), y.max(zero), layer.height) {
            for (column, across) in overlaps(x - band / 2.0, x + band / 2.0, layer.width) {
                cover[row * layer.width + column] += down * across;
            }
        }
    }
    layer.tint(colour, cover.into_iter().map(|cover: f64| 0.25 * cover.min(1.0)));
}
