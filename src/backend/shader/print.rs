//! Prints a tape as WGSL.

use std::fmt::{self, Write};

use super::tape::{Function, Primitive, Shape, Statement, Step, Tape, Value};

impl Primitive {
    /// With an operand in place of each `#`.
    fn form(self) -> &'static str {
        match self {
            Self::Add => "plus(#, #)",
            Self::Sub => "minus(#, #)",
            Self::Mul => "times(#, #)",
            Self::Div => "quotient(#, #)",
            Self::Neg => "negated(#)",
            Self::Magnitude => "magnitude(#)",
            Self::SquareRoot => "square_root(#)",
            Self::Exponent => "exponent_of(#)",
            Self::RaiseTwo => "two_to_the(#)",
            Self::Less => "# < #",
            Self::Equals => "# == #",
            Self::Smaller => "is_smaller(#, #)",
            Self::IsZero => "is_zero(#)",
            Self::IsFinite => "is_finite(#)",
            Self::IsNan => "is_nan(#)",
            Self::IsNegative => "is_negative(#)",
            Self::And => "# & #",
            Self::Or => "# | #",
            Self::Not => "!#",
            Self::Select => "choose(#, #, #)",
            Self::FlushLoss => "choose(FLUSHES_SUBNORMALS & #, #, guard(0.0))",
            Self::TwoSum => "two_sum(#, #)",
            Self::FastTwoSum => "fast_two_sum(#, #)",
            Self::TwoProd => "two_prod(#, #)",
            Self::Accumulate => "accumulate(#, #, #)",
        }
    }
}

impl Shape {
    fn name(self) -> String {
        match self {
            Self::Terms(1) => "Term".to_owned(),
            Self::Terms(count) => format!("array<Term, {count}>"),
            Self::Expansion(_) => "Expansion".to_owned(),
        }
    }

    /// Each term of the value with this name.
    pub fn unpack(self, name: &str) -> Vec<String> {
        let term =
            |k| if self == Self::Terms(1) { name.to_owned() } else { format!("{name}[{k}]") };
        (0..self.len()).map(term).collect()
    }

    /// A value made of the next of `terms`. The type is spelled out, since naga's back ends tell an alias from
    /// the array that it names.
    pub fn pack(self, terms: &mut impl Iterator<Item = String>) -> String {
        let terms = Vec::from_iter(terms.take(self.len())).join(", ");
        if self == Self::Terms(1) { terms } else { format!("{}({terms})", self.name()) }
    }
}

fn constant(value: f64) -> String {
    match value {
        _ if value.is_nan() => "not_a_number()".to_owned(),
        f64::INFINITY => "infinity()".to_owned(),
        f64::NEG_INFINITY => "negated(infinity())".to_owned(),
        _ => format!("guard({value:?})"),
    }
}

impl Function {
    /// A call on the next of `terms`.
    pub fn call(&self, terms: &mut impl Iterator<Item = String>) -> String {
        format!(
            "{}({})",
            self.name,
            Vec::from_iter(self.parameters.iter().map(|shape| shape.pack(terms))).join(", ")
        )
    }

    /// Writes it, after the tables of its loops.
    fn write(&self, tape: &Tape, out: &mut impl Write) -> fmt::Result {
        let parameters = self.parameters.iter().zip(["x", "y", "z"]);
        let mut names: Vec<String> =
            parameters.clone().flat_map(|(shape, name)| shape.unpack(name)).collect();
        let text = |names: &[String], value: &Value| match *value {
            Value::Constant(bits) => constant(f64::from_bits(bits)),
            Value::Slot(slot) => names[slot].clone(),
        };
        let mut body = String::new();
        for (index, (first, Statement { step, operands })) in self.statements.iter().enumerate() {
            let (v, terms) =
                (format!("v{index}"), &mut operands.iter().map(|value| text(&names, value)));
            let shape = Shape::Terms(tape.measure(step).0);
            let mut results = shape.unpack(&v);
            match *step {
                Step::Primitive(primitive) => {
                    let filled = primitive
                        .form()
                        .split('#')
                        .map(|part| part.to_owned() + &terms.next().unwrap_or_default());
                    writeln!(body, "    let {v} = {};", String::from_iter(filled))?;
                    if results.len() == 2 {
                        results = vec![format!("{v}.value"), format!("{v}.error")];
                    }
                }
                Step::Call(id) => {
                    writeln!(body, "    let {v} = {};", tape.functions[id].call(terms))?
                }
                Step::CallIf(id) => {
                    let (condition, call) =
                        (terms.next().unwrap_or_default(), tape.functions[id].call(terms));
                    writeln!(
                        body,
                        "    var {v} = {};\n    if {condition} {{\n        {v} = {call};\n    }}",
                        shape.pack(terms)
                    )?;
                }
                Step::Loop(id, ref values) => {
                    let (table, count) = (format!("table_{}_{index}", self.name), shape.len());
                    let floats = Vec::from_iter(
                        values.iter().map(|&bits| format!("{:?}", f64::from_bits(bits))),
                    );
                    writeln!(
                        out,
                        "\nvar<private> {table} = array<Term, {}>({});",
                        floats.len(),
                        floats.join(", ")
                    )?;
                    let (start, rows) = (shape.pack(terms), values.len() / count);
                    let row = (0..count).map(|k| format!("guard({table}[{count}u * row + {k}u])"));
                    let turn = tape.functions[id]
                        .call(&mut shape.unpack(&v).into_iter().chain(terms).chain(row));
                    writeln!(
                        body,
                        "    var {v} = {start};\n    for (var row = 0u; row < {rows}u; row++) {{\n        {v} = {turn};\n    }}"
                    )?;
                }
            }
            names.resize(*first, String::new());
            names.extend(results);
        }
        let parameters =
            Vec::from_iter(parameters.map(|(shape, name)| format!("{name}: {}", shape.name())))
                .join(", ");
        let result = self.returns.pack(&mut self.result.iter().map(|value| text(&names, value)));
        writeln!(
            out,
            "\nfn {}({parameters}) -> {} {{\n{body}    return {result};\n}}",
            self.name,
            self.returns.name()
        )
    }
}

impl fmt::Display for Tape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.functions.iter().try_for_each(|function| function.write(self, f))
    }
}
