//! The steps that need no shuffle, as they run on each batch.
//!
//! A step knows a column by its slot. The source's columns have the first slots, and each computed one the next.

use std::cell::OnceCell;
use std::collections::HashMap;

use mr_runtime::{
    ColumnBuf, Error, ErrorKind, LazyColumn, Numbers, Result, TableBatch, TableColumn, excerpt,
};

use crate::expr::{Data, Node, Type, Vector, cells_of};
use crate::filter::Filter;

/// A batch is divided until it has at most so many computed cells.
const MOST_COMPUTED: usize = 16 << 10;
/// The most rows that are made of lists at once, and about the most text in them.
const MOST_ITEMS: usize = 1024;
const MOST_ITEM_TEXT: usize = 128 << 10;

/// Takes the rows that have passed the steps so far.
pub(crate) type Visit<'a> = dyn FnMut(TableBatch<'_>) -> Result<()> + 'a;

#[derive(Clone)]
pub(crate) enum Step {
    Test(Filter),
    /// Keeps the rows for which the condition is true.
    Keep(Node),
    With(Node),
    /// Makes a row for each item of the list in this slot.
    Explode(usize),
    /// Has the task's next [`Stage`] compute a column from these slots.
    Stage(Vec<usize>),
}

/// A step that remembers earlier rows, as a window function does.
pub(crate) trait Stage {
    /// Hands these rows, or earlier ones, to `next` with a further column. `labels` name their columns.
    fn push(
        &mut self,
        batch: TableBatch<'_>,
        args: &[usize],
        labels: &[String],
        next: &mut Visit<'_>,
    ) -> Result<()>;

    /// Hands on the rows that still wait.
    fn finish(&mut self, _args: &[usize], _labels: &[String], _next: &mut Visit<'_>) -> Result<()> {
        Ok(())
    }
}

pub(crate) type Stages<'a> = &'a mut [Box<dyn Stage>];

#[derive(Clone, Default)]
pub(crate) struct Program {
    pub(crate) steps: Vec<Step>,
    /// What messages call each slot.
    pub(crate) labels: Vec<String>,
}

impl Step {
    fn adds_slot(&self) -> bool {
        !matches!(self, Self::Test(_) | Self::Keep(_))
    }

    fn for_each_slot(&mut self, visit: &mut dyn FnMut(&mut usize)) {
        match self {
            Self::Test(filter) => filter.columns_mut().for_each(visit),
            Self::Keep(node) | Self::With(node) => node.for_each_slot(visit),
            Self::Explode(slot) => visit(slot),
            Self::Stage(slots) => slots.iter_mut().for_each(visit),
        }
    }
}

impl Program {
    pub(crate) fn computed(&self) -> usize {
        self.steps.iter().filter(|step| step.adds_slot()).count()
    }

    /// Drops what the `wanted` slots do not need, and numbers the slots anew. Returns the source's columns that are left.
    pub(crate) fn narrow(&mut self, wanted: &mut [usize]) -> Vec<usize> {
        let (mut slot, mut is_used) = (self.labels.len(), vec![false; self.labels.len()]);
        let (mut kept, mut computed) = (Vec::new(), Vec::new());
        wanted.iter().for_each(|&slot| is_used[slot] = true);
        for mut step in std::mem::take(&mut self.steps).into_iter().rev() {
            slot -= usize::from(step.adds_slot());
            if !matches!(step, Step::With(_)) || is_used[slot] {
                step.for_each_slot(&mut |slot| is_used[*slot] = true);
                computed.extend(step.adds_slot().then_some(slot));
                kept.push(step);
            }
        }
        let source = Vec::from_iter((0..slot).filter(|&slot| is_used[slot]));
        let old = Vec::from_iter(source.iter().chain(computed.iter().rev()).copied());
        let numbers = HashMap::<usize, usize>::from_iter(old.iter().copied().zip(0..));
        wanted.iter_mut().for_each(|slot| *slot = numbers[slot]);
        kept.iter_mut().for_each(|step| step.for_each_slot(&mut |slot| *slot = numbers[slot]));
        self.labels = old.into_iter().map(|slot| std::mem::take(&mut self.labels[slot])).collect();
        self.steps = kept.into_iter().rev().collect();
        source
    }

    /// What is computed from the source's columns alone for every row, before any row is left out.
    pub(crate) fn unguarded(&self) -> Vec<Node> {
        let width = self.labels.len() - self.computed();
        let early = self.steps.iter().take_while(|step| matches!(step, Step::With(_) | Step::Stage(_)));
        early
            .flat_map(|step| if let Step::With(node) = step { node.unguarded(width) } else { Vec::new() })
            .collect()
    }

    /// Calls `visit` with the rows that come of a batch of the source, in any number of batches.
    pub(crate) fn run(&self, batch: TableBatch<'_>, stages: Stages<'_>, visit: &mut Visit<'_>) -> Result<()> {
        match batch.len() > 1 && batch.len() * self.computed() > MOST_COMPUTED {
            true => halves(&batch).into_iter().try_for_each(|half| self.run(half, stages, visit)),
            false => self.run_from(0, batch, stages, visit),
        }
    }

    /// Calls `visit` with the rows that the stages have held back.
    pub(crate) fn finish(&self, mut stages: Stages<'_>, visit: &mut Visit<'_>) -> Result<()> {
        for (at, step) in self.steps.iter().enumerate() {
            if let Step::Stage(args) = step
                && let Some(stage) = stages.split_off_first_mut()
            {
                stage.finish(args, &self.labels, &mut |batch| self.run_from(at + 1, batch, stages, visit))?;
            }
        }
        Ok(())
    }

    fn run_from<'a>(
        &'a self,
        first: usize,
        mut batch: TableBatch<'a>,
        mut stages: Stages<'_>,
        visit: &mut Visit<'_>,
    ) -> Result<()> {
        for (at, step) in self.steps.iter().enumerate().skip(first) {
            let node = match step {
                _ if batch.is_empty() => return Ok(()),
                Step::Keep(node) | Step::With(node) => node,
                Step::Test(filter) => {
                    batch = filter.apply(&batch)?;
                    continue;
                }
                Step::Explode(slot) => {
                    return explode(&batch, *slot, &mut |batch| self.run_from(at + 1, batch, stages, visit));
                }
                Step::Stage(args) => {
                    let stage =
                        stages.split_off_first_mut().ok_or_else(|| Error::usage("a window has no state"))?;
                    return stage.push(batch, args, &self.labels, &mut |batch| {
                        self.run_from(at + 1, batch, stages, visit)
                    });
                }
            };
            let vector = match node.evaluate(&batch) {
                Err(error) if error.kind() == ErrorKind::Limit && batch.len() > 1 => {
                    return halves(&batch)
                        .into_iter()
                        .try_for_each(|half| self.run_from(at, half, stages, visit));
                }
                vector => vector?,
            };
            if matches!(step, Step::Keep(_)) {
                batch = match (vector.bools(), vector.nulls.is_empty() && vector.faults.is_empty()) {
                    (verdicts, true) => batch.filter(|row| Ok(verdicts[row])),
                    _ => sound(&batch, &vector, |row| vector.is_true(row)),
                }?;
                continue;
            }
            let computed = Computed { vector, kind: node.kind, rows: batch.len(), cells: OnceCell::new() };
            let column =
                computed.vector.column().unwrap_or_else(|| TableColumn::lazy(&computed, computed.rows));
            let mut batch = batch.with_column(column);
            if !computed.vector.faults.is_empty() {
                batch = sound(&batch, &computed.vector, |_| true)?;
            }
            return self.run_from(at + 1, batch, stages, visit);
        }
        visit(batch)
    }
}

fn halves<'a>(batch: &TableBatch<'a>) -> [TableBatch<'a>; 2] {
    let (middle, end) = (batch.len() as u32 / 2, batch.len() as u32);
    [0..middle, middle..end].map(|rows| batch.take(&Vec::from_iter(rows)))
}

/// The rows to `keep` of those that have no fault in `vector`. The others are bad records.
pub(crate) fn sound<'a>(
    batch: &TableBatch<'a>,
    vector: &Vector<'_>,
    keep: impl Fn(usize) -> bool,
) -> Result<TableBatch<'a>> {
    let mut faults = vec![None; if vector.faults.is_empty() { 0 } else { batch.len() }];
    vector.faults.iter().rev().for_each(|(row, fault)| faults[*row] = Some(fault));
    batch.filter(|row| {
        faults.get(row).copied().flatten().map_or_else(|| Ok(keep(row)), |fault| Err(fault.clone()))
    })
}

/// A computed column, whose numbers need not become text on their way to a sum.
struct Computed<'a> {
    vector: Vector<'a>,
    kind: Type,
    rows: usize,
    cells: OnceCell<ColumnBuf>,
}

impl LazyColumn for Computed<'_> {
    fn cells(&self) -> &ColumnBuf {
        self.cells.get_or_init(|| cells_of(&self.vector, self.kind, self.rows))
    }

    fn numbers(&self, rows: Option<&[u32]>, numbers: &mut Numbers) -> bool {
        let (Data::Short(digits, places), Type::Exact(_)) = (&self.vector.data, self.kind) else {
            return false;
        };
        let get = |row: usize| (self.vector.nulls.get(row) != Some(&true)).then(|| digits[row]);
        match rows {
            Some(rows) => numbers.set(*places, rows.iter().map(|&row| get(row as usize))),
            None if self.vector.nulls.is_empty() => numbers.set(*places, digits.iter().copied().map(Some)),
            None => numbers.set(*places, (0..digits.len()).map(get)),
        }
        true
    }
}

/// Hands on a row for each item of the lists in this slot, with the item as a further column.
fn explode(batch: &TableBatch<'_>, slot: usize, next: &mut Visit<'_>) -> Result<()> {
    let all = &batch.columns()[slot];
    let batch = batch.filter(|row| match all.cell(row) {
        list if list.is_null() || list.for_each_item(|_| true) => Ok(true),
        other => Err(all
            .bad(format_args!("{} is not a list; string_split makes one of text", excerpt(other.as_str())))),
    })?;
    let (mut rows, mut items, mut size) = (Vec::new(), ColumnBuf::default(), 0);
    let mut flush = |rows: &mut Vec<u32>, items: &mut ColumnBuf| {
        next(batch.take(rows).with_column((&*items).into()))?;
        rows.clear();
        items.clear();
        Result::Ok(())
    };
    for row in 0..batch.len() {
        // Each item's row may be written with all the other cells.
        let others = batch.columns().iter().enumerate().filter(|(at, _)| *at != slot);
        let (width, mut flushed) =
            (others.map(|(_, column)| column.cell(row).as_str().len()).sum::<usize>(), Ok(()));
        batch.columns()[slot].cell(row).for_each_item(|item| {
            rows.push(row as u32);
            items.push(item);
            size += width + item.as_str().len();
            if rows.len() >= MOST_ITEMS || size >= MOST_ITEM_TEXT {
                (flushed, size) = (flush(&mut rows, &mut items), 0);
            }
            flushed.is_ok()
        });
        flushed?;
    }
    flush(&mut rows, &mut items)
}

/// Hands on the rows with a further column, to which `compute` pushes each row's cell. A cell may repeat a long one of
/// another row, so the rows go in as many batches as that calls for.
pub(crate) fn in_pieces(
    batch: &TableBatch<'_>,
    mut compute: impl FnMut(usize, &mut ColumnBuf) -> Result<()>,
    next: &mut Visit<'_>,
) -> Result<()> {
    let (mut cells, mut start) = (ColumnBuf::default(), 0);
    for end in 1..=batch.len() {
        compute(end - 1, &mut cells)?;
        if end == batch.len() || cells.size() >= MOST_ITEM_TEXT {
            let rows = if end - start == batch.len() {
                batch.clone()
            } else {
                batch.take(&Vec::from_iter(start as u32..end as u32))
            };
            next(rows.with_column((&cells).into()))?;
            cells.clear();
            start = end;
        }
    }
    Ok(())
}
