//! The targets, and the times beside them in Markdown. What was not timed is left out.

use crate::arithmetic::{array_group, scalar_group};
use crate::problem::Op;
use crate::timer::Times;

use Target::{AtLeast, AtMost, Unset};

const TERMS: [usize; 5] = [2, 3, 4, 8, 16];

const PEERS: [(&str, &str); 4] = [
    ("qd-accurate", "QD, accurate"),
    ("qd-sloppy", "QD, sloppy"),
    ("multidouble", "`multidouble`"),
    ("mpfr", "MPFR"),
];

/// The least that a peer's time over ours should be, for each of [`Op::ALL`].
fn peer_targets(terms: usize, peer: &str) -> [Target; 5] {
    match (terms, peer) {
        (2, "qd-accurate") => [0.8, 0.8, 4.0, 4.0, 0.8],
        (2, "mpfr") => [18.0, 20.0, 20.0, 10.0, 35.0],
        (3, "mpfr") => [8.0, 11.0, 10.0, 13.0, 11.0],
        (4, "qd-sloppy") => [5.0, 5.0, 18.0, 50.0, 7.0],
        (4, "multidouble") => [1.1, 1.1, 3.5, 9.0, 1.4],
        (4, "mpfr") => [6.0, 8.0, 8.0, 10.0, 9.0],
        (8, "mpfr") => [1.5, 2.1, 1.7, 2.5, 2.8],
        (16, "mpfr") => [1.0, 1.2, 1.0, 1.0, 1.4],
        _ => return [Unset; 5],
    }
    .map(AtLeast)
}

#[derive(Clone, Copy)]
pub enum Target {
    AtLeast(f64),
    AtMost(f64),
    Unset,
}

pub type Cell = Option<String>;

/// The value to three digits, with its target if it misses that.
pub fn cell(value: Option<f64>, target: Target) -> Cell {
    let value = value?;
    let decimals = (2.0 - value.log10().floor()).clamp(0.0, 3.0) as usize;
    Some(match target {
        AtLeast(least) if value < least => format!("**{value:.decimals$}** ✗ {least}"),
        AtMost(most) if value > most => format!("**{value:.decimals$}** ✗ {most}"),
        _ => format!("{value:.decimals$}"),
    })
}

pub fn row(label: &str, cells: &[Cell]) -> String {
    let texts: Vec<_> = cells.iter().map(|cell| cell.as_deref().unwrap_or("")).collect();
    let any = cells.iter().any(Option::is_some);
    if any { format!("| {label} | {} |\n", texts.join(" | ")) } else { String::new() }
}

pub fn table(title: &str, header: &str, rows: impl IntoIterator<Item = String>) -> String {
    let (rows, rule) = (String::from_iter(rows), "---|".repeat(header.split('|').count()));
    if rows.is_empty() { rows } else { format!("\n{title}\n\n| {header} |\n|{rule}\n{rows}") }
}

pub fn markdown(times: &Times, instruction_set: &str) -> String {
    let time = |group: &str, name: &str| times.get(&format!("{group}/{name}")).copied();
    let ratio =
        |group: &str, over: &str, under: &str| Some(time(group, over)? / time(group, under)?);

    let nanoseconds = TERMS.into_iter().flat_map(|terms| {
        [("vecsum", "vecsum"), ("vecsum-avx2", "vecsum, AVX2")].iter().chain(&PEERS).map(
            move |(name, label)| {
                let cells = Op::ALL.map(|op| cell(time(&array_group(terms, op), name), Unset));
                row(&format!("{terms} | {label}"), &cells)
            },
        )
    });
    let peers = TERMS.into_iter().flat_map(|terms| {
        PEERS.map(|(name, label)| {
            let cells: Vec<_> = (Op::ALL.into_iter().zip(peer_targets(terms, name)))
                .map(|(op, target)| cell(ratio(&array_group(terms, op), name, "vecsum"), target))
                .collect();
            row(&format!("{terms} | {label}"), &cells)
        })
    });
    let avx2 = TERMS.map(|terms| {
        let share = |op| ratio(&array_group(terms, op), "vecsum", "vecsum-avx2");
        row(&terms.to_string(), &Op::ALL.map(|op| cell(share(op), AtLeast(0.4))))
    });
    let scalars = [2, 4].into_iter().flat_map(|terms| {
        let groups = Op::ELEMENTWISE.map(|op| scalar_group(terms, op));
        let line = |label: &str, value: &dyn Fn(&str) -> Option<f64>, target| {
            let cells = groups.each_ref().map(|group| cell(value(group), target));
            row(&format!("{terms} | {label}"), &cells)
        };
        [
            line("vecsum, ns", &|group| time(group, "vecsum"), Unset),
            line("QD, accurate, ns", &|group| time(group, "qd-scalar"), Unset),
            line("Our time over QD's", &|group| ratio(group, "vecsum", "qd-scalar"), AtMost(1.2)),
        ]
    });
    let functions = TERMS.into_iter().flat_map(|terms| {
        let groups = Op::FORMULAS.map(|op| array_group(terms, op));
        let best =
            |group| PEERS.iter().filter_map(|peer| ratio(group, peer.0, "vecsum")).reduce(f64::min);
        [
            row(
                &format!("{terms} | vecsum, ns"),
                &groups.each_ref().map(|group| cell(time(group, "vecsum"), Unset)),
            ),
            row(
                &format!("{terms} | The faster of QD and MPFR, over ours"),
                &[0, 1, 2, 3]
                    .map(|i| cell(best(&groups[i]), AtLeast(if i < 3 { 4.0 } else { 2.5 }))),
            ),
        ]
    });
    let balls = [2, 4, 8].into_iter().flat_map(|terms| {
        let groups = Op::ELEMENTWISE.map(|op| format!("ball{terms}/{}", op.name()));
        let line = |label: &str, value: &dyn Fn(&str) -> Option<f64>, target| {
            row(
                &format!("{terms} | {label}"),
                &groups.each_ref().map(|group| cell(value(group), target)),
            )
        };
        [
            line("vecsum, ns", &|group| time(group, "vecsum"), Unset),
            line("Over plain arithmetic", &|group| ratio(group, "vecsum", "plain"), AtMost(2.5)),
            line("Arb's time over ours", &|group| ratio(group, "arb", "vecsum"), AtLeast(3.0)),
        ]
    });
    let csv_rate = |name| time("csv", name).map(|nanoseconds| 1e3 / nanoseconds);
    let others = [
        ("Two threads' speed over one's", ratio("threads", "one", "two"), AtLeast(1.7)),
        ("Two-term `a*b + c` over 10⁷ elements, ns each", time("triad", "vecsum"), Unset),
        (
            "Its time over an allocating triad's",
            ratio("triad", "vecsum", "allocating"),
            AtMost(1.25),
        ),
        ("The same through `eval_into`, ns each", time("triad", "vecsum-into"), Unset),
        (
            "Its time over an in-place triad's",
            ratio("triad", "vecsum-into", "in-place"),
            AtMost(1.3),
        ),
        ("CSV read, 10⁶ two-term numbers a second", csv_rate("read"), AtLeast(1.0)),
        ("CSV written, 10⁶ two-term numbers a second", csv_rate("write"), AtLeast(1.0)),
        ("`vecsum eval 1/3`, ms", time("start", "eval").map(|ns| ns / 1e6), AtMost(20.0)),
    ]
    .map(|(label, value, target)| row(label, &[cell(value, target)]));

    let ops = "add | mul | div | sqrt";
    [
        format!("vecsum ran with {instruction_set}; the targets assume AVX-512. "),
        "A missed target follows ✗.\n".to_owned(),
        table("The peer's time over ours:", &format!("N | Peer | {ops} | Hénon step"), peers),
        table(
            "Nanoseconds per element:",
            &format!("N | Library | {ops} | Hénon step"),
            nanoseconds,
        ),
        table("AVX2's speed over AVX-512's:", &format!("N | {ops} | Hénon step"), avx2),
        table("Operators on one number:", &format!("N | Measure | {ops}"), scalars),
        table(
            "Functions, and a lazy polynomial of degree 20:",
            "N | Measure | exp | ln | sin | Polynomial",
            functions,
        ),
        table("Balls:", &format!("N | Measure | {ops}"), balls),
        table("Threads, memory and the command:", "Measure | Value", others),
    ]
    .concat()
}
