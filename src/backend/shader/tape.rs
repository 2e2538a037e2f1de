//! Traced code: typed steps, in functions that call only those before them.

use std::collections::{HashMap, HashSet};
use std::mem::replace;

use vecsum_kernels::program::Table;

/// A term or a truth value of one function.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Value {
    /// The bits of a double.
    Constant(u64),
    /// The parameters' terms are counted first, and then each statement's results.
    Slot(usize),
}

macro_rules! primitives {
    ($($name:ident $(($($exponent:ident: $type:ty),+))? $form:literal,)+) => {
        /// What the hand-written WGSL offers. The last four give a value and its error.
        #[derive(Clone, Copy, PartialEq, Eq, Hash)]
        pub(super) enum Primitive { $($name $(($($type),+))?),+ }

        impl Primitive {
            /// Its text, with an operand in place of each `#`.
            pub fn form(self) -> String {
                match self { $(Self::$name $(($($exponent),+))? => format!($form $($(, $exponent)+)?)),+ }
            }
        }
    };
}
primitives! {
    Add "plus(#, #)", Sub "minus(#, #)", Mul "times(#, #)", Div "quotient(#, #)", Neg "negated(#)",
    Magnitude "magnitude(#)", SquareRoot "square_root(#)", Exponent "exponent_of(#)", RaiseTwo "two_to_the(#)",
    LargerMagnitude "larger_magnitude(#, #)", LargerFinite "larger_finite(#, #)",
    Less "# < #", Equals "# == #", Smaller "is_smaller(#, #)",
    IsZero "is_zero(#)", IsFinite "is_finite(#)", IsNan "is_nan(#)", IsNegative "is_negative(#)",
    IsWithin(low: i32, high: i32) "is_within(#, {}i, {}i)", IsTiny(exponent: i32) "is_tiny(#, {}i)",
    And "# & #", Or "# | #", Not "!#", Select "choose(#, #, #)",
    NanUnless "nan_unless(#, #)", FlagUnless "flag_unless(#, #)", DeferUnless "flag_unless(#, #)",
    RaiseIf(signal: u8) "raise_if(#, {}u, #)",
    FlushLoss "choose(FLUSHES_SUBNORMALS & #, #, guard(0.0))",
    TwoSum "two_sum(#, #)", FastTwoSum "fast_two_sum(#, #)", TwoProd "two_prod(#, #)",
    Accumulate "accumulate(#, #, #)",
}

/// Functions are named by their places on the tape.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Step {
    Primitive(Primitive),
    Call(usize),
    /// A call where the first operand holds. Elsewhere the results are the last operands.
    CallIf(usize),
    /// A call for each row of the table, on a state, a fixed number and that row. It gives the next state.
    Loop(usize, Table),
    /// The row that the operand names, of a table whose rows have this length.
    LookUp(usize, Table),
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Statement {
    pub step: Step,
    pub operands: Vec<Value>,
}

/// How a list of terms is passed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Shape {
    /// One alone, or several in an array.
    Terms(usize),
    /// Under the alias that users' shaders know.
    Expansion(usize),
}

/// The work of one call, with its callees'.
#[derive(Clone, Copy, Default)]
pub(super) struct Cost {
    /// On a device with a fused multiply-add.
    pub operations: u64,
    /// Of all loops.
    pub turns: usize,
}

pub(super) struct Function {
    pub name: String,
    pub parameters: Vec<Shape>,
    pub returns: Shape,
    /// Each with its first slot.
    pub statements: Vec<(usize, Statement)>,
    pub result: Vec<Value>,
    pub slots: usize,
    pub cost: Cost,
}

/// A function that is being traced.
#[derive(Default)]
struct Open {
    name: String,
    /// The caller's values for each parameter.
    arguments: Vec<Vec<Value>>,
    /// Each with its first slot.
    statements: HashMap<Statement, usize>,
    slots: usize,
}

#[derive(Default)]
pub(super) struct Tape {
    pub functions: Vec<Function>,
    /// Where each table that is looked up starts among a kernel's constants.
    pub tables: HashMap<Table, usize>,
    places: HashMap<String, usize>,
    innermost: Open,
    callers: Vec<Open>,
}

impl Shape {
    pub fn len(self) -> usize {
        let (Self::Terms(count) | Self::Expansion(count)) = self;
        count
    }
}

impl Tape {
    /// How many results a step has, and what it costs.
    pub fn measure(&self, step: &Step) -> (usize, Cost) {
        let straight = |operations| Cost { operations, turns: 0 };
        match *step {
            Step::Primitive(Primitive::TwoSum) => (2, straight(6)),
            Step::Primitive(Primitive::FastTwoSum | Primitive::Accumulate) => (2, straight(3)),
            Step::Primitive(Primitive::IsWithin(..)) => (1, straight(4)),
            Step::Primitive(Primitive::LargerMagnitude) => (1, straight(7)),
            Step::Primitive(Primitive::TwoProd) => (2, straight(2)),
            Step::Primitive(_) => (1, straight(1)),
            Step::Call(id) | Step::CallIf(id) => {
                (self.functions[id].returns.len(), self.functions[id].cost)
            }
            Step::LookUp(count, _) => (count, straight(count as u64 + 2)),
            Step::Loop(id, ref table) => {
                let (count, turn) = self.measure(&Step::Call(id));
                let rows = table.len() / count;
                (count, Cost { operations: rows as u64 * turn.operations, turns: rows + 1 })
            }
        }
    }

    /// Adds a statement, unless it stands already, and returns the slots of its results.
    pub fn record(&mut self, step: Step, operands: Vec<Value>) -> std::ops::RangeFrom<usize> {
        let (count, Open { statements, slots, .. }) = (self.measure(&step).0, &mut self.innermost);
        let first = *statements.entry(Statement { step, operands }).or_insert(*slots);
        *slots = (first + count).max(*slots);
        first..
    }

    /// Opens a function. Its parameters' terms take the first slots.
    pub fn enter(&mut self, name: &str, arguments: Vec<Vec<Value>>) {
        let slots = arguments.iter().map(Vec::len).sum();
        let open = Open { name: name.to_owned(), arguments, statements: HashMap::new(), slots };
        self.callers.push(replace(&mut self.innermost, open));
    }

    /// The name of the open function, with its lengths: `merged_sum_8_4_to_8`.
    fn full_name(&self, results: usize) -> String {
        let Open { name, arguments, .. } = &self.innermost;
        let lengths: String = arguments.iter().map(|values| format!("_{}", values.len())).collect();
        match &arguments[..] {
            [only] if only.len() == results => format!("{name}{lengths}"),
            _ => format!("{name}{lengths}_to_{results}"),
        }
    }

    /// Whether the open function has been traced before, so that its body may be left out.
    pub fn is_known(&self, results: usize) -> bool {
        self.places.contains_key(&self.full_name(results))
    }

    /// Closes the open function, and returns its place and its arguments. It keeps only the statements that
    /// `result` needs.
    pub fn leave(&mut self, result: Vec<Value>) -> (usize, Vec<Value>) {
        let name = self.full_name(result.len());
        let caller = self.callers.pop().expect("a function is open");
        let Open { arguments, statements, slots, .. } = replace(&mut self.innermost, caller);
        let id = *self.places.entry(name.clone()).or_insert(self.functions.len());
        if id < self.functions.len() {
            return (id, arguments.concat());
        }
        let mut statements = Vec::from_iter(statements.into_iter().map(|(what, at)| (at, what)));
        statements.sort_by_key(|statement| std::cmp::Reverse(statement.0));
        let (mut needed, mut cost) = (HashSet::<Value>::from_iter(result.clone()), Cost::default());
        statements.retain(|&(first, Statement { ref step, ref operands })| {
            let (count, own) = self.measure(step);
            let is_kept = (first..first + count).any(|slot| needed.contains(&Value::Slot(slot)));
            if is_kept {
                needed.extend(operands);
                cost.operations += own.operations;
                cost.turns += own.turns;
            }
            is_kept
        });
        statements.reverse();
        let parameters = arguments.iter().map(|values| Shape::Terms(values.len())).collect();
        let returns = Shape::Terms(result.len());
        let function = Function { name, parameters, returns, statements, result, slots, cost };
        self.functions.push(function);
        (id, arguments.concat())
    }
}
