//! The command `mr group`.

use clap::{ArgGroup, Args};
use mr_runtime::Result;
use mr_table::{Aggregate, Expression, Group, Plan, Projection};

use super::{TableOptions, format_follows_input};
use crate::command::{Command, Context, Facts, JobOptions, Read};

/// Aggregate the rows of each key, exactly and at any size
#[derive(Args)]
#[command(
    after_help = "Example:\n  mr group --by type --agg 'count(), mean(score) as mean' inputs/devices.csv",
    mut_arg("format", format_follows_input),
    mut_arg("columns", |columns| columns.help("Write these of the result's columns, each renamed by =NEW")),
    group(ArgGroup::new("Result").args(["by", "agg"]).multiple(true).required(true))
)]
pub struct GroupArgs {
    /// The key's columns, or expressions such as `lower(city) as city` [default: all rows are one group]
    #[arg(long, value_name = "A,B")]
    by: Vec<Projection>,
    /// count(), or count, distinct, sum, mean, min, max, stdev, median, first, last or list of a column or an
    /// expression, or quantile(X, Q), arg_min(X, BY), arg_max(X, BY) or string_agg(X, ', '); `filter (where …)` picks
    /// its rows, and `as NAME` names one
    #[arg(long, value_name = "'sum(v), mean(w) as m'", value_parser = aggregates)]
    agg: Vec<Box<[Aggregate]>>,
    /// Keep the result's rows for which this expression is true; may be repeated
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    having: Vec<Expression>,
    #[command(flatten)]
    table: TableOptions,
    #[command(flatten)]
    job: JobOptions,
}

fn aggregates(list: &str) -> Result<Box<[Aggregate]>> {
    Aggregate::list(list).map(Into::into)
}

impl Command for GroupArgs {
    fn declare(&self, facts: &mut Facts) {
        self.job.declare(facts.on_tables());
    }

    fn plan(&self, read: &Read<'_>) -> Result<Plan> {
        let mut group = Group::default();
        (group.by, group.aggregates) = (self.by.iter().cloned().collect(), self.agg.concat());
        let (rows, left) = self.table.before(read(&self.job.run, &self.job.inputs)?);
        ((group.conditions, group.columns), group.having) = (left, self.having.clone());
        Ok(rows.then(group))
    }

    fn run(self: Box<Self>, context: Context<'_>) -> Result<()> {
        self.table.run(&*self, context, (&self.job.output, &self.job.run))
    }
}
