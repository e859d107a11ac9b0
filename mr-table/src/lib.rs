//! Tables as plans of operators over batches of columns, on the public API of [`mr_runtime`].
//!
//! ```text
//! read ──batches──▶ select ──▶ group | join | sort | window | shuffle ──▶ select ──▶ sink
//!                   in the map           a shuffle of the runtime          in the reduce
//! ```
//!
//! A [`Plan`] is a value, which can be printed before it runs. A [`Select`] is fused into the job beside it. Every
//! other [`Operator`] reads a [`Scan`] of its input, and leaves the form of its rows to its [`Sink`].
//!
//! ```
//! use mr_runtime::{Chain, Config, Input, Output};
//! use mr_table::{Aggregate, Group, Plan, Select};
//!
//! # let dir = tempfile::tempdir().unwrap();
//! # let (sales, result) = (dir.path().join("sales.csv"), dir.path().join("totals"));
//! # std::fs::write(&sales, "city,price\nEly,0.1\nRye,5\nEly,0.2\n").unwrap();
//! let (mut group, mut select) = (Group::default(), Select::default());
//! (group.by, group.aggregates) = ("city".parse()?, Aggregate::list("sum(price) as total")?);
//! select.conditions.push("total < 1".parse()?);
//! let plan = Plan::read(Input::new([&sales])?).then(group).select(select);
//! Chain::run(Config::new(), |chain| plan.run(chain, |_, _| Ok(Output::file(&result))))?;
//! assert_eq!(std::fs::read_to_string(result).unwrap(), "Ely\t0.3\n");
//! # Ok::<(), mr_runtime::Error>(())
//! ```

mod amounts;
mod condition;
mod domain;
mod exact;
mod expr;
mod filter;
mod group;
mod item;
mod join;
mod keys;
mod order;
mod plan;
mod program;
mod projection;
mod pushdown;
mod scan;
mod scope;
mod select;
mod selection;
mod shuffle;
mod sink;
mod sort;
mod syntax;
mod time;
mod view;
mod window;
mod workloads;

pub use condition::Condition;
pub use expr::Expression;
pub use group::{Aggregate, Group};
pub use join::{Join, JoinKind};
pub use keys::RowKeys;
pub use plan::{Operator, Plan};
pub use projection::Projection;
pub use scan::{Relation, Scan};
pub use select::Select;
pub use shuffle::ShuffleRows;
pub use sink::Sink;
pub use sort::{SortColumn, SortRows};
pub use window::Window;

/// Returns a configuration under which property tests draw the same cases on every run.
#[cfg(test)]
fn seeded(cases: u32) -> proptest::test_runner::Config {
    use proptest::test_runner::{Config, RngSeed};
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}
