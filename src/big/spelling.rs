//! The ways in which other programs and other keyboards spell a number.

use std::borrow::Cow;

/// `text` with ASCII's digits and signs, its sign first, and `e` before a decimal exponent.
pub(crate) fn plain(text: &str) -> Cow<'_, str> {
    let is_foreign = |byte: u8| {
        !byte.is_ascii() || matches!(byte | 0x20, b'd' | b'q') || matches!(byte, b'`' | b'*')
    };
    let mut text = Cow::Borrowed(text);
    if text.bytes().any(is_foreign) || text.ends_with('-') {
        let is_hex = text.contains(['x', 'X']);
        let ascii = |c: char| match c {
            '−' | '–' => '-',
            '！'..='～' => char::from((u32::from(c) - 0xfee0) as u8),
            // Fortran's.
            'd' | 'D' | 'q' | 'Q' if !is_hex => 'e',
            _ => c,
        };
        let ascii: String = text.chars().map(ascii).collect();
        text = match ascii.strip_suffix('-') {
            Some(digits) if digits.starts_with(|c: char| c.is_ascii_digit()) => {
                format!("-{digits}")
            }
            _ => without_mathematicas_marks(&ascii).unwrap_or(ascii),
        }
        .into();
    }
    // Fortran leaves out the letter before an exponent of three digits. With fewer decimals, it may be a range.
    if let [.., b'0'..=b'9', b'+' | b'-', b'1'..=b'9', b'0'..=b'9', b'0'..=b'9'] = text.as_bytes()
        && text.find('.').is_some_and(|point| point <= 2 && text.len() > point + 7)
        && !text.contains(['x', 'X'])
    {
        let (digits, exponent) = text.split_at(text.len() - 4);
        return format!("{digits}e{exponent}").into();
    }
    text
}

/// ``1.5`30.*^-7`` is 1.5e-7. One backquote comes before a precision, which may be left out, and two before an accuracy.
fn without_mathematicas_marks(text: &str) -> Option<String> {
    let (marked, exponent) =
        text.split_once("*^").map_or((text, None), |(digits, exponent)| (digits, Some(exponent)));
    let (digits, mark) = marked.split_once('`').unwrap_or((marked, ""));
    let is_decimal =
        |text: &str| text.replacen('.', "", 1).bytes().all(|byte| byte.is_ascii_digit());
    let figure = match mark.strip_prefix('`') {
        Some("") => return None,
        Some(accuracy) => accuracy.strip_prefix('-').unwrap_or(accuracy),
        None => mark,
    };
    let fits = is_decimal(digits.trim_start_matches(['+', '-'])) && is_decimal(figure);
    fits.then(|| exponent.map_or(digits.to_owned(), |exponent| format!("{digits}e{exponent}")))
}
