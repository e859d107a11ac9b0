//! Computes columns from the neighbouring rows of a group, in a secondary sort.
//!
//! The mapper sorts the cells that are in use by group and order. The reducer puts them back into batches, and runs one
//! program on those, in which each of the window's `functions` is a stage that remembers what it needs of earlier rows.

mod functions;
mod neighbours;
mod reducer;
mod running;

use std::fmt::{self, Display};

use mr_runtime::{Bytes, Chain, ColumnType, Emitter, ErrorKind, Result, TableBatch};

use self::functions::{COUNTERS, Functions};
use self::reducer::Slider;
use crate::expr::{Node, WINDOW_FUNCTIONS};
use crate::item::Item;
use crate::keys::RowKeys;
use crate::plan::Operator;
use crate::program::sound;
use crate::projection::Projection;
use crate::scan::Relation;
use crate::scope::Scope;
use crate::select::Select;
use crate::sink::Sink;
use crate::sort::{Order, SortColumn};

/// Writes rows in the order of [`SortRows`](crate::SortRows), through a select that can see the other rows of a group.
///
/// Its columns may use `row_number()`, `rank()`, `dense_rank()`, `lag(x[, n])` and `lead(x[, n])`, and `sum`, `count`,
/// `min`, `max`, `mean` and `first` of the rows from the group's start to this one. A group may have any size.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Window {
    /// The columns to sort each group by, the most important first.
    pub by: Vec<SortColumn>,
    /// The columns that make the groups. Without any, all rows are one group.
    pub per: Projection,
    /// What is done to the sorted rows. `by` and `per` may name the columns that it adds before its first window function.
    pub select: Select,
}

impl Operator for Window {
    fn apply(&self, chain: &Chain, inputs: &[Relation<'_>], mut sink: Sink<'_>) -> Result<()> {
        let [input] = Relation::exactly(inputs)?;
        let plain = self.select.with.iter().take_while(|with| !with.term.calls(&WINDOW_FUNCTIONS)).count();
        let (early, late) = self.select.with.split_at(plain);
        let own = self.by.iter().map(|by| &by.column).chain(self.per.given());
        let own = Vec::from_iter(own.map(|text| Item::of(text)));
        let scan = input.scan_items(&Select { with: early.to_vec(), ..Select::default() }, &own, true)?;
        let width = scan.names().len() - own.len();

        let names = scan.names()[..width].iter().cloned().chain(COUNTERS.map(String::from));
        let types = scan.types()[..width].iter().cloned().chain(COUNTERS.map(|_| ColumnType::default()));
        let mut scope = Scope::of_result(chain, names.collect(), types.collect());
        let mut functions = Functions::new(width);
        late.iter().try_for_each(|with| functions.with(&mut scope, with))?;
        scope.rows(&Select { with: Vec::new(), ..self.select.clone() })?;
        let columns = scope.picked(self.select.columns.as_ref())?;
        let mut view = scope.into_view(columns);
        let used = view.narrow_source();
        let (shuffled, counters) = used.split_at(used.partition_point(|&at| at < width));

        let is_typed = sink.text_output(&scan)?.is_none();
        let print = sink.print(&scan, view.names.clone(), view.types.clone())?;
        let scan = &scan.pick(shuffled.iter().copied().chain(width..width + own.len()))?;
        let (by, per) = (shuffled.len()..shuffled.len() + self.by.len(), shuffled.len() + self.by.len()..);
        let (order, groups) = (
            &Order::new(&self.by, &scan.types()[by.clone()]),
            &RowKeys::of_groups(&scan.types()[per.clone()]),
        );
        let (checks, mut row) = (&view.program.unguarded(), Vec::new());
        let rows =
            chain.job("window").map(scan.source(), move |batch, out: &mut Emitter<(Bytes, Bytes), Bytes>| {
                scan.for_each(batch, |batch| {
                    let batch = checked(batch, checks)?;
                    let (columns, len) = (batch.columns(), batch.len());
                    let (groups, keys) = (
                        groups.of(&columns[per.clone()], len),
                        order.keys(&columns[by.clone()], len, out.task()),
                    );
                    for (at, key) in groups.iter().zip(keys.iter()).enumerate() {
                        row.clear();
                        columns[..by.start]
                            .iter()
                            .for_each(|column| column.cell(at).pack(is_typed, &mut row));
                        out.emit(key, &row);
                    }
                    Ok(())
                })
            });
        let counters = Vec::from_iter(counters.iter().map(|at| at - width));
        let slider = |task: &_| Ok(Slider::new(&view, (shuffled.len(), &counters), functions.stages(task)));
        rows.secondary_sort().reduce_with(print, slider).map(drop)
    }
}

/// The rows in which the reducer will find no cell that it cannot read. Only the mapper knows a row's file and line.
fn checked<'a>(mut batch: TableBatch<'a>, checks: &'a [Node]) -> Result<TableBatch<'a>> {
    for check in checks {
        match check.evaluate(&batch) {
            Ok(values) if !values.faults.is_empty() => batch = sound(&batch, &values, |_| true)?,
            // The reducer divides a batch that is too large.
            Err(error) if error.kind() != ErrorKind::Limit => return Err(error),
            _ => {}
        }
    }
    Ok(batch)
}

impl Display for Window {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("window by")?;
        self.by.iter().try_for_each(|by| write!(f, " {by}"))?;
        if !self.per.columns.is_empty() {
            write!(f, " per {}", self.per)?;
        }
        self.select.clauses().fmt(f)
    }
}
