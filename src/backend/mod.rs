//! The devices that run programs: the CPU, and GPUs through shaders.

pub(crate) mod cpu;
pub(crate) mod device;
#[cfg(feature = "gpu")]
pub(crate) mod gpu;
pub(crate) mod process;
pub(crate) mod shader;

use std::any::Any;
use std::ops::Range;
use std::sync::Arc;

use vecsum_kernels::Signals;
use vecsum_kernels::layout::TILE;
use vecsum_kernels::program::{Action, Program};
use vecsum_kernels::sums::Stage;

use self::shader::Way;
use self::shader::replay::Quirks;
use crate::base::BaseType;
use crate::base::tiles::Tiles;
use crate::compiler::Compiled;
use crate::{Base, Result};

/// This many rows give each thread of a large GPU one.
pub(crate) const FULL_ROWS: usize = 1 << 18;

/// A device that runs programs. The defaults are those of the CPU.
pub(crate) trait Backend: Send + Sync {
    fn name(&self) -> &str;

    /// A GPU signals underflow for all the rows that it has [flagged](Columns::flagged), and nothing else for those.
    fn run(&self, job: Job<'_>, columns: &mut Columns<'_>) -> Result<Signals>;

    /// The most steps that one job of [`Shape::Orbit`] may take.
    fn orbit_steps(&self, job: Job<'_>) -> usize;

    /// Its machine operations per row and step of `job`, on ordinary numbers.
    fn operations(&self, job: Job<'_>) -> u64 {
        shader::operations(job, if self.is_cpu() { Way::Bare } else { Way::first(job) })
    }

    /// Whether this is the CPU, whose bits are the reference and whose memory is the host's.
    fn is_cpu(&self) -> bool {
        false
    }

    /// Checks that the device has this base and passes the self-test with it.
    fn admit(&self, _: BaseType) -> Result<Quirks> {
        Ok(Quirks::default())
    }

    /// Whether [`run`](Self::run) would start without compiling.
    fn is_compiled(&self, _: Job<'_>) -> bool {
        true
    }

    /// A count that grows when compiling starts or ends. A timing during which it grows says nothing of a job's speed.
    fn compilations(&self) -> u64 {
        0
    }

    /// The multiply-adds that it does in a second when it has nothing else to do, if it can measure that.
    fn peak(&self, _: BaseType) -> Result<Option<f64>> {
        Ok(None)
    }

    /// Fills `sums` with the loose entries of a matrix product. `shaders/kernels/product.wgsl` describes the `factors`.
    fn multiply(&self, _factors: &[f64], _sums: &mut Tiles<f64>) -> Result<()> {
        Err(invalid!("{} has no matrix product of its own", self.name()))
    }

    /// Takes some sums of products on as many rows as `given` has, and fills `results`. Both have a float for each row in each
    /// term of each of their slots. Returns whether each row's bits may differ from the CPU's.
    fn sum_products(
        &self,
        _: &Sums<'_>,
        _given: &[f64],
        _results: &mut [f64],
    ) -> Result<Vec<bool>> {
        Err(invalid!("{} has no sums of products of its own", self.name()))
    }

    /// Room for a column in the device's own memory, if it has any.
    fn allocate(&self, _tiles: usize, _tile_bytes: usize) -> Result<Option<Box<dyn Resident>>> {
        Ok(None)
    }

    /// Copies rows of one of its columns into another, from the row `first` on.
    fn rearrange(
        &self,
        _: BaseType,
        _: &Strided<'_>,
        _to: &dyn Resident,
        _first: usize,
    ) -> Result<()> {
        Err(invalid!("an array is on another device"))
    }

    /// Whether this device holds a column.
    fn holds(&self, _: &dyn Resident) -> bool {
        false
    }
}

/// Sums of products. Their slots are the shared constants, what is given, the results, and then scratch.
pub(crate) struct Sums<'a> {
    pub stages: &'a [Stage],
    /// The terms in a slot.
    pub width: usize,
    pub shared: &'a [f64],
    /// How many slots are given, and how many there are.
    pub slots: [usize; 2],
}

/// What a job does with its program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Shape {
    /// Runs it on every row.
    Rows,
    /// Takes the job's steps on every row, with the outputs in place of the first inputs, and writes the last.
    Repeat,
    /// Takes steps from the first row of the inputs, and writes each as a row.
    Orbit,
}

/// A program with all that it needs but its columns.
#[derive(Clone, Copy)]
pub(crate) struct Job<'a> {
    pub base: BaseType,
    pub program: &'a Program,
    /// The bytes of each constant in turn.
    pub constants: &'a [u8],
    pub shape: Shape,
    /// For each row that is written.
    pub steps: usize,
    /// Of the outputs, for the message of a cross-check.
    pub names: &'a [&'a str],
}

impl<'a> Job<'a> {
    pub fn new<B: Base>(program: &'a Program, constants: &'a [B]) -> Self {
        let constants = bytemuck::cast_slice(constants);
        Self { base: B::TYPE, program, constants, shape: Shape::Rows, steps: 1, names: &[] }
    }

    pub fn repeated(self, steps: usize) -> Self {
        Self { shape: Shape::Repeat, steps, ..self }
    }

    /// The floats in each number of a column.
    pub fn width(self) -> usize {
        self.program.number.width()
    }

    /// Whether a GPU may leave rows to the CPU: remainders that need big integers.
    pub fn may_defer(self) -> bool {
        self.program.instructions.iter().any(|step| matches!(step.action, Action::Modulo(_)))
    }

    pub fn tile_bytes(self) -> usize {
        self.width() * self.base.bytes() * TILE
    }

    /// A column for each output.
    pub fn room<B: Base>(self, rows: usize) -> Vec<Tiles<B>> {
        self.program.outputs.iter().map(|_| Tiles::zeros(rows, self.width())).collect()
    }

    /// The outputs on `device`, from columns in the host's memory, and what they signal.
    pub fn outputs<B: Base>(
        self,
        device: &dyn Backend,
        inputs: &[Tiles<B>],
        rows: usize,
    ) -> Result<(Vec<Tiles<B>>, Signals)> {
        let mut outputs = self.room(rows);
        let signals = device.run(self, &mut Columns::new(inputs, 0..rows, &mut outputs))?;
        Ok((outputs, signals))
    }
}

impl<'a, B: Base> From<&'a Compiled<B>> for Job<'a> {
    fn from(compiled: &'a Compiled<B>) -> Self {
        Self::new(&compiled.program, &compiled.constants)
    }
}

/// An adapter, and the outcome of opening it.
pub(crate) struct Adapter {
    pub name: String,
    pub standing: Standing,
    pub device: Result<Arc<dyn Backend>>,
}

/// How `auto` regards an adapter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Standing {
    /// The one that it weighs against the CPU.
    Candidate,
    /// Hardware, but not the best.
    Outranked,
    Software,
}

/// A column in a device's memory.
pub(crate) trait Resident: Any + Send + Sync {
    /// Copies these runs of tiles to `out`, one after another.
    fn read(&self, tiles: &[Range<usize>], out: &mut [u8]) -> Result<()>;

    /// Overwrites tiles, from this one on.
    fn write(&self, first_tile: usize, bytes: &[u8]) -> Result<()>;

    /// A view of every `step`-th tile from `first` on. With a step of zero, that one stands for all.
    fn every(&self, first: usize, step: usize) -> Box<dyn Resident>;
}

/// Rows of a column, in the order of an array whose last axis varies fastest. All lie below 2^32.
pub(crate) struct Strided<'a> {
    pub column: &'a dyn Resident,
    pub first: usize,
    /// The length of each, and the rows from one index to the next.
    pub axes: &'a [(usize, usize)],
}

impl Strided<'_> {
    pub fn rows(&self) -> usize {
        self.axes.iter().map(|axis| axis.0).product()
    }

    /// The greatest row, if there is any.
    pub fn last(&self) -> usize {
        self.first + self.axes.iter().map(|(length, stride)| (length - 1) * stride).sum::<usize>()
    }
}

/// What a job reads and writes. Each column is the bytes of whole tiles.
pub(crate) struct Columns<'a> {
    pub inputs: Vec<Source<'a>>,
    /// Of the inputs, from the start of a tile. Their results go to the start of the outputs.
    pub rows: Range<usize>,
    pub outputs: Vec<Target<'a>>,
    /// Filled by a GPU: each tile of the outputs in which it saw underflow or left a row to the CPU, in order, with a bit
    /// for each such row.
    pub flagged: Vec<(usize, u64)>,
}

impl<'a> Columns<'a> {
    pub fn new(
        inputs: impl IntoIterator<Item: Into<Source<'a>>>,
        rows: Range<usize>,
        outputs: impl IntoIterator<Item: Into<Target<'a>>>,
    ) -> Self {
        let inputs = inputs.into_iter().map(Into::into).collect();
        let outputs = outputs.into_iter().map(Into::into).collect();
        Self { inputs, rows, outputs, flagged: Vec::new() }
    }
}

/// A column to read.
#[derive(Clone, Copy)]
pub(crate) enum Source<'a> {
    Host(&'a [u8]),
    Device(&'a dyn Resident),
}

/// A column to write.
pub(crate) enum Target<'a> {
    Host(&'a mut [u8]),
    Device(&'a dyn Resident),
}

impl Target<'_> {
    pub fn source(&self) -> Source<'_> {
        match self {
            Self::Host(bytes) => Source::Host(bytes),
            Self::Device(column) => Source::Device(*column),
        }
    }
}

impl<'a, B: Base> From<&'a Tiles<B>> for Source<'a> {
    fn from(tiles: &'a Tiles<B>) -> Self {
        Self::Host(tiles.bytes())
    }
}

impl<'a, B: Base> From<&'a mut Tiles<B>> for Target<'a> {
    fn from(tiles: &'a mut Tiles<B>) -> Self {
        Self::Host(tiles.bytes_mut())
    }
}
