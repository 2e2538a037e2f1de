enable wgpu_f64;

// Needs wgpu's SHADER_F64 and SHADER_INT64.
alias Term = f64;
alias Bits = u64;
const PRECISION = 53u;
const EXPONENT_BITS = 11u;
