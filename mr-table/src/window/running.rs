//! The functions of the rows from a group's start to the current one. They skip nulls, as those of `group` do.

use mr_runtime::{ColumnBuf, Error, Result, TableBatch, TableCell, TableColumn};

use crate::domain::Domain;
use crate::exact::Exact;
use crate::group::push_float;
use crate::order::{no_number, push_text, push_value};
use crate::program::{Stage, Visit, in_pieces};

#[derive(Clone, Copy)]
pub(super) enum RunningKind {
    Count,
    /// Its argument is the counter of ties.
    Rank {
        is_dense: bool,
    },
    Sum,
    Mean,
    Extreme {
        is_greatest: bool,
        domain: Domain,
    },
    First,
}

pub(super) struct Running {
    kind: RunningKind,
    /// The counter of the current group, and what is known of it.
    group: String,
    state: State,
    text: Vec<u8>,
}

#[derive(Default)]
struct State {
    count: u64,
    rank: u64,
    sum: Exact,
    /// The cell that is held, packed, and the key by which it was chosen.
    held: Vec<u8>,
    key: Vec<u8>,
}

impl Running {
    pub(super) fn new(kind: RunningKind) -> Self {
        Self { kind, group: String::new(), state: State::default(), text: Vec::new() }
    }

    /// Adds the cell of a row that is not null.
    fn add(&mut self, column: &TableColumn<'_>, row: usize) {
        let Self { kind, state, text, .. } = self;
        let cell = column.cell(row);
        state.count += 1;
        text.clear();
        let takes_place = match *kind {
            RunningKind::Count => false,
            RunningKind::Rank { is_dense } => {
                if state.key != cell.as_str().as_bytes() {
                    state.rank = if is_dense { state.rank + 1 } else { state.count };
                    cell.as_str().as_bytes().clone_into(&mut state.key);
                }
                false
            }
            RunningKind::Sum | RunningKind::Mean => {
                column.numeral(row).into_iter().for_each(|number| state.sum += &number.into());
                false
            }
            RunningKind::Extreme { is_greatest, domain } => {
                if !push_value(column, row, domain, false, text) {
                    push_text(cell.as_str(), false, text);
                }
                state.count == 1 || if is_greatest { *text > state.key } else { *text < state.key }
            }
            RunningKind::First => state.count == 1,
        };
        if takes_place {
            std::mem::swap(text, &mut state.key);
            state.held.clear();
            cell.pack(true, &mut state.held);
        }
    }

    fn push_result(&mut self, out: &mut ColumnBuf) -> Result<()> {
        let Self { kind, state, text, .. } = self;
        let mut digits = itoa::Buffer::new();
        match kind {
            RunningKind::Count => out.push(TableCell::from_json(digits.format(state.count))),
            RunningKind::Rank { .. } => out.push(TableCell::from_json(digits.format(state.rank))),
            _ if state.count == 0 => out.push(TableCell::NULL),
            RunningKind::Sum => {
                text.clear();
                state.sum.push_text(text);
                out.push(TableCell::from_json(&String::from_utf8_lossy(text)));
            }
            RunningKind::Mean => {
                let mean = state
                    .sum
                    .quotient(state.count)
                    .ok_or_else(|| Error::fatal_record("a mean is too large for a float"))?;
                push_float(mean, out);
            }
            _ => out.push(TableCell::unpack(&mut &*state.held).unwrap_or(TableCell::NULL)),
        }
        Ok(())
    }
}

impl Stage for Running {
    fn push(
        &mut self,
        mut batch: TableBatch<'_>,
        args: &[usize],
        _: &[String],
        next: &mut Visit<'_>,
    ) -> Result<()> {
        if matches!(self.kind, RunningKind::Sum | RunningKind::Mean) {
            let column = &batch.columns()[args[1]];
            let is_sound = |row| {
                column.cell(row).is_null() || column.numeral(row).is_some_and(|number| !number.is_infinite())
            };
            batch = batch.filter(|row| if is_sound(row) { Ok(true) } else { Err(no_number(column, row)) })?;
        }
        let (groups, column) = (&batch.columns()[args[0]], &batch.columns()[args[1]]);
        let compute = |row, out: &mut ColumnBuf| {
            if groups.cell(row).as_str() != self.group {
                groups.cell(row).as_str().clone_into(&mut self.group);
                self.state = State::default();
            }
            if !column.cell(row).as_str().is_empty() {
                self.add(column, row);
            }
            self.push_result(out)
        };
        in_pieces(&batch, compute, next)
    }
}
