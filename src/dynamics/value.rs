//! Parameters, starts and boxes as exact numbers, and the text of results.

use std::sync::Arc;

use vecsum_kernels::MAX_TERMS;
use vecsum_kernels::program::Type;

use crate::big::{self, Digits, Dyadic, Literal, Ratio, Style};
use crate::compiler::Request;
use crate::linalg::small::Modulus;
use crate::{BigFloat, Formula, Map, Result};

/// Refinement holds all points of a cycle.
pub(super) const LONGEST_PERIOD: u64 = 100_000;

/// A parameter's value, and how the output spells it.
pub(super) struct Value {
    pub exact: Ratio,
    pub text: String,
}

impl Value {
    pub fn new(exact: Ratio, digits: usize) -> Arc<Self> {
        Arc::new(Self { text: exact.text(digits), exact })
    }

    /// All of its decimals end.
    pub fn of_decimal(exact: Ratio) -> Arc<Self> {
        Arc::new(Self { text: exact.decimal(), exact })
    }

    /// Named numbers in the order of the map's parameters. One whose decimals do not end is spelled with `digits`.
    pub fn arranged<S: AsRef<str>>(
        map: &Map,
        given: &[(S, S)],
        digits: usize,
    ) -> Result<Vec<Arc<Self>>> {
        let mut named = Vec::new();
        for (name, text) in given.iter().map(|(name, text)| (name.as_ref(), text.as_ref())) {
            let value = exact(&format!("the parameter `{name}`"), text)?;
            named.push((name, Self::new(value, text.len().max(digits))));
        }
        map.arrange(named)
    }
}

/// Reads a finite number. `what` names it in a message.
pub(super) fn exact(what: &str, text: &str) -> Result<Ratio> {
    Notation::Numbers.named(what, text)
}

/// [`exact`], with no name in its message.
pub(super) fn number(text: &str) -> Result<Ratio> {
    let text = text.trim();
    let ratio = text.parse::<Literal>()?.to_ratio();
    ratio.ok_or_else(|| invalid!("`{text}` is not finite, or is beyond every base's range"))
}

/// How users write a value in an option. A table has only numbers, since `(2)` or `2020-01` may mean something else there.
#[derive(Clone, Copy)]
pub(super) enum Notation {
    Numbers,
    /// Also constant expressions, which are evaluated with the most terms.
    Expressions,
}

impl Notation {
    pub fn of(map: &Map) -> Self {
        if map.is_system() { Self::Expressions } else { Self::Numbers }
    }

    fn read(self, text: &str) -> Result<Ratio> {
        let is_plain = matches!(self, Self::Numbers)
            || text.trim().is_empty()
            || text.trim().parse::<Literal>().is_ok();
        if is_plain {
            return number(text);
        }
        let (formula, number) = (text.parse::<Formula>()?, Type::Terms(MAX_TERMS));
        let is_constant = formula.variables().next().is_none()
            && !formula.has_totals()
            && formula.roots.len() == 1;
        ensure!(is_constant, "`{}` is neither a number nor a constant expression", text.trim());
        let value = formula
            .graph_for(number)?
            .compile::<f64>(Request::new(&[], &formula.roots, number))
            .once(&[])[0];
        ensure!(value[0].is_finite(), "`{}` is not finite", text.trim());
        Ok(if value[1] == 0.0 {
            big::form::exact(&value)
        } else {
            big::form::exact(&value).with_endless_decimals()
        })
    }

    /// `what` names the value in a message.
    pub fn named(self, what: &str, text: &str) -> Result<Ratio> {
        self.read(text).map_err(|error| invalid!("{what}: {error}"))
    }
}

/// The parts of `text` between the commas that are outside parentheses.
pub(super) fn parts(text: &str) -> Vec<&str> {
    let mut depth = 0;
    let is_between = |c| {
        depth += i32::from(c == '(') - i32::from(c == ')');
        c == ',' && depth == 0
    };
    text.split(is_between).collect()
}

/// Reads a state such as `0.1,-0.2`.
pub(super) fn state(map: &Map, text: &str) -> Result<Vec<Ratio>> {
    map.check_start(text.split(',').count())?;
    text.split(',').map(|part| exact("the start", part)).collect()
}

/// Reads `LOW:HIGH` for all variables, or one such range for each, between commas.
pub(super) fn ranges(map: &Map, text: &str) -> Result<Vec<[Ratio; 2]>> {
    let misfit = || {
        let variables = map.variables().collect::<Vec<_>>().join(", ");
        invalid!("the box `{text}` must be LOW:HIGH, once or for each of {variables}")
    };
    let range = |part: &str| {
        let (low, high) = part.split_once(':').ok_or_else(misfit)?;
        Ok([exact("the box", low)?, exact("the box", high)?])
    };
    let mut ranges: Vec<_> = text.split(',').map(range).collect::<Result<_>>()?;
    if ranges.len() == 1 {
        ranges.resize(map.roots.len(), ranges[0].clone());
    }
    if ranges.len() == map.roots.len() { Ok(ranges) } else { Err(misfit()) }
}

/// The place of a parameter, which is wanted for this `purpose`.
pub(super) fn parameter_index(map: &Map, name: &str, purpose: &str) -> Result<usize> {
    let index = map.parameters().position(|known| known == name);
    index.ok_or_else(|| invalid!("the map has no parameter `{name}` {purpose}"))
}

pub(super) fn check_period(period: u64, longest: u64) -> Result<()> {
    ensure!((1..=longest).contains(&period), "the period must be 1 to {longest}, not {period}");
    Ok(())
}

/// Refuses a map that has a name which the output needs for itself.
pub(super) fn check_columns<'a>(map: &Map, columns: impl Iterator<Item = &'a str>) -> Result<()> {
    let columns = Vec::from_iter(columns);
    for (index, name) in columns.iter().enumerate() {
        let is_new = !columns[..index].contains(name);
        ensure!(is_new, "`{name}` names a column of the output; rename it in the {}", map.noun());
    }
    Ok(())
}

pub(super) fn float_text(value: f64, digits: usize) -> String {
    big::text(&[value], Style::General(Digits::Most(digits)))
}

pub(super) fn modulus_text(Modulus { fraction, exponent }: Modulus) -> String {
    let mut value = Dyadic::from_terms(&fraction.terms());
    value.exponent += exponent;
    big::dyadic_text(value, Style::General(Digits::Most(15)))
}

/// To this many significant digits, less trailing zeros.
pub(super) fn big_text(value: &BigFloat, digits: usize) -> String {
    big::dyadic_text(value.to_dyadic(), Style::General(Digits::Most(digits)))
}

/// The nearest multiple of ten to the power `place`.
pub(super) fn to_place(value: &BigFloat, place: i64) -> Ratio {
    Ratio::from(value.to_dyadic()).rounded_to(&Ratio::power_of_ten(place))
}

/// The decimal place of the first digit of a magnitude whose base-2 logarithm is `size`. Within 10⁻⁹ of a power of ten,
/// it is that power's.
pub(super) fn leading_place(size: f64) -> i64 {
    (size * std::f64::consts::LOG10_2 + 1e-9).floor().max(-1e9) as i64
}
