//! Folders named `key=value`, as Hive, Spark and DuckDB write and read them.

use std::path::Path;

use percent_encoding::{percent_decode_str, percent_encode_byte};

use crate::base::url::is_web;

/// What Hive and Spark call the folder of the rows whose value is null.
const NULL: &str = "__HIVE_DEFAULT_PARTITION__";

/// The keys and values of the folders above a file. A null is empty.
pub(crate) fn partitions_of(path: &Path) -> impl Iterator<Item = (String, String)> {
    // A URL's query may have slashes too.
    let query = path.to_str().filter(|_| is_web(path)).and_then(|url| url.split_once('?'));
    query.map_or(path, |(place, _)| Path::new(place)).parent().into_iter().flatten().filter_map(|folder| {
        let (key, value) = folder.to_str()?.split_once('=').filter(|(key, _)| !key.is_empty())?;
        Some((unescaped(key), if value == NULL { String::new() } else { unescaped(value) }))
    })
}

fn unescaped(name: &str) -> String {
    percent_decode_str(name).decode_utf8_lossy().into_owned()
}

/// The start of the name of each folder of this column. A leading point would hide the folder.
pub(crate) fn folder_prefix(key: &str) -> String {
    let mut prefix = String::new();
    push_escaped(key.as_bytes(), key.starts_with('.'), &mut prefix);
    prefix + "="
}

/// Appends a value as the rest of a folder's name. An empty one is a null, and no other can pass for one.
pub(crate) fn push_value(value: &[u8], out: &mut String) {
    match value {
        [] => out.push_str(NULL),
        _ => push_escaped(value, value == NULL.as_bytes() || value.eq_ignore_ascii_case(b"null"), out),
    }
}

/// Writes what Hive escapes, and any bytes that are not UTF-8, as `%` and two hexadecimal digits.
fn push_escaped(text: &[u8], mut escapes_first: bool, out: &mut String) {
    for chunk in text.utf8_chunks() {
        for character in chunk.valid().chars() {
            let is_special = matches!(character, ..' ' | '\x7f' | '"' | '#' | '%' | '\'' | '*' | '/' | ':' | '=' | '?' | '['..='^' | '{');
            match std::mem::take(&mut escapes_first) || is_special {
                true => out.push_str(percent_encode_byte(character as u8)),
                false => out.push(character),
            }
        }
        out.extend(chunk.invalid().iter().map(|&byte| percent_encode_byte(byte)));
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded(500))]

        #[test]
        fn any_value_is_one_folder_that_gives_it_back(
            key in "[.a/=%é]{1,3}", value in "[./a%2F=\\\\\0é ]{0,6}|NULL|__HIVE_DEFAULT_PARTITION__",
        ) {
            let mut folder = folder_prefix(&key);
            push_value(value.as_bytes(), &mut folder);
            prop_assert!(!folder.contains(['/', '\0']) && !folder.starts_with('.'));
            prop_assert_eq!(Vec::from_iter(partitions_of(&Path::new(&folder).join("part"))), [(key, value)]);
        }
    }
}
