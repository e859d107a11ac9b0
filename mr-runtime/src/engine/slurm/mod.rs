//! Slurm: a job array for each round, or a step if the driver runs inside an allocation.

mod array;
mod step;

use std::cell::OnceCell;
use std::process::{Command, Stdio};
use std::sync::Arc;

use super::remote::{Cluster, Round, Running, not_started};
use super::variable;
use crate::config::Config;
use crate::error::{Error, ErrorKind, Result};
use crate::files::LAST_COMMANDS;
use crate::observer::now;

/// Many sites limit a user's queued jobs to about this. A worker then takes several tasks.
const LARGEST_ARRAY: usize = 1000;

pub(super) struct Slurm {
    config: Arc<Config>,
    settings: Vec<(String, String)>,
    /// Cancels all of this chain's arrays, which share a name.
    cancel: Vec<String>,
    job_name: String,
    slots: OnceCell<usize>,
    largest_array: OnceCell<usize>,
}

impl Slurm {
    pub(super) fn new(config: &Arc<Config>, settings: &[(String, String)]) -> Self {
        let job_name = format!("mr-{}-{}", std::process::id(), (now() * 1000.0) as u64);
        let cancel = vec!["scancel".into(), format!("--name={job_name}")];
        Self {
            config: config.clone(),
            settings: settings.into(),
            cancel,
            job_name,
            slots: OnceCell::new(),
            largest_array: OnceCell::new(),
        }
    }

    /// Later options win, so the user's come last. An allocation has its partition and account already.
    fn options(&self, command: &mut Command, in_allocation: bool) {
        command.args(["--cpus-per-task=1", "--export=ALL"]);
        for (name, value) in &self.settings {
            if !(in_allocation && ["partition", "account"].contains(&name.as_str())) {
                command.arg(if value.is_empty() { format!("--{name}") } else { format!("--{name}={value}") });
            }
        }
    }

    fn count_processors(&self) -> Result<usize> {
        let partition = self.settings.iter().rfind(|(name, _)| name == "partition");
        let counts = ask(Command::new("sinfo")
            .args(["--noheader", "--format=%C"])
            .args(partition.map(|(_, name)| format!("--partition={name}"))))?;
        // Allocated, idle, other and total.
        Ok(counts.trim().split('/').take(2).filter_map(|count| count.parse::<usize>().ok()).sum())
    }
}

impl Drop for Slurm {
    fn drop(&mut self) {
        LAST_COMMANDS.lock().retain(|command| *command != self.cancel);
    }
}

/// How many tasks the allocation that this process runs in has room for.
fn allocation() -> Option<usize> {
    variable("SLURM_JOB_ID")?;
    let processors = variable("SLURM_JOB_CPUS_PER_NODE")?;
    count_listed(processors.to_str()?)
}

/// The sum of a list such as `8(x3),4`.
fn count_listed(list: &str) -> Option<usize> {
    let count = |item: &str| {
        let (each, nodes) = item.trim_end_matches(')').split_once("(x").unwrap_or((item, "1"));
        Some(each.parse::<usize>().ok()? * nodes.parse::<usize>().ok()?)
    };
    list.split(',').map(count).sum()
}

/// The least of ours and the limits in the controller's `settings`.
fn largest_array(settings: &str) -> usize {
    let limit = |name: &str| {
        let value = settings.split_once(name)?.1.trim_start_matches([' ', '=']);
        value.split(|c: char| !c.is_ascii_digit()).next()?.parse().ok()
    };
    ["MaxArraySize", "max_array_tasks"].into_iter().filter_map(limit).fold(LARGEST_ARRAY, usize::min).max(1)
}

fn cached(cell: &OnceCell<usize>, find: impl FnOnce() -> Result<usize>) -> Result<usize> {
    cell.get().copied().map_or_else(find, Ok).map(|found| *cell.get_or_init(|| found))
}

/// The output of one of Slurm's tools.
fn ask(command: &mut Command) -> Result<String> {
    let program = command.get_program().to_string_lossy().into_owned();
    let output = command.stdin(Stdio::null()).output().map_err(|cause| not_started(&program, cause))?;
    if output.status.success() {
        return Ok(String::from_utf8_lossy(&output.stdout).into_owned());
    }
    let said = String::from_utf8_lossy(&output.stderr);
    Err(Error::new(ErrorKind::Io, format_args!("{program} failed: {}", said.trim().replace('\n', " | "))))
}

impl Cluster for Slurm {
    fn slots(&self) -> Result<usize> {
        cached(&self.slots, || {
            allocation().map(Ok).unwrap_or_else(|| {
                // So that a machine without Slurm hears of the tool that people know.
                ask(Command::new("sbatch").arg("--version"))?;
                self.count_processors()
            })
        })
    }

    fn most_workers(&self) -> Result<usize> {
        cached(&self.largest_array, || {
            if let Some(slots) = allocation() {
                return Ok(slots);
            }
            ask(Command::new("scontrol").args(["show", "config"])).map(|settings| largest_array(&settings))
        })
    }

    fn start(&self, round: &Round) -> Result<Box<dyn Running + '_>> {
        Ok(if allocation().is_some() { Box::new(self.step(round)?) } else { Box::new(self.submit(round)?) })
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_tightest_array_limit_counts() {
        let settings =
            ["MaxArraySize  = 1001\n", "MaxArraySize = 9\nSchedulerParameters = a,max_array_tasks=5,b"];
        assert_eq!(settings.map(super::largest_array), [1000, 5]);
    }

    #[test]
    fn a_list_of_processors_is_summed() {
        assert_eq!(["2", "8(x3),4", "x"].map(super::count_listed), [Some(2), Some(28), None]);
    }
}
