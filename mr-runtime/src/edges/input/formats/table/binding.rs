//! Decides which of a file's columns is which of the job's.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::column::{Column, Kind, Named, Wanted, plain_name};
use super::headings::{Headings, listed};
use super::preview::Preview;
use crate::base::error::{Error, ErrorKind, Result, excerpt};
use crate::edges::input::files::Input;

/// Where one file has each column that the job wants.
#[derive(Default, Hash)]
pub(super) struct Binding {
    /// The place of each column among the file's headings. A partition has none.
    pub(super) places: Vec<Option<usize>>,
    /// The text of each column that has no place, which is empty unless the file's folders give it.
    pub(super) constants: Vec<String>,
    /// What messages call each column.
    pub(super) labels: Vec<String>,
    /// Whether the labels are roles, which tell the user what a row should hold.
    pub(super) lists_roles: bool,
    /// Whether the file has one heading, so that a row with more cells casts doubt on the separator.
    pub(super) is_one_column: bool,
    pub(super) preview: Arc<Preview>,
}

impl Binding {
    /// What a message calls a column. In delimited text it has a place too.
    pub(super) fn label(&self, column: usize, is_delimited: bool) -> String {
        let (place, name) = (self.places[column].unwrap_or(column) + 1, &self.labels[column]);
        if is_delimited { format!("{place} ({name})") } else { name.clone() }
    }

    /// Adds to `notes` whatever it picked or missed.
    pub(super) fn new(
        wanted: &Wanted,
        headings: &Headings,
        input: &Input,
        notes: &mut Vec<String>,
    ) -> Result<Self> {
        let (found, labels): (Vec<_>, _) = match wanted {
            Wanted::Roles(columns) => (
                bind_roles(columns, headings, input, notes)?,
                columns.iter().map(|column| column.name().to_owned()).collect(),
            ),
            Wanted::Named(Named { names, .. }) => {
                let missing =
                    BTreeSet::from_iter(names.iter().filter(|name| headings.exactly(name).is_none()));
                if !missing.is_empty() && headings.own > 0 {
                    let missing = listed(missing.iter().map(|name| excerpt(name)));
                    notes.push(format!("it has no column {missing}, so those cells are null"));
                }
                (names.iter().map(|name| headings.exactly(name)).collect(), names.clone())
            }
        };
        let partition = |place: &Option<usize>| place.and_then(|at| headings.partition(at));
        let is_value = |text: &&str| input.nulls.iter().all(|mark| mark != text);
        Ok(Self {
            constants: found
                .iter()
                .map(|place| partition(place).filter(is_value).unwrap_or_default().to_owned())
                .collect(),
            places: found.iter().map(|place| place.filter(|_| partition(place).is_none())).collect(),
            labels,
            lists_roles: !wanted.roles().is_empty(),
            is_one_column: headings.own == 1,
            preview: if wanted.is_list() { preview(wanted, headings, input, &found) } else { Arc::default() },
        })
    }
}

fn preview(wanted: &Wanted, headings: &Headings, input: &Input, found: &[Option<usize>]) -> Arc<Preview> {
    // A JSON key that is only expected has a place too, though the file has not shown it.
    let shown = |(column, place): (&Column, &Option<usize>)| {
        place.filter(|&at| {
            at < headings.own + headings.partitions.len() || input.chosen_field(column.role_name()).is_some()
        })
    };
    Arc::new(Preview {
        headings: headings.names[..if headings.are_given { headings.own } else { 0 }].to_vec(),
        places: wanted.roles().iter().zip(found).map(shown).collect(),
        ..headings.preview.clone()
    })
}

/// What the user chose comes first, then known names, and then whatever is left if only one reading fits.
fn bind_roles(
    columns: &[Column],
    headings: &Headings,
    input: &Input,
    notes: &mut Vec<String>,
) -> Result<Vec<Option<usize>>> {
    let chosen = |column: &Column| {
        let name = input.chosen_field(column.role_name())?;
        Some(headings.find(name).ok_or_else(|| headings.unknown(name)))
    };
    let mut places = columns.iter().map(|column| chosen(column).transpose()).collect::<Result<Vec<_>>>()?;
    bind_known_names(columns, &headings.names, &mut places);
    if !headings.are_given {
        return Ok(by_position(columns, places, headings.own));
    }
    let unbound =
        Vec::from_iter((0..columns.len()).filter(|&at| places[at].is_none() && !columns[at].needs_name));
    let required = Vec::from_iter(unbound.iter().copied().filter(|&at| !columns[at].optional));
    let first = usize::from(!places.contains(&Some(0)) && begins_with_index(columns, headings));
    let is_free = |at: &usize| !places.contains(&Some(*at)) && !headings.names[*at].is_empty();
    let free = Vec::from_iter((first..headings.own).filter(is_free));
    let lacks_list = unbound.iter().any(|&at| columns[at].kind == Kind::List);
    if unbound.is_empty()
        || (required.is_empty() && free.len() != unbound.len() && (!lacks_list || free.is_empty()))
    {
        return Ok(places);
    }
    let usual = by_position(columns, vec![None; columns.len()], headings.own - first);
    let usual = Vec::from_iter(usual.into_iter().map(|place| Some(place? + first)));
    let is_in_usual_order = (0..columns.len()).all(|at| match (places[at], usual[at]) {
        (Some(place), usual) => usual == Some(place) || columns[at].needs_name,
        (None, Some(usual)) => free.contains(&usual) || columns[at].optional,
        (None, None) => true,
    });
    let is_free_enough = free.len() <= unbound.len() || headings.is_text;
    let picks: Vec<(usize, usize)> = match (&free[..], &required[..], &unbound[..]) {
        (&[place], &[role], _) | (&[place], [], &[role]) => vec![(role, place)],
        _ if is_in_usual_order && is_free_enough => unbound
            .iter()
            .filter_map(|&at| Some((at, usual[at].filter(|place| free.contains(place))?)))
            .collect(),
        (_, [], _) => Vec::new(),
        (_, &[role, ..], _) => return Err(unsettled(&columns[role], headings)),
    };
    let pick = |&(role, place): &(usize, usize)| {
        format!("{} for {}", excerpt(&headings.names[place]), columns[role].role_name())
    };
    notes.push(match picks.is_empty() {
        true => format!("no column is taken for {}: --field names one", columns[unbound[0]].role_name()),
        false => {
            format!("taking the column {}: --field ROLE=COLUMN settles that", listed(picks.iter().map(pick)))
        }
    });
    picks.into_iter().for_each(|(role, place)| places[role] = Some(place));
    Ok(places)
}

/// Whether the first column only numbers the rows, as pandas and R write it.
fn begins_with_index(columns: &[Column], headings: &Headings) -> bool {
    let is_spare = || headings.own > columns.iter().filter(|column| !column.optional).count();
    headings.own > 0
        && match plain_name(&headings.names[0]).as_str() {
            "unnamed0" => true,
            "id" | "index" => columns.iter().any(|column| column.is_list) && is_spare(),
            _ => headings.names[0].is_empty(),
        }
}

fn unsettled(column: &Column, headings: &Headings) -> Error {
    let (role, known) = (column.role_name(), headings.listed());
    Error::new(
        ErrorKind::BadInput,
        format_args!(
            "cannot tell which column is the {role}: pass --field {role}=COLUMN with one of {known}"
        ),
    )
}

/// Gives each role without a place the heading that it likes best. A heading serves one role only.
pub(super) fn bind_known_names(
    columns: &[Column],
    headings: &[impl AsRef<str>],
    places: &mut [Option<usize>],
) {
    let plain = Vec::from_iter(headings.iter().map(|heading| plain_name(heading.as_ref())));
    for (at, column) in columns.iter().enumerate() {
        let free = |name: &&str| {
            (0..plain.len()).find(|&place| plain[place] == *name && !places.contains(&Some(place)))
        };
        places[at] = places[at].or_else(|| column.names.iter().find_map(free));
    }
    // The columns of a list are often named for their role and their content, as in `from_page`.
    for (at, column) in columns.iter().enumerate().filter(|(_, column)| column.is_list && !column.optional) {
        let has_name = |place: &usize| {
            let words = Vec::from_iter(headings[*place].as_ref().split(['_', ' ', '.']).map(plain_name));
            words.len() == 2 && words.iter().any(|word| column.names.contains(&word.as_str()))
        };
        let free = (0..headings.len()).filter(has_name).find(|&place| !places.contains(&Some(place)));
        places[at] = places[at].or(free);
    }
}

/// Gives the roles without a place the free ones of `width` columns in turn. Too few leave out the first optional roles.
pub(super) fn by_position(
    columns: &[Column],
    mut places: Vec<Option<usize>>,
    width: usize,
) -> Vec<Option<usize>> {
    let taken = places.clone();
    let waiting =
        Vec::from_iter((0..columns.len()).filter(|&at| taken[at].is_none() && !columns[at].needs_name));
    let is_free = |place: &usize| !taken.contains(&Some(*place));
    let mut missing = waiting.len().saturating_sub((0..width).filter(is_free).take(waiting.len()).count());
    let mut free = (0..).filter(is_free);
    for at in waiting {
        match columns[at].optional && columns[at].kind != Kind::List && missing > 0 {
            true => missing -= 1,
            false => places[at] = free.next(),
        }
    }
    places
}
