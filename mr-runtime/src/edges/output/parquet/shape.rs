//! Finds the one type of a column of JSON's objects or lists.
//!
//! A shape keeps growing after it has met values that no type holds. So whether it passes a limit does not depend on how
//! the cells were divided among tasks.

use std::collections::BTreeMap;

use arrow_schema::{DataType, Field, Fields};
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use super::profile::Profile;
use crate::base::error::{Error, ErrorKind, Result};
use crate::edges::cell::CellKind;
use crate::edges::input::formats::table::for_each_entry;

/// Every task holds the shapes of all columns, so their size has limits. A list's items count as one member.
const MOST_MEMBERS: usize = 2000;
const MOST_DEPTH: usize = 32;
const LONGEST_KEY: usize = 256;

/// What the values at one place have been.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Shape {
    /// The numbers and booleans.
    scalars: Profile,
    has_string: bool,
    has_invalid: bool,
    items: Option<Box<Shape>>,
    /// The objects' members, each with the number of those that were met before it.
    members: Option<BTreeMap<String, (usize, Shape)>>,
}

/// Counts the members of all columns' shapes.
#[derive(Default)]
pub(super) struct MemberCount(usize);

impl MemberCount {
    fn add(&mut self, key: &str) -> Result<()> {
        self.0 += 1;
        if key.len() > LONGEST_KEY {
            return Err(too_large(format!("keys of up to {LONGEST_KEY} bytes")));
        }
        if self.0 > MOST_MEMBERS {
            Err(too_large(format!("up to {MOST_MEMBERS} different members")))
        } else {
            Ok(())
        }
    }
}

fn too_large(limit: String) -> Error {
    let message =
        format!("--nested takes {limit}: leave it out to write JSON as text, or pick other --columns");
    Error::new(ErrorKind::BadInput, message)
}

impl Shape {
    /// Adds a value that lies within `depth` others, and returns how many values it is made of.
    pub(super) fn add(&mut self, json: &str, depth: usize, count: &mut MemberCount) -> Result<usize> {
        let mut values = Ok(1);
        match json.as_bytes().first() {
            Some(b'[' | b'{') if depth == MOST_DEPTH => {
                return Err(too_large(format!("objects and lists up to {MOST_DEPTH} deep")));
            }
            Some(b'[') => {
                let (shape, items) = (self.items(count)?, serde_json::from_str::<Vec<&RawValue>>(json));
                values = items
                    .iter()
                    .flatten()
                    .try_fold(1, |sum, item| Ok(sum + shape.add(item.get(), depth + 1, count)?));
                self.has_invalid |= items.is_err();
            }
            Some(b'{') => {
                self.members.get_or_insert_default();
                let parsed = for_each_entry(json, |key, value| {
                    values = values
                        .clone()
                        .and_then(|sum| Ok(sum + self.member(key, count)?.add(value, depth + 1, count)?));
                });
                self.has_invalid |= parsed.is_err();
            }
            Some(b'"') => self.has_string = true,
            _ if json == "null" => {}
            _ => self.scalars.add_text(CellKind::Json, json.as_bytes()),
        }
        values
    }

    fn items(&mut self, count: &mut MemberCount) -> Result<&mut Self> {
        if self.items.is_none() {
            count.add("")?;
        }
        Ok(self.items.get_or_insert_default())
    }

    fn member(&mut self, key: &str, count: &mut MemberCount) -> Result<&mut Self> {
        let members = self.members.get_or_insert_default();
        if !members.contains_key(key) {
            count.add(key)?;
            members.insert(key.to_owned(), (members.len(), Self::default()));
        }
        members.get_mut(key).map(|(_, shape)| shape).ok_or_else(Error::mistyped)
    }

    fn members_in_order(&self) -> Vec<(&String, &Self)> {
        let mut members = Vec::from_iter(self.members.iter().flatten());
        members.sort_by_key(|(_, (order, _))| order);
        members.into_iter().map(|(key, (_, shape))| (key, shape)).collect()
    }

    /// Adds the shape of later cells.
    pub(super) fn merge(&mut self, other: &Self, count: &mut MemberCount) -> Result<()> {
        self.scalars.merge(&other.scalars);
        self.has_string |= other.has_string;
        self.has_invalid |= other.has_invalid;
        if let Some(items) = &other.items {
            self.items(count)?.merge(items, count)?;
        }
        if other.members.is_some() {
            self.members.get_or_insert_default();
        }
        other
            .members_in_order()
            .into_iter()
            .try_for_each(|(key, shape)| self.member(key, count)?.merge(shape, count))
    }

    /// The type of all the values, or else why there is none. `path` names them.
    pub(super) fn data_type(&self, path: &str) -> Result<DataType, String> {
        let scalar = self.scalars.has_text.then(|| self.scalars.narrowest_type());
        match (scalar, self.has_string, &self.items, &self.members) {
            _ if self.has_invalid => Err(format!("{path:.200} has invalid JSON")),
            (None, false, None, None) => Ok(DataType::Null),
            (Some(scalar), false, None, None) if scalar != DataType::Utf8 => Ok(scalar),
            (None, true, None, None) => Ok(DataType::Utf8),
            (None, false, Some(items), None) => {
                Ok(DataType::List(Field::new("element", items.data_type(&format!("{path}[]"))?, true).into()))
            }
            (None, false, None, Some(members)) if members.is_empty() => {
                Err(format!("{path:.200} has only empty objects, which Parquet cannot hold"))
            }
            (None, false, None, Some(_)) => {
                let field = |(key, shape): (&String, &Self)| {
                    Ok(Field::new(key, shape.data_type(&format!("{path}.{key}"))?, true))
                };
                self.members_in_order()
                    .into_iter()
                    .map(field)
                    .collect::<Result<Fields, _>>()
                    .map(DataType::Struct)
            }
            _ => Err(format!("{path:.200} has values of different types")),
        }
    }
}
