//! Hadoop's model in one process: map, sort-spill, merge and reduce over compressed run files,
//! within one memory budget.
//!
//! A [`Chain`] runs jobs in turn. A job maps a [`Source`] through a [`Shuffle`] and reduces it into
//! a [`Target`]: rows of text, or a dataset that a later job reads.
//!
//! ```
//! use mr_runtime::{Bytes, Chain, Config, Emitter, Input, Output, Sum, words};
//!
//! # let dir = tempfile::tempdir().unwrap();
//! # let (text, result) = (dir.path().join("text"), dir.path().join("counts"));
//! # std::fs::write(&text, "to be or\nnot to be\n").unwrap();
//! let (input, output) = (Input::new([&text])?, Output::file(&result));
//! Chain::run(Config::new().memory(64 << 20), |chain| {
//!     chain
//!         .job("word count")
//!         .map(&input.lines(), |line, out: &mut Emitter<Bytes, u64>| {
//!             words(line.as_bytes()).for_each(|word| out.emit(word, 1));
//!             Ok(())
//!         })
//!         .combine(Sum)
//!         .reduce(output.columns(["word", "count"]), |word, counts, out| out.row((word, counts.sum::<u64>())))
//! })?;
//! assert_eq!(std::fs::read_to_string(result).unwrap(), "be\t2\nnot\t1\nor\t1\nto\t2\n");
//! # Ok::<(), mr_runtime::Error>(())
//! ```

mod base;
mod chain;
mod edges;
mod phases;
mod storage;

#[doc(hidden)]
pub use base::cancellation::set_interrupted;
pub use base::codec::{Bytes, Decimal, Desc, Key, List, ListBuf, ListRef, Scalar, Serde, Text, Value};
pub use base::config::{Compression, Config};
pub use base::counters::{Counter, Counters};
pub use base::credentials::Credentials;
pub use base::engine::Engine;
pub use base::error::{Error, ErrorKind, Result, excerpt};
pub use base::numbers::Numbers;
pub use base::numeral::Numeral;
pub use base::observer::{JobStats, Observer, PhaseStats, TaskStats};
#[doc(hidden)]
pub use base::paths::is_hidden;
pub use base::program::declare_program;
pub use base::shipping::shipped;
pub use base::strings::Strings;
#[doc(hidden)]
pub use base::sys::installed_memory;
pub use base::url::is_url;
pub use chain::{Chain, Job, Reservation, Save, Saved, Shuffle, Stage};
#[cfg(feature = "parquet")]
#[doc(hidden)]
pub use edges::arrow;
pub use edges::batch::{ColumnBuf, LazyColumn, TableBatch, TableColumn};
pub use edges::cell::TableCell;
pub use edges::column_type::{ColumnType, ScalarType};
pub use edges::input::{
    Batches, Column, Fields, FileFormat, Input, JsonLine, JsonLines, LineBlocks, LineGroups, Lines,
    LocalFiles, MarkedRecords, Names, Normalization, NumberedLines, Preview, RawLines, Splitting, Table,
    word_batches, words,
};
pub use edges::output::{
    Cell, CellColumn, Codec, Format, ListCell, OpenRow, Output, Print, Row, RowFormatter, Rows,
};
pub use edges::process::{Process, Program};
pub use edges::quoting::Quoting;
pub use edges::shutdown::clean_up_on_signals;
pub use phases::combiner::{Combiner, Sum};
pub use phases::dataset::{Dataset, Numbered, Ranking, Sort, Sorted, Store, Top};
pub use phases::emitter::Emitter;
pub use phases::join::Hashed;
pub use phases::mapper::Mapper;
pub use phases::once::Once;
pub use phases::outcome::{CommittedOutput, Outcome};
pub use phases::partitioner::Partitioner;
pub use phases::plan::{Plan, Planner};
pub use phases::reduce::{JoinReducer, Reducer, Values};
pub use phases::source::{Dependency, Source};
pub use phases::spill::{Accumulator, KeyIndex, Scratch};
pub use phases::target::{RecordWriter, Target};
pub use phases::task::{Task, check_record_size};
pub use phases::task_output::TaskOutput;
pub use storage::work::inspect;

/// Property tests draw the same cases on every run.
#[cfg(test)]
fn seeded(cases: u32) -> proptest::test_runner::Config {
    use proptest::test_runner::{Config, RngSeed};
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

/// Compiles the guide's programs.
#[cfg(doctest)]
#[doc = include_str!("../../docs/own-jobs.md")]
struct Guide;
