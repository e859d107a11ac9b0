//! Folds batches into a state for each key, and emits those when the memory is full.

use mr_runtime::{
    Batches, Bytes, Counter, Emitter, KeyIndex, Mapper, Numbers, Result, Strings, TableBatch, TableColumn,
    Task, Value,
};

use super::fold::Cells;
use super::formulas::{BoundFold, Formulas, Measure};
use super::lists;
use super::quantiles::{STATE, ValueLog};
use crate::domain::Domain;
use crate::keys::RowKeys;
use crate::order::no_number;
use crate::scan::Scan;

/// The folds keep offsets of 32 bits.
const LARGEST: usize = 1 << 30;

/// The writers of the map phase. After its group's key, a text has the number of its measure.
pub(super) trait Shuffled {
    fn task(&self) -> &Task;
    fn state(&mut self, key: &[u8], state: &[u8]);
    fn text(&mut self, key: &[u8], text: &[u8]);
}

impl Shuffled for Emitter<Bytes, Bytes> {
    fn task(&self) -> &Task {
        self.task()
    }

    fn state(&mut self, key: &[u8], state: &[u8]) {
        self.emit(key, state);
    }

    fn text(&mut self, _: &[u8], _: &[u8]) {}
}

impl Shuffled for (Emitter<(Bytes, Bytes), Bytes>, Emitter<(Bytes, Bytes), ()>) {
    fn task(&self) -> &Task {
        self.0.task()
    }

    fn state(&mut self, key: &[u8], state: &[u8]) {
        self.0.emit((key, &[]), state);
    }

    fn text(&mut self, key: &[u8], text: &[u8]) {
        self.1.emit((key, text), ());
    }
}

pub(super) struct Measurer<'a> {
    formulas: &'a Formulas,
    scan: &'a Scan,
    room: usize,
    /// The keys of the groups. Once folding has not paid there is none, and each row is a group by itself.
    index: Option<KeyIndex>,
    folds: Vec<BoundFold>,
    /// The values of each measure that has quantiles.
    logs: Vec<(ValueLog, usize)>,
    /// The rows that the groups hold.
    rows: usize,
    /// The current batch's groups, and the numbers of each measure.
    groups: Vec<u32>,
    numbers: Vec<Numbers>,
    record: Vec<u8>,
}

impl<'a> Measurer<'a> {
    pub(super) fn new(formulas: &'a Formulas, scan: &'a Scan, task: &Task) -> Result<Self> {
        let room = (task.free_memory() / 2).min(LARGEST);
        task.reserve("the groups", room)?;
        let with_quantiles = formulas.measures.iter().zip(0..).filter(|(measure, _)| measure.has_quantiles);
        Ok(Self {
            formulas,
            scan,
            room,
            index: Some(KeyIndex::default()),
            folds: formulas.folds(),
            logs: with_quantiles.map(|(_, at)| (ValueLog::default(), at)).collect(),
            rows: 0,
            groups: Vec::new(),
            numbers: formulas.measures.iter().map(|_| Numbers::default()).collect(),
            record: Vec::new(),
        })
    }

    /// Reads the measures' numbers, and leaves out the rows that lack one which they need.
    fn with_numbers<'b>(&mut self, batch: TableBatch<'b>) -> Result<TableBatch<'b>> {
        let (measures, columns) = (&self.formulas.measures, &batch.columns()[self.formulas.key_width..]);
        let mut has_bad = false;
        for ((measure, column), numbers) in measures.iter().zip(columns).zip(&mut self.numbers) {
            if measure.needs_number || measure.is_ranked {
                column.numbers(numbers);
                has_bad |= numbers.others().iter().any(|&row| check(measure, column, row as usize).is_err());
            }
        }
        if !has_bad {
            return Ok(batch);
        }
        let is_sound =
            |row| measures.iter().zip(columns).try_for_each(|(measure, column)| check(measure, column, row));
        self.with_numbers(batch.filter(|row| is_sound(row).map(|()| true))?)
    }

    /// Whether the groups have room for these rows, even if each makes a new one.
    fn has_room(&self, index: &KeyIndex, keys: &Strings<'_>) -> bool {
        let groups = index.keys().len() + keys.len();
        let folds = self.folds.iter().map(|(fold, ..)| groups * fold.width() + fold.heap());
        let logs = self.logs.iter().map(|(log, _)| (log.len() + keys.len()) * ValueLog::WIDTH + 4 * groups);
        index.memory_with(keys) + folds.chain(logs).sum::<usize>() <= self.room
    }

    fn add(&mut self, batch: TableBatch<'_>, out: &mut dyn Shuffled) -> Result<()> {
        let batch = self.with_numbers(batch)?;
        let (key_columns, columns) = batch.columns().split_at(self.formulas.key_width);
        let keys = self.formulas.keys.of(key_columns, batch.len());
        let is_full = self.rows > 0 && self.index.as_ref().is_some_and(|index| !self.has_room(index, &keys));
        if let Some(full) = self.index.take_if(|_| is_full) {
            let pays = self.rows >= full.keys().len() + full.keys().len() / 4;
            self.spill(full.keys(), out);
            self.index = pays.then(KeyIndex::default);
        }
        match &mut self.index {
            Some(index) => index.number(&keys, &mut self.groups),
            None => self.groups = (0..keys.len() as u32).collect(),
        }
        self.rows += keys.len();
        let groups = self.index.as_ref().map_or(keys.len(), |index| index.keys().len());
        let cells = |at: usize| Cells { column: &columns[at], numbers: &self.numbers[at], payload: None };
        for (fold, measure, payload) in &mut self.folds {
            fold.resize(groups);
            fold.add(
                &self.groups,
                measure.map(|at| Cells { payload: payload.map(|at| &columns[at]), ..cells(at) }),
            );
        }
        for (at, list) in self.formulas.lists.iter().enumerate() {
            let cells = (0..keys.len()).map(|row| columns[list.measure].cell(row));
            for (key, cell) in keys.iter().zip(cells).filter(|(_, cell)| !cell.is_null()) {
                lists::encode(at, cell.as_str(), &mut self.record);
                out.state(key, &self.record);
            }
        }
        for (log, at) in &mut self.logs {
            log.add(*at, &self.groups, cells(*at), |row, chunk| out.state(keys.get(row), chunk));
        }
        for (at, measure) in self.formulas.measures.iter().enumerate() {
            if measure.counts_distinct {
                emit_texts(at, measure.domain, &columns[at], &keys, &mut self.record, out);
            }
            if measure.is_ranked {
                count_ranked(measure, cells(at), out.task());
            }
        }
        if self.index.is_none() {
            self.spill(&keys, out);
        }
        Ok(())
    }

    /// Emits the groups that have these keys, and forgets them.
    fn spill(&mut self, keys: &Strings<'_>, out: &mut dyn Shuffled) {
        self.logs.iter_mut().for_each(|(log, _)| log.order(keys.len()));
        for (group, key) in keys.iter().enumerate() {
            self.record.clear();
            self.record.push(STATE);
            self.folds.iter().for_each(|(fold, ..)| fold.encode(group, &mut self.record));
            out.state(key, &self.record);
            self.logs
                .iter()
                .for_each(|(log, at)| log.emit(*at, group, &mut self.record, |chunk| out.state(key, chunk)));
        }
        out.task().count(Counter::COMBINE_INPUT_RECORDS, std::mem::take(&mut self.rows) as i64);
        out.task().count(Counter::COMBINE_OUTPUT_RECORDS, keys.len() as i64);
        self.folds = self.formulas.folds();
        self.logs.iter_mut().for_each(|(log, _)| *log = ValueLog::default());
    }
}

/// Refuses a cell that is neither null nor the finite number which its measure needs.
#[inline]
fn check(measure: &Measure, column: &TableColumn<'_>, row: usize) -> Result<()> {
    let text = column.cell(row).as_str();
    if measure.needs_number
        && !text.is_empty()
        && column.numeral(row).is_none_or(|number| number.is_infinite())
    {
        return Err(no_number(column, row));
    }
    Ok(())
}

fn emit_texts(
    at: usize,
    domain: Domain,
    column: &TableColumn<'_>,
    keys: &Strings<'_>,
    record: &mut Vec<u8>,
    out: &mut dyn Shuffled,
) {
    let texts = RowKeys::of_values(domain).of(std::slice::from_ref(column), keys.len());
    for (key, text) in keys.iter().zip(texts.iter()).filter(|(_, text)| !text.is_empty()) {
        record.clear();
        <(u64, Bytes)>::encode((at as u64, text), record, true);
        out.text(key, record);
    }
}

fn count_ranked(measure: &Measure, Cells { column, numbers, .. }: Cells<'_>, task: &Task) {
    let mut counts = [numbers.digits().len() - numbers.others().len(), 0];
    for row in numbers.others().iter().map(|&row| row as usize) {
        counts[usize::from(column.numeral(row).is_none())] +=
            usize::from(!column.cell(row).as_str().is_empty());
        if column.numeral(row).is_none() {
            measure.amounts.notice(column.cell(row).as_str(), &measure.name, task);
        }
    }
    measure.counters().into_iter().zip(counts).for_each(|(counter, count)| task.count(counter, count as i64));
}

impl<Out: Shuffled> Mapper<Batches, Out> for Measurer<'_> {
    fn map(&mut self, batch: TableBatch<'_>, out: &mut Out) -> Result<()> {
        self.scan.for_each(batch, |batch| self.add(batch, out))
    }

    fn finish(&mut self, out: &mut Out) -> Result<()> {
        if let Some(index) = self.index.take() {
            self.spill(index.keys(), out);
        }
        Ok(())
    }
}
