//! The options that every job takes.

use std::path::PathBuf;

use clap::Args;
use mr_runtime::{Compression, Config, Input, Normalization, Output, Quoting, Result, is_url};

use crate::cluster::ClusterOptions;
use crate::facts::{self, Facts, ResultKind};
pub use crate::output_options::OutputOptions;
use crate::paths::{PathRole, Paths, STDOUT};
use crate::store_options::StoreOptions;
use crate::{assignment, size};

/// A job's inputs, and everything else that all jobs take.
#[derive(Args)]
pub struct JobOptions {
    /// Files, folders or globs, plain or compressed, also on s3:// or https://; `-` or nothing for standard input
    #[arg(value_name = "INPUT")]
    pub inputs: Vec<PathBuf>,
    #[command(flatten)]
    pub output: OutputOptions,
    #[command(flatten)]
    pub run: RunOptions,
}

impl JobOptions {
    pub fn declare(&self, facts: &mut Facts) {
        facts.paths.add_inputs(&self.inputs);
        self.output.declare(facts);
        self.run.declare(facts);
    }
}

#[derive(Args)]
pub struct RunOptions {
    /// Count bad records and go on, instead of stopping at the first
    #[arg(long, help_heading = "Input")]
    pub skip_bad: bool,
    /// Skip bad records and write them to this file
    #[arg(long, value_name = "FILE", help_heading = "Input")]
    pub rejects: Option<PathBuf>,
    /// Read text in this encoding instead of detecting it
    #[arg(long, value_name = "NAME", help_heading = "Input")]
    pub encoding: Option<String>,
    /// Separate columns by this text instead of detecting it; \t is a tab
    #[arg(long, value_name = "TEXT", help_heading = "Input")]
    pub delimiter: Option<String>,
    /// How cells of CSV and TSV hold separators and line ends, in what is read and written
    #[arg(long, value_name = "csv|backslash|none", value_parser = quoting, help_heading = "Input")]
    pub quoting: Option<Quoting>,

    /// Take this column for a role; a heading, a number from 1 or a dotted path; may be repeated
    #[arg(long, value_name = "ROLE=COLUMN", value_parser = assignment::parse, help_heading = "Input")]
    pub field: Vec<(String, String)>,
    /// Whether a table's first row is a header [default: told from its first rows]
    #[arg(long, value_parser = ["yes", "no"], value_name = "yes|no", hide_possible_values = true, help_heading = "Input")]
    input_header: Option<String>,
    /// A cell with this text is null, as NA or \N; may be repeated
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true, help_heading = "Input")]
    null: Vec<String>,
    /// Leave out so many lines at the start of each file
    #[arg(long, value_name = "N", help_heading = "Input")]
    skip_lines: Option<u64>,
    /// A short row ends in nulls, instead of being a bad record
    #[arg(long, help_heading = "Input")]
    pad_rows: bool,
    /// Read each line as a row, whose columns are the named groups of this regular expression
    #[arg(long, value_name = "REGEX", allow_hyphen_values = true, help_heading = "Input")]
    pattern: Option<String>,
    /// Give each row a further column with the path of its file
    #[arg(long, value_name = "NAME", help_heading = "Input")]
    file_column: Option<String>,
    /// Bring the text into one of Unicode's normal forms
    #[arg(long, value_parser = ["nfc", "nfkc"], value_name = "FORM", ignore_case = true, help_heading = "Input")]
    pub normalize: Option<String>,
    /// The memory budget, at least 16M [default: a quarter of what the process may use]
    #[arg(long, value_name = "SIZE", value_parser = size::parse, help_heading = "Resources")]
    pub memory: Option<u64>,
    /// The most tasks to run at once [default: all cores]
    #[arg(long, value_name = "N", help_heading = "Resources")]
    pub threads: Option<usize>,
    /// The number of reduce tasks
    #[arg(long, value_name = "N", help_heading = "Resources")]
    partitions: Option<usize>,
    /// The input per map task
    #[arg(long, value_name = "SIZE", value_parser = size::parse, help_heading = "Resources")]
    split_size: Option<u64>,
    /// How spills are compressed [default: auto, which is zstd where it pays]
    #[arg(long, value_name = "auto|zstd[:LEVEL]|none", value_parser = compression, help_heading = "Resources")]
    pub compress: Option<Compression>,
    /// Where spills go [default: $TMPDIR, or a temporary folder on a disk]
    #[arg(long, value_name = "DIR", help_heading = "Resources")]
    pub temp_dir: Option<PathBuf>,
    /// The most runs that one merge reads, for a command that has an option for it.
    #[arg(skip)]
    pub fan_in: Option<usize>,

    /// Keep the chain's files here, so that the same command resumes
    #[arg(long, value_name = "DIR", help_heading = "Resources")]
    pub work_dir: Option<PathBuf>,
    /// Keep in --work-dir what each file contributed, so that the same command later maps only what is new
    #[arg(long, help_heading = "Resources")]
    pub incremental: bool,
    /// Wait until new files are on the disk
    #[arg(long, help_heading = "Resources")]
    pub sync: bool,
    #[command(flatten)]
    cluster: ClusterOptions,
    #[command(flatten)]
    _store: StoreOptions,

    /// Write times and counters as JSON
    #[arg(long, value_name = "FILE", help_heading = "Reporting")]
    pub stats: Option<PathBuf>,
    /// Write the same as one HTML page, with a timeline and advice
    #[arg(long, value_name = "FILE", help_heading = "Reporting")]
    pub report: Option<PathBuf>,
    /// Print nothing but errors
    #[arg(short, long, help_heading = "Reporting")]
    pub quiet: bool,
    /// Print every counter
    #[arg(short, long, conflicts_with = "quiet", help_heading = "Reporting")]
    pub verbose: bool,

    /// The paths that a command finds in other files and words than its own options.
    #[arg(skip)]
    pub further_paths: Paths,
    /// Whether a step of a chain file runs the user's commands.
    #[arg(skip)]
    pub steps_run_commands: bool,
}

impl RunOptions {
    pub fn config(&self) -> Result<Config> {
        fn set<T>(config: Config, value: Option<T>, setter: fn(Config, T) -> Config) -> Config {
            value.into_iter().fold(config, setter)
        }
        let mut config = Config::new().skip_bad(self.skip_bad).compression(self.compress.unwrap_or_default());
        config = config.incremental(self.incremental);
        config = set(config, self.rejects.as_ref(), Config::rejects);
        config = set(config, self.memory.map(|bytes| bytes as usize), Config::memory);
        config = set(config, self.threads, Config::threads);
        config = set(config, self.partitions, Config::partitions);
        config = set(config, self.split_size, Config::split_size);
        config = set(config, self.fan_in, Config::fan_in);
        config = set(config, self.work_dir.as_ref(), Config::work_dir);
        config = set(config, self.cluster.engine()?, Config::engine);
        Ok(set(config, self.temp_dir.as_ref(), Config::temp_dir))
    }

    /// Returns the folder in which the chain's files outlive it, by the option or by the environment.
    pub fn work_folder(&self) -> Option<PathBuf> {
        let variable = std::env::var_os("MILLRACE_WORK_DIR").filter(|dir| !dir.is_empty());
        self.work_dir.clone().or(variable.map(PathBuf::from))
    }

    pub fn declare(&self, facts: &mut Facts) {
        facts.paths(PathRole::Report, "--rejects", &self.rejects);
        facts.paths(PathRole::Protected, "--temp-dir", &self.temp_dir);
        facts.paths(PathRole::WorkFolder, "--work-dir", &self.work_dir);
        facts.paths(PathRole::Report, "--stats", &self.stats);
        facts.paths(PathRole::Report, "--report", &self.report);
        facts.incidental("skip_bad rejects memory threads partitions split_size compress temp_dir work_dir");
        // The files may differ from run to run, and the runtime keeps track of them.
        facts.incidental(if self.incremental { "incremental inputs" } else { "incremental" });
        facts.incidental("sync anonymous instance_credentials stats report quiet verbose");
        if facts.roles.is_empty() {
            facts.reads_no_columns("field");
        }
        // A command that reads cells has a use for both of these.
        let is_unused = |option| !facts::warnings(&facts.unused, |name| name == option).is_empty();
        let (reads_no_cells, takes_bytes) =
            (is_unused("delimiter") || is_unused("input-header"), is_unused("encoding"));
        facts.unused_if(
            reads_no_cells,
            "null pad-rows pattern file-column",
            &format!("{} reads no cells here", facts.name),
        );
        let has_role = self.field.iter().any(|(_, column)| Some(column) == self.file_column.as_ref());
        facts.unused_if(
            !facts.reads_tables && !has_role,
            "file-column",
            "no --field gives that column a role",
        );
        facts.unused_if(
            self.pattern.is_some(),
            "delimiter input-header pad-rows",
            "--pattern says what the columns are",
        );
        facts.unused_if(
            takes_bytes,
            "skip-lines",
            &format!("{} reads no text line by line here", facts.name),
        );
        if reads_no_cells && !facts.writes_cells {
            facts.unused(
                "quoting",
                &format!("{} neither reads nor writes cells of CSV or TSV here", facts.name),
            );
        }
        if self.stats.is_none() && self.report.is_none() {
            let always_syncs = facts.always_syncs || facts.result == ResultKind::Stored;
            let is_file = facts.writes_file || std::fs::metadata(STDOUT).is_ok_and(|found| found.is_file());
            facts.unused_alone_if(always_syncs, "sync", "this result is synced in any case");
            facts.unused_alone_if(!is_file, "sync", "the result goes to no file");
        }
        self.cluster.declare(facts, self.work_folder().is_some_and(|folder| !is_url(folder)));
    }

    /// Whether a job that reads lines by default is asked to read rows.
    pub fn names_columns(&self) -> bool {
        !self.field.is_empty() || self.pattern.is_some()
    }

    /// The options that say how an input is read. A chain file's step sets them for itself.
    pub const OF_READING: [&str; 11] = [
        "encoding",
        "delimiter",
        "quoting",
        "field",
        "input-header",
        "null",
        "skip-lines",
        "pad-rows",
        "pattern",
        "file-column",
        "normalize",
    ];

    /// Returns the memory limit for lists of files, which are made before the chain has settled on a default
    /// budget.
    pub fn budget(&self) -> usize {
        self.memory.map_or(usize::MAX, |bytes| bytes as usize)
    }

    pub fn input(&self, paths: &[PathBuf]) -> Result<Input> {
        let input = Input::within(self.budget(), paths)?;
        let input = self.encoding.iter().try_fold(input, |input, label| input.encoding(label))?;
        let input = self.quoting.into_iter().fold(input, Input::quoting);
        let input = self.field.iter().fold(input, |input, (role, column)| input.field(role, column));
        let input = self.input_header.iter().fold(input, |input, answer| input.header(answer == "yes"));
        let input = self.null.iter().fold(input, |input, text| input.null(text));
        let input = input.skip_lines(self.skip_lines.unwrap_or(0)).pad_rows(self.pad_rows);
        let input = self.pattern.iter().try_fold(input, |input, pattern| input.pattern(pattern))?;
        let input = self.file_column.iter().fold(input, |input, name| input.file_column(name));
        let form = |name: &str| {
            if name.eq_ignore_ascii_case("nfc") { Normalization::Nfc } else { Normalization::Nfkc }
        };
        let input = self.normalize.iter().fold(input, |input, name| input.normalize(form(name)));
        self.delimiter.iter().try_fold(input, |input, text| input.delimiter(&text.replace("\\t", "\t")))
    }

    /// Applies the options that say how the result is written.
    pub fn result(&self, output: Output) -> Output {
        self.quoting.into_iter().fold(output.sync(self.sync), Output::quoting)
    }
}

fn quoting(text: &str) -> Result<Quoting, &'static str> {
    match text {
        "csv" => Ok(Quoting::Csv),
        "backslash" => Ok(Quoting::Backslash),
        "none" => Ok(Quoting::None),
        _ => Err("expected csv, backslash or none"),
    }
}

fn compression(text: &str) -> Result<Compression, &'static str> {
    match text {
        "none" => Ok(Compression::None),
        "auto" => Ok(Compression::Auto),
        "zstd" => Ok(Compression::Zstd(1)),
        _ => text
            .strip_prefix("zstd:")
            .and_then(|level| level.parse().ok())
            .map(Compression::Zstd)
            .ok_or("expected auto, zstd, zstd:LEVEL or none"),
    }
}
