//! Writes a result's parts on a cluster, as a small phase whose tasks each commit a report.

use std::path::Path;
use std::rc::Rc;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::engine::{Pool, Tasks};
use super::site::Site;
use crate::base::budget::Slots;
use crate::base::config::Config;
use crate::base::counters::Counters;
use crate::base::digest::nonce;
use crate::base::error::{Error, IoContext, Result};
use crate::phases::part_writers::{PartWriters, WriteParts};
use crate::phases::task::Attempt;
use crate::storage::attempts::Attempts;
use crate::storage::commit::PhaseDir;
use crate::storage::manifest::{ManifestEntry, TASK_MANIFEST, read_note, write_note};
use crate::storage::store;

const REQUEST: &str = "request";

/// The workers of a job's cluster.
pub(super) struct OutputPhase {
    /// The name for messages, such as "sort, output".
    pub(super) name: String,
    pub(super) config: Arc<Config>,
    pub(super) site: Rc<Site>,
}

/// What the driver tells the workers.
#[derive(Serialize, Deserialize)]
struct Request {
    of_target: Vec<u8>,
    parts: usize,
    parts_per_task: usize,
}

struct OutputTasks<'a> {
    name: &'a str,
    memory: usize,
    dir: &'a PhaseDir,
    request: &'a Request,
    write: &'a WriteParts<'a>,
}

impl OutputPhase {
    fn tasks<'a>(
        &'a self,
        dir: &'a PhaseDir,
        request: &'a Request,
        write: &'a WriteParts<'a>,
    ) -> OutputTasks<'a> {
        OutputTasks { name: &self.name, memory: self.config.memory, dir, request, write }
    }
}

impl PartWriters for OutputPhase {
    fn send(
        &self,
        folder: &Path,
        request: &[u8],
        parts: usize,
        take: &mut dyn FnMut(&[u8]) -> Result<()>,
    ) -> Result<()> {
        let slots = self.site.scheduler.slots()?.unwrap_or(1);
        let request =
            Request { of_target: request.into(), parts, parts_per_task: parts.div_ceil(slots).max(1) };
        // A new name keeps out the reports of a killed run's workers.
        let dir = PhaseDir::at(folder.join(format!("{:016x}", nonce())));
        store::remove(folder).and_then(|()| store::create_folder(dir.path())).or_cannot("write", folder)?;
        write_note(&dir.path().join(REQUEST), &request)?;
        let attempts = Attempts::of_driver(&dir, &self.config, 0)?;
        let tasks = Vec::from_iter(0..parts.div_ceil(request.parts_per_task));
        self.site
            .scheduler
            .run(&self.tasks(&attempts.dir, &request, &|_, _| Err(Error::foreign_plan())), &tasks)?;
        dir.read_tasks(tasks.len(), &mut Counters::default(), &mut |entry| match entry {
            ManifestEntry::Label(note) => take(&note.value::<Vec<u8>>().ok_or_else(Error::mistyped)?),
            _ => Ok(()),
        })?;
        drop(attempts);
        store::remove(folder).or_cannot("remove", folder)
    }

    fn is_asked(&self, folder: &Path) -> bool {
        self.site.assignment.as_ref().is_some_and(|assignment| assignment.is_in(folder))
    }

    fn serve(&self, write: &WriteParts<'_>) -> Result<()> {
        let Some(assignment) = &self.site.assignment else { return Ok(()) };
        let dir = assignment.phase();
        let request: Request = read_note(&dir.path().join(REQUEST)).ok_or_else(Error::outdated)?;
        let attempts = assignment.attempts(&dir, &self.config, 0)?;
        assignment.serve(&*self.site.scheduler, &self.tasks(&attempts.dir, &request, write))
    }
}

impl Tasks for OutputTasks<'_> {
    fn name(&self) -> &str {
        self.name
    }

    fn dir(&self) -> &PhaseDir {
        self.dir
    }

    fn bytes_per_task(&self) -> u64 {
        0
    }

    fn local_slots(&self, _: usize) -> Slots {
        Slots::new(self.memory, 0, 0, 1)
    }

    fn is_stream(&self, _: usize) -> bool {
        false
    }

    fn attempt(&self, task: usize, _: Attempt) -> Result<()> {
        let Request { of_target, parts, parts_per_task } = self.request;
        let report =
            (self.write)(of_target, task * parts_per_task..(*parts).min((task + 1) * parts_per_task))?;
        let attempt = self.dir.attempt()?;
        write_note(&attempt.path().join(TASK_MANIFEST), &report)?;
        self.dir.commit_task(attempt, task, 0)
    }

    fn stream(&self, _: usize, _: &Pool) -> Result<()> {
        Err(Error::foreign_plan())
    }
}
