//! The commands `mr pipe` and `mr streaming`.

use std::ffi::OsString;

use clap::{Args, ValueEnum};
use mr_jobs::{Fold, Pipe, SortKey, Streaming};
use mr_runtime::Result;

use crate::assignment;
use crate::command::{Command, Context, Facts, JobOptions, PathRole, ResultKind, RunOptions, StepRules};

/// Declares the facts of a command that reads lines of `key<TAB>value`.
fn declare_pairs(facts: &mut Facts) -> &mut Facts {
    facts.runs_commands = true;
    let why = format!("{} parts keys from values, not columns", facts.name);
    facts.takes_bytes().unused("delimiter", &why).reads_no_columns("input-header field")
}

/// Run shell commands as map, combine and reduce, over lines of `key<TAB>value`
#[derive(Args)]
#[command(
    after_help = "Example:\n  mr pipe --map \"tr -s ' ' '\\n'\" --reduce 'uniq -c' inputs/documents.txt"
)]
pub struct PipeArgs {
    /// Gets a split's lines; with nothing else, its output is not sorted
    #[arg(long, value_name = "CMD")]
    map: Option<String>,
    /// Gets one map task's output, sorted
    #[arg(long, value_name = "CMD")]
    combine: Option<String>,
    /// Gets a partition's lines, sorted
    #[arg(long, value_name = "CMD")]
    reduce: Option<String>,
    /// A built-in reducer of each key's values
    #[arg(long, value_enum)]
    fold: Option<FoldName>,
    /// How many fields make the key [default: 1]
    #[arg(long, value_name = "N")]
    key_fields: Option<usize>,
    /// How many of the key's fields keep lines together [default: all]
    #[arg(long, value_name = "N")]
    partition_fields: Option<usize>,
    /// The order of lines, as in '-k2,2nr'
    #[arg(long, value_name = "KEYS", allow_hyphen_values = true)]
    sort_keys: Option<String>,
    /// Give no map command more than one file, so that --incremental keeps each small file's output apart
    #[arg(long)]
    per_file: bool,
    /// Set a variable for the commands; may be repeated
    #[arg(long, value_name = "NAME=VALUE", value_parser = assignment::parse)]
    env: Vec<(String, String)>,
    #[command(flatten)]
    job: JobOptions,
}

#[derive(Clone, Copy, ValueEnum)]
enum FoldName {
    Count,
    Sum,
    Min,
    Max,
    Mean,
    First,
    Distinct,
}

impl Command for PipeArgs {
    fn step_rules() -> StepRules {
        let shell_options = &["map", "combine", "reduce"];
        StepRules { parameter_option: Some("env"), shell_options, ..StepRules::default() }
    }

    fn declare(&self, facts: &mut Facts) {
        let commands = [&self.map, &self.combine, &self.reduce];
        commands.into_iter().flatten().for_each(|command| facts.paths.add_scripts(command));
        let reduces = self.combine.is_some() || self.reduce.is_some() || self.fold.is_some();
        let has_keys = self.key_fields.or(self.partition_fields).is_some() || self.sort_keys.is_some();
        let only_maps = self.map.is_some() && !reduces && !has_keys;
        declare_pairs(facts);
        if !matches!(self.fold, Some(FoldName::Sum | FoldName::Min | FoldName::Max | FoldName::Mean)) {
            facts.unused("skip-bad rejects", "no record is bad for pipe, unless --fold needs a number");
        }
        facts.unused_if(only_maps, "partitions", "pipe has no reduce tasks when it only maps");
        facts.unused_if(only_maps, "compress", "pipe spills nothing when it only maps");
        self.job.declare(facts.result(ResultKind::Lines));
    }

    fn run(self: Box<Self>, context: Context<'_>) -> Result<()> {
        let mut pipe = Pipe::default();
        (pipe.map, pipe.combine, pipe.reduce, pipe.environment) =
            (self.map, self.combine, self.reduce, self.env);
        (pipe.key_fields, pipe.partition_fields) = (self.key_fields, self.partition_fields);
        pipe.per_file = self.per_file;
        pipe.sort_keys = SortKey::parse_options(&self.sort_keys.unwrap_or_default())?;
        pipe.fold = self.fold.map(|name| match name {
            FoldName::Count => Fold::Count,
            FoldName::Sum => Fold::Sum,
            FoldName::Min => Fold::Min,
            FoldName::Max => Fold::Max,
            FoldName::Mean => Fold::Mean,
            FoldName::First => Fold::First,
            FoldName::Distinct => Fold::Distinct,
        });
        // A chain file gives its parameters to every step, whether or not the step has a command.
        let has_no_command = [&pipe.map, &pipe.combine, &pipe.reduce].iter().all(|command| command.is_none());
        let env_is_unused =
            has_no_command && !pipe.environment.is_empty() && matches!(context, Context::Alone(_));
        self.job.run(context, |chain, input, output| {
            if env_is_unused {
                chain.warn("--env has no effect without --map, --combine or --reduce");
            }
            pipe.run(chain, input, output)
        })
    }
}

/// Run a Hadoop Streaming command line, and write the same part files
#[derive(Args)]
#[command(
    override_usage = "mr streaming [OPTIONS] -input PATH -output DIR -mapper CMD [-reducer CMD] [HADOOP OPTIONS]"
)]
#[command(
    after_help = "Example:\n  mr streaming -input inputs/documents.txt -output counts -file inputs/word_count.py \\\n    \
                        -mapper 'word_count.py map' -reducer 'word_count.py reduce'"
)]
pub struct StreamingArgs {
    #[arg(last = true, hide = true)]
    words: Vec<String>,
    /// Let -output replace a folder that holds only part files
    #[arg(long)]
    overwrite: bool,
    #[command(flatten)]
    run: RunOptions,
}

impl StreamingArgs {
    /// Moves Hadoop's options behind a `--`, since their single dashes would be read as letters.
    pub fn separate_hadoop_options(arguments: Vec<OsString>) -> Vec<OsString> {
        if arguments.get(1).is_none_or(|command| command != "streaming") {
            return arguments;
        }
        let words: Vec<String> = arguments.iter().map(|word| word.to_string_lossy().into_owned()).collect();
        let (mut ours, mut theirs, mut at) = (Vec::new(), vec!["--".into()], 0);
        while at < words.len() {
            let is_unknown =
                words[at].len() > 2 && words[at].starts_with('-') && !words[at].starts_with("--");
            let len = Streaming::option_len(&words[at..]).or(is_unknown.then_some(1));
            if len.is_some() { &mut theirs } else { &mut ours }
                .extend_from_slice(&arguments[at..at + len.unwrap_or(1)]);
            at += len.unwrap_or(1);
        }
        [ours, theirs].concat()
    }
}

impl Command for StreamingArgs {
    fn step_rules() -> StepRules {
        // The command names its own output.
        StepRules { is_forbidden: true, ..StepRules::default() }
    }

    fn declare(&self, facts: &mut Facts) {
        self.words.iter().for_each(|word| facts.paths.add_scripts(word));
        let has = |pair: [&str; 2]| self.words.windows(2).any(|words| words == pair);
        let only_maps = has(["-reducer", "NONE"]) || has(["-numReduceTasks", "0"]);
        declare_pairs(facts).takes_any_line().incidental("words overwrite");
        facts.unused_if(only_maps, "compress", "streaming spills nothing when it only maps");
        // As with `--output-dir`, the result's path changes nothing in the result.
        let mut words = Vec::from_iter(self.words.iter().map(OsString::from));
        if let Some(at) = words.iter().position(|word| word == "-output") {
            words.drain(at..words.len().min(at + 2));
        }
        (facts.essential, facts.always_syncs) = (Some(("Hadoop's options", words)), true);
        self.run.declare(facts);
    }

    fn run(mut self: Box<Self>, context: Context<'_>) -> Result<()> {
        let job = Streaming::parse(&self.words)?;
        if let Some(folder) = job.output().canonical_path() {
            self.run.further_paths.add(PathRole::Result, "-output", folder);
        }
        self.run.check_inputs(context, job.reads())?;
        self.run
            .chain(context, job.output().overwrite(self.overwrite), |chain, output| job.run(chain, output))
    }
}
