//! What a command line means, and the protocol that follows from it.

use memchr::memmem;
use mr_runtime::{Error, Program, Result, Rows, Task};

use super::arguments::{Arguments, refused, split_command};
use super::key_fields::{KeyFields, hash_bytes};
use super::properties::{INPUT_FORMAT, PARTITIONER, Properties, REDUCES};
use crate::external::protocol::{Protocol, Record, Role, join};
use crate::sort::SortKey;

/// The shuffle's key begins with the partition's number.
const PREFIX: usize = size_of::<u32>();

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reducer {
    Identity,
    Aggregate,
    Command,
}

pub(super) struct Settings {
    pub(super) arguments: Arguments,
    pub(super) reducers: u32,
    pub(super) reducer: Reducer,
    /// With `KeyValueTextInputFormat`: how input lines are cut, and joined again for the mapper.
    map_input: Option<(Cut, Vec<u8>)>,
    map_output: Cut,
    reduce_input: Vec<u8>,
    reduce_output: Cut,
    output_separator: Vec<u8>,
    partitioner: Option<KeyFields>,
    comparator: Option<KeyFields>,
    ignores_status: bool,
}

/// A key ends at this many separators. A line with fewer is all key.
struct Cut {
    separator: memmem::Finder<'static>,
    fields: usize,
}

impl Cut {
    fn new(separator: &[u8], fields: Option<usize>) -> Self {
        Self { separator: memmem::Finder::new(separator).into_owned(), fields: fields.unwrap_or(1).max(1) }
    }

    fn of(properties: &Properties, side: &str) -> Result<Self> {
        let fields = properties.parsed(&format!("stream.num.{side}.output.key.fields"))?;
        Ok(Self::new(&properties.separator(&format!("stream.{side}.output.field.separator")), fields))
    }

    #[inline]
    fn split<'a>(&self, line: &'a [u8]) -> (&'a [u8], &'a [u8]) {
        let at = self.separator.find_iter(line).nth(self.fields - 1);
        at.map_or((line, b""), |at| (&line[..at], &line[at + self.separator.needle().len()..]))
    }
}

/// Hadoop also ends a line at CR and at CRLF.
#[inline]
fn lines(up_to_lf: &[u8]) -> impl Iterator<Item = &[u8]> {
    up_to_lf.strip_suffix(b"\r").unwrap_or(up_to_lf).split(|&byte| byte == b'\r')
}

impl Settings {
    pub(super) fn new(mut arguments: Arguments) -> Result<Self> {
        let mut reducers = arguments.properties.parsed(REDUCES)?.unwrap_or(1);
        let reducer = match arguments.reducer.as_deref() {
            None | Some("org.apache.hadoop.mapred.lib.IdentityReducer") => Reducer::Identity,
            Some("NONE") => {
                reducers = 0;
                Reducer::Identity
            }
            Some(name) if name.eq_ignore_ascii_case("aggregate") => Reducer::Aggregate,
            Some(_) => Reducer::Command,
        };
        if reducers > 100_000 {
            return Err(Error::usage("-numReduceTasks must be at most 100000"));
        } else if reducer != Reducer::Command {
            arguments.reducer = None;
        }
        arguments.combiner.take_if(|_| reducer == Reducer::Aggregate);
        arguments
            .mapper
            .as_ref()
            .ok_or_else(|| refused("a job without -mapper (`-mapper cat` passes lines on)"))?;
        [&arguments.mapper, &arguments.combiner, &arguments.reducer]
            .into_iter()
            .flatten()
            .find(|command| command.starts_with("org.apache."))
            .map_or(Ok(()), |class| Err(refused(&format!("the Java class {class}"))))?;
        arguments.properties.insert(REDUCES, reducers.to_string());

        let properties = &arguments.properties;
        Ok(Self {
            reducers,
            reducer,
            map_input: map_input(properties)?,
            map_output: Cut::of(properties, "map")?,
            reduce_input: properties.separator("stream.reduce.input.field.separator"),
            reduce_output: Cut::of(properties, "reduce")?,
            output_separator: properties.separator("mapreduce.output.textoutputformat.separator"),
            partitioner: partitioner(properties)?,
            comparator: comparator(properties)?,
            ignores_status: properties.parsed("stream.non.zero.exit.is.failure")? == Some(false),
            arguments,
        })
    }

    fn cut(&self, role: Role) -> &Cut {
        if role == Role::Map { &self.map_output } else { &self.reduce_output }
    }

    fn properties_of(&self, role: Role, task: &Task) -> Properties {
        let (mut properties, is_map) = (self.arguments.properties.clone(), role != Role::Reduce);
        let id = format!("local_0001_{}_{:06}", if is_map { 'm' } else { 'r' }, task.index());
        properties.insert("mapreduce.job.id", "job_local_0001".into());
        properties.insert("mapreduce.task.id", format!("task_{id}"));
        properties.insert("mapreduce.task.attempt.id", format!("attempt_{id}_0"));
        properties.insert("mapreduce.task.ismap", is_map.to_string());
        properties.insert("mapreduce.task.partition", task.index().to_string());
        if let Some(file) = task.input_path().and_then(|file| std::path::absolute(file).ok()) {
            properties.insert("mapreduce.map.input.file", format!("file:{}", file.display()));
        }
        properties
    }
}

fn map_input(properties: &Properties) -> Result<Option<(Cut, Vec<u8>)>> {
    match properties.class(INPUT_FORMAT) {
        None | Some("TextInputFormat") => Ok(None),
        Some("KeyValueTextInputFormat") => {
            let separator =
                properties.separator("mapreduce.input.keyvaluelinerecordreader.key.value.separator");
            Ok(Some((
                Cut::new(&separator[..separator.len().min(1)], None),
                properties.separator("stream.map.input.field.separator"),
            )))
        }
        Some(other) => Err(refused(&format!("the input format {other}"))),
    }
}

fn key_fields(properties: &Properties, options: &str) -> Result<KeyFields> {
    Ok(KeyFields {
        keys: SortKey::parse_options(options)?,
        separator: properties.separator("mapreduce.map.output.key.field.separator"),
    })
}

fn partitioner(properties: &Properties) -> Result<Option<KeyFields>> {
    let options = match properties.parsed::<usize>("num.key.fields.for.partition")? {
        Some(0) => String::new(),
        Some(fields) => format!("-k1,{fields}"),
        None => properties.get("mapreduce.partition.keypartitioner.options").unwrap_or_default().to_owned(),
    };
    match properties.class(PARTITIONER) {
        None | Some("HashPartitioner") => Ok(None),
        Some("KeyFieldBasedPartitioner") => key_fields(properties, &options).map(Some),
        Some(other) => Err(refused(&format!("the partitioner {other}"))),
    }
}

fn comparator(properties: &Properties) -> Result<Option<KeyFields>> {
    let options = properties.get("mapreduce.partition.keycomparator.options").unwrap_or_default();
    match properties.class("mapreduce.job.output.key.comparator.class") {
        None => Ok(None),
        Some("KeyFieldBasedComparator") => {
            Ok(Some(key_fields(properties, options)?).filter(|fields| !fields.keys.is_empty()))
        }
        Some(other) => Err(refused(&format!("the comparator {other}"))),
    }
}

impl Protocol for Settings {
    fn program(&self, role: Role, task: &Task) -> Option<Program> {
        let command = match role {
            Role::Map => &self.arguments.mapper,
            Role::Combine => &self.arguments.combiner,
            Role::Reduce => &self.arguments.reducer,
        };
        let program = Program::new(split_command(command.as_ref()?))
            .in_folder_with(self.arguments.files.clone())
            .ignore_status(self.ignores_status);
        let program = self
            .properties_of(role, task)
            .environment()
            .fold(program, |program, (name, value)| program.env(name, value));
        Some(
            self.arguments
                .environment
                .iter()
                .fold(program, |program, (name, value)| program.env(name, value)),
        )
    }

    #[inline]
    fn feed(&self, line: &[u8], is_first: bool, mut send: impl FnMut(&[&[u8]]) -> Result<()>) -> Result<()> {
        let line = line.strip_prefix("\u{feff}".as_bytes()).filter(|_| is_first).unwrap_or(line);
        lines(line).try_for_each(|line| match &self.map_input {
            None => send(&[line]),
            Some((cut, separator)) => send(&[cut.split(line).0, separator, cut.split(line).1]),
        })
    }

    #[inline]
    fn records(&self, line: &[u8], role: Role, order: &mut Vec<u8>, mut visit: impl FnMut(Record<'_>)) {
        for (key, value) in lines(line).map(|line| self.cut(role).split(line)) {
            let hash =
                self.partitioner.as_ref().map_or_else(|| hash_bytes(1, key), |fields| fields.hash(key));
            order.clear();
            order.extend(((hash & i32::MAX) as u32 % self.reducers).to_be_bytes());
            match &self.comparator {
                Some(fields) => fields.encode(key, order),
                None => order.extend_from_slice(key),
            }
            visit(Record {
                order,
                group: PREFIX,
                rest: (if self.comparator.is_some() { key } else { b"" }, value),
            });
        }
    }

    #[inline]
    fn parts<'a>(&'a self, order: &'a [u8], (key, value): (&'a [u8], &'a [u8])) -> [&'a [u8]; 3] {
        [if self.comparator.is_some() { key } else { &order[PREFIX..] }, &self.reduce_input, value]
    }

    fn print(&self, line: &[u8], role: Role, buffer: &mut Vec<u8>, out: &mut Rows) -> Result<()> {
        lines(line)
            .map(|line| self.cut(role).split(line))
            .try_for_each(|(key, value)| self.print_parts([key, b"", value], buffer, out))
    }

    fn print_parts(&self, [key, _, value]: [&[u8]; 3], buffer: &mut Vec<u8>, out: &mut Rows) -> Result<()> {
        out.line(join(&[key, &self.output_separator, value], buffer), b'\n')
    }
}
