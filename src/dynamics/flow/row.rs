//! The rows of a flow.

use std::fmt;

use super::Flow;
use crate::dynamics::value::float_text;

/// Whether an orbit stopped at a row, and why.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum FlowStatus {
    /// It did not.
    Ok,
    /// It grows without bound, or past the range of a double.
    BlowUp,
    /// It meets a singularity of the system, such as a collision, or the end of a function's domain.
    Singular,
    /// Its steps shrink without end, or are so short that it would take more than 10¹².
    Stalled,
}

const STATUSES: [(FlowStatus, &str); 4] = [
    (FlowStatus::Ok, "ok"),
    (FlowStatus::BlowUp, "blow-up"),
    (FlowStatus::Singular, "singular"),
    (FlowStatus::Stalled, "stalled"),
];

/// `ok`, `blow-up`, `singular` or `stalled`.
impl fmt::Display for FlowStatus {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(STATUSES[*self as usize].1)
    }
}

/// One state of one orbit. It is displayed as a line of CSV, with the cells that [`Flow::columns`] names.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct FlowRow {
    /// The value of each parameter that varies.
    pub parameters: Vec<String>,
    /// The input's row, from 0. Ranges in the start count too.
    pub start: u64,
    /// The time.
    pub time: String,
    /// The value of each variable.
    pub state: Vec<String>,
    /// How many decimal places are estimated to be right.
    pub digits: u32,
    /// The Lyapunov exponents so far, largest first, if they were asked for. They are NaN until some time has passed.
    pub spectrum: Vec<f64>,
    /// Whether the orbit stopped here, if that was asked for.
    pub status: Option<FlowStatus>,
}

impl FlowRow {
    /// Rows wait for their turn as text.
    pub(super) fn parse(flow: &Flow, line: &str) -> Self {
        let mut cells = line.split(',').map(str::to_owned);
        let mut take = |count: usize| Vec::from_iter(cells.by_ref().take(count));
        let dimension = flow.model.dimension;
        Self {
            parameters: take(flow.varying.len()),
            start: take(1).concat().parse().unwrap_or_default(),
            time: take(1).concat(),
            state: take(dimension),
            digits: take(1).concat().parse().unwrap_or_default(),
            spectrum: take(dimension * usize::from(flow.model.has_spectrum))
                .iter()
                .map(|cell| cell.parse().unwrap_or(f64::NAN))
                .collect(),
            status: take(1)
                .first()
                .and_then(|cell| Some(STATUSES.iter().find(|status| status.1 == cell)?.0)),
        }
    }
}

impl fmt::Display for FlowRow {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.parameters.iter().try_for_each(|value| write!(f, "{value},"))?;
        write!(f, "{},{},{},{}", self.start, self.time, self.state.join(","), self.digits)?;
        let text = |&exponent: &f64| {
            if exponent.is_nan() { String::new() } else { float_text(exponent, 8) }
        };
        self.spectrum.iter().try_for_each(|exponent| write!(f, ",{}", text(exponent)))?;
        self.status.iter().try_for_each(|status| write!(f, ",{status}"))
    }
}
