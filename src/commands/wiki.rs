//! The command `mr wiki-links`.

use clap::{Args, ValueEnum};
use mr_jobs::{Dump, LinkRules, WikiLinks};
use mr_runtime::Result;

use crate::command::{Command, Context, Facts, JobOptions};

#[derive(Args)]
pub struct LinkOptions {
    /// Count a repeated link each time
    #[arg(long)]
    keep_duplicates: bool,
    /// Leave out links from a page to itself
    #[arg(long)]
    drop_self_links: bool,
    /// Leave out links to names that are no page
    #[arg(long)]
    drop_dead_links: bool,
}

impl LinkOptions {
    pub fn rules(&self) -> LinkRules {
        let mut rules = LinkRules::default();
        rules.keep_duplicates = self.keep_duplicates;
        (rules.drop_self_links, rules.drop_dead_links) = (self.drop_self_links, self.drop_dead_links);
        rules
    }
}

/// List the links of a Wikipedia dump: `page target target…`
#[derive(Args)]
#[command(after_help = "Example:\n  mr wiki-links inputs/wiki.xml")]
pub struct WikiLinksArgs {
    /// The kind of dump [default: told from its first lines]
    #[arg(long, value_enum, value_name = "FORMAT")]
    input_format: Option<DumpName>,
    #[command(flatten)]
    links: LinkOptions,
    #[command(flatten)]
    job: JobOptions,
}

#[derive(Clone, Copy, ValueEnum)]
enum DumpName {
    WikiHtml,
    WikiXml,
}

impl Command for WikiLinksArgs {
    fn declare(&self, facts: &mut Facts) {
        self.job.declare(facts.reads_no_columns("delimiter input-header"));
    }

    fn run(self: Box<Self>, context: Context<'_>) -> Result<()> {
        let mut workload = WikiLinks::default();
        workload.links = self.links.rules();
        workload.dump = self.input_format.map(|name| match name {
            DumpName::WikiHtml => Dump::Html,
            DumpName::WikiXml => Dump::Xml,
        });
        self.job.run(context, |chain, input, output| workload.run(chain, input, output))
    }
}
