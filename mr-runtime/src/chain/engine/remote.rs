//! The scheduler for all clusters. It hands out a round of tasks, watches the folder, and hands out lost tasks again.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::io::{Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::scheduler::{Scheduler, Tasks};
use super::worker::{FAILED, ORDERS, Orders, SAID};
use crate::base::cancellation::check_interrupt;
use crate::base::config::Config;
use crate::base::digest::{Digest, binary_digest};
use crate::base::engine::EngineKind;
use crate::base::error::{Error, ErrorKind, IoContext, Result};
use crate::base::program::own_command;
use crate::base::undo::Undo;
use crate::base::units::MIB;
use crate::base::url::is_url;
use crate::edges::input::share_known;
use crate::storage::files::{TempDir, temp_root};
use crate::storage::manifest::{read_note, write_note};
use crate::storage::object::abort_uploads;
use crate::storage::store;

pub(super) const LAUNCH: &str = include_str!("launch.sh");

/// A cluster manager that can start a round of workers.
pub(super) trait Cluster {
    /// How many workers can run at once.
    fn slots(&self) -> Result<usize>;

    /// How many workers one round may have.
    fn most_workers(&self) -> Result<usize>;

    fn start(&self, round: &Round) -> Result<Box<dyn Running + '_>>;
}

/// A round that the cluster has been given.
pub(super) trait Running {
    /// Once no worker is left, returns what the cluster said of them.
    fn ended(&mut self) -> Result<Option<String>>;

    fn cancel(&mut self);
}

/// One launch of workers for the tasks of a phase that are still pending.
pub(super) struct Round {
    pub(super) name: String,
    folder: PathBuf,
    /// The folder for logs and scripts, which is the round's own unless that is in a bucket.
    pub(super) local: PathBuf,
    _temporary: Option<TempDir>,
    pub(super) workers: usize,
    /// The arguments of `launch.sh` after its first.
    pub(super) arguments: Vec<OsString>,
}

/// The folder for the local files that workers need beside a bucket. Slurm's nodes share the current folder, and
/// Spark's are sent such files.
pub(crate) fn local_root(config: &Config) -> Result<PathBuf> {
    let is_slurm = config.engine.as_ref().is_some_and(|engine| matches!(engine.kind, EngineKind::Slurm));
    let root = if is_slurm { ".".into() } else { temp_root(config) };
    std::path::absolute(&root).or_cannot("find", root)
}

/// The most memory that a worker may hold, in MiB.
pub(super) fn worker_mib(config: &Config) -> usize {
    config.memory.div_ceil(MIB) + 16
}

/// The scheduler that runs a phase's tasks on a cluster, in rounds.
pub(super) struct Remote<C> {
    config: Arc<Config>,
    cluster: C,
    binary: Digest,
    /// The folder to run in, the binary and its arguments.
    command: Vec<OsString>,
}

impl<C: Cluster> Remote<C> {
    pub(super) fn new(config: &Arc<Config>, cluster: C) -> Result<Self> {
        let here = std::env::current_dir().or_cannot("find", "the current folder")?;
        let command = [vec![here.into()], own_command()?].concat();
        Ok(Self { config: config.clone(), cluster, binary: binary_digest()?, command })
    }

    fn prepare(&self, tasks: &dyn Tasks, pending: &[usize], number: usize) -> Result<Round> {
        let folder = tasks.dir().attempts().join(format!("round-{number}"));
        store::create_folder(&folder).or_cannot("create", &folder)?;
        let (phase, workers) = (tasks.dir().path().into(), pending.len().min(self.cluster.most_workers()?));
        write_note(
            &folder.join(ORDERS),
            &Orders {
                binary: self.binary,
                phase,
                tasks: pending.into(),
                workers,
                remembered: store::remembered(),
            },
        )?;
        share_known(&folder)?;
        let temporary = is_url(&folder).then(|| TempDir::new(&local_root(&self.config)?)).transpose()?;
        let local = temporary.as_ref().map_or(&*folder, TempDir::path).to_owned();
        let arguments = [&[folder.clone().into(), local.clone().into()], &self.command[..]].concat();
        Ok(Round { name: tasks.name().into(), folder, local, _temporary: temporary, workers, arguments })
    }

    /// Takes tasks off `pending` as they commit. If the round ends with some left, returns what the cluster said.
    fn watch(
        &self,
        tasks: &dyn Tasks,
        round: &Round,
        running: &mut dyn Running,
        pending: &mut Vec<usize>,
    ) -> Result<String> {
        let started = Instant::now();
        loop {
            let ended = check_interrupt().and_then(|()| running.ended())?;
            let (looked, before, committed) = (Instant::now(), pending.len(), tasks.dir().committed()?);
            pending.retain(|task| !committed.contains(task));
            self.config.observer.advanced(tasks.bytes_per_task() * (before - pending.len()) as u64);
            let failure = self.read_mail(&round.folder).pop_first();
            let Some(&first_pending) = pending.first() else { return Ok(String::new()) };
            match (failure, ended) {
                // Earlier tasks go on, so that the bad record that is reported is the first in the input.
                (Some((task, error)), None)
                    if task > first_pending && error.kind() == ErrorKind::BadRecord => {}
                (Some((_, error)), _) => return Err(error),
                (None, Some(said)) => return Ok(said),
                (None, None) => {}
            }
            let pause = (started.elapsed() / 100).clamp(Duration::from_millis(5), Duration::from_secs(1));
            // A look at a folder takes a file server's time, and one at a bucket mostly waits.
            std::thread::sleep(pause.max(looked.elapsed() * if is_url(&round.folder) { 3 } else { 10 }));
        }
    }

    /// Passes on the workers' warnings, and returns their errors by task.
    fn read_mail(&self, folder: &Path) -> BTreeMap<usize, Error> {
        let mut failures = BTreeMap::new();
        for name in store::list(folder).into_iter().flatten() {
            let (name, path) = (name.to_string_lossy(), folder.join(&name));
            if let Some(task) = name.strip_prefix(FAILED).and_then(|task| task.parse().ok()) {
                failures.extend(read_note(&path).map(|details| (task, Error(details))));
            } else if name.starts_with(SAID)
                && let Some(message) = read_note::<String>(&path)
            {
                self.config.observer.warning(&message);
                let _ = store::remove_file(&path);
            }
        }
        failures
    }
}

impl<C: Cluster> Scheduler for Remote<C> {
    fn slots(&self) -> Result<Option<usize>> {
        self.cluster.slots().map(|slots| Some(slots.max(1)))
    }

    fn run(&self, tasks: &dyn Tasks, pending: &[usize]) -> Result<()> {
        // A worker that is killed leaves its upload open.
        let phase = tasks.dir().path().to_owned();
        let _sweep = is_url(&phase).then(|| Undo::new(move || abort_uploads(&phase)));
        let (mut pending, mut rounds, mut in_vain) = (pending.to_vec(), 0.., 0);
        while let (false, Some(number)) = (pending.is_empty(), rounds.next()) {
            let (round, given) = (self.prepare(tasks, &pending, number)?, pending.clone());
            let mut running = self.cluster.start(&round)?;
            let said = self.watch(tasks, &round, &mut *running, &mut pending).inspect_err(|_| {
                // This tells the workers to clear their disks and go.
                let _ = store::remove(&round.folder);
                running.cancel();
            })?;
            in_vain = if pending.len() < given.len() { 0 } else { in_vain + 1 };
            if in_vain == self.config.attempts {
                return Err(lost(&round, pending[0], &said));
            }
            let _ = store::remove(&round.folder);
        }
        Ok(())
    }
}

/// The error that says why the round's first worker left `task` undone.
fn lost(round: &Round, task: usize, said: &str) -> Error {
    let cause = match last_lines(&round.local.join("log-0")) {
        None if is_url(&round.folder) && !said.is_empty() => {
            return Error::new(ErrorKind::Task, format_args!("{} task {task}: {said}", round.name));
        }
        None => format!(
            "no worker started in {}, which every node must be able to write to",
            round.local.display()
        ),
        Some(log) if log.is_empty() => "its worker was ended, perhaps for want of time or memory".into(),
        Some(log) => log,
    };
    let said = if said.is_empty() { String::new() } else { format!(" ({said})") };
    Error::new(ErrorKind::Task, format_args!("{} task {task}: {cause}{said}", round.name))
}

/// The end of a log, as one line.
pub(super) fn last_lines(path: &Path) -> Option<String> {
    let (mut file, mut bytes) = (store::open_local(path).ok()?, Vec::new());
    let _ = file.seek(SeekFrom::End(-2000));
    file.read_to_end(&mut bytes).ok()?;
    let text = String::from_utf8_lossy(&bytes);
    let lines: Vec<&str> = text.lines().map(str::trim).filter(|line| !line.is_empty()).collect();
    Some(lines[lines.len().saturating_sub(3)..].join(" | "))
}

/// The error for a cluster's `program` that does not start.
pub(super) fn not_started(program: &str, cause: std::io::Error) -> Error {
    if cause.kind() == std::io::ErrorKind::NotFound {
        return Error::new(
            ErrorKind::Io,
            format_args!("cannot find {program}: put the cluster's tools on PATH"),
        );
    }
    Error::io("run", program, cause)
}
