//! Divides files among map tasks: large ones in slices, small ones packed together.

use std::ops::Range;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::input::{Splitting, TextInput};
use crate::base::config::Config;
use crate::base::error::Result;
use crate::base::units::{KIB, MIB};
use crate::edges::input::decode;
use crate::edges::input::files::{Charset, Facts, Feed, FileFeed, InputFile, begins_warc, spans_lines};
use crate::edges::input::unpack::{HEAD, Packing, begins_with_frames};
use crate::phases::plan::{Plan, Planner, SplitKind, cut};

/// Opening a file takes about as long as reading this much of it.
const COST_OF_A_FILE: u64 = 1024;
/// Each compressed slice also decodes a block of the next slice, so it should have a few blocks of its own.
pub(super) const LEAST_PACKED_SLICE: u64 = 512 * KIB as u64;
/// A lighter file than this is mapped sooner than a stream would start.
pub(super) const LEAST_STREAM: u64 = 4 * MIB as u64;

/// The sizes of a split and of a stream's chunk when they depend on the input alone. Such a chunk fits any budget.
const FIXED_SPLIT: u64 = 64 * MIB as u64;
const FIXED_CHUNK: u64 = 2 * MIB as u64;

/// The size that Hadoop takes a block of a local file to have.
const HADOOP_BLOCK: u64 = 32 * MIB as u64;

/// What one task reads of the files. `D` is their format's dialect.
#[derive(Serialize, Deserialize)]
#[serde(bound = "")]
pub enum TextSplit<D> {
    /// Whole files, by their numbers in the input.
    Files(Range<usize>),
    /// The records that belong to a range of one file's bytes.
    Slice(usize, Range<u64>),
    /// A file that one reader cuts into chunks.
    Stream(usize),
    /// One chunk of a stream, which is never stored in a plan.
    #[serde(skip)]
    Chunk(Chunk<D>),
}

/// Whole records of a stream, held in memory.
pub struct Chunk<D> {
    pub(super) file: usize,
    pub(super) bytes: Vec<u8>,
    pub(super) starts_file: bool,
    pub(super) lines_before: u64,
    pub(super) dialect: Arc<D>,
}

impl<D> TextSplit<D> {
    pub(crate) fn first_file(&self) -> usize {
        let (Self::Chunk(Chunk { file, .. })
        | Self::Slice(file, _)
        | Self::Stream(file)
        | Self::Files(Range { start: file, .. })) = self;
        *file
    }
}

impl TextInput {
    /// The size of a stream's chunks, if each slot has `room` for one.
    pub(crate) fn chunk_size(&self, config: &Config, room: usize) -> usize {
        let most = if self.splitting == Splitting::Auto { room } else { FIXED_CHUNK as usize };
        config.split_size.map_or(most, |size| most.min(size as usize))
    }

    pub(crate) fn plan<D>(&self, planner: &Planner<'_>) -> Plan<TextSplit<D>> {
        let Some((least, wanted)) = &self.hadoop_splits else { return self.plan_some(planner, |_| true) };
        let splits = Vec::from_iter(self.splits_of_hadoop(*least).take(wanted.end).skip(wanted.start));
        let bytes = splits.iter().map(|split| match split {
            TextSplit::Slice(_, range) => Some(range.end - range.start),
            _ => self.input.files[split.first_file()].facts.map(|facts| facts.stamp.len),
        });
        Plan { bytes: bytes.sum(), shared: self.input.memory(), ..self.plan_of(splits) }
    }

    /// Gives each file that is not empty its own splits, which are small enough to be at `least` so many. The last of a
    /// file may be a tenth longer than the others.
    pub(crate) fn splits_of_hadoop<D>(&self, least: u64) -> impl Iterator<Item = TextSplit<D>> {
        let total: u64 = self.input.files.iter().filter_map(|file| Some(file.facts?.stamp.len)).sum();
        let size =
            (total / least.max(1)).clamp(1, HADOOP_BLOCK).max(total.div_ceil(Config::MOST_TASKS as u64 / 2));
        self.input.files.iter().enumerate().flat_map(move |(number, file)| {
            let can_split = |facts: &Facts| !facts.packing.is_framed() && self.can_split(number, *facts);
            let len = file.facts.map(|facts| facts.stamp.len);
            let count = match file.facts.filter(|facts| facts.stamp.len > size).filter(can_split) {
                Some(facts) => (10 * facts.stamp.len - size).div_ceil(10 * size),
                None => u64::from(len != Some(0)),
            };
            (0..count).map(move |at| match len {
                Some(len) if count > 1 => {
                    TextSplit::Slice(number, at * size..if at + 1 == count { len } else { (at + 1) * size })
                }
                _ => TextSplit::Files(number..number + 1),
            })
        })
    }

    /// Plans only the files whose numbers `is_text` accepts.
    pub(crate) fn plan_some<D>(
        &self,
        planner: &Planner<'_>,
        is_text: impl Fn(usize) -> bool,
    ) -> Plan<TextSplit<D>> {
        let files = || self.input.files.iter().enumerate().filter(|(number, _)| is_text(*number));
        let weight = |facts: Facts| facts.stamp.len * facts.packing.weight();
        let total: u64 = files().filter_map(|(_, file)| file.facts).map(weight).sum();
        let fixed =
            planner.config.split_size.unwrap_or(FIXED_SPLIT).max(total.div_ceil(Config::MOST_TASKS as u64));
        let size = if self.splitting == Splitting::Auto { planner.split_size(total) } else { fixed };
        // A heavier file than this would keep one thread busy after the others have finished. It becomes a stream, but
        // streams run in turn, each unpacked by one thread, so a few such files do better side by side.
        let too_much_for_one = match (self.splitting, planner.parallelism(total)) {
            _ if self.keeps_files_whole => u64::MAX,
            (Splitting::PerFile, _) | (Splitting::Auto, 1) => u64::MAX,
            (Splitting::Auto, _) if planner.is_slow => (total / 4).max(size),
            (Splitting::Auto, _) => (total / 4).max(size).max(LEAST_STREAM) - 1,
            (Splitting::Fixed, _) => size,
        };

        let (mut splits, mut packed) = (Vec::new(), 0);
        for (number, file) in files() {
            match file.facts {
                None => splits.push(TextSplit::Stream(number)),
                Some(facts)
                    if weight(facts) > size
                        && self.may_slice(number, planner)
                        && self.can_split(number, facts) =>
                {
                    let slice = match (planner.config.split_size, facts.packing) {
                        (None, packing) if packing != Packing::Plain => {
                            size.div_ceil(facts.packing.weight()).max(LEAST_PACKED_SLICE)
                        }
                        _ => size,
                    };
                    splits.extend(cut(facts.stamp.len, slice).map(|range| TextSplit::Slice(number, range)));
                }
                Some(facts) if weight(facts) > too_much_for_one => splits.push(TextSplit::Stream(number)),
                Some(facts) => match splits.last_mut() {
                    Some(TextSplit::Files(pack))
                        if pack.end == number
                            && packed + weight(facts) / 2 < size
                            && self.splitting != Splitting::PerFile =>
                    {
                        pack.end += 1;
                        packed += weight(facts) + COST_OF_A_FILE;
                    }
                    _ => {
                        splits.push(TextSplit::Files(number..number + 1));
                        packed = weight(facts);
                    }
                },
            }
        }
        let bytes = files().map(|(_, file)| file.facts.map(|facts| facts.stamp.len)).sum();
        Plan { bytes, shared: self.input.memory(), ..self.plan_of(splits) }
    }

    /// The plan of these splits alone.
    pub(super) fn plan_of<D>(&self, splits: Vec<TextSplit<D>>) -> Plan<TextSplit<D>> {
        let decoder = splits.iter().map(|split| self.first_decoder_memory(split)).max().unwrap_or(0);
        let kind = |split: &TextSplit<D>| match split {
            TextSplit::Stream(_) => SplitKind::Stream,
            TextSplit::Slice(file, _) if self.guesses_borders(*file) => SplitKind::Guessed,
            _ => SplitKind::Exact,
        };
        let splits = splits
            .into_iter()
            .map(|split| (kind(&split), split))
            .map(|(kind, split)| (split, kind))
            .collect();
        Plan { decoder, ..Plan::of_kinds(splits) }
    }

    pub(super) fn may_slice(&self, file: usize, planner: &Planner<'_>) -> bool {
        !self.numbered && !self.keeps_files_whole && (planner.may_guess || !self.guesses_borders(file))
    }

    pub(super) fn can_split(&self, number: usize, facts: Facts) -> bool {
        let file = &self.input.files[number];
        let has_no_lines = |start: &[u8]| spans_lines(start) || begins_warc(start);
        let is_document =
            || self.input.start_of(number, 4 * KIB).is_ok_and(|(start, _)| has_no_lines(start.as_bytes()));
        // Frames are not sliced for a mapper that sees its splits, which must not depend on how the file was packed.
        let has_frames =
            || !self.shows_splits() && file.open().is_ok_and(|file| begins_with_frames(&file, facts.packing));
        match (facts.packing, self.charset) {
            _ if !file.may_be_sliced() => false,
            (packing, _) if packing.is_framed() && !has_frames() => false,
            _ if self.has_rows && is_document() => false,
            (_, Charset::Binary) => true,
            (_, Charset::Text(Some(encoding))) => !decode::is_wide(encoding),
            (Packing::Plain, Charset::Text(None)) => !facts.utf16,
            // If the look fails, so will the file's single reader, which reports the error.
            (_, Charset::Text(None)) => unpacks_to_utf16(file).is_ok_and(|wide| !wide),
        }
    }

    /// The memory for unpacking a split. Finding it reads whole files, so it is left to their task.
    pub(crate) fn decoder_memory<D>(&self, split: &TextSplit<D>) -> usize {
        let TextSplit::Files(numbers) = split else { return self.first_decoder_memory(split) };
        let files = self.input.files[numbers.clone()].iter();
        files.filter_map(|file| Some(file.decoder_memory(file.facts?.packing))).max().unwrap_or(0)
    }

    /// The memory for unpacking the first frame of each file.
    fn first_decoder_memory<D>(&self, split: &TextSplit<D>) -> usize {
        let files = match split {
            TextSplit::Files(numbers) => &self.input.files[numbers.clone()],
            TextSplit::Slice(number, _) => &self.input.files[*number..=*number],
            _ => &[],
        };
        files.iter().filter_map(|file| Some(file.facts?.packing.memory())).max().unwrap_or(0)
    }
}

fn unpacks_to_utf16(file: &InputFile) -> Result<bool> {
    let mut head = Vec::new();
    FileFeed::look(file, Charset::Binary)?.fill(&mut head, HEAD)?;
    Ok(decode::utf16(&head).is_some())
}
