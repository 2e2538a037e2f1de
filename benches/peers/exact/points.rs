//! Point sets as in Section 3.5 of Mörig, Rössling and Schirra (2010).

use std::f64::consts::TAU;

use rug::Float;

use super::Draws;

/// The paper gives neither the number of disks nor their radii.
const DISKS: usize = 20;
const LARGEST_RADIUS: f64 = 0.2;

/// Points in the unit circle. This percentage are the nearest doubles to points on the boundary of a union
/// of disks, and the rest are uniform outside it.
pub fn nearly_cocircular(count: usize, percent: usize) -> Vec<[f64; 2]> {
    let draws = &mut Draws::new();
    let in_square = |draws: &mut Draws| [(); 2].map(|()| 2.0 * draws.unit() - 1.0);
    let disks: Vec<([f64; 2], f64)> =
        std::iter::repeat_with(|| (in_square(draws), LARGEST_RADIUS * draws.unit()))
            .filter(|([x, y], radius)| x.hypot(*y) + radius < 1.0)
            .take(DISKS)
            .collect();

    let mut points = Vec::new();
    while points.len() < count {
        let own = (100 * points.len() < percent * count).then(|| draws.word() as usize % DISKS);
        let [x, y] = match own.map(|index| disks[index]) {
            Some(([x, y], radius)) => {
                let (sin, cos) = Float::with_val(200, TAU * draws.unit()).sin_cos(Float::new(200));
                [cos * radius + x, sin * radius + y].map(|exact| exact.to_f64())
            }
            None => in_square(draws),
        };
        let covers =
            |index: usize| (x - disks[index].0[0]).hypot(y - disks[index].0[1]) < disks[index].1;
        if x.hypot(y) < 1.0 && !(0..DISKS).any(|index| own != Some(index) && covers(index)) {
            points.push([x, y]);
        }
    }
    points
}
