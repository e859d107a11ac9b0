//! Stages: several jobs that end in a text file, which later jobs read like any other input.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::driver::Chain;
use crate::base::counters::Counters;
use crate::base::digest::Digest;
use crate::base::error::{Error, IoContext, Result};
use crate::base::knowledge::learn;
use crate::edges::input::Input;
use crate::edges::output::Output;
use crate::edges::stage_rows::StageRows;
use crate::phases::input_files::InputFiles;
use crate::storage::manifest::{read_note, write_note};
use crate::storage::stage_text::{STAGE_CHECKSUMS, STAGE_TEXT, StageChecksums};
use crate::storage::store;
use crate::storage::trash::Trash;

/// The text that [`Chain::stage`] wrote. The file is removed once this is dropped.
///
/// Read the text only through jobs: a chain that is resumed past them finds no more than its start.
pub struct Stage {
    path: PathBuf,
    counters: Counters,
    /// The chain's lineage at the end of the stage.
    lineage: Digest,
    trash: Trash,
    /// The rows, if they lie in runs and the file is empty. They last as long as the stage.
    rows: Option<Arc<StageRows>>,
}

impl Chain {
    /// Calls `jobs` with an output among the chain's own files, so that whole workloads can feed one another.
    pub fn stage(&self, name: &str, jobs: impl FnOnce(Output) -> Result<()>) -> Result<Stage> {
        self.begin()?;
        let dir = self.numbering.borrow_mut().next(name, "stage");
        store::create_folder(&dir).or_cannot("create", &dir)?;
        let (path, outer) = (dir.join(STAGE_TEXT), self.totals.take());
        self.depends_on(name);
        self.numbering.borrow_mut().enter(&dir);
        let ran = jobs(Output::stage(&path));
        self.numbering.borrow_mut().leave();
        let counters = self.totals.replace(outer);
        ran.and_then(|()| self.note_or_verify(&path))?;
        self.totals.borrow_mut().add_all(&counters);
        self.stages.borrow_mut().extend(self.jobs.get().checked_sub(1).map(|job| (path.clone(), job)));
        Ok(Stage { path, counters, lineage: self.lineage.get(), trash: self.trash.handle(), rows: None })
    }

    /// Works like [`Self::stage`], but keeps the rows in run files with their columns, so that they are neither
    /// printed nor parsed. Only [`Self::named_columns`] and [`Self::all_columns`] can read the stage's path.
    pub fn stage_rows(&self, name: &str, jobs: impl FnOnce(Output) -> Result<()>) -> Result<Stage> {
        let mut rows = None;
        self.depends_on("rows");
        let mut stage = self.stage(name, |output| {
            let output = output.keeping_rows();
            jobs(output.clone()).map(|()| rows = output.stage_rows())
        })?;
        self.stage_rows
            .borrow_mut()
            .extend(rows.as_ref().map(|rows| (stage.path.clone(), Arc::downgrade(rows))));
        stage.rows = rows;
        Ok(stage)
    }

    /// Calls `jobs` with an output that keeps the rows of one job in run files, with their columns and types. The result
    /// is an input that only [`Self::named_columns`] and [`Self::all_columns`] can read. The rows last as long as it does.
    pub fn keep_rows(&self, jobs: impl FnOnce(Output) -> Result<()>) -> Result<Input> {
        let output = Output::of_stage_rows();
        jobs(output.clone())?;
        let rows = output
            .stage_rows()
            .ok_or_else(|| Error::usage("the jobs of `keep_rows` wrote no rows to its output"))?;
        let job = self.jobs.get() - 1;
        let name = PathBuf::from(format!("the rows of job {job}"));
        self.stages.borrow_mut().insert(name.clone(), job);
        Input::of_stage_rows(&name, rows)
    }

    /// Refuses to read a stage as text if its rows lie in runs, since its file is then empty.
    pub(super) fn check_reader(&self, input: &dyn InputFiles) -> Result<()> {
        let kept = self.stage_rows.borrow();
        match !kept.is_empty()
            && !input.reads_kept_rows()
            && input.paths().any(|path| kept.contains_key(path))
        {
            true => Err(Error::usage(
                "the rows of `stage_rows` are read only by `named_columns` and `all_columns`",
            )),
            false => Ok(()),
        }
    }

    /// Notes the checksums of a new text, or verifies an earlier run's text against its checksums.
    fn note_or_verify(&self, text: &Path) -> Result<()> {
        let (note, lineage) = (text.with_file_name(STAGE_CHECKSUMS), self.lineage.get());
        if store::exists(&note) {
            let checksums = read_note::<StageChecksums>(&note)
                .filter(|checksums| checksums.lineage == lineage)
                .ok_or_else(Error::outdated)?;
            return if self.is_worker() { Ok(()) } else { checksums.verify(text) };
        }
        store::mark(text).or_cannot("write", text)?;
        if self.work_dir().is_some() {
            write_note(&note, &StageChecksums::of(text, lineage)?)
        } else {
            Ok(())
        }
    }
}

impl Stage {
    /// The file, which is empty if the jobs wrote no rows.
    pub fn path(&self) -> &Path {
        learn(self.lineage);
        &self.path
    }

    /// The sums of the counters of the stage's jobs.
    pub fn counters(&self) -> &Counters {
        &self.counters
    }
}

impl Drop for Stage {
    fn drop(&mut self) {
        self.trash.add_text(std::mem::take(&mut self.path));
    }
}
