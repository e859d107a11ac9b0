//! Writes a result's pairs for a workload on text: each value is a text, and its key is its id.

use mr_runtime::{Chain, Format, Output, Result, TableCell};

use super::cells::{PairCells, Shape, cell_of};
use super::request::Pairs;
use crate::codec::Token;

/// The items of a tuple are joined by tabs. Of a workload's `roles`, an id takes the key, and a title the first of two
/// items. One that needs no ids gets lines.
pub fn write(
    chain: &Chain,
    pairs: &Pairs,
    mut cells: PairCells,
    roles: &[&str],
    output: Output,
) -> Result<()> {
    let (has_ids, format) =
        if roles.contains(&"id") { (true, Format::Parquet) } else { (false, Format::Tsv) };
    let has_titles = roles.contains(&"title") && cells.shapes.1 == Shape::Spread(2);
    let in_key = if let Shape::Spread(len) = cells.shapes.0 { len } else { 1 };
    let names = if has_titles { &["id", "title", "text"][..] } else { &["id", "text"] };
    let (mut joined, mut json) = (vec![Vec::new(); names.len()], String::new());
    let print = output.format(format).columns(names.iter().copied());
    let written = chain.job("write").map_only(pairs, print, move |pair, out| {
        joined.iter_mut().for_each(Vec::clear);
        let mut numbers = 0usize..;
        cells.for_each(pair, &mut |value| {
            let column = numbers.next().unwrap_or(0).saturating_sub(in_key - 1).min(names.len() - 1);
            let text = &mut joined[column];
            text.extend((!text.is_empty()).then_some(b'\t'));
            match Token::read(&mut { value }) {
                Some(Token::Str(bytes) | Token::Bytes(bytes)) => text.extend_from_slice(bytes),
                _ => text.extend_from_slice(cell_of(value, &mut json)?.as_str().as_bytes()),
            }
            Ok(())
        })?;
        if !has_ids {
            return out.line(&joined[1], b'\n');
        }
        out.row_with(|row| {
            joined.iter().try_for_each(|bytes| match str::from_utf8(bytes) {
                Ok(text) => row.push(TableCell::from_string(text)),
                Err(_) => row.push(&bytes[..]),
            })
        })
    });
    written.map(drop)
}
