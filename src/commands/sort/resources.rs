//! Turns GNU sort's options for resources into the common ones.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::Args;
use clap::builder::RangedU64ValueParser;
use mr_runtime::{Compression, Error, Result};

use crate::command::{Context, Facts, PathRole, RunOptions};

const LEAST_MEMORY: u64 = 16 << 20;

#[derive(Args)]
pub struct ResourceOptions {
    /// As --memory, in KiB unless b, K, M, G, T, P, E or % follows; of several, the largest holds
    #[arg(short = 'S', long, value_name = "SIZE", value_parser = buffer_size, conflicts_with = "memory", help_heading = "Resources")]
    buffer_size: Vec<u64>,
    /// As --temp-dir; of several, the first holds
    #[arg(short = 'T', long, aliases = ["t", "te", "tem", "temp"], value_name = "DIR", conflicts_with = "temp_dir", help_heading = "Resources")]
    temporary_directory: Vec<PathBuf>,
    /// As --threads
    #[arg(long, aliases = ["p", "pa", "par"], value_name = "N", value_parser = at_least(1), conflicts_with = "threads", help_heading = "Resources")]
    parallel: Option<usize>,
    /// As --compress zstd; the program is not run
    #[arg(long, aliases = ["co", "com", "comp", "compr", "compre", "compres"], value_name = "PROGRAM", conflicts_with = "compress", help_heading = "Resources")]
    compress_program: Option<OsString>,
    /// The most runs that one merge reads, at least 2
    #[arg(long, value_name = "N", value_parser = at_least(2), help_heading = "Resources")]
    batch_size: Option<usize>,
}

fn at_least(least: u64) -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(least..)
}

fn buffer_size(text: &str) -> Result<u64, &'static str> {
    const EXPECTED: &str = "expected a whole number of KiB, or one with b, K, M, G, T, P, E or % after it";
    let text = text.trim_ascii_start();
    let text = text.strip_prefix('+').unwrap_or(text);
    let (number, unit) = text.split_at(text.find(|c: char| !c.is_ascii_digit()).unwrap_or(text.len()));
    // A unit without a number means one of that unit.
    let is_bare = number.is_empty() && unit.starts_with(char::is_alphabetic);
    let number: u128 = if is_bare { 1 } else { number.parse::<u64>().map_err(|_| EXPECTED)?.into() };
    let bytes = match unit {
        "b" => number,
        "" | "k" | "K" => number << 10,
        "m" | "M" => number << 20,
        "g" | "G" => number << 30,
        "t" | "T" => number << 40,
        "P" => number << 50,
        "E" => number << 60,
        "%" => {
            number * u128::from(mr_runtime::installed_memory().ok_or("the machine's memory is unknown")?)
                / 100
        }
        _ => return Err(EXPECTED),
    };
    bytes.try_into().map_err(|_| "the size is too large")
}

impl ResourceOptions {
    pub fn declare(&self, facts: &mut Facts) {
        facts.paths(PathRole::Protected, "--temporary-directory", &self.temporary_directory);
        facts.incidental("buffer_size temporary_directory parallel compress_program batch_size");
    }

    pub fn apply(
        &self,
        context: Context<'_>,
        run: &mut RunOptions,
        warnings: &mut Vec<String>,
    ) -> Result<()> {
        if let Context::Step(..) = context {
            let given = [
                ("buffer-size", !self.buffer_size.is_empty()),
                ("temporary-directory", !self.temporary_directory.is_empty()),
                ("parallel", self.parallel.is_some()),
                ("compress-program", self.compress_program.is_some()),
                ("batch-size", self.batch_size.is_some()),
            ];
            return given.iter().find(|(_, given)| *given).map_or(Ok(()), |(name, _)| {
                Err(Error::usage(format_args!(
                    "{name:?} is no option of a step: `mr run` sets the chain's resources"
                )))
            });
        }
        if let Some(&bytes) = self.buffer_size.iter().max() {
            if bytes < LEAST_MEMORY {
                warnings.push("-S is below the least budget: using 16M".into());
            }
            // The cap is the one that --memory has, so that sums of sizes cannot overflow.
            run.memory = Some(bytes.clamp(LEAST_MEMORY, 1 << 60));
        }
        if let [first, others @ ..] = &self.temporary_directory[..] {
            if others.iter().any(|other| other != first) {
                warnings
                    .push(format!("only the first -T has an effect: all spills go to {}", first.display()));
            }
            run.temp_dir = Some(first.clone());
        }
        if let Some(program) = &self.compress_program {
            warnings.push(format!(
                "--compress-program {} is not run: spills are compressed with zstd",
                program.display()
            ));
            run.compress = Some(Compression::Zstd(1));
        }
        run.threads = self.parallel.or(run.threads);
        run.fan_in = self.batch_size;
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_have_the_units_of_gnu_sort() {
        assert_eq!(
            ["7", "7b", "2k", "3M", "G", "1E"].map(buffer_size),
            [7168, 7, 2048, 3 << 20, 1 << 30, 1 << 60].map(Ok)
        );
        assert_eq!(buffer_size("50%").ok(), mr_runtime::installed_memory().map(|bytes| bytes / 2));
        assert!(["", "%", "1.5G", "1KB", "-1", "16E", "1Z"].iter().all(|text| buffer_size(text).is_err()));
    }
}
