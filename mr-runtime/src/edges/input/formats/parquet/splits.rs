//! Divides Parquet files among map tasks: small files and row groups packed together, a large group by its rows.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::batches::{Batch, COLUMN_MEMORY, GroupReader};
use super::file::{ParquetFile, Projection};
use super::footer::Footer;
use super::page_header::{PageHeader, PageKind};
use super::row_group::RowGroup;
use crate::base::error::{Error, Result};
use crate::base::units::MIB;
use crate::edges::input::files::InputFile;
use crate::phases::pieces::Extent;
use crate::phases::plan::{Plan, Planner, cut};
use crate::phases::task::Task;

/// Opening a file takes about as long as reading this much of it.
const COST_OF_A_FILE: u64 = 16 * 1024;
/// Most writers end a page at about this size.
const USUAL_PAGE: u64 = MIB as u64;
/// The memory for a batch and its text.
const BATCH_MEMORY: usize = 2 * MIB;

/// What one task reads.
#[derive(Serialize, Deserialize)]
pub struct ParquetSplit {
    /// The files, by their numbers in the input.
    pub(crate) files: Range<usize>,
    /// The part of a single file, unless the files are read whole.
    part: Option<Part>,
    needs: Needs,
}

#[derive(Clone, Serialize, Deserialize)]
struct Part {
    footer: Footer,
    /// The offset of the first row group's metadata.
    first_group: u64,
    groups: u64,
    /// The number of rows in the file's earlier groups.
    rows_before: u64,
    /// The rows of a single group, unless the groups are read whole.
    rows: Option<Range<u64>>,
}

/// The memory for the pages of a row group: if they have the usual size, and if each is a whole column chunk.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct Needs {
    usual: usize,
    most: usize,
}

impl Needs {
    fn of(file: &ParquetFile<'_>, group: &RowGroup) -> Self {
        let fixed = file.footer.schema_memory() + group.chunks.len() * COLUMN_MEMORY;
        let pages: u64 = group.chunks.iter().map(|chunk| chunk.bytes.min(USUAL_PAGE)).sum();
        Self { usual: fixed + pages as usize, most: fixed + 3 * group.bytes() as usize }
    }

    /// A column has a dictionary beside its page, or two pages while a batch spans them.
    fn likely(self) -> usize {
        self.most.min(2 * self.usual)
    }

    fn max(self, other: Self) -> Self {
        Self { usual: self.usual.max(other.usual), most: self.most.max(other.most) }
    }
}

/// Plans the files with these numbers. `open` gives one of them, with its columns in use.
pub(crate) fn plan<'a>(
    numbers: &[usize],
    planner: &Planner<'_>,
    keeps_files_whole: bool,
    open: impl Fn(usize) -> Result<(ParquetFile<'a>, Projection)>,
) -> Result<Plan<ParquetSplit>> {
    let measure = |&number: &usize| open(number).and_then(|(file, projection)| measure(&file, &projection));
    let measures = numbers.iter().map(measure).collect::<Result<Vec<_>>>()?;
    let total = measures.iter().fold(0u64, |total, (weight, _)| total.saturating_add(*weight));
    let size = planner.split_size(total.saturating_add(COST_OF_A_FILE * numbers.len() as u64));
    // A size that the user chose is kept to, whatever it costs.
    let per_thread =
        if planner.config.split_size.is_some() { size } else { total / planner.parallelism(total) };
    let (mut splits, mut packed) = (Vec::<ParquetSplit>::new(), 0);
    for (&number, (weight, needs)) in numbers.iter().zip(measures) {
        let files = number..number + 1;
        if weight > size && !keeps_files_whole {
            let (file, projection) = open(number)?;
            let parts = parts(&file, &projection, size, per_thread.max(size))?.into_iter();
            splits.extend(parts.map(|part| ParquetSplit { files: files.clone(), part: Some(part), needs }));
            continue;
        }
        match splits.last_mut() {
            Some(pack) if pack.part.is_none() && pack.files.end == number && packed + weight / 2 < size => {
                (pack.files.end, pack.needs) = (files.end, pack.needs.max(needs));
                packed += weight + COST_OF_A_FILE;
            }
            _ => {
                splits.push(ParquetSplit { files, part: None, needs });
                packed = weight + COST_OF_A_FILE;
            }
        }
    }
    let decoder = splits.iter().map(|split| split.needs.likely()).max().unwrap_or(0);
    Ok(Plan { decoder, ..Plan::new(splits).bytes(total) })
}

/// The weight of a file's columns in use, and what its largest row group needs.
fn measure(file: &ParquetFile<'_>, projection: &Projection) -> Result<(u64, Needs)> {
    let mut groups = file.groups(file.footer.first_group, file.footer.groups, projection);
    let schema = file.footer.schema_memory();
    groups.try_fold((0u64, Needs { usual: schema, most: schema }), |(weight, needs), group| {
        let (_, group) = group?;
        Ok((weight.saturating_add(group.weight()), needs.max(Needs::of(file, &group))))
    })
}

/// A piece of an incremental run: what it covers, its share of the files' bytes, and its split.
pub(crate) type ParquetPiece = (Extent, u64, ParquetSplit);

/// Plans several files as one piece, or the row groups of one file in pieces with a weight of about `size`.
pub(crate) fn cut_pieces<'a>(
    gap: &Extent,
    size: u64,
    open: impl Fn(usize) -> Result<(ParquetFile<'a>, Projection)>,
) -> Result<Plan<ParquetPiece>> {
    let (mut weight, mut bytes, mut needs) = (0u64, 0, Needs::default());
    for number in gap.files.clone() {
        let (file, projection) = open(number)?;
        let own = measure(&file, &projection)?;
        (weight, bytes, needs) = (weight.saturating_add(own.0), bytes + file.section.len, needs.max(own.1));
    }
    let split = |part| ParquetSplit { files: gap.files.clone(), part, needs };
    let pieces = if gap.is_whole() && (gap.files.len() > 1 || weight <= size) {
        vec![(gap.clone(), bytes, split(None))]
    } else {
        let (file, projection) = open(gap.files.start)?;
        let bytes_before =
            |group: u64| (u128::from(bytes) * u128::from(group) / u128::from(file.footer.groups)) as u64;
        let piece = |(first, part): (u64, Part)| {
            let end = first + part.groups;
            (
                Extent::of_part(gap.files.start, first..end),
                bytes_before(end) - bytes_before(first),
                split(Some(part)),
            )
        };
        whole_groups(&file, &projection, &gap.part, size)?.into_iter().map(piece).collect()
    };
    Ok(Plan { decoder: needs.likely(), ..Plan::new(pieces) })
}

/// Packs the row groups with these `numbers` into parts, each after the number of its first group.
fn whole_groups(
    file: &ParquetFile<'_>,
    projection: &Projection,
    numbers: &Range<u64>,
    size: u64,
) -> Result<Vec<(u64, Part)>> {
    let (mut parts, mut packed, mut rows_before) = (Vec::<(u64, Part)>::new(), 0u64, 0u64);
    for (group, number) in
        file.groups(file.footer.first_group, file.footer.groups, projection).zip(0..numbers.end)
    {
        let (first_group, group) = group?;
        match parts.last_mut() {
            _ if number < numbers.start => {}
            Some((_, pack)) if packed.saturating_add(group.weight() / 2) < size => {
                pack.groups += 1;
                packed = packed.saturating_add(group.weight());
            }
            _ => {
                parts.push((
                    number,
                    Part { footer: file.footer.clone(), first_group, groups: 1, rows_before, rows: None },
                ));
                packed = group.weight();
            }
        }
        rows_before = rows_before.saturating_add(group.rows);
    }
    Ok(parts)
}

fn parts(file: &ParquetFile<'_>, projection: &Projection, size: u64, per_thread: u64) -> Result<Vec<Part>> {
    let (mut parts, mut packed, mut rows_before) = (Vec::<Part>::new(), 0, 0u64);
    for group in file.groups(file.footer.first_group, file.footer.groups, projection) {
        let (first_group, group) = group?;
        let whole = Part { footer: file.footer.clone(), first_group, groups: 1, rows_before, rows: None };
        let weight = group.weight();
        let mut pieces = (weight + size / 2) / size;
        if pieces > 1 {
            let cost = cost_of_a_cut(file, &group).map_err(|error| file.named(error))?;
            pieces = pieces.min((weight / (4 * cost).max(1)).max((weight + per_thread / 2) / per_thread));
        }
        match parts.last_mut() {
            _ if pieces > 1 && group.rows > 1 => {
                let ranges = cut(group.rows, group.rows.div_ceil(pieces));
                parts.extend(ranges.map(|rows| Part { rows: Some(rows), ..whole.clone() }));
            }
            Some(pack) if pack.rows.is_none() && packed + weight / 2 < size => {
                pack.groups += 1;
                packed += weight;
            }
            _ => {
                parts.push(whole);
                packed = weight;
            }
        }
        rows_before = rows_before.saturating_add(group.rows);
    }
    Ok(parts)
}

/// About the bytes that a task decompresses in vain if it begins inside `group`.
fn cost_of_a_cut(file: &ParquetFile<'_>, group: &RowGroup) -> Result<u64> {
    let mut cost = 0;
    for chunk in group.chunks.iter().filter(|chunk| chunk.values > 0) {
        let mut page = PageHeader::read(&file.section, chunk.start..file.section.len)?;
        if page.kind == PageKind::Dictionary {
            cost += page.bytes as u64;
            page = PageHeader::read(&file.section, page.range.end..file.section.len)?;
        }
        // Only its levels tell how many rows a list's page of version 1 has, so all earlier pages are read.
        cost += if chunk.is_repeated() && page.rows.is_none() { chunk.bytes / 2 } else { page.bytes as u64 };
    }
    Ok(cost)
}

impl ParquetSplit {
    /// Takes memory for reading, and returns how much the reader may hold.
    pub(crate) fn reserve(&self, task: &Task) -> usize {
        let (grant, free) = (task.grant(), task.free_memory());
        // Only a task that is run again alone admits records of more than a 64th of its memory.
        let wanted = match grant.record > grant.memory / 64 {
            true => free,
            false => self.needs.most.min(self.needs.likely().max(free / 2)) + BATCH_MEMORY,
        };
        // The grant sets room aside for a reader's two copies of a record, and here the pages are those.
        task.take_memory(wanted.min(free / 4 * 3)) + 2 * grant.record
    }

    /// Opens one of the split's files.
    pub(crate) fn open<'a>(&self, input: &'a InputFile, memory: usize) -> Result<ParquetFile<'a>> {
        let section = input.parquet()?.ok_or_else(Error::foreign_plan)?;
        ParquetFile::with_footer(input, section, self.part.as_ref().map(|part| part.footer.clone()), memory)
    }

    /// Whether the split has the first row of its files.
    pub(crate) fn starts_file(&self) -> bool {
        self.part.as_ref().is_none_or(|part| {
            part.first_group == part.footer.first_group
                && part.rows.as_ref().is_none_or(|rows| rows.start == 0)
        })
    }

    /// Calls `visit` with the batches that the split has of `file`.
    pub(crate) fn read(
        &self,
        file: &ParquetFile<'_>,
        projection: &Projection,
        task: &Task,
        memory: usize,
        visit: &mut dyn FnMut(&Batch<'_>) -> Result<()>,
    ) -> Result<()> {
        let (first_group, groups, mut rows_before, rows) = match &self.part {
            Some(part) => (part.first_group, part.groups, part.rows_before, part.rows.clone()),
            None => (file.footer.first_group, file.footer.groups, 0, None),
        };
        let reader = GroupReader::new(file, projection, task, memory - file.footer.schema_memory())?;
        for group in file.groups(first_group, groups, projection) {
            let (_, group) = group?;
            if !group.is_ruled_out {
                reader.read(&group, rows.clone().unwrap_or(0..group.rows), rows_before, visit)?;
            }
            rows_before += group.rows;
        }
        file.input.check_unchanged(&file.section.file)
    }
}
