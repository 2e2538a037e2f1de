//! Collects traced statements into WGSL functions, and counts their operations.

use std::cell::RefCell;
use std::collections::HashMap;
use std::fmt::Write;

/// The functions traced so far, and those that are open.
#[derive(Default)]
pub(super) struct Tape {
    values: Vec<Value>,
    open: Vec<Function>,
    /// The finished functions, with callees before their callers.
    pub text: String,
    /// The operations in each finished function, its callees included.
    operations: HashMap<String, u64>,
    /// Set while a routine is traced: the name of its own function. The functions inside it may have any
    /// length, so they get names that no operation on whole expansions has.
    pub routine: Option<String>,
    /// The functions with a loop, by their text.
    loops: HashMap<String, String>,
}

struct Value {
    text: String,
    /// The statement of the open function that defines it, if it is not a constant or a parameter.
    statement: Option<usize>,
}

struct Statement {
    expression: String,
    operands: Vec<usize>,
    operations: u64,
}

#[derive(Default)]
struct Function {
    name: String,
    /// The caller's values for each parameter.
    arguments: Vec<Vec<usize>>,
    statements: Vec<Statement>,
    by_expression: HashMap<String, usize>,
}

impl Tape {
    pub fn new() -> RefCell<Self> {
        RefCell::new(Self { open: vec![Function::default()], ..Self::default() })
    }

    /// The machine operations in the function `name`, on a device with a fused multiply-add.
    pub fn operations(&self, name: &str) -> u64 {
        self.operations[name]
    }

    pub fn value(&mut self, text: String, statement: Option<usize>) -> usize {
        self.values.push(Value { text, statement });
        self.values.len() - 1
    }

    pub fn texts(&self, values: &[usize]) -> Vec<&str> {
        values.iter().map(|&value| self.values[value].text.as_str()).collect()
    }

    /// Adds a statement, unless it stands already, and returns a value for each of its `parts`.
    pub fn statement(
        &mut self,
        expression: String,
        operands: &[usize],
        operations: u64,
        parts: &[String],
    ) -> Vec<usize> {
        let operands = operands.iter().filter_map(|&value| self.values[value].statement).collect();
        let function = self.open.last_mut().expect("the outermost function is never closed");
        let index = *function.by_expression.entry(expression.clone()).or_insert_with(|| {
            function.statements.push(Statement { expression, operands, operations });
            function.statements.len() - 1
        });
        parts.iter().map(|part| self.value(format!("v{index}{part}"), Some(index))).collect()
    }

    pub fn enter(&mut self, name: &'static str, arguments: Vec<Vec<usize>>) -> Vec<Vec<usize>> {
        let name = match &self.routine {
            Some(own) if self.open.len() == 1 => own.clone(),
            Some(_) => format!("inner_{name}"),
            None => name.to_owned(),
        };
        let parameters = (arguments.iter().zip(PARAMETERS))
            .map(|(argument, parameter)| {
                let parts = Shape::of(&name, argument.len()).parts();
                parts.iter().map(|part| self.value(format!("{parameter}{part}"), None)).collect()
            })
            .collect();
        self.open.push(Function { name, arguments, ..Function::default() });
        parameters
    }

    pub fn leave(&mut self, result: &[usize]) -> Vec<usize> {
        let function = self.open.pop().expect("a function is open");
        let shape = |count| Shape::of(&function.name, count);
        let returns =
            if function.name == "expansion_compare" { Shape::Term } else { shape(result.len()) };
        let name = function.full_name(result.len());
        if !self.operations.contains_key(&name) {
            self.finish(&function, &name, returns, result);
        }
        let arguments: Vec<String> = function
            .arguments
            .iter()
            .map(|values| shape(values.len()).pack(&self.texts(values)))
            .collect();
        let call = format!("{name}({})", arguments.join(", "));
        self.statement(call, &function.arguments.concat(), self.operations[&name], &returns.parts())
    }

    /// Calls the helper `name`, which has been traced, on `state`, `fixed` and each row of `table` in turn.
    pub fn each_row(
        &mut self,
        name: &str,
        state: &[usize],
        fixed: &[usize],
        table: &[String],
    ) -> Vec<usize> {
        let (count, shape) = (state.len(), Shape::of(name, state.len()));
        let (turn, rows) =
            (format!("inner_{name}_{count}_{count}_{count}_to_{count}"), table.len() / count);
        let row: Vec<String> =
            (0..count).map(|k| format!("guard(table_#[{count}u * row + {k}u])")).collect();
        let (row, kind) =
            (shape.pack(&row.iter().map(String::as_str).collect::<Vec<_>>()), shape.name());
        let text = format!(
            "\nvar<private> table_# = array<Term, {}>({});\n\n\
             fn loop_#(x: {kind}, y: {kind}) -> {kind} {{\n    var state = x;\n    \
             for (var row = 0u; row < {rows}u; row++) {{\n        state = {turn}(state, y, {row});\n    }}\n    \
             return state;\n}}\n",
            table.len(),
            table.join(", "),
        );
        let index = self.loops.len().to_string();
        let index = self.loops.entry(text).or_insert_with_key(|text| {
            self.text += &text.replace('#', &index);
            index
        });
        let index = index.clone();
        let call = format!(
            "loop_{index}({}, {})",
            shape.pack(&self.texts(state)),
            shape.pack(&self.texts(fixed))
        );
        self.statement(
            call,
            &[state, fixed].concat(),
            rows as u64 * self.operations[&turn],
            &shape.parts(),
        )
    }

    /// Writes a function without the statements that its result does not need.
    fn finish(&mut self, function: &Function, name: &str, returns: Shape, result: &[usize]) {
        let mut needed = vec![false; function.statements.len()];
        result
            .iter()
            .filter_map(|&value| self.values[value].statement)
            .for_each(|i| needed[i] = true);
        for (i, statement) in function.statements.iter().enumerate().rev() {
            if needed[i] {
                statement.operands.iter().for_each(|&operand| needed[operand] = true);
            }
        }

        let parameters: Vec<String> = (function.arguments.iter().zip(PARAMETERS))
            .map(|(values, parameter)| {
                format!("{parameter}: {}", Shape::of(&function.name, values.len()).name())
            })
            .collect();
        let mut text = format!("\nfn {name}({}) -> {} {{\n", parameters.join(", "), returns.name());
        let mut operations = 0;
        for (i, statement) in function.statements.iter().enumerate().filter(|&(i, _)| needed[i]) {
            _ = writeln!(text, "    let v{i} = {};", statement.expression);
            operations += statement.operations;
        }
        _ = writeln!(text, "    return {};\n}}", returns.pack(&self.texts(result)));
        self.operations.insert(name.to_owned(), operations);
        self.text += &text;
    }
}

const PARAMETERS: [&str; 4] = ["x", "y", "z", "w"];

impl Function {
    /// An operation on whole expansions keeps its name. A helper adds its lengths: `merged_sum_8_4_to_8`.
    fn full_name(&self, result: usize) -> String {
        if matches!(Shape::of(&self.name, 0), Shape::Expansion(_)) {
            return self.name.clone();
        }
        let lengths: String =
            self.arguments.iter().map(|values| format!("_{}", values.len())).collect();
        let in_place = self.arguments[0].len() == result && self.arguments[1..].is_empty();
        format!(
            "{}{lengths}{}",
            self.name,
            if in_place { String::new() } else { format!("_to_{result}") }
        )
    }
}

/// How a list of terms is passed.
#[derive(Clone, Copy)]
enum Shape {
    Term,
    Array(usize),
    Expansion(usize),
}

impl Shape {
    fn of(function: &str, count: usize) -> Self {
        match count {
            _ if function.starts_with("expansion_") => Self::Expansion(count),
            1 => Self::Term,
            _ => Self::Array(count),
        }
    }

    fn name(self) -> String {
        match self {
            Self::Term => "Term".to_owned(),
            Self::Array(count) => format!("array<Term, {count}>"),
            Self::Expansion(_) => "Expansion".to_owned(),
        }
    }

    /// What follows a name to reach each term.
    fn parts(self) -> Vec<String> {
        match self {
            Self::Term => vec![String::new()],
            Self::Array(count) | Self::Expansion(count) => {
                (0..count).map(|i| format!("[{i}]")).collect()
            }
        }
    }

    /// The type is spelled out, since naga's back ends tell an alias from the array that it names.
    fn pack(self, terms: &[&str]) -> String {
        if matches!(self, Self::Term) {
            terms[0].to_owned()
        } else {
            format!("{}({})", self.name(), terms.join(", "))
        }
    }
}
