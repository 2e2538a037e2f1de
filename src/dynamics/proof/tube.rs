//! Encloses all orbits that start in a box round a cycle's first point, for one lap.
//!
//! Each step begins anew at the cycle's own point x̄ₖ, and carries only the deviation eₖ, by the mean value theorem:
//! eₖ₊₁ ∈ f(x̄ₖ) − x̄ₖ₊₁ + f′(x̄ₖ + eₖ)·eₖ. So a box grows as the slopes say, however the formula is spelled. Deviations
//! are kept in frames that turn with the flow, in which each f′ is nearly triangular (Lohner). Otherwise a box would
//! grow at every turn, even where the map contracts.

use std::iter::zip;

use super::Doubt;
use crate::BigFloat;
use crate::base::interrupt;
use crate::dynamics::shooting::precise::Orbit;
use crate::dynamics::shooting::tape::Tape;
use crate::linalg::precise::{identity, product, solve};
use crate::real::ball::{BigBall, Bits, Precise};

type Verdict<T> = Result<T, Doubt>;

/// A basis whose rows, in some order, are a lower triangle with a unit diagonal. No entry is larger than one.
#[derive(Clone)]
struct Frame {
    columns: Vec<BigBall>,
    /// For each column, the row of its one.
    order: Vec<usize>,
}

impl Frame {
    /// The frame whose first k columns span those of `matrix`, for each k: the L of its LU factors.
    fn of(mut matrix: Vec<BigFloat>, bits: Bits) -> Self {
        let (size, mut order) = (matrix.len().isqrt(), Vec::new());
        for k in 0..size {
            let (done, later) = matrix.split_at_mut((k + 1) * size);
            let column = &mut done[k * size..];
            let free = (0..size).rev().filter(|row| !order.contains(row));
            let pivot =
                free.max_by(|&a, &b| column[a].log2().total_cmp(&column[b].log2())).unwrap_or(k);
            let divisor = column[pivot].clone();
            for (row, x) in column.iter_mut().enumerate() {
                let ratio =
                    bits.div(&*x, &divisor).filter(|_| row != pivot && !order.contains(&row));
                *x = ratio.unwrap_or_else(|| u8::from(row == pivot).into());
            }
            for other in later.chunks_mut(size) {
                let factor = other[pivot].clone();
                zip(other, &*column).for_each(|(x, y)| *x = bits.sub(x, &bits.mul(&factor, y)));
            }
            order.push(pivot);
        }
        Self { columns: matrix.into_iter().map(BigBall::from).collect(), order }
    }

    /// The coordinates of some vectors.
    fn coordinates(&self, vectors: &[BigBall], bits: Bits) -> Vec<BigBall> {
        let (size, mut found) = (self.order.len(), Vec::with_capacity(vectors.len()));
        for (index, vector) in vectors.chunks(size).enumerate() {
            for &row in &self.order {
                let earlier =
                    bits.dot(zip(self.columns[row..].iter().step_by(size), &found[index * size..]));
                found.push(bits.sub(&vector[row], &earlier));
            }
        }
        found
    }
}

/// A cycle's points with their frames.
pub(super) struct Tube<'a> {
    pub orbit: &'a Orbit<'a>,
    frames: Vec<Frame>,
}

/// What holds for every start in a box, and for every value of the parameters.
pub(super) struct Lap {
    /// The state before each step.
    pub boxes: Vec<BigBall>,
    /// How far from its start the orbit of the box's centre ends. This and the Jacobian are in the first frame.
    miss: Vec<BigBall>,
    pub jacobian: Vec<BigBall>,
}

fn points<T: Precise>(point: &[BigFloat]) -> impl Iterator<Item = T> + '_ {
    point.iter().cloned().map(T::from)
}

pub(super) fn highest(balls: &[BigBall]) -> f64 {
    balls.iter().map(BigBall::high).fold(f64::NEG_INFINITY, f64::max)
}

impl<'a> Tube<'a> {
    /// One lap finds the first frame, and a second one the others.
    pub fn new(orbit: &'a Orbit<'a>) -> Verdict<Self> {
        let (plain, bits, size) = (&orbit.shooter.plain, orbit.bits, orbit.shooter.dimension());
        let mut slopes = orbit.tape::<BigFloat>(plain, &plain.slopes, bits);
        let mut frames = vec![Frame::of(identity(size), bits)];
        for index in 0..if size == 1 { 0 } else { 2 * orbit.period() - 1 } {
            interrupt::check().or(Err(Doubt::Precision))?;
            let columns =
                Vec::from_iter(frames[frames.len() - 1].columns.iter().map(|x| x.mid().clone()));
            let moved = product(&slopes.run(points(orbit.point(index)))?[size..], &columns, bits);
            if index < orbit.period() {
                frames.clear();
            }
            frames.push(Frame::of(moved, bits));
        }
        Ok(Self { orbit, frames })
    }

    fn frame(&self, index: usize) -> &Frame {
        &self.frames[index % self.frames.len()]
    }

    /// A vector in the first frame, in the map's variables.
    fn unframed(&self, vector: &[BigBall]) -> Vec<BigBall> {
        product(&self.frames[0].columns, vector, self.orbit.bits)
    }

    /// From a box that holds all starts within 2^`radius` of the first point.
    pub fn lap(&self, radius: f64, parameters: &[BigBall]) -> Verdict<Lap> {
        let (orbit, plain) = (self.orbit, &self.orbit.shooter.plain);
        let (bits, size) = (orbit.bits, plain.dimension);
        let tape = |stage| {
            Tape::new(&plain.graph, stage, zip(plain.parameters.clone(), parameters.to_vec()), bits)
        };
        let (mut advance, mut slopes) = (tape(&plain.advance), tape(&plain.slopes));
        let mut deviation =
            self.frame(0).coordinates(&vec![BigBall::around(0.into(), radius); size], bits);
        let (mut miss, mut jacobian) =
            (vec![BigBall::from(BigFloat::zero(1)); size], identity(size));
        let mut boxes = Vec::with_capacity(orbit.points.len());
        for index in 0..orbit.period() {
            interrupt::check().or(Err(Doubt::Precision))?;
            let (point, [frame, next_frame]) =
                (orbit.point(index), [index, index + 1].map(|k| self.frame(k)));
            let reach = product(&frame.columns, &deviation, bits);
            boxes.extend(
                zip(point, &reach).map(|(x, reach)| BigBall::around(x.clone(), reach.high())),
            );
            let slope = slopes.run(boxes[index * size..].iter().cloned())?.split_off(size);
            let turned = next_frame.coordinates(&product(&slope, &frame.columns, bits), bits);

            let image = advance.run(points(point))?;
            let gap = Vec::from_iter(
                zip(&image, points(orbit.point(index + 1))).map(|(x, y)| bits.sub(x, &y)),
            );
            let gap = next_frame.coordinates(&gap, bits);
            for carried in [&mut deviation, &mut miss] {
                *carried = zip(product(&turned, carried, bits), &gap)
                    .map(|(x, gap)| bits.add(&x, gap))
                    .collect();
            }
            jacobian = product(&turned, &jacobian, bits);
        }
        Ok(Lap { boxes, miss, jacobian })
    }

    /// The lap's miss, in the map's variables.
    pub fn miss(&self, lap: &Lap) -> Vec<BigBall> {
        self.unframed(&lap.miss)
    }

    /// The interval Newton step: at least the distance from the first point to any point of the lap's box that returns
    /// to itself. Success shows that there is at most one, and if the distance is within the box, that there is one.
    pub fn distance(&self, lap: &Lap) -> Verdict<f64> {
        let (bits, size) = (self.orbit.bits, lap.miss.len());
        let shifted =
            Vec::from_iter(zip(&lap.jacobian, identity(size)).map(|(x, one)| bits.sub(x, &one)));
        let step = solve(&shifted, &lap.miss, bits).ok_or(Doubt::Precision)?;
        Ok(highest(&self.unframed(&step)))
    }
}
