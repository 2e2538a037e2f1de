enable wgpu_f64;

// Needs wgpu's SHADER_F64 and SHADER_INT64.
alias Term = f64;
alias Bits = u64;
const FRACTION_BITS = 52u;
const EXPONENT_BITS = 11u;
const BIAS = 1023i;

// Bit patterns.
const SIGN = Bits(0x8000000000000000lu);
const MAGNITUDE = Bits(0x7ffffffffffffffflu);
const FRACTION = Bits(0x000ffffffffffffflu);
const SMALLEST_NORMAL = Bits(0x0010000000000000lu);
const ONE = Bits(0x3ff0000000000000lu);
const LARGEST = Bits(0x7feffffffffffffflu);
const INFINITY = Bits(0x7ff0000000000000lu);
const QUIET_NAN = Bits(0x7ff8000000000000lu);

// What keeps the upper half of a significand, and what rounds it to nearest first.
const UPPER_HALF = Bits(0x7ffffffff8000000lu);
const UPPER_HALF_ROUNDING = Bits(0x0000000003fffffflu);

// The bits after the sign, as far as one word holds them, and a word with any that are left.
fn top_magnitude(x: Term) -> u32 {
    return u32(bitcast<Bits>(x) >> 31u);
}

fn low_bits(x: Term) -> u32 {
    return u32(bitcast<Bits>(x));
}
