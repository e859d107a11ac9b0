//! Tells which of the options on a command line can have no effect.
//!
//! Released command lines must keep running, so such an option draws a warning and is not refused. An option
//! that asks for what happens anyway, or that this input merely gives no occasion for, draws none.

use std::env;

use clap::Args;
use mr_runtime::{Format, is_url};

use crate::cluster::ClusterOptions;
use crate::command_line::CommandLine;
use crate::options::RunOptions;
use crate::output_options::format_of_file;
use crate::roles;

/// The long names of some options, separated by spaces, and the reason why they have no effect.
type Finding = (&'static str, String);

const PRINT_NO_ROWS: [&str; 4] = ["ratings init", "ratings update", "lsh build", "lsh cache"];
const ABOUT_ROWS: &str = "output output-dir overwrite format header spreadsheet nested";
const ABOUT_BAD_RECORDS: &str = "skip-bad rejects";

/// Returns a warning for each option that the user gave and that has no effect.
pub fn warnings(line: &CommandLine) -> Vec<String> {
    let findings = [of_dry_run(line), of_reading(line), of_tasks(line), of_output(line), of_workload(line)];
    [
        explain(line, each_option(findings.concat()).chain(of_engine(line))),
        Vec::from_iter(of_output_name(line)),
    ]
    .concat()
}

/// Returns the warnings for a chain file's step, which takes most common options from the chain.
pub fn step_warnings(line: &CommandLine) -> Vec<String> {
    let own = explain(line, each_option([of_reading(line), of_workload(line)].concat()));
    let common = long_names::<RunOptions>().filter(|name| !RunOptions::OF_READING.contains(&&**name));
    [
        own,
        explain(
            line,
            common.map(|name| (name, "it holds for the whole chain, so give it to `mr run`".into())),
        ),
    ]
    .concat()
}

/// Returns the warnings for the options of `mr run` that none of its `steps` has a use for.
pub fn chain_warnings(line: &CommandLine, steps: &[CommandLine]) -> Vec<String> {
    if line.has("dry-run") {
        return Vec::new();
    }
    let is_ignored = |option: &str, step: &CommandLine| {
        each_option([of_reading(step), of_tasks(step)].concat()).any(|(name, _)| name == option)
    };
    let unused = ["skip-bad", "rejects", "partitions", "split-size", "compress"]
        .into_iter()
        .filter(|option| steps.iter().all(|step| is_ignored(option, step)))
        .map(|option| (option, "no step has a use for it".to_owned()));
    let last = steps.last().filter(|last| last.is(&PRINT_NO_ROWS));
    let no_rows = last.map(|last| (ABOUT_ROWS, format!("the last step, {}, prints no rows", last.name)));
    explain(line, each_option(unused.chain(no_rows).collect()))
}

fn of_dry_run(line: &CommandLine) -> Vec<Finding> {
    let about_jobs =
        "skip-bad rejects threads partitions split-size compress engine verbose sync stats report";
    findings_that_hold([
        (line.has("dry-run"), ABOUT_ROWS, "--dry-run only prints the plan".into()),
        (line.has("dry-run"), about_jobs, "--dry-run runs no job".into()),
    ])
}

fn of_reading(line: &CommandLine) -> Vec<Finding> {
    let name = &line.name;
    let sorts_lines = line.is(&["sort"]) && !line.has("by");
    let may_need_rows = ["by", "near", "emit", "format", "spreadsheet", "delimiter", "input-header"];
    let has_table = line
        .values("inputs")
        .any(|path| [".csv", ".tsv", ".parquet"].iter().any(|end| path.to_lowercase().contains(end)));
    let compares_lines =
        line.is(&["dedup"]) && !has_table && !may_need_rows.iter().any(|option| line.has(option));
    let takes_bytes = compares_lines || sorts_lines || line.has("lines") || line.is(&["pipe", "streaming"]);
    let counts_lines = line.is(&["wordcount"]) && !line.has("field");
    let has_no_columns = counts_lines || line.is(&["wiki-links"]);
    let has_no_header = has_no_columns || takes_bytes || line.is(&["lsh lookup", "lsh cache"]);
    let has_no_ids = matches!(line.value("documents"), Some("files" | "numbered")) && !line.has("field");
    let folds_numbers = matches!(line.value("fold"), Some("sum" | "min" | "max" | "mean"));
    let takes_any_line = counts_lines
        || compares_lines
        || sorts_lines
        || line.has("lines")
        || line.is(&["streaming", "lsh lookup", "lsh cache"]);
    findings_that_hold([
        (
            reads_only_stored(line),
            "encoding delimiter field input-header normalize skip-bad rejects",
            format!("{name} reads no text here"),
        ),
        (
            line.is(&["run"]),
            "encoding delimiter field input-header normalize",
            "each step takes its own, among its options".into(),
        ),
        (takes_bytes, "encoding normalize", format!("{name} takes bytes as they come")),
        (line.is(&["pipe", "streaming"]), "delimiter", format!("{name} parts keys from values, not columns")),
        (has_no_columns, "delimiter", format!("{name} reads no columns")),
        (has_no_ids, "delimiter", "these documents' lines have no ids".into()),
        (has_no_header, "input-header", format!("{name} reads no columns")),
        (
            line.is(&["select", "group", "join", "shuffle", "dedup"]) || line.has("by"),
            "field",
            format!("{name} names its columns in its own options"),
        ),
        (roles::of(line).is_empty(), "field", format!("{name} reads no columns")),
        (takes_any_line, ABOUT_BAD_RECORDS, format!("no record is bad for {name}")),
        (
            line.is(&["pipe"]) && !folds_numbers,
            ABOUT_BAD_RECORDS,
            "no record is bad for pipe, unless --fold needs a number".into(),
        ),
        (
            line.value("input-format") == Some("adjacency"),
            ABOUT_BAD_RECORDS,
            "no line is bad in an adjacency list".into(),
        ),
    ])
}

fn of_tasks(line: &CommandLine) -> Vec<Finding> {
    let name = &line.name;
    let shuffling = ["combine", "reduce", "fold", "key-fields", "partition-fields", "sort-keys"];
    let pipe_only_maps =
        line.is(&["pipe"]) && line.has("map") && !shuffling.iter().any(|option| line.has(option));
    let words: Vec<&str> = line.values("words").collect();
    let streaming_only_maps =
        words.windows(2).any(|pair| matches!(pair, ["-reducer", "NONE"] | ["-numReduceTasks", "0"]));
    findings_that_hold([
        (line.is(&["select"]), "partitions", "select has no reduce tasks".into()),
        (line.is(&["select"]), "compress", "select sorts nothing".into()),
        (pipe_only_maps, "partitions", "pipe has no reduce tasks when it only maps".into()),
        (
            pipe_only_maps || streaming_only_maps,
            "compress",
            format!("{name} spills nothing when it only maps"),
        ),
        (reads_only_stored(line), "split-size", format!("{name} reads no text here")),
        (line.has("state") && reads_only_stored(line), "compress", format!("{name} spills no rows here")),
        (
            line.is(&["lsh buckets"]),
            "compress",
            format!("{name} spills nothing, unless its titles outgrow the budget"),
        ),
    ])
}

fn of_output(line: &CommandLine) -> Vec<Finding> {
    let is_parquet =
        line.value("output").and_then(|file| format_of_file(file.as_ref())) == Some(Format::Parquet);
    let format = line.value("format").unwrap_or(if is_parquet { "parquet" } else { "tsv" });
    let reports = line.has("stats") || line.has("report");
    let always_syncs = line.is(&PRINT_NO_ROWS) || line.is(&["streaming"]) || line.has("output-dir");
    let is_redirected = std::fs::metadata("/dev/stdout").is_ok_and(|found| found.is_file());
    let prints = line.value("output").is_none_or(|file| file == "-") && !is_redirected;
    findings_that_hold([
        (
            !line.has("output-dir") && !line.is(&["streaming"]),
            "overwrite",
            "it only lets --output-dir replace a folder".into(),
        ),
        (!reports && always_syncs, "sync", "this result is synced in any case".into()),
        (!reports && prints, "sync", "the result goes to no file".into()),
        (!["tsv", "csv"].contains(&format), "header", format!("--format {format} has no header")),
        (format != "parquet", "nested", "only Parquet has structs and lists".into()),
    ])
}

/// Warns of a name after `-o` that promises another format than the TSV that is written.
fn of_output_name(line: &CommandLine) -> Option<String> {
    // These commands follow the name, or pass lines on as they are.
    let is_apt = line.is(&["select", "group", "join", "shuffle", "dedup", "sort", "pipe", "generate"]);
    let is_settled = ["format", "spreadsheet", "dry-run"].iter().any(|option| line.has(option));
    let file = line.value("output").filter(|_| !is_settled)?;
    if is_apt {
        let is_foreign = [".json", ".xlsx", ".xls", ".avro", ".orc", ".feather", ".arrow"]
            .iter()
            .any(|end| file.ends_with(end));
        let writes_rows = !line.is(&["dedup", "sort", "pipe", "generate"]) || line.has("by");
        return (is_foreign && writes_rows).then(|| {
            format!("{file} is written in the input's format, whatever its name: --format picks another")
        });
    }
    let format = match format_of_file(file.as_ref())? {
        Format::Csv => "csv",
        Format::Jsonl => "jsonl",
        _ => return None,
    };
    Some(format!("{file} is written as TSV: pass --format {format}, or --format tsv to keep it so"))
}

fn of_workload(line: &CommandLine) -> Vec<Finding> {
    let number = |option| line.value(option).and_then(|text| text.parse::<f64>().ok());
    let about_links = "undirected keep-duplicates drop-self-links";
    findings_that_hold([
        (line.value("emit") == Some("lengths"), "log lowercase", "--emit lengths only counts words".into()),
        (number("iterations") == Some(0.0), "damping", "--iterations 0 runs no round".into()),
        (number("iterations") == Some(0.0), about_links, "--iterations 0 runs no round".into()),
        (number("damping") == Some(0.0), about_links, "with --damping 0 links carry no rank".into()),
        (line.value("model").is_none_or(|model| model == "dph"), "k1 b", "DPH has no parameters".into()),
        (number("top") == Some(1.0), "title-distance", "--top 1 leaves no titles to compare".into()),
    ])
}

fn of_engine(line: &CommandLine) -> Vec<(String, String)> {
    let variable = |name| env::var(name).ok().filter(|value| !value.is_empty());
    let engine = line.value("engine").map(str::to_owned).or_else(|| variable("MILLRACE_ENGINE"));
    let engine = engine.as_deref().unwrap_or("local");
    let in_allocation = variable("SLURM_JOB_ID").and(variable("SLURM_JOB_CPUS_PER_NODE")).is_some();
    let work_dir = line.value("work-dir").map(str::to_owned).or_else(|| variable("MILLRACE_WORK_DIR"));
    let has_local_work_dir = work_dir.map_or(line.has("work-dir"), |folder| !is_url(folder));
    let findings = findings_that_hold([
        (engine != "local", "threads", "a task on a cluster has one core".into()),
        (engine == "slurm" && in_allocation, "partition account", "the allocation has its own".into()),
        (has_local_work_dir && engine == "local", "temp-dir", "spills go to the work folder".into()),
    ]);
    let why = if line.has("dry-run") { "--dry-run runs no job" } else { "--engine local uses no cluster" };
    let settings = long_names::<ClusterOptions>()
        .filter(|name| name != "engine" && (engine == "local" || line.has("dry-run")));
    each_option(findings).chain(settings.map(|name| (name, why.into()))).collect()
}

fn findings_that_hold<const N: usize>(rules: [(bool, &'static str, String); N]) -> Vec<Finding> {
    rules.into_iter().filter_map(|(holds, options, why)| holds.then_some((options, why))).collect()
}

fn each_option(findings: Vec<Finding>) -> impl Iterator<Item = (String, String)> {
    findings
        .into_iter()
        .flat_map(|(options, why)| options.split(' ').map(move |name| (name.into(), why.clone())))
}

fn long_names<Options: Args>() -> impl Iterator<Item = String> {
    let command = Options::augment_args(clap::Command::new(""));
    Vec::from_iter(command.get_arguments().filter_map(|option| option.get_long().map(String::from)))
        .into_iter()
}

fn reads_only_stored(line: &CommandLine) -> bool {
    line.is(&["lsh buckets"]) || (line.is(&["ratings averages", "ratings rollup"]) && line.has("state"))
}

/// Writes a warning for each option that was given, with the first of its reasons.
fn explain(line: &CommandLine, reasons: impl Iterator<Item = (String, String)>) -> Vec<String> {
    let mut told = Vec::new();
    let mut lines = Vec::new();
    for (name, why) in reasons.filter(|(name, _)| line.has(name)) {
        if !told.contains(&name) {
            lines.push(format!("--{name} has no effect: {why}"));
            told.push(name);
        }
    }
    lines
}
