//! Where tasks run. A scheduler is asked to run some tasks of a phase, and says whether they ended well.
//!
//! Tasks share nothing but files, and a task is done once its folder is committed. So a cluster
//! needs to carry only a task's name, never its code or data.

mod bundle;
mod local;
mod permits;
mod pool;
mod remote;
mod scheduler;
mod slurm;
mod spark;
mod worker;

use std::sync::Arc;

use crate::base::config::Config;
use crate::base::engine::{Engine, EngineKind};
use crate::base::error::Result;
use local::Local;
pub(crate) use pool::Pool;
use remote::Remote;
pub(crate) use remote::local_root;
pub(crate) use scheduler::{Scheduler, Tasks};
use slurm::Slurm;
use spark::Spark;
pub(crate) use worker::{Assignment, Worker};

/// The scheduler of the chosen engine. A cluster is not asked for anything until a phase has work for it.
pub(crate) fn new_scheduler(config: &Arc<Config>) -> Result<Box<dyn Scheduler>> {
    let Engine { kind, settings } = &config.engine.clone().unwrap_or_else(Engine::local);
    Ok(match kind {
        EngineKind::Local => Box::new(Local(Pool::new(config)?)),
        EngineKind::Spark(master) => Box::new(Remote::new(config, Spark::new(config, master, settings))?),
        EngineKind::Slurm => Box::new(Remote::new(config, Slurm::new(config, settings))?),
    })
}
