//! Finds the header, and the titles above it.
//!
//! The header is the first row below any titles that has names which the user or the job knows, or else words above
//! numbers. Without one, a first row of words is a header for a table and a row for a workload, and that is said.

use std::borrow::Cow;

use super::sample::{Sample, SampleRow, is_number};
use super::sniffer::Sniffer;
use crate::edges::input::text::Syntax;

/// Words are a title above numbers, and no row of a list, only if at least this many rows follow.
const FEWEST_BELOW_TITLE: usize = 10;
/// The rows of a list may be very long, so only their first cells are compared.
const MOST_COMPARED: usize = 16;

/// Where the rows of a sample begin.
#[derive(Default)]
pub(crate) struct Top {
    /// How many rows are titles.
    pub(crate) titles: usize,
    /// Whether a header follows the titles.
    pub(crate) has_header: bool,
    /// Whether the other answer is likely too.
    pub(crate) is_doubtful: bool,
}

impl Sniffer<'_> {
    pub(super) fn top(&self, sample: &Sample<'_>) -> Top {
        let (rows, stated) = (&sample.rows, self.input.chosen_header());
        if rows.is_empty() || stated == Some(false) {
            return Top::default();
        }
        let header_at = |titles, is_doubtful| Top { titles, has_header: true, is_doubtful };
        let (is_list, has_roles) = (self.wanted.is_list(), !self.wanted.roles().is_empty());
        let inherited = self.inherited.filter(|_| stated.is_none());
        let is_known = |at: &usize| match inherited {
            Some(first) => {
                let known = rows[*at].headings().filter(|cell| first.iter().any(|known| known == cell));
                2 * known.count() >= rows[*at].cells.len() && (*at == 0 || heads_table(&rows[*at..]))
            }
            None => {
                has_roles
                    && !is_list
                    && !self.expects_header()
                    && self.has_new_words(&rows[*at..])
                    && self.names_a_role(&rows[*at])
            }
        };
        let named = self.named_header(sample).filter(|_| inherited.is_none());
        if let Some(at) = named.or_else(|| self.candidates(sample).find(is_known)) {
            return header_at(at, false);
        } else if let Some(at) = self.candidates(sample).find(|&at| self.looks_like_header(sample, at)) {
            // A bad cell in a first row of data stands beside good ones.
            let has_data = has_roles
                || rows[at].cells.iter().any(|cell| is_number(cell, sample.syntax))
                || self.recurs(&rows[at..]);
            return header_at(at, has_data && !self.expects_header() && inherited.is_none());
        }
        let titles = if is_list { titles_of_list(sample) } else { lone_titles(sample) };
        let (has_header, is_doubtful) = match inherited {
            Some(first) => (rows[titles].width != first.len() && !self.input.pads_rows, false),
            None if self.expects_header() => (true, false),
            None if is_list => (false, titles == 0 && self.stands_alone(rows)),
            None if has_roles => (false, false),
            None => {
                let numbers =
                    Vec::from_iter(rows[titles].cells.iter().filter(|cell| is_number(cell, sample.syntax)));
                let are_years =
                    numbers.len() > 1 && numbers.iter().all(|cell| matches!(cell.parse(), Ok(1800..2200)));
                let has_gap =
                    self.above_figures(&rows[titles..], sample.syntax).any(|cell| self.is_gap(cell));
                // A title with a number in it looks like a row, but then the header follows.
                let below = &rows[titles + 1..];
                let may_be_title = below.len() > 1 && self.heads_numbers(below, sample.syntax);
                (
                    numbers.is_empty() && !has_gap && !self.recurs(&rows[titles..]),
                    numbers.is_empty() || are_years || may_be_title || titles > 0,
                )
            }
        };
        Top { titles: if has_header || is_list { titles } else { 0 }, has_header, is_doubtful }
    }

    /// The first row that has all the names which the user or the job asks for.
    pub(super) fn named_header(&self, sample: &Sample<'_>) -> Option<usize> {
        let rows = &sample.rows;
        let is_named = |at: &usize| {
            // A long line of an adjacency list may have any words.
            let may_head = || {
                !self.wanted.is_list()
                    || self.expects_header()
                    || self.begins_with_names(&rows[*at])
                    || heads_table(&rows[*at..])
            };
            self.names_all(&rows[*at]) && may_head()
        };
        if self.named.is_empty() {
            return self.candidates(sample).find(is_named);
        }
        // The user may have taken a value for a name.
        let is_value = |at: usize| {
            rows[0].width == rows[at].width
                && (self.heads_numbers(rows, sample.syntax) || self.recurs(&rows[at..]))
        };
        (0..rows.len()).find(is_named).filter(|&at| at == 0 || !is_value(at))
    }

    /// The rows that have only titles above them.
    fn candidates<'s>(&'s self, sample: &'s Sample<'_>) -> impl Iterator<Item = usize> + 's {
        let (rows, is_list) = (&sample.rows, self.wanted.is_list());
        let lone = if is_list { 0 } else { lone_titles(sample) };
        let has_roles = !self.wanted.roles().is_empty() && !is_list;
        let may_be_title = |row: &&SampleRow<'_>| match has_roles {
            true => !self.fits(row, sample.syntax),
            false => row.raw.contains(char::is_alphabetic),
        };
        let last = lone + rows[lone..].iter().take_while(may_be_title).count();
        (0..rows.len().min(last + 1)).filter(move |&at| {
            let (above, row) = (&rows[lone.min(at)..at], &rows[at]);
            let is_unlike = |title: &SampleRow<'_>| match is_list {
                true => title.cells.len() != row.cells.len(),
                false => {
                    title.cells.len() < row.cells.len()
                        || (title.width > row.width && title.raw.contains(' ') && !self.input.pads_rows)
                }
            };
            let is_set_apart = || {
                row.follows_gap
                    && !is_list
                    && !row.raw.starts_with('#')
                    && rows.get(at + 1).is_some_and(|next| !next.follows_gap)
                    && above.iter().all(|title| title.raw != row.raw)
                    && !self.heads_numbers(above, sample.syntax)
            };
            has_roles || above.iter().all(is_unlike) || is_set_apart()
        })
    }

    /// Whether a row of unknown names has words above numbers.
    fn looks_like_header(&self, sample: &Sample<'_>, at: usize) -> bool {
        let (rows @ [row, below @ ..], syntax) = (&sample.rows[at..], sample.syntax) else { return false };
        if self.wanted.roles().is_empty() {
            let lone = lone_titles(sample);
            return (at == lone || (at > lone && row.width > 1 && heads_table(rows)))
                && self.heads_numbers(rows, syntax);
        } else if !self.wanted.is_list() {
            // A bad first row must not pass for a header, so it may have no digit.
            let is_last_unfit =
                !self.fits(row, syntax) && below.first().is_some_and(|next| self.fits(next, syntax));
            return is_last_unfit
                && !self.expects_header()
                && self.has_new_words(rows)
                && !row.raw.contains(|c: char| c.is_ascii_digit());
        }
        let has_numbers =
            |at: usize| below.iter().all(|row| row.cells.get(at).is_some_and(|cell| is_number(cell, syntax)));
        let has_index = row.cells.len() > 2 && row.cells[0].is_empty() && has_numbers(0);
        (row.cells.len() > 1
            && below.len() > at.min(1)
            && below.iter().all(|other| other.width >= row.cells.len()))
            && (at == 0 || below.iter().all(|other| other.width == below[0].width) || heads_table(rows))
            && (has_index
                || (self.has_new_words(rows)
                    && ((0..row.cells.len()).any(has_numbers) || self.names_a_role(row))))
    }

    /// The first row's cells that stand above numbers, dates or times.
    fn above_figures<'r>(
        &'r self,
        rows: &'r [SampleRow<'_>],
        syntax: Syntax,
    ) -> impl Iterator<Item = &'r str> {
        let has_figures = move |&(at, _): &(usize, &str)| {
            let below = rows[1..].iter().filter_map(|row| row.cells.get(at));
            let mut below = below.filter(|cell| !is_missing(cell) && !self.is_null(cell)).peekable();
            below.peek().is_some() && below.all(|cell| is_figure(cell, syntax))
        };
        rows[0].headings().enumerate().filter(has_figures).map(|(_, cell)| cell)
    }

    /// Whether the first row has a word above figures, and figures above at most half of them.
    fn heads_numbers(&self, rows: &[SampleRow<'_>], syntax: Syntax) -> bool {
        let tops = Vec::from_iter(self.above_figures(rows, syntax));
        let figures = tops.iter().filter(|cell| is_figure(cell, syntax)).count();
        2 * figures <= tops.len()
            && tops.iter().any(|cell| !is_figure(cell, syntax) && !is_missing(cell) && !self.is_gap(cell))
    }

    /// Whether a cell stands for a missing value, and is surely no name.
    fn is_gap(&self, cell: &str) -> bool {
        !cell.is_empty() && (cell.chars().all(|c| "-–—?.*".contains(c)) || self.is_null(cell))
    }

    /// Whether a cell of the first row comes again: in its column, or anywhere in a list.
    fn recurs(&self, rows: &[SampleRow<'_>]) -> bool {
        let (first, is_list) = (&rows[0], self.wanted.is_list());
        let is_in_column = |other: &SampleRow<'_>| {
            other.cells.iter().zip(&first.cells).any(|(a, b)| a == b && !a.is_empty())
        };
        rows.iter()
            .filter(|other| other.raw != first.raw)
            .any(|other| if is_list { share_a_cell(first, other) } else { is_in_column(other) })
    }

    /// Whether the first row has a word for each role and no other cells, and the data has none of them. An index
    /// column's heading is empty.
    fn has_new_words(&self, rows: &[SampleRow<'_>]) -> bool {
        let is_word = |cell: &Cow<'_, str>| {
            cell.starts_with(|c: char| c.is_alphabetic() || "#_:".contains(c)) && !is_missing(cell)
        };
        rows[0].cells.len() >= self.required()
            && rows[0].cells.iter().skip_while(|cell| cell.is_empty()).all(is_word)
            && !self.recurs(rows)
    }

    /// Whether the first row of a list is the only one that shares no cell with another, as a header would be.
    fn stands_alone(&self, rows: &[SampleRow<'_>]) -> bool {
        let below = &rows[1..];
        let is_linked = |row: &&SampleRow<'_>| {
            below.iter().any(|other| !std::ptr::eq(*row, other) && share_a_cell(row, other))
        };
        below.iter().all(|row| row.width == rows[0].width)
            && self.has_new_words(rows)
            && 2 * below.iter().filter(is_linked).count() > below.len()
    }

    /// The last comment as a row, if it is the header. NumPy and many scripts write theirs so.
    pub(super) fn commented_header<'h>(
        &self,
        line: &'h str,
        sample: &Sample<'_>,
        top: &Top,
    ) -> Option<SampleRow<'h>> {
        let row = Sample::read(line.trim_start_matches(['#', '%', ' ']), sample.syntax).rows.pop()?;
        let ((width, count), is_list) = (sample.usual_width(), self.wanted.is_list());
        // A comment may describe a list whose rows have many widths, but it cannot name their columns.
        let fits = row.width > 1 && row.width == width && (!is_list || count == sample.rows.len());
        let is_header = match self.input.chosen_header() {
            Some(false) => false,
            _ if is_list && !self.expects_header() => !top.has_header && self.begins_with_names(&row),
            _ if sample.rows.get(top.titles).is_some_and(|first| self.names_all(first)) => false,
            _ => self.names_all(&row) || (!top.has_header && self.wanted.roles().is_empty()),
        };
        (fits && is_header).then_some(row)
    }
}

fn is_figure(cell: &str, syntax: Syntax) -> bool {
    cell.starts_with(|c: char| c.is_ascii_digit()) || is_number(cell, syntax)
}

fn is_missing(cell: &str) -> bool {
    ["", "null", "none", "na", "n/a", "nan", "inf", "-inf", "infinity", "\\n"]
        .iter()
        .any(|word| cell.eq_ignore_ascii_case(word))
}

/// Whether most of the later rows are as wide as the first.
fn heads_table(rows: &[SampleRow<'_>]) -> bool {
    2 * rows[1..].iter().filter(|other| other.width == rows[0].width).count() >= rows.len() - 1
}

fn share_a_cell(a: &SampleRow<'_>, b: &SampleRow<'_>) -> bool {
    a.cells
        .iter()
        .take(MOST_COMPARED)
        .any(|cell| b.cells.iter().take(MOST_COMPARED).any(|other| other == cell))
}

/// The number of first rows that are one cell of prose above a wider table. A spreadsheet pads those with empty cells.
fn lone_titles(sample: &Sample<'_>) -> usize {
    let width = sample.usual_width().0;
    let is_title = |row: &SampleRow<'_>| match &row.cells[..] {
        [cell] if width > 2 - usize::from(cell.contains([' ', '='])) => {
            row.width != width || (width > 2 && cell.contains(' ')) || cell == "sep="
        }
        _ => false,
    };
    sample.rows.iter().position(|row| !is_title(row)).unwrap_or(0)
}

/// The number of first rows that are prose above rows of one width, and differ from those in both form and words.
fn titles_of_list(sample: &Sample<'_>) -> usize {
    let (syntax, rows) = (sample.syntax, &sample.rows);
    let is_prose = |row: &SampleRow<'_>| match syntax.has_runs {
        true => !(is_number(&row.cells[0], syntax) || (syntax.quoting && row.raw.starts_with('"'))),
        false => matches!(&row.cells[..], [prose] if prose.contains(' ')),
    };
    let count = rows.iter().take_while(|row| is_prose(row) && row.raw.contains(char::is_alphabetic)).count();
    let (titles, rest @ [first, _, ..]) = rows.split_at(count) else { return 0 };
    let is_plain = |cell: &Cow<'_, str>| match syntax.has_runs {
        true => syntax.quoting || is_number(cell, syntax),
        false => !cell.contains(' '),
    };
    let is_row = |row: &SampleRow<'_>| {
        row.cells.len() == first.cells.len()
            && row.cells.iter().all(is_plain)
            && !titles.iter().any(|title| share_a_cell(title, row))
    };
    let are_enough = !syntax.has_runs || syntax.quoting || rest.len() >= FEWEST_BELOW_TITLE;
    if are_enough && first.cells.len() > 1 && rest.iter().all(is_row) { count } else { 0 }
}
