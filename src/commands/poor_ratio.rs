//! The command `mr poor-ratio`.

use clap::Args;
use mr_jobs::{PoorRatio, Threshold};
use mr_runtime::Result;

use crate::command::{Command, Context, Facts, JobOptions};

/// From `id,type,score`, each type's share of poor devices: `type ratio poor devices`
#[derive(Args)]
#[command(after_help = "Example:\n  mr poor-ratio --worst inputs/devices.csv")]
pub struct PoorRatioArgs {
    /// A device is poor if its mean score is at most N, or below the mean of its type's scores
    #[arg(long, value_name = "N|type-average", value_parser = threshold, default_value = "50", allow_negative_numbers = true)]
    threshold: Threshold,
    /// Round a device's mean down first
    #[arg(long)]
    floor_mean: bool,
    /// Only the type, or tied types, with the highest ratio
    #[arg(long)]
    worst: bool,
    #[command(flatten)]
    job: JobOptions,
}

fn threshold(text: &str) -> Result<Threshold> {
    if text == "type-average" { Ok(Threshold::TypeAverage) } else { text.parse().map(Threshold::AtMost) }
}

impl Command for PoorRatioArgs {
    fn declare(&self, facts: &mut Facts) {
        self.job.declare(facts.roles(&["id", "type", "score"]));
    }

    fn run(self: Box<Self>, context: Context<'_>) -> Result<()> {
        let mut workload = PoorRatio::default();
        (workload.threshold, workload.floor_mean, workload.worst) =
            (self.threshold, self.floor_mean, self.worst);
        self.job.run(context, |chain, input, output| workload.run(chain, input, output))
    }
}
