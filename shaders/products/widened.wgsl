// Exact products of f16, by way of f32. Dekker's partial products would often underflow.

fn guard_f32(x: f32) -> f32 {
    return bitcast<f32>(bitcast<u32>(x) | u32(hidden_zero));
}

// TwoProd, with the bits of the fused version: the product and its error are exact in f32.
fn two_prod(a: Term, b: Term) -> Exact {
    let product = times(a, b);
    let exact = guard_f32(guard_f32(f32(a)) * guard_f32(f32(b)));
    return Exact(product, guard_result(Term(guard_f32(exact - guard_f32(f32(product))))));
}
