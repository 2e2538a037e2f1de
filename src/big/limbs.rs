//! Strings of bits in 64-bit limbs, the lowest first.
//!
//! dashu-int cannot read a part of a number, or write into one that exists. Sums need both. A place is
//! a bit's index, and the bits outside a string are zeros.

use dashu_int::{UBig, Word};

// dashu-int's words are cast to and from limbs.
const _: () = assert!(Word::BITS == 64 || cfg!(target_endian = "little"));

pub(super) fn to_integer(limbs: &[u64]) -> UBig {
    UBig::from_words(bytemuck::cast_slice(limbs))
}

/// Calls `read` with the limbs of `integer`.
pub(super) fn with_limbs<T>(integer: &UBig, read: impl FnOnce(&[u64]) -> T) -> T {
    let words = integer.as_words();
    if let Ok(limbs) = bytemuck::try_cast_slice(words) {
        return read(limbs);
    }
    let mut limbs = vec![0_u64; size_of_val(words).div_ceil(8)];
    bytemuck::cast_slice_mut(&mut limbs)[..words.len()].copy_from_slice(words);
    read(&limbs)
}

/// How many bits there are.
#[inline]
pub(super) fn width(limbs: &[u64]) -> i64 {
    64 * limbs.len() as i64
}

#[inline]
pub(super) fn limb(limbs: &[u64], index: i64) -> u64 {
    usize::try_from(index).ok().and_then(|index| limbs.get(index)).copied().unwrap_or(0)
}

/// The 64 bits of a pair from `shift` up, which is below 64.
#[inline]
fn funnel(low: u64, high: u64, shift: u32) -> u64 {
    low >> shift | high << 1 << (63 - shift)
}

/// The 64 bits from `place` up.
#[inline]
pub(super) fn at(limbs: &[u64], place: i64) -> u64 {
    funnel(limb(limbs, place >> 6), limb(limbs, (place >> 6) + 1), place as u32 & 63)
}

/// Whether a bit below `place` is set. It reads downward, and stops at the first.
#[inline]
pub(super) fn any_below(limbs: &[u64], place: i64) -> bool {
    place > 0 && {
        let whole = (place >> 6).min(limbs.len() as i64) as usize;
        limb(limbs, place >> 6) & !(u64::MAX << (place & 63)) != 0
            || limbs[..whole].iter().rev().any(|&limb| limb != 0)
    }
}

/// Fills `out` with the bits from `place` up, each limb XORed with `flip`.
#[inline(always)]
pub(super) fn extract(limbs: &[u64], place: i64, flip: u64, out: &mut [u64]) {
    let (first, shift, count) = (place >> 6, place as u32 & 63, out.len() as i64);
    let edge = |index: usize| at(limbs, place + 64 * index as i64) ^ flip;
    // Most are empty, and not worth a call.
    let fill = |zeros: &mut [u64]| {
        if !zeros.is_empty() {
            zeros.fill(flip)
        }
    };
    // Between these, both limbs that a result is made of exist.
    let start = (-first).max(0).min(count) as usize;
    let end = (limbs.len() as i64 - 1 - first).max(start as i64).min(count) as usize;
    if let Some((last, zeros)) = out[..start].split_last_mut() {
        fill(zeros);
        *last = edge(start - 1);
    }
    if start < end {
        let source = &limbs[(first + start as i64) as usize..];
        for (slot, (&low, &high)) in out[start..end].iter_mut().zip(source.iter().zip(&source[1..]))
        {
            *slot = funnel(low, high, shift) ^ flip;
        }
    }
    if let Some((next, zeros)) = out[end..].split_first_mut() {
        *next = edge(end);
        fill(zeros);
    }
}

/// Adds `other`, of the same length, and a carry. Returns the carry out.
#[inline(always)]
pub(super) fn add(sum: &mut [u64], other: &[u64], mut carry: bool) -> bool {
    let mut step = |slot: &mut u64, limb: u64| {
        let (partial, first) = slot.overflowing_add(limb);
        let (total, second) = partial.overflowing_add(carry.into());
        (*slot, carry) = (total, first | second);
    };
    // Within a block the carry stays in the processor's flag.
    let ((blocks, rest), (other_blocks, other_rest)) =
        (sum.as_chunks_mut::<8>(), other.as_chunks::<8>());
    for (block, other) in blocks.iter_mut().zip(other_blocks) {
        let mut total = *block;
        (0..8).for_each(|index| step(&mut total[index], other[index]));
        *block = total;
    }
    rest.iter_mut().zip(other_rest).for_each(|(slot, &limb)| step(slot, limb));
    carry
}

/// Adds `value` to the lowest limb. Returns the carry out.
#[inline]
pub(super) fn increase(limbs: &mut [u64], mut value: u64) -> bool {
    for limb in limbs {
        let carry;
        (*limb, carry) = limb.overflowing_add(value);
        if !carry {
            return false;
        }
        value = 1;
    }
    value != 0
}

/// Adds `value`·2^`place`. The sum must fit.
#[inline]
pub(super) fn deposit(limbs: &mut [u64], place: usize, value: u64) {
    let (index, wide) = (place / 64, u128::from(value) << (place % 64));
    let carry;
    (limbs[index], carry) = limbs[index].overflowing_add(wide as u64);
    increase(&mut limbs[index + 1..], (wide >> 64) as u64 + u64::from(carry));
}

/// Shifts up by 1 to 63 bits, with the top of `below` coming in.
#[inline]
pub(super) fn shift_up(limbs: &mut [u64], shift: u32, mut below: u64) {
    for limb in limbs {
        (*limb, below) = (*limb << shift | below >> (64 - shift), *limb);
    }
}

/// Shifts down by one bit, with a one coming in.
#[inline]
pub(super) fn halve_with_carry(limbs: &mut [u64]) {
    let last = limbs.len() - 1;
    for index in 0..last {
        limbs[index] = limbs[index] >> 1 | limbs[index + 1] << 63;
    }
    limbs[last] = limbs[last] >> 1 | 1 << 63;
}
