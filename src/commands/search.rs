//! The command `mr search`.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use mr_jobs::{Model, Queries, Search, StopWords};
use mr_runtime::Result;

use crate::command::{Command, Context, Facts, JobOptions, PathRole};

/// Rank documents for each query: `query rank id score title`
#[derive(Args)]
#[command(after_help = "Example:\n  mr search --queries inputs/queries.txt inputs/news.jsonl")]
#[command(mut_arg("format", |format| format.value_parser(["tsv", "csv", "jsonl", "parquet", "trec"])))]
pub struct SearchArgs {
    /// Lines of `text` or of `id<TAB>text`, rows, or TREC topics
    #[arg(long, value_name = "FILE", required_unless_present = "query", conflicts_with = "query")]
    queries: Option<PathBuf>,
    /// One query; may be repeated
    #[arg(long, value_name = "TEXT")]
    query: Vec<String>,
    /// Results for each query
    #[arg(long, value_name = "N", default_value_t = Search::default().top)]
    top: u64,
    /// How documents are scored
    #[arg(long, value_enum, default_value = "dph")]
    model: ModelName,
    /// BM25's k1: how slowly a term's repeats lose their worth
    #[arg(long, value_name = "X", default_value_t = Search::default().k1)]
    k1: f64,
    /// BM25's b: how much a document's length counts against it, from 0 to 1
    #[arg(long, value_name = "X", default_value_t = Search::default().b)]
    b: f64,
    /// How many paragraphs of an article are read
    #[arg(long, value_name = "N", default_value_t = Search::default().paragraphs)]
    paragraphs: usize,
    /// Read an article's HTML tags as text
    #[arg(long)]
    keep_markup: bool,
    /// The words that are no terms [default: an English list]
    #[arg(long, value_name = "FILE|none")]
    stopwords: Option<PathBuf>,
    /// Which letters and digits make words
    #[arg(long, value_parser = ["ascii", "unicode"], default_value = "ascii")]
    tokenizer: String,
    /// Drop a title closer than this to a better one; 0 drops none
    #[arg(long, value_name = "X", default_value_t = Search::default().title_distance)]
    title_distance: f64,
    #[command(flatten)]
    job: JobOptions,
}

#[derive(Clone, Copy, ValueEnum)]
enum ModelName {
    Dph,
    Bm25,
    Lucene,
}

impl Command for SearchArgs {
    fn declare(&self, facts: &mut Facts) {
        facts.paths(PathRole::Input, "--queries", &self.queries);
        facts.paths(PathRole::Input, "--stopwords", &self.stopwords);
        self.job.declare(facts.roles(&["id", "title", "text", "query-id", "query"]));
        facts.unused_if(matches!(self.model, ModelName::Dph), "k1 b", "DPH has no parameters");
        facts.unused_if(self.top == 1, "title-distance", "--top 1 leaves no titles to compare");
    }

    fn run(self: Box<Self>, context: Context<'_>) -> Result<()> {
        let read = |path: &PathBuf| self.job.run.input(std::slice::from_ref(path));
        let queries =
            self.queries.as_ref().map(read).transpose()?.map_or(Queries::Texts(self.query), Queries::File);
        let mut search = Search::default();
        search.model = match self.model {
            ModelName::Dph => Model::Dph,
            ModelName::Bm25 => Model::Bm25,
            ModelName::Lucene => Model::Lucene,
        };
        (search.k1, search.b) = (self.k1, self.b);
        search.stop_words = match &self.stopwords {
            None => StopWords::English,
            Some(word) if word.as_os_str() == "none" => StopWords::None,
            Some(file) => StopWords::File(read(file)?),
        };
        (search.top, search.paragraphs, search.title_distance) =
            (self.top, self.paragraphs, self.title_distance);
        (search.keep_markup, search.unicode) = (self.keep_markup, self.tokenizer == "unicode");
        search.trec = self.job.output.format.as_deref() == Some("trec");
        self.job.run(context, |chain, documents, output| search.run(chain, &queries, documents, output))
    }
}
