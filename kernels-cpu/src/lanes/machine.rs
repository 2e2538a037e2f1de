//! What the compiler would not do unasked on x86-64: the only assembly.
#![allow(unsafe_code)]

use crate::Element;

/// −1, which the compiler does not know on x86-64. It would turn a multiply-add with a known −1 back
/// into a subtraction, and many cores there have multipliers beside their adders.
#[inline(always)]
pub(crate) fn minus_one<B: Element>() -> B {
    #[allow(unused_mut)]
    let mut bits = B::from_double(-1.0).bit_pattern();
    // SAFETY: the assembly is empty.
    #[cfg(target_arch = "x86_64")]
    unsafe {
        core::arch::asm!("/* {0} */", inout(reg) bits, options(pure, nomem, nostack, preserves_flags));
    }
    B::from_bit_pattern(bits)
}

macro_rules! fused {
    ($name:ident, $float:ty, $instruction:literal, $portable:path) => {
        /// `a * b + c`, rounded once. A build for any x86-64 would call a function for it, which costs
        /// more than the rest of a two-term product.
        #[inline(always)]
        pub(crate) fn $name(a: $float, b: $float, c: $float) -> $float {
            #[cfg(all(feature = "std", target_arch = "x86_64", not(target_feature = "fma")))]
            if std::arch::is_x86_feature_detected!("fma") {
                let mut result = c;
                // SAFETY: the processor has the instruction, which touches these registers only.
                unsafe {
                    core::arch::asm!(
                        concat!($instruction, " {0}, {1}, {2}"),
                        inout(xmm_reg) result, in(xmm_reg) a, in(xmm_reg) b,
                        options(nomem, nostack, preserves_flags),
                    );
                }
                return result;
            }
            #[cfg(all(feature = "std", any(target_arch = "aarch64", target_feature = "fma")))]
            return a.mul_add(b, c);
            #[allow(unreachable_code)]
            {
                #[cold]
                fn portable(a: $float, b: $float, c: $float) -> $float {
                    $portable(a, b, c)
                }
                portable(a, b, c)
            }
        }
    };
}
fused!(fused_f64, f64, "vfmadd231sd", libm::fma);
fused!(fused_f32, f32, "vfmadd231ss", libm::fmaf);

/// The square root, inline where the standard library offers that.
#[inline(always)]
pub(crate) fn sqrt(x: f64) -> f64 {
    #[cfg(feature = "std")]
    return x.sqrt();
    #[cfg(not(feature = "std"))]
    libm::sqrt(x)
}

/// Asks for the cache line at `address`, which need not be valid.
#[inline(always)]
#[allow(unused_variables, reason = "other targets are left to their own prefetchers")]
pub(crate) fn prefetch<T>(address: *const T) {
    // SAFETY: every x86-64 has the instruction, which cannot fault.
    #[cfg(target_arch = "x86_64")]
    unsafe {
        use core::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(address.cast());
    }
}
