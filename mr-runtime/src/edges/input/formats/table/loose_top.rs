//! Finds the comments, titles and header at the top of a file of a loose table.
//!
//! The cells of such a file may all be words, so a first row is data unless something shows that it is not.

use super::column::plain_name;
use super::detect::{Detector, MOST_TITLES, Opening};
use super::header::Top;
use super::loose_syntax::{comments_of, is_number, syntax_of};
use super::sample::{Sample, SampleRow};
use crate::edges::input::text::lines;

/// The number of rows that tell the separator while the first of them is tried as a header.
const TRIAL_ROWS: usize = 100;
/// Words are a title above numbers, and no row of names, only if at least this many rows follow.
const FEWEST_BELOW_TITLE: usize = 10;

pub(super) fn opening<'h>(head: &'h str, detector: &Detector<'_>) -> Opening<'h> {
    let (rule, input) = (comments_of(head), detector.input);
    let is_row = |line: &&str| !rule.begin(line.as_bytes()) && !line.trim().is_empty();
    let comments = lines(head).take_while(|line| !is_row(line)).filter(|line| !line.trim().is_empty());
    let rows = Vec::from_iter(lines(head).filter(is_row));
    let from =
        |at: usize| rows.get(at).map_or("", |row| &head[row.as_ptr() as usize - head.as_ptr() as usize..]);
    let syntax =
        |at: usize, most: usize| syntax_of(from(at), &rows[at..rows.len().min(at + most)], input, rule);
    // Each trial parts the rows from one line on into that line and its titles, as the rows' syntax reads them.
    let trial = |at: usize| Sample::read(from(0), syntax(at, TRIAL_ROWS).0);
    let has_words = |at: &usize| *at == 0 || rows[at - 1].contains(char::is_alphabetic);
    let candidates = || (0..rows.len().min(MOST_TITLES + 1)).take_while(has_words);
    let header = |titles: usize| {
        let sample = trial(titles);
        let (above, [row, below @ ..]) = sample.rows.split_at_checked(titles)? else { return None };
        // A long line of an adjacency list may have any words, so names elsewhere in a row need a table below them.
        let heads_table = || 2 * below.iter().filter(|other| other.width == row.width).count() >= below.len();
        let is_named = detector.names_all(row)
            && (detector.expects_header() || detector.begins_with_names(row) || heads_table());
        let is_header =
            is_named || (titles == 0 || below.len() > 1) && looks_like_header(row, below, detector);
        (is_header && above.iter().all(|title| title.cells.len() != row.cells.len())).then_some(Top {
            titles,
            has_header: true,
            is_doubtful: !is_named && !detector.expects_header(),
        })
    };
    let untitled = || {
        let titles = candidates().skip(1).find(|&titles| has_titles(&trial(titles), titles)).unwrap_or(0);
        let has_header = detector.expects_header() && !rows.is_empty();
        Top { titles, has_header, is_doubtful: !has_header && titles == 0 && stands_alone(&trial(0).rows) }
    };
    let mut top = match input.chosen_header() {
        Some(false) => Top::default(),
        _ => candidates().find_map(header).unwrap_or_else(untitled),
    };
    let (syntax, rival) = syntax(top.titles, rows.len());
    let sample = Sample::read(from(0), syntax);
    if sample.rows.len() < top.titles + usize::from(top.has_header) {
        top = Top::default();
    }
    Opening { comments: comments.collect(), sample, rival, top }
}

/// Whether a row of unknown names heads an index column or numbers, or has a name that the job knows.
fn looks_like_header(row: &SampleRow<'_>, below: &[SampleRow<'_>], detector: &Detector<'_>) -> bool {
    let heads_numbers =
        |at: usize| below.iter().all(|row| row.cells.get(at).is_some_and(|cell| is_number(cell)));
    let is_known = |cell: &String| {
        detector.wanted.roles().iter().any(|column| column.names.contains(&plain_name(cell).as_str()))
    };
    if row.cells.len() < 2 || below.is_empty() || below.iter().any(|other| other.width < row.cells.len()) {
        return false;
    } else if row.cells[0].is_empty() && row.cells.len() > 2 && heads_numbers(0) {
        return true;
    }
    are_new_words(row, below) && ((0..row.cells.len()).any(heads_numbers) || row.cells.iter().any(is_known))
}

/// Whether the row has only words, none of which a different row has in any column.
fn are_new_words(row: &SampleRow<'_>, below: &[SampleRow<'_>]) -> bool {
    let is_word = |cell: &String| cell.starts_with(|c: char| c.is_alphabetic() || ":_".contains(c));
    row.cells.iter().all(is_word)
        && !below.iter().any(|other| other.raw != row.raw && share_a_cell(row, other))
}

fn share_a_cell(a: &SampleRow<'_>, b: &SampleRow<'_>) -> bool {
    const MOST_COMPARED: usize = 16;
    a.cells
        .iter()
        .take(MOST_COMPARED)
        .any(|cell| b.cells.iter().take(MOST_COMPARED).any(|other| other == cell))
}

/// Whether the first row is the only one that shares no cell with another, as a header of unknown names would be.
fn stands_alone(rows: &[SampleRow<'_>]) -> bool {
    let [first, below @ ..] = rows else { return false };
    let is_linked = |row: &&SampleRow<'_>| {
        below.iter().any(|other| !std::ptr::eq(*row, other) && share_a_cell(row, other))
    };
    below.iter().all(|row| row.width == first.width)
        && are_new_words(first, below)
        && 2 * below.iter().filter(is_linked).count() > below.len()
}

/// Whether the first rows are prose above rows of one width, and differ from those in both form and words.
fn has_titles(sample: &Sample<'_>, count: usize) -> bool {
    let Some((titles, rest @ [first, _, ..])) = sample.rows.split_at_checked(count) else { return false };
    let cells = || rest.iter().flat_map(|row| &row.cells);
    let stands_out = |title: &SampleRow<'_>| match sample.syntax.has_runs {
        true => {
            rest.len() >= FEWEST_BELOW_TITLE
                && !is_number(&title.cells[0])
                && cells().all(|cell| is_number(cell))
                && !rest.iter().any(|row| share_a_cell(title, row))
        }
        false => {
            matches!(&title.cells[..], [prose] if prose.contains(' '))
                && !cells().any(|cell| cell.contains(' '))
        }
    };
    first.cells.len() > 1
        && rest.iter().all(|row| row.cells.len() == first.cells.len())
        && titles.iter().all(stands_out)
}
