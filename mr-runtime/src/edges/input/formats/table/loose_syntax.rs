//! Tells how a file of a loose table parts its cells and marks its comments.

use super::sample::Sample;
use crate::edges::input::files::Input;
use crate::edges::input::text::{Comments, Syntax, lines};

/// The separators other than white space, in the order in which they are tried.
const MARKS: [&str; 4] = ["::", "|", ";", ","];

pub(super) fn is_number(word: &str) -> bool {
    word.parse::<f64>().is_ok() && word.contains(|c: char| c.is_ascii_digit())
}

fn are_numbers(lines: &[&str]) -> bool {
    lines.iter().flat_map(|line| line.split_ascii_whitespace()).all(is_number)
}

/// Whether the cells of most lines begin with a number, so that a line which begins with a mark is hardly a row.
pub(super) fn has_numbers(head: &str) -> bool {
    let begins_with_digit = |line: &&str| line.trim_start().starts_with(|c: char| c.is_ascii_digit());
    let (numbers, others): (Vec<_>, Vec<_>) = unmarked(head).take(100).partition(begins_with_digit);
    numbers.len() > 4 * others.len().saturating_sub(1)
}

/// The lines that are rows whatever the file's comments look like.
fn unmarked(head: &str) -> impl Iterator<Item = &str> {
    lines(head).filter(|line| !line.trim_start().starts_with(['#', '%']) && !line.trim().is_empty())
}

/// Decides whether `#word` and `%word` begin comments or names.
pub(super) fn comments_of(head: &str) -> Comments {
    fn cells(line: &str) -> impl Iterator<Item = &str> {
        line.split([' ', '\t', ',', ';', '|']).filter(|cell| !cell.is_empty())
    }
    if head.starts_with("%%") {
        return Comments { hash_words: true, percent_words: true, escapes: true };
    }
    let shows_names = |mark: char| {
        let is_name =
            |cell: &str| cell.strip_prefix(mark).is_some_and(|rest| rest.starts_with(char::is_alphanumeric));
        let mut rows = lines(head).filter(|line| !Comments::CERTAIN.begin(line.as_bytes()));
        head.contains(mark) && !has_numbers(head) && rows.any(|line| cells(line).skip(1).any(is_name))
    };
    // Rows of many widths are lists of titles, which may begin with anything.
    let is_ragged = || {
        let mut widths = unmarked(head).map(|line| cells(line).count());
        let first = widths.next();
        widths.any(|width| Some(width) != first) && !has_numbers(head)
    };
    Comments {
        hash_words: !shows_names('#'),
        percent_words: !shows_names('%') && !is_ragged(),
        escapes: false,
    }
}

/// The syntax of `text`, whose `rows` are given without comments, and another separator that suits them as well.
pub(super) fn syntax_of(
    text: &str,
    rows: &[&str],
    input: &Input,
    comments: Comments,
) -> (Syntax, Option<&'static str>) {
    let (chosen, stated) = (input.chosen_delimiter(), input.chosen_quoting());
    let separator = chosen.unwrap_or_else(|| separator_of(rows));
    let mut syntax = if separator == " " {
        Syntax::white_space().stating(stated)
    } else {
        Sample::new(text, separator, stated, false).syntax
    };
    syntax.comments = Some(comments);
    if stated.is_none() && (separator == " " || (separator == "\t" && chosen.is_none())) {
        // A title may have quotes of its own, so quotes are syntax only if all text has them.
        syntax.quoting = text.contains('"') && Sample::read(text, syntax).quotes_all(is_number);
    }
    let is_everywhere = |mark: &&str| !rows.is_empty() && rows.iter().all(|row| bare(row).contains(mark));
    (syntax, MARKS.into_iter().filter(|_| separator == " " && chosen.is_none()).find(is_everywhere))
}

/// The row without the attributes in braces at its end, which have separators of their own.
fn bare(row: &str) -> &str {
    row.split_once('{').filter(|_| row.trim_end().ends_with('}')).map_or(row, |(cells, _)| cells)
}

/// A space stands for runs of white space.
fn separator_of(rows: &[&str]) -> &'static str {
    if rows.iter().any(|row| row.trim().contains('\t')) {
        // Hadoop jobs write a key, a tab, and a list with spaces.
        return if are_numbers(rows) { " " } else { "\t" };
    }
    let words = |row: &str| bare(row).split_ascii_whitespace().count();
    // A mark may also be part of a name, so it must be in every row that has more than one word.
    let separates = |mark: &&str| {
        let marks = |row: &str| bare(row).matches(mark).count();
        let is_in_first_word =
            |row: &&str| row.split_whitespace().next().is_some_and(|word| word.contains(mark));
        let is_more_even = || {
            rows.iter().all(|row| marks(row) == marks(rows[0]))
                && rows.iter().any(|row| words(row) != words(rows[0]))
        };
        rows.iter().all(|row| marks(row) > 0 || words(row) == 1)
            && 2 * rows.iter().filter(|row| marks(row) > 0).count() > rows.len()
            && (rows.iter().any(is_in_first_word) || is_more_even())
    };
    MARKS.into_iter().find(separates).unwrap_or(" ")
}
