//! Reads adjacency lists that have colons, commas or brackets, as in `1: 2 3`, `1:[2, 3]` and `1<TAB>2,3`.

use std::collections::HashSet;

use mr_runtime::{Preview, excerpt};

use super::numbers;

const OPENING: [char; 3] = ['[', '(', '{'];
const CLOSING: [char; 3] = [']', ')', '}'];
const MARKS: [char; 8] = [',', ':', ';', '|', '[', ']', '(', ')'];

/// How the lines of one file are punctuated.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Punctuation {
    /// The text between a source and its list.
    after_source: &'static str,
    /// Whether commas part the targets, which may then have spaces.
    has_commas: bool,
    has_brackets: bool,
    pub(super) has_numbers: bool,
}

impl Punctuation {
    /// The punctuation that every line of a file plainly has. Words may have colons and commas of their own, so
    /// there it takes a colon and a space, or brackets.
    pub(super) fn of(file: &Preview) -> Option<Self> {
        let lines = file.head()?.split(['\n', '\r']).map(str::trim_ascii);
        let lines = Vec::from_iter(lines.filter(|line| !line.is_empty() && !line.starts_with(['#', '%'])));
        [":", ": ", "->", "\t", " ", ","].into_iter().find_map(|after_source| {
            let mut form = Self { after_source, has_commas: false, has_brackets: false, has_numbers: false };
            let parts = lines.iter().map(|line| form.parts(line)).collect::<Option<Vec<_>>>()?;
            let lists = || parts.iter().map(|(_, list)| *list).filter(|list| !list.is_empty());
            lists().next()?;
            // Braces with a colon are the attributes of an edge.
            form.has_brackets = lists().all(|list| {
                list.starts_with(OPENING)
                    && list.ends_with(CLOSING)
                    && !list.contains("':")
                    && !list.contains("\":")
            });
            form.has_commas = lists().any(|list| list.contains(','));
            form.has_numbers = parts.iter().all(|&(source, list)| {
                form.targets(list).chain([source]).all(|name| numbers::parse(name.as_bytes()).is_some())
            });
            let has_marks = form.has_commas || form.has_brackets;
            let has_squares = form.has_brackets
                && lists().all(|list| list.starts_with('['))
                && has_marks
                && parts.iter().all(|(source, _)| !source.starts_with('['));
            let is_one_cell = || {
                lists().all(|list| !list.contains('\t'))
                    && parts.iter().all(|(source, _)| !source.contains('\t'))
            };
            let is_plain = match after_source {
                ":" | "->" => form.has_numbers || has_squares,
                ": " => {
                    is_one_cell()
                        && parts.iter().all(|(source, list)| !source.contains(',') && !list.contains(": "))
                }
                "," => has_squares,
                _ => has_squares || (form.has_numbers && has_marks && is_one_cell()),
            };
            is_plain.then_some(form)
        })
    }

    /// A line's source and its list. A node without links may stand alone.
    pub(super) fn parts(self, line: &str) -> Option<(&str, &str)> {
        let line = line.trim_ascii();
        let alone = || {
            let has_mark = self.after_source.starts_with(':');
            let source = line.strip_suffix(':').filter(|_| has_mark);
            source
                .or(Some(line).filter(|line| !line.contains([' ', '\t', ',', ':'])))
                .map(|source| (source, ""))
        };
        let (source, list) = line.split_once(self.after_source).or_else(alone)?;
        let list = list.trim_ascii();
        // CSV puts a list in quotes.
        let list = list
            .strip_prefix('"')
            .and_then(|list| list.strip_suffix('"'))
            .filter(|list| !list.contains('"'))
            .unwrap_or(list);
        Some((unquoted(source), list)).filter(|(source, _)| !source.is_empty())
    }

    pub(super) fn targets(self, list: &str) -> impl Iterator<Item = &str> {
        let inside = list
            .strip_prefix(OPENING)
            .and_then(|list| list.strip_suffix(CLOSING))
            .filter(|_| self.has_brackets);
        let parts = move |c: char| {
            if self.has_commas { c == ',' } else { c.is_ascii_whitespace() || (c == ',' && self.has_numbers) }
        };
        inside.unwrap_or(list).split(parts).map(unquoted).filter(|name| !name.is_empty())
    }
}

fn unquoted(name: &str) -> &str {
    let name = name.trim_ascii();
    ['"', '\''].iter().find_map(|&quote| name.strip_prefix(quote)?.strip_suffix(quote)).unwrap_or(name)
}

/// The warning for a name that is hardly one: a code fence, or numbers and other nodes' names with punctuation.
pub(super) fn doubt(file: &Preview) -> Option<String> {
    if let Some(fence) = file.rows().flat_map(|(_, cells)| cells).find(|name| name.starts_with("```")) {
        return Some(format!("{} is taken for a name: remove it if it is a code fence", excerpt(fence)));
    }
    let has_marks = |name: &&str| name.contains(MARKS);
    let (marked, plain): (Vec<_>, Vec<_>) = file.rows().flat_map(|(_, cells)| cells).partition(has_marks);
    let known =
        HashSet::<&str>::from_iter(plain.into_iter().take(if marked.is_empty() { 0 } else { usize::MAX }));
    let is_part = |part: &str| {
        let is_number =
            |word: &str| word.starts_with(|c: char| c.is_ascii_digit()) && word.parse::<f64>().is_ok();
        known.contains(part) || part.split_ascii_whitespace().all(is_number)
    };
    let is_list = |name: &&str| {
        let mut parts = name.split(MARKS).map(unquoted).filter(|part| !part.is_empty()).peekable();
        parts.peek().is_some() && parts.all(is_part)
    };
    let name = excerpt(marked.into_iter().find(is_list)?);
    Some(format!(
        "{name} is taken for one name: if its punctuation parts names, make that a tab, as `tr` can"
    ))
}
