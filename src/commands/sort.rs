//! `mr sort`

use clap::Args;
use mr_jobs::SortLines;
use mr_runtime::Result;

use crate::options::JobOptions;

/// Sort lines by their bytes, as `LC_ALL=C sort` does
#[derive(Args)]
#[command(after_help = "Example:\n  mr sort --memory 256M -o sorted.txt big.txt.gz")]
pub struct Sort {
    #[command(flatten)]
    job: JobOptions,
}

impl Sort {
    pub fn run(self) -> Result<()> {
        self.job.run(|chain, input, output| SortLines::default().run(chain, input, output))
    }
}
