//! The source of the files' own names.

use std::ops::Range;
use std::path::Path;

use crate::base::error::Result;
use crate::base::url::without_secret;
use crate::edges::input::files::Input;
use crate::phases::plan::{Plan, Planner, cut};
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
    /// A task has a range of the files.
    type Split = Range<u64>;

    fn dependency(&self) -> Dependency {
        (&self.0).into()
    }

    fn plan(&self, planner: &Planner<'_>) -> Result<Plan<Range<u64>>> {
        let files = self.0.files.len() as u64;
        let size = if planner.is_slow { planner.split_size(files) } else { files.max(1) };
        Ok(Plan::new(cut(files, size).chain((files == 0).then_some(0..0))).bytes(0))
    }

    fn read(
        &self,
        files: &Range<u64>,
        _: &Task,
        _: usize,
        visit: impl FnMut(&Path) -> Result<()>,
    ) -> Result<()> {
        let files = &self.0.files[files.start as usize..files.end as usize];
        files.iter().map(|file| without_secret(&file.path)).try_for_each(visit)
    }
}
