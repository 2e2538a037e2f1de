//! Operands that are hard on expansions.

use vecsum::Base;

use super::{is_in_form, scaled, ulp};

/// A seeded source of hard operands (SplitMix64).
pub struct Hard(pub u64);

impl Hard {
    pub fn word(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ mixed >> 31
    }

    pub fn below(&mut self, limit: usize) -> usize {
        (self.word() % limit as u64) as usize
    }

    pub fn between(&mut self, low: i32, high: i32) -> i32 {
        low + self.below((high - low + 1) as usize) as i32
    }

    /// ±[1, 2): a power of two, all ones, close to either, short, or random.
    pub fn significand(&mut self, precision: i32) -> f64 {
        let ones = (1_u64 << (precision - 1)) - 1;
        let fraction = match self.below(12) {
            0 | 1 => 0,
            2 => ones,
            3 => self.word() & 3,
            4 => ones - (self.word() & 3),
            5 => self.word() & ones >> self.below(precision as usize),
            6 => self.word() & ones & ones << self.below(precision as usize),
            7 => ones - (self.word() & ones >> 3),
            _ => self.word() & ones,
        };
        let magnitude = 1.0 + fraction as f64 / (ones + 1) as f64;
        if self.below(2) == 0 { magnitude } else { -magnitude }
    }

    /// Fills `terms[from..]` below the terms before: with ties, gaps, and an early end.
    fn continue_from<B: Base>(&mut self, terms: &mut [B], from: usize) {
        let precision = B::FORMAT.precision;
        let dense = self.below(2) == 0;
        terms[from..].fill(B::ZERO);
        for i in from..terms.len() {
            let upper = terms[i - 1].to_double();
            let significand = self.significand(precision);
            let choice = if dense { 5 + self.below(11) } else { self.below(16) };
            let ulps = match choice {
                0 => 0.0,
                1 => scaled(significand, -self.between(2, 4 * precision)),
                2 | 3 => scaled(significand, -self.between(2, precision + 2)),
                4 | 5 => significand.signum() / 2.0,
                6 if terms.len() > 4 => significand.signum(),
                7 if terms.len() > 4 => significand / 2.0,
                _ => significand / 4.0,
            };
            let mut term = B::from_double(ulps * ulp::<B>(upper));
            let fits = |term: B| {
                let sum = terms[i - 1] + term;
                if terms.len() > 4 { sum.is_finite() } else { sum == terms[i - 1] }
            };
            while !fits(term) {
                term = term * B::from_double(0.5);
            }
            if term.is_zero() || !upper.is_normal() {
                break;
            }
            terms[i] = term;
        }
    }

    /// An expansion in form whose leading term has this exponent.
    pub fn number<B: Base>(&mut self, count: usize, exponent: i32) -> Vec<B> {
        let mut terms = vec![B::ZERO; count];
        terms[0] = B::from_double(scaled(self.significand(B::FORMAT.precision), exponent));
        self.continue_from(&mut terms, 1);
        terms
    }

    /// An expansion near 2^`exponent` whose terms are all nonzero and close together.
    pub fn dense<B: Base>(&mut self, count: usize, exponent: i32) -> Vec<B> {
        let precision = B::FORMAT.precision;
        let term = |k: i32| {
            B::from_double(scaled(self.significand(precision), exponent - (precision + 2) * k))
        };
        (0..count as i32).map(term).collect()
    }

    /// An expansion that shares leading terms with ±`other`, the last of them give or take an ulp.
    pub fn near<B: Base>(&mut self, other: &[B]) -> Vec<B> {
        let flip = self.below(2) == 0;
        let mut terms: Vec<B> =
            other.iter().map(|&term| if flip { B::ZERO - term } else { term }).collect();
        let shared = 1 + self.below(terms.len());
        let last = terms[shared - 1].to_double();
        let nudged = B::from_double(last + f64::from(self.between(-1, 1)) * ulp::<B>(last));
        let before = std::mem::replace(&mut terms[shared - 1], nudged);
        terms[shared..].fill(B::ZERO);
        if !is_in_form(&terms) || !nudged.is_finite() {
            terms[shared - 1] = before;
        }
        if terms[0].is_finite() {
            self.continue_from(&mut terms, shared);
        }
        terms
    }

    /// A number from anywhere in the range, often from its ends, or a special value.
    pub fn anything<B: Base>(&mut self, count: usize) -> Vec<B> {
        let format = B::FORMAT;
        let (least, top) = (format.least_exponent(), format.max_exponent);
        let exponent = match self.below(12) {
            0 => {
                let specials = [0.0, -0.0, f64::INFINITY, f64::NEG_INFINITY, f64::NAN, 1.0, -1.0];
                let mut terms = vec![B::ZERO; count];
                terms[0] = B::from_double(specials[self.below(specials.len())]);
                return terms;
            }
            1 | 2 => top - self.between(0, 2),
            3 => self.between(least, least + format.precision * (count as i32 + 1)),
            4 => top / 2 + self.between(-1, 1),
            5 | 6 => self.between(-2, 2),
            7 => self.between(0, (format.precision * count as i32).min(top)),
            _ => self.between(least, top),
        };
        self.number(count, exponent)
    }

    /// A number whose sums, products, quotients and roots stay near the range of full accuracy.
    pub fn moderate<B: Base>(&mut self, count: usize) -> Vec<B> {
        let format = B::FORMAT;
        let exponent =
            if format.max_exponent < 100 { self.between(2, 12) } else { self.between(-4, 4) };
        self.number(count, exponent)
    }

    /// Two operands, of which the second often cancels the first.
    pub fn pair<B: Base>(&mut self, count: usize, whole_range: bool) -> (Vec<B>, Vec<B>) {
        let draw = if whole_range { Self::anything } else { Self::moderate };
        let x: Vec<B> = draw(self, count);
        let y = match self.below(8) {
            0..=2 if x[0].is_finite() => self.near(&x),
            3 if x[0].is_finite() && !x[0].is_zero() => {
                // Level with one of the later terms.
                let depth = self.between(0, B::FORMAT.precision * count as i32);
                let exponent = x[0].to_double().abs().log2() as i32 - 1 - depth;
                self.number(count, exponent.max(B::FORMAT.least_exponent()))
            }
            _ => draw(self, count),
        };
        if self.below(2) == 0 { (x, y) } else { (y, x) }
    }
}

/// Special values, ties, and the ends of the range, each bare and with small last terms.
pub fn edge_values<B: Base>(count: usize) -> Vec<Vec<B>> {
    let format = B::FORMAT;
    let power = |exponent| scaled(1.0, exponent);
    let top_ulp = power(format.max_exponent + 1 - format.precision);
    let largest = power(format.max_exponent) - top_ulp + power(format.max_exponent);
    let magnitudes = [
        0.0,
        power(format.least_exponent()),
        3.0 * power(format.least_exponent()),
        // A tie for the split of Dekker's product.
        power(format.least_exponent() + (format.precision - 1) / 2),
        power(format.min_exponent()),
        0.5,
        1.0,
        1.5,
        2.5,
        3.0,
        top_ulp / 2.0,
        top_ulp * 1.5,
        largest / 1024.0,
        power(format.max_exponent),
        largest,
        f64::INFINITY,
        f64::NAN,
    ];
    let mut numbers = Vec::new();
    for lead in magnitudes.into_iter().flat_map(|m| [m, -m]) {
        let mut terms = vec![B::ZERO; count];
        terms[0] = B::from_double(lead);
        numbers.push(terms.clone());
        if count > 1 && lead.abs() >= 1.0 && lead.is_finite() {
            for tail in [power(format.least_exponent()), ulp::<B>(lead) / 4.0] {
                terms[1] = B::from_double(-tail * lead.signum());
                numbers.push(terms.clone());
            }
        }
    }
    numbers
}
