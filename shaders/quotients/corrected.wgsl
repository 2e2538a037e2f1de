// The correctly rounded quotient and root, from a device's own. Each gives the CPU's bits, unless a step
// underflows.

// The device's own quotient and root. They may be a few ulps off.
fn rough_quotient(a: Term, b: Term) -> Term {
    return guard_result(a / b);
}

fn rough_root(a: Term) -> Term {
    return guard_result(sqrt(a));
}

// a - b*c, for b*c within a factor of two of a. Its sign is always right, and it is exact if b is
// within an ulp of a/c.
fn remainder_of(a: Term, b: Term, c: Term) -> Term {
    let product = two_prod(b, c);
    return minus(minus(a, product.value), product.error);
}

// The next float above a positive one, or the next below.
fn neighbour(x: Term, above: bool) -> Term {
    let bits = bitcast<Bits>(x);
    return from_bits(select(bits - Bits(1), bits + Bits(1), above));
}

// |x| scaled into [1, 2).
fn significand(x: Term) -> Term {
    return from_bits((bitcast<Bits>(x) & FRACTION) | ONE);
}

// a / b, correctly rounded if all three are normal. One Newton step on the significands comes
// within an ulp. That float and its neighbour toward the true quotient have exact remainders, and
// the smaller remainder wins; a quotient is never a tie.
fn quotient(a: Term, b: Term) -> Term {
    let x = significand(a);
    let y = significand(b);
    let first = rough_quotient(x, y);
    let near = plus(first, rough_quotient(remainder_of(x, first, y), y));
    let rest = remainder_of(x, near, y);
    let other = neighbour(near, !is_negative(rest));
    let best = choose(is_smaller(remainder_of(x, other, y), rest), other, near);

    let a_bits = bitcast<Bits>(a);
    let b_bits = bitcast<Bits>(b);
    let scaled = bitcast<Bits>(best) + (a_bits & INFINITY) - (b_bits & INFINITY);
    let rough = rough_quotient(a, b);
    let normal = is_normal(a) & is_normal(b) & is_normal(rough);
    return choose(normal, from_bits(scaled | ((a_bits ^ b_bits) & SIGN)), rough);
}

// The root of a positive a, correctly rounded, away from the ends of the range. One Newton step
// comes within an ulp, and Tuckerman's test decides: s is the root if below(s)*s < a <= s*above(s).
fn square_root(a: Term) -> Term {
    let first = rough_root(a);
    let near = plus(first, rough_quotient(remainder_of(a, first, first), plus(first, first)));
    let above = neighbour(near, true);
    let below = neighbour(near, false);
    let too_small = remainder_of(a, near, above) > Term(0);
    let too_large = remainder_of(a, near, below) <= Term(0);
    return choose(too_small, above, choose(too_large, below, near));
}
