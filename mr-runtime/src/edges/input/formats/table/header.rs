//! Tells a header from a row by its look, takes its headings, and says what was made of it.

use super::column::Wanted;
use super::sample::{Sample, SampleRow};
use crate::base::codec::Decimal;
use crate::base::numeral::Numeral;
use crate::edges::input::text::Syntax;

/// Where the rows of a sample begin.
#[derive(Default)]
pub(super) struct Top {
    /// How many rows are titles.
    pub(super) titles: usize,
    /// Whether a header follows the titles.
    pub(super) has_header: bool,
    /// Whether the other answer is likely too.
    pub(super) is_doubtful: bool,
}

/// Decides on a header that nothing is known of. Only words above numbers are sure to be one.
pub(super) fn guess_header(rows: &[SampleRow<'_>], syntax: Syntax, titles: usize) -> Top {
    let numbers = Vec::from_iter(rows[0].cells.iter().filter(|cell| is_number(cell, syntax)));
    if heads_numbers(rows, syntax) {
        return Top { titles, has_header: true, is_doubtful: false };
    }
    let are_years = numbers.len() > 1 && numbers.iter().all(|cell| matches!(cell.parse(), Ok(1800..2200)));
    let has_header = numbers.is_empty() && !recurs(&rows[0], &rows[1..]);
    Top {
        titles: if has_header { titles } else { 0 },
        has_header,
        is_doubtful: numbers.is_empty() || are_years,
    }
}

pub(super) fn is_number(cell: &str, syntax: Syntax) -> bool {
    Numeral::of_cell(cell.as_bytes(), syntax.separator() == b";").and_then(Decimal::of).is_some()
        || (cell.parse::<f64>().is_ok() && cell.contains(|c: char| c.is_ascii_digit()))
}

/// Whether the first row has a word above a column of numbers, dates or times, and no number above another.
pub(super) fn heads_numbers(rows: &[SampleRow<'_>], syntax: Syntax) -> bool {
    let is_figure = |cell: &str| is_number(cell, syntax) || cell.starts_with(|c: char| c.is_ascii_digit());
    let below = |at: usize| {
        rows[1..].iter().filter_map(move |row| row.cells.get(at)).filter(|cell| !is_missing_value(cell))
    };
    let over_figures = (0..rows[0].cells.len())
        .filter(|&at| below(at).next().is_some() && below(at).all(|cell| is_figure(cell)));
    let tops = Vec::from_iter(over_figures.map(|at| &rows[0].cells[at]));
    let is_word = |cell: &&String| !is_figure(cell) && !is_missing_value(cell);
    // A bad cell in a first row of data stands among good ones, so words must be the most.
    tops.iter().any(is_word) && 2 * tops.iter().filter(|cell| is_figure(cell)).count() <= tops.len()
}

fn is_missing_value(cell: &str) -> bool {
    ["", "null", "none", "na", "n/a", "nan", "inf", "-inf", "infinity", "\\n"]
        .iter()
        .any(|word| cell.eq_ignore_ascii_case(word))
}

/// Whether a cell of `row` comes again in its column.
fn recurs(row: &SampleRow<'_>, below: &[SampleRow<'_>]) -> bool {
    let shares_a_cell =
        |other: &SampleRow<'_>| other.cells.iter().zip(&row.cells).any(|(a, b)| a == b && !a.is_empty());
    below.iter().any(|other| other.raw != row.raw && shares_a_cell(other))
}

/// Whether the row has only words, none of which the data has. An index column's heading is empty.
pub(super) fn is_wordy(row: &SampleRow<'_>, below: &[SampleRow<'_>]) -> bool {
    let is_word = |cell: &String| {
        cell.starts_with(|c: char| c.is_alphabetic() || "#_".contains(c)) && !is_missing_value(cell)
    };
    row.cells.iter().skip_while(|cell| cell.is_empty()).all(is_word) && !recurs(row, below)
}

/// The last comment as a row, if it is as wide as the table. NumPy and many scripts write their header so.
pub(super) fn commented_header<'a>(line: &'a str, sample: &Sample<'_>) -> Option<SampleRow<'a>> {
    let row = Sample::read(line.trim_start_matches(['#', '%', ' ']), sample.syntax).rows.pop()?;
    let (width, count) = sample.usual_width();
    // A comment may describe a list whose rows have many widths, but it cannot name their columns.
    let is_table = sample.syntax.comments.is_none() || count == sample.rows.len();
    (row.width > 1 && row.width == width && is_table).then_some(row)
}

/// The headings in a header. R leaves out that of its row names, so its rows are one cell wider.
pub(super) fn names_of(
    header: &SampleRow<'_>,
    data: &[SampleRow<'_>],
    wanted: &Wanted,
    notes: &mut Vec<String>,
) -> Vec<String> {
    let mut names = header.cells.clone();
    let is_one_wider = |row: &SampleRow<'_>| row.width == header.width + 1;
    // The rows of a list may just have a further column, and the cells under a lone heading a decimal comma. So there
    // the header must have R's quotes.
    let has_quotes = header.raw.starts_with('"');
    if !wanted.has_list()
        && (has_quotes || (!wanted.is_loose() && header.width > 1))
        && data.iter().all(is_one_wider)
        && data.iter().any(|row| row.cells.len() == row.width)
    {
        notes.extend(
            (!has_quotes)
                .then(|| "the header is one name short, so the first cells are taken for row names".into()),
        );
        names.insert(0, String::new());
    } else if data.iter().any(|row| row.cells.len() > names.len() && row.width == header.width) {
        names.resize(header.width, String::new());
    }
    names
}

pub(super) fn note_top(
    top: &Top,
    comments: usize,
    header: Option<&str>,
    sample: &Sample<'_>,
    notes: &mut Vec<String>,
) {
    match comments + top.titles {
        0 => {}
        1 => notes.push("skipping a line of comment or title above the rows".into()),
        lines => notes.push(format!("skipping {lines} lines of comment or title above the rows")),
    }
    match (header, sample.rows.first()) {
        _ if !top.is_doubtful => {}
        (Some(header), _) => {
            notes.push(format!("taking {header:.80?} for a header: --input-header settles that"))
        }
        (None, Some(row)) => notes.push(format!(
            "taking {:.80?} for a row, and not a header: --input-header settles that",
            row.raw
        )),
        (None, None) => {}
    }
}
