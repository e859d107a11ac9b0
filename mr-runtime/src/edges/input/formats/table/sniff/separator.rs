//! Finds how a file parts its cells and marks its comments.

use super::sample::{SAMPLE_ROWS, Sample, SampleRow};
use super::sniffer::Sniffer;
use crate::edges::input::text::{Comments, Syntax, lines};
use crate::edges::quoting::Quoting;

/// The separators that are tried, in the order in which they win a tie.
pub(crate) const SEPARATORS: [&str; 5] = ["::", "\t", "|", ";", ","];

/// The comments at the top of a file, its first rows, and another separator that suits those as well.
type Found<'h> = (Vec<&'h str>, Sample<'h>, Option<&'static str>);

impl Sniffer<'_> {
    /// Reads a table with the separator that suits it best.
    pub(super) fn table<'h>(&self, head: &'h str) -> Found<'h> {
        let (chosen, has_roles) = (self.input.chosen_delimiter(), !self.wanted.roles().is_empty());
        let (comments, rows) = match self.input.chosen_quoting() {
            // A database writes no comments, and does not protect a `#`.
            Some(Quoting::Backslash) => (Vec::new(), head),
            _ => split_comments(head, chosen.as_ref().map_or(&SEPARATORS[..], std::slice::from_ref)),
        };
        let read =
            |separator| Sample::new(rows, separator, self.input.chosen_quoting(), self.wanted.has_list());
        let tried = SEPARATORS.into_iter().filter(|separator| chosen.is_none() && rows.contains(separator));
        let mut ranked = Vec::from_iter(tried.filter_map(|separator| {
            let sample = read(separator);
            let is_even = matches!(sample.usual_width(), (2.., count) if count == sample.rows.len());
            Some((self.merit(&sample), separator, is_even)).filter(|(merit, ..)| has_roles || merit.1 > 0)
        }));
        ranked.sort_by_key(|(merit, ..)| std::cmp::Reverse(*merit));
        let [((is_named, ..), best, _), others @ ..] = &ranked[..] else {
            return (comments, read(chosen.unwrap_or(",")), None);
        };
        let rival = others.iter().find(|(.., is_even)| *is_even && !has_roles && !is_named && *best != "\t");
        (comments, read(best), rival.map(|(_, separator, _)| *separator))
    }

    /// A separator is better if it shows a header, then if more rows fit, and then if they are wider.
    fn merit(&self, sample: &Sample<'_>) -> (bool, usize, usize) {
        let (rows, separator) = (&sample.rows, sample.syntax.separator());
        let named = self.named_header(sample);
        if !self.wanted.roles().is_empty() {
            let count = |holds: &dyn Fn(&SampleRow<'_>) -> bool| rows.iter().filter(|row| holds(row)).count();
            return (
                named.is_some(),
                count(&|row| self.fits(row, sample.syntax)),
                count(&|row| row.cells.len() >= self.required()),
            );
        }
        let (width, count) = sample.usual_width();
        // Rows of several widths are still a table if their first line is as wide as a table's.
        let is_ragged = rows.first().is_some_and(|row| row.width > 1)
            && (matches!(separator, b"," | b"\t") || self.input.pads_rows);
        let count = if width > 1 { count } else { usize::from(is_ragged) };
        (named.is_some() && width > 1, count, if separator == b"\t" { usize::MAX } else { width })
    }

    /// Reads a list, whose cells may also be parted by runs of white space, and whose comments may stand anywhere.
    pub(super) fn list<'h>(&self, head: &'h str) -> Found<'h> {
        let (rule, chosen) = (comments_of(head), self.input.chosen_delimiter());
        let is_row = |line: &&str| !rule.begin(line.as_bytes()) && !line.trim().is_empty();
        let comments = lines(head).take_while(|line| !is_row(line)).filter(|line| !line.trim().is_empty());
        let rows = Vec::from_iter(lines(head).filter(is_row));
        let from = |at: usize| {
            rows.get(at).map_or("", |row| &head[row.as_ptr() as usize - head.as_ptr() as usize..])
        };
        let read = |at: usize| Sample::read(from(0), self.syntax_of_list(from(at), &rows[at..], rule));
        // Titles may have other separators, so they are also looked for with those of the later rows.
        let sampled = rows.len().min(SAMPLE_ROWS);
        let [(first, top), (late, late_top)] = [0, sampled.saturating_sub((sampled / 4).max(2))].map(|at| {
            let trial = read(at);
            let top = self.top(&trial);
            (trial, top)
        });
        let (trial, titles) = match top.has_header || top.titles >= late_top.titles {
            true => (first, top.titles.min(rows.len())),
            false => (late, late_top.titles.min(rows.len())),
        };
        // The rows below the titles show the syntax best, unless the titles pass for rows in it.
        let sample = Some(read(titles)).filter(|sample| self.top(sample).titles == titles).unwrap_or(trial);
        let is_everywhere =
            |mark: &&str| !rows.is_empty() && rows[titles..].iter().all(|row| bare(row).contains(mark));
        let rival = marks().filter(|_| sample.syntax.has_runs && chosen.is_none()).find(is_everywhere);
        (comments.collect(), sample, rival)
    }

    /// The syntax of `text`, whose `rows` are given without comments.
    fn syntax_of_list(&self, text: &str, rows: &[&str], comments: Comments) -> Syntax {
        let (chosen, stated) = (self.input.chosen_delimiter(), self.input.chosen_quoting());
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
        syntax
    }
}

/// The separators other than white space.
fn marks() -> impl Iterator<Item = &'static str> {
    SEPARATORS.into_iter().filter(|separator| *separator != "\t")
}

fn is_number(word: &str) -> bool {
    word.parse::<f64>().is_ok() && word.contains(|c: char| c.is_ascii_digit())
}

/// Whether the cells of most lines begin with a number, so that a line which begins with a mark is hardly a row.
pub(crate) fn has_numbers(head: &str) -> bool {
    let begins_with_digit = |line: &&str| line.trim_start().starts_with(|c: char| c.is_ascii_digit());
    let (numbers, others): (Vec<_>, Vec<_>) = unmarked(head).take(100).partition(begins_with_digit);
    numbers.len() > 4 * others.len().saturating_sub(1)
}

/// The lines that are rows whatever the file's comments look like.
fn unmarked(head: &str) -> impl Iterator<Item = &str> {
    lines(head).filter(|line| !line.trim_start().starts_with(['#', '%']) && !line.trim().is_empty())
}

/// Decides whether `#word` and `%word` begin comments or names.
fn comments_of(head: &str) -> Comments {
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

/// The row without the attributes in braces at its end, which have separators of their own.
fn bare(row: &str) -> &str {
    row.split_once('{').filter(|_| row.trim_end().ends_with('}')).map_or(row, |(cells, _)| cells)
}

/// A space stands for runs of white space.
fn separator_of(rows: &[&str]) -> &'static str {
    if rows.iter().any(|row| row.trim().contains('\t')) {
        // Hadoop jobs write a key, a tab, and a list with spaces.
        return if rows.iter().flat_map(|row| row.split_ascii_whitespace()).all(is_number) {
            " "
        } else {
            "\t"
        };
    }
    let words = |row: &str| bare(row).split_ascii_whitespace().count();
    // A mark may also be part of a name, so it must be in every row that has more than one word.
    let separates = |mark: &&str| {
        let count = |row: &str| bare(row).matches(mark).count();
        let is_in_first_word = |row: &&str| {
            let rest = row.strip_prefix('"').and_then(|rest| rest.split_once('"')).map(|(_, rest)| rest);
            row.split_whitespace().next().is_some_and(|word| word.contains(mark))
                || rest.is_some_and(|rest| rest.starts_with(mark))
        };
        let is_more_even = || {
            rows.iter().all(|row| count(row) == count(rows[0]))
                && rows.iter().any(|row| words(row) != words(rows[0]))
        };
        rows.iter().all(|row| count(row) > 0 || words(row) == 1)
            && 2 * rows.iter().filter(|row| count(row) > 0).count() > rows.len()
            && (rows.iter().any(is_in_first_word) || is_more_even())
    };
    marks().find(separates).unwrap_or(" ")
}

/// Parts the comments at the top of a file from the rest. A row may begin with `#` too, as a colour or a hashtag does.
fn split_comments<'a>(head: &'a str, separators: &[&str]) -> (Vec<&'a str>, &'a str) {
    let has_separator = |line: &str| separators.iter().any(|separator| line.contains(separator));
    let has_columns =
        lines(head).find(|line| !line.trim().is_empty() && !line.starts_with('#')).is_some_and(has_separator);
    let is_comment = |line: &str| {
        line.strip_prefix('#')
            .is_some_and(|rest| rest.starts_with([' ', '#']) || (has_columns && !has_separator(rest)))
    };
    let mut comments = Vec::new();
    for line in lines(head) {
        if is_comment(line) {
            comments.push(line);
        } else if !line.trim().is_empty() {
            return (comments, &head[line.as_ptr() as usize - head.as_ptr() as usize..]);
        }
    }
    (comments, "")
}
