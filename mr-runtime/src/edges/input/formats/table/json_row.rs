//! Picks the wanted values out of a line of JSON, without decoding the rest.

use std::borrow::Cow;
use std::collections::{BTreeMap, HashMap};
use std::fmt;
use std::hash::{Hash, Hasher};

use serde::de::{DeserializeSeed, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::binding::Binding;
use super::headings::Headings;
use crate::base::error::{Error, ErrorKind, Result, excerpt};
use crate::edges::input::formats::json_text::bad_json;
use crate::edges::input::text::{Cells, Form, Span};

/// The keys and dotted paths of a file's headings. A row has a cell for each heading, and only the wanted ones are filled.
pub(super) struct JsonKeys {
    /// The place of each wanted heading.
    places: HashMap<String, usize, foldhash::fast::RandomState>,
    /// The wanted headings with a dot, which may lead into an object.
    paths: Vec<(String, usize)>,
    width: usize,
    /// The place of the column whose array is read as a list.
    list: Option<usize>,
    /// Whether the job wants all keys, so that an unknown one would be lost.
    wants_all: bool,
}

impl Hash for JsonKeys {
    fn hash<H: Hasher>(&self, state: &mut H) {
        let Self { places, paths, width, list, wants_all } = self;
        (BTreeMap::from_iter(places), paths, width, list, wants_all).hash(state);
    }
}

impl JsonKeys {
    pub(super) fn new(headings: &Headings, binding: &Binding, has_list: bool, wants_all: bool) -> Self {
        let wanted =
            || binding.places.iter().flatten().filter_map(|&at| Some((headings.names.get(at)?.clone(), at)));
        let list = binding.places.last().copied().flatten().filter(|_| has_list);
        let paths = wanted().filter(|(name, _)| name.contains('.')).collect();
        Self { places: wanted().collect(), paths, width: headings.names.len(), list, wants_all }
    }

    /// Fills `cells` with places in `line`.
    pub(super) fn read(&self, line: &str, cells: &mut Cells) -> Result<()> {
        cells.clear();
        cells.all.resize(self.width, Span::NULL);
        let mut unknown = None;
        let parsed = for_each_entry(line, |key, value| {
            match self.places.get(key) {
                Some(&at) => cells.all[at] = span_of(value, line, cells),
                None if self.wants_all => unknown = Some(key.to_owned()),
                None => {}
            }
            for (path, at) in &self.paths {
                if let Some(found) = follow(key, value, path) {
                    cells.all[*at] = span_of(found, line, cells);
                }
            }
        });
        parsed.map_err(|cause| bad_json(&cause))?;
        if let Some(key) = unknown {
            let cause = format_args!(
                "the key {} is new, and a pipe's columns are known from its first lines: save it to a file, or pass --columns",
                excerpt(&key)
            );
            return Err(Error::new(ErrorKind::BadRecord, cause));
        }
        if let Some(at) = self.list.filter(|&at| cells.all[at].form == Form::Json) {
            add_items(cells.get(line, at).to_owned().as_str(), cells);
        }
        Ok(())
    }
}

/// Adds the items of a JSON array after the other cells. Any other text is left as the one cell that it is.
pub(super) fn add_items(json: &str, cells: &mut Cells) {
    let Ok(items) = serde_json::from_str::<Vec<&RawValue>>(json) else { return };
    let first = cells.all.len();
    for item in items.into_iter().filter(|item| item.get() != "null") {
        let span = cells.keep(&text_of(item.get()));
        cells.all.push(span);
    }
    cells.items = Some(first..cells.all.len());
}

/// The value at `path`, if that leads through `key` into `value`. A key may have dots of its own.
pub(super) fn follow<'a>(key: &str, value: &'a str, path: &str) -> Option<&'a str> {
    let (rest, mut found) = (path.strip_prefix(key)?.strip_prefix('.')?, None);
    let _ = for_each_entry(value, |key, value| {
        found = if key == rest { Some(value) } else { follow(key, value, rest).or(found) }
    });
    found
}

#[inline]
fn span_of(value: &str, line: &str, cells: &mut Cells) -> Span {
    match text_of(value) {
        _ if value == "null" => Span::NULL,
        Cow::Borrowed(text) => {
            Span::within(line, text, if value.starts_with('"') { Form::Quoted } else { Form::Json })
        }
        Cow::Owned(text) => cells.keep(&text),
    }
}

/// A string's text, or any other value as it is written. Half a surrogate pair becomes U+FFFD.
#[inline]
pub(crate) fn text_of(value: &str) -> Cow<'_, str> {
    match value.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
        None => value.into(),
        Some(text) if !text.contains('\\') => text.into(),
        Some(text) => LossyString
            .deserialize(&mut serde_json::Deserializer::from_str(value))
            .map_or(text.into(), |text| text.into_owned().into()),
    }
}

/// Calls `visit` with each key of an object and the JSON of its value, up to any error.
pub(crate) fn for_each_entry<'a>(
    object: &'a str,
    visit: impl FnMut(&str, &'a str),
) -> serde_json::Result<()> {
    let mut parser = serde_json::Deserializer::from_str(object);
    parser.deserialize_map(Entries(visit))?;
    parser.end()
}

struct Entries<F>(F);

impl<'a, F: FnMut(&str, &'a str)> Visitor<'a> for Entries<F> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a JSON object")
    }

    fn visit_map<M: MapAccess<'a>>(mut self, mut entries: M) -> Result<(), M::Error> {
        while let Some(key) = entries.next_key_seed(LossyString)? {
            (self.0)(&key, entries.next_value::<&RawValue>()?.get());
        }
        Ok(())
    }
}

/// Reads a string that may end in half a surrogate pair, as truncated text does.
struct LossyString;

impl<'a> DeserializeSeed<'a> for LossyString {
    type Value = Cow<'a, str>;

    fn deserialize<D: Deserializer<'a>>(self, parser: D) -> Result<Cow<'a, str>, D::Error> {
        parser.deserialize_bytes(self)
    }
}

impl<'a> Visitor<'a> for LossyString {
    type Value = Cow<'a, str>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a string")
    }

    fn visit_borrowed_bytes<E>(self, bytes: &'a [u8]) -> Result<Cow<'a, str>, E> {
        Ok(str::from_utf8(bytes).map_or_else(|_| String::from_utf8_lossy(bytes), Cow::Borrowed))
    }

    fn visit_bytes<E>(self, bytes: &[u8]) -> Result<Cow<'a, str>, E> {
        Ok(String::from_utf8_lossy(bytes).into_owned().into())
    }
}
