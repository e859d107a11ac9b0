//! The command `mr gen`.

use std::path::PathBuf;

use clap::Args;
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use mr_jobs::generate::{Kind, generate};
use mr_runtime::{Observer, Output, Result};

use crate::command::{Command, Context};
use crate::console::Console;
use crate::size;
use crate::store_options::StoreOptions;

/// Write input for a workload: the same bytes for the same seed
#[derive(Args)]
#[command(after_help = "Example:\n  mr gen wordcount --size 64M -o words.txt")]
pub struct Gen {
    /// What to write
    #[arg(value_parser = kinds())]
    kind: Kind,
    /// About how much, before compression
    #[arg(long, value_parser = size::parse, default_value = "1M")]
    size: u64,
    /// Another seed gives other data
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// Write one file, atomically; compressed if it ends in .gz, .zst, .bz2, .xz or .lz4
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Wait until the file is on the disk
    #[arg(long)]
    sync: bool,
    #[command(flatten)]
    _store: StoreOptions,
}

fn kinds() -> impl TypedValueParser<Value = Kind> {
    let names = Kind::ALL.iter().map(|kind| PossibleValue::new(kind.name()).help(kind.about()));
    PossibleValuesParser::new(names).try_map(|name| name.parse::<Kind>())
}

impl Command for Gen {
    fn run(self: Box<Self>, _: Context<'_>) -> Result<()> {
        if self.sync && self.output.as_ref().is_none_or(|file| file.as_os_str() == "-") {
            Console::new(false, false).warning("--sync has no effect: the result goes to standard output");
        }
        self.output
            .filter(|file| file.as_os_str() != "-")
            .map_or_else(Output::stdout, Output::file)
            .sync(self.sync)
            .write_with(|out| generate(self.kind, self.size, self.seed, out))
    }
}
