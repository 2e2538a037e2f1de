//! Proves that a box holds exactly one cycle of a least period, and that it is stable.
//!
//! Let g(x) = fᵖ(x) − x, let c be the centre of the box X, and let C be any matrix. If
//! K = c − C·g(c) + (I − C·g′(X))(X − c) lies inside X, then g has exactly one zero in X, which is in K
//! (Krawczyk; Moore). Here C is about the inverse of g′.

use std::sync::Arc;

use vecsum_kernels::{MAX_TERMS, Op};

use super::Doubt;
use crate::backend::cpu;
use crate::base::tiles;
use crate::big::form;
use crate::big::{Ratio, guaranteed_digits};
use crate::compiler::function::{Function, Kind};
use crate::compiler::{Operation, Program, constant};
use crate::dynamics::sweep::grid::Value;
use crate::dynamics::sweep::refine::{Cycle, Refiner};
use crate::linalg::balls::Balls;
use crate::linalg::small::{Matrix, Wide, largest};

/// The box that was proved to hold the cycle's point.
pub(in crate::dynamics::sweep) struct Enclosure {
    pub centre: Vec<Ratio>,
    /// Ten to this power is its radius in each variable.
    pub exponent: i64,
}

/// The map on balls, at the exact parameters.
struct Test<'a> {
    program: &'a Program,
    balls: Balls,
    constants: Vec<Wide>,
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
) -> Result<Enclosure, Doubt> {
    let (program, period) = (refiner.program.clone().on(Kind::Ball), cycle.period as usize);
    let (mut guess, mut doubt) = (cycle.point.clone(), Doubt::Precision);
    let higher = [8, 12, MAX_TERMS].into_iter().filter(|&terms| terms > cycle.terms);
    for terms in [cycle.terms].into_iter().chain(higher) {
        let (level, balls) = (refiner.level(parameters, terms), Balls(terms));
        guess.iter_mut().for_each(|x| *x = form::resized(x, terms));
        let Ok(lap) = level.newton(&mut guess, period, f64::INFINITY) else { continue };
        let values = parameters
            .iter()
            .map(|value| form::number(&value.exact, Kind::Ball, terms, &mut false));
        let literals = refiner
            .literals
            .iter()
            .map(|literal| constant(literal, Kind::Ball, terms + 1, &mut false));
        let constants = values.chain(literals).collect();
        let test = Test {
            program: &program,
            balls,
            constants,
            period,
            inverse: lap.shifted_inverse(level.terms),
        };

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
    fn lap(
        &self,
        start: &[Wide],
        mut visit: impl FnMut(usize, &[Wide]),
    ) -> Result<Vec<Wide>, Doubt> {
        let (mut values, mut is_smooth) =
            ([start, &Matrix::identity(start.len()).entries].concat(), true);
        for step in 1..=self.period {
            values = self.program.interpret(&values, &self.constants, |op, x, y| {
                let result = cpu::perform(op, [x, y], self.balls.0 + 1);
                is_smooth &= self.balls.radius(&result) <= most_radius(op);
                result
            });
            if let Some(reason) = values.iter().find_map(|x| self.balls.invalid(x)) {
                return Err(Doubt::Invalid(reason));
            } else if !is_smooth {
                return Err(Doubt::Corner);
            } else if crate::base::interrupt::is_requested() {
                return Err(Doubt::Precision);
            }
            visit(step, &values[..start.len()]);
        }
        Ok(values)
    }

    /// C·g(`centre`).
    fn newton_step(&self, centre: &[Wide]) -> Result<Vec<Wide>, Doubt> {
        let end = self.lap(centre, |_, _| {})?;
        let gap: Vec<Wide> =
            centre.iter().zip(&end).map(|(x, end)| self.balls.apply(Op::Sub, end, x)).collect();
        Ok(self.inverse.chunks(centre.len()).map(|row| self.balls.dot(row, &gap)).collect())
    }

    fn run(&self, Enclosure { centre, exponent }: &Enclosure) -> Result<(), Doubt> {
        let (balls, radius) = (self.balls, Ratio::power_of_ten(*exponent).to_f64());
        let centre: Vec<Wide> =
            centre.iter().map(|x| form::number(x, Kind::Ball, balls.0, &mut false)).collect();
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
            balls.magnitude(&balls.apply(Op::Add, step, &balls.dot(row, std::iter::repeat(&reach))))
                < 0.9 * radius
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
fn most_radius(op: Operation) -> f64 {
    match op {
        Operation::Call(Function::Sign | Function::Basic(Op::Floor | Op::Ceil | Op::Round), _) => {
            0.0
        }
        Operation::Call(Function::Atan2, _) => 3.0,
        _ => f64::INFINITY,
    }
}
