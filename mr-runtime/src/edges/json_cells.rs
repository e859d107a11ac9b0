//! The lists and objects in cells, whose text is JSON.

use std::fmt;

use serde::de::{Deserializer, Error as _, SeqAccess, Visitor};
use serde_json::value::RawValue;

use super::cell::TableCell;
use super::input::{for_each_entry, text_of};
use super::output::Cell;

impl TableCell<'_> {
    /// Appends the cell as JSON Lines would have it.
    pub fn push_json(self, out: &mut Vec<u8>) {
        self.write_json(out);
    }

    /// Calls `visit` with each item of a list for as long as it returns true. The result says whether the cell is a
    /// list and all its items were visited.
    pub fn for_each_item(self, mut visit: impl FnMut(TableCell<'_>) -> bool) -> bool {
        let mut parser = serde_json::Deserializer::from_str(self.as_str());
        parser.deserialize_seq(Items(|json: &str| lend(json, &mut visit))).is_ok() && parser.end().is_ok()
    }

    /// Calls `visit` with an object's member of this name, or with a null if it has none. There is no result if the
    /// cell is no object.
    pub fn with_member<T>(self, name: &str, visit: impl FnOnce(TableCell<'_>) -> T) -> Option<T> {
        let mut found = "null";
        for_each_entry(self.as_str(), |key, value| found = if key == name { value } else { found }).ok()?;
        Some(lend(found, visit))
    }
}

fn lend<T>(json: &str, visit: impl FnOnce(TableCell<'_>) -> T) -> T {
    match json {
        "null" => visit(TableCell::NULL),
        _ if json.starts_with('"') => visit(TableCell::from_string(&text_of(json))),
        _ => visit(TableCell::from_json(json)),
    }
}

/// Takes the items one by one, since a list of them would be many times as large as their text.
struct Items<F>(F);

impl<'de, F: FnMut(&str) -> bool> Visitor<'de> for Items<F> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a list")
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut items: A) -> Result<(), A::Error> {
        while let Some(item) = items.next_element::<&RawValue>()? {
            self.0(item.get()).then_some(()).ok_or_else(|| A::Error::custom("stopped"))?;
        }
        Ok(())
    }
}
