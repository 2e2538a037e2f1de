//! Formulas, rounded and exact.

use std::collections::HashMap;

use numpy::Element;
use pyo3::prelude::*;
use vecsum::exact::{Decider, RowSign};
use vecsum::{Base, BigFloat, Error, binding};

use crate::calls::{Call, Options, exception};
use crate::planes::{Input, Output, with_base_of};

type Planes<'py> = Bound<'py, PyAny>;

/// The precision limit, and the separation bound's name.
type Limits = (Option<u64>, String);

/// Each row's sign, and the exceptions of the rows that have none.
type Signs = (Vec<i32>, HashMap<usize, PyErr>);

fn decider((max_bits, bound): Limits) -> vecsum::Result<Decider> {
    let (least, most) = (Decider::LEAST_MAX_BITS, BigFloat::MAX_PRECISION);
    let bits = max_bits.unwrap_or(Decider::DEFAULT_MAX_BITS.into());
    match u32::try_from(bits) {
        Ok(bits) if (least..=most).contains(&bits) => {
            Ok(Decider::new().separation(bound.parse()?).max_bits(bits))
        }
        _ => Err(Error::Input(format!("max_bits must be from {least} to {most}, not {bits}"))),
    }
}

#[pyclass(frozen, module = "vecsum._core")]
pub struct Formula {
    pub parsed: vecsum::Formula,
    #[pyo3(get)]
    variables: Vec<String>,
    #[pyo3(get)]
    outputs: Vec<String>,
    #[pyo3(get)]
    is_total: bool,
    /// A measure of its work.
    length: usize,
}

#[pymethods]
impl Formula {
    #[new]
    #[pyo3(signature = (text, constants, lazy = false, complex = Vec::new()))]
    fn new(
        text: &str,
        constants: Vec<(String, String)>,
        lazy: bool,
        complex: Vec<String>,
    ) -> PyResult<Self> {
        let constants: Vec<_> = constants.iter().map(|(name, value)| (&**name, &**value)).collect();
        let mut parsed = vecsum::Formula::with_constants(text, &constants).map_err(exception)?;
        if !complex.is_empty() {
            parsed = parsed
                .complex(&Vec::from_iter(complex.iter().map(String::as_str)))
                .map_err(exception)?;
        }
        Ok(Self {
            variables: parsed.variables().map(str::to_owned).collect(),
            outputs: parsed.outputs().map(str::to_owned).collect(),
            is_total: binding::is_total(&parsed),
            length: text.len().div_ceil(8) * (1 + 8 * complex.len()),
            parsed: if lazy { parsed.lazy() } else { parsed },
        })
    }

    fn evaluate(
        &self,
        options: Options,
        inputs: Vec<(String, Planes<'_>)>,
        rows: usize,
        interval: bool,
        outputs: Vec<Planes<'_>>,
    ) -> PyResult<()> {
        let call = Call::new(options)?;
        with_base_of!(outputs[0], B => self.fill::<B>(call, (&inputs, rows), interval, &outputs))
    }

    fn signs(
        &self,
        py: Python<'_>,
        options: Options,
        inputs: Vec<(String, Vec<String>)>,
        decider: Limits,
    ) -> PyResult<Vec<Signs>> {
        let cells: Vec<Vec<&str>> =
            inputs.iter().map(|input| input.1.iter().map(String::as_str).collect()).collect();
        let columns: Vec<_> =
            inputs.iter().zip(&cells).map(|(input, cells)| (&*input.0, &cells[..])).collect();
        let signs = Call::new(options)?
            .run(py, |engine| engine.signs(&self.parsed, &columns, self::decider(decider)?))?;
        let split = |column: Vec<RowSign>| {
            let failure = |(row, sign): (usize, &RowSign)| {
                Some((row, exception(Error::clone(sign.as_ref().err()?))))
            };
            let values = column.iter().map(|sign| sign.as_ref().map_or(0, |&sign| sign as i32));
            (values.collect(), column.iter().enumerate().filter_map(failure).collect())
        };
        Ok(signs.into_iter().map(split).collect())
    }

    fn exact(
        &self,
        py: Python<'_>,
        decider: Limits,
        digits: usize,
        round: &str,
    ) -> PyResult<Vec<String>> {
        Call::plain().run(py, |_| {
            binding::exact(self::decider(decider)?, self.parsed.clone(), digits, round.parse()?)
        })
    }
}

impl Formula {
    fn fill<B: Base + Element>(
        &self,
        call: Call,
        (inputs, rows): (&[(String, Planes<'_>)], usize),
        interval: bool,
        outputs: &[Planes<'_>],
    ) -> PyResult<()> {
        let read: Vec<Input<B>> =
            inputs.iter().map(|input| Input::new(&input.1)).collect::<PyResult<_>>()?;
        let columns = inputs.iter().zip(&read).map(|(input, read)| Ok((&*input.0, read.slices()?)));
        let columns = columns.collect::<PyResult<Vec<_>>>()?;
        let mut written: Vec<Output<B>> =
            outputs.iter().map(Output::new).collect::<PyResult<_>>()?;
        let mut slices = Vec::new();
        for output in &mut written {
            slices.extend(output.slices()?);
        }
        let width = slices.len() / outputs.len();
        call.of_steps(rows.saturating_mul(width * width * self.length)).run(
            outputs[0].py(),
            |engine| {
                binding::evaluate(engine, &self.parsed, (&columns, rows), interval, &mut slices)
            },
        )
    }
}

#[pyfunction]
pub fn complex_parts(text: &str) -> Option<[String; 2]> {
    binding::complex_parts(text)
}
