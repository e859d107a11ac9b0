//! How one delimited file is written, and which of its lines are rows.

use std::hash::{Hash, Hasher};
use std::ops::RangeInclusive;
use std::sync::Arc;

use super::binding::Binding;
use super::column::Wanted;
use super::headings::Headings;
use super::preview::Preview;
use super::sniff::{Opening, SampleRow, Sniffer, commonest, has_numbers};
use crate::base::error::{Error, Result};
use crate::edges::input::files::Input;
use crate::edges::input::normalization::Normalization;
use crate::edges::input::text::{Cells, Comments, MOST_CELLS, Syntax, ends_in_return, lines};

pub(super) struct Dialect {
    pub(super) syntax: Syntax,
    pub(super) shape: Shape,
    pub(super) normalization: Option<Normalization>,
    /// The texts that stand for a null.
    pub(super) nulls: Arc<[String]>,
    /// The lines above the header, which are left out before any is cut into cells.
    pub(super) lines_above: u64,
    pads_rows: bool,
    /// Whether a list takes all the cells from its place on.
    pub(super) list_is_open: bool,
    /// Whether the spaces around a cell are part of it.
    pub(super) keeps_spaces: bool,
    /// Whether a row of empty cells is a row of nulls, and not padding.
    keeps_empty_rows: bool,
    /// How many cells a row may have, not counting empty ones at its end.
    widths: RangeInclusive<usize>,
    /// The comments, titles and header, sorted. They are skipped wherever they stand, as in files joined with `cat`.
    preamble: Vec<String>,
    /// For each [initial](initial), a bit for each length, modulo 64, at which a line that begins so may be no row. It
    /// spares most rows a closer look.
    suspects: Box<[u64; 256]>,
    /// Whether the first cells are words, so that a comment such as `#word` may be meant as a row.
    doubts_comments: bool,
    /// The header, if it is the file's first line.
    first_line: Option<String>,
    /// Whether a row that equals the header is kept.
    keeps_repeats: bool,
}

/// The hash covers what decides a line's row. It leaves out what the input's settings fix, and what only leads to warnings.
impl Hash for Dialect {
    fn hash<H: Hasher>(&self, state: &mut H) {
        let Self {
            syntax,
            lines_above,
            pads_rows,
            list_is_open,
            keeps_spaces,
            keeps_empty_rows,
            widths,
            preamble,
            doubts_comments,
            first_line,
            keeps_repeats,
            shape: _,
            normalization: _,
            nulls: _,
            suspects: _,
        } = self;
        (syntax, lines_above, pads_rows, list_is_open, keeps_spaces, keeps_empty_rows).hash(state);
        (widths, preamble, doubts_comments, first_line, keeps_repeats).hash(state);
    }
}

/// What the first rows of a file show of whether it is a table at all.
#[derive(Default, Clone, Copy)]
pub(super) struct Shape {
    pub(super) is_regular: bool,
    pub(super) has_quotes: bool,
}

/// What a line of a file turns out to be.
pub(super) enum Verdict {
    Row,
    /// The row lacks cells at its end, and is to be filled up to this width.
    Short(usize),
    Skipped,
    /// The line is skipped, but the user may take it for a row.
    RepeatedHeader,
    /// The line is skipped as a comment, but its mark may begin a name.
    DoubtfulComment,
}

impl Dialect {
    /// Finds out how a file that begins with `head` is written, and adds to `notes` what it picks or drops.
    pub(super) fn detect(
        head: &str,
        wanted: &Wanted,
        input: &Input,
        file: usize,
        notes: &mut Vec<String>,
    ) -> (Self, Headings) {
        let (sniffer, path, is_list) =
            (Sniffer::new(wanted, input, file), &input.files[file].path, wanted.is_list());
        let Opening { mut comments, commented, sample, top } = sniffer.opening(head, notes);
        let offset = |part: &str| part.as_ptr() as usize - head.as_ptr() as usize;
        let comments_end = comments.last().map_or(0, |line| offset(line) + line.len());
        let separator = String::from_utf8_lossy(sample.syntax.separator()).into_owned();
        let (above, data) = sample.rows.split_at(top.titles + usize::from(top.has_header));
        let header = commented
            .as_ref()
            .map(|(line, row)| (*line, row))
            .or(above.get(top.titles).map(|row| (row.raw, row)));
        let (header_line, header) = header.unzip();
        if is_list {
            // The syntax of a list knows its comments.
            comments.clear();
        }

        let (mut headings, width) = match (header, wanted) {
            (Some(header), _) => {
                let names = names_of(header, data, wanted, notes);
                let width = names.len();
                (Headings::new(names, path, notes), width)
            }
            (None, _) if let Some(first) = wanted.inherited(file) => {
                (Headings::new(first.to_vec(), path, notes), first.len())
            }
            (None, Wanted::Named(_)) => {
                let widest = data.iter().map(|row| row.width).max().filter(|_| input.pads_rows);
                let width = widest.unwrap_or(sample.usual_width().0);
                (Headings::numbered(width, path), width)
            }
            (None, _) if is_list => {
                let width = data.iter().map(|row| row.width).max().unwrap_or(0);
                (Headings::numbered(width, path), width)
            }
            (None, Wanted::Roles(columns)) => {
                let sound = data.iter().filter(|row| sniffer.fits(row, sample.syntax));
                let usual = commonest(sound.map(|row| row.cells.len())).map(|(width, _)| width);
                let positional = columns.iter().filter(|column| !column.needs_name).count();
                let width = match wanted.given(input).is_empty() {
                    true => usual.unwrap_or(usize::MAX).min(positional),
                    false => usual.unwrap_or(sample.usual_width().0),
                };
                (Headings::numbered(width, path), width)
            }
        };
        headings.is_text = true;
        if is_list {
            headings.preview = Preview {
                name: input.files[file].name().display().to_string(),
                head: head.to_owned(),
                skipped_lines: input.skipped_lines,
                comments_end,
                rows_start: data.first().map_or(head.len(), |row| offset(row.raw)),
                syntax: Some(sample.syntax),
                ..Preview::default()
            };
        }

        let is_named = wanted.roles().is_empty();
        let first_line = header_line.filter(|line| head.starts_with(line) && is_named).map(str::to_owned);
        let lines_above =
            header_line.filter(|_| !is_list).map_or(0, |line| lines(&head[..offset(line)]).count());
        let skipped = comments.into_iter().chain(above.iter().map(|row| row.raw)).chain(header_line);
        let mut preamble = Vec::from_iter(skipped.map(str::to_owned));
        preamble.sort_unstable();
        preamble.dedup();
        // `a, b, c` is how people type a table, and means no spaces in its cells.
        let is_spaced = |row: &SampleRow<'_>| {
            row.width > 1 && row.raw.matches(&format!("{separator} ")).count() >= row.width - 1
        };
        let is_even =
            width > 1 && 10 * data.iter().filter(|row| row.width == width).count() >= 9 * data.len();
        // Sentences with a comma each are even too, but have a space after it.
        let is_regular = (header.is_some() && !top.is_doubtful && (is_even || width == 1))
            || (is_even && !sample.rows.iter().all(is_spaced));
        let dialect = Self {
            shape: Shape { is_regular, has_quotes: sample.has_quotes() },
            syntax: sample.syntax,
            normalization: input.chosen_normalization(),
            nulls: input.nulls.clone(),
            lines_above: lines_above as u64,
            pads_rows: input.pads_rows,
            list_is_open: false,
            keeps_spaces: is_named
                && (sample.syntax.is_exact()
                    || !(header.is_some_and(is_spaced) && sample.rows.iter().all(is_spaced))),
            keeps_empty_rows: is_named,
            widths: if is_list { 1..=MOST_CELLS } else { width..=width },
            doubts_comments: is_list && !has_numbers(head),
            suspects: suspects(&preamble, sample.syntax),
            preamble,
            keeps_repeats: first_line.is_some() && (width == 1 || input.chosen_header() == Some(true)),
            first_line,
        };
        let is_packed =
            |at: usize| data.iter().any(|row| row.cells.get(at).is_some_and(|cell| cell.contains('|')));
        (dialect.with_list(wanted, &headings, input, is_packed), headings)
    }

    /// Lets rows be as long as their list, unless it is packed into one cell, where an unquoted comma must be noticed.
    fn with_list(
        self,
        wanted: &Wanted,
        headings: &Headings,
        input: &Input,
        is_packed: impl Fn(usize) -> bool,
    ) -> Self {
        let binding = Binding::new(wanted, headings, input, &mut Vec::new()).unwrap_or_default();
        let Some(list) = binding.places.last().copied().flatten().filter(|_| wanted.has_list()) else {
            return self;
        };
        let required = binding
            .places
            .iter()
            .zip(wanted.roles())
            .filter_map(|(place, column)| place.filter(|_| !column.optional));
        let least = required.max().map_or(0, |at| at + 1);
        match (headings.are_given && list + 1 < headings.own) || is_packed(list) {
            true => Self { widths: least..=headings.own.max(list + 1), ..self },
            false => Self { widths: least..=MOST_CELLS, list_is_open: true, ..self },
        }
    }

    /// Says whether the line is a row. It is a bad record if it should be one, but has the wrong width.
    #[inline(always)]
    pub(super) fn admit(&self, raw: &str, text: &str, cells: &Cells, starts_file: bool) -> Result<Verdict> {
        if self.widths.contains(&cells.all.len()) && !self.is_suspect(raw.as_bytes(), raw.len()) {
            return Ok(Verdict::Row);
        }
        self.admit_unusual(raw, text, cells, starts_file)
    }

    /// Whether the line of `len` bytes that `bytes` begin with may be blank, or belong to the preamble.
    #[inline(always)]
    fn is_suspect(&self, bytes: &[u8], len: usize) -> bool {
        self.suspects[usize::from(initial(bytes))] >> (len % 64) & 1 == 1
    }

    /// Whether [`Self::admit`] would take the line of the right width that lies from `start` to the `next` one.
    #[inline(always)]
    pub(super) fn is_surely_row(&self, text: &str, start: usize, next: usize) -> bool {
        let end = next - 1 - usize::from(ends_in_return(text.as_bytes(), start as u32, next as u32));
        !self.is_suspect(&text.as_bytes()[start..], end - start) || self.is_row_after_all(&text[start..end])
    }

    #[inline(never)]
    fn is_row_after_all(&self, raw: &str) -> bool {
        let has_content = |byte: &u8| *byte > b'"' && !self.syntax.separator().contains(byte);
        !raw.starts_with('\u{feff}')
            && self.preamble.binary_search_by(|known| known.as_str().cmp(raw)).is_err()
            && if self.keeps_empty_rows { !raw.is_empty() } else { raw.as_bytes().iter().any(has_content) }
    }

    /// The one width of all rows, if their cells can be used as they lie in the file.
    pub(super) fn grid_width(&self) -> Option<usize> {
        let width = *self.widths.start();
        // Under a stated quoting, only a row's own cells tell a null from the same text in quotes.
        let is_as_read = self.normalization.is_none() && (self.nulls.is_empty() || !self.syntax.is_exact());
        (width == *self.widths.end() && width > 0 && is_as_read).then_some(width)
    }

    /// The separator, if a cell without quotes is all that stands between two, and has no quote.
    pub(super) fn verbatim_separator(&self) -> Option<u8> {
        (self.keeps_spaces && self.syntax.quoting).then(|| self.syntax.separator()[0])
    }

    pub(super) fn is_short(&self, cells: &Cells) -> bool {
        cells.all.len() < *self.widths.start()
    }

    pub(super) fn has_semicolons(&self) -> bool {
        self.syntax.separator() == b";"
    }

    fn admit_unusual(&self, raw: &str, text: &str, cells: &Cells, starts_file: bool) -> Result<Verdict> {
        let is_blank_from =
            |from: usize| (from..cells.all.len()).all(|at| cells.get(text, at).trim_ascii().is_empty());
        let (line, fits) = (raw.trim_start_matches('\u{feff}'), self.widths.contains(&cells.all.len()));
        if self.first_line.as_deref() == Some(line) && !starts_file {
            return Ok(if self.keeps_repeats { Verdict::Row } else { Verdict::RepeatedHeader });
        } else if self.preamble.binary_search_by(|known| known.as_str().cmp(line)).is_ok() {
            return Ok(Verdict::Skipped);
        } else if cells.all.is_empty() && self.doubts_comments && !Comments::CERTAIN.begin(raw.as_bytes()) {
            return Ok(Verdict::DoubtfulComment);
        } else if is_blank_from(0) {
            // In a table of one column a blank line is a null, unless it may lie above the header.
            let is_null = self.keeps_empty_rows
                && fits
                && (!raw.is_empty() || self.first_line.is_some() || self.preamble.is_empty());
            return Ok(if is_null { Verdict::Row } else { Verdict::Skipped });
        } else if fits
            || (cells.all.len() >= *self.widths.start()
                && cells.all.len() <= MOST_CELLS
                && is_blank_from(*self.widths.end()))
        {
            return Ok(Verdict::Row);
        }
        let found = cells.all.len();
        if self.pads_rows && self.is_short(cells) {
            return Ok(Verdict::Short(*self.widths.start()));
        }
        let expected = if self.is_short(cells) { self.widths.start() } else { self.widths.end() };
        Err(Error::bad_record(format_args!(
            "column {}: expected {expected} columns",
            found.min(*expected) + 1
        )))
    }
}

/// The headings in a header. R leaves out that of its row names, so its rows are one cell wider.
fn names_of(
    header: &SampleRow<'_>,
    data: &[SampleRow<'_>],
    wanted: &Wanted,
    notes: &mut Vec<String>,
) -> Vec<String> {
    let mut names = Vec::from_iter(header.headings().map(str::to_owned));
    // The rows of a list may just have a further column, and the cells under a lone heading a decimal comma. So there
    // the header must have R's quotes.
    let has_quotes = header.raw.starts_with('"');
    if !wanted.has_list()
        && (has_quotes || (!wanted.is_list() && header.width > 1))
        && data.iter().all(|row| row.width == header.width + 1)
        && data.iter().any(|row| row.cells.len() == row.width)
    {
        let note = "the header is one name short, so the first cells are taken for row names: --skip-lines leaves out a title";
        notes.extend((!has_quotes).then(|| note.into()));
        names.insert(0, String::new());
    } else if data.iter().any(|row| row.cells.len() > names.len() && row.width == header.width) {
        names.resize(header.width, String::new());
    }
    names
}

/// The first byte of a line, or the one after its opening quote.
#[inline(always)]
fn initial(line: &[u8]) -> u8 {
    line.get(usize::from(line.first() == Some(&b'"'))).copied().unwrap_or(0)
}

fn suspects(preamble: &[String], syntax: Syntax) -> Box<[u64; 256]> {
    // A blank line begins with such a byte, and so does a byte-order mark.
    let is_suspect = |byte: u8| {
        byte <= b'"' || byte == 0xef || [Some(syntax.separator()[0]), syntax.escape()].contains(&Some(byte))
    };
    let mut suspects =
        Box::new(std::array::from_fn(|byte| if is_suspect(byte as u8) { u64::MAX } else { 0 }));
    preamble
        .iter()
        .for_each(|line| suspects[usize::from(initial(line.as_bytes()))] |= 1 << (line.len() % 64));
    suspects
}
