//! Holds a row against what the job and the user have said about its file.

use super::sample::{SampleRow, is_number};
use crate::edges::input::files::Input;
use crate::edges::input::formats::table::binding::{bind_known_names, by_position};
use crate::edges::input::formats::table::column::{Column, Kind, Wanted};
use crate::edges::input::formats::table::headings::{constants_of, position};
use crate::edges::input::text::Syntax;

/// What the job and the user have said about a file, against which its rows are held.
pub(crate) struct Sniffer<'a> {
    pub(super) wanted: &'a Wanted,
    pub(super) input: &'a Input,
    /// The headings that the user has named, and so that a header must have, each with those that will do instead.
    pub(super) named: Vec<(&'a str, Vec<&'a str>)>,
    /// The places of the roles that the user has given by number.
    numbered: Vec<Option<usize>>,
    /// The headings of an earlier file, which this one has too unless it shows its own.
    pub(super) inherited: Option<&'a [String]>,
    /// The columns that the file's folders give, which a header need not name.
    partitions: Vec<String>,
}

impl<'a> Sniffer<'a> {
    pub(crate) fn new(wanted: &'a Wanted, input: &'a Input, file: usize) -> Self {
        let partitions = Vec::from_iter(constants_of(input, file).map(|(key, _)| key));
        let is_heading = |name: &&str| position(name).is_none() && partitions.iter().all(|key| key != name);
        let demand = |(name, instead): (&'a str, &'a [String])| {
            let headings = Vec::from_iter(instead.iter().map(String::as_str).filter(is_heading));
            (is_heading(&name) && headings.is_empty() == instead.is_empty()).then_some((name, headings))
        };
        let named = wanted.wishes(input).into_iter().filter_map(demand).collect();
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

    /// Whether the user has said that there is a header, or has named one of its columns.
    pub(super) fn expects_header(&self) -> bool {
        self.input.chosen_header().unwrap_or(!self.named.is_empty())
    }

    pub(super) fn required(&self) -> usize {
        self.wanted.roles().iter().filter(|column| !column.optional).count()
    }

    /// Whether the row is sound data if the roles are in their usual order.
    pub(crate) fn fits(&self, row: &SampleRow<'_>, syntax: Syntax) -> bool {
        let is_sound =
            |(column, place): (&Column, Option<usize>)| match place.and_then(|at| row.cells.get(at)) {
                Some(cell) if column.kind == Kind::Number => {
                    is_number(cell, syntax) || (column.optional && cell.is_empty()) || self.is_null(cell)
                }
                cell => cell.is_some() || column.optional,
            };
        let columns = self.wanted.roles();
        columns.iter().zip(by_position(columns, self.numbered.clone(), row.cells.len())).all(is_sound)
    }

    pub(super) fn is_null(&self, cell: &str) -> bool {
        self.input.nulls.iter().any(|mark| mark == cell)
    }

    /// The place of each role that one of the `cells` names.
    fn places_in(&self, cells: &[impl AsRef<str>]) -> Vec<Option<usize>> {
        let mut places = vec![None; self.wanted.roles().len()];
        if !places.is_empty() {
            bind_known_names(self.wanted.roles(), cells, &mut places);
        }
        places
    }

    pub(super) fn names_a_role(&self, row: &SampleRow<'_>) -> bool {
        self.places_in(&row.cells).iter().any(Option::is_some)
    }

    /// Whether the row names all that the user did, or else, with its folders, every required role.
    pub(super) fn names_all(&self, row: &SampleRow<'_>) -> bool {
        if !self.named.is_empty() {
            let is_heading = |name: &str| row.headings().any(|cell| cell.eq_ignore_ascii_case(name));
            let has = |name: &&str| {
                is_heading(name) || name.split_once('.').is_some_and(|(root, _)| is_heading(root))
            };
            return self
                .named
                .iter()
                .all(|(name, instead)| has(name) || (!instead.is_empty() && instead.iter().all(has)));
        }
        let with_folders =
            || Vec::from_iter(row.headings().chain(self.partitions.iter().map(String::as_str)));
        let has_place = |(column, place): (&Column, Option<usize>)| column.optional || place.is_some();
        self.names_a_role(row)
            && self.wanted.roles().iter().zip(self.places_in(&with_folders())).all(has_place)
    }

    /// Whether the row's first cells name every required role, as those of a sentence or a long list hardly do.
    pub(super) fn begins_with_names(&self, row: &SampleRow<'_>) -> bool {
        let required = self.required();
        self.places_in(&row.cells)[..required].iter().all(|place| place.is_some_and(|at| at < required))
    }
}
