//! The options that say where rows go, and in which format.

use std::path::{Path, PathBuf};

use clap::Args;
use mr_runtime::{Error, Format, Output, Result};

use crate::facts::{Facts, ResultKind};
use crate::paths::{DEFAULT_OUTPUT, PathRole, STDOUT};
use crate::size;

/// The endings of compressed files, before which a name may tell a format.
const PACKED: [&str; 5] = ["gz", "zst", "bz2", "xz", "lz4"];

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub struct OutputOptions {
    /// Write one file, atomically; compressed if it ends in .gz, .zst, .bz2, .xz or .lz4
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Write part-00000… and _SUCCESS into a new folder
    #[arg(long, value_name = "DIR", conflicts_with = "output")]
    output_dir: Option<PathBuf>,
    /// Let --output-dir replace a folder that holds only such files
    #[arg(long)]
    overwrite: bool,
    /// Put the parts of --output-dir into folders named KEY=VALUE, by these columns
    #[arg(long, value_name = "A,B", value_delimiter = ',', requires = "output_dir")]
    partition_by: Vec<String>,
    /// The most rows in one part of --output-dir
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..), requires = "output_dir")]
    part_rows: Option<u64>,
    /// The most bytes in one part of --output-dir, before packing
    #[arg(long, value_name = "SIZE", value_parser = size::parse, requires = "output_dir")]
    part_size: Option<u64>,
    /// The ending of the parts, such as .jsonl.zst, which sets their format and packing
    #[arg(long, value_name = "ENDING", value_parser = part_suffix, requires = "output_dir")]
    part_suffix: Option<String>,
    /// How rows are written [default: tsv, or parquet for -o NAME.parquet]
    #[arg(long, value_parser = ["tsv", "csv", "jsonl", "parquet"])]
    pub format: Option<String>,
    /// Begin TSV or CSV with the names of the columns
    #[arg(long)]
    header: bool,
    /// Write CSV for Excel: a byte-order mark, a header, and no cell that it would take for a formula
    #[arg(long)]
    spreadsheet: bool,
    /// Write JSON's objects and lists to Parquet as structs and lists, and not as text
    #[arg(long)]
    nested: bool,
}

impl OutputOptions {
    /// Whether the output shows the rows' columns, and so cannot be copied from lines of TSV.
    pub fn shows_columns(&self) -> bool {
        self.header
            || self.job_format() != Format::Tsv
            || self.part_format().is_some()
            || !self.partition_by.is_empty()
    }

    /// Whether the rows are sorted into parts that do not end with the tasks.
    pub fn cuts_parts(&self) -> bool {
        !self.partition_by.is_empty() || self.part_rows.or(self.part_size).is_some()
    }

    /// The output of a command that writes TSV by default. Of the names after `-o`, only Parquet's changes that.
    pub fn output(&self) -> Output {
        self.place().format(self.job_format()).header(self.header || self.spreadsheet)
    }

    /// The output of a table command. The arguments are its defaults, which yield to the name after `-o`, and that to
    /// `--format`.
    pub fn output_like(&self, format: Format, separator: Option<&str>, header: bool) -> Result<Output> {
        let (format, separator) = match (self.given_format(), self.named_format()) {
            (Some(given), _) => (given, None),
            (None, Some(Format::Tsv)) if !self.spreadsheet && separator == Some("\t") => (format, separator),
            (None, Some(named)) => (named, separator.filter(|&separator| separator != "\t")),
            (None, None) if self.spreadsheet => {
                (Format::Csv, separator.filter(|&separator| separator == ";"))
            }
            (None, None) => (format, separator),
        };
        if self.spreadsheet && format != Format::Csv {
            return Err(Error::usage("--spreadsheet writes CSV, and no other format"));
        }
        let output = self.place().format(format).separator(separator.unwrap_or(","));
        Ok(output.header(header || self.header || self.spreadsheet))
    }

    fn place(&self) -> Output {
        let output = match (&self.output, &self.output_dir) {
            (Some(file), _) if file.as_os_str() != "-" => Output::file(file),
            (_, Some(dir)) => Output::dir(dir),
            _ => Output::stdout(),
        };
        let output = output.partition_by(self.partition_by.iter().map(|column| column.trim()));
        let output = self.part_rows.into_iter().fold(output, Output::part_rows);
        let output = self.part_size.into_iter().fold(output, Output::part_size);
        // The parser has checked the ending.
        let output = self
            .part_suffix
            .as_ref()
            .and_then(|suffix| output.clone().part_suffix(suffix).ok())
            .unwrap_or(output);
        output.overwrite(self.overwrite).spreadsheet(self.spreadsheet).nested(self.nested)
    }

    fn job_format(&self) -> Format {
        let default = if self.spreadsheet { Format::Csv } else { Format::Tsv };
        self.given_format()
            .or(self.named_format().filter(|&named| named == Format::Parquet))
            .unwrap_or(default)
    }

    /// The format after `--format`. A command's own format, such as `trec`, is written as lines of TSV.
    fn given_format(&self) -> Option<Format> {
        self.format.as_deref().map(|name| format_called(name).unwrap_or(Format::Tsv))
    }

    /// The format that the name after `-o` tells, or the ending of the parts.
    pub fn named_format(&self) -> Option<Format> {
        self.output.as_deref().and_then(format_of_file).or(self.part_format())
    }

    fn part_format(&self) -> Option<Format> {
        format_of_file(format!("part.{}", self.part_suffix.as_ref()?).as_ref())
    }

    pub fn declare(&self, facts: &mut Facts) {
        facts.writes_file = self.output.as_ref().is_some_and(|file| file != "-");
        facts.always_syncs = self.output_dir.is_some();
        match (&self.output, &self.output_dir) {
            (Some(file), _) if facts.writes_file => facts.paths.add(PathRole::Result, "--output", file),
            (Some(_), _) => facts.paths.add(PathRole::Result, "--output", STDOUT),
            (None, None) => facts.paths.add(PathRole::Result, DEFAULT_OUTPUT, STDOUT),
            (None, Some(folder)) => facts.paths.add(PathRole::Result, "--output-dir", folder),
        }
        let has_rows = facts.result == ResultKind::Rows && self.format.is_none() && !self.spreadsheet;
        facts.part_format = self.part_format().filter(|_| has_rows);
        let format = self.format.as_deref().unwrap_or(match (self.named_format(), facts.part_format) {
            (Some(Format::Parquet), _) => "parquet",
            (_, Some(Format::Jsonl)) => "jsonl",
            _ => "tsv",
        });
        facts.misnamed_output = self.misnamed(facts);
        facts.incidental("output output_dir overwrite header part_rows part_size");
        facts.unused_if(self.output_dir.is_none(), "overwrite", "it only lets --output-dir replace a folder");
        facts.unused_if(format != "parquet", "nested", "only Parquet has structs and lists");
        facts.writes_cells =
            format == "csv" || self.spreadsheet || (format == "tsv" && facts.result == ResultKind::Rows);
        if !["tsv", "csv"].contains(&format) {
            facts.unused("header", &format!("--format {format} has no header"));
        }
    }

    /// Warns of a name after `-o` that promises another format than the one that is written.
    fn misnamed(&self, facts: &Facts) -> Option<String> {
        const FOREIGN: [&str; 7] = [".json", ".xlsx", ".xls", ".avro", ".orc", ".feather", ".arrow"];
        let file = self.output.as_ref()?.to_str()?;
        if self.format.is_some() || self.spreadsheet || facts.result == ResultKind::Lines {
            return None;
        } else if facts.reads_tables {
            return FOREIGN.iter().any(|end| file.ends_with(end)).then(|| {
                let advice = if file.contains(".xls") {
                    "--spreadsheet writes CSV for Excel"
                } else {
                    "--format picks another"
                };
                format!("{file} is written in the input's format, whatever its name: {advice}")
            });
        }
        let format = match self.named_format()? {
            Format::Csv => "csv",
            Format::Jsonl => "jsonl",
            _ => return None,
        };
        Some(format!("{file} is written as TSV: pass --format {format}, or --format tsv to keep it so"))
    }
}

/// The format that a file's name tells, also before the ending of a compressed file.
pub fn format_of_file(path: &Path) -> Option<Format> {
    let name = path.file_name()?.to_string_lossy().to_ascii_lowercase();
    let plain = name
        .rsplit_once('.')
        .filter(|(_, ending)| PACKED.contains(ending))
        .map_or(&*name, |(plain, _)| plain);
    format_called(plain.rsplit_once('.')?.1)
}

fn part_suffix(ending: &str) -> Result<String> {
    Output::stdout().part_suffix(ending).map(|_| ending.to_owned())
}

fn format_called(name: &str) -> Option<Format> {
    match name {
        "tsv" => Some(Format::Tsv),
        "csv" => Some(Format::Csv),
        "jsonl" | "ndjson" => Some(Format::Jsonl),
        "parquet" => Some(Format::Parquet),
        _ => None,
    }
}
