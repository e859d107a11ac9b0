//! Runs shell commands over lines of `key<TAB>value`.

use std::ffi::OsStr;

use mr_runtime::{Chain, Error, Input, Output, Program, Result, Sort, Splitting, Task};

use super::fold::Fold;
use super::partitions;
use super::protocol::{KeyValueProtocol, Protocol, Role, ShuffleRecord};
use super::tasks::{MapOnly, MapToShuffle, Reduce};
use crate::sort::{SortKey, encode};

/// Runs bash commands as the phases of a job. With only a mapper, nothing is sorted.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Pipe {
    /// The map command, which gets a split's lines and writes `key<TAB>value` lines.
    pub map: Option<String>,
    /// The combine command, which gets one map task's sorted output and writes lines of the same kind.
    pub combine: Option<String>,
    /// The reduce command, which gets a partition's lines, sorted and unchanged.
    pub reduce: Option<String>,
    /// A built-in reducer, in place of a command.
    pub fold: Option<Fold>,
    /// The number of fields in the key. The default is `partition_fields` if that is set, and otherwise 1.
    pub key_fields: Option<usize>,
    /// The number of key fields that decide a line's partition. The default is all of them.
    pub partition_fields: Option<usize>,
    /// The order of lines, by tab-separated fields.
    pub sort_keys: Vec<SortKey>,
    /// The environment variables that are set for the commands.
    pub environment: Vec<(String, String)>,
    /// Whether no map task has more than one file. Its commands then get `MR_FILE` in the place of `MR_TASK`.
    pub per_file: bool,
}

impl Pipe {
    /// Runs the commands, and writes the reducers' results in key order. Splits and partitions depend on the
    /// input alone.
    pub fn run(&self, chain: &Chain, input: &Input, output: &Output) -> Result<()> {
        let protocol = PipeProtocol::new(self)?;
        if self.fold.is_some() && protocol.group_fields < protocol.key_fields {
            chain.warn("--partition-fields has no effect with --fold, which takes each whole key by itself");
        }
        let programs: Vec<_> =
            Role::ALL.into_iter().filter_map(|role| self.program(role, ("MR_TASK", "".as_ref()))).collect();
        chain.watching(&programs, || self.run_jobs(chain, &protocol, input, output))
    }

    fn run_jobs(
        &self,
        chain: &Chain,
        protocol: &PipeProtocol<'_>,
        input: &Input,
        output: &Output,
    ) -> Result<()> {
        let splitting = if self.per_file { Splitting::PerFile } else { Splitting::Fixed };
        let (lines, rows) = (input.raw_lines(b'\n').splitting(splitting), output.columns(["line"]));
        if let Some(fold) = self.fold {
            return fold.run(chain, protocol, &lines, rows);
        } else if self.map.is_some() && !self.shuffles() {
            return chain
                .job("pipe")
                .map_only_with(&lines, rows, |task| MapOnly::new(protocol, task))
                .map(drop);
        }
        let (records, samples) =
            chain.job("map").map_only_with(&lines, (Sort::new(), Sort::new()), |task| {
                MapToShuffle::new(protocol, task)
            })?;
        let starts = partitions::starts(chain, &samples)?;
        let partitions = chain.job("reduce").merge(&records).partition_at(starts.iter().map(Vec::as_slice));
        partitions.reduce_with(rows, |task| Reduce::new(protocol, task)).map(drop)
    }

    /// The command of a role, with the variable that tells its tasks apart.
    fn program(&self, role: Role, (name, value): (&str, &OsStr)) -> Option<Program> {
        let command = match role {
            Role::Map => &self.map,
            Role::Combine => &self.combine,
            Role::Reduce => &self.reduce,
        };
        let program = Program::shell(command.as_ref()?).env(name, value);
        Some(self.environment.iter().fold(program, |program, (name, value)| program.env(name, value)))
    }

    fn shuffles(&self) -> bool {
        self.reduce.is_some()
            || self.combine.is_some()
            || self.key_fields.or(self.partition_fields).is_some()
            || !self.sort_keys.is_empty()
    }
}

/// The protocol of `pipe`. It orders lines by the sort keys in `leading`, the partition fields, the sort keys
/// in `within`, and then the key's other fields.
pub(super) struct PipeProtocol<'a> {
    pipe: &'a Pipe,
    key_fields: usize,
    group_fields: usize,
    leading: &'a [SortKey],
    within: &'a [SortKey],
}

impl<'a> PipeProtocol<'a> {
    fn new(pipe: &'a Pipe) -> Result<Self> {
        let key_fields = pipe.key_fields.or(pipe.partition_fields).unwrap_or(1);
        let group_fields = pipe.partition_fields.unwrap_or(key_fields);
        if !(1..=key_fields).contains(&group_fields) {
            return Err(Error::usage(
                "--key-fields must be at least 1, and --partition-fields from 1 to that",
            ));
        } else if pipe.fold.is_some()
            && (pipe.reduce.is_some() || pipe.combine.is_some() || !pipe.sort_keys.is_empty())
        {
            return Err(Error::usage("--fold takes the place of --combine and --reduce, and sorts by key"));
        }
        // Sort keys that look only at the partition fields may order the groups without tearing one apart.
        let orders_groups =
            |key: &&SortKey| key.end.is_some_and(|end| end.field < group_fields && end.bytes == 0);
        let (leading, within) =
            pipe.sort_keys.split_at(pipe.sort_keys.iter().take_while(orders_groups).count());
        Ok(Self { pipe, key_fields, group_fields, leading, within })
    }

    fn is_plain(&self) -> bool {
        self.pipe.sort_keys.is_empty() && self.group_fields == self.key_fields
    }
}

#[inline]
fn fields_end(line: &[u8], fields: usize) -> usize {
    memchr::memchr_iter(b'\t', line).nth(fields - 1).unwrap_or(line.len())
}

impl Protocol for PipeProtocol<'_> {
    fn program(&self, role: Role, task: &Task) -> Option<Program> {
        // A task that asks for its number can be reused only under the same one.
        match task.input_path().filter(|_| self.pipe.per_file) {
            Some(file) => self.pipe.program(role, ("MR_FILE", file.as_os_str())),
            None => self.pipe.program(role, ("MR_TASK", task.index().to_string().as_ref())),
        }
    }

    #[inline]
    fn records(&self, line: &[u8], _: Role, order: &mut Vec<u8>, mut visit: impl FnMut(ShuffleRecord<'_>)) {
        let (key, value) = self.split(line);
        if self.is_plain() {
            return visit(ShuffleRecord { order: key, group: key.len(), payload: (b"", value) });
        }
        order.clear();
        self.leading.iter().for_each(|part| part.encode(line, Some(b'\t'), order));
        let (group, others) = key.split_at(fields_end(key, self.group_fields));
        encode::text(group, order);
        let group = order.len();
        self.within.iter().for_each(|part| part.encode(line, Some(b'\t'), order));
        order.extend_from_slice(others);
        visit(ShuffleRecord { order, group, payload: (key, value) });
    }

    #[inline]
    fn parts<'a>(&'a self, order: &'a [u8], (key, value): (&'a [u8], &'a [u8])) -> [&'a [u8]; 3] {
        [if self.is_plain() { order } else { key }, b"", value]
    }
}

impl KeyValueProtocol for PipeProtocol<'_> {
    #[inline]
    fn split<'l>(&self, line: &'l [u8]) -> (&'l [u8], &'l [u8]) {
        line.split_at(fields_end(line, self.key_fields))
    }
}
