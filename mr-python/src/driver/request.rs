//! The requests that the package's Python code sends, in JSON, and the answers to them.

use std::ffi::OsString;
use std::ops::Range;
use std::os::unix::ffi::OsStringExt;

use mr_runtime::{Bytes, Counters, Dataset, Error, Result};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::codec::Fold;
use crate::protocol::Yields;

/// A result's number, which the program chose.
pub type Id = u64;
/// A result: pairs as [`crate::codec::Pair`] reads them.
pub type Pairs = Dataset<Bytes, Bytes>;

/// A request that every replay of the chain must follow.
#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Request {
    Job(Job),
    Join {
        id: Id,
        name: String,
        left: Id,
        right: Id,
        code: Code,
    },
    Lookup {
        id: Id,
        name: String,
        left: Id,
        right: Id,
        keeps_unmatched: bool,
    },
    Run(Run),
    /// Stores the program's own values, or its table of this schema, which lie where code would.
    Load {
        id: Id,
        data: Code,
        schema: Option<Vec<u8>>,
    },
    /// Reads rows into a table.
    Table {
        id: Id,
        source: Source,
    },
    Write {
        id: Id,
        output: Words,
        columns: Option<Vec<String>>,
        as_lines: bool,
    },
    /// Writes a part file for each of an RDD's partitions.
    WriteParts {
        id: Id,
        layout: PartitionLayout,
        output: Words,
    },
    /// Counts the pairs of each partition of a result, or the splits of text that is to have at least so many.
    CountPartitions(Id),
    CountSplits(Words, u64),
    /// Fails if an output could not be written, before the jobs that lead to it.
    CheckOutput(Words),
    DependOn(String),
    Release(Vec<Id>),
}

#[derive(Deserialize)]
pub struct Job {
    pub id: Id,
    pub name: String,
    /// The sources, each with the name of its map function. Without one, pairs pass as they are.
    pub sources: Vec<(Source, Option<String>)>,
    pub code: Code,
    pub yields: Yields,
    /// Whether a map function can tell where a task begins and ends.
    pub sees_tasks: bool,
    pub shuffles: bool,
    /// The side of a cogroup that each source is, if there are several.
    #[serde(default)]
    pub sides: Vec<u8>,
    pub fold: Option<Fold>,
    pub combines_in_python: bool,
    pub reduces_in_python: bool,
    pub is_secondary: bool,
    pub partitions: Option<usize>,
}

#[derive(Deserialize, Hash)]
#[serde(rename_all = "snake_case")]
pub enum Source {
    Lines(Words),
    RawLines(Words),
    /// Rows with these columns, or with all, and whether their cells are typed.
    Rows(Words, Option<Vec<String>>, bool),
    Paths(Words),
    Files(Words),
    Result(Id),
    /// The values of a result, without its keys.
    Items(Id),
    Table(Id),
    /// Some splits of text that is to have at least so many, and whether the function needs their numbers.
    Splits(Words, u64, Range<usize>, bool),
    Partitions(Id, PartitionLayout),
}

/// Where a result's partitions lie, and how a function gets them.
#[derive(Deserialize, Hash, Clone)]
pub struct PartitionLayout {
    /// The number of each partition's first pair, and then that of all pairs.
    pub borders: Vec<u64>,
    pub wanted: Range<usize>,
    /// Whether a border that falls among the pairs of one key moves to their end.
    pub keeps_keys_whole: bool,
    pub form: Form,
}

#[derive(Deserialize, Hash, Clone, Copy)]
#[serde(rename_all = "snake_case")]
pub enum Form {
    Values,
    Pairs,
    /// Each key with the values of so many sides.
    Groups(u8),
}

/// A job's pickled functions.
#[derive(Deserialize)]
pub struct Code {
    /// Their place in the file that the program shares with the driver.
    pub offset: u64,
    pub len: u64,
    /// A digest that changes whenever they, or the modules that they use, do.
    pub fingerprint: String,
    /// The command that starts a worker. Without one, the program runs the functions itself.
    #[serde(default)]
    pub worker: Words,
    #[serde(default)]
    pub wants_task_number: bool,
}

/// A command of `mr`.
#[derive(Deserialize)]
pub struct Run {
    pub id: Id,
    pub command: String,
    pub inputs: Vec<Argument>,
    pub options: Vec<(String, Option<Argument>)>,
    /// The options that say where the rows go, unless they become a result.
    pub output: Option<Words>,
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Argument {
    Text(String),
    /// A result, with the names of its columns and whether its values are whole lines.
    Result(Id, Option<Vec<String>>, bool),
    Table(Id),
}

/// The request for the batch of a result that follows its first `skip` pairs or pieces.
#[derive(Deserialize)]
pub struct Read {
    pub id: Id,
    pub cursor: u64,
    pub skip: u64,
}

/// The words of a command line. Each byte is one character, since a path need not be UTF-8.
#[derive(Deserialize, Hash, Default)]
pub struct Words(Vec<String>);

impl Words {
    pub fn decoded(&self) -> Vec<OsString> {
        self.0.iter().map(|word| OsString::from_vec(word.chars().map(|byte| byte as u8).collect())).collect()
    }
}

impl Request {
    /// The code of the request, with the number of its result.
    pub fn code(&self) -> Option<(Id, &Code)> {
        match self {
            Self::Job(Job { id, code, .. })
            | Self::Join { id, code, .. }
            | Self::Load { id, data: code, .. } => Some((*id, code)),
            _ => None,
        }
    }
}

/// What a request has made.
#[derive(Serialize, Default)]
pub struct Answer {
    pub counters: Counters,
    /// The number of pairs or rows, if there is a result.
    pub records: Option<u64>,
    pub columns: Option<Vec<String>>,
    pub is_lines: bool,
    /// The schema, if the result is a table.
    pub schema: Option<Vec<u8>>,
    /// The partitions that have any pairs, each with their number.
    pub counts: Vec<(u64, u64)>,
}

pub fn parse<T: DeserializeOwned>(json: &[u8]) -> Result<T> {
    serde_json::from_slice(json)
        .map_err(|cause| Error::usage(format_args!("an argument is not valid: {cause}")))
}
