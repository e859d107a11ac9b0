//! The subcommands: each turns its flags into a workload of `mr-jobs`.

mod generate;
mod lsh;
mod pagerank;
mod poor_ratio;
mod ratings;
mod search;
mod sort;
mod text;
mod wiki;

use clap::Subcommand;
use mr_runtime::Result;

#[derive(Subcommand)]
pub enum Command {
    Sort(sort::Sort),
    Wordcount(text::Wordcount),
    Tfidf(text::Tfidf),
    SimilarTerms(text::Similar),
    WikiLinks(wiki::Links),
    Pagerank(pagerank::Pagerank),
    PoorRatio(poor_ratio::Poor),
    /// Keep, update and query the average ratings of titles
    #[command(subcommand)]
    Ratings(ratings::Action),
    /// Find titles with similar keywords by locality-sensitive hashing
    #[command(subcommand)]
    Lsh(lsh::Action),
    Search(search::Find),
    Gen(generate::Gen),
}

impl Command {
    pub fn run(self) -> Result<()> {
        match self {
            Self::Sort(command) => command.run(),
            Self::Wordcount(command) => command.run(),
            Self::Tfidf(command) => command.run(),
            Self::SimilarTerms(command) => command.run(),
            Self::WikiLinks(command) => command.run(),
            Self::Pagerank(command) => command.run(),
            Self::PoorRatio(command) => command.run(),
            Self::Ratings(command) => command.run(),
            Self::Lsh(command) => command.run(),
            Self::Search(command) => command.run(),
            Self::Gen(command) => command.run(),
        }
    }
}
