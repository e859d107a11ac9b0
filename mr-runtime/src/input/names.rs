//! The source of the files' own names.

use std::path::Path;

use super::{Input, Piece, Reads, Source};
use crate::error::Result;
use crate::plan::{Plan, Planner, Split};
use crate::task::Task;

/// The [`Source`] of [`Input::names`].
#[derive(Clone)]
pub struct Names(Input);

impl Input {
    /// Each file's path as `&Path`, so that a job hears of empty files too.
    pub fn names(&self) -> Names {
        Names(self.clone())
    }
}

impl Source for Names {
    type Record<'a> = &'a Path;

    fn reads(&self) -> Reads<'_> {
        Reads::Files(&self.0)
    }

    fn plan(&self, _: &Planner<'_>) -> Result<Plan> {
        Ok(Plan { splits: vec![Split::Files(0..self.0.files.len())], bytes: Some(0), ..Plan::default() })
    }

    fn read(&self, _: Piece<'_>, _: &Task, _: usize, visit: impl FnMut(&Path) -> Result<()>) -> Result<()> {
        self.0.paths().try_for_each(visit)
    }
}
