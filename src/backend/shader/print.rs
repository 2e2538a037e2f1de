//! Prints a tape as WGSL.

use std::fmt::{self, Write};

use super::tape::{Function, Shape, Statement, Step, Tape, Value};

fn list(items: impl Iterator<Item = String>) -> String {
    Vec::from_iter(items).join(", ")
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
        let terms = list(terms.take(self.len()));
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
        let arguments = list(self.parameters.iter().map(|shape| shape.pack(terms)));
        format!("{}({arguments})", self.name)
    }

    /// Writes it, after the tables of its loops.
    fn write(&self, tape: &Tape, out: &mut impl Write) -> fmt::Result {
        let parameters = self.parameters.iter().zip(["x", "y", "z"]);
        let mut names = Vec::from_iter(parameters.clone().flat_map(|(shape, x)| shape.unpack(x)));
        let text = |names: &[String], value: &Value| match *value {
            Value::Constant(bits) => constant(f64::from_bits(bits)),
            Value::Slot(slot) => names[slot].clone(),
        };
        let (name, mut body) = (&self.name, String::new());
        for (index, (first, Statement { step, operands })) in self.statements.iter().enumerate() {
            let terms = &mut operands.iter().map(|value| text(&names, value));
            let (v, shape) = (format!("v{index}"), Shape::Terms(tape.measure(step).0));
            let mut results = shape.unpack(&v);
            let assignment = |start: String, head: String, value: String| {
                format!("    var {v} = {start};\n    {head} {{\n        {v} = {value};\n    }}\n")
            };
            body += &match *step {
                Step::Primitive(primitive) => {
                    if results.len() == 2 {
                        results = vec![format!("{v}.value"), format!("{v}.error")];
                    }
                    let fill = |part: &str| part.to_owned() + &terms.next().unwrap_or_default();
                    let value = String::from_iter(primitive.form().split('#').map(fill));
                    format!("    let {v} = {value};\n")
                }
                Step::Call(id) => format!("    let {v} = {};\n", tape.functions[id].call(terms)),
                Step::CallIf(id) => {
                    let head = format!("if {}", terms.next().unwrap_or_default());
                    let value = tape.functions[id].call(terms);
                    assignment(shape.pack(terms), head, value)
                }
                Step::LookUp(count, ref table) => {
                    let (first, last) = (tape.tables[table], table.len() / count - 1);
                    let at = format!(
                        "{first}u + {count}u * min(u32({}), {last}u)",
                        terms.next().unwrap_or_default()
                    );
                    let row = shape
                        .pack(&mut (0..count).map(|k| format!("table_entry(at{index} + {k}u)")));
                    format!("    let at{index} = {at};\n    let {v} = {row};\n")
                }
                Step::Loop(id, ref values) => {
                    let (table, all) = (format!("table_{name}_{index}"), values.len());
                    let floats = list(values.iter().map(|&x| format!("{:?}", f64::from_bits(x))));
                    writeln!(out, "\nvar<private> {table} = array<Term, {all}>({floats});")?;
                    let (start, count) = (shape.pack(terms), shape.len());
                    let row = (0..count).map(|k| format!("guard({table}[{count}u * row + {k}u])"));
                    let arguments = &mut results.iter().cloned().chain(terms).chain(row);
                    let head = format!("for (var row = 0u; row < {}u; row++)", all / count);
                    assignment(start, head, tape.functions[id].call(arguments))
                }
            };
            names.resize(*first, String::new());
            names.extend(results);
        }
        let parameters = list(parameters.map(|(shape, name)| format!("{name}: {}", shape.name())));
        let result = self.returns.pack(&mut self.result.iter().map(|value| text(&names, value)));
        let returns = self.returns.name();
        writeln!(out, "\nfn {name}({parameters}) -> {returns} {{\n{body}    return {result};\n}}")
    }
}

impl fmt::Display for Tape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.functions.iter().try_for_each(|function| function.write(self, f))
    }
}
