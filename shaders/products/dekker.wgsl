// Exact products, for a device whose fma may round twice.

// The upper half of x, rounded by its bits; Veltkamp's split would overflow near the top of the
// range. Where rounding up would overflow too, it cuts instead, which one operand may do. Ties go
// toward zero: rounding a subnormal up to twice itself would make the first difference inexact.
fn upper_half(x: Term) -> Term {
    let rounded = min(magnitude_bits(x) + UPPER_HALF_ROUNDING, LARGEST) & UPPER_HALF;
    return from_bits(rounded | (bitcast<Bits>(x) & SIGN));
}

// Dekker's TwoProd. Exact if the product is below the top binade and no partial product underflows.
fn two_prod(a: Term, b: Term) -> Exact {
    let a_high = upper_half(a);
    let b_high = upper_half(b);
    let a_low = guard_step(a - a_high);
    let b_low = guard_step(b - b_high);
    let product = times(a, b);
    let first = minus(guard_step(a_high * b_high), product);
    let second = plus(first, guard_step(a_high * b_low));
    let third = plus(second, guard_step(a_low * b_high));
    return Exact(product, plus(third, guard_step(a_low * b_low)));
}

// Adds a*b to a biased accumulator, with the bits of the fused version. Adding the rounded product
// can go the wrong way only at a tie; adding what is left, which is exact, puts that right.
fn accumulate(accumulator: Term, a: Term, b: Term) -> Exact {
    let product = two_prod(a, b);
    let total = fast_two_sum(accumulator, product.value);
    return fast_two_sum(total.value, plus(total.error, product.error));
}
