enable f16;
enable wgpu_int16;

// Needs wgpu's SHADER_F16 and SHADER_I16.
alias Term = f16;
alias Bits = u16;
const PRECISION = 11u;
const EXPONENT_BITS = 5u;
