//! The names of columns, for the formats in which each must have its own.

use std::collections::{HashMap, HashSet};

use super::cells::Cell;

/// The text that precedes the cell of each column in JSON.
pub(super) fn json_keys(columns: &[String]) -> Vec<Vec<u8>> {
    let key = |(at, name): (usize, &String)| {
        let mut key = vec![if at == 0 { b'{' } else { b',' }];
        name.as_str().write_json(&mut key);
        key.push(b':');
        key
    };
    let has_repeats = HashSet::<&String>::from_iter(columns).len() < columns.len();
    let names = if has_repeats { unique_names(columns) } else { columns.to_vec() };
    names.iter().enumerate().map(key).collect()
}

/// Calls an unnamed column `column3` by its place, and a repeated name `name_2`. All other names stay.
pub(super) fn unique_names(names: &[String]) -> Vec<String> {
    let given: HashSet<&str> = names.iter().map(String::as_str).collect();
    let (mut used, mut copies) = (HashSet::new(), HashMap::new());
    let unique = |(at, name): (usize, &String)| {
        let stem = if name.is_empty() { format!("column{}", at + 1) } else { name.clone() };
        let (mut found, copy) = (stem.clone(), copies.entry(stem.clone()).or_insert(1));
        while (found != *name && given.contains(&*found)) || !used.insert(found.clone()) {
            *copy += 1;
            found = format!("{stem}_{copy}");
        }
        found
    };
    names.iter().enumerate().map(unique).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_new_name_takes_no_other() {
        let names = ["a", "a", "", "a_2", "column3", "a"].map(String::from);
        assert_eq!(super::unique_names(&names), ["a", "a_3", "column3_2", "a_2", "column3", "a_4"]);
    }
}
