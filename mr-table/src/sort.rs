//! Sorts rows by their columns.

use std::fmt::{self, Display};
use std::str::FromStr;

use mr_runtime::{
    Bytes, Chain, ColumnType, Emitter, Error, Numbers, Numeral, Result, Strings, TableColumn, Task, Top,
};

use crate::amounts::Amounts;
use crate::condition::Condition;
use crate::domain::Domain;
use crate::keys::RowKeys;
use crate::order::{push_number, push_text, push_value};
use crate::plan::Operator;
use crate::projection::Projection;
use crate::scan::Relation;
use crate::select::Select;
use crate::selection::Selection;
use crate::sink::Sink;
use crate::syntax::{items, name};

/// A column or an expression to sort by, written `COLUMN`, `COLUMN asc` or `COLUMN desc`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct SortColumn {
    pub(crate) column: String,
    is_descending: bool,
}

impl SortColumn {
    /// Parses a list with commas between the columns.
    pub fn list(text: &str) -> Result<Vec<Self>> {
        items(text).map(str::parse).collect()
    }
}

impl FromStr for SortColumn {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (column, is_descending) = match text.trim().rsplit_once(' ') {
            Some((column, word)) if word.eq_ignore_ascii_case("desc") => (column, true),
            Some((column, word)) if word.eq_ignore_ascii_case("asc") => (column, false),
            _ => (text, false),
        };
        if column.trim().is_empty() || column.ends_with(":desc") || column.ends_with(":asc") {
            return Err(Error::usage("write the list as 'a, b desc'"));
        }
        Ok(Self { column: name(column), is_descending })
    }
}

impl Display for SortColumn {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}{}", self.column, if self.is_descending { " desc" } else { "" })
    }
}

/// Writes rows in a stable order: numbers by value, then text by bytes, then nulls.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct SortRows {
    /// The columns to sort by, the most important first.
    pub by: Vec<SortColumn>,
    /// How many rows to write, of all or of each group.
    pub top: Option<u64>,
    /// The columns whose texts make the groups. Groups come in the order of those bytes.
    pub per: Option<Projection>,
    /// The tests that a row must pass.
    pub conditions: Vec<Condition>,
    /// The columns to write, or `None` for all.
    pub columns: Option<Projection>,
}

impl Operator for SortRows {
    fn apply(&self, chain: &Chain, inputs: &[Relation<'_>], sink: Sink<'_>) -> Result<()> {
        let [input] = Relation::exactly(inputs)?;
        let by = self.by.iter().map(|by| &by.column);
        let named = Vec::from_iter(by.chain(self.per.iter().flat_map(Projection::given)));
        let Selection { scan, print, mut encoder } =
            Selection::new(input, &Select::new(&self.conditions, &self.columns), &named, sink)?;
        let (by, per) = (encoder.width..encoder.width + self.by.len(), encoder.width + self.by.len()..);
        let order = Order::new(&self.by, &scan.types()[by.clone()]);
        let (scan, order, print) = (&scan, &order, print.eager());
        if self.per.is_none() {
            let ranking =
                chain.job("sort").map_only(scan.source(), Top::new(self.top), move |batch, out| {
                    scan.for_each(batch, |batch| {
                        let keys = order.keys(&batch.columns()[by.clone()], batch.len(), out.task());
                        out.emit_all(&keys, || encoder.encode(&batch));
                        Ok(())
                    })
                })?;
            return chain
                .job("write")
                .map_only(&ranking, print, |(_, row), out| out.formatted([row]))
                .map(drop);
        }
        let (groups, top) = (&RowKeys::of_groups(&scan.types()[per.clone()]), self.top.unwrap_or(u64::MAX));
        let rows =
            chain.job("sort").map(scan.source(), move |batch, out: &mut Emitter<(Bytes, Bytes), Bytes>| {
                scan.for_each(batch, |batch| {
                    let (groups, rows) =
                        (groups.of(&batch.columns()[per.clone()], batch.len()), encoder.encode(&batch));
                    let keys = order.keys(&batch.columns()[by.clone()], batch.len(), out.task());
                    groups.iter().zip(keys.iter()).zip(rows.iter()).for_each(|(key, row)| out.emit(key, row));
                    Ok(())
                })
            });
        let written = rows.secondary_sort().reduce(print, |_, rows, out| {
            for _ in 0..top {
                let Some(row) = rows.next_value() else { break };
                out.formatted([row])?;
            }
            Ok(())
        });
        written.map(drop)
    }
}

impl Display for SortRows {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("sort by")?;
        self.by.iter().try_for_each(|by| write!(f, " {by}"))?;
        self.top.iter().try_for_each(|top| write!(f, ", top {top}"))?;
        self.per.iter().try_for_each(|per| write!(f, " per {per}"))?;
        Select::new(&self.conditions, &self.columns).clauses().fmt(f)
    }
}

/// Makes the keys that rows are sorted by.
pub(crate) struct Order<'a> {
    by: &'a [SortColumn],
    domains: Vec<Domain>,
    amounts: Amounts,
}

impl<'a> Order<'a> {
    /// The order by columns of these types.
    pub(crate) fn new(by: &'a [SortColumn], types: &[ColumnType]) -> Self {
        Self { by, domains: types.iter().map(Domain::of).collect(), amounts: Amounts::default() }
    }

    pub(crate) fn keys(&self, columns: &[TableColumn<'_>], rows: usize, task: &Task) -> Strings<'static> {
        let numbers = Vec::from_iter(columns.iter().map(|column| {
            let mut numbers = Numbers::default();
            column.numbers(&mut numbers);
            numbers
        }));
        let mut keys = Strings::default();
        for row in 0..rows {
            keys.push_with(|out| {
                for (((by, &domain), column), numbers) in
                    self.by.iter().zip(&self.domains).zip(columns).zip(&numbers)
                {
                    match numbers.digits()[row] {
                        0 if push_value(column, row, domain, by.is_descending, out) => {}
                        0 => {
                            let text = column.cell(row).as_str();
                            push_text(text, by.is_descending, out);
                            self.amounts.notice(text, &by.column, task);
                        }
                        digits => push_number(Numeral::new(digits, numbers.places()), by.is_descending, out),
                    }
                }
            });
        }
        keys
    }
}
