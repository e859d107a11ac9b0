//! The subcommands: each turns its flags into a workload of `mr-jobs`.

mod generate;
mod sort;
mod text;

use clap::Subcommand;
use mr_runtime::Result;

#[derive(Subcommand)]
pub enum Command {
    Sort(sort::Sort),
    Wordcount(text::Wordcount),
    Tfidf(text::Tfidf),
    SimilarTerms(text::Similar),
    Gen(generate::Gen),
}

impl Command {
    pub fn run(self) -> Result<()> {
        match self {
            Self::Sort(command) => command.run(),
            Self::Wordcount(command) => command.run(),
            Self::Tfidf(command) => command.run(),
            Self::SimilarTerms(command) => command.run(),
            Self::Gen(command) => command.run(),
        }
    }
}
