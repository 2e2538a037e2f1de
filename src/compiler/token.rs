//! Cuts a formula into tokens.

use std::ops::Range;

use crate::big::Literal;
use crate::{Error, Result};

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Token<'a> {
    Number(Literal),
    Name(&'a str),
    Symbol(&'static str),
    End,
}

const MAX_BYTES: usize = 100_000;

/// Longer symbols come before their prefixes.
const SYMBOLS: [&str; 21] = [
    "**", "->", "<=", ">=", "==", "!=", "<", ">", "+", "-", "*", "/", "%", "^", "(", ")", "[", "]",
    ",", ";", "=",
];

/// Words that are numbers, and so cannot be names.
pub(crate) const NUMBER_WORDS: [&str; 3] = ["pi", "inf", "nan"];

pub(super) fn fault(text: &str, span: Range<usize>, message: impl Into<String>) -> Error {
    Error::Formula { message: message.into(), text: text.to_owned(), span }
}

/// The tokens of `text` and their places. The last is [`Token::End`].
pub(super) fn tokenize(text: &str) -> Result<Vec<(Token<'_>, Range<usize>)>> {
    let size = text.len();
    ensure!(size <= MAX_BYTES, "the formula is {size} bytes long, and the limit is {MAX_BYTES}");
    let mut tokens = Vec::new();
    let mut rest = text.trim_start();
    while let Some(first) = rest.chars().next() {
        let start = text.len() - rest.len();
        let number = |length: usize| match rest[..length].parse() {
            Ok(literal) => Ok((Token::Number(literal), length)),
            Err(error) => Err(fault(text, start..start + length, format!("{error}"))),
        };
        let (token, length) = if first.is_ascii_digit() || first == '.' {
            number(number_length(rest))?
        } else if first.is_alphabetic() || first == '_' {
            let name = rest.split(|c| !is_word_character(c)).next().unwrap_or(rest);
            if NUMBER_WORDS.contains(&name) {
                number(name.len())?
            } else {
                (Token::Name(name), name.len())
            }
        } else if let Some(symbol) = SYMBOLS.into_iter().find(|symbol| rest.starts_with(symbol)) {
            (Token::Symbol(symbol), symbol.len())
        } else {
            let message = format!("`{}` has no meaning in a formula", first.escape_debug());
            return Err(fault(text, start..start + first.len_utf8(), message));
        };
        tokens.push((token, start..start + length));
        rest = rest[length..].trim_start();
    }
    let end = text.trim_end().len();
    tokens.push((Token::End, end..end));
    Ok(tokens)
}

pub(super) fn is_word_character(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

/// A number runs over letters too, so that `2x` is one bad token. A sign belongs to it only after
/// the mark of an exponent.
fn number_length(text: &str) -> usize {
    let marks = if text.starts_with("0x") || text.starts_with("0X") { "pP" } else { "eEdDqQbB" };
    let mut previous = ' ';
    text.find(|c| {
        let inside =
            is_word_character(c) || c == '.' || "+-".contains(c) && marks.contains(previous);
        previous = c;
        !inside
    })
    .unwrap_or(text.len())
}
