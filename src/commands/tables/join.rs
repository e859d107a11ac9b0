//! The command `mr join`.

use std::path::PathBuf;
use std::slice::from_ref;

use clap::{Args, ValueEnum};
use mr_runtime::{Error, Result};
use mr_table::{Join, JoinKind, Plan, Projection};

use super::{TableOptions, format_follows_input};
use crate::command::{Command, Context, Facts, OutputOptions, PathRole, Read, RunOptions};

/// Join two tables of any size on equal keys, in the left one's order
#[derive(Args)]
#[command(
    after_help = "Example:\n  mr join --on id inputs/devices.csv inputs/owners.csv",
    mut_arg("format", format_follows_input),
    mut_arg("columns", |columns| columns.help("Write these of the joined columns, each renamed by =NEW"))
)]
pub struct JoinArgs {
    /// The key's columns; A=B if the right table calls one otherwise
    #[arg(long, value_name = "A[=B],…", required = true)]
    on: Vec<Projection>,
    /// Which rows to write
    #[arg(long, value_enum, default_value_t = How::Inner)]
    how: How,
    #[command(flatten)]
    table: TableOptions,
    /// A file, a folder, a quoted glob, or `-` for standard input
    left: PathBuf,
    /// The same for the other table
    right: PathBuf,
    #[command(flatten)]
    output: OutputOptions,
    #[command(flatten)]
    run: RunOptions,
}

#[derive(Clone, Copy, ValueEnum)]
enum How {
    /// Each pair of rows with equal keys
    Inner,
    /// Also the left rows without a match
    Left,
    /// Also the right rows without a match
    Right,
    /// Also all rows without a match
    #[value(alias = "outer")]
    Full,
    /// The left rows with a match, once each
    Semi,
    /// The left rows without a match
    Anti,
}

impl Command for JoinArgs {
    fn declare(&self, facts: &mut Facts) {
        self.output.declare(facts.on_tables().paths(PathRole::Input, "the input", [&self.left, &self.right]));
        (facts.reads_inputs_apart, facts.about_all_inputs) =
            (true, &["columns", "where", "with", "explode", "filter"]);
        self.run.declare(facts);
    }

    fn plan(&self, read: &Read<'_>) -> Result<Plan> {
        let mut join = Join::default();
        join.on = self.on.iter().cloned().collect();
        join.how = match self.how {
            How::Inner => JoinKind::Inner,
            How::Left => JoinKind::Left,
            How::Right => JoinKind::Right,
            How::Full => JoinKind::Full,
            How::Semi => JoinKind::Semi,
            How::Anti => JoinKind::Anti,
        };
        match self.table.select() {
            select if select.computes() => join.select = Some(select),
            select => (join.conditions, join.columns) = (select.conditions, select.columns),
        }
        if self.left == self.right && self.left == *"-" {
            return Err(Error::usage("only one side can be standard input"));
        }
        Ok(Plan::of(
            join,
            vec![read(&self.run, from_ref(&self.left))?, read(&self.run, from_ref(&self.right))?],
        ))
    }

    fn run(self: Box<Self>, context: Context<'_>) -> Result<()> {
        self.table.run(&*self, context, (&self.output, &self.run))
    }
}
