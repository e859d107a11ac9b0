//! Any number of selects in a row, folded into one filter and one list of columns.

use std::collections::{HashMap, HashSet};

use mr_runtime::{Chain, ColumnType, Result, TableBatch};

use crate::condition::Condition;
use crate::filter::Filter;
use crate::projection::{Names, Projection};
use crate::select::Select;

/// Some rows and columns of a source's batches, with their schema.
#[derive(Clone)]
pub(crate) struct View {
    /// The tests of the source's columns.
    filter: Filter,
    /// The source's column behind each of the view's.
    columns: Vec<usize>,
    pub(crate) names: Vec<String>,
    pub(crate) types: Vec<ColumnType>,
}

impl View {
    /// All rows and columns of a source. Columns of one name are the same there.
    pub(crate) fn whole(names: Vec<String>, types: Vec<ColumnType>) -> Self {
        let mut firsts = HashMap::new();
        let columns = names.iter().zip(0..).map(|(name, at)| *firsts.entry(name).or_insert(at)).collect();
        Self { filter: Filter::default(), columns, names, types }
    }

    /// All rows and columns of a step's result, as the next step reads them.
    pub(crate) fn of_result(names: Vec<String>, types: Vec<ColumnType>) -> Self {
        Self::whole(distinct(names), types)
    }

    #[must_use]
    pub(crate) fn pick(&self, columns: impl IntoIterator<Item = usize>) -> Self {
        self.rename(columns.into_iter().map(|at| (at, self.names[at].clone())).collect())
    }

    #[must_use]
    pub(crate) fn rename(&self, columns: Vec<(usize, String)>) -> Self {
        let (places, names): (Vec<usize>, _) = columns.into_iter().unzip();
        let (columns, types) = places.iter().map(|&at| (self.columns[at], self.types[at].clone())).unzip();
        Self { filter: self.filter.clone(), columns, names, types }
    }

    /// The same columns as the next step reads them.
    #[must_use]
    pub(crate) fn into_result(self) -> Self {
        Self { names: distinct(self.names), ..self }
    }

    /// Keeps only the rows whose cell in `column` passes the condition.
    pub(crate) fn test(&mut self, chain: &Chain, condition: &Condition, column: usize) {
        self.filter.add(chain, condition, self.columns[column], &self.types[column]);
    }

    /// The view after a further select, which finds its columns among this one's.
    pub(crate) fn select(mut self, chain: &Chain, select: &Select) -> Result<Self> {
        let names = self.names.clone();
        let known = Names::new(&names);
        for condition in &select.conditions {
            condition.warn_if_about_columns(chain, |name| known.has(name));
            self.test(chain, condition, known.find(&condition.column)?);
        }
        Ok(self.rename(Projection::pick(select.columns.as_ref(), &names)?))
    }

    /// Lists the source's columns that are in use, and from now on expects batches with only those.
    pub(crate) fn narrow_source(&mut self) -> Vec<usize> {
        let (mut used, mut places) = (Vec::new(), HashMap::new());
        for column in self.columns.iter_mut().chain(self.filter.columns_mut()) {
            *column = *places.entry(*column).or_insert_with(|| {
                used.push(*column);
                used.len() - 1
            });
        }
        used
    }

    /// Whether the columns are named otherwise than by their numbers, as those of a file without a header are.
    pub(crate) fn has_header(&self) -> bool {
        self.names.iter().zip(1..).any(|(name, number)| *name != format!("column{number}"))
    }

    pub(crate) fn apply<'a>(&self, batch: &TableBatch<'a>) -> Result<TableBatch<'a>> {
        Ok(self.filter.apply(batch)?.pick(&self.columns))
    }
}

/// A repeated name gains `_2`, `_3` and so on, as it does in a file.
fn distinct(names: Vec<String>) -> Vec<String> {
    let (mut used, mut copies) = (HashSet::new(), HashMap::new());
    let unique = |name: String| {
        let (mut found, copy) = (name.clone(), copies.entry(name.clone()).or_insert(1));
        while !used.insert(found.clone()) {
            *copy += 1;
            found = format!("{name}_{copy}");
        }
        found
    };
    names.into_iter().map(unique).collect()
}
