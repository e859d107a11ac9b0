//! Works out which folds a group needs, and how each column of the result follows from them.

use std::collections::HashMap;
use std::ops::Range;

use mr_runtime::{Chain, ColumnType, Counter, Error, Format, Print, Result, ScalarType};

use super::aggregate::Function;
use super::fold::{Count, Extreme, Fold, Pick, Sums};
use super::lists::List;
use super::options::Group;
use crate::amounts::Amounts;
use crate::domain::Domain;
use crate::exact::Exact;
use crate::item::Item;
use crate::keys::RowKeys;
use crate::projection::Projection;
use crate::scan::{Relation, Scan};
use crate::select::Select;
use crate::sink::Sink;

/// What the mapper and the reducer agree on. The scan has the key's columns, and then a column for each measure.
pub(super) struct Formulas {
    pub(super) keys: RowKeys,
    pub(super) key_width: usize,
    pub(super) measures: Vec<Measure>,
    /// The folds, each with its measure unless it counts rows.
    folds: Vec<(Kind, Option<usize>)>,
    pub(super) lists: Vec<List>,
    pub(super) results: Vec<Formula>,
}

/// A column that aggregates are taken of.
pub(super) struct Measure {
    pub(super) name: String,
    pub(super) domain: Domain,
    /// Whether its cells keep their Parquet type.
    is_typed: bool,
    /// Whether a cell that is no number is a bad record, and whether cells are compared.
    pub(super) needs_number: bool,
    pub(super) is_ranked: bool,
    pub(super) amounts: Amounts,
    needs_squares: bool,
    pub(super) has_quantiles: bool,
    pub(super) counts_distinct: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Kind {
    Count,
    Sums,
    Pick {
        is_last: bool,
    },
    /// The payload is the measure whose cell is written instead.
    Extreme {
        is_greatest: bool,
        payload: Option<usize>,
    },
}

/// How a cell of the result is found.
pub(super) enum Formula {
    /// The cell of the key with this number.
    Key(usize),
    /// What the fold with this number gives for the function.
    Fold(usize, Function),
    /// These name their measure.
    Distinct(usize),
    Quantile(usize, Exact),
    /// The list with this number.
    List(usize),
}

/// A fold with its measure, unless it counts rows, and with that of its payload.
pub(super) type BoundFold = (Box<dyn Fold>, Option<usize>, Option<usize>);

impl Measure {
    /// The counters of the ranked cells that are numbers, and of those that are text.
    pub(super) fn counters(&self) -> [Counter<'_>; 2] {
        ["Numbers under min and max", "Texts under min and max"].map(|group| Counter::new(group, &self.name))
    }
}

impl Formulas {
    pub(super) fn new(
        chain: &Chain,
        group: &Group,
        input: &Relation<'_>,
        mut sink: Sink<'_>,
    ) -> Result<(Self, Scan, Print)> {
        let (by, key_width) = (&group.by.columns, group.by.columns.len());
        if by.is_empty() && group.aggregates.is_empty() {
            return Err(Error::usage("a group needs --by, --agg or both"));
        }
        let measured = group.aggregates.iter().flat_map(|aggregate| aggregate.items.iter().cloned());
        let items = Vec::from_iter(group.by.items().chain(measured));
        let scan = input.scan_items(&Select::new(&group.conditions, &None), &items, false)?;
        for aggregate in group.aggregates.iter().filter(|_| scan.has_header) {
            match (&aggregate.function, &aggregate.items[..]) {
                (Function::Count, [Item::Name(one)]) if one == "1" => chain.warn(
                    "count(1) counts the cells of the first column that are not null: count() counts rows",
                ),
                (Function::Sum, [Item::Name(one)]) if one == "1" => {
                    chain.warn("sum(1) adds up the first column: count() counts rows")
                }
                _ => {}
            }
        }

        // Each column of the result has a function, unless it is a key, and columns of the scan, unless it counts rows.
        let mut next = key_width;
        let functions = group.aggregates.iter().map(|it| {
            next += it.items.len();
            (Some(&it.function), next - it.items.len()..next)
        });
        let all = Vec::from_iter((0..key_width).map(|at| (None, at..at + 1)).chain(functions));
        let keys = by.iter().zip(scan.names()).map(|(listed, name)| listed.new_name().unwrap_or(name));
        let names =
            Vec::from_iter(keys.chain(group.aggregates.iter().map(|aggregate| &aggregate.name)).cloned());
        let (written, names): (Vec<usize>, _) =
            Projection::pick(group.columns.as_ref(), &names)?.into_iter().unzip();

        let keys = RowKeys::of_groups(&scan.types()[..key_width]);
        let mut planner = Planner {
            formulas: Self {
                keys,
                key_width,
                measures: Vec::new(),
                folds: Vec::new(),
                lists: Vec::new(),
                results: Vec::new(),
            },
            format: sink.text_output(&scan)?.map_or(Format::Parquet, |output| output.chosen_format()),
            scan: &scan,
            columns: (0..key_width).collect(),
            measures: HashMap::new(),
            folds: HashMap::new(),
        };
        let (results, types) =
            written.iter().map(|&at| planner.formula(all[at].0, all[at].1.clone())).unzip();
        let Planner { formulas, columns, .. } = planner;
        let print = sink.print(&scan, names, types)?;
        Ok((Self { results, ..formulas }, scan.pick(columns)?, print))
    }

    pub(super) fn folds(&self) -> Vec<BoundFold> {
        let make = |&(kind, at): &(Kind, Option<usize>)| -> BoundFold {
            match (kind, at.map(|at| &self.measures[at])) {
                (Kind::Count, _) | (_, None) => (Box::new(Count::default()), at, None),
                (Kind::Sums, Some(measure)) => (Box::new(Sums::new(measure.needs_squares)), at, None),
                (Kind::Pick { is_last }, Some(measure)) => {
                    (Box::new(Pick::new(is_last, measure.is_typed)), at, None)
                }
                (Kind::Extreme { is_greatest, payload }, Some(measure)) => {
                    let is_typed = payload.map_or(measure, |payload| &self.measures[payload]).is_typed;
                    (Box::new(Extreme::new(is_greatest, measure.domain, is_typed)), at, payload)
                }
            }
        };
        self.folds.iter().map(make).collect()
    }

    /// Whether all records in the shuffle are states of the folds, so that any of one key merge into one.
    pub(super) fn has_only_states(&self) -> bool {
        self.lists.is_empty() && self.measures.iter().all(|measure| !measure.has_quantiles)
    }
}

/// Gives aggregates of one column one measure, and those that can share a fold one fold.
struct Planner<'a> {
    formulas: Formulas,
    format: Format,
    scan: &'a Scan,
    /// The scan's columns that the mapper reads.
    columns: Vec<usize>,
    /// The measure of each of the scan's slots.
    measures: HashMap<usize, usize>,
    folds: HashMap<(Kind, Option<usize>), usize>,
}

impl Planner<'_> {
    fn formula(&mut self, function: Option<&Function>, mut columns: Range<usize>) -> (Formula, ColumnType) {
        let whole = ColumnType::default().exact();
        let Some(column) = columns.next() else {
            return (self.fold(Kind::Count, None, &Function::Count), whole);
        };
        // A key's text is all that CSV has or takes. Otherwise the group's first cell says what it is.
        let has_types = self.scan.table().has_typed_cells() || self.scan.types()[column].has_typed_cells();
        let is_text = !has_types || matches!(self.format, Format::Csv | Format::Tsv);
        if function.is_none() && is_text && self.formulas.keys.is_verbatim(column) {
            return (Formula::Key(column), ColumnType::default());
        }
        let (function, own) = (function.unwrap_or(&Function::First), &self.scan.types()[column]);
        let at = self.measure(column);
        let measure = &mut self.formulas.measures[at];
        measure.needs_number |= function.needs_number();
        measure.is_ranked |= matches!(function, Function::Min | Function::Max);
        measure.needs_squares |= matches!(function, Function::Stdev);
        measure.has_quantiles |= matches!(function, Function::Quantile(_));
        measure.counts_distinct |= matches!(function, Function::Distinct);
        let (kind, result) = match function {
            Function::Distinct => return (Formula::Distinct(at), whole),
            Function::Quantile(share) => return (Formula::Quantile(at, share.clone()), own.exact()),
            Function::Join(separator) => {
                self.formulas.lists.push(List { measure: at, separator: separator.clone() });
                let result = if separator.is_some() { ScalarType::Text.into() } else { ColumnType::json() };
                return (Formula::List(self.formulas.lists.len() - 1), result);
            }
            Function::Count => (Kind::Count, whole),
            Function::Sum => (Kind::Sums, own.exact()),
            Function::Mean | Function::Stdev => (Kind::Sums, ColumnType::float()),
            Function::First | Function::Last => {
                (Kind::Pick { is_last: matches!(function, Function::Last) }, own.clone())
            }
            Function::Min | Function::Max => {
                let (is_greatest, payload) = (matches!(function, Function::Max), columns.next());
                let result = self.scan.types()[payload.unwrap_or(column)].clone();
                (Kind::Extreme { is_greatest, payload: payload.map(|column| self.measure(column)) }, result)
            }
        };
        (self.fold(kind, Some(at), function), result)
    }

    fn measure(&mut self, column: usize) -> usize {
        let (name, own) = (&self.scan.names()[column], &self.scan.types()[column]);
        *self.measures.entry(self.scan.slot(column)).or_insert_with(|| {
            self.columns.push(column);
            self.formulas.measures.push(Measure {
                name: name.clone(),
                domain: Domain::of(own),
                is_typed: self.format == Format::Parquet && own.is_declared(),
                needs_number: false,
                is_ranked: false,
                amounts: Amounts::default(),
                needs_squares: false,
                has_quantiles: false,
                counts_distinct: false,
            });
            self.formulas.measures.len() - 1
        })
    }

    fn fold(&mut self, kind: Kind, measure: Option<usize>, function: &Function) -> Formula {
        let at = *self.folds.entry((kind, measure)).or_insert_with(|| {
            self.formulas.folds.push((kind, measure));
            self.formulas.folds.len() - 1
        });
        Formula::Fold(at, function.clone())
    }
}
