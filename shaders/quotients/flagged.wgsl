// The quotient and root of a quick kernel, on a device whose fma rounds once: the hardware's seed, and
// one correction. The row is flagged unless the result is proved to be the correctly rounded one.
//
// The proof: the remainder is exact, and a second correction with a slightly larger seed overshoots
// the true value. If that changes nothing, the true value rounds to the result too. This needs a seed
// that is good to 2^-20, and WGSL promises 2.5 ulps of f32.

const MARGIN = Term(1.00000095367431640625);

// From two to this power on, a remainder has no subnormal bit.
const LEAST_DIVIDEND = 3i - BIAS + 2i * i32(FRACTION_BITS);

fn rough_reciprocal(a: Term) -> Term {
    return guard_result(Term(1) / a);
}

fn rough_reciprocal_root(a: Term) -> Term {
    return guard_result(inverseSqrt(a));
}

// The solution of x*factor = a from a `first` guess and a rough 1/slope, where `factor` may be x itself.
fn corrected(first: Term, factor: Term, a: Term, inverse: Term) -> Term {
    return guard_result(fma(guard_result(fma(first, -factor, a)), inverse, first));
}

fn is_rounded(x: Term, factor: Term, a: Term, inverse: Term) -> bool {
    return bitcast<Bits>(corrected(x, factor, a, times(inverse, guard(MARGIN)))) == bitcast<Bits>(x);
}

fn quotient(a: Term, b: Term) -> Term {
    let inverse = rough_reciprocal(b);
    let first = times(a, inverse);
    let x = corrected(first, b, a, inverse);
    let has_room = is_within(a, LEAST_DIVIDEND, BIAS) & is_within(x, LEAST_DIVIDEND, BIAS);
    let is_right = is_zero(a) | (has_room & is_rounded(x, b, a, inverse));
    return flag_unless(is_right & is_within(b, 2i - BIAS, BIAS - 2i), choose(is_zero(a), first, x));
}

fn square_root(a: Term) -> Term {
    let seed = rough_reciprocal_root(a);
    let first = times(a, seed);
    let inverse = times(seed, guard(0.5));
    let x = corrected(first, first, a, inverse);
    return flag_unless(is_within(a, LEAST_DIVIDEND, BIAS) & !is_negative(a) & is_rounded(x, x, a, inverse), x);
}
