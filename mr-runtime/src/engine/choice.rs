//! The user's choice of engine.

use std::ffi::OsString;
use std::sync::Arc;

use super::local::Local;
use super::remote::Remote;
use super::slurm::Slurm;
use super::spark::Spark;
use super::{Pool, Scheduler};
use crate::config::Config;
use crate::error::{Error, Result};

/// The environment variables that a chain reads.
pub(crate) struct Variable;

impl Variable {
    pub(crate) const WORK_DIR: &str = "MILLRACE_WORK_DIR";
    const ENGINE: &str = "MILLRACE_ENGINE";
    const MASTER: &str = "MILLRACE_MASTER";
    /// Set by `launch.sh`, as the next two are.
    pub(super) const ROUND: &str = "MILLRACE_ROUND";
    pub(super) const SHARE: &str = "MILLRACE_SHARE";
    pub(super) const WORKER: &str = "MILLRACE_WORKER";
    pub(crate) const ALL: [&str; 6] =
        [Self::WORK_DIR, Self::ENGINE, Self::MASTER, Self::ROUND, Self::SHARE, Self::WORKER];
}

pub(crate) fn variable(name: &str) -> Option<OsString> {
    std::env::var_os(name).filter(|value| !value.is_empty())
}

/// Where tasks run.
///
/// On a cluster each task is this same program, started with the same arguments in the same folder.
/// So every node must see the binary, the inputs and the [work folder](Config::work_dir) at the same
/// paths, and whatever the program does before its chain must be safe to repeat.
#[derive(Debug, Clone)]
#[must_use]
pub struct Engine {
    kind: Kind,
    settings: Vec<(String, String)>,
}

#[derive(Debug, Clone)]
enum Kind {
    Local,
    Spark(String),
    Slurm,
}

impl Engine {
    fn new(kind: Kind) -> Self {
        Self { kind, settings: Vec::new() }
    }

    /// On this process's threads.
    pub fn local() -> Self {
        Self::new(Kind::Local)
    }

    /// In one Spark application, which `spark-submit` starts on `master`.
    pub fn spark(master: impl Into<String>) -> Self {
        Self::new(Kind::Spark(master.into()))
    }

    /// In Slurm job arrays, or in steps of the allocation that this process runs in.
    pub fn slurm() -> Self {
        Self::new(Kind::Slurm)
    }

    /// Passes `--conf name=value` to Spark, or `--name=value` to Slurm.
    pub fn setting(mut self, name: impl Into<String>, value: impl Into<String>) -> Self {
        self.settings.push((name.into(), value.into()));
        self
    }

    pub(crate) fn from_environment() -> Result<Self> {
        let text = |name| variable(name).map(|value| value.to_string_lossy().into_owned());
        match (text(Variable::ENGINE).as_deref(), text(Variable::MASTER)) {
            (None | Some("local"), _) => Ok(Self::local()),
            (Some("slurm"), _) => Ok(Self::slurm()),
            (Some("spark"), Some(master)) => Ok(Self::spark(master)),
            _ => Err(Error::usage("MILLRACE_ENGINE must be local, slurm, or spark with a MILLRACE_MASTER")),
        }
    }

    pub(crate) fn is_cluster(&self) -> bool {
        !matches!(self.kind, Kind::Local)
    }

    /// A cluster is not asked for anything until a phase has work for it.
    pub(crate) fn scheduler(&self, config: &Arc<Config>) -> Result<Box<dyn Scheduler>> {
        Ok(match &self.kind {
            Kind::Local => Box::new(Local(Pool::new(config)?)),
            Kind::Spark(master) => Box::new(Remote::new(config, Spark::new(config, master, &self.settings))?),
            Kind::Slurm => Box::new(Remote::new(config, Slurm::new(config, &self.settings))?),
        })
    }
}
