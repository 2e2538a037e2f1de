//! Warnings about invalid balls.

use crate::{Base, Invalid};

/// How many intervals are invalid for each reason.
#[derive(Default)]
pub(crate) struct Invalids(Vec<(Invalid, u64)>);

impl Invalids {
    /// Counts balls by their radii.
    pub fn add<B: Base>(&mut self, radii: impl Iterator<Item = B>) {
        for reason in radii.filter_map(Invalid::of) {
            match self.0.iter_mut().find(|count| count.0 == reason) {
                Some((_, count)) => *count += 1,
                None => self.0.push((reason, 1)),
            }
        }
    }

    pub fn warnings(&self) -> impl Iterator<Item = String> {
        self.0.iter().map(|(reason, count)| match count {
            1 => format!("an interval is invalid, since {reason}"),
            _ => format!("{count} intervals are invalid, since {reason}"),
        })
    }
}
