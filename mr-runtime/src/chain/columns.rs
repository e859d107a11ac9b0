//! Tables whose columns are known only at run time.

use std::collections::HashSet;

use super::driver::Chain;
use crate::base::codec::Text;
use crate::base::digest::digest_of;
use crate::base::error::Result;
use crate::base::knowledge::learn;
use crate::edges::input::{Input, MOST_KEYS, Survey, Table};
use crate::phases::dataset::{Dataset, Store};

/// The memory that a plan holds for each column, in its copies of the schema.
const COST_OF_A_COLUMN: usize = 1400;
/// The schemas of so many columns fit beside the budget.
const NARROW: usize = 1024;

impl Chain {
    /// The table of these columns. Each is a heading, a number from 1, or a dotted path into JSON or a Parquet struct.
    ///
    /// Files may order their columns differently, and a folder named `key=value` gives a column too. A name that no
    /// file has is an error that lists the known ones. Looking for it in long files of JSON Lines takes a job.
    pub fn named_columns(&self, input: &Input, names: &[impl AsRef<str>]) -> Result<Table> {
        self.survey(input, names, false)
    }

    /// As [`Self::named_columns`], but every column of the files comes first, and then those in `names` again.
    pub fn all_columns(&self, input: &Input, names: &[impl AsRef<str>]) -> Result<Table> {
        self.survey(input, names, true)
    }

    /// Works like [`Self::all_columns`] if it `wants_all`, and else like [`Self::named_columns`], for names that may
    /// stand for something else, such as `a-b`. Each wish is a name, and the columns that will do if no file has it.
    ///
    /// The table has whichever of them there are, and the first part of any dotted path that leads nowhere. No name is
    /// refused: [`Table::find`] tells which were found.
    pub fn some_columns(
        &self,
        input: &Input,
        wishes: &[(String, Vec<String>)],
        wants_all: bool,
    ) -> Result<Table> {
        let input = input.with_stage_rows(|path| self.stage_rows.borrow().get(path)?.upgrade());
        let mut survey = Survey::of(&input, wishes)?;
        if let Some(unread) = survey.unread(wants_all)? {
            let keys = self.isolate(|| self.find_keys(&unread, &survey))?;
            keys.for_each(|key, is_path| survey.add_key(key, is_path == 1))?;
        }
        let table = survey.table(wants_all);
        learn(table.columns_digest());
        self.reserve_schemas(table.names().len()).map(|()| table)
    }

    fn survey(&self, input: &Input, names: &[impl AsRef<str>], wants_all: bool) -> Result<Table> {
        let wishes = Vec::from_iter(names.iter().map(|name| (name.as_ref().to_owned(), Vec::new())));
        let table = self.some_columns(input, &wishes, wants_all)?;
        match wishes.iter().find(|(name, _)| table.find(name).is_none()) {
            Some((name, _)) => Err(table.no_such_column(name)),
            None => Ok(table),
        }
    }

    /// The memory stays reserved, since a table may be copied and kept for any time.
    fn reserve_schemas(&self, width: usize) -> Result<()> {
        let more = (width.saturating_sub(NARROW) * COST_OF_A_COLUMN).saturating_sub(self.schemas.get());
        std::mem::forget(self.reserve(&format!("a table of {width} columns"), more)?);
        self.schemas.set(self.schemas.get() + more);
        Ok(())
    }

    /// The keys that the start of each file did not show, as they first come in each task.
    fn find_keys(&self, input: &Input, survey: &Survey) -> Result<Dataset<Text, u8>> {
        learn(survey.digest());
        let mut seen = HashSet::new();
        self.job("find columns").map_only(&input.json_lines(), Store::<Text, u8>::new(), move |line, out| {
            survey.new_keys(line, |key, is_path| {
                if seen.len() <= MOST_KEYS && !seen.contains(&digest_of(key)) {
                    seen.insert(digest_of(key));
                    out.emit(key, is_path.into());
                }
            });
            Ok(())
        })
    }
}
