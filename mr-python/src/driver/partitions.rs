//! The source of an RDD's partitions, which are ranges of a result's pairs.

use std::ops::Range;

use mr_runtime::{
    Chain, Dependency, Emitter, Error, Mapper, Output, Plan, Planner, Result, Source, Store, Task,
};

use super::request::{Form, Pairs, PartitionLayout};
use crate::codec::{Pair, Token, key};
use crate::protocol::BATCH;

pub struct Partitions {
    pub pairs: Pairs,
    pub layout: PartitionLayout,
    /// Whether each partition has a task of its own, as a part file needs.
    pub are_apart: bool,
}

pub enum Part<'a> {
    /// The partition with this number begins.
    Begin(usize),
    /// So many pairs, encoded in the layout's form.
    Batch(usize, &'a [u8]),
}

impl Source for Partitions {
    type Record<'a> = Part<'a>;
    /// A task reads neighbouring partitions.
    type Split = Range<usize>;

    fn dependency(&self) -> Dependency {
        self.pairs.dependency()
    }

    fn plan(&self, planner: &Planner<'_>) -> Result<Plan<Range<usize>>> {
        let PartitionLayout { borders, wanted, .. } = &self.layout;
        let share = |records: u64| {
            (u128::from(self.pairs.bytes()) * u128::from(records) / u128::from(self.pairs.records().max(1)))
                as u64
        };
        let bytes = share(borders[wanted.end] - borders[wanted.start]);
        let tasks =
            if self.are_apart { wanted.len() } else { bytes.div_ceil(planner.split_size(bytes)) as usize };
        let step = wanted.len().div_ceil(tasks.max(1)).max(1);
        Ok(Plan::new(wanted.clone().step_by(step).map(|first| first..wanted.end.min(first + step)))
            .bytes(bytes))
    }

    fn reserve(&self, _: &Range<usize>, task: &Task) -> Result<usize> {
        self.pairs.reserve(&(0..0), task)
    }

    fn read(
        &self,
        own: &Range<usize>,
        task: &Task,
        memory: usize,
        mut visit: impl FnMut(Part<'_>) -> Result<()>,
    ) -> Result<()> {
        let PartitionLayout { borders, keeps_keys_whole, form, .. } = &self.layout;
        // The record before the first tells whether that begins a key.
        let first = borders[own.start].saturating_sub((*keeps_keys_whole).into());
        let (mut number, mut next, mut last_key, mut batch) =
            (first, own.start, Vec::new(), Batch::new(*form));
        self.pairs.read_from(first, (task, memory), |key, value| {
            let is_new = !keeps_keys_whole || last_key != key;
            if is_new && *keeps_keys_whole {
                key.clone_into(&mut last_key);
                batch.end_group();
            }
            while is_new && borders[next] <= number {
                batch.flush(&mut visit)?;
                if next == own.end {
                    return Ok(false);
                }
                visit(Part::Begin(next))?;
                next += 1;
            }
            number += 1;
            if next > own.start {
                if batch.is_full() {
                    batch.flush(&mut visit)?;
                }
                batch.add(Pair::new(key, value));
            }
            Ok(true)
        })?;
        batch.end_group();
        batch.flush(&mut visit)?;
        (next..own.end).try_for_each(|empty| visit(Part::Begin(empty)))
    }

    fn rows_in(part: &Part<'_>) -> usize {
        if let Part::Batch(pairs, _) = part { *pairs } else { 0 }
    }
}

/// The records that wait to be sent. A group is a tuple of its key and a list for each side. One that goes on in the next
/// batch is followed by `None`.
struct Batch {
    form: Form,
    bytes: Vec<u8>,
    pairs: usize,
    /// The open group's key, and the number and the bytes of each side's values.
    key: Vec<u8>,
    sides: Vec<(usize, Vec<u8>)>,
    open_bytes: usize,
}

impl Batch {
    fn new(form: Form) -> Self {
        let sides = vec![(0, Vec::new()); if let Form::Groups(sides) = form { sides.into() } else { 0 }];
        Self { form, bytes: Vec::new(), pairs: 0, key: Vec::new(), sides, open_bytes: 0 }
    }

    fn is_full(&self) -> bool {
        // A batch ends within a group only if that group alone has filled it.
        self.open_bytes >= BATCH || (self.open_bytes == 0 && self.bytes.len() >= BATCH)
    }

    #[inline]
    fn add(&mut self, mut pair: Pair<'_>) {
        self.pairs += 1;
        match self.form {
            Form::Values => return self.bytes.extend_from_slice(pair.value),
            Form::Pairs => return pair.write(&mut self.bytes),
            Form::Groups(_) if self.key.is_empty() => pair.write_key(&mut self.key),
            Form::Groups(_) => {}
        }
        let tag = if self.sides.len() > 1 { Token::read(&mut pair.value) } else { None };
        let (count, values) =
            &mut self.sides[if let Some(Token::Int(side)) = tag { side as usize } else { 0 }];
        values.extend_from_slice(pair.value);
        (*count, self.open_bytes) = (*count + 1, self.open_bytes + pair.value.len());
    }

    fn write_group(&mut self) {
        Token::Tuple(1 + self.sides.len()).write(&mut self.bytes);
        self.bytes.extend_from_slice(&self.key);
        for (count, values) in &mut self.sides {
            Token::List(std::mem::take(count)).write(&mut self.bytes);
            self.bytes.append(values);
        }
        self.open_bytes = 0;
    }

    fn end_group(&mut self) {
        if !self.key.is_empty() {
            self.write_group();
            self.key.clear();
        }
    }

    fn flush(&mut self, visit: &mut impl FnMut(Part<'_>) -> Result<()>) -> Result<()> {
        if !self.key.is_empty() {
            self.write_group();
            Token::None.write(&mut self.bytes);
        }
        if !self.bytes.is_empty() {
            visit(Part::Batch(std::mem::take(&mut self.pairs), &self.bytes))?;
            self.bytes.clear();
        }
        Ok(())
    }
}

/// The number of pairs of each partition that has any, in order. A key is its partition's number, or begins with that.
pub fn count(chain: &Chain, pairs: &Pairs) -> Result<Vec<(u64, u64)>> {
    let (counted, mut counts) = (
        chain.job("count partitions").map_only_with(pairs, Store::new(), |_| Ok(Tally::default()))?,
        Vec::new(),
    );
    let listed = counted.for_each(|partition, count| {
        counts.push((partition, count));
        Ok(())
    });
    listed.map(|()| counts)
}

#[derive(Default)]
struct Tally {
    partition: u64,
    count: u64,
    value: Vec<u8>,
}

impl Mapper<Pairs, Emitter<u64, u64>> for Tally {
    fn map(&mut self, (mut key, _): (&[u8], &[u8]), out: &mut Emitter<u64, u64>) -> Result<()> {
        self.value.clear();
        key::to_value(&mut key, &mut self.value);
        let mut value = &self.value[..];
        let first =
            std::iter::from_fn(|| Token::read(&mut value)).find(|token| !matches!(token, Token::Tuple(_)));
        let Some(Token::Int(partition)) = first else {
            return Err(Error::usage("a partition's number must be an int"));
        };
        if partition as u64 != self.partition {
            self.finish(out)?;
        }
        (self.partition, self.count) = (partition as u64, self.count + 1);
        Ok(())
    }

    fn finish(&mut self, out: &mut Emitter<u64, u64>) -> Result<()> {
        if self.count > 0 {
            out.emit(self.partition, std::mem::take(&mut self.count));
        }
        Ok(())
    }
}

/// Writes each value, which is some lines, to its partition's part file.
pub fn write(chain: &Chain, partitions: &Partitions, output: &Output) -> Result<()> {
    let written = chain.job("write").map_only(partitions, output.columns(["line"]), |part, out| {
        let Part::Batch(_, mut values) = part else { return Ok(()) };
        while let Some(Token::Bytes(lines)) = Token::read(&mut values) {
            out.line(lines, b'\n')?;
        }
        Ok(())
    });
    written.map(drop)
}
