//! `strptime` and `strftime`, with DuckDB's codes.

use std::fmt::Write;

use chrono::DateTime;
use chrono::format::{Item, Parsed, StrftimeItems, parse};
use mr_runtime::{Error, Result};

use super::calendar::YEARS;
use super::convert::{text, time};
use super::node::Node;
use super::span::SECOND;
use super::types::Type;
use super::vector::{each, each_text};

/// Compiles a format, after replacing the codes for which `chrono` has others.
fn compile(format: &str, is_read: bool) -> Result<Vec<Item<'static>>> {
    let (mut own, mut characters) = (String::new(), format.chars());
    while let Some(character) = characters.next() {
        let code = (character == '%').then(|| characters.next()).flatten();
        match code {
            // After a point, a fraction of any length is read.
            Some('f' | 'g' | 'n') if is_read && own.ends_with('.') => {
                own.replace_range(own.len() - 1.., "%.f")
            }
            Some('f') => own.push_str("%6f"),
            Some('g') => own.push_str("%3f"),
            Some('n') => own.push_str("%9f"),
            Some('c') => own.push_str("%Y-%m-%d %H:%M:%S"),
            Some('x') => own.push_str("%Y-%m-%d"),
            Some('X') => own.push_str("%H:%M:%S"),
            Some('z') => own.push_str(if is_read { "%#z" } else { "+00" }),
            // Passing over a zone's name would give a wrong time for any but this one.
            Some('Z') => own.push_str("UTC"),
            _ => own.extend([character].into_iter().chain(code)),
        }
    }
    let mistake =
        |_| Error::usage(format_args!("{format:?} is no format of times, such as '%Y-%m-%d %H:%M:%S'"));
    StrftimeItems::new(&own).parse_to_owned().map_err(mistake)
}

pub(super) fn strptime(_: &str, mut args: Vec<Node>) -> Result<Node> {
    let format = args[1].constant_text("the format")?;
    let (items, wanted) = (compile(format, true)?, format!("a time like '{format}'"));
    Node::strict(Type::Timestamp, vec![text(args.swap_remove(0))?], move |args, rows| {
        let mut last = ("", None);
        each(args, rows, |row| {
            // Neighbouring rows often have the same time.
            if args[0].text(row) != last.0 {
                last = (args[0].text(row), read(args[0].text(row), &items));
            }
            last.1.ok_or_else(|| args[0].unreadable(row, &wanted))
        })
    })
}

/// A part that the format lacks is that of 1900-01-01 00:00:00.
fn read(text: &str, items: &[Item<'_>]) -> Option<i64> {
    let mut parts = Parsed::new();
    parse(&mut parts, text.trim_ascii(), items.iter()).ok()?;
    // Setting a part that has been read already does nothing.
    if parts.timestamp().is_none() {
        if parts.year_mod_100().or(parts.isoyear()).is_none() {
            let _ = parts.set_year(1900);
        }
        if parts.ordinal().or(parts.isoweek()).or(parts.week_from_sun()).or(parts.week_from_mon()).is_none() {
            let _ = (parts.set_month(1), parts.set_day(1));
        }
        let _ = (parts.set_hour12(12), parts.set_ampm(false), parts.set_minute(0), parts.set_second(0));
    }
    let offset = parts.offset().unwrap_or(0);
    let local = parts.to_naive_datetime_with_offset(offset).ok()?.and_utc().timestamp_micros();
    Some(local - i64::from(offset) * SECOND).filter(|micros| YEARS.contains(micros))
}

/// The format may come first or second.
pub(super) fn strftime(_: &str, mut args: Vec<Node>) -> Result<Node> {
    let at = usize::from(args[1].value().is_some() && args[1].kind == Type::Text);
    let items = compile(args.swap_remove(at).constant_text("the format")?, false)?;
    Node::strict(Type::Text, vec![time(args.swap_remove(0))?], move |args, rows| {
        each_text(args, rows, |row, out| {
            let time = DateTime::from_timestamp_micros(args[0].wholes()[row]);
            let written = time.and_then(|time| write!(out, "{}", time.format_with_items(items.iter())).ok());
            written.ok_or_else(|| Error::bad_record("strftime cannot write this time in its format"))
        })
    })
}
