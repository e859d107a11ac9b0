//! Reads one page of a bucket's listing.

use std::io::{self, ErrorKind};

use serde::Deserialize;

use crate::storage::object::service::{Page, Version, store_error};

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct Listing {
    #[serde(default)]
    contents: Vec<Listed>,
    #[serde(default)]
    common_prefixes: Vec<Folder>,
    next_continuation_token: Option<String>,
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct Listed {
    key: String,
    size: u64,
    last_modified: String,
    e_tag: Option<String>,
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct Folder {
    prefix: String,
}

pub(super) fn page(xml: &[u8]) -> io::Result<Page> {
    let listing: Listing = quick_xml::de::from_reader(xml).map_err(|cause| {
        store_error(ErrorKind::Other, format_args!("its listing cannot be read: {cause}"))
    })?;
    let next = listing.next_continuation_token.filter(|token| !token.is_empty());
    let mut folders = Vec::from_iter(listing.common_prefixes.into_iter().map(|folder| folder.prefix));
    let mut objects = Vec::new();
    for Listed { key, size, last_modified, e_tag } in listing.contents {
        let time = || chrono::DateTime::parse_from_rfc3339(&last_modified).map_or(0, |time| time.timestamp());
        // Consoles mark a folder with an empty object, and so does Hadoop's older connector.
        match key.strip_suffix("_$folder$").filter(|_| size == 0) {
            Some(folder) => folders.push(format!("{folder}/")),
            None if key.ends_with('/') => folders.push(key),
            None => {
                objects.push((key, Version { len: size, tag: e_tag.unwrap_or_else(|| time().to_string()) }))
            }
        }
    }
    folders.iter_mut().for_each(|folder| _ = folder.pop());
    Ok(Page { objects, folders, next })
}
