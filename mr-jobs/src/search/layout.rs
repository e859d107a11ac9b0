//! Tells from the start of a corpus which source reads it, and which of its columns has which role.

use std::cell::Cell;
use std::collections::BTreeMap;

use mr_runtime::{Chain, Column, Error, ErrorKind, FileFormat, Input, Result, Table, excerpt};
use serde::de::IgnoredAny;

use crate::json_document::is_json_document;

/// MS MARCO's passages have a `pid` of their own, and the `docid` of the page that they come from.
const ID_NAMES: &[&str] = &["id", "pid", "passageid", "docid", "documentid", "docno"];
const TITLE_NAMES: &[&str] = &["title", "headline"];
const TEXT_NAMES: &[&str] = &["text", "contents", "body", "content", "passage", "segment", "abstract"];
const ROLES: [&str; 3] = ["id", "title", "text"];

pub(super) const SEPARATORS: [&str; 4] = ["\t", ",", ";", "|"];
/// A header is looked for in this many lines, since comments may stand above it.
const HEADER_LINES: usize = 50;

pub(super) enum CorpusLayout {
    /// JSON with the usual keys is parsed directly, since an article's contents would be parsed twice as a cell.
    Json,
    /// The table has the columns id, title and text.
    Rows {
        table: Box<Table>,
        /// Whether only its place says that a column is the title.
        is_positional: bool,
    },
}

/// The formats of an input's files, and the first lines of those that are neither JSON nor Parquet.
pub(super) struct Start {
    pub(super) has_json: bool,
    pub(super) has_parquet: bool,
    pub(super) text: String,
}

impl Start {
    pub(super) fn of(input: &Input) -> Result<Self> {
        let (has_json, has_parquet) = (Cell::new(false), Cell::new(false));
        let text = input.only(|format| {
            has_json.set(has_json.get() || format == FileFormat::JsonLines);
            has_parquet.set(has_parquet.get() || matches!(format, FileFormat::Parquet | FileFormat::Warc));
            format == FileFormat::Text
        })?;
        Ok(Self { has_json: has_json.get(), has_parquet: has_parquet.get(), text: text.head()? })
    }
}

impl CorpusLayout {
    pub(super) fn of(chain: &Chain, input: &Input) -> Result<Self> {
        let start = Start::of(input)?;
        let is_chosen =
            input.chosen_pattern().is_some() || ROLES.iter().any(|role| input.chosen_field(role).is_some());
        // JSON Lines whose first line is damaged pass for text.
        let has_delimited =
            !start.text.trim().is_empty() && lines(&start.text).all(|line| keys(line).is_none());
        if !is_chosen && !start.has_parquet && !has_delimited && has_usual_keys(&input.head()?) {
            return Ok(Self::Json);
        }
        if ["<doc>", "<DOC>", "<?xml"].iter().any(|tag| start.text.trim_start().starts_with(tag)) {
            let cause =
                "documents in XML or TREC's SGML are not read: convert them to rows with an id and a text";
            return Err(Error::new(ErrorKind::BadInput, cause));
        }
        let is_header =
            |line| [ID_NAMES, TITLE_NAMES, TEXT_NAMES].iter().any(|names| names_one_of(line, names));
        let first =
            lines(&start.text).take(HEADER_LINES).find(|line| !line.starts_with('#')).unwrap_or_default();
        let has_names =
            start.has_json || start.has_parquet || input.chosen_header().unwrap_or_else(|| is_header(first));
        if !has_names && !is_chosen && input.chosen_header().is_none() && looks_like_a_header(first) {
            chain.warn(format_args!(
                "taking {} for a document, and not a header: --field or --input-header settles that",
                excerpt(first)
            ));
        }
        let is_marco =
            !has_names && input.chosen_delimiter().is_none_or(|text| text == "\t") && has_url(first);
        let input = if is_marco { with_marco_columns(input)? } else { input.clone() };

        // Any spare column would otherwise become the title, and results with similar titles are dropped.
        let (title, is_positional) = (Column::text(TITLE_NAMES), !has_names && !is_chosen && !is_marco);
        let title = if is_positional { title.optional() } else { title.if_named() };
        let table = Box::new(input.table([Column::text(ID_NAMES), title, Column::text(TEXT_NAMES)]));
        Ok(Self::Rows { table, is_positional })
    }
}

/// Tells whether a cell of the line is one of the names, in any letter case and with any punctuation.
pub(super) fn names_one_of(line: &str, names: &[&str]) -> bool {
    let plain = |cell: &str| cell.replace(|c: char| !c.is_alphanumeric(), "").to_lowercase();
    let separator = SEPARATORS.into_iter().find(|separator| line.contains(separator));
    line.split(separator.unwrap_or("\t")).any(|cell| names.contains(&&*plain(cell)))
}

/// Tells whether a line has several cells, each one word without a digit.
fn looks_like_a_header(line: &str) -> bool {
    let is_between = |c: char| SEPARATORS.iter().any(|separator| separator.starts_with(c));
    line.contains(is_between) && line.chars().all(|c| is_between(c) || c.is_alphabetic() || "_\"".contains(c))
}

fn lines(head: &str) -> impl Iterator<Item = &str> {
    head.split(['\n', '\r']).filter(|line| !line.trim().is_empty())
}

/// Returns the keys of a line that is a whole JSON object.
fn keys(line: &str) -> Option<BTreeMap<String, IgnoredAny>> {
    let object = Some(line).filter(|line| line.trim_start().starts_with('{'))?;
    serde_json::from_str(&object.replace("NaN", "0").replace("Infinity", "0")).ok()
}

/// Tells whether an object has `id` with `text` or a list of `contents`. That is assumed if the head has no whole object.
fn has_usual_keys(head: &str) -> bool {
    let has_text = |line: &str, keys: &BTreeMap<_, _>| {
        let has_list = || {
            line.split("\"contents\"")
                .skip(1)
                .any(|rest| rest.trim_start_matches([' ', ':']).starts_with(['[', 'n']))
        };
        keys.contains_key("text") || (keys.contains_key("contents") && has_list())
    };
    let mut objects = lines(head).filter_map(|line| Some((line, keys(line)?))).peekable();
    !is_json_document(head)
        && (objects.peek().is_none()
            || objects.any(|(line, keys)| keys.contains_key("id") && has_text(line, &keys)))
}

/// Tells whether a line is `id url title body`, as in MS MARCO's documents.
fn has_url(line: &str) -> bool {
    matches!(Vec::from_iter(line.split('\t'))[..], [_, url, _, _] if url.contains("://") && !url.contains(' '))
}

fn with_marco_columns(input: &Input) -> Result<Input> {
    let unchosen =
        ROLES.into_iter().zip(["1", "3", "4"]).filter(|(role, _)| input.chosen_field(role).is_none());
    unchosen.fold(input.clone(), |input, (role, column)| input.field(role, column)).delimiter("\t")
}
