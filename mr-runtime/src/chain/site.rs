//! Where a chain runs: its folder and its scheduler.

use std::path::Path;
use std::rc::Rc;
use std::sync::Arc;

use super::engine::{Assignment, Scheduler, Worker, new_scheduler};
use super::reuse::Reuse;
use crate::base::config::Config;
use crate::base::error::Result;
use crate::storage::files::TempDir;
use crate::storage::object::Room;
use crate::storage::work::WorkDir;

/// The scheduler and the folder, which stay when a chain begins again. The scheduler is dropped before the folder.
pub(super) struct Site {
    pub(super) scheduler: Box<dyn Scheduler>,
    pub(super) folder: Root,
    /// The orders of this process, if it is a cluster's worker.
    pub(super) assignment: Option<Assignment>,
    pub(super) reuse: Reuse,
}

/// The folder that holds the chain's files.
pub(super) enum Root {
    Temporary(TempDir),
    Work(WorkDir),
}

impl Root {
    /// The folder that holds those of the phases.
    pub(super) fn path(&self) -> &Path {
        match self {
            Self::Temporary(folder) => folder.path(),
            Self::Work(work) => work.jobs(),
        }
    }
}

impl Site {
    pub(super) fn open(mut config: Config) -> Result<(Arc<Config>, Rc<Self>)> {
        let assignment = Worker::current().map(|worker| worker.begin(&mut config)).transpose()?;
        let folder = match &config.work_dir {
            None => Root::Temporary(TempDir::for_chain(&config)?),
            Some(path) if assignment.is_some() => Root::Work(WorkDir::visit(path)?),
            Some(path) => Root::Work(WorkDir::open(path, &config)?),
        };
        if let Root::Work(work) = &folder {
            config.memory = work.memory();
        }
        let config = Arc::new(config.fitted());
        Room::set(&config);
        let scheduler = new_scheduler(&config)?;
        Ok((config, Rc::new(Self { scheduler, folder, assignment, reuse: Reuse::default() })))
    }
}
