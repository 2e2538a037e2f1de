// The first part of the self-test: each transform, alone, in a chain, and with a constant operand.
// It has the bindings and the entry point of a real kernel, with two terms.

fn record(column: u32, row: Row, result: Exact) {
    output0(column, row, Expansion(result.value, result.error));
}

fn evaluate(row: Row) {
    let operands = input0(0u, row);
    let a = operands[0];
    let b = operands[1];

    // First, so that the host can tell a device that flushes subnormals from one that is wrong.
    let tiny = from_bits(SMALLEST_NORMAL | hidden_zero);
    let halved = times(tiny, guard(0.5));
    record(0u, row, Exact(halved, minus(plus(tiny, from_bits(Bits(1) | hidden_zero)), tiny)));

    let sum = two_sum(a, b);
    let product = two_prod(a, b);
    record(1u, row, sum);
    record(2u, row, product);
    record(3u, row, two_sum(guard(1.0), a));
    record(4u, row, fast_two_sum(guard(1536.0), b));
    record(5u, row, two_prod(a, guard(3.0)));

    let upper = two_sum(sum.value, product.value);
    let lower = two_sum(sum.error, product.error);
    record(6u, row, fast_two_sum(upper.value, plus(upper.error, lower.value)));
    record(7u, row, Exact(plus(times(a, b), a), minus(plus(a, b), a)));
    record(8u, row, Exact(quotient(a, b), quotient(a, guard(3.0))));
    record(9u, row, Exact(square_root(magnitude(a)), two_to_the(exponent_of(b))));
}
