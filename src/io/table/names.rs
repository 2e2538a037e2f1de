//! Matches the names that a caller wants to a table's headings.

use super::TableFormat;
use super::text::shown;

/// What a name and its heading must share: `X Pos` is a heading for `x_pos`.
pub(super) fn folded(name: &str) -> String {
    let has_sign = name.starts_with('-') || name.ends_with('-');
    let is_kept = |c: &char| !(c.is_whitespace() || *c == '_' || *c == '-' && !has_sign);
    name.chars().filter(is_kept).flat_map(char::to_lowercase).collect()
}

/// Whether `heading` is `name` with a unit, or with the 0 of a first value.
pub(super) fn resembles(heading: &str, name: &str) -> bool {
    let heading = folded(heading);
    heading
        .strip_prefix(&folded(name))
        .is_some_and(|rest| rest == "0" || rest.starts_with(['(', '[', ',']))
}

/// The heading that `name` is looked for under, unless its column is given by number.
pub(super) fn heading<'a>(format: &'a TableFormat, name: &'a str) -> Option<&'a str> {
    let heading =
        format.columns.iter().find(|given| given.0 == name).map_or(name, |given| &given.1);
    heading.parse::<usize>().is_err().then_some(heading)
}

/// The places of the columns that are given by number.
pub(super) fn numbered(format: &TableFormat) -> impl Iterator<Item = usize> {
    format.columns.iter().filter_map(|given| given.1.parse::<usize>().ok()?.checked_sub(1))
}

/// A name for each column: the wanted one that it stands for, or else its heading. No other column
/// has a wanted name.
pub(super) fn assign(
    headings: &[String],
    format: &TableFormat,
    wanted: &[&str],
) -> Result<Vec<String>, String> {
    let keys: Vec<String> = headings.iter().map(|heading| folded(heading)).collect();
    let mut names: Vec<Option<&str>> = vec![None; headings.len()];
    for (name, heading) in &format.columns {
        let name = *(wanted.iter().find(|wanted| *wanted == name))
            .ok_or_else(|| format!("--column names `{name}`, which is not needed"))?;
        let places: Vec<usize> = match heading.parse::<usize>() {
            Ok(number) if (1..=headings.len()).contains(&number) => vec![number - 1],
            _ => (0..headings.len()).filter(|&place| headings[place] == *heading).collect(),
        };
        match places[..] {
            [] => return Err(format!("there is no column `{heading}`; {}", listed(headings))),
            [place] if names[place].replace(name).is_none() => {}
            [_] => return Err(format!("--column gives `{heading}` two names")),
            [first, second, ..] => return Err(ambiguity(name, headings, [first, second])),
        }
    }

    let is_open = |name: &&&str| format.columns.iter().all(|given| given.0 != **name);
    let open: Vec<(&str, String)> =
        wanted.iter().filter(is_open).map(|&name| (name, folded(name))).collect();
    for (name, key) in &open {
        // Where both `x` and `X` are wanted, each is its own column.
        let has_twin = open.iter().any(|other| other.1 == *key && other.0 != *name);
        let mut places = (0..headings.len()).filter(|&place| {
            names[place].is_none() && keys[place] == *key && (!has_twin || headings[place] == *name)
        });
        match (places.next(), places.next()) {
            (Some(first), Some(second)) => return Err(ambiguity(name, headings, [first, second])),
            (Some(place), None) => names[place] = Some(name),
            (None, _) => {}
        }
    }
    let name = |(name, heading): (Option<&str>, &String)| match name {
        Some(name) => name.to_owned(),
        None if wanted.contains(&heading.as_str()) => String::new(),
        None => shown(heading),
    };
    Ok(names.into_iter().zip(headings).map(name).collect())
}

fn ambiguity(name: &str, headings: &[String], places: [usize; 2]) -> String {
    let [(first, one), (second, other)] = places.map(|place| (place + 1, shown(&headings[place])));
    format!(
        "more than one column is named `{name}`: {first} (`{one}`) and {second} (`{other}`); \
         choose with --column {name}={first} or --column {name}={second}"
    )
}

/// The headings, for a message.
pub(super) fn listed(headings: &[String]) -> String {
    const MOST: usize = 12;
    if headings.iter().all(String::is_empty) {
        return format!("the columns have only numbers, up to {}", headings.len());
    }
    let first: Vec<_> =
        headings.iter().take(MOST).map(|text| format!("`{}`", shown(text))).collect();
    format!(
        "the columns are {}{}",
        first.join(", "),
        if headings.len() > MOST { " and more" } else { "" }
    )
}
