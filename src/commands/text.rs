//! The commands `mr wordcount`, `mr tfidf` and `mr similar-terms`.

use clap::{Args, ValueEnum};
use mr_jobs::{Corpus, Documents, Emit, LogBase, SimilarTerms, TfIdf, Tokenizer, WordCount};
use mr_runtime::Result;

use crate::command::{Command, Context, Facts, JobOptions};

#[derive(Args)]
struct WordOptions {
    /// Lower-case every word
    #[arg(long)]
    lowercase: bool,
    /// What a word is
    #[arg(long, value_enum, default_value = "whitespace")]
    tokenizer: TokenizerName,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum TokenizerName {
    /// Whatever stands between ASCII white space
    Whitespace,
    /// Unicode's words, without punctuation
    Unicode,
}

impl WordOptions {
    fn tokenizer(&self) -> Tokenizer {
        let mut tokenizer = Tokenizer::default();
        (tokenizer.lowercase, tokenizer.unicode) = (self.lowercase, self.tokenizer == TokenizerName::Unicode);
        tokenizer
    }
}

#[derive(Args)]
struct CorpusOptions {
    /// What a document is
    #[arg(long, value_enum, default_value = "lines")]
    documents: DocumentsName,
    #[command(flatten)]
    words: WordOptions,
}

#[derive(Clone, Copy, ValueEnum)]
enum DocumentsName {
    /// A line, whose first word is its id; or a row with an id and a text
    Lines,
    /// A file, named by its path
    Files,
    /// A line or a row, whose id is its number
    Numbered,
}

impl CorpusOptions {
    fn declare(&self, facts: &mut Facts, job: &JobOptions) {
        let has_no_ids = !matches!(self.documents, DocumentsName::Lines) && !job.run.names_columns();
        facts.unused_if(has_no_ids, "delimiter", "these documents' lines have no ids");
        job.declare(facts.roles(&["id", "text"]));
    }

    fn corpus(&self) -> Corpus {
        let mut corpus = Corpus::default();
        corpus.tokenizer = self.words.tokenizer();
        corpus.documents = match self.documents {
            DocumentsName::Lines => Documents::Lines,
            DocumentsName::Files => Documents::Files,
            DocumentsName::Numbered => Documents::Numbered,
        };
        corpus
    }
}

/// Count words: `word count`, by word
#[derive(Args)]
#[command(
    after_help = "Example:\n  mr wordcount --lowercase --tokenizer unicode --top 10 inputs/documents.txt"
)]
pub struct WordcountArgs {
    /// Only the N most frequent words, by count
    #[arg(long, value_name = "N")]
    top: Option<u64>,
    #[command(flatten)]
    words: WordOptions,
    #[command(flatten)]
    job: JobOptions,
}

impl Command for WordcountArgs {
    fn declare(&self, facts: &mut Facts) {
        if !self.job.run.names_columns() {
            facts.reads_no_columns("delimiter input-header").takes_any_line();
        }
        self.job.declare(facts.roles(&["text"]));
    }

    fn run(self: Box<Self>, context: Context<'_>) -> Result<()> {
        let mut workload = WordCount::default();
        (workload.tokenizer, workload.top) = (self.words.tokenizer(), self.top);
        self.job.run(context, |chain, input, output| workload.run(chain, input, output))
    }
}

/// Score each term of each document by TF-IDF: `doc term score`
#[derive(Args)]
#[command(after_help = "Example:\n  mr tfidf inputs/documents.txt")]
pub struct TfidfArgs {
    /// The base of the logarithm in the IDF
    #[arg(long, value_enum, default_value = "10")]
    log: LogName,
    /// Which table to write
    #[arg(long, value_enum, default_value = "scores")]
    emit: EmitName,
    #[command(flatten)]
    corpus: CorpusOptions,
    #[command(flatten)]
    job: JobOptions,
}

#[derive(Clone, Copy, ValueEnum)]
enum LogName {
    #[value(name = "10")]
    Ten,
    E,
    #[value(name = "2")]
    Two,
}

#[derive(Clone, Copy, ValueEnum)]
enum EmitName {
    /// doc term score
    Scores,
    /// doc length
    Lengths,
    /// term df idf
    Idf,
}

impl Command for TfidfArgs {
    fn declare(&self, facts: &mut Facts) {
        self.corpus.declare(facts, &self.job);
        let only_counts = matches!(self.emit, EmitName::Lengths);
        facts.unused_if(only_counts, "log lowercase", "--emit lengths only counts words");
    }

    fn run(self: Box<Self>, context: Context<'_>) -> Result<()> {
        let mut workload = TfIdf::default();
        workload.corpus = self.corpus.corpus();
        workload.log = match self.log {
            LogName::Ten => LogBase::Ten,
            LogName::E => LogBase::E,
            LogName::Two => LogBase::Two,
        };
        workload.emit = match self.emit {
            EmitName::Scores => Emit::Scores,
            EmitName::Lengths => Emit::Lengths,
            EmitName::Idf => Emit::Idf,
        };
        self.job.run(context, |chain, input, output| workload.run(chain, input, output))
    }
}

/// Find terms with similar TF-IDF vectors: `term other cosine`
#[derive(Args)]
#[command(after_help = "Example:\n  mr similar-terms --query wheel --top 5 inputs/documents.txt")]
pub struct SimilarTermsArgs {
    /// A term to find others for; may be repeated [default: every term that matches]
    #[arg(long, value_name = "TERM")]
    query: Vec<String>,
    /// Only other terms that match this regular expression
    #[arg(long = "match", value_name = "REGEX")]
    matching: Option<String>,
    /// Only the N most similar for each term
    #[arg(long, value_name = "N")]
    top: Option<u64>,
    #[command(flatten)]
    corpus: CorpusOptions,
    #[command(flatten)]
    job: JobOptions,
}

impl Command for SimilarTermsArgs {
    fn declare(&self, facts: &mut Facts) {
        self.corpus.declare(facts, &self.job);
    }

    fn run(self: Box<Self>, context: Context<'_>) -> Result<()> {
        let mut workload = SimilarTerms::default();
        workload.corpus = self.corpus.corpus();
        (workload.queries, workload.pattern, workload.top) = (self.query, self.matching, self.top);
        self.job.run(context, |chain, input, output| workload.run(chain, input, output))
    }
}
