//! Takes each group's values to its reducer in chunks, and finds exact quantiles among them without a sort.
//!
//! A chunk is a tag, the number of its measure, and then entries for short numbers or one long number.

use mr_runtime::{Bytes, Error, ErrorKind, Result, Scratch, Task, Value};

use super::fold::Cells;
use super::selection::{Pass, select};
use crate::exact::Exact;

/// A record of the shuffle begins with one of these.
pub(super) const STATE: u8 = 0;
const SHORT: u8 = 1;
const LONG: u8 = 2;

/// A short number's digits, and then its exponent.
type Entry = [u8; 10];
const CHUNK_ENTRIES: usize = 1024;

#[inline(always)]
fn entry(digits: i64, exponent: i32) -> Entry {
    let mut entry = [0; 10];
    entry[..8].copy_from_slice(&digits.to_le_bytes());
    entry[8..].copy_from_slice(&(exponent as i16).to_le_bytes());
    entry
}

#[inline(always)]
fn parts(&[ref digits @ .., low, high]: &Entry) -> (i64, i32) {
    (i64::from_le_bytes(*digits), i16::from_le_bytes([low, high]).into())
}

/// The short numbers of one measure that a mapper has read, with their groups.
#[derive(Default)]
pub(super) struct ValueLog {
    groups: Vec<u32>,
    entries: Vec<Entry>,
    /// Once the entries are in the order of their groups, where those of each group end.
    ends: Vec<u32>,
}

impl ValueLog {
    /// The memory for each value, with its copy while they are put in order.
    pub(super) const WIDTH: usize = size_of::<u32>() + 2 * size_of::<Entry>();

    pub(super) fn len(&self) -> usize {
        self.entries.len()
    }

    /// Adds a batch. A long number is rare, so `emit` gets it at once with its row.
    pub(super) fn add(
        &mut self,
        measure: usize,
        groups: &[u32],
        cells: Cells<'_>,
        mut emit: impl FnMut(usize, &[u8]),
    ) {
        let (digits, exponent, mut start) = (cells.numbers.digits(), -i32::from(cells.numbers.places()), 0);
        for end in cells.numbers.others().iter().map(|&row| row as usize).chain([groups.len()]) {
            self.groups.extend_from_slice(&groups[start..end]);
            self.entries.extend(digits[start..end].iter().map(|&digits| entry(digits, exponent)));
            start = end + 1;
            let Some(number) = groups.get(end).and_then(|_| cells.column.numeral(end)) else { continue };
            if let Some(digits) = number.short() {
                self.groups.push(groups[end]);
                self.entries.push(entry(digits, number.exponent()));
            } else {
                let mut chunk = vec![LONG];
                u64::encode(measure as u64, &mut chunk, false);
                Exact::from(number).encode(&mut chunk);
                emit(end, &chunk);
            }
        }
    }

    /// Puts the values of so many groups in the order of those, by counting them.
    pub(super) fn order(&mut self, groups: usize) {
        self.ends = vec![0; groups];
        self.groups.iter().for_each(|&group| self.ends[group as usize] += 1);
        self.ends.iter_mut().fold(0, |start, count| start + std::mem::replace(count, start));
        let mut ordered = vec![Entry::default(); self.entries.len()];
        for (&group, &entry) in self.groups.iter().zip(&self.entries) {
            ordered[self.ends[group as usize] as usize] = entry;
            self.ends[group as usize] += 1;
        }
        self.entries = ordered;
    }

    /// Gives `emit` the chunks of one group, which are made in `chunk`.
    pub(super) fn emit(
        &self,
        measure: usize,
        group: usize,
        chunk: &mut Vec<u8>,
        mut emit: impl FnMut(&[u8]),
    ) {
        let start = group.checked_sub(1).map_or(0, |before| self.ends[before]);
        for entries in self.entries[start as usize..self.ends[group] as usize].chunks(CHUNK_ENTRIES) {
            chunk.clear();
            <(u8, u64, Bytes)>::encode((SHORT, measure as u64, entries.as_flattened()), chunk, true);
            emit(chunk);
        }
    }
}

/// The values of a reducer's current group, which spill if they are many.
pub(super) struct GroupValues {
    chunks: Scratch<(), Bytes>,
    /// For each measure, how many values it has, and the size of the longest of its long ones.
    counts: Vec<(u64, usize)>,
    sample: Vec<i128>,
    room: usize,
}

impl GroupValues {
    pub(super) fn new(task: &Task, measures: usize) -> Result<Self> {
        let room = (task.free_memory() / 4).min(16 << 20);
        task.reserve("the values of a group", 2 * room)?;
        let chunks = Scratch::new(task, task.free_memory() / 2);
        Ok(Self { chunks, counts: vec![(0, 0); measures], sample: Vec::new(), room })
    }

    pub(super) fn clear(&mut self) {
        self.chunks.clear();
        self.counts.fill((0, 0));
    }

    pub(super) fn add(&mut self, chunk: &[u8]) -> Option<()> {
        let (tag, measure, values) = <(u8, u64, Bytes)>::decode(&mut &*chunk, true)?;
        let (count, longest) = self.counts.get_mut(measure as usize)?;
        match tag {
            SHORT => *count += (values.len() / size_of::<Entry>()) as u64,
            _ => (*count, *longest) = (*count + 1, values.len().max(*longest)),
        }
        self.chunks.push((), chunk);
        Some(())
    }

    /// The value at the place (n − 1) × `share`, interpolated between its neighbours.
    pub(super) fn quantile(&mut self, measure: usize, share: &Exact) -> Result<Option<Exact>> {
        let Some(last) = self.counts[measure].0.checked_sub(1) else { return Ok(None) };
        let position = Exact::new(last, 0) * share.clone();
        let (place, is_whole) = position.in_units(0);
        let (low, high) = self.at(measure, place as u64)?;
        if is_whole {
            return Ok(Some(low));
        }
        let high = high.map_or_else(|| self.at(measure, place as u64 + 1).map(|(high, _)| high), Ok)?;
        Ok(Some(low.clone() + (high - low) * (position - Exact::new(place, 0))))
    }

    fn at(&mut self, measure: usize, rank: u64) -> Result<(Exact, Option<Exact>)> {
        let Self { chunks, counts, sample, room } = self;
        if let longest @ 1.. = counts[measure].1 {
            let room = *room / (2 * longest + 128);
            return select(rank, (&mut Vec::new(), room), |pass| {
                read(chunks, measure, pass, Exact::new, Some)
            });
        }
        let found = select(rank, (sample, *room / size_of::<i128>()), |pass| {
            read(chunks, measure, pass, ranked, |_| None)
        })?;
        Ok((unranked(found.0), found.1.map(unranked)))
    }
}

/// Shows a pass all values of one measure.
fn read<T: Ord + Clone>(
    chunks: &mut Scratch<(), Bytes>,
    wanted: usize,
    pass: &mut Pass<'_, T>,
    short: impl Fn(i64, i32) -> T,
    long: impl Fn(Exact) -> Option<T>,
) -> Result<()> {
    chunks.for_each(|(), mut chunk| {
        match <(u8, u64, Bytes)>::decode(&mut chunk, true).ok_or_else(damaged)? {
            (_, measure, _) if measure != wanted as u64 => {}
            (SHORT, _, entries) => entries
                .as_chunks()
                .0
                .iter()
                .map(parts)
                .for_each(|(digits, exponent)| pass.see(short(digits, exponent))),
            (_, _, mut number) => pass.see(Exact::decode(&mut number).and_then(&long).ok_or_else(damaged)?),
        }
        Ok(())
    })
}

pub(super) fn damaged() -> Error {
    Error::new(ErrorKind::Corrupt, "a group's state is not what its aggregates expect")
}

/// This makes the exponent of any ranked number positive.
const BIAS: i32 = 1 << 15;

/// A short number as one integer that orders as its value: its exponent above its digits, which are padded to 19.
#[inline(always)]
fn ranked(digits: i64, exponent: i32) -> i128 {
    const POWERS: [u64; 19] = {
        let (mut powers, mut at) = ([1; 19], 1);
        while at < 19 {
            (powers[at], at) = (powers[at - 1] * 10, at + 1);
        }
        powers
    };
    let Some(log) = digits.unsigned_abs().checked_ilog10() else { return 0 };
    let zeros = 18 - log;
    let size = i128::from(exponent - zeros as i32 + BIAS) << 64
        | i128::from(digits.unsigned_abs() * POWERS[zeros as usize]);
    std::hint::select_unpredictable(digits < 0, -size, size)
}

fn unranked(rank: i128) -> Exact {
    Exact::new(
        rank.signum() * i128::from(rank.unsigned_abs() as u64),
        if rank == 0 { 0 } else { (rank.abs() >> 64) as i32 - BIAS },
    )
}
