//! The first rows of a delimited file, as one syntax reads them.

use std::borrow::Cow;

use crate::base::codec::Decimal;
use crate::base::numeral::Numeral;
use crate::edges::input::text::{Cells, Form, Syntax, lines};
use crate::edges::quoting::Quoting;

pub(crate) const SAMPLE_ROWS: usize = 100;

pub(crate) struct SampleRow<'a> {
    pub(crate) raw: &'a str,
    /// The cells, trimmed, up to the last one that is not empty.
    pub(crate) cells: Vec<Cow<'a, str>>,
    quoted: Vec<bool>,
    /// The number of cells, with any empty ones at the end.
    pub(crate) width: usize,
    /// Whether an empty row stands above this one.
    pub(super) follows_gap: bool,
}

impl SampleRow<'_> {
    /// The cells as names, without the `##` that marks the header among the lines of a preamble.
    pub(crate) fn headings(&self) -> impl Iterator<Item = &str> {
        let has_mark = |at: usize| at == 0 && self.raw.starts_with("##");
        self.cells
            .iter()
            .enumerate()
            .map(move |(at, cell)| if has_mark(at) { cell.trim_start_matches(['#', ' ']) } else { &**cell })
    }
}

/// The first rows that have anything in them.
pub(crate) struct Sample<'a> {
    pub(crate) syntax: Syntax,
    pub(crate) rows: Vec<SampleRow<'a>>,
}

impl<'a> Sample<'a> {
    /// Also finds out how the file quotes, unless that is `stated`. `has_list` says whether its rows may end in a list.
    pub(crate) fn new(head: &'a str, separator: &str, stated: Option<Quoting>, has_list: bool) -> Self {
        let mut syntax = Syntax::new(separator).stating(stated);
        if stated.is_some() {
            return Self::read(head, syntax);
        } else if separator == "\t" {
            syntax.tabs =
                lines(head).take(SAMPLE_ROWS).map(|line| line.matches('\t').count()).max().unwrap_or(0);
        }
        let sample = Self::read(head, syntax);
        if has_list && matches!(separator, "|" | "::") && !sample.needs_quotes() {
            // In a list of bare cells a quote is an ordinary character, unless the file shows otherwise.
            syntax.quoting = false;
            return Self::read(head, syntax);
        } else if head.contains("\\\"") {
            syntax.backslashes = true;
            let other = Self::read(head, syntax);
            if other.usual_width().1 > sample.usual_width().1
                || shows_backslashes(head, Syntax::new(separator))
            {
                return other;
            }
        }
        sample
    }

    pub(crate) fn read(head: &'a str, syntax: Syntax) -> Self {
        let (mut rows, mut cells, mut at, mut follows_gap) = (Vec::new(), Cells::default(), 0, false);
        cells.keeps_spaces = syntax.is_exact();
        // Under a stated quoting, a cell that is open at the end of the head goes on in the file.
        while at < head.len()
            && rows.len() < SAMPLE_ROWS
            && let Some((end, next)) =
                syntax.scan(head.as_bytes(), at, at == 0 || !syntax.is_exact(), &mut cells)
        {
            let quoted =
                Vec::from_iter(cells.all.iter().map(|cell| syntax.quoting && cell.form != Form::Plain));
            cells.unescape(head);
            let filled =
                (0..cells.all.len()).rfind(|&at| !cells.get(head, at).is_empty()).map_or(0, |last| last + 1);
            // A file that has only empty cells still shows its width.
            let filled = filled.max(
                usize::from(syntax.is_exact() && rows.is_empty() && next == head.len()).min(quoted.len()),
            );
            rows.extend((filled > 0).then(|| SampleRow {
                raw: &head[at..end],
                cells: (0..filled).map(|at| cells.lend(head, at)).collect(),
                quoted: quoted[..filled].to_vec(),
                width: quoted.len(),
                follows_gap,
            }));
            (at, follows_gap) = (next, filled == 0);
        }
        Self { syntax, rows }
    }

    /// Whether every cell is quoted, unless it is empty or `may_be_bare`.
    pub(crate) fn quotes_all(&self, may_be_bare: impl Fn(&str) -> bool) -> bool {
        let mut cells = self.rows.iter().flat_map(|row| row.cells.iter().zip(&row.quoted));
        cells.all(|(cell, &quoted)| quoted || cell.is_empty() || may_be_bare(cell))
    }

    pub(crate) fn has_quotes(&self) -> bool {
        self.rows.iter().any(|row| row.quoted.contains(&true))
    }

    fn needs_quotes(&self) -> bool {
        let needs = |cell: &str| cell.contains('|') || cell.contains("::");
        let shows_need = |row: &SampleRow<'_>| {
            let is_needed = |(cell, &quoted): (&Cow<'_, str>, _)| {
                quoted && (needs(cell) || (cell.contains('"') && row.raw.contains("\"\"")))
            };
            !row.raw.contains(['\n', '\r']) && row.cells.iter().zip(&row.quoted).any(is_needed)
        };
        let is_quoted = |row: &&SampleRow<'_>| {
            row.quoted.get(1..).is_some_and(|rest| !rest.is_empty() && !rest.contains(&false))
        };
        2 * self.rows.iter().filter(is_quoted).count() >= self.rows.len() || self.rows.iter().any(shows_need)
    }

    /// The width that most rows have, and how many have it.
    pub(crate) fn usual_width(&self) -> (usize, usize) {
        commonest(self.rows.iter().map(|row| row.width)).unwrap_or_default()
    }
}

/// The commonest of the widths, and how often it comes. Of two as common, the greater wins.
pub(crate) fn commonest(widths: impl Iterator<Item = usize> + Clone) -> Option<(usize, usize)> {
    let counted = widths.clone().map(|width| (widths.clone().filter(|&other| other == width).count(), width));
    counted.max().map(|(count, width)| (width, count))
}

/// Whether some cell can be read only with `\"` for a quote.
fn shows_backslashes(head: &str, syntax: Syntax) -> bool {
    let (mut cells, mut at) = (Cells::default(), 0);
    while at < head.len()
        && let Some((_, next)) = syntax.scan(head.as_bytes(), at, true, &mut cells)
    {
        if cells.all.iter().any(|cell| cell.form == Form::Backslashed) {
            return true;
        }
        at = next;
    }
    false
}

pub(super) fn is_number(cell: &str, syntax: Syntax) -> bool {
    // In a list a comma rather stands between two names.
    let has_commas = syntax.comments.is_none();
    (has_commas
        && Numeral::of_cell(cell.as_bytes(), syntax.separator() == b";").and_then(Decimal::of).is_some())
        || (cell.parse::<f64>().is_ok() && cell.contains(|c: char| c.is_ascii_digit()))
}
