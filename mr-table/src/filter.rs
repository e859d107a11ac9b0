//! Puts the rows of a batch to conditions.

use std::cmp::Ordering;

use mr_runtime::{Chain, ColumnType, Numbers, Numeral, Result, Strings, TableBatch, TableColumn};

use crate::condition::{Condition, Holds, Test};
use crate::domain::Domain;
use crate::exact::Exact;
use crate::order::no_number;
use crate::time::Time;

/// Tests, each with the column of a batch that it is about.
#[derive(Clone, Default)]
pub(crate) struct Filter(Vec<(Test, usize)>);

/// What a pass over a column has made ready for testing its rows.
enum Prepared<'a> {
    Texts(Strings<'a>),
    /// The verdict on each row that has a short number.
    Verdicts(Vec<Option<bool>>),
}

impl Filter {
    pub(crate) fn add(
        &mut self,
        chain: &Chain,
        condition: &Condition,
        column: usize,
        column_type: &ColumnType,
    ) {
        condition.warn_if_no_time(chain, column_type);
        let test = match (&condition.test, Domain::of(column_type)) {
            (Test::Text(holds, text), Domain::Times) if let Some(time) = Time::parse(text) => {
                Test::Time(*holds, text.clone(), time)
            }
            (test, _) => test.clone(),
        };
        self.0.push((test, column));
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn columns_mut(&mut self) -> impl Iterator<Item = &mut usize> {
        self.0.iter_mut().map(|(_, column)| column)
    }

    /// The rows of `batch` that pass.
    pub(crate) fn apply<'a>(&self, batch: &TableBatch<'a>) -> Result<TableBatch<'a>> {
        if self.is_empty() { Ok(batch.clone()) } else { batch.filter(self.tester(batch)) }
    }

    /// Returns the test of a row of `batch`. A row that fails one condition is not put to the next, so it is no bad
    /// record there.
    pub(crate) fn tester<'a>(&'a self, batch: &'a TableBatch<'_>) -> impl Fn(usize) -> Result<bool> + 'a {
        let tests = Vec::from_iter(self.0.iter().map(|(test, column)| {
            let column = &batch.columns()[*column];
            match test {
                Test::Number(holds, value) => {
                    (test, column, Prepared::Verdicts(verdicts(column, holds, value)))
                }
                _ => (test, column, Prepared::Texts(column.texts())),
            }
        }));
        move |row| {
            let mut passes = true;
            for (test, column, prepared) in &tests {
                passes &= match prepared {
                    Prepared::Verdicts(verdicts) if let Some(verdict) = verdicts[row] => verdict,
                    Prepared::Verdicts(_) => {
                        passes && test.holds(column.cell(row).as_str().as_bytes(), column, row)?
                    }
                    Prepared::Texts(texts) => passes && test.holds(texts.get(row), column, row)?,
                };
            }
            Ok(passes)
        }
    }
}

fn verdicts(column: &TableColumn<'_>, holds: &Holds, value: &str) -> Vec<Option<bool>> {
    let mut numbers = Numbers::default();
    column.numbers(&mut numbers);
    let (floor, is_whole) = Numeral::parse(value.as_bytes())
        .map_or((0, true), |value| Exact::from(value).in_units(numbers.places()));
    // Digits that equal the floor of a value with more places are less than that value.
    let holds = [holds[0], holds[usize::from(is_whole)], holds[2]];
    let mut verdicts = Vec::from_iter(
        numbers.digits().iter().map(|&digits| Some(pick(&holds, i128::from(digits).cmp(&floor)))),
    );
    numbers.others().iter().for_each(|&row| verdicts[row as usize] = None);
    verdicts
}

#[inline(always)]
fn pick(holds: &Holds, ordering: Ordering) -> bool {
    holds[(ordering as isize + 1) as usize]
}

impl Test {
    /// Tests the cell of a row, whose text is `cell`. One that must be ordered as a number and is none is a bad record.
    #[inline(always)]
    fn holds(&self, cell: &[u8], column: &TableColumn<'_>, row: usize) -> Result<bool> {
        Ok(match self {
            Self::IsNull(wanted) => cell.is_empty() == *wanted,
            _ if cell.is_empty() => false,
            Self::Text(holds, value) => pick(holds, cell.cmp(value.as_bytes())),
            Self::Matches(regex) => regex.is_match(column.cell(row).as_str()),
            Self::Time(holds, text, value) => {
                let time = Time::parse(column.cell(row).as_str()).filter(|time| time.is_like(*value));
                pick(holds, time.map_or_else(|| cell.cmp(text.as_bytes()), |time| time.cmp(value)))
            }
            Self::Number(holds, value) => match column.numeral(row).zip(Numeral::parse(value.as_bytes())) {
                Some((number, value)) => pick(holds, number.compare(&value)),
                None if is_nan(cell) => false,
                // Text differs from every number, but is neither less nor greater.
                None if holds[0] == holds[2] => holds[0],
                None => {
                    return Err(no_number(column, row));
                }
            },
        })
    }
}

fn is_nan(cell: &[u8]) -> bool {
    cell.strip_prefix(b"-").or(cell.strip_prefix(b"+")).unwrap_or(cell).eq_ignore_ascii_case(b"nan")
}
