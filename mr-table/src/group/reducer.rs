//! Turns each group's states and values into a row, and writes those in batches.

use mr_runtime::{
    Bytes, ColumnBuf, Error, ErrorKind, JoinReducer, Key, Reducer, Result, Rows, TableBatch, TableCell,
    TableColumn, Task, Value, Values, excerpt,
};

use super::aggregate::Function;
use super::fold::{Fold, TooLarge, push_number};
use super::formulas::{Formula, Formulas};
use super::lists::{GroupLists, ITEM};
use super::quantiles::{GroupValues, STATE, damaged};
use crate::keys::{END, split};

/// A batch is written once it has so many cells, or once its keys and states have had so many bytes.
const BATCH_CELLS: usize = 4096;
const BATCH_BYTES: usize = 64 << 10;

pub(super) struct Finisher<'a> {
    formulas: &'a Formulas,
    folds: Vec<Box<dyn Fold>>,
    values: Option<GroupValues>,
    lists: GroupLists<'a>,
    /// The number of different texts of each measure.
    distinct: Vec<u64>,
    /// The waiting rows: their keys, each followed by [`END`], and where each key lies.
    keys: Vec<u8>,
    bounds: Vec<[u32; 2]>,
    /// Their cells of each column that is not the key's, and about the size of those.
    columns: Vec<ColumnBuf>,
    bytes: usize,
    text: Vec<u8>,
}

impl<'a> Finisher<'a> {
    pub(super) fn new(formulas: &'a Formulas, task: &Task) -> Result<Self> {
        let (measures, has_quantiles) =
            (formulas.measures.len(), formulas.measures.iter().any(|it| it.has_quantiles));
        let (keys, bounds, text) = Default::default();
        Ok(Self {
            formulas,
            folds: formulas.folds().into_iter().map(|(fold, ..)| fold).collect(),
            values: has_quantiles.then(|| GroupValues::new(task, measures)).transpose()?,
            lists: GroupLists::new(&formulas.lists),
            distinct: vec![0; measures],
            keys,
            bounds,
            columns: vec![ColumnBuf::default(); formulas.results.len()],
            bytes: 0,
            text,
        })
    }

    #[inline(always)]
    fn merge<S: Key>(&mut self, records: &mut Values<'_, Bytes, S>) -> Result<()> {
        self.folds.iter_mut().for_each(|fold| fold.restart());
        self.values.iter_mut().for_each(GroupValues::clear);
        self.lists.clear();
        while let Some(record) = records.next_value() {
            let merged = match record {
                [STATE, state @ ..] => {
                    let mut state = state;
                    self.bytes += state.len();
                    self.folds.iter_mut().try_for_each(|fold| fold.merge(&mut state))
                }
                [ITEM, ..] => Some(self.lists.add(record)?),
                chunk => self.values.as_mut().and_then(|values| values.add(chunk)),
            };
            merged.ok_or_else(damaged)?;
        }
        self.bytes += self.lists.size;
        Ok(())
    }

    fn count_distinct(&mut self, texts: &mut Values<'_, (), Bytes>) -> Result<()> {
        self.distinct.fill(0);
        self.text.clear();
        while let Some((mut text, ())) = texts.next_sorted() {
            if self.text != text {
                text.clone_into(&mut self.text);
                let measure = u64::decode(&mut text, false).and_then(|at| self.distinct.get_mut(at as usize));
                *measure.ok_or_else(damaged)? += 1;
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn push_row(&mut self, key: &[u8], out: &mut Rows) -> Result<()> {
        for (formula, column) in self.formulas.results.iter().zip(&mut self.columns) {
            match formula {
                Formula::Key(_) => {}
                Formula::Fold(at, function) => self.folds[*at]
                    .finish(function, &mut self.text, column)
                    .map_err(|fault| too_large(fault, key))?,
                Formula::List(at) => self.lists.finish(*at, column)?,
                Formula::Distinct(at) => {
                    column.push(TableCell::from_json(itoa::Buffer::new().format(self.distinct[*at])))
                }
                Formula::Quantile(at, share) => {
                    match self.values.as_mut().map_or(Ok(None), |values| values.quantile(*at, share))? {
                        Some(value) => push_number(&mut self.text, column, |text| value.push_text(text)),
                        None => column.push(TableCell::NULL),
                    }
                }
            }
        }
        self.bounds.push([self.keys.len() as u32, (self.keys.len() + key.len()) as u32]);
        self.keys.extend_from_slice(key);
        self.keys.push(END);
        let is_full = self.bounds.len() * self.columns.len() >= BATCH_CELLS
            || self.keys.len() + self.bytes >= BATCH_BYTES;
        if is_full { self.write(out) } else { Ok(()) }
    }

    fn write(&mut self, out: &mut Rows) -> Result<()> {
        let (rows, width) = (self.bounds.len(), self.formulas.key_width);
        if width > 1 {
            split(&mut self.keys, &mut self.bounds);
        }
        let text = str::from_utf8(&self.keys).map_err(|_| damaged())?;
        let cells = Vec::from_iter(
            (0..width).map(|at| Vec::from_iter(self.bounds.chunks_exact(width).map(|row| row[at]))),
        );
        let columns =
            self.formulas.results.iter().zip(&self.columns).map(|(formula, column)| match formula {
                Formula::Key(at) => TableColumn::from_text(text, &cells[*at]),
                _ => column.into(),
            });
        out.batch(&TableBatch::new(columns.collect(), rows))?;
        self.columns.iter_mut().for_each(ColumnBuf::clear);
        self.keys.clear();
        self.bounds.clear();
        self.bytes = 0;
        Ok(())
    }
}

#[cold]
fn too_large(TooLarge(what): TooLarge, key: &[u8]) -> Error {
    let key = String::from_utf8_lossy(key);
    Error::new(
        ErrorKind::BadInput,
        format_args!("the {what} of the group {} is too large for a float", excerpt(&key)),
    )
}

impl Reducer<Bytes, Bytes, Rows> for Finisher<'_> {
    #[inline]
    fn reduce(&mut self, key: &[u8], states: &mut Values<'_, Bytes>, out: &mut Rows) -> Result<()> {
        self.merge(states).and_then(|()| self.push_row(key, out))
    }

    fn finish(&mut self, out: &mut Rows) -> Result<()> {
        self.write(out)
    }
}

impl JoinReducer<Bytes, Bytes, (), Rows, Bytes> for Finisher<'_> {
    fn reduce(
        &mut self,
        key: &[u8],
        states: &mut Values<'_, Bytes, Bytes>,
        texts: &mut Values<'_, (), Bytes>,
        out: &mut Rows,
    ) -> Result<()> {
        self.merge(states).and_then(|()| self.count_distinct(texts)).and_then(|()| self.push_row(key, out))
    }

    fn finish(&mut self, out: &mut Rows) -> Result<()> {
        self.write(out)
    }
}

/// Writes the aggregates of no rows.
pub(super) fn write_empty(formulas: &Formulas, out: &mut Rows) -> Result<()> {
    let is_count =
        |formula: &Formula| matches!(formula, Formula::Fold(_, Function::Count) | Formula::Distinct(_));
    out.cells(formulas.results.iter().map(|formula| is_count(formula).then_some(0u64)))
}

/// Appends the state that stands for all of `states`. A damaged one leaves an empty record, which the reducer refuses.
pub(super) fn merge_states(formulas: &Formulas, states: &mut dyn Iterator<Item = &[u8]>, out: &mut Vec<u8>) {
    let mut folds = formulas.folds();
    folds.iter_mut().for_each(|(fold, ..)| fold.restart());
    for state in states {
        let merge = |mut state| folds.iter_mut().try_for_each(|(fold, ..)| fold.merge(&mut state));
        if state.strip_prefix(&[STATE]).and_then(merge).is_none() {
            return;
        }
    }
    out.push(STATE);
    folds.iter().for_each(|(fold, ..)| fold.encode(0, out));
}
