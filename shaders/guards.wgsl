// Guards, and the operations on one term.
//
// WGSL lets a driver reassociate and fuse, which deletes the error terms that expansions are made
// of. A guard ORs a float's bits with a zero that the driver cannot know, so it must compute that
// very float. The zero has to come from a storage buffer: drivers see through uniforms and
// overrides. XOR would not do, since two stacked guards cancel. On Vulkan, NoContraction can forbid
// the same things at no cost, and then only constants are guarded.
//
// Drivers may also assume that there is no NaN, infinity or -0, so those are tested by their bits.

var<private> hidden_zero: Bits;

// Call this first in every entry point, with a zero that was read from a storage buffer.
fn vecsum_begin(zero_from_storage: u32) {
    hidden_zero = Bits(zero_from_storage);
}

// For constants.
fn guard(x: Term) -> Term {
    return bitcast<Term>(bitcast<Bits>(x) | hidden_zero);
}

fn from_bits(bits: Bits) -> Term {
    return bitcast<Term>(bits | select(Bits(0), hidden_zero, GUARD_RESULTS));
}

// For operands and results.
fn guard_result(x: Term) -> Term {
    return from_bits(bitcast<Bits>(x));
}

// For the steps inside a transform, which not every driver needs guarded.
fn guard_step(x: Term) -> Term {
    return bitcast<Term>(bitcast<Bits>(x) | select(Bits(0), hidden_zero, GUARD_STEPS));
}

fn plus(a: Term, b: Term) -> Term {
    return guard_result(a + b);
}

fn minus(a: Term, b: Term) -> Term {
    return guard_result(a - b);
}

fn times(a: Term, b: Term) -> Term {
    return guard_result(a * b);
}

fn infinity() -> Term {
    return bitcast<Term>(INFINITY | hidden_zero);
}

fn not_a_number() -> Term {
    return bitcast<Term>(QUIET_NAN | hidden_zero);
}

fn magnitude_bits(x: Term) -> Bits {
    return bitcast<Bits>(x) & MAGNITUDE;
}

fn magnitude(x: Term) -> Term {
    return from_bits(magnitude_bits(x));
}

fn negated(x: Term) -> Term {
    return from_bits(bitcast<Bits>(x) ^ SIGN);
}

// Chooses between bit patterns, so that a driver cannot turn the choice into arithmetic.
fn choose(condition: bool, yes: Term, no: Term) -> Term {
    return from_bits(select(bitcast<Bits>(no), bitcast<Bits>(yes), condition));
}

fn is_smaller(a: Term, b: Term) -> bool {
    return magnitude_bits(a) < magnitude_bits(b);
}

fn top_of_power(exponent: i32) -> u32 {
    return u32(exponent + BIAS) << (32u - EXPONENT_BITS);
}

// Whether |x| is at least 2^low and below 2^high, for normal exponents in that order.
fn is_within(x: Term, low: i32, high: i32) -> bool {
    return top_magnitude(x) - top_of_power(low) < top_of_power(high) - top_of_power(low);
}

// What the device's arithmetic takes for zero must count as zero here too.
fn is_zero(x: Term) -> bool {
    return select(has_no_magnitude(x), top_magnitude(x) < top_of_power(1i - BIAS), FLUSHES_SUBNORMALS);
}

fn has_no_magnitude(x: Term) -> bool {
    return (top_magnitude(x) | low_bits(x)) == 0u;
}

// Whether x is not zero, and |x| is below 2^exponent.
fn is_tiny(x: Term, exponent: i32) -> bool {
    return !has_no_magnitude(x) & (top_magnitude(x) < top_of_power(exponent));
}

// The larger magnitude, or infinity if either is NaN.
fn larger_magnitude(a: Term, b: Term) -> Term {
    return from_bits(min(max(magnitude_bits(a), magnitude_bits(b)), INFINITY));
}

fn is_finite(x: Term) -> bool {
    return top_magnitude(x) < top_of_power(BIAS + 1i);
}

// The larger magnitude of two finite floats.
fn larger_finite(a: Term, b: Term) -> Term {
    return guard_result(max(abs(a), abs(b)));
}

fn is_nan(x: Term) -> bool {
    return magnitude_bits(x) > INFINITY;
}

fn is_normal(x: Term) -> bool {
    return is_finite(x) & (magnitude_bits(x) >= SMALLEST_NORMAL);
}

fn is_negative(x: Term) -> bool {
    return bitcast<Bits>(x) >= SIGN;
}

// The exponent field less its bias.
fn exponent_of(x: Term) -> Term {
    return guard_result(Term(i32(magnitude_bits(x) >> FRACTION_BITS) - BIAS));
}

// For an integer in the range of normal exponents.
fn two_to_the(exponent: Term) -> Term {
    return from_bits(Bits(u32(i32(exponent) + BIAS)) << FRACTION_BITS);
}
