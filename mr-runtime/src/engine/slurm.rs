//! Slurm: a job array for each round, or a step if the driver runs inside an allocation.

use std::cell::OnceCell;
use std::fs::{self, File};
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::remote::{Cluster, LAUNCH, Round, Running, last_lines, not_started, worker_mib};
use super::variable;
use crate::config::Config;
use crate::error::{Error, ErrorKind, IoContext, Result};
use crate::files::{Group, LAST_COMMANDS, spawn_group};
use crate::observer::now;

/// Many sites limit a user's queued jobs to about this. A worker then takes several tasks.
const LARGEST_ARRAY: usize = 1000;
/// Reasons for pending that waiting will not cure.
const HOPELESS: [&str; 8] = [
    "AccountNotAllowed",
    "BadConstraints",
    "InvalidAccount",
    "InvalidQOS",
    "PartitionConfig",
    "PartitionNodeLimit",
    "PartitionTimeLimit",
    "QOSNotAllowed",
];
const PATIENCE: Duration = Duration::from_secs(30);
/// How often in a row `squeue` may fail, as it does while the controller restarts.
const MOST_SILENCES: u32 = 5;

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

    fn submit(&self, round: &Round) -> Result<Array<'_>> {
        let script = round.folder.join("launch.sh");
        fs::write(&script, LAUNCH).or_cannot("write", &script)?;
        let mut sbatch = Command::new("sbatch");
        // Lost tasks are handed out again by us, which is quicker than a requeue.
        sbatch.args(["--parsable", "--no-requeue", "--ntasks=1", "--output=/dev/null", "--chdir=/"]);
        sbatch.arg(format!("--mem={}M", worker_mib(&self.config)));
        self.options(&mut sbatch, false);
        sbatch.arg(format!("--job-name={}", self.job_name)).arg(format!("--array=0-{}", round.workers - 1));
        // Held meanwhile, so that a signal cannot cancel the array before it exists.
        let mut on_signal = LAST_COMMANDS.lock();
        if !on_signal.contains(&self.cancel) {
            on_signal.push(self.cancel.clone());
        }
        let answer =
            ask(sbatch.arg(script).arg("SLURM_ARRAY_TASK_ID").args(&round.arguments).process_group(0))?;
        let id = answer.trim().split(';').next().unwrap_or_default().to_owned();
        Ok(Array {
            slurm: self,
            id,
            started: Instant::now(),
            asked: Instant::now(),
            silences: 0,
            warned: false,
        })
    }

    fn step(&self, round: &Round) -> Result<Step> {
        let (log, mut srun) = (round.folder.join("srun.log"), Command::new("srun"));
        // The driver's own step may hold the processors, and a lost node must not end the others.
        srun.args([
            "--overlap",
            "--no-kill",
            "--kill-on-bad-exit=0",
            "--wait=0",
            "--distribution=cyclic",
            "--chdir=/",
        ]);
        srun.arg(format!("--mem-per-cpu={}M", worker_mib(&self.config)))
            .arg(format!("--ntasks={}", round.workers));
        ["SLURM_MEM_PER_NODE", "SLURM_MEM_PER_CPU", "SLURM_MEM_PER_GPU"]
            .iter()
            .for_each(|name| _ = srun.env_remove(name));
        self.options(&mut srun, true);
        srun.args(["/bin/sh", "-c", LAUNCH, "launch", "SLURM_PROCID"])
            .args(&round.arguments)
            .process_group(0);
        srun.stdin(Stdio::null()).stdout(Stdio::null()).stderr(File::create(&log).or_cannot("write", &log)?);
        Ok(Step { srun: Some(spawn_group(&mut srun).map_err(|cause| not_started("srun", cause))?), log })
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

struct Array<'a> {
    slurm: &'a Slurm,
    id: String,
    started: Instant,
    asked: Instant,
    silences: u32,
    warned: bool,
}

impl Running for Array<'_> {
    fn ended(&mut self) -> Result<Option<String>> {
        // Success shows in the folder, so the controller is asked only now and then.
        if self.asked.elapsed() < (self.started.elapsed() / 10).clamp(Duration::from_secs(1), PATIENCE) {
            return Ok(None);
        }
        self.asked = Instant::now();
        let listed = match ask(Command::new("squeue").args([
            "--noheader",
            "--states=all",
            "--format=%T %r",
            "--jobs",
            &self.id,
        ])) {
            Ok(listed) => listed,
            // The controller forgets a job some minutes after its end.
            Err(error) if error.to_string().contains("Invalid job id") => String::new(),
            Err(error) => {
                self.silences += 1;
                return if self.silences < MOST_SILENCES { Ok(None) } else { Err(error) };
            }
        };
        self.silences = 0;
        self.judge(&listed.lines().filter_map(|line| line.trim().split_once(' ')).collect::<Vec<_>>())
    }

    fn cancel(&mut self) {
        let _ = ask(Command::new("scancel").arg(&self.id));
    }
}

impl Array<'_> {
    /// `jobs` are states and reasons.
    fn judge(&mut self, jobs: &[(&str, &str)]) -> Result<Option<String>> {
        let (id, any) = (&self.id, |states: &[&str]| jobs.iter().find(|(state, _)| states.contains(state)));
        if let Some((_, reason)) = any(&["PENDING"]) {
            if HOPELESS.contains(reason) {
                return Err(Error::new(
                    ErrorKind::Io,
                    format_args!("Slurm will not start job {id}: {reason}"),
                ));
            } else if self.started.elapsed() > PATIENCE
                && any(&["RUNNING"]).is_none()
                && !std::mem::replace(&mut self.warned, true)
            {
                self.slurm.config.observer.warning(&format!("Slurm job {id} is waiting: {reason}"));
            }
        }
        if any(&["PENDING", "CONFIGURING", "RUNNING", "SUSPENDED", "STOPPED", "REQUEUED", "RESIZING"])
            .is_some()
        {
            return Ok(None);
        }
        let state = jobs.iter().map(|(state, _)| *state).find(|&state| state != "COMPLETED");
        Ok(Some(format!("Slurm job {id}: {}", state.unwrap_or("COMPLETED"))))
    }
}

struct Step {
    srun: Option<Group>,
    log: PathBuf,
}

impl Running for Step {
    fn ended(&mut self) -> Result<Option<String>> {
        let status = self.srun.as_mut().map(Group::try_wait).transpose().or_cannot("wait for", "srun")?;
        Ok(status.flatten().map(|_| last_lines(&self.log).unwrap_or_default()))
    }

    fn cancel(&mut self) {
        self.srun = None;
    }
}

impl Drop for Step {
    fn drop(&mut self) {
        // Its workers are exiting, and a step whose `srun` is killed counts as failed.
        self.srun.iter_mut().for_each(|srun| srun.wait_at_most(Duration::from_secs(2)));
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
