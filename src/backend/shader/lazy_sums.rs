//! The lazy multiply-adds of the hand-written kernels, in doubles, and the shader of sums of products.

use std::cell::RefCell;

use vecsum_kernels::Lane;
use vecsum_kernels::product::{
    LONG_PIECES, long_multiply_add, multiply_add, sweep, sweep_interval,
};

use super::tape::Shape::Expansion;
use super::tape::{Function, Tape};
use super::trace::Traced;
use super::{Variant, Way};
use crate::base::BaseType;

fn trace(terms: usize) -> Tape {
    fn short<L: Lane, const N: usize>(sum: &mut [L], [a, b]: [&[L]; 2]) {
        let [mut total, a, b] =
            [&*sum, a, b].map(|terms| std::array::from_fn::<L, N, _>(|k| terms[k]));
        multiply_add(&mut total, &a, &b);
        sum.copy_from_slice(&total);
    }
    let tape = RefCell::default();
    let zero = Traced::<f64>::zero_on(&tape);
    let [mut sum, mut a, mut b] = [(); 3].map(|()| vec![zero; terms]);
    Traced::enter("multiply_add", &mut [&mut sum, &mut a, &mut b]);
    match [short::<_, 1>, short::<_, 2>, short::<_, 3>, short::<_, 4>].get(terms - 1) {
        Some(short) => short(&mut sum, [&a, &b]),
        None => long_multiply_add(&mut sum, [&a, &b], &mut [zero; LONG_PIECES]),
    }
    Traced::define(&sum);
    Traced::enter("sweep", &mut [&mut sum]);
    sweep(&mut sum);
    Traced::define(&sum);
    tape.into_inner()
}

/// `plus_product`, `swept` and `SWEEP_INTERVAL`, and the operations of the first.
pub(super) fn functions(terms: usize) -> (String, u64) {
    let (tape, number) = (trace(terms), Expansion(terms));
    let wrapped = |name: &str, function: &Function, parameters: &[&str]| {
        let call =
            function.call(&mut parameters.iter().flat_map(|parameter| number.unpack(parameter)));
        let (head, result) = (
            parameters.join(": Expansion, "),
            number.pack(&mut function.returns.unpack("result").into_iter()),
        );
        format!(
            "fn {name}({head}: Expansion) -> Expansion {{\n    let result = {call};\n    return {result};\n}}\n"
        )
    };
    let parts = [
        tape.to_string(),
        format!("const SWEEP_INTERVAL = {}u;\n", sweep_interval(terms)),
        wrapped("plus_product", &tape.functions[0], &["sum", "a", "b"]),
        wrapped("swept", &tape.functions[1], &["sum"]),
    ];
    (parts.join("\n"), tape.functions[0].cost.operations)
}

/// The shader for the stages that have this many terms, and the operations of one product.
pub(crate) fn source(variant: Variant, terms: usize) -> (String, u64) {
    let (functions, operations) = functions(terms);
    // Terms are unrolled, since some drivers cap the turns of all loops together.
    let each = |head: &str, term: &dyn Fn(usize) -> String| {
        format!(
            "fn {head} -> Expansion {{\n    return {};\n}}\n",
            Expansion(terms).pack(&mut (0..).map(term))
        )
    };
    let stores = String::from_iter(
        (0..terms).map(|k| format!("    memory[address(slot, {k}u)] = x[{k}];\n")),
    );
    let parts = [
        variant.prelude(BaseType::F64, terms, Way::Full),
        functions,
        each("nothing()", &|_| "guard(0.0)".to_owned()),
        each("load(slot: u32)", &|k| format!("load_term(slot, {k}u)")),
        each("scaled(x: Expansion, factor: Term)", &|k| format!("times(x[{k}], factor)")),
        format!("fn store(slot: u32, x: Expansion) {{\n{stores}}}\n"),
        include_str!("../../../shaders/kernels/sums.wgsl").to_owned(),
    ];
    (parts.join("\n"), operations)
}
