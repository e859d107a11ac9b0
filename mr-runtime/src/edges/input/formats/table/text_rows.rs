//! Cuts blocks of CSV, TSV, JSON Lines or lines with a pattern into rows.

use regex::Regex;

use super::binding::Binding;
use super::dialect::{Dialect, Verdict};
use super::fields::Fields;
use super::headings::listed;
use super::json_row::JsonKeys;
use crate::base::counters::Counter;
use crate::base::error::{Error, Result, excerpt};
use crate::edges::input::formats::json_text::{may_have_non_finite, without_non_finite};
use crate::edges::input::normalization::Normalization;
use crate::edges::input::text::{Block, Cells, Form, Framing, Scanner, Span, lines};

/// The rows of one block of a file.
pub(super) struct TextRows<'a, 'b> {
    pub(super) block: &'a mut Block<'b>,
    pub(super) binding: &'a Binding,
    /// The line that the next row begins on, if the job asks.
    pub(super) line: Option<u64>,
    pub(super) normalization: Option<Normalization>,
}

/// Takes the rows of a block: one by one, or also a grid of them at once.
pub(super) trait TakeRows {
    /// Takes a row, which is `raw` in the block.
    fn row(&mut self, row: Fields<'_>, raw: &str, block: &mut Block<'_>) -> Result<()>;

    /// May take the regular rows from `at` on, and then returns where they end.
    #[inline(always)]
    fn grid(&mut self, _: &mut Scanner<'_>, _at: usize, _: &mut Block<'_>) -> Result<Option<usize>> {
        Ok(None)
    }

    /// Hands on the rows that wait, since a bad record among them comes before any later one.
    fn flush(&mut self, _: &mut Block<'_>) -> Result<()> {
        Ok(())
    }
}

/// Hands each row to a mapper.
pub(super) struct EachRow<F>(pub(super) F);

impl<F: FnMut(Fields<'_>) -> Result<()>> TakeRows for EachRow<F> {
    #[inline(always)]
    fn row(&mut self, row: Fields<'_>, raw: &str, block: &mut Block<'_>) -> Result<()> {
        block.judge(raw.as_bytes(), self.0(row))
    }
}

impl TextRows<'_, '_> {
    #[inline]
    pub(super) fn delimited(self, dialect: &Dialect, taker: &mut impl TakeRows) -> Result<()> {
        let Self { block, binding, mut line, normalization } = self;
        let (text, mut at, mut cells) = (block.text, 0, Cells::default());
        cells.keeps_spaces = dialect.keeps_spaces;
        let mut scanner = Scanner::new(&dialect.syntax, block.bytes);
        while at < text.len() {
            if let Some(next) = taker.grid(&mut scanner, at, block)? {
                at = next;
                continue;
            }
            let Some((end, next)) = scanner.scan(at, block.ends_surely, &mut cells) else {
                return taker.flush(block).and(Err(Error::wrong_split()));
            };
            let raw = &text[at..end];
            match dialect.admit(raw, text, &cells, at == 0 && block.starts_file()) {
                Ok(verdict @ (Verdict::Row | Verdict::Short(_))) => {
                    cells.unescape(text);
                    if let Verdict::Short(width) = verdict {
                        cells.pad(width);
                    }
                    if !dialect.nulls.is_empty() {
                        cells.mark_nulls(text, &dialect.nulls, dialect.syntax.is_exact());
                    }
                    normalization.into_iter().for_each(|form| cells.normalize(text, form));
                    let dialect = Some(dialect);
                    taker.row(
                        Fields { raw, block: text, cells: &cells, binding, dialect, line, typed: None },
                        raw,
                        block,
                    )?;
                }
                Ok(Verdict::Skipped) => {}
                Ok(Verdict::RepeatedHeader) => {
                    warn(block, "skipping rows that repeat the header: --input-header yes keeps them");
                }
                Ok(Verdict::DoubtfulComment) => {
                    warn(block, "taking the lines that begin with # or % and a word for comments");
                }
                Err(error) => {
                    taker.flush(block)?;
                    block.judge(
                        raw.as_bytes(),
                        Err(wrong_width(&error, binding, cells.all.len(), dialect.is_short(&cells))),
                    )?;
                }
            }
            line = line.map(|line| {
                // Only a quoted cell can have a line end in it.
                let is_one_line =
                    cells.rest.is_none() && cells.all.iter().all(|cell| cell.form == Form::Plain);
                line + if is_one_line { 1 } else { Framing::Lines.count_lines(&block.bytes[at..next]) }
            });
            at = next;
            if let (end, lines @ 1..) = cells.taken.take() {
                block.task.count(Counter::MAP_INPUT_RECORDS, lines as i64);
                (at, line) = (end, line.map(|line| line + lines));
                scanner.skip_to(at);
            }
        }
        taker.flush(block)
    }

    /// Takes each line as a row, whose cells are the named groups of `pattern`.
    pub(super) fn matched(self, pattern: &Regex, nulls: &[String], taker: &mut impl TakeRows) -> Result<()> {
        let Self { block, binding, line, normalization } = self;
        let named =
            Vec::from_iter(pattern.capture_names().zip(0..).filter_map(|(name, at)| name.map(|_| at)));
        let (mut cells, mut groups) = (Cells::default(), pattern.capture_locations());
        cells.keeps_spaces = true;
        for (raw, before) in lines(block.text).zip(0..).filter(|(raw, _)| !raw.is_empty()) {
            if pattern.captures_read(&mut groups, raw).is_none() {
                taker.flush(block)?;
                let cause = format_args!("{} does not match --pattern", excerpt(raw));
                block.judge(raw.as_bytes(), Err(Error::bad_record(cause)))?;
                continue;
            }
            cells.clear();
            let span = |(start, end)| Span::within(raw, &raw[start..end], Form::Plain);
            cells.all.extend(named.iter().map(|&at| groups.get(at).map_or(Span::NULL, span)));
            if !nulls.is_empty() {
                cells.mark_nulls(raw, nulls, false);
            }
            normalization.into_iter().for_each(|form| cells.normalize(raw, form));
            let line = line.map(|line| line + before);
            taker.row(
                Fields { raw, block: raw, cells: &cells, binding, dialect: None, line, typed: None },
                raw,
                block,
            )?;
        }
        taker.flush(block)
    }

    pub(super) fn json(self, keys: &JsonKeys, nulls: &[String], taker: &mut impl TakeRows) -> Result<()> {
        let Self { block, binding, line, normalization } = self;
        let (mut cells, may_be_invalid) = (Cells::default(), may_have_non_finite(block.text));
        for (raw, before) in lines(block.text).zip(0..).filter(|(raw, _)| !raw.trim_ascii().is_empty()) {
            let json = raw.trim_start_matches('\u{feff}');
            let valid = (may_be_invalid && may_have_non_finite(json)).then(|| without_non_finite(json));
            let (json, line) = (valid.as_deref().unwrap_or(json), line.map(|line| line + before));
            if let Err(error) = keys.read(json, &mut cells) {
                taker.flush(block)?;
                block.judge(raw.as_bytes(), Err(error))?;
                continue;
            }
            if !nulls.is_empty() {
                cells.mark_nulls(json, nulls, false);
            }
            normalization.into_iter().for_each(|form| cells.normalize(json, form));
            let row =
                Fields { raw: json, block: json, cells: &cells, binding, dialect: None, line, typed: None };
            taker.row(row, raw, block)?;
        }
        taker.flush(block)
    }
}

#[cold]
fn warn(block: &Block<'_>, note: &str) {
    block.task.warn(format_args!("{}: {note}", block.file_name().display()));
}

#[cold]
fn wrong_width(expected: &Error, binding: &Binding, found: usize, is_short: bool) -> Error {
    let names = binding.labels.iter().zip(&binding.places).filter(|(_, place)| place.is_some());
    let names = listed(Vec::from_iter(names.map(|(name, _)| name)).into_iter());
    let (names, hint) = (
        if binding.lists_roles { format!(" ({names})") } else { String::new() },
        if found == 1 || binding.is_one_column { "; --delimiter sets the separator" } else { "" },
    );
    let way_out = if is_short {
        "--pad-rows ends short rows in nulls"
    } else {
        "--skip-lines leaves out lines above a table"
    };
    Error::bad_record(format_args!("{expected}{names}, found {found}{hint}; {way_out}"))
}
