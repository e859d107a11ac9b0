//! The subcommands, each of which turns its flags into a workload of `mr-jobs`.

mod components;
mod dedup;
mod external;
mod generate;
mod helpers;
mod lsh;
mod pagerank;
mod poor_ratio;
mod ratings;
mod search;
mod sort;
mod tables;
mod text;
mod wiki;

pub use external::StreamingArgs;
use mr_runtime::Result;

use crate::catalog::{Catalog, entry};
use crate::chain_file::Run;
use crate::command::{Command, Context, Facts, StepRules};

/// Every command, in the order of the help.
pub static CATALOG: Catalog = Catalog {
    about: "Disk-oriented MapReduce: job chains over inputs far larger than memory",
    groups: &[
        ("ratings", "Keep, update and query the average ratings of titles"),
        ("lsh", "Find titles with similar keywords by locality-sensitive hashing"),
    ],
    entries: &[
        entry::<sort::SortArgs>("sort"),
        entry::<tables::SelectArgs>("select"),
        entry::<tables::GroupArgs>("group"),
        entry::<tables::JoinArgs>("join"),
        entry::<tables::WindowArgs>("window"),
        entry::<tables::ShuffleArgs>("shuffle"),
        entry::<dedup::DedupArgs>("dedup"),
        entry::<text::WordcountArgs>("wordcount"),
        entry::<text::TfidfArgs>("tfidf"),
        entry::<text::SimilarTermsArgs>("similar-terms"),
        entry::<wiki::WikiLinksArgs>("wiki-links"),
        entry::<pagerank::PagerankArgs>("pagerank"),
        entry::<components::ComponentsArgs>("components"),
        entry::<poor_ratio::PoorRatioArgs>("poor-ratio"),
        entry::<ratings::Init>("ratings init"),
        entry::<ratings::Averages>("ratings averages"),
        entry::<ratings::Rollup>("ratings rollup"),
        entry::<ratings::Update>("ratings update"),
        entry::<lsh::Build>("lsh build"),
        entry::<lsh::Buckets>("lsh buckets"),
        entry::<lsh::Lookup>("lsh lookup"),
        entry::<lsh::Cache>("lsh cache"),
        entry::<search::SearchArgs>("search"),
        entry::<external::PipeArgs>("pipe"),
        entry::<StreamingArgs>("streaming"),
        entry::<Run>("run"),
        entry::<generate::Gen>("gen"),
        entry::<helpers::Inspect>("inspect"),
        entry::<helpers::Completions>("completions"),
        entry::<helpers::Man>("man"),
    ],
};

// The next three commands need the catalog, which their own modules cannot import without a cycle.

impl Command for Run {
    fn step_rules() -> StepRules {
        StepRules { is_forbidden: true, ..StepRules::default() }
    }

    fn declare(&self, facts: &mut Facts) {
        Run::declare(self, facts);
    }

    fn run(self: Box<Self>, context: Context<'_>) -> Result<()> {
        Run::run(*self, context, &CATALOG)
    }
}

impl Command for helpers::Completions {
    fn run(self: Box<Self>, _: Context<'_>) -> Result<()> {
        self.print(CATALOG.definition())
    }
}

impl Command for helpers::Man {
    fn run(self: Box<Self>, _: Context<'_>) -> Result<()> {
        self.print(CATALOG.definition())
    }
}

#[cfg(test)]
mod tests {
    use std::any::TypeId;
    use std::path::PathBuf;

    use clap::Arg;

    use super::*;

    #[test]
    fn every_path_option_of_every_job_has_a_role() {
        let takes_path = |option: &Arg| option.get_value_parser().type_id() == TypeId::of::<PathBuf>();
        let mark = |option: &Arg| &*format!("<{}>", option.get_id()).leak();
        let mut seen = 0;
        for entry in CATALOG.entries {
            let (name, definition) = (entry.name, (entry.define)(clap::Command::new("")));
            for option in definition.get_arguments().filter(|option| !takes_path(option)) {
                let mut words =
                    option.get_value_names().into_iter().flatten().flat_map(|name| name.split('|'));
                assert!(
                    !words.any(|word| ["FILE", "DIR", "PATH"].contains(&word)),
                    "{name} {option:?} is no PathBuf"
                );
            }
            // Paths are checked when a chain starts, and only a command with a budget starts one.
            if !definition.get_arguments().any(|option| option.get_id() == "memory") {
                continue;
            }
            for path in definition.get_arguments().filter(|option| takes_path(option)).map(mark) {
                // Only the paths that the struct cannot do without are given too, since others may exclude this one.
                let marked = definition.clone().ignore_errors(true).mut_args(|option| {
                    let is_given = takes_path(&option) && (option.is_required_set() || mark(&option) == path);
                    if is_given {
                        option.clone().required(false).default_value(mark(&option))
                    } else {
                        option
                    }
                });
                let mut facts = Facts::default();
                (entry.parse)(&marked.get_matches_from(["mr"])).expect(name).declare(&mut facts);
                assert!(format!("{:?}", facts.paths).contains(path), "{name} {path} has no role");
                seen += 1;
            }
        }
        assert!(seen > 100);
    }
}
