// Exact products, for a device whose fma rounds once.

// TwoProd. Exact if the product is finite and its error does not underflow.
fn two_prod(a: Term, b: Term) -> Exact {
    let product = times(a, b);
    return Exact(product, guard_result(fma(a, b, -product)));
}

// Adds a*b to a biased accumulator, and returns it with the part that was rounded off.
fn accumulate(accumulator: Term, a: Term, b: Term) -> Exact {
    let total = guard_result(fma(a, b, accumulator));
    return Exact(total, guard_result(fma(a, b, guard_step(accumulator - total))));
}
