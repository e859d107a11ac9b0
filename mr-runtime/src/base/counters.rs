//! Named sums that tasks add to.

use serde::ser::SerializeMap;
use serde::{Deserialize, Serialize, Serializer};

use super::error::Result;

/// The group and name of a counter.
///
/// ```
/// const SHORT_LINES: mr_runtime::Counter = mr_runtime::Counter::new("My job", "Short lines");
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Counter<'a> {
    group: &'a str,
    name: &'a str,
}

impl<'a> Counter<'a> {
    /// Names a counter.
    pub const fn new(group: &'a str, name: &'a str) -> Self {
        Self { group, name }
    }

    /// The group that the counter is listed under.
    pub fn group(self) -> &'a str {
        self.group
    }

    /// The counter's name within its group.
    pub fn name(self) -> &'a str {
        self.name
    }
}

const HADOOP: &str = "Map-Reduce Framework";
const OURS: &str = "Millrace";

/// The counters that the runtime keeps, under Hadoop's names where it has them.
impl Counter<'static> {
    /// Records handed to mappers.
    pub const MAP_INPUT_RECORDS: Self = Self::new(HADOOP, "Map input records");
    /// Records that mappers emitted.
    pub const MAP_OUTPUT_RECORDS: Self = Self::new(HADOOP, "Map output records");
    /// Records handed to the combiner.
    pub const COMBINE_INPUT_RECORDS: Self = Self::new(HADOOP, "Combine input records");
    /// Records that the combiner left.
    pub const COMBINE_OUTPUT_RECORDS: Self = Self::new(HADOOP, "Combine output records");
    /// Keys handed to reducers.
    pub const REDUCE_INPUT_GROUPS: Self = Self::new(HADOOP, "Reduce input groups");
    /// Values handed to reducers.
    pub const REDUCE_INPUT_RECORDS: Self = Self::new(HADOOP, "Reduce input records");
    /// Records or rows that reducers wrote.
    pub const REDUCE_OUTPUT_RECORDS: Self = Self::new(HADOOP, "Reduce output records");
    /// Records written to run files, by spills and merge passes alike.
    pub const SPILLED_RECORDS: Self = Self::new(HADOOP, "Spilled Records");
    /// Bytes of text read, after decompression.
    pub const BYTES_READ: Self = Self::new("File Input Format Counters", "Bytes Read");
    /// Bytes of text written, before compression.
    pub const BYTES_WRITTEN: Self = Self::new("File Output Format Counters", "Bytes Written");
    /// Bytes written to run files, after compression.
    pub const SPILLED_BYTES: Self = Self::new(OURS, "Spilled bytes");
    /// Sort buffers written out as runs.
    pub const SPILLS: Self = Self::new(OURS, "Spills");
    /// Merges that wrote a run because there were too many to read at once.
    pub const EXTRA_MERGES: Self = Self::new(OURS, "Extra merges");
    /// Records skipped under [`Config::skip_bad`](crate::Config::skip_bad).
    pub const BAD_RECORDS: Self = Self::new(OURS, "Bad records");
    /// Bytes of input files whose map output an [incremental](crate::Config::incremental) run took from an earlier one.
    pub const INPUT_BYTES_REUSED: Self = Self::new("Incremental", "Input bytes reused");
    /// Bytes of input files that an incremental run mapped.
    pub const INPUT_BYTES_MAPPED: Self = Self::new("Incremental", "Input bytes mapped");
    pub(crate) const SPLITS_READ_TWICE: Self = Self::new(OURS, "Splits read twice");
}

/// The counters of a task or a job.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Counters(Vec<(String, String, i64)>);

impl Counters {
    /// A counter's value: 0 if nothing was counted.
    pub fn get(&self, counter: Counter<'_>) -> i64 {
        self.position(counter).map_or(0, |at| self.0[at].2)
    }

    /// Every counter, by group and then name.
    pub fn iter(&self) -> impl Iterator<Item = (Counter<'_>, i64)> {
        let mut all: Vec<_> = self.0.iter().map(|(group, name, n)| (Counter::new(group, name), *n)).collect();
        all.sort_by_key(|(counter, _)| (counter.group, counter.name));
        all.into_iter()
    }

    #[inline]
    fn position(&self, counter: Counter<'_>) -> Option<usize> {
        self.0.iter().position(|(group, name, _)| name == counter.name && group == counter.group)
    }

    #[inline]
    pub(crate) fn add(&mut self, counter: Counter<'_>, amount: i64) {
        match self.position(counter) {
            Some(at) => self.0[at].2 = self.0[at].2.wrapping_add(amount),
            None => self.0.push((counter.group.into(), counter.name.into(), amount)),
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.0.len()
    }

    pub(crate) fn add_all(&mut self, other: &Self) {
        other.iter().for_each(|(counter, amount)| self.add(counter, amount));
    }

    /// Serialises as `{group: {name: value}}`.
    pub(crate) fn by_group<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let all: Vec<_> = self.iter().collect();
        let mut groups = serializer.serialize_map(None)?;
        for group in all.chunk_by(|a, b| a.0.group == b.0.group) {
            let names: std::collections::BTreeMap<_, _> = group.iter().map(|(c, n)| (c.name, n)).collect();
            groups.serialize_entry(group[0].0.group, &names)?;
        }
        groups.end()
    }
}
