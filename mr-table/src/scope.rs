//! Turns the names and expressions of selects into a program, one select after another.

use std::collections::{HashMap, HashSet};

use mr_runtime::{Chain, ColumnType, Error, Result, Table};

use crate::condition::Condition;
use crate::expr::{
    Expression, Node, Term, Type, bind, call, condition, member, nearest, read, within_calendar,
};
use crate::filter::Filter;
use crate::item::Item;
use crate::program::{Program, Step};
use crate::projection::{Listed, Names, Projection};
use crate::select::Select;
use crate::view::View;

/// A program calls itself for each computed column, so this keeps it within the stack.
const MOST_COMPUTED: usize = 500;
/// A name that begins so is that of a column which only an operator uses, and is not written.
pub(crate) const HIDDEN: char = '\0';

/// The columns that the next step can name, with the program that makes them.
pub(crate) struct Scope<'a> {
    chain: &'a Chain,
    program: Program,
    /// The type of each slot, as a column and in expressions.
    types: Vec<(ColumnType, Type)>,
    columns: Vec<Column>,
    /// The place among those of each name.
    places: HashMap<String, usize>,
    /// The table, for as long as names are those of its files.
    files: Option<Table>,
    /// The slots of the items that have been computed for an operator.
    items: HashMap<String, usize>,
}

struct Column {
    name: String,
    slot: usize,
    is_written: bool,
}

impl<'a> Scope<'a> {
    /// The columns of a step's result, as the next step reads them.
    pub(crate) fn of_result(chain: &'a Chain, names: Vec<String>, types: Vec<ColumnType>) -> Self {
        let types =
            types.into_iter().map(|own| (Type::of(&own), own)).map(|(kind, own)| (own, kind)).collect();
        let (columns, places, items) = Default::default();
        let program = Program { steps: Vec::new(), labels: names.clone() };
        let mut scope = Self { chain, program, types, columns, places, files: None, items };
        scope.set_columns(names.into_iter().zip(0..).collect());
        scope
    }

    /// The columns of a table. Of those that have one name only the first counts, and a dotted path is not written.
    pub(crate) fn of_table(chain: &'a Chain, table: &Table) -> Self {
        let types = (0..table.names().len()).map(|at| table.column_type(at)).collect();
        let mut scope = Self::of_result(chain, Vec::new(), types);
        for (slot, name) in table.names().iter().enumerate() {
            scope.program.labels.push(name.clone());
            if !scope.places.contains_key(name) {
                scope.add(name.clone(), slot, table.has_column(name));
            }
        }
        Self { files: Some(table.clone()), ..scope }
    }

    fn add(&mut self, name: String, slot: usize, is_written: bool) {
        self.places.insert(name.clone(), self.columns.len());
        self.columns.push(Column { is_written: is_written && !name.starts_with(HIDDEN), name, slot });
    }

    /// A repeated name gains `_2`, `_3` and so on, as it does in a file.
    fn set_columns(&mut self, columns: Vec<(String, usize)>) {
        (self.columns, self.places, self.files) = Default::default();
        let mut copies = HashMap::new();
        for (name, slot) in columns {
            let mut unique = name.clone();
            while self.places.contains_key(&unique) {
                unique = format!(
                    "{name}_{}",
                    copies.entry(name.clone()).and_modify(|copy| *copy += 1).or_insert(2)
                );
            }
            self.add(unique, slot, true);
        }
    }

    /// The names and the slots of the columns that are written.
    pub(crate) fn written(&self) -> Vec<(String, usize)> {
        self.columns
            .iter()
            .filter(|column| column.is_written)
            .map(|column| (column.name.clone(), column.slot))
            .collect()
    }

    /// Whether the columns are named otherwise than by their numbers, as those of a file without a header are.
    pub(crate) fn has_header(&self) -> bool {
        let is_named =
            || self.columns.iter().zip(1..).any(|(column, number)| column.name != format!("column{number}"));
        self.files.as_ref().map_or_else(is_named, Table::has_header)
    }

    /// Finds a column by its name, its number, or its name in another case.
    fn find(&self, name: &str) -> Option<&Column> {
        let of_files = || self.places.get(self.files.as_ref()?.find(name)?).copied();
        let at = self.places.get(name).copied().or_else(of_files).or_else(|| {
            let written = Vec::from_iter((0..self.columns.len()).filter(|&at| self.columns[at].is_written));
            let names = Vec::from_iter(written.iter().map(|&at| self.columns[at].name.clone()));
            let names = Names::new(&names);
            if self.files.is_some() { names.alike(name) } else { names.find(name).ok() }.map(|at| written[at])
        });
        at.map(|at| &self.columns[at])
    }

    fn no_such_column(&self, name: &str) -> Error {
        let of_result =
            || Names::new(&Vec::from_iter(self.written().into_iter().map(|(name, _)| name))).unknown(name);
        self.files.as_ref().map_or_else(of_result, |table| table.no_such_column(name))
    }

    /// The values of the column that the longest start of `path` names, or of its members.
    fn path(&self, path: &[impl AsRef<str>]) -> Result<Option<Node>> {
        let path = Vec::from_iter(path.iter().map(AsRef::as_ref));
        let found = (1..=path.len())
            .rev()
            .find_map(|len| Some((self.find(&path[..len].join("."))?.slot, &path[len..])));
        let Some((slot, members)) = found else { return Ok(None) };
        // The reader of JSON and Parquet has looked for the whole path, so it is a mistake.
        let is_complete =
            |table: &Table| table.has_paths() && slot < table.names().len() && table.format().is_some();
        if !members.is_empty() && self.files.as_ref().is_some_and(is_complete) {
            return Ok(None);
        }
        members
            .iter()
            .try_fold(read(slot, self.types[slot].1)?, |object, name| member(object, name))
            .map(Some)
    }

    pub(crate) fn bind(&self, expression: &Expression) -> Result<Node> {
        bind(expression, &|term: &Term, path| {
            self.path(path)?.ok_or_else(|| {
                let (name, own) = (
                    path.join("."),
                    self.columns.iter().filter(|column| column.is_written).map(|column| &column.name),
                );
                let known = own.chain(self.files.iter().flat_map(Table::all_names)).map(String::as_str);
                let quotes = if expression.is_quoted(term) { "; text goes in single quotes" } else { "" };
                Error::usage(match nearest(&name, known) {
                    Some(near) if path.len() > 1 && near == path[0] => format!(
                        "there is no column {name:?}: the items of a list are reached after --explode, which follows --with"
                    ),
                    Some(near) => format!("there is no column {name:?}{quotes}: did you mean {near:?}?"),
                    None => format!("{}{quotes}", self.no_such_column(&name)),
                })
            })
        })
    }

    fn node(&self, item: &Item) -> Result<Node> {
        match item {
            Item::Name(name) | Item::Either(name, _) if let Some(column) = self.find(name) => {
                read(column.slot, self.types[column.slot].1)
            }
            Item::Name(name) => self.path(&Vec::from_iter(name.split('.')))?.ok_or_else(|| {
                let mistake = Expression::maybe_named(name)
                    .err()
                    .filter(|_| name.contains(|c| "()+*/|<>='".contains(c)));
                mistake.unwrap_or_else(|| self.no_such_column(name))
            }),
            Item::Renamed(.., comparison) => self.node(comparison),
            Item::Either(_, expression) | Item::Computed(expression) => self.bind(expression),
            Item::Call(name, args) => {
                call(name, args.iter().map(|arg| self.node(arg)).collect::<Result<_>>()?)
            }
            Item::Null => Ok(Node::null()),
        }
    }

    fn label(&self, item: &Item) -> String {
        match item {
            Item::Name(name) | Item::Either(name, _) if let Some(column) = self.find(name) => {
                column.name.clone()
            }
            Item::Either(_, Expression { name: Some(name), .. })
            | Item::Name(name)
            | Item::Either(name, _) => name.clone(),
            Item::Renamed(.., comparison) => self.label(comparison),
            Item::Call(name, args) => self.label(&args[usize::from(*name == "if")]),
            Item::Computed(_) | Item::Null => "an expression".into(),
        }
    }

    /// The name and the slot of an item, which is computed if it is no column.
    pub(crate) fn item(&mut self, item: &Item) -> Result<(String, usize)> {
        if let Item::Name(name) | Item::Either(name, _) = item
            && let Some(column) = self.find(name)
        {
            return Ok((column.name.clone(), column.slot));
        }
        if let Item::Renamed(old, new, _) = item
            && let Some(column) = self.find(old)
        {
            self.chain.warn(format_args!(
                "the column {old:?} is renamed to {new:?}: a comparison goes in parentheses, as in (a = b) as same"
            ));
            return Ok((new.clone(), column.slot));
        }
        let (label, key) = (self.label(item), item.key());
        let slot = match key.as_ref().and_then(|key| self.items.get(key)) {
            Some(&slot) => slot,
            None => self.compute(self.node(item)?, &label)?,
        };
        self.items.extend(key.map(|key| (key, slot)));
        Ok((label, slot))
    }

    /// The slot that has the node's values.
    pub(crate) fn compute(&mut self, node: Node, label: &str) -> Result<usize> {
        let node = within_calendar(node)?;
        match node.slot {
            Some(slot) => Ok(slot),
            None => self.push(Step::With(node.clone()), label, (node.column_type(), node.kind)),
        }
    }

    /// Adds a step that fills a further slot, and returns that.
    pub(crate) fn push(&mut self, step: Step, label: &str, types: (ColumnType, Type)) -> Result<usize> {
        if self.program.computed() >= MOST_COMPUTED {
            return Err(Error::usage(format_args!("a step computes more than {MOST_COMPUTED} columns")));
        }
        self.program.steps.push(step);
        self.program.labels.push(label.into());
        self.types.push(types);
        Ok(self.types.len() - 1)
    }

    pub(crate) fn types(&self, slot: usize) -> (ColumnType, Type) {
        self.types[slot].clone()
    }

    /// Gives a slot this name. It takes the place of a column that has the name, whose members are then its own.
    pub(crate) fn define(&mut self, name: &str, slot: usize) {
        let prefix = format!("{name}.");
        let members =
            self.columns.iter().filter(|column| !column.is_written && column.name.starts_with(&prefix));
        let members = HashSet::<String>::from_iter(members.map(|column| column.name.clone()));
        self.places.retain(|name, _| !members.contains(name));
        self.items.clear();
        match self.places.get(name) {
            Some(&at) if self.columns[at].is_written => self.columns[at].slot = slot,
            _ => self.add(name.into(), slot, true),
        }
    }

    pub(crate) fn with(&mut self, expression: &Expression) -> Result<()> {
        let name = expression
            .name
            .as_ref()
            .ok_or_else(|| Error::usage(format_args!("{expression} needs a name")))?;
        let slot = self.compute(self.bind(expression)?, name)?;
        self.define(name, slot);
        Ok(())
    }

    pub(crate) fn test(&mut self, test: &Condition) -> Result<()> {
        let has = |name: &str| {
            self.places.contains_key(name) || self.files.as_ref().is_some_and(|table| table.has_column(name))
        };
        test.warn_if_about_columns(self.chain, has);
        let (slot, mut filter) = (self.item(&Item::Name(test.column.clone()))?.1, Filter::default());
        if let Some(Step::Test(earlier)) = self.program.steps.pop_if(|step| matches!(step, Step::Test(_))) {
            filter = earlier;
        }
        filter.add(self.chain, test, slot, &self.types[slot].0);
        self.program.steps.push(Step::Test(filter));
        Ok(())
    }

    /// Keeps the rows for which the expression is true. Each part that `and` joins sees only those that are left.
    pub(crate) fn keep(&mut self, expression: &Expression) -> Result<()> {
        for part in expression.conjuncts() {
            let node = condition(self.bind(&part)?).map_err(|cause| part.mistake(&part.term, cause))?;
            self.program.steps.push(Step::Keep(node));
        }
        Ok(())
    }

    /// Takes the rows as a select makes them, and leaves its columns to the caller.
    pub(crate) fn rows(&mut self, select: &Select) -> Result<()> {
        select.with.iter().try_for_each(|expression| self.with(expression))?;
        for column in &select.explode {
            let (name, list) = self.item(&Item::of(column))?;
            let items = self.push(Step::Explode(list), &name, (ColumnType::json(), Type::Json))?;
            self.define(&name, items);
        }
        select.conditions.iter().try_for_each(|test| self.test(test))?;
        select.filter.iter().try_for_each(|expression| self.keep(expression))
    }

    /// The names and the slots of the columns that a projection picks, or else of all.
    pub(crate) fn picked(&mut self, projection: Option<&Projection>) -> Result<Vec<(String, usize)>> {
        let Some(projection) = projection else { return Ok(self.written()) };
        let mut pick = |listed: &Listed| {
            self.item(&listed.item()).map(|(name, slot)| (listed.new_name().cloned().unwrap_or(name), slot))
        };
        projection.columns.iter().map(&mut pick).collect()
    }

    /// Goes on with the result of a select.
    pub(crate) fn select(&mut self, select: &Select) -> Result<()> {
        self.rows(select)?;
        if select.columns.is_some() {
            let columns = self.picked(select.columns.as_ref())?;
            self.items.clear();
            self.set_columns(columns);
        }
        Ok(())
    }

    /// The view of these names and slots.
    pub(crate) fn into_view(self, columns: Vec<(String, usize)>) -> View {
        let (names, slots): (_, Vec<usize>) = columns.into_iter().unzip();
        let types = slots.iter().map(|&slot| self.types[slot].0.clone()).collect();
        View { program: self.program, slots, names, types }
    }
}
