//! The one [`Source`] for all text. A format only says how a block is cut into records.

use std::hash::Hash;

use super::framing::Framing;
use super::input::TextInput;
use super::reader::{Block, BlockStart};
use super::splits::{Chunk, TextSplit};
use super::stream::TextStream;
use crate::base::budget::longest_record;
use crate::base::config::Config;
use crate::base::error::{Error, Result};
use crate::edges::input::files::{FileFeed, Skipping};
use crate::phases::pieces::Piecewise;
use crate::phases::plan::{Plan, Planner};
use crate::phases::source::{Dependency, Source, Stream};
use crate::phases::task::Task;

/// A way to cut blocks of text into records. Splitting, unpacking, decoding and pipes come with it.
pub trait TextFormat: Sync {
    type Record<'a>;
    /// What a look at the start of a file tells about the rest, or `()`.
    type Dialect: Default + Hash + Send + Sync + 'static;

    fn text(&self) -> &TextInput;

    /// Calls `visit` for each record of `block`, and passes the result to [`Block::judge`].
    fn records(
        &self,
        block: &mut Block<'_>,
        dialect: &Self::Dialect,
        visit: &mut impl FnMut(Self::Record<'_>) -> Result<()>,
    ) -> Result<()>;

    /// See [`Source::rows_in`].
    fn rows_in(_record: &Self::Record<'_>) -> usize {
        1
    }

    /// Looks at the start of a file, whose records may have up to `limit` bytes.
    fn dialect(&self, _file: usize, _limit: usize) -> Result<Self::Dialect> {
        Ok(Self::Dialect::default())
    }

    /// The lines before a file's first record.
    fn skipped_lines(&self, _dialect: &Self::Dialect) -> u64 {
        self.text().skipped_lines
    }

    /// The framing for a reader that starts at the beginning of a file, and so need not guess where records end.
    fn exact_framing(&self, _dialect: &Self::Dialect) -> Framing {
        self.text().framing
    }
}

impl<F: TextFormat> Source for F {
    type Record<'a> = F::Record<'a>;
    type Split = TextSplit<F::Dialect>;

    fn dependency(&self) -> Dependency {
        (&self.text().input).into()
    }

    fn plan(&self, planner: &Planner<'_>) -> Result<Plan<Self::Split>> {
        Ok(self.text().plan(planner))
    }

    fn reserve(&self, split: &Self::Split, task: &Task) -> Result<usize> {
        task.set_input_path(&self.text().input.files[split.first_file()].path);
        let memory = self.text().decoder_memory(split);
        if memory > task.grant().memory / 4 * 3 {
            task.reserve("the decompressor", memory)?;
        }
        Ok(task.take_memory(memory))
    }

    fn read(
        &self,
        split: &Self::Split,
        task: &Task,
        _: usize,
        mut visit: impl FnMut(Self::Record<'_>) -> Result<()>,
    ) -> Result<()> {
        for_each_block(self, split, task, &mut |block, dialect| self.records(block, dialect, &mut visit))
    }

    #[inline(always)]
    fn rows_in(record: &Self::Record<'_>) -> usize {
        <F as TextFormat>::rows_in(record)
    }

    fn piecewise(&self) -> Option<&dyn Piecewise> {
        Some(self)
    }

    fn shows_splits(&self) -> bool {
        self.text().shows_splits()
    }

    fn stream(&self, split: &Self::Split, config: &Config) -> Result<Box<dyn Stream + '_>> {
        let &TextSplit::Stream(file) = split else { return Err(Error::foreign_plan()) };
        let dialect = self.dialect(file, longest_record(config.memory))?;
        let (framing, skipped_lines) = (self.exact_framing(&dialect), self.skipped_lines(&dialect));
        Ok(Box::new(TextStream::open(self.text(), file, (framing, skipped_lines), dialect, config)?))
    }
}

/// The visitor is dynamic here, so that this code is compiled once for a format and not for each mapper.
type VisitBlock<'a, D> = dyn FnMut(&mut Block<'_>, &D) -> Result<()> + 'a;

fn for_each_block<F: TextFormat>(
    format: &F,
    split: &TextSplit<F::Dialect>,
    task: &Task,
    visit: &mut VisitBlock<'_, F::Dialect>,
) -> Result<()> {
    let text = format.text();
    match split {
        TextSplit::Files(numbers) => text.input.in_turn(numbers.clone()).try_for_each(|file| {
            let dialect = format.dialect(file, task.grant().record)?;
            let feed =
                FileFeed::whole(&text.input.files[file], text.charset, usize::MAX, &task.config().observer)?;
            let (framing, lines_before) = (format.exact_framing(&dialect), format.skipped_lines(&dialect));
            let (feed, start) = (
                text.records_of(feed, file, (framing, lines_before), (task.grant().record, task.config()))?,
                BlockStart { lines_before, ..BlockStart::of_file(file) },
            );
            text.read_blocks(feed, framing, start, task, &mut |block| visit(block, &dialect))
        }),
        TextSplit::Slice(file, range) => {
            let dialect = format.dialect(*file, task.grant().record)?;
            if format.exact_framing(&dialect) == Framing::Sized {
                return Err(Error::wrong_split());
            }
            let (slice_start, starts_file) = (range.start, range.start == 0);
            let lines_before = if starts_file { format.skipped_lines(&dialect) } else { 0 };
            let feed = Skipping::new(text.slice(*file, range.clone(), task)?, lines_before);
            let start = BlockStart { file: *file, slice_start, lines_before, starts_file, is_slice: true };
            text.read_blocks(feed, text.framing, start, task, &mut |block| visit(block, &dialect))
        }
        &TextSplit::Chunk(Chunk { file, ref bytes, starts_file, lines_before, ref dialect }) => {
            let start = BlockStart { lines_before, starts_file, ..BlockStart::of_file(file) };
            let framing = format.exact_framing(dialect);
            text.read_blocks(&bytes[..], framing, start, task, &mut |block| visit(block, dialect))
        }
        TextSplit::Stream(_) => Err(Error::foreign_plan()),
    }
}
