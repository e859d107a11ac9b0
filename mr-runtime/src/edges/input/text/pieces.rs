//! Cuts files of text into the pieces of an incremental run.
//!
//! The last slice of a plain file stops at the file's last terminator, so it stays as it is when the file grows. A record
//! that lacks its terminator is a slice of its own.

use std::ops::Range;

use super::format::TextFormat;
use super::framing::Framing;
use super::input::TextInput;
use super::splits::{LEAST_PACKED_SLICE, LEAST_STREAM, TextSplit};
use crate::base::budget::longest_record;
use crate::base::codec;
use crate::base::config::Config;
use crate::base::digest::{Digest, digest_of};
use crate::base::error::Result;
use crate::base::units::KIB;
use crate::edges::input::unpack::Packing;
use crate::phases::input_files::InputFiles;
use crate::phases::pieces::{Cut, Extent, FileVersion, Piecewise, Sizes};
use crate::phases::plan::{Plan, Planner, cut};

/// The bytes in which a terminator is looked for at a time.
const WINDOW: u64 = 64 * KIB as u64;

impl<F: TextFormat> Piecewise for F {
    fn input(&self) -> &dyn InputFiles {
        &self.text().input
    }

    fn reading(&self) -> Digest {
        let TextInput { input, framing, numbered, splitting, keeps_files_whole, .. } = self.text();
        digest_of((
            std::any::type_name::<F>(),
            input.reading(),
            framing,
            numbered,
            splitting,
            keeps_files_whole,
        ))
    }

    fn files(&self) -> Result<Vec<FileVersion>> {
        self.text().input.versions(|_| 0)
    }

    fn checksum(&self, extent: &Extent, config: &Config) -> Result<Option<Digest>> {
        let dialect = |file| self.dialect(file, longest_record(config.memory)).map(digest_of);
        self.text().checksum(extent, &dialect)
    }

    fn cut(&self, gap: &Extent, sizes: Sizes, planner: &Planner<'_>) -> Result<Plan<Cut>> {
        let text = self.text();
        Ok(text.cut::<()>(gap, sizes, planner)?.map(|split| text.piece(split, |split| split)))
    }

    fn fixed(&self, planner: &Planner<'_>) -> Option<Plan<Cut>> {
        let text = self.text();
        text.shows_splits().then(|| text.plan::<()>(planner).map(|split| text.piece(split, |split| split)))
    }
}

impl TextInput {
    fn len_of(&self, file: usize) -> u64 {
        self.input.files[file].facts.map_or(0, |facts| facts.stamp.len)
    }

    /// Whether each slice of the file depends only on its own bytes and the file's dialect.
    fn may_grow(&self, number: usize) -> bool {
        let file = &self.input.files[number];
        file.is_on_disk()
            && file
                .facts
                .is_some_and(|facts| facts.packing == Packing::Plain && self.can_split(number, facts))
    }

    fn checksum(&self, extent: &Extent, dialect: &dyn Fn(usize) -> Result<Digest>) -> Result<Option<Digest>> {
        let mut digest = 0;
        for number in extent.files.clone() {
            let (file, len) = (&self.input.files[number], self.len_of(number));
            let range = if extent.is_whole() && file.is_on_disk() {
                0..len
            } else if extent.part.end <= len && self.may_grow(number) {
                extent.part.start..self.record_end(number, extent.part.end)?
            } else {
                return Ok(None);
            };
            digest = digest_of((digest, dialect(number)?, file.checksum(range)?));
        }
        Ok(Some(digest))
    }

    /// The end of the first terminator that begins at `from` or later, or else of the file.
    fn record_end(&self, file: usize, mut from: u64) -> Result<u64> {
        let len = self.len_of(file);
        loop {
            let end = len.min(from + WINDOW);
            match self.framing.first_end(&self.input.files[file].stored(from..end)?, end == len) {
                Some(found) => return Ok(from + found as u64),
                None if end == len => return Ok(len),
                None => from = end - self.framing.reach() as u64,
            }
        }
    }

    /// An offset in the file's last terminator from which it is still recognised, and the terminator's end.
    fn last_terminator(&self, file: usize) -> Result<Option<Range<u64>>> {
        let (len, width) =
            (self.len_of(file), if let Framing::Mark(mark) = self.framing { mark.len() } else { 1 });
        let from = len.saturating_sub(WINDOW);
        let end = self.framing.last_end(&self.input.files[file].stored(from..len)?);
        Ok(end.map(|end| from + (end - width) as u64..from + end as u64).filter(|found| found.start > 0))
    }

    pub(crate) fn cut<D>(
        &self,
        gap: &Extent,
        sizes: Sizes,
        planner: &Planner<'_>,
    ) -> Result<Plan<TextSplit<D>>> {
        let number = gap.files.start;
        let Some(facts) = self.input.files[number].facts.filter(|_| gap.files.len() == 1) else {
            return Ok(self.plan_of(vec![TextSplit::Files(gap.files.clone())]));
        };
        let (len, weight) = (facts.stamp.len, facts.packing.weight());
        let (start, end) = (gap.part.start, gap.part.end.min(len));
        let may_slice = len > 0 && self.may_slice(number, planner);
        let slices = |range: Range<u64>, size: u64| {
            let len = range.end.saturating_sub(range.start);
            let even = cut(len, len.div_ceil(len.div_ceil(size).max(1)).max(1));
            even.map(move |part| TextSplit::Slice(number, range.start + part.start..range.start + part.end))
        };
        let splits = if may_slice && self.may_grow(number) {
            let last = if gap.part.end > len { self.last_terminator(number)? } else { None };
            let last = last.unwrap_or(end..end);
            let unfinished = (last.end < end).then(|| slices(last.start.max(start)..end, u64::MAX));
            slices(start..last.start, sizes.piece).chain(unfinished.into_iter().flatten()).collect()
        } else if may_slice
            && (len * weight > sizes.piece || !gap.is_whole())
            && self.can_split(number, facts)
        {
            let size = planner.config.split_size.unwrap_or((sizes.piece / weight).max(LEAST_PACKED_SLICE));
            slices(start..end, size).collect()
        } else if !self.keeps_files_whole
            && planner.parallelism(sizes.total) > 1
            && len * weight > (sizes.total / 4).max(LEAST_STREAM)
        {
            vec![TextSplit::Stream(number)]
        } else {
            vec![TextSplit::Files(gap.files.clone())]
        };
        Ok(self.plan_of(splits))
    }

    /// Describes a split, which `wrap` turns into one of its source.
    pub(crate) fn piece<D, S: serde::Serialize>(
        &self,
        split: TextSplit<D>,
        wrap: impl Fn(TextSplit<D>) -> S,
    ) -> Cut {
        let file = split.first_file();
        let extent = match &split {
            TextSplit::Files(numbers) => Extent::of_files(numbers.clone()),
            TextSplit::Slice(_, range) => Extent::of_part(file, range.clone()),
            _ => Extent::of_files(file..file + 1),
        };
        // The byte at a border belongs to the slice that ends there.
        let border = |at: u64| if at == 0 { 0 } else { self.len_of(file).min(at + 1) };
        let bytes = match extent.is_whole() {
            true => extent.files.clone().map(|file| self.len_of(file)).sum(),
            false => border(extent.part.end) - border(extent.part.start),
        };
        Cut { extent, split: codec::serde::to_bytes(&wrap(split)), bytes }
    }
}
