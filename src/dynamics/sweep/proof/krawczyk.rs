//! Proves that a box holds exactly one cycle of a least period, and that it is stable.
//!
//! Let g(x) = fᵖ(x) − x, let c be the centre of the box X, and let C be any matrix. If
//! K = c − C·g(c) + (I − C·g′(X))(X − c) lies inside X, then g has exactly one zero in X, which is in K
//! (Krawczyk; Moore). Here C is about the inverse of g′.

use std::iter::{repeat, zip};

use std::sync::Arc;

use vecsum_kernels::program::Type;
use vecsum_kernels::{MAX_TERMS, Op, Signals};

use super::Doubt;
use crate::base::tiles;
use crate::big::form::{self, Kind};
use crate::big::{Ratio, guaranteed_digits};
use crate::compiler::function::Function;
use crate::compiler::graph::{Node, Operation};
use crate::compiler::{Compiled, Request};
use crate::dynamics::sweep::grid::Value;
use crate::dynamics::sweep::newton::Level;
use crate::dynamics::sweep::refine::{Cycle, Refiner};
use crate::linalg::balls::Balls;
use crate::linalg::small::{Matrix, Wide, largest};

type Verdict<T> = Result<T, Doubt>;

/// The box that was proved to hold the cycle's point.
pub(in crate::dynamics::sweep) struct Enclosure {
    pub centre: Vec<Ratio>,
    /// Ten to this power is its radius in each variable.
    pub exponent: i64,
}

/// The map on balls, at the exact parameters.
struct Test<'a> {
    /// One step of the state and the Jacobian, and then each result that may span a corner or a jump.
    step: Compiled<f64>,
    /// The radius beyond which it does.
    limits: &'a [f64],
    balls: Balls,
    period: usize,
    /// C, row by row.
    inverse: Vec<Wide>,
}

/// Proves `cycle`: in the box that is `wanted` if it can, and else in a smaller one.
pub(in crate::dynamics::sweep) fn enclose(
    refiner: &Refiner,
    parameters: &[Arc<Value>],
    cycle: &Cycle,
    wanted: Option<&Enclosure>,
) -> Verdict<Enclosure> {
    let (stepper, laps, period) = (&refiner.stepper, refiner.laps(), cycle.period as usize);
    let (watched, limits): (Vec<_>, Vec<_>) =
        stepper.nodes().filter_map(|(id, node)| Some((id, most_radius(node)?))).unzip();
    let roots = [&stepper.after[..], &watched].concat();
    let (mut guess, mut doubt) = (cycle.point.clone(), Doubt::Precision);
    let higher = [8, 12, MAX_TERMS].into_iter().filter(|&terms| terms > cycle.terms);
    for terms in [cycle.terms].into_iter().chain(higher) {
        let (level, balls) = (Level::new(&laps, parameters, terms), Balls(terms));
        guess.iter_mut().for_each(|x| *x = form::resized(x, terms));
        let Ok(lap) = laps.alone(level.newton(&mut guess, period, f64::INFINITY)) else { continue };
        let ball = |value: &Arc<Value>| {
            form::number(&value.exact, Kind::Ball, terms, &mut Signals::default())
        };
        let given = stepper.parameters.iter().copied().zip(parameters.iter().map(ball));
        let request = Request::new(&stepper.before, &roots, Type::Ball(terms));
        let step = stepper.graph.compile(request.given(&Vec::from_iter(given)));
        let inverse = lap.shifted_inverse(level.terms);
        let test = Test { step, limits: &limits, balls, period, inverse };

        let smallest = test.newton_step(&guess).and_then(|step| {
            let noise = step.iter().map(|x| balls.magnitude(x)).fold(1e-300, f64::max);
            let digits = guaranteed_digits(<f64 as vecsum_kernels::Lane>::FORMAT, terms) as f64;
            let exponent =
                libm::log10(noise).max(libm::log10(largest(&guess)) - digits).ceil() as i64 + 2;
            let unit = Ratio::power_of_ten(exponent - 1);
            let centre = guess.iter().map(|x| form::exact(x).rounded_to(&unit)).collect();
            (exponent < 300).then_some(Enclosure { centre, exponent }).ok_or(Doubt::Precision)
        });
        if let Some(wanted) = wanted.filter(|wanted| test.run(wanted).is_ok()) {
            return Ok(Enclosure { centre: wanted.centre.clone(), exponent: wanted.exponent });
        }
        match smallest.and_then(|enclosure| test.run(&enclosure).map(|()| enclosure)) {
            Ok(enclosure) => return Ok(enclosure),
            Err(reason) => doubt = reason,
        }
    }
    Err(doubt)
}

impl Test<'_> {
    /// The state and the Jacobian after each step from `start`, one after the other.
    fn lap(&self, start: &[Wide], mut visit: impl FnMut(usize, &[Wide])) -> Verdict<Vec<Wide>> {
        let first = [start, &Matrix::identity(start.len()).entries].concat();
        let (mut step, mut outcome) = (0, None);
        self.step.steps(&first, |outputs| {
            let (values, watched) = outputs.split_at(first.len());
            let is_narrow = |(x, &limit)| self.balls.radius(x) <= limit;
            step += 1;
            outcome = if let Some(reason) = values.iter().find_map(|x| self.balls.invalid(x)) {
                Some(Err(Doubt::Invalid(reason)))
            } else if !watched.iter().zip(self.limits).all(is_narrow) {
                Some(Err(Doubt::Corner))
            } else if crate::base::interrupt::is_requested() {
                Some(Err(Doubt::Precision))
            } else {
                visit(step, &values[..start.len()]);
                (step == self.period).then(|| Ok(values.to_vec()))
            };
            outcome.is_none()
        });
        outcome.unwrap_or(Err(Doubt::Precision))
    }

    /// C·g(`centre`).
    fn newton_step(&self, centre: &[Wide]) -> Verdict<Vec<Wide>> {
        let end = self.lap(centre, |_, _| {})?;
        let gap: Vec<Wide> =
            centre.iter().zip(&end).map(|(x, end)| self.balls.apply(Op::Sub, end, x)).collect();
        Ok(self.inverse.chunks(gap.len()).map(|row| self.balls.dot(zip(row, &gap))).collect())
    }

    fn run(&self, Enclosure { centre, exponent }: &Enclosure) -> Verdict<()> {
        let (balls, radius) = (self.balls, Ratio::power_of_ten(*exponent).to_f64());
        let centre: Vec<Wide> = centre
            .iter()
            .map(|x| form::number(x, Kind::Ball, balls.0, &mut Signals::default()))
            .collect();
        if !radius.is_normal()
            || !centre.iter().all(|x| (0.0..0.01 * radius).contains(&balls.radius(x)))
        {
            return Err(Doubt::Precision);
        }
        // X holds the exact box, and `reach` holds X less the exact centre.
        let region: Vec<Wide> =
            centre.iter().map(|&x| balls.with_radius(x, 1.02 * radius)).collect();
        let reach = balls.with_radius(tiles::number(&[]), 1.04 * radius);

        let mut is_least = true;
        let end = self.lap(&region, |step, state| {
            if step < self.period && self.period.is_multiple_of(step) {
                let is_apart = |(x, y)| balls.excludes_zero(&balls.apply(Op::Sub, x, y));
                is_least &= state.iter().zip(&region).any(is_apart);
            }
        })?;
        let (jacobian, minus_one) = (&end[region.len()..], tiles::number(&[-1.0]));
        let slope = balls.shifted(jacobian.to_vec(), &minus_one);
        let defect = balls.shifted(balls.product(&self.inverse, &slope), &minus_one);
        let is_inside = |(step, row): (&Wide, &[Wide])| {
            let spread = balls.dot(zip(row, repeat(&reach)));
            balls.magnitude(&balls.apply(Op::Add, step, &spread)) < 0.9 * radius
        };
        let is_unique =
            self.newton_step(&centre)?.iter().zip(defect.chunks(region.len())).all(is_inside);
        if is_unique && is_least && balls.is_stable(jacobian) {
            Ok(())
        } else {
            Err(Doubt::Precision)
        }
    }
}

/// The radius of a result beyond which its operands may span a corner or a jump.
fn most_radius(node: &Node) -> Option<f64> {
    let is_angle = node.operation == Operation::Function(Function::Atan2);
    if is_angle { Some(3.0) } else { node.jumps().then_some(0.0) }
}
