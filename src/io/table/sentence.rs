//! Tells a sentence, such as `x in metres` or `Axis: x`, from headings between spaces.

/// Words that make a sentence of the words around them.
#[rustfmt::skip]
const LINKING_WORDS: [&str; 18] = [
    "of", "for", "and", "the", "with", "is", "are", "=", "against", "versus", "vs", "vs.", "by", "in",
    "on", "at", "-", ":",
];

/// A word that `is_wanted` as a column is a heading.
pub(super) fn is_sentence(words: &[&[u8]], is_wanted: impl Fn(&str) -> bool) -> bool {
    let [first, inner @ .., _] = words else { return false };
    let links = |&link: &&str| {
        // It is a heading among its kin, as in `bx by bz` and `in out`.
        let is_kin = |&word: &&[u8]| match (link.as_bytes(), word) {
            (b"in", b"out") | (b"on", b"off") => true,
            ([first, second], [initial, other]) => first == initial && second != other,
            _ => false,
        };
        inner.contains(&link.as_bytes()) && !is_wanted(link) && !words.iter().any(is_kin)
    };
    first.ends_with(b":") || LINKING_WORDS.iter().any(links)
}

/// Whether a word is a unit, as in `x [m]`.
pub(super) fn has_unit(words: &[&[u8]]) -> bool {
    words.len() > 1 && words.iter().any(|word| matches!(word, [b'[', .., b']'] | [b'(', .., b')']))
}
