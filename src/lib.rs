//! The `mr` command: arguments, progress, messages and exit codes.
//!
//! This is a library only so that the Python package can hold the command too. What it exports may change with any
//! release. Programs build on `mr-runtime` and `mr-jobs`.

mod assignment;
mod catalog;
mod chain_file;
mod cluster;
mod command;
mod command_line;
mod commands;
mod console;
mod embedding;
mod facts;
mod options;
mod output_options;
mod paths;
mod report;
mod session;
mod size;
mod store_options;
mod usage;

use std::ffi::OsString;
use std::io::Write;

use mr_runtime::{ErrorKind, Result};

#[doc(hidden)]
pub use chain_file::{Argument as StepArgument, Step};
#[doc(hidden)]
pub use embedding::Session;
use usage::usage_error;

/// Runs the command line in `words`, and returns the exit status.
#[doc(hidden)]
pub fn main(words: Vec<OsString>) -> u8 {
    let ran = run(words);
    // A host may end its process without Rust's clean-up.
    let _ = std::io::stdout().flush();
    match ran {
        Ok(()) => 0,
        Err(error) if error.kind() == ErrorKind::ClosedPipe => 0,
        Err(error) => {
            let hint =
                if error.kind() == ErrorKind::BadRecord { " (--skip-bad skips such records)" } else { "" };
            let _ = writeln!(std::io::stderr(), "mr: {error}{hint}");
            if error.kind() == ErrorKind::Usage { 2 } else { 1 }
        }
    }
}

fn run(words: Vec<OsString>) -> Result<()> {
    let words = commands::StreamingArgs::separate_hadoop_options(words);
    let (command, line) = commands::CATALOG.parse(words).map_err(usage_error)?;
    mr_runtime::clean_up_on_signals()?;
    store_options::StoreOptions::apply(&line);
    line.check_roles()?;
    command.run(session::Context::Alone(&line))
}
