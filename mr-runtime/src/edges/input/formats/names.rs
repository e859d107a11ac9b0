//! The source of the files' own names.

use std::path::Path;

use crate::base::error::Result;
use crate::base::url::without_secret;
use crate::edges::input::files::Input;
use crate::phases::plan::{Plan, Planner};
use crate::phases::source::{Dependency, Source};
use crate::phases::task::Task;

/// The [`Source`] of [`Input::names`].
#[derive(Clone)]
pub struct Names(Input);

impl Input {
    /// Gives each file's path as `&Path`, so that a job hears of empty files too.
    pub fn names(&self) -> Names {
        Names(self.clone())
    }
}

impl Source for Names {
    type Record<'a> = &'a Path;
    type Split = ();

    fn dependency(&self) -> Dependency {
        (&self.0).into()
    }

    fn plan(&self, _: &Planner<'_>) -> Result<Plan<()>> {
        Ok(Plan::new([()]).bytes(0))
    }

    fn read(&self, (): &(), _: &Task, _: usize, visit: impl FnMut(&Path) -> Result<()>) -> Result<()> {
        self.0.paths().map(without_secret).try_for_each(visit)
    }
}
