//! Tells a delimited file's separator and header from its first rows.

use super::binding::{bind_known_names, by_position};
use super::column::{Column, Kind, Wanted};
use super::header::{Top, guess_header, heads_numbers, is_number, is_wordy};
use super::headings::{partitions_of, position};
use super::sample::{Sample, SampleRow, split_comments};
use crate::edges::input::files::Input;
use crate::edges::input::text::Syntax;
use crate::edges::quoting::Quoting;

/// The separators that are tried, in the order in which they win a tie.
const SEPARATORS: [&str; 5] = ["::", "\t", "|", ";", ","];
/// A header comes after at most this many lines of title.
pub(super) const MOST_TITLES: usize = 5;

/// What the job and the user have said about a file, against which its rows are held.
pub(super) struct Detector<'a> {
    pub(super) wanted: &'a Wanted,
    pub(super) input: &'a Input,
    /// The headings that the user has named, and so that a header must have.
    named: Vec<&'a str>,
    /// The places of the roles that the user has given by number.
    numbered: Vec<Option<usize>>,
    /// The headings of an earlier file, which this one has too unless it shows its own.
    inherited: Option<&'a [String]>,
    /// The columns that the file's folders give, which a header need not name.
    partitions: Vec<String>,
}

/// The start of a file, parted into its leading comments and its first rows.
pub(super) struct Opening<'h> {
    pub(super) comments: Vec<&'h str>,
    pub(super) sample: Sample<'h>,
    /// Another separator that suits the rows as well.
    pub(super) rival: Option<&'static str>,
    pub(super) top: Top,
}

impl<'a> Detector<'a> {
    pub(super) fn new(wanted: &'a Wanted, input: &'a Input, file: usize) -> Self {
        let partitions = Vec::from_iter(partitions_of(&input.files[file].path).map(|(key, _)| key));
        let is_heading = |name: &&str| position(name).is_none() && partitions.iter().all(|key| key != name);
        let named = wanted.given(input).into_iter().filter(is_heading).collect();
        let numbered =
            wanted.roles().iter().map(|column| input.chosen_field(column.role_name()).and_then(position));
        Self {
            wanted,
            input,
            named,
            numbered: numbered.collect(),
            inherited: wanted.inherited(file),
            partitions,
        }
    }

    pub(super) fn opening<'h>(&self, head: &'h str) -> Opening<'h> {
        let separators =
            self.input.chosen_delimiter().map_or(SEPARATORS.to_vec(), |separator| vec![separator]);
        // A database writes no comments, and does not protect a `#`.
        let is_dump = self.input.chosen_quoting() == Some(Quoting::Backslash);
        let (comments, rest) = if is_dump { (Vec::new(), head) } else { split_comments(head, &separators) };
        let (sample, rival) = self.sample(rest);
        Opening { comments, top: self.top(&sample), sample, rival }
    }

    /// Whether the user has said that there is a header, or has named one of its columns.
    pub(super) fn expects_header(&self) -> bool {
        self.input.chosen_header().unwrap_or(!self.named.is_empty())
    }

    /// Reads `head` with the separator that suits it best, and names another that suits it as well.
    fn sample<'h>(&self, head: &'h str) -> (Sample<'h>, Option<&'static str>) {
        let read =
            |separator| Sample::new(head, separator, self.input.chosen_quoting(), self.wanted.has_list());
        if let Some(separator) = self.input.chosen_delimiter() {
            return (read(separator), None);
        }
        let found = SEPARATORS.into_iter().filter(|separator| head.contains(separator));
        let mut ranked = Vec::from_iter(found.map(|separator| (separator, read(separator))));
        ranked.sort_by_cached_key(|(_, sample)| std::cmp::Reverse(self.merit(sample)));
        let is_even =
            |sample: &Sample<'_>| matches!(sample.usual_width(), (2.., count) if count == sample.rows.len());
        let mut ranked = ranked
            .into_iter()
            .filter(|(_, sample)| !self.wanted.roles().is_empty() || self.merit(sample).1 > 0);
        let Some((separator, best)) = ranked.next() else { return (read(","), None) };
        let is_sure = !self.wanted.roles().is_empty() || separator == "\t" || self.merit(&best).0;
        let rival = ranked.find(|(_, sample)| !is_sure && is_even(sample)).map(|(separator, _)| separator);
        (best, rival)
    }

    /// A separator is better if it shows a header, then if more rows fit, and then if they are wider.
    fn merit(&self, sample: &Sample<'_>) -> (bool, usize, usize) {
        let is_named = sample.rows.iter().take(MOST_TITLES + 1).any(|row| self.names_all(row));
        if self.wanted.roles().is_empty() {
            let (width, count) = sample.usual_width();
            let is_tab = sample.syntax.separator() == b"\t";
            // Rows of several widths are still a table if their first line is as wide as a table's.
            let count = if width > 1 {
                count
            } else {
                usize::from(
                    sample.rows.first().is_some_and(|row| row.width > 1)
                        && matches!(sample.syntax.separator(), b"," | b"\t"),
                )
            };
            return (is_named && width > 1, count, if is_tab { usize::MAX } else { width });
        }
        let wide_enough = sample.rows.iter().filter(|row| row.cells.len() >= self.required()).count();
        (is_named, sample.rows.iter().filter(|row| self.fits(row, sample.syntax)).count(), wide_enough)
    }

    fn required(&self) -> usize {
        self.wanted.roles().iter().filter(|column| !column.optional).count()
    }

    /// Whether the row is sound data if the roles are in their usual order.
    pub(super) fn fits(&self, row: &SampleRow<'_>, syntax: Syntax) -> bool {
        let is_sound =
            |(column, place): (&Column, Option<usize>)| match place.and_then(|at| row.cells.get(at)) {
                Some(cell) if column.kind == Kind::Number => {
                    is_number(cell, syntax) || (column.optional && cell.is_empty())
                }
                cell => cell.is_some() || column.optional,
            };
        let columns = self.wanted.roles();
        columns.iter().zip(by_position(columns, self.numbered.clone(), row.cells.len())).all(is_sound)
    }

    /// How many of the required roles the row or a folder names, and how many of all roles the row does.
    fn known_names(&self, row: &SampleRow<'_>) -> (usize, usize) {
        let columns = self.wanted.roles();
        let mut places = vec![None; columns.len()];
        bind_known_names(columns, &row.cells, &mut places);
        let in_row = places.iter().flatten().count();
        bind_known_names(columns, &[&row.cells[..], &self.partitions].concat(), &mut places);
        (
            columns.iter().zip(&places).filter(|(column, place)| !column.optional && place.is_some()).count(),
            in_row,
        )
    }

    /// Whether the row names all that the user did, or else every required role.
    pub(super) fn names_all(&self, row: &SampleRow<'_>) -> bool {
        let has = |name: &&str| row.cells.iter().any(|cell| cell.eq_ignore_ascii_case(name));
        match self.wanted {
            _ if !self.named.is_empty() => self.named.iter().all(has),
            Wanted::Roles(_) => {
                matches!(self.known_names(row), (required, 1..) if required == self.required())
            }
            Wanted::Named(_) => false,
        }
    }

    /// Whether the row's first cells name every required role, as those of a sentence or a long list hardly do.
    pub(super) fn begins_with_names(&self, row: &SampleRow<'_>) -> bool {
        let columns = &self.wanted.roles()[..self.required()];
        let mut places = vec![None; columns.len()];
        bind_known_names(columns, &row.cells, &mut places);
        places.iter().all(|place| place.is_some_and(|at| at < columns.len()))
    }

    fn top(&self, sample: &Sample<'_>) -> Top {
        let header_at = |titles| Top { titles, has_header: true, is_doubtful: false };
        let top = &sample.rows[..sample.rows.len().min(MOST_TITLES + 1)];
        // A title is one cell of prose above a wider table. A spreadsheet pads it with empty cells.
        let is_title = |row: &&SampleRow<'_>| {
            row.cells.len() == 1
                && (row.width != sample.usual_width().0
                    || (row.width > 2 && row.cells[0].contains(' '))
                    || row.cells[0] == "sep=")
                && sample.usual_width().0 > 2 - usize::from(row.cells[0].contains([' ', '=']))
        };
        let titles =
            Some(top.iter().take_while(is_title).count()).filter(|&titles| titles < top.len()).unwrap_or(0);
        match (self.input.chosen_header(), self.wanted) {
            _ if top.is_empty() => Top::default(),
            (Some(false), _) => Top::default(),
            (None, _) if let Some(first) = self.inherited => {
                let is_known = |row: &SampleRow<'_>| {
                    2 * row.cells.iter().filter(|cell| first.contains(cell)).count() >= row.cells.len()
                };
                let is_other = || {
                    top[titles].width != first.len() || heads_numbers(&sample.rows[titles..], sample.syntax)
                };
                top.iter()
                    .take(titles + 1)
                    .position(is_known)
                    .or(is_other().then_some(titles))
                    .map_or(Top::default(), header_at)
            }
            (None, Wanted::Roles(_)) if self.named.is_empty() => self.top_by_roles(sample, top),
            (None, Wanted::Named(_)) if self.named.is_empty() => {
                guess_header(&sample.rows[titles..], sample.syntax, titles)
            }
            _ => header_at(top.iter().position(|row| self.names_all(row)).unwrap_or(titles)),
        }
    }

    fn top_by_roles(&self, sample: &Sample<'_>, top: &[SampleRow<'_>]) -> Top {
        let first_data = top.iter().position(|row| self.fits(row, sample.syntax));
        let candidates = 0..first_data.map_or(top.len(), |at| at + 1);
        let is_wordy =
            |at: usize| top[at].cells.len() >= self.required() && is_wordy(&top[at], &sample.rows[at + 1..]);
        let is_partly_known = |&at: &usize| self.known_names(&top[at]).1 > 0 && is_wordy(at);
        let named = candidates
            .clone()
            .find(|&at| self.names_all(&top[at]))
            .or_else(|| candidates.clone().find(is_partly_known));
        // A bad first row must not pass for a header, so unknown names may have no digit.
        let unknown = || {
            first_data?
                .checked_sub(1)
                .filter(|&at| is_wordy(at) && !top[at].raw.contains(|c: char| c.is_ascii_digit()))
        };
        named.or_else(unknown).map_or(Top::default(), |titles| Top {
            titles,
            has_header: true,
            is_doubtful: named.is_none(),
        })
    }
}
