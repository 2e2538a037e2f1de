alias Term = f32;
alias Bits = u32;
const PRECISION = 24u;
const EXPONENT_BITS = 8u;
