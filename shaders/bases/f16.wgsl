enable f16;
enable wgpu_int16;

// Needs wgpu's SHADER_F16 and SHADER_I16.
alias Term = f16;
alias Bits = u16;
const FRACTION_BITS = 10u;
const EXPONENT_BITS = 5u;
const BIAS = 15i;

// Bit patterns.
const SIGN = Bits(0x8000u);
const MAGNITUDE = Bits(0x7fffu);
const FRACTION = Bits(0x03ffu);
const SMALLEST_NORMAL = Bits(0x0400u);
const ONE = Bits(0x3c00u);
const LARGEST = Bits(0x7bffu);
const INFINITY = Bits(0x7c00u);
const QUIET_NAN = Bits(0x7e00u);

// The bits after the sign, as far as one word holds them, and a word with any that are left.
fn top_magnitude(x: Term) -> u32 {
    return u32(bitcast<Bits>(x)) << 17u;
}

fn low_bits(x: Term) -> u32 {
    return 0u;
}
