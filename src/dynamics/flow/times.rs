//! A flow's clock, and the times of its rows. All count from zero up, also where time runs backwards.

use vecsum_kernels::{Lane, MAX_TERMS, Op, Scalar, Signals, power_of_two};

use crate::Result;
use crate::base::tiles::{self, Number};
use crate::big::{Ratio, form, guaranteed_digits};
use crate::dynamics::value::Notation;

pub(super) type Time = Number<f64>;

const MOST_ROWS: f64 = 1e12;

pub(super) struct Times {
    /// One, or minus one backwards.
    pub sign: f64,
    pub end: Time,
    pub transient: f64,
    /// The end, the interval between rows or zero, and the transient.
    exact: [Ratio; 3],
    /// The multiples of the interval that get a row before the last one.
    pub rows: std::ops::Range<u64>,
    /// Those of a state. A time has two more, so that its rounding does not count.
    terms: usize,
}

impl Times {
    pub fn new(
        end: &str,
        every: Option<&str>,
        transient: Option<&str>,
        terms: usize,
    ) -> Result<Self> {
        let read = |what: &str, text: Option<&str>| {
            let value = Notation::Expressions.named(what, text.unwrap_or("0"))?;
            let is_in_range = value.compare(&0.into()).is_eq()
                || (1e-200..=1e200).contains(&value.to_f64().abs());
            ensure!(is_in_range, "{what} is limited to sizes from 1e-200 to 1e200");
            Ok(value)
        };
        let all = [
            read("the time", Some(end))?,
            read("the interval between rows", every)?,
            read("the transient", transient)?,
        ];
        let sign = if all[0].to_f64() < 0.0 { -1.0 } else { 1.0 };
        ensure!(
            sign < 0.0 || all[1].to_f64().min(all[2].to_f64()) >= 0.0,
            "the interval between rows and the transient must not be negative"
        );
        let exact @ [end, interval, transient] = &all.map(|value| value.abs());
        ensure!(
            every.is_none() || interval.to_f64() > 0.0,
            "the interval between rows must not be zero"
        );
        ensure!(transient.compare(end).is_le(), "the transient is longer than the time");
        let count = |time: &Ratio| {
            let share = time * &interval.recip();
            let is_within_limit = share.to_f64() <= MOST_ROWS;
            ensure!(
                is_within_limit,
                "an orbit is limited to {MOST_ROWS:e} rows; raise the interval between them"
            );
            // Expressions are rounded, so a multiple that is this near is the time itself.
            let nearest = share.to_f64().round() as i64;
            Ok((nearest + i64::from((&share - &nearest.into()).to_f64() > power_of_two(-780)))
                as u64)
        };
        let rows = if every.is_some() { count(transient)?..count(end)? } else { 0..0 };
        let times = Self {
            sign,
            end: tiles::number(&[]),
            transient: transient.to_f64(),
            exact: exact.clone(),
            rows,
            terms,
        };
        Ok(Self { end: times.rounded(end), ..times })
    }

    fn width(&self) -> usize {
        (self.terms + 2).min(MAX_TERMS)
    }

    fn rounded(&self, time: &Ratio) -> Time {
        form::ratio(time, self.width(), &mut Signals::default())
    }

    fn text(&self, time: &Ratio) -> String {
        (time * &(self.sign as i64).into()).text(guaranteed_digits(f64::FORMAT, self.terms))
    }

    pub fn describe(&self) -> impl Iterator<Item = (&'static str, String)> {
        ["time", "every", "transient"]
            .into_iter()
            .zip(self.exact.iter().map(|time| self.text(time)))
    }

    /// The time of a row, and its text. The row after the multiples of the interval is the last.
    pub fn row(&self, index: u64) -> (Time, String) {
        let time = if index < self.rows.end {
            &self.exact[1] * &index.cast_signed().into()
        } else {
            self.exact[0].clone()
        };
        (self.rounded(&time), self.text(&time))
    }

    pub fn is_reached(&self, time: &Time, now: &Time) -> bool {
        let (gap, width) = (now[0] - time[0], self.width());
        if gap.abs() > power_of_two(-40) * now[0] {
            gap > 0.0
        } else {
            f64::compare_any(&now[..width], &time[..width]) >= 0.0
        }
    }

    /// About `step` later, but not past the end.
    pub fn after(&self, now: &Time, step: f64) -> Time {
        let (high, low) = now[0].two_sum(step);
        let later = if step > power_of_two(-30) * now[0] {
            [high, 0.0]
        } else {
            high.two_sum(low + now[1]).into()
        };
        Some(tiles::number(&later))
            .filter(|later| !self.is_reached(&self.end, later))
            .unwrap_or(self.end)
    }

    /// The place of `time` in a step that begins `now` and has this scale.
    pub fn place(&self, [time, now]: [&Time; 2], scale: f64) -> Number<f64> {
        let ([mut gap, mut place], width, terms) =
            ([tiles::number(&[]); 2], self.width(), self.terms);
        if terms > 1 && time[1] == 0.0 && now[1] == 0.0 {
            (gap[0], gap[1]) = time[0].two_sum(-now[0]);
        } else {
            f64::apply_any(Op::Sub, &time[..width], &now[..width], &mut place[..width]);
            gap = form::resized(&std::mem::replace(&mut place, gap)[..width], terms);
        }
        f64::apply_any(
            Op::Div,
            &gap[..terms],
            &tiles::number(&[scale])[..terms],
            &mut place[..terms],
        );
        place
    }

    /// The reverse, with its sign, in the terms of a state.
    pub fn time_at(&self, place: &Number<f64>, now: &Time, scale: f64) -> Number<f64> {
        let ([mut gap, mut time], terms) = ([tiles::number(&[]); 2], self.terms);
        f64::apply_any(
            Op::Mul,
            &place[..terms],
            &tiles::number(&[scale])[..terms],
            &mut gap[..terms],
        );
        f64::apply_any(
            Op::Add,
            &gap[..terms],
            &form::resized(&now[..self.width()], terms)[..terms],
            &mut time[..terms],
        );
        time.map(|term| self.sign * term + 0.0)
    }

    /// With its sign, in the terms of a state.
    pub fn signed(&self, time: &Time) -> Number<f64> {
        let time = if time[self.terms] == 0.0 {
            *time
        } else {
            form::resized(&time[..self.width()], self.terms)
        };
        time.map(|term| self.sign * term + 0.0)
    }
}
