//! Takes the cells of the partition columns out of a task's rows, and names each row's folder by them.

use super::value::{Digits, Value};
use crate::base::error::{Error, ErrorKind, Result, excerpt};
use crate::edges::cell::CellKind;
use crate::edges::partitions::{folder_prefix, push_value};
use crate::phases::task::Task;

/// The longest name that file systems take.
const LONGEST_NAME: usize = 255;
const EMPTY: &str =
    "an empty string in a partition's column goes to the folder of the nulls, and is read back as one";

/// The place among `names` of each of the columns `by`.
pub(super) fn find_columns(by: &[String], names: &[String]) -> Result<Vec<usize>> {
    let mut places = Vec::new();
    for column in by {
        let by_number = || column.parse::<usize>().ok()?.checked_sub(1).filter(|&at| at < names.len());
        let alike = || names.iter().position(|name| name.eq_ignore_ascii_case(column));
        let found = names.iter().position(|name| name == column).or_else(by_number).or_else(alike);
        places.push(found.filter(|&at| !places.contains(&at) && !names[at].is_empty()).ok_or_else(|| {
            let known = Vec::from_iter(names.iter().map(|name| excerpt(name))).join(", ");
            Error::usage(format_args!(
                "--partition-by cannot take {column:?}: the result's columns are {known:.2000}"
            ))
        })?);
    }
    if !places.is_empty() && places.len() == names.len() {
        return Err(Error::usage(
            "--partition-by takes all the result's columns, which leaves none for the parts",
        ));
    }
    Ok(places)
}

/// The folders of the row that is being written.
pub(super) struct Partitioner {
    /// For each column, the level of its folder if it has one.
    levels: Vec<Option<usize>>,
    /// Each folder's name, and the length of its key with the equals sign.
    folders: Vec<(String, usize)>,
    /// The column of the next cell, and how many before it were taken.
    at: usize,
    taken: usize,
    has_warned: bool,
}

impl Partitioner {
    pub(super) fn new(places: &[usize], names: &[String]) -> Self {
        let levels = (0..names.len()).map(|at| places.iter().position(|&place| place == at)).collect();
        let prefixes = places.iter().map(|&at| folder_prefix(&names[at]));
        Self {
            levels,
            folders: prefixes.map(|prefix| (prefix.clone(), prefix.len())).collect(),
            at: 0,
            taken: 0,
            has_warned: false,
        }
    }

    /// Takes the next cell if it names a folder, and else returns its place among the other columns.
    #[inline]
    pub(super) fn take(&mut self, value: Value<'_>, task: &Task) -> Result<Option<usize>> {
        self.at += 1;
        let Some(level) = self.levels[self.at - 1] else { return Ok(Some(self.at - 1 - self.taken)) };
        self.taken += 1;
        let (mut digits, (folder, prefix)) = (Digits::default(), &mut self.folders[level]);
        let (kind, text) = value.text(&mut digits);
        if kind == CellKind::String && text.is_empty() && !std::mem::replace(&mut self.has_warned, true) {
            task.warn(EMPTY);
        }
        folder.truncate(*prefix);
        push_value(&text[..text.len().min(LONGEST_NAME)], folder);
        if folder.len() > LONGEST_NAME {
            let cause =
                format_args!("the folder {} would have a name of over {LONGEST_NAME} bytes", excerpt(folder));
            return Err(Error::new(ErrorKind::BadInput, cause));
        }
        Ok(None)
    }

    /// Sets `path` to the row's folders, and begins the next row. A list at its end has not been looked at.
    pub(super) fn end_row(&mut self, path: &mut Vec<u8>) -> Result<()> {
        self.at = 0;
        if std::mem::take(&mut self.taken) < self.folders.len() {
            return Err(Error::usage("--partition-by cannot take a column of lists"));
        }
        path.clear();
        self.folders.iter().for_each(|(folder, _)| path.extend(folder.bytes().chain([b'/'])));
        Ok(())
    }
}
