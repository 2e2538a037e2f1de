//! Seeded tables whose right reading is known, with notes, headings and cells that mislead.

use vecsum::TableFormat;
use vecsum::binding::{Origin, read_table};

use crate::common::{Hard, cases};

const NUMBERS: [&str; 10] =
    ["1.5", "-0.125", "1234.5", "7", "12", "2.5e-3", "0.001", "1.500", "250", "3.25"];

/// What a table is drawn from. In a note, `|` stands for the separator.
struct Stock {
    headings: &'static [&'static str],
    labels: &'static [&'static str],
    titles: &'static [&'static str],
    comments: &'static [&'static str],
}

const ORDINARY: Stock = Stock {
    headings: &["id", "note", "Sample name", "T (K)", "date", "z", "x err", "max x", "t"],
    labels: &["ok", "Run 1", "2 left", "a, b", "wet; redo", "5%", "it's", "say \"a\"", "1/2/24"],
    titles: &[
        "Run 5\n",
        "Bench report\n\n",
        "x against y\n\n",
        "Values of x and y\n",
        "Date: 2024-01-02\nOperator: A B\n\n",
        "Model|DS1000\nPoints|3\nGain|10\n\n",
        "Gain|10\nRun|3\n",
        "# x in m\n",
        "# Axis: x\n",
        "# Made in 2024\n# Units: m s\n",
    ],
    comments: &["", "# note", "# sorted by x", "# x in metres", "# saved on Tuesday"],
};

const ODD_CELLS: Stock = Stock {
    headings: &["t, s", "a;b", "", "1", "2024", "12", "in", "X2", "#"],
    labels: &["x", "y", "1 2 3", "#3", "N/A", "2024-01-02 10:30", "1.2.2024", "5"],
    ..ORDINARY
};

const ODD_NOTES: Stock = Stock {
    titles: &[
        "Series x\n",
        "Series x\n\n",
        "Series x\nRun 3\n",
        "Raw x y\n",
        "Axis|x\n\nRun|3\n",
        "Axes|x|y\n",
        "# Columns: x y\n",
        "# raw x values\n",
        "# y x\n",
        "# Tuesday\n",
    ],
    comments: &[
        "# x doubled",
        "# raw x values",
        "# y x",
        "# m s",
        "# m s kg",
        "# saved Jan 5, 2024",
    ],
    ..ORDINARY
};

#[derive(Clone, Copy, PartialEq)]
enum Flaw {
    None,
    /// A cell of `x` has no number.
    Gap,
    /// `x` has another heading.
    Renamed,
    NoHeader,
}

struct Sheet {
    text: String,
    header: u64,
    /// All that a user could say about it.
    options: TableFormat,
    /// Each needed column's name, number and values.
    needed: Vec<(&'static str, usize, Vec<String>)>,
}

struct Draw<'a>(&'a mut Hard, &'a [Stock]);

impl Draw<'_> {
    fn one<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.0.below(choices.len())]
    }

    fn stocked(&mut self, kind: fn(&Stock) -> &'static [&'static str]) -> &'static str {
        let stock = &self.1[self.0.below(self.1.len())];
        self.one(kind(stock))
    }

    fn sheet(&mut self, flaw: Flaw) -> Sheet {
        let (separator, mark) = (self.one(&[",", ";", "\t", " "]), self.one(&[".", ".", ","]));
        let (rows, quotes_all) = (self.one(&[1, 2, 3, 6]), self.0.below(4) == 0);
        let mut columns = Vec::new();
        for name in self.one(&[&["x"][..], &["x", "y"], &["y", "x"]]) {
            columns.push((*name, Vec::from_iter((0..rows).map(|_| self.one(&NUMBERS).to_owned()))));
        }
        for _ in 0..self.one(&[0, 1, 1, 2, 3]) {
            let (kind, has_gaps) = (self.0.below(3), self.0.below(4) == 0);
            let cells = Vec::from_iter((1..=rows).map(|row| match kind {
                _ if has_gaps && self.0.below(3) == 0 => self.one(&["", "NA"]).to_owned(),
                0 => self.one(&NUMBERS).replace('.', mark),
                1 => self.stocked(|stock| stock.labels).to_owned(),
                _ => row.to_string(),
            }));
            let column = (self.stocked(|stock| stock.headings), cells);
            columns.insert(self.0.below(columns.len() + 1), column);
        }
        if separator == " " && columns[0].0 == "#" {
            // That would make a comment of the other headings.
            columns[0].0 = "no.";
        }
        let mut needed = Vec::new();
        for (place, (name, cells)) in columns.iter_mut().enumerate() {
            if ["x", "y"].contains(name) {
                needed.push((*name, place + 1, cells.clone()));
                cells.iter_mut().for_each(|cell| *cell = cell.replace('.', mark));
            }
            match flaw {
                Flaw::Gap if *name == "x" => {
                    cells[self.0.below(rows)] = self.one(&["NA", "lost", "-"]).to_owned();
                }
                Flaw::Renamed if *name == "x" => *name = self.one(&["u", "x (m)", "x, mm"]),
                _ => {}
            }
        }

        let gap = if separator == " " { self.one(&[" ", "   "]) } else { separator };
        let written = |cell: &str| {
            let is_bare = !cell.contains('"') && !cell.contains(separator);
            if is_bare && !quotes_all && !(cell.is_empty() && separator == " ") {
                cell.to_owned()
            } else {
                format!("\"{}\"", cell.replace('"', "\"\""))
            }
        };
        let line = |row: Option<usize>| {
            let cells = columns.iter().map(|(name, cells)| row.map_or(*name, |row| &cells[row]));
            cells.map(written).collect::<Vec<_>>().join(gap) + "\n"
        };
        let has_title = self.0.below(3) > 0;
        let title = if has_title { self.stocked(|stock| stock.titles) } else { "" };
        let mut text = title.replace('|', separator);
        let mut lines = Vec::from_iter((0..rows).map(|row| line(Some(row))));
        let comment = self.stocked(|stock| stock.comments);
        let is_commented = self.0.below(4) == 0;
        let (above, mut skipped) = (title.lines().count() as u64, Vec::new());
        if is_commented {
            // An empty line would make a title of the header, and a header of a row without numbers.
            let place =
                self.0.below(rows + 1).max(usize::from(flaw == Flaw::Gap && comment.is_empty()));
            lines.insert(place, format!("{comment}\n"));
            skipped.push(above + u64::from(flaw != Flaw::NoHeader) + 1 + place as u64);
        }
        let is_comment =
            flaw != Flaw::NoHeader && !quotes_all && columns[0].0 != "#" && self.0.below(6) == 0;
        if flaw != Flaw::NoHeader {
            text += if is_comment { "# " } else { "" };
            text += &line(None);
        }
        skipped.extend(1..=above);
        let header = if flaw == Flaw::NoHeader { 0 } else { above + 1 };
        let options = TableFormat::default().header(header).skip(skipped);
        let options = options.separator(separator).and_then(|all| all.decimal(mark)).unwrap();
        let options = options.comment(if is_comment { "# " } else { "" });
        Sheet { text: text + &lines.concat(), header, options, needed }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Need {
    Names,
    Numbers,
    Count,
}

#[derive(Debug)]
enum Outcome {
    Right,
    Wrong,
    Refused(String),
}

impl Sheet {
    fn read(&self, format: &TableFormat, need: Need) -> Outcome {
        let needed = if need == Need::Count { &[][..] } else { &self.needed };
        let numbered = needed.iter().filter(|_| need == Need::Numbers);
        let format = numbered
            .fold(format.clone(), |all, (name, number, _)| all.column(name, &number.to_string()));
        let names = Vec::from_iter(needed.iter().map(|column| column.0));
        let values = Vec::from_iter(needed.iter().map(|column| column.2.clone()));
        match read_table(&Origin::Text(self.text.clone()), &format, &names) {
            Ok((_, columns, rows)) if rows == self.needed[0].2.len() && columns == values => {
                Outcome::Right
            }
            Ok(_) => Outcome::Wrong,
            Err(error) => Outcome::Refused(error.to_string()),
        }
    }
}

/// Fails with the shortest few of the tables whose outcome is not `allowed`.
#[track_caller]
fn check(
    (stocks, flaw): (&[Stock], Flaw),
    needs: &[Need],
    allowed: impl Fn(&Sheet, Need) -> Result<(), Outcome>,
) {
    let (mut hard, mut faults) = (Hard(8), Vec::new());
    for _ in 0..cases(1500) {
        let sheet = Draw(&mut hard, stocks).sheet(flaw);
        let places = Vec::from_iter(sheet.needed.iter().map(|column| (column.0, column.1)));
        for &need in needs {
            let fault = allowed(&sheet, need).err();
            faults
                .extend(fault.map(|got| format!("{:?} {need:?} {places:?}: {got:?}", sheet.text)));
        }
    }
    faults.sort_by_key(String::len);
    assert!(faults.is_empty(), "{}:\n{}", faults.len(), faults[..faults.len().min(10)].join("\n"));
}

fn not_wrong(outcome: Outcome) -> Result<(), Outcome> {
    match outcome {
        Outcome::Wrong => Err(outcome),
        _ => Ok(()),
    }
}

fn not_misread(sheet: &Sheet, need: Need) -> Result<(), Outcome> {
    not_wrong(sheet.read(&TableFormat::default(), need))
}

fn refused(sheet: &Sheet, need: Need) -> Result<(), Outcome> {
    match sheet.read(&TableFormat::default(), need) {
        Outcome::Refused(_) => Ok(()),
        outcome => Err(outcome),
    }
}

fn read(sheet: &Sheet, need: Need) -> Result<(), Outcome> {
    match sheet.read(&TableFormat::default(), need) {
        Outcome::Right => Ok(()),
        Outcome::Refused(cause) if cause.contains("`1,500` is ambiguous") => Ok(()),
        outcome => Err(outcome),
    }
}

fn settled(sheet: &Sheet, need: Need) -> Result<(), Outcome> {
    match sheet.read(&sheet.options, need) {
        Outcome::Right => Ok(()),
        outcome => Err(outcome),
    }
}

const ALL_STOCKS: [Stock; 3] = [ORDINARY, ODD_CELLS, ODD_NOTES];
const ALL_NEEDS: [Need; 3] = [Need::Names, Need::Numbers, Need::Count];

#[test]
fn ordinary_tables_are_read() {
    check((&[ORDINARY], Flaw::None), &[Need::Names], read);
}

#[test]
fn misleading_tables_are_read_or_refused() {
    check((&ALL_STOCKS, Flaw::None), &ALL_NEEDS, not_misread);
}

#[test]
fn options_settle_every_table() {
    check((&ALL_STOCKS, Flaw::None), &ALL_NEEDS, settled);
    check((&ALL_STOCKS, Flaw::NoHeader), &[Need::Numbers, Need::Count], settled);
}

#[test]
fn the_separator_is_found_or_asked_for_when_only_the_header_is_given() {
    for flaw in [Flaw::None, Flaw::NoHeader] {
        const UNTITLED: Stock = Stock { titles: &[""], ..ORDINARY };
        let (stocks, needs) = if flaw == Flaw::None {
            (&ALL_STOCKS[..], &ALL_NEEDS[..])
        } else {
            (&[UNTITLED][..], &ALL_NEEDS[1..])
        };
        check((stocks, flaw), needs, |sheet, need| {
            not_wrong(sheet.read(&TableFormat::default().header(sheet.header), need))
        });
    }
}

/// With odd cells and odd notes at once, a table with a gap can be another table that has none.
#[test]
fn a_gap_is_never_hidden_by_another_reading() {
    check((&[ORDINARY, ODD_CELLS], Flaw::Gap), &[Need::Names], refused);
    check((&[ORDINARY, ODD_NOTES], Flaw::Gap), &[Need::Names, Need::Numbers], refused);
}

#[test]
fn no_other_column_stands_in_for_a_missing_one() {
    check((&[ORDINARY, ODD_CELLS], Flaw::Renamed), &[Need::Names], not_misread);
}

#[test]
fn a_row_is_never_taken_for_the_header() {
    // A title of plain words would be the header, by every rule.
    const UNTITLED: Stock = Stock { titles: &["# x in m\n", "# Tuesday\n"], ..ORDINARY };
    check((&[ORDINARY], Flaw::NoHeader), &[Need::Names], refused);
    check((&[UNTITLED], Flaw::NoHeader), &[Need::Numbers, Need::Count], not_misread);
}
