//! The trait that each command's clap struct implements, and the types that an implementation needs.

use std::path::PathBuf;

use mr_runtime::{Error, Output, Result};
use mr_table::Plan;

pub use crate::facts::{Facts, ResultKind};
pub use crate::options::{JobOptions, OutputOptions, RunOptions};
pub use crate::paths::PathRole;
pub use crate::session::Context;

/// A command of `mr` with its parsed arguments.
pub trait Command {
    /// Returns what a chain file must know of the command before it can parse a step's arguments.
    fn step_rules() -> StepRules
    where
        Self: Sized,
    {
        StepRules::default()
    }

    /// Declares what follows from the arguments. A job states its own facts first, since those of the common
    /// options depend on them.
    fn declare(&self, _: &mut Facts) {}

    /// The plan of a command that [declares](Facts::is_plan) one.
    fn plan(&self, _read: &Read<'_>) -> Result<Plan> {
        Err(Error::usage("the command is no plan"))
    }

    fn run(self: Box<Self>, context: Context<'_>) -> Result<()>;
}

/// Gives the plan that reads some paths as the options say. In a chain file that may be an earlier step's.
pub type Read<'a> = dyn Fn(&RunOptions, &[PathBuf]) -> Result<Plan> + 'a;

/// The output of a table step. A later step can name its columns only if they have a header.
pub fn output_of_step(given: &Output, header: bool) -> Output {
    if header { given.clone().header(true) } else { given.clone() }
}

/// The ways in which a command differs from the usual job as a step of a chain file.
#[derive(Clone, Copy, Default)]
pub struct StepRules {
    /// Whether no step may run the command.
    pub is_forbidden: bool,
    /// Whether the step's inputs are plain words, and not paths that can be checked before any step runs.
    pub inputs_are_words: bool,
    /// Whether the step may have options named like the whole chain's, such as an `--output` of its own.
    pub allows_common_options: bool,
    /// The option that passes each of the chain file's parameters to the command, as `NAME=VALUE`.
    pub parameter_option: Option<&'static str>,
    /// The options whose values are shell commands, into which parameters are never pasted.
    pub shell_options: &'static [&'static str],
}
