//! Numbers that look random and are the same in every run.

/// SplitMix64's output function (Steele, Lea and Flood).
pub(crate) fn scramble(seed: u64) -> u64 {
    let word = seed.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let word = (word ^ word >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let word = (word ^ word >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    word ^ word >> 31
}
