//! The options that choose an engine.

use clap::Args;
use mr_runtime::{Engine, Error, Result};

use crate::assignment;
use crate::facts::Facts;

#[derive(Args)]
pub struct ClusterOptions {
    /// Where tasks run; a cluster needs a --work-dir that every node sees, such as a bucket [default: local]
    #[arg(long, value_parser = ["local", "spark", "slurm"], help_heading = "Clusters")]
    engine: Option<String>,
    /// Spark's master, as in spark://host:7077
    #[arg(long, value_name = "URL", help_heading = "Clusters")]
    master: Option<String>,
    /// A Spark setting, or a long option of sbatch; may be repeated
    #[arg(long, value_name = "NAME=VALUE", value_parser = assignment::parse, help_heading = "Clusters")]
    conf: Vec<(String, String)>,
    /// Slurm's partition, which has nothing to do with --partitions
    #[arg(long, visible_alias = "slurm-partition", value_name = "NAME", help_heading = "Clusters")]
    partition: Option<String>,
    /// Slurm's account
    #[arg(long, value_name = "NAME", help_heading = "Clusters")]
    account: Option<String>,
    /// Slurm's time limit for each worker, as in 30 or 2:00:00
    #[arg(long, value_name = "TIME", help_heading = "Clusters")]
    time: Option<String>,
}

impl ClusterOptions {
    /// The options that only a cluster has a use for.
    pub const SETTINGS: &str = "master conf partition account time";

    pub fn declare(&self, facts: &mut Facts, has_local_work_folder: bool) {
        let variable = |name| std::env::var(name).ok().filter(|value| !value.is_empty());
        let engine = self.engine.clone().or_else(|| variable("MILLRACE_ENGINE")).unwrap_or("local".into());
        let in_allocation = variable("SLURM_JOB_ID").and(variable("SLURM_JOB_CPUS_PER_NODE")).is_some();
        let (is_local, is_allocated) = (engine == "local", engine == "slurm" && in_allocation);
        facts.incidental("engine").incidental(Self::SETTINGS);
        facts.unused_alone_if(!is_local, "threads", "a task on a cluster has one core");
        facts.unused_alone_if(is_allocated, "partition account", "the allocation has its own");
        facts.unused_alone_if(is_local && has_local_work_folder, "temp-dir", "spills go to the work folder");
        facts.unused_alone_if(is_local, Self::SETTINGS, "--engine local uses no cluster");
    }

    /// Returns the chosen engine. `--engine local` ignores the other options, so that one word moves a
    /// command off its cluster.
    pub fn engine(&self) -> Result<Option<Engine>> {
        let slurm = [("partition", &self.partition), ("account", &self.account), ("time", &self.time)];
        let slurm: Vec<_> =
            slurm.into_iter().filter_map(|(name, value)| Some((name.to_owned(), value.clone()?))).collect();
        let engine = match (self.engine.as_deref(), &self.master) {
            (Some("local"), _) => return Ok(Some(Engine::local())),
            (Some("slurm"), None) => Engine::slurm(),
            (Some("spark"), None) => return Err(Error::usage("--engine spark needs --master URL")),
            _ if !slurm.is_empty() && self.master.is_none() => return Err(needs(&slurm[0].0, "slurm")),
            (Some("spark"), Some(master)) if slurm.is_empty() => Engine::spark(master),
            (Some("spark"), _) => return Err(needs(&slurm[0].0, "slurm")),
            (_, Some(_)) => return Err(needs("master", "spark")),
            _ if !self.conf.is_empty() => return Err(needs("conf", "spark or slurm")),
            _ => return Ok(None),
        };
        Ok(Some(
            slurm.iter().chain(&self.conf).fold(engine, |engine, (name, value)| engine.setting(name, value)),
        ))
    }
}

fn needs(option: &str, engine: &str) -> Error {
    Error::usage(format_args!("--{option} needs --engine {engine}"))
}
