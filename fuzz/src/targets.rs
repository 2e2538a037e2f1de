//! Feeds each of our parsers any bytes. The fuzzer and its seeded version both run these.
//! Each returns whether the input was accepted, and panics on a fault.

use std::cell::RefCell;
use std::fs;
use std::sync::LazyLock;

use tempfile::TempDir;
use vecsum::{
    Array, Ball, BigFloat, Device, Engine, Error, Expansion, F64x2, Formula, Map, Round, Sweep,
    SweepOutput, TableFormat,
};

pub struct Target {
    pub name: &'static str,
    pub run: fn(&[u8]) -> bool,
    /// Inputs that are accepted, to start from.
    pub seeds: fn() -> Vec<Vec<u8>>,
}

pub const TARGETS: [Target; 4] = [
    Target {
        name: "number",
        run: number,
        seeds: || {
            owned(&["-1.5e-30", "0x1.8p-3", "17b-2", "1_000.25", "inf", "[1, 2.5]", "1b3 +/- 1e-9"])
        },
    },
    Target {
        name: "formula",
        run: formula,
        seeds: || {
            owned(&[
                "r = sqrt(x*x + y^-2); _t = -r; c = min(_t, 1e3)/pi",
                "sum((x - mean(x))**2)/count() + root(exp(y), 3)",
                "x, y -> 1 + y - a*x^2, atan2(b, x)",
            ])
        },
    },
    Target {
        name: "table",
        run: table,
        seeds: || {
            owned(&[
                "x,y,note\n1,2.5,\"a,\nb\"\n\n-3e2,4,c\n",
                "Title\r\n# c\r\nX;Y\r\n1,5;1.234,5\r\n−2D0;1.500\r\n",
                "\u{feff}# x y\n 1\t2 # c\n",
            ])
        },
    },
    Target { name: "checkpoint", run: checkpoint, seeds: || vec![FINISHED.checkpoint.clone()] },
];

fn owned(texts: &[&str]) -> Vec<Vec<u8>> {
    texts.iter().map(|text| text.as_bytes().to_vec()).collect()
}

static ENGINE: LazyLock<Engine> =
    LazyLock::new(|| Engine::builder().device(Device::Cpu).threads(1).build().unwrap());

/// Showing an error is part of what is tried.
fn accepted<T>(outcome: Result<T, Error>) -> Option<T> {
    outcome.map_err(|error| assert!(!error.to_string().is_empty())).ok()
}

/// The standard library is the oracle for one term.
fn number(bytes: &[u8]) -> bool {
    let text = String::from_utf8_lossy(bytes);
    let single = accepted(text.parse::<Expansion<f64, 1>>());
    if let (Some(ours), Ok(theirs)) = (single, text.parse::<f64>()) {
        assert!(ours.terms()[0].to_bits() == theirs.to_bits() || theirs.is_nan());
    }
    if let Some(long) = accepted(text.parse::<Expansion<f32, 3>>()) {
        assert!(long.to_string().parse::<Expansion<f32, 3>>().is_ok());
    }
    let mut big = BigFloat::new(53).unwrap();
    if let (Some(_), Some(ours)) = (accepted(big.set_str(&text, Round::Nearest)), single) {
        assert!(
            !ours.terms()[0].is_normal()
                || big.to_f64() == ours.terms()[0]
                || ours.terms()[0].abs() == f64::MIN_POSITIVE
        );
    }
    let ball = accepted(text.parse::<Ball<f64, 2>>()).inspect(|ball| _ = ball.to_string());
    single.is_some() || ball.is_some()
}

fn formula(bytes: &[u8]) -> bool {
    let text = String::from_utf8_lossy(bytes);
    let column: Array<f64, 2> = [0.5, -3.0, 0.0].into_iter().map(F64x2::from).collect();
    let formula = accepted(text.parse::<Formula>()).inspect(|formula| {
        let inputs: Vec<_> = formula.variables().map(|name| (name, &column)).collect();
        if let Some(outputs) = accepted(ENGINE.eval(formula, &inputs)) {
            assert_eq!(outputs.len(), formula.outputs().count());
        }
    });
    let map = accepted(text.parse::<Map>()).inspect(|map| {
        let half = F64x2::from(0.5);
        let parameters: Vec<_> = map.parameters().map(|name| (name, half)).collect();
        accepted(ENGINE.orbit(map, &parameters, &vec![half; map.variables().count()], 2, 1));
    });
    formula.is_some() || map.is_some()
}

/// A map's parameters `x` and `y` are read from the table. Its length chooses the options.
fn table(bytes: &[u8]) -> bool {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("t.csv");
    fs::write(&path, bytes).unwrap();
    let plain = TableFormat::default;
    let numbered = || plain().column("x", "1").column("y", "2");
    let other = match bytes.len() % 6 {
        0 => numbered(),
        1 => numbered().header(0),
        2 => numbered().header(2).comment(""),
        3 => numbered().separator("comma").unwrap(),
        4 => plain().header(1),
        _ => plain().separator("tab").unwrap().skip([1]),
    };
    let read = |format| {
        let sweep = Sweep::builder("s -> x*s + y".parse().unwrap()).input(&path);
        accepted(sweep.input_format(format).build()).is_some()
    };
    read(other);
    read(plain())
}

struct Finished {
    sweep: Sweep,
    rows: Vec<u8>,
    /// One that counts the rows of a part.
    checkpoint: Vec<u8>,
}

static FINISHED: LazyLock<Finished> = LazyLock::new(|| {
    let sweep = Sweep::builder("logistic".parse().unwrap()).parameter("r", "5:6:3").start("0.5");
    let sweep = sweep.transient(20).steps(0).max_period(1).build().unwrap();
    let (folder, notes) = (TempDir::new().unwrap(), RefCell::new(Vec::new()));
    let (path, note) = (folder.path().join("t.csv"), folder.path().join("t.csv.checkpoint"));
    let output = SweepOutput::default()
        .table(&path)
        .on_progress(|_| notes.borrow_mut().extend(fs::read(&note)));
    ENGINE.write_sweep(&sweep, output).unwrap();
    Finished { sweep, rows: fs::read(path).unwrap(), checkpoint: notes.into_inner().pop().unwrap() }
});

/// A checkpoint is refused with nothing changed, or leads to the rows of an unbroken run.
fn checkpoint(bytes: &[u8]) -> bool {
    let (folder, Finished { sweep, rows, .. }) = (TempDir::new().unwrap(), &*FINISHED);
    let (path, note) = (folder.path().join("t.csv"), folder.path().join("t.csv.checkpoint"));
    fs::write(&path, rows).unwrap();
    fs::write(&note, bytes).unwrap();
    let is_accepted =
        accepted(ENGINE.write_sweep(sweep, SweepOutput::default().table(&path))).is_some();
    assert!(fs::read(path).unwrap() == *rows);
    assert!(if is_accepted { !note.exists() } else { fs::read(note).unwrap() == bytes });
    is_accepted
}
