//! Hands down to the reader what the selects and the operator want of a table: its columns, folders and row groups.

use std::collections::HashSet;

use mr_runtime::{Chain, ColumnType, Input, Result, Table, TableBatch, TableCell, TableColumn};

use crate::condition::{Condition, Test};
use crate::expr::{Expression, Head, Term, Type};
use crate::item::Item;
use crate::scope::Scope;
use crate::select::Select;
use crate::view::View;

/// A longer list after `in` rules out no row group.
const MOST_LISTED: usize = 100;

/// What is asked of a table's files.
#[derive(Default)]
pub(crate) struct Demand {
    /// Each name that may be a column's, with those that will do instead.
    wishes: Vec<(String, Vec<String>)>,
    wants_all: bool,
    /// What every row that is wanted passes, and that reads only the files' own columns.
    conditions: Vec<Condition>,
    filters: Vec<Expression>,
    /// The names that the selects have given so far.
    defined: HashSet<String>,
}

impl Demand {
    /// The demand of these selects, and then of an operator that reads `items`, after all columns if it `wants_all`.
    pub(crate) fn of(selects: &[&Select], items: &[Item], wants_all: bool) -> Self {
        let mut demand = Self::default();
        for select in selects {
            demand.add_rows(select);
            // What follows a list of columns can name only those.
            if let Some(columns) = &select.columns {
                columns.items().for_each(|item| demand.add(&item));
                return demand;
            }
        }
        items.iter().for_each(|item| demand.add(item));
        Self { wants_all, ..demand }
    }

    fn add_rows(&mut self, select: &Select) {
        for expression in &select.with {
            self.add(&Item::Computed(expression.clone()));
            self.defined.extend(expression.name.clone());
        }
        for item in select.explode.iter().map(|column| Item::of(column)) {
            self.add(&item);
            if let Item::Either(_, Expression { name: Some(name), .. }) | Item::Name(name) = item {
                self.defined.insert(name);
            }
        }
        // A number or another case may stand for a column that has been replaced.
        let is_own = |name: &String| {
            let is_number = name.strip_prefix("column").unwrap_or(name).parse::<usize>().is_ok();
            let root = name.split('.').next().unwrap_or_default();
            self.defined.iter().all(|new| {
                !is_number && !new.split('.').next().unwrap_or_default().eq_ignore_ascii_case(root)
            })
        };
        let conditions =
            Vec::from_iter(select.conditions.iter().filter(|test| is_own(&test.column)).cloned());
        let parts = select.filter.iter().flat_map(Expression::conjuncts);
        let filters = Vec::from_iter(parts.filter(|part| part.term.columns().iter().all(is_own)));
        self.conditions.extend(conditions);
        self.filters.extend(filters);
        select.conditions.iter().for_each(|test| self.add(&Item::Name(test.column.clone())));
        select.filter.iter().for_each(|expression| self.add(&Item::Computed(expression.clone())));
    }

    fn add(&mut self, item: &Item) {
        let is_new = |name: &String| {
            let starts = name.match_indices('.').map(|(at, _)| &name[..at]).chain([&**name]);
            !starts.into_iter().any(|start| self.defined.contains(start))
        };
        let columns =
            |expression: &Expression| Vec::from_iter(expression.term.columns().into_iter().filter(is_new));
        let wishes = match item {
            Item::Name(name) => Vec::from_iter(is_new(name).then(|| (name.clone(), Vec::new()))),
            Item::Either(text, expression) => Vec::from_iter(
                Some((text.clone(), columns(expression)))
                    .filter(|(text, instead)| is_new(text) && !instead.is_empty()),
            ),
            Item::Renamed(old, _, comparison) => match &**comparison {
                Item::Either(_, expression) => {
                    return self.add(&Item::Either(old.clone(), expression.clone()));
                }
                _ => return self.add(&Item::Name(old.clone())),
            },
            Item::Computed(expression) => {
                columns(expression).into_iter().map(|name| (name, Vec::new())).collect()
            }
            Item::Call(_, args) => return args.iter().for_each(|arg| self.add(arg)),
            Item::Null => Vec::new(),
        };
        self.wishes.extend(wishes);
    }

    /// The table of the columns that are asked for, without the folders and row groups in which no row is wanted.
    pub(crate) fn table(&self, chain: &Chain, input: &Input) -> Result<Table> {
        let mut table = self.in_matching_folders(chain, input)?;
        let of_conditions =
            self.conditions.iter().filter_map(|test| Some((test.column.clone(), as_term(test)?)));
        let of_filters =
            self.filters.iter().filter_map(|part| Some((part.term.columns().pop()?, part.term.clone())));
        for (column, term) in of_conditions.chain(of_filters) {
            let at = table.find(&column).and_then(|name| table.names().iter().position(|own| own == name));
            let Some((at, own)) =
                at.map(|at| (at, table.column_type(at))).filter(|(_, own)| own.is_declared())
            else {
                continue;
            };
            let Some(test) = range_test(&term, Type::of(&own)).map(Expression::of) else { continue };
            if let Some(view) =
                view(chain, vec!["least".into(), "greatest".into()], &own, |scope| scope.keep(&test))
            {
                let name = table.names()[at].clone();
                table = table.skipping(&name, move |least, greatest| {
                    may_pass(&view, [least, greatest].map(TableCell::from_string))
                });
            }
        }
        Ok(table)
    }

    /// The other folders are looked at only if those that match do not say what their columns are.
    fn in_matching_folders(&self, chain: &Chain, input: &Input) -> Result<Table> {
        let (matching, of) =
            (self.in_folders(chain, input)?, |input| chain.some_columns(input, &self.wishes, self.wants_all));
        let table = of(&matching)?;
        let has = |name: &String| table.find(name).or_else(|| table.find(name.split_once('.')?.0)).is_some();
        let is_met = |(name, instead): &(String, Vec<String>)| {
            has(name) || (!instead.is_empty() && instead.iter().all(has))
        };
        let is_sound = !table.overrides_folders() && self.wishes.iter().all(is_met);
        // Either table tells the chain its own columns, which is all that this choice changes.
        let is_all = chain.isolate(|| matching.listed_paths().count() == input.listed_paths().count());
        if (is_sound && table.has_header()) || is_all {
            return Ok(table);
        }
        // A file without a header has the columns of the first of all.
        of(input).map(|whole| if is_sound && !whole.has_header() { table } else { whole })
    }

    fn in_folders(&self, chain: &Chain, input: &Input) -> Result<Input> {
        let is_in_partition = |path: &std::path::Path| path.as_os_str().as_encoded_bytes().contains(&b'=');
        if !chain.isolate(|| input.listed_paths().any(is_in_partition)) {
            return Ok(input.clone());
        }
        let text = ColumnType::default();
        let of_conditions = self
            .conditions
            .iter()
            .map(|test| view(chain, vec![test.column.clone()], &text, |scope| scope.test(test)));
        let of_filters =
            self.filters.iter().map(|part| view(chain, part.term.columns(), &text, |scope| scope.keep(part)));
        let tests = Vec::from_iter(of_conditions.chain(of_filters).flatten());
        input.in_folders(|folders| {
            tests.iter().all(|test| {
                let value = |name: &String| {
                    folders.iter().find(|(key, _)| key == name).map(|(_, value)| TableCell::from_text(value))
                };
                test.names
                    .iter()
                    .map(value)
                    .collect::<Option<Vec<_>>>()
                    .is_none_or(|cells| may_pass(test, cells))
            })
        })
    }
}

/// The view of some tests on columns of one type. A mistake in them is left for the scan to tell.
fn view(
    chain: &Chain,
    names: Vec<String>,
    own: &ColumnType,
    add: impl FnOnce(&mut Scope<'_>) -> Result<()>,
) -> Option<View> {
    let mut scope = Scope::of_result(chain, names.clone(), vec![own.clone(); names.len()]);
    add(&mut scope).ok().map(|()| scope.into_view(names.into_iter().zip(0..).collect()))
}

/// Whether the row of these cells passes, or is a bad record, which the reader must then find.
fn may_pass<'a>(view: &View, cells: impl IntoIterator<Item = TableCell<'a>>) -> bool {
    let (batch, mut rows) =
        (TableBatch::new(cells.into_iter().map(|cell| TableColumn::repeated(cell, 1)).collect(), 1), 0);
    let ran = view.for_each(batch, &mut [], &mut |batch| {
        rows += batch.len();
        Ok(())
    });
    ran.is_err() || rows > 0
}

/// The comparison of a condition. One with text is so only for strings, and one with a time only for times.
fn as_term(condition: &Condition) -> Option<Term> {
    let leaf = |head| Term { at: 0, head, args: Vec::new() };
    let (holds, value) = match &condition.test {
        Test::Number(holds, number) if !number.contains(['e', 'E']) => {
            (holds, leaf(Head::Number(number.clone())))
        }
        Test::Text(holds, text) => (holds, leaf(Head::Text(text.clone()))),
        _ => return None,
    };
    let sign = match holds {
        [true, _, true] => return None,
        [true, ..] => "<=",
        [.., true] => ">=",
        _ => "=",
    };
    Some(Term::call(0, &format!("where {sign}"), vec![Term::column(0, ""), value]))
}

/// What the `least` and the `greatest` value of a column of this type must pass if any value between them passes `term`.
fn range_test(term: &Term, kind: Type) -> Option<Term> {
    let (sign, is_condition) =
        term.callee().strip_prefix("where ").map_or((term.callee(), false), |sign| (sign, true));
    let is_column = |term: &Term| matches!(term.head, Head::Column(_));
    let is_swapped = term.args.len() == 2 && is_column(&term.args[1]) && sign != "in";
    let (column, values) = if is_swapped { term.args.split_last() } else { term.args.split_first() }?;
    // The column must be compared in its own order, which a string is not with a number.
    let keeps_order = |value: &Term| match (kind, &value.head) {
        (Type::Text, head) => matches!(head, Head::Text(_)),
        (Type::Exact(_), head) => !(is_condition && matches!(head, Head::Text(_))),
        (_, head) => kind.is_time() && !matches!(head, Head::Number(_)),
    };
    if !is_column(column)
        || values.len() > MOST_LISTED
        || !values.iter().all(|value| value.columns().is_empty() && keeps_order(value))
    {
        return None;
    }
    let reaches =
        |end: &str, sign: &str, value: &Term| Term::call(0, sign, vec![Term::column(0, end), value.clone()]);
    let within = |low: &Term, high: &Term| {
        Term::call(0, "and", vec![reaches("greatest", ">=", low), reaches("least", "<=", high)])
    };
    match (sign, is_swapped, values) {
        ("<" | "<=", false, [value]) | (">" | ">=", true, [value]) => Some(reaches("least", "<=", value)),
        (">" | ">=", false, [value]) | ("<" | "<=", true, [value]) => Some(reaches("greatest", ">=", value)),
        ("between", _, [low, high]) => Some(within(low, high)),
        ("=" | "in", ..) => {
            values.iter().map(|value| within(value, value)).reduce(|a, b| Term::call(0, "or", vec![a, b]))
        }
        _ => None,
    }
}
