alias Term = f32;
alias Bits = u32;
const FRACTION_BITS = 23u;
const EXPONENT_BITS = 8u;
const BIAS = 127i;

// Bit patterns.
const SIGN = Bits(0x80000000u);
const MAGNITUDE = Bits(0x7fffffffu);
const FRACTION = Bits(0x007fffffu);
const SMALLEST_NORMAL = Bits(0x00800000u);
const ONE = Bits(0x3f800000u);
const LARGEST = Bits(0x7f7fffffu);
const INFINITY = Bits(0x7f800000u);
const QUIET_NAN = Bits(0x7fc00000u);

// What keeps the upper half of a significand, and what rounds it to nearest first.
const UPPER_HALF = Bits(0x7ffff000u);
const UPPER_HALF_ROUNDING = Bits(0x000007ffu);

// The bits after the sign, as far as one word holds them, and a word with any that are left.
fn top_magnitude(x: Term) -> u32 {
    return bitcast<Bits>(x) << 1u;
}

fn low_bits(x: Term) -> u32 {
    return 0u;
}
