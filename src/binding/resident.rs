//! Columns that stay on a GPU between calls. Any engine on that GPU can use them.

use vecsum_kernels::layout::TILE;
use vecsum_kernels::program::Type;

use crate::backend::cpu::planar::{gather, scatter};
use crate::backend::{Backend, Resident, Source, Strided};
use crate::base::BaseType;
use crate::base::tiles::Tiles;
use crate::engine::column::Stored;
use crate::engine::rows::Table;
use crate::{Base, Engine, Formula, Result};

/// Numbers in a GPU's memory.
pub struct DeviceColumn {
    column: Box<dyn Resident>,
    base: BaseType,
    terms: usize,
    rows: usize,
}

/// Rows of a column as an array: the first, and the length and the stride of each axis.
pub type View<'a> = (&'a DeviceColumn, usize, &'a [(usize, usize)]);

/// The engine's GPU, which must hold these columns.
fn gpu<'a, 'c>(
    engine: &'a Engine,
    mut columns: impl Iterator<Item = &'c DeviceColumn>,
) -> Result<&'a dyn Backend> {
    let gpu = engine.choice.named().ok_or_else(|| invalid!("the device must be a GPU"))?;
    let advice = "move them to one with to_device";
    let holds = columns.all(|own| gpu.holds(&*own.column));
    ensure!(holds, "the arrays are on different GPUs, or on one that was lost; {advice}");
    Ok(gpu)
}

impl DeviceColumn {
    fn new<B: Base>(stored: Stored<B>, terms: usize, rows: usize) -> Result<Self> {
        let Stored::Device(column) = stored else {
            return Err(invalid!("the device must be a GPU"));
        };
        Ok(Self { column, base: B::TYPE, terms, rows })
    }

    /// Copies a slice for each term to the engine's GPU.
    pub fn upload<B: Base>(engine: &Engine, planes: &[&[B]]) -> Result<Self> {
        let (mut tiles, rows) = (Tiles::zeros(0, planes.len()), planes[0].len());
        gather(planes, 0..rows, &mut tiles);
        Self::new(Stored::upload(gpu(engine, [].into_iter())?, &tiles)?, planes.len(), rows)
    }

    /// Copies it to a slice for each term.
    pub fn download<B: Base>(&self, planes: &mut [&mut [B]]) -> Result<()> {
        let fits = (B::TYPE, planes.len(), planes[0].len()) == (self.base, self.terms, self.rows);
        ensure!(fits, "the planes do not fit the column");
        let tiles = Source::Device(&*self.column).fetch(0..self.rows, self.terms)?;
        scatter(&tiles, 0, planes);
        Ok(())
    }

    /// The outputs of a formula on `rows` rows. An input may be marked to stand for all of them, if it was uploaded
    /// with one row.
    pub fn evaluate(
        engine: &Engine,
        formula: &Formula,
        inputs: &[(&str, &Self, bool)],
        rows: usize,
    ) -> Result<Vec<Self>> {
        let gpu = gpu(engine, inputs.iter().map(|input| input.1))?;
        let (base, terms) = (inputs[0].1.base, inputs[0].1.terms);
        let fits = |&(_, own, spreads): &(_, &Self, bool)| {
            (own.base, own.terms, own.rows) == (base, terms, if spreads { 1 } else { rows })
        };
        ensure!(inputs.iter().all(fits), "the columns differ in length or precision");
        let views = Vec::from_iter(
            inputs.iter().map(|(_, own, spreads)| own.column.every(0, usize::from(!spreads))),
        );
        let given =
            inputs.iter().zip(&views).map(|(input, view)| (input.0, Source::Device(&**view), rows));
        let table = Table::new(formula, &Vec::from_iter(given), Type::Terms(terms))?;
        with_base!(base, B => {
            let (outputs, rows) = engine.eval_resident::<B>(formula, &table, gpu)?;
            outputs.into_iter().map(|stored| Self::new(stored, terms, rows)).collect()
        })
    }

    /// The rows of these views, one after another.
    pub fn join(engine: &Engine, views: &[View<'_>]) -> Result<Self> {
        let gpu = gpu(engine, views.iter().map(|view| view.0))?;
        let Self { base, terms, .. } = *views[0].0;
        let strided =
            |&(own, first, axes): &View<'_>| Strided { column: &*own.column, first, axes }.rows();
        let rows: usize = views.iter().map(strided).sum();
        let column = gpu.allocate(rows.div_ceil(TILE), TILE * terms * base.bytes())?;
        let (column, mut filled) = (column.ok_or_else(|| invalid!("the device must be a GPU"))?, 0);
        for &(own, first, axes) in views {
            let view = Strided { column: &*own.column, first, axes };
            if view.rows() > 0 {
                ensure!(
                    (own.base, own.terms) == (base, terms) && view.last() < own.rows,
                    "a view does not fit its column"
                );
                let advice = "move it to the CPU with to_device";
                ensure!(
                    rows.max(own.rows) < 1 << 31,
                    "a GPU cannot rearrange 2^31 numbers or more; {advice}"
                );
                gpu.rearrange(base, &view, &*column, filled)?;
                filled += view.rows();
            }
        }
        Ok(Self { column, base, terms, rows })
    }
}
