//! The command `mr sort`.

mod abbreviation;
mod check;
mod operands;
mod order;
mod resources;

use std::path::PathBuf;

use clap::{ArgAction, Args};
use mr_runtime::{Error, Result};
use mr_table::Plan;

use self::check::CheckOptions;
use self::order::OrderOptions;
use self::resources::ResourceOptions;
use super::tables::RowOrderOptions;
use crate::command::{Command, Context, Facts, JobOptions, PathRole, Read, ResultKind};

/// Sort, merge or check lines as `LC_ALL=C sort` does, or sort rows by their columns
// The aliases here and in the other options are abbreviations that a further option would make ambiguous.
// `--field` is one too, so the common option of that name, which has no use here, steps aside.
#[derive(Args)]
#[command(
    after_help = "Example:\n  mr sort -t, -k2,2 -k3,3nr inputs/devices.csv\n  mr sort --by 'type, score desc' inputs/devices.csv",
    args_override_self = true,
    infer_long_args = true,
    disable_help_flag = true,
    disable_version_flag = true,
    version,
    mut_arg("output", |output| output.aliases(["o", "ou", "out", "outp", "outpu"])),
    mut_arg("field", |field| field.long("role").hide(true)),
    mut_arg("split_size", |size| size.alias("sp")),
    mut_arg("work_dir", |folder| folder.alias("w")),
    mut_arg("with", |option| option.requires("by")),
    mut_arg("explode", |option| option.requires("by")),
    mut_arg("filter", |option| option.requires("by")),
    mut_arg("conditions", |option| option.requires("by")),
    mut_arg("columns", |option| option.requires("by")),
    mut_arg("no_header", |option| option.requires("by"))
)]
pub struct SortArgs {
    /// Merge files that are in order already
    #[arg(short, long, alias = "me")]
    merge: bool,
    #[command(flatten)]
    check: CheckOptions,
    /// Read the inputs' names from this file, each ended by NUL; `-` is standard input
    #[arg(long, aliases = ["fil", "file"], value_name = "FILE", conflicts_with = "inputs")]
    files0_from: Option<PathBuf>,
    /// Print help
    #[arg(long, action = ArgAction::Help)]
    help: Option<bool>,
    /// Print the version
    #[arg(long, action = ArgAction::Version)]
    version: Option<bool>,
    #[arg(long, hide = true)]
    debug: bool,
    /// Catches the second half of `+POS1 -POS2`.
    #[arg(short = '0', short_aliases = ['1', '2', '3', '4', '5', '6', '7', '8', '9'], num_args = 0..=1, default_missing_value = "", hide = true)]
    obsolete_position: Option<String>,
    #[command(flatten)]
    order: OrderOptions,
    #[command(flatten)]
    resources: ResourceOptions,
    #[command(flatten)]
    job: JobOptions,
    #[command(flatten)]
    rows: RowOrderOptions,
}

impl Command for SortArgs {
    fn declare(&self, facts: &mut Facts) {
        if self.rows.is_given() {
            // GNU's options for finding the files and their separator are settled only by a run of this command.
            let has_own_separator = self.order.separator_of_rows(None).ok() != Some(None);
            facts.on_tables().is_plan = self.files0_from.is_none() && !has_own_separator;
        } else {
            facts.result(ResultKind::Lines).takes_bytes().reads_no_columns("input-header").takes_any_line();
        }
        facts.paths(PathRole::InputList, "--files0-from", &self.files0_from);
        facts.paths(PathRole::Protected, "--random-source", &self.order.random_source);
        self.resources.declare(facts);
        self.job.declare(facts);
    }

    fn plan(&self, read: &Read<'_>) -> Result<Plan> {
        Ok(self.rows.plan(read(&self.job.run, &self.job.inputs)?))
    }

    fn run(self: Box<Self>, context: Context<'_>) -> Result<()> {
        let is_check = self.check.report()?.is_some();
        let result = self.start(context);
        if is_check && matches!(context, Context::Alone(_)) {
            result.map_err(check::as_usage_error)
        } else {
            result
        }
    }
}

impl SortArgs {
    fn start(mut self, context: Context<'_>) -> Result<()> {
        if self.debug {
            return Err(Error::usage("--debug is not supported: GNU sort shows the same keys on a sample"));
        } else if self.obsolete_position.is_some()
            || self.job.inputs.iter().any(|word| operands::is_position(word))
        {
            return Err(Error::usage(
                "the obsolete +POS1 -POS2 is not supported: use -k, as in -k2,3 for +1 -3",
            ));
        }
        let has_work_dir = self.job.run.work_folder().is_some();
        let mut warnings = Vec::new();
        self.resources.apply(context, &mut self.job.run, &mut warnings)?;
        if let Some(list) = &self.files0_from {
            self.job.inputs = operands::listed_in(list, context, has_work_dir)?;
            self.job.run.check_inputs(context, self.job.inputs.iter().map(PathBuf::as_path))?;
        }

        if self.rows.is_given() {
            self.job.run.delimiter = self.order.separator_of_rows(self.job.run.delimiter.take())?;
            return self.rows.run(context, &self.job, &warnings);
        }
        let mut sort = self.order.sort_lines(self.job.run.delimiter.take(), &mut warnings)?;
        sort.random_salt = self.order.salt(&sort, has_work_dir, &mut warnings)?;
        if let Some(report) = self.check.report()? {
            warnings.extend(self.merge.then(|| "-m has no effect on a check".to_owned()));
            return check::run(&sort, report, self.job, context, warnings);
        }
        self.job.run(context, |chain, input, output| {
            warnings.iter().for_each(|warning| chain.warn(warning));
            if self.merge { sort.merge(chain, input, output) } else { sort.run(chain, input, output) }
        })
    }
}
