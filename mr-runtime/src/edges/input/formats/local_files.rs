//! The source of whole files, for a mapper that opens them by itself.

use std::ops::Range;
use std::path::Path;

use crate::base::codec::serde::to_bytes;
use crate::base::config::Config;
use crate::base::digest::{Digest, digest_of};
use crate::base::error::{Error, Result};
use crate::edges::input::files::Input;
use crate::phases::input_files::InputFiles;
use crate::phases::pieces::{Cut, Extent, FileVersion, Piecewise, Sizes};
use crate::phases::plan::{Plan, Planner};
use crate::phases::source::{Dependency, Source};
use crate::phases::task::Task;

/// The [`Source`] of [`Input::local_files`].
#[derive(Clone)]
pub struct LocalFiles(Input);

impl Input {
    /// Gives each file to a task of its own, as a `&Path` that can be opened while the mapper has it. An object, a pipe
    /// and an archive's member are copied for that. [`Task::input_path`] is the file's own name.
    ///
    /// A file may hold anything, and is not unpacked. Only one that is named as a tar or zip archive stands for its members.
    pub fn local_files(&self) -> Result<LocalFiles> {
        self.opaque().map(LocalFiles)
    }
}

impl LocalFiles {
    /// With more files than a phase has tasks, neighbours share one.
    fn splits(&self, files: Range<usize>) -> impl Iterator<Item = Range<usize>> {
        let step = self.0.files.len().div_ceil(Config::MOST_TASKS).max(1);
        files.clone().step_by(step).map(move |first| first..files.end.min(first + step))
    }

    fn bytes(&self, files: Range<usize>) -> u64 {
        self.0.files[files].iter().filter_map(|file| file.facts).map(|facts| facts.stamp.len).sum()
    }
}

impl Source for LocalFiles {
    type Record<'a> = &'a Path;
    /// A task has a range of the files.
    type Split = Range<usize>;

    fn dependency(&self) -> Dependency {
        (&self.0).into()
    }

    fn plan(&self, _: &Planner<'_>) -> Result<Plan<Range<usize>>> {
        let all = 0..self.0.files.len();
        Ok(Plan::new(self.splits(all.clone())).bytes(self.bytes(all)))
    }

    fn reserve(&self, files: &Range<usize>, task: &Task) -> Result<usize> {
        task.set_input_path(&self.0.files[files.start].path);
        Ok(0)
    }

    fn read(
        &self,
        files: &Range<usize>,
        task: &Task,
        _: usize,
        mut visit: impl FnMut(&Path) -> Result<()>,
    ) -> Result<()> {
        self.0.files[files.clone()].iter().try_for_each(|file| {
            task.set_input_path(&file.path);
            let located = |error: Error| {
                if error.is_about_record() { error.within(file.name().display()) } else { error }
            };
            file.with_local_path(task, &mut visit).map_err(located)
        })
    }

    fn piecewise(&self) -> Option<&dyn Piecewise> {
        Some(self)
    }
}

impl Piecewise for LocalFiles {
    fn input(&self) -> &dyn InputFiles {
        &self.0
    }

    fn reading(&self) -> Digest {
        digest_of("local files")
    }

    fn files(&self) -> Result<Vec<FileVersion>> {
        self.0.versions(|_| 0)
    }

    /// The mapper may read little of a large file, or look at its times.
    fn checksum(&self, _: &Extent, _: &Config) -> Result<Option<Digest>> {
        Ok(None)
    }

    fn cut(&self, gap: &Extent, _: Sizes, _: &Planner<'_>) -> Result<Plan<Cut>> {
        Ok(Plan::new(self.splits(gap.files.clone()).map(|files| Cut {
            split: to_bytes(&files),
            bytes: self.bytes(files.clone()),
            extent: Extent::of_files(files),
        })))
    }
}
