//! The commands on tables, and the options that they share.

mod group;
mod join;
mod select;
mod shuffle;
mod sort;
mod window;

use std::io::{IsTerminal, stdout};

use clap::{Arg, Args};
pub use group::GroupArgs;
pub use join::JoinArgs;
use mr_runtime::{Chain, FileFormat, Format, Output, Result, Table};
use mr_table::{Condition, Expression, Plan, Projection, Select};
pub use select::SelectArgs;
pub use shuffle::ShuffleArgs;
pub use sort::RowOrderOptions;
pub use window::WindowArgs;

use crate::command::{Command, Context, OutputOptions, RunOptions, output_of_step};

#[derive(Args)]
pub struct TableOptions {
    /// Add columns, or replace them, by expressions of SQL; may be repeated
    #[arg(long, value_name = "'EXPR as NAME,…'", value_parser = expressions, allow_hyphen_values = true)]
    with: Vec<Box<[Expression]>>,
    /// Make a row for each item of this list, after --with; may be repeated
    #[arg(long, value_name = "COLUMN")]
    explode: Vec<String>,
    /// Keep the rows for which this expression of SQL is true, after --with; may be repeated
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    filter: Vec<Expression>,
    /// Keep the rows that pass this test, with = != < <= > >= or ~ (a regular expression); may be repeated
    #[arg(long = "where", value_name = "'COLUMN OP VALUE'")]
    conditions: Vec<Condition>,
    /// Write these columns: headings, numbers from 1 or dotted paths, each renamed by =NEW
    #[arg(long, value_name = "A,B,C=NEW")]
    columns: Option<Projection>,
    /// Leave out the header, even if the input has one
    #[arg(long, conflicts_with = "header")]
    no_header: bool,
}

fn expressions(list: &str) -> Result<Box<[Expression]>> {
    Expression::list(list).map(Into::into)
}

impl TableOptions {
    /// The step that these options ask for.
    pub fn select(&self) -> Select {
        let mut select = Select::default();
        (select.with, select.explode, select.filter) =
            (self.with.concat(), self.explode.clone(), self.filter.clone());
        (select.conditions, select.columns) = (self.conditions.clone(), self.columns.clone());
        select
    }

    /// The rows that an operator reads, and the conditions and the columns that are left to it.
    fn before(&self, rows: Plan) -> (Plan, (Vec<Condition>, Option<Projection>)) {
        let mut select = self.select();
        let columns = select.columns.take();
        if select.computes() {
            (rows.select(select), (Vec::new(), columns))
        } else {
            (rows, (select.conditions, columns))
        }
    }

    /// Runs a command that is nothing but its plan.
    pub fn run(
        &self,
        command: &dyn Command,
        context: Context<'_>,
        (output, run): (&OutputOptions, &RunOptions),
    ) -> Result<()> {
        let plan = command.plan(&|run, paths| run.input(paths).map(Plan::read))?;
        run.print(context, output.output(), |chain, _| self.write(chain, &plan, context, (output, run)))
    }

    fn write(
        &self,
        chain: &Chain,
        plan: &Plan,
        context: Context<'_>,
        options: (&OutputOptions, &RunOptions),
    ) -> Result<()> {
        plan.run(chain, |table, has_header| {
            output_like_table(context, options, table, has_header && !self.no_header)
        })
    }
}

/// The output in the first input's format, unless the user or a chain file says otherwise.
pub fn output_like_table(
    context: Context<'_>,
    (options, run): (&OutputOptions, &RunOptions),
    table: &Table,
    header: bool,
) -> Result<Output> {
    if let Context::Step(_, given) = context {
        return Ok(output_of_step(given, header));
    }
    // Nobody wants Parquet on a terminal.
    let is_shown = options.output().canonical_path().is_none() && stdout().is_terminal();
    let format = match (table.format(), table.separator()) {
        (Some(FileFormat::JsonLines | FileFormat::Warc), _) => Format::Jsonl,
        (Some(FileFormat::Parquet), _) if !is_shown => Format::Parquet,
        // Cells that came in quotes may need them again.
        (_, Some("\t")) if !table.has_quotes() => Format::Tsv,
        _ => Format::Csv,
    };
    Ok(run.result(options.output_like(format, table.separator(), header)?))
}

/// Rewords the help of `--format`, whose default follows the input here.
pub fn format_follows_input(format: Arg) -> Arg {
    format.help("How rows are written [default: by the name after -o, or as the first input]")
}
