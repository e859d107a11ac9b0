//! The functions of text. They count in characters, from 1.

use std::fmt::Write;

use mr_runtime::{Result, TableCell};

use super::convert::{text, whole};
use super::node::Node;
use super::types::Type;
use super::vector::{check_size, each, each_cell, each_text};

fn texts(args: Vec<Node>) -> Result<Vec<Node>> {
    args.into_iter().map(text).collect()
}

/// The functions that make a text from one, or from two.
pub(super) fn edit(name: &str, mut args: Vec<Node>) -> Result<Node> {
    args.extend((args.len() == 1).then(|| Node::string(" ")));
    let edit: fn(&str, &str, &mut String) = match name {
        "lower" => |text, _, out| push_cased(text, str::make_ascii_lowercase, str::to_lowercase, out),
        "upper" => |text, _, out| push_cased(text, str::make_ascii_uppercase, str::to_uppercase, out),
        "trim" => |text, cut, out| out.push_str(text.trim_matches(|c| cut.contains(c))),
        "ltrim" => |text, cut, out| out.push_str(text.trim_start_matches(|c| cut.contains(c))),
        "rtrim" => |text, cut, out| out.push_str(text.trim_end_matches(|c| cut.contains(c))),
        "md5" => |text, _, out| _ = write!(out, "{:032x}", u128::from_be_bytes(md5::compute(text).0)),
        _ => |first, second, out| out.extend([first, second]),
    };
    Node::strict(Type::Text, texts(args)?, move |args, rows| {
        each_text(args, rows, |row, out| {
            edit(args[0].text(row), args[1].text(row), out);
            Ok(())
        })
    })
}

fn push_cased(text: &str, of_ascii: fn(&mut str), of_any: fn(&str) -> String, out: &mut String) {
    if text.is_ascii() {
        out.push_str(text);
        of_ascii(out);
    } else {
        *out = of_any(text);
    }
}

/// `concat`, which passes over nulls.
pub(super) fn concat(_: &str, args: Vec<Node>) -> Result<Node> {
    Node::strict(Type::Text, texts(args)?, |args, rows| {
        each_text(&[], rows, |row, out| {
            check_size(args.iter().map(|arg| arg.text(row).len()).sum(), rows)?;
            out.extend(args.iter().map(|arg| arg.text(row)));
            Ok(())
        })
    })
}

/// `contains`, `starts_with` and `ends_with`.
pub(super) fn search(name: &str, args: Vec<Node>) -> Result<Node> {
    let has: fn(&str, &str) -> bool = match name {
        "contains" => |text, part| text.contains(part),
        "starts_with" => |text, part| text.starts_with(part),
        _ => |text, part| text.ends_with(part),
    };
    Node::strict(Type::Bool, texts(args)?, move |args, rows| {
        each(args, rows, |row| Ok(has(args[0].text(row), args[1].text(row))))
    })
}

/// The number of a list's items, or of a text's characters.
pub(super) fn length(_: &str, args: Vec<Node>) -> Result<Node> {
    Node::strict(Type::WHOLE, texts(args)?, |args, rows| {
        each(args, rows, |row| {
            let (cell, mut items) = (args[0].cell(row), 0);
            let count = |_: TableCell<'_>| {
                items += 1;
                true
            };
            let is_list = cell.is_json() && cell.as_str().starts_with('[') && cell.for_each_item(count);
            Ok(if is_list { items } else { cell.as_str().chars().count() as i64 })
        })
    })
}

/// A negative start counts from the end, and a negative length takes what comes before the start.
pub(super) fn substr(_: &str, args: Vec<Node>) -> Result<Node> {
    let args = args.into_iter().zip(0..).map(|(arg, at)| if at == 0 { text(arg) } else { whole(arg) });
    Node::strict(Type::Text, args.collect::<Result<_>>()?, |args, rows| {
        each_text(args, rows, |row, out| {
            let (text, len) = (args[0].text(row), args.get(2).map_or(i64::MAX, |len| len.wholes()[row]));
            let start = match args[1].wholes()[row] {
                from_end @ ..0 => text.chars().count() as i64 + from_end,
                start => start - 1,
            };
            let end = start.saturating_add(len);
            let [start, end] = [start.min(end), start.max(end)].map(|at| at.max(0) as usize);
            match text.is_ascii() {
                true => out.push_str(&text[start.min(text.len())..end.min(text.len())]),
                false => out.extend(text.chars().take(end).skip(start)),
            }
            Ok(())
        })
    })
}

pub(super) fn replace(_: &str, args: Vec<Node>) -> Result<Node> {
    Node::strict(Type::Text, texts(args)?, |args, rows| {
        each_text(args, rows, |row, out| {
            let [text, old, new] = [0, 1, 2].map(|at| args[at].text(row));
            for (at, kept) in text.splitn(if old.is_empty() { 1 } else { usize::MAX }, old).enumerate() {
                out.extend([if at > 0 { new } else { "" }, kept]);
                check_size(out.len(), rows)?;
            }
            Ok(())
        })
    })
}

/// The parts of a text between its separators, or its characters if the separator is empty.
fn parts<'a>(text: &'a str, separator: &'a str) -> impl Iterator<Item = &'a str> + Clone {
    text.split(separator).filter(|part| !separator.is_empty() || !part.is_empty())
}

/// A negative number counts from the end, and a part that is not there is empty.
pub(super) fn split_part(_: &str, args: Vec<Node>) -> Result<Node> {
    let args = args.into_iter().zip(0..).map(|(arg, at)| if at < 2 { text(arg) } else { whole(arg) });
    Node::strict(Type::Text, args.collect::<Result<_>>()?, |args, rows| {
        each_text(args, rows, |row, out| {
            let mut parts = parts(args[0].text(row), args[1].text(row));
            let at = match args[2].wholes()[row] {
                from_end @ ..0 => parts.clone().count() as i64 + from_end,
                number => number - 1,
            };
            out.extend(usize::try_from(at).ok().and_then(|at| parts.nth(at)));
            Ok(())
        })
    })
}

pub(super) fn string_split(_: &str, args: Vec<Node>) -> Result<Node> {
    Node::strict(Type::Json, texts(args)?, |args, rows| {
        let mut list = Vec::new();
        each_cell(args, rows, |row, cells| {
            list.clear();
            list.push(b'[');
            for part in parts(args[0].text(row), args[1].text(row)) {
                list.extend((list.len() > 1).then_some(b','));
                TableCell::from_string(part).push_json(&mut list);
                check_size(list.len(), rows)?;
            }
            list.push(b']');
            cells.push(TableCell::from_json(&String::from_utf8_lossy(&list)));
            Ok(())
        })
    })
}
