//! Where each register of a program is, for a block of rows.
//!
//! A register may lie in the frame's own memory, or in a caller's array of either layout. Kernels see only a
//! pointer and a stride, so each is compiled once, and a call costs no slicing. This file alone uses them.
#![allow(unsafe_code)]

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::any::Any;
use core::hint::assert_unchecked;
use core::marker::PhantomData;
use core::ops::Range;
use core::{ptr, slice};

use super::layout::{Plane, Source, TILE, Target};
use crate::lanes::machine::prefetch;
use crate::lanes::vector::Vector;
use crate::operations::program::{Program, Span};
use crate::{Element, InstructionSet, Signals};

/// One register: its floats in the first tile, and the floats from there to the next tile's.
#[derive(Clone, Copy)]
struct Strip<B> {
    first: *mut B,
    stride: usize,
}

/// A program, with the floats of each constant in turn, and the instruction set to run it on.
#[derive(Clone, Copy)]
#[allow(missing_docs)]
pub struct Work<'a, B> {
    pub set: InstructionSet,
    pub program: &'a Program,
    pub constants: &'a [B],
}

/// Columns to read, the rows of them to take, and columns to write from their start.
pub type Arrays<'a, 'c, B> = (&'a [Source<'a, B>], Range<usize>, &'a mut [Target<'c, B>]);

/// Each strip can be read for `rows` rows, rounded up to whole tiles, and can be written if it is not before
/// `first_output`. No reference to those floats is alive while a kernel runs.
pub struct Frame<'a, B> {
    strips: Vec<Strip<B>>,
    rows: usize,
    first_output: usize,
    /// The rows that its own memory has room for, and those that callers' arrays have left.
    room: [usize; 2],
    /// The registers that are in callers' arrays.
    borrowed: [Range<usize>; 2],
    /// Only the strips reach this.
    _memory: (Vec<B>, PhantomData<&'a mut B>),
    pub(super) set: InstructionSet,
    /// The interpreter's registers, once it has needed them.
    pub(super) scratch: Option<Box<dyn Any>>,
    pub(super) signals: Signals,
}

impl<'a, B: Element> Frame<'a, B> {
    /// With room for `rows` rows. The inputs and outputs are its own, unless it is given `columns`.
    pub(super) fn new(work: Work<'_, B>, rows: usize, columns: Option<Arrays<'a, '_, B>>) -> Self {
        let (Work { set, program, constants }, tiles) = (work, rows.div_ceil(TILE));
        let (first_output, stride) = (program.constants.range().end, program.number.width() * TILE);
        let outputs = first_output..program.outputs.last().map_or(0, |last| last.range().end);
        let borrowed =
            columns.as_ref().map_or([0..0, 0..0], |_| [0..program.constants.at, outputs]);
        let own = program.registers - constants.len() - borrowed[0].len() - borrowed[1].len();
        let planes = own * tiles + constants.len();
        // With a spare plane, since glibc does not reuse blocks that it aligned itself.
        let mut memory = alloc::vec![B::ZERO; (planes + planes.min(1)) * TILE];
        let mut free = bytemuck::pod_align_to_mut::<B, Plane<B>>(&mut memory).1;
        let mut take = |constant: Option<B>| {
            let (count, stride) = if constant.is_some() { (1, 0) } else { (tiles, TILE) };
            let planes = free.split_off_mut(..count).expect("there is room for each register");
            constant.into_iter().for_each(|value| planes[0].0.fill(value));
            Strip { first: planes.as_mut_ptr().cast(), stride }
        };

        let mut strips = Vec::with_capacity(program.registers);
        let (inputs, rows, outputs) = columns.unwrap_or((&[], 0..tiles * TILE, &mut []));
        let read = rows.start / TILE..rows.end.div_ceil(TILE);
        for (source, span) in inputs.iter().zip(&program.inputs) {
            for k in 0..span.len {
                let (floats, stride): (*const [B], _) = match source {
                    Source::Tiles(planes) => (bytemuck::cast_slice(&planes[k..]), stride),
                    Source::Planar(slices) => (slices[k], TILE),
                    Source::Spread(planes) => (&planes[k].0, 0),
                };
                strips.push(Strip::of(floats.cast_mut(), 0, stride, read.clone()));
            }
        }
        assert_eq!((strips.len(), constants.len()), (borrowed[0].len(), program.constants.len));
        strips.resize_with(program.constants.at, || take(None));
        strips.extend(constants.iter().map(|&value| take(Some(value))));
        for (target, span) in outputs.iter_mut().zip(&program.outputs) {
            match target {
                Target::Planar(all) => strips.extend(
                    all[..span.len].iter_mut().map(|own| Strip::of(*own, 0, TILE, 0..read.len())),
                ),
                Target::Tiles(planes) => {
                    let all: *mut [B] = bytemuck::cast_slice_mut(planes);
                    strips.extend((0..span.len).map(|k| Strip::of(all, k, stride, 0..read.len())));
                }
            }
        }
        assert_eq!(strips.len(), first_output + borrowed[1].len());
        strips.resize_with(program.registers, || take(None));
        let (room, _memory) = ([tiles * TILE, read.len() * TILE], (memory, PhantomData));
        let (rows, scratch, signals) = (0, None, Signals::NONE);
        Self { strips, rows, first_output, room, borrowed, _memory, set, scratch, signals }
    }

    #[inline(always)]
    pub(super) fn rows(&self) -> usize {
        self.rows
    }

    pub(super) fn registers(&self) -> usize {
        self.strips.len()
    }

    /// Sets the rows that kernels work on.
    #[inline(always)]
    pub(super) fn set_rows(&mut self, rows: usize) {
        assert!(rows <= self.room[0].min(self.room[1]));
        self.rows = rows;
    }

    /// Moves on in callers' arrays, past the rows that were worked on.
    pub(super) fn advance(&mut self) {
        let tiles = core::mem::take(&mut self.rows).div_ceil(TILE);
        self.room[1] -= tiles * TILE;
        for index in self.borrowed.clone().into_iter().flatten() {
            self.strips[index] = self.strips[index].later(tiles);
        }
    }

    /// Asks for one of some `shares` of a later tile of these columns. Lines go in the order of their addresses,
    /// and columns take turns, as in a plain loop.
    pub(super) fn prefetch(&self, columns: &[Span], share: usize, shares: usize) {
        const TILES_AHEAD: usize = 2;
        let (per_line, lines) = (64 / size_of::<B>(), columns[0].len * size_of::<Plane<B>>() / 64);
        for line in lines * share / shares..lines * (share + 1) / shares {
            let (term, place) = (line * per_line / TILE, line * per_line % TILE);
            for strip in columns.iter().filter_map(|column| self.strips.get(column.at + term)) {
                prefetch(strip.later(TILES_AHEAD).first.wrapping_add(place));
            }
        }
    }

    /// Makes the first `count` registers of the outputs trade places with those of the inputs.
    #[inline(always)]
    pub(super) fn trade(&mut self, count: usize) {
        assert!(self.borrowed[1].is_empty());
        let (inputs, outputs) = self.strips.split_at_mut(self.first_output);
        inputs[..count].swap_with_slice(&mut outputs[..count]);
    }

    /// All rows of a register that is not a constant, in a frame that has borrowed nothing.
    #[inline(always)]
    pub(super) fn floats(&mut self, register: usize) -> &mut [B] {
        let Strip { first, stride } = self.strips[register];
        assert!(self.borrowed[1].is_empty() && stride == TILE);
        // SAFETY: such a strip is `room` floats of the frame's own, and the frame stays borrowed.
        unsafe { slice::from_raw_parts_mut(first, self.room[0]) }
    }

    /// Fills `lanes` from the registers from `at` on, at `row`.
    #[inline(always)]
    pub(super) fn load<V: Vector<Element = B>>(&self, at: usize, row: usize, lanes: &mut [V]) {
        assert!(row < self.rows && row.is_multiple_of(V::WIDTH));
        for (lane, strip) in lanes.iter_mut().zip(&self.strips[at..]) {
            // SAFETY: the lane lies in one of the strip's tiles.
            lane.load(unsafe { &*strip.later(row / TILE).lane::<V>(row % TILE) });
        }
    }

    /// The reverse of [`load`](Self::load).
    #[inline(always)]
    pub(super) fn store<V: Vector<Element = B>>(&mut self, at: usize, row: usize, lanes: &[V]) {
        assert!(at >= self.first_output && row < self.rows && row.is_multiple_of(V::WIDTH));
        for (lane, strip) in lanes.iter().zip(&self.strips[at..]) {
            // SAFETY: as for `load`, and the strip can be written.
            lane.store(unsafe { &mut *strip.later(row / TILE).lane::<V>(row % TILE) });
        }
    }

    /// For each lane of rows, puts in `out` what `work` makes of `N` floats from the start of each operand.
    /// Loads that it does not use cost nothing. It fills the `widest` lane, which a later kernel may read.
    #[inline(always)]
    pub(super) fn each_lane<V, const K: usize, const N: usize, const M: usize>(
        &mut self,
        zero: V,
        (operands, out, widest): ([Span; K], Span, usize),
        mut work: impl FnMut([[V; N]; K]) -> [V; M],
    ) where
        V: Vector<Element = B>,
    {
        assert!(out.at >= self.first_output);
        let mut targets = *self.strips[out.at..].first_chunk::<M>().expect("the result fits");
        let mut sources = [[targets[0]; N]; K];
        for (strips, span) in sources.iter_mut().zip(operands) {
            *strips = *self.strips[span.at..].first_chunk().expect("the operand fits");
        }
        let mut left = self.rows.next_multiple_of(widest).min(self.rows.next_multiple_of(TILE));
        while left > 0 {
            let (count, mut place) = (left.min(TILE), 0);
            while place < count {
                let mut lanes = [[zero; N]; K];
                for (lanes, strips) in lanes.iter_mut().zip(&sources) {
                    for (lane, strip) in lanes.iter_mut().zip(strips) {
                        // SAFETY: as for `load`.
                        lane.load(unsafe { &*strip.lane::<V>(place) });
                    }
                }
                let results = work(lanes);
                for (lane, strip) in results.iter().zip(&targets) {
                    // SAFETY: as for `store`.
                    lane.store(unsafe { &mut *strip.lane::<V>(place) });
                }
                place += V::WIDTH;
            }
            for strip in sources.as_flattened_mut() {
                *strip = strip.later(1);
            }
            targets.iter_mut().for_each(|strip| *strip = strip.later(1));
            left -= count;
        }
    }
}

impl<B: Element> Strip<B> {
    /// These tiles of `floats`, of which the first starts at this `plane`.
    fn of(floats: *mut [B], plane: usize, stride: usize, tiles: Range<usize>) -> Self {
        assert!((tiles.end - 1) * stride + (plane + 1) * TILE <= floats.len(), "a column is short");
        Self { first: floats.cast::<B>().wrapping_add(plane * TILE), stride }.later(tiles.start)
    }

    #[inline(always)]
    fn later(self, tiles: usize) -> Self {
        Self { first: self.first.wrapping_add(tiles * self.stride), ..self }
    }

    /// A lane's floats at `place`, which must lie in the first tile. Without the hint, each use would test for null.
    #[inline(always)]
    unsafe fn lane<V: Vector>(self, place: usize) -> *mut [B] {
        unsafe { assert_unchecked(!self.first.is_null()) };
        ptr::slice_from_raw_parts_mut(unsafe { self.first.add(place) }, V::WIDTH)
    }
}
