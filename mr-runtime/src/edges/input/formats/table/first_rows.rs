//! Reads as much of a file's start as it takes to have whole rows to look at.

use super::sniff::{SAMPLE_ROWS, SEPARATORS};
use crate::base::allowance::too_long;
use crate::base::budget::longest_record;
use crate::base::error::{Error, ErrorKind, Result};
use crate::edges::input::decode::without_mark;
use crate::edges::input::files::{Feed, HEAD_SIZE, Input, JsonRows, RunningChain};
use crate::edges::input::line_ends::last_line_end;
use crate::edges::input::text::{Cells, Comments, Syntax};

/// The memory that finding one column of a header takes.
const COST_OF_A_COLUMN: usize = 512;

/// The text of a file's first rows, and whether it is all of the file. It has 128 KiB, or else a long row and the one
/// after it. Each may have `limit` bytes. Of a list, the start of a long row is enough.
pub(super) fn first_rows(input: &Input, file: usize, is_list: bool, limit: usize) -> Result<(String, bool)> {
    let name = input.files[file].name();
    let (mut feed, mut bytes) = (JsonRows::new(input.look(file)?, name), Vec::new());
    if feed.fill(&mut bytes, HEAD_SIZE)? {
        return Ok((input.decoded(&bytes), true));
    }
    let is_json = without_mark(&bytes).trim_ascii_start().starts_with(b"{\"");
    let (syntax, head) = (provisional_syntax(input, &bytes, is_json), last_line_end(&bytes));
    let (most, budget) = (HEAD_SIZE + 2 * limit, RunningChain::least_memory());
    let (mut wanted, mut is_whole) = (None, false);
    let end = loop {
        let lines = if is_whole { bytes.len() } else { last_line_end(&bytes).unwrap_or(0) };
        let (ends, width) = row_ends(&bytes[..lines], syntax, is_whole);
        let end = ends.last().copied().unwrap_or(0);
        match wanted {
            None if is_list && !is_json => break head.unwrap_or(bytes.len()),
            None if ends.len() >= if is_json { 1 } else { SAMPLE_ROWS } => break lines,
            _ if !is_json && width > (budget / COST_OF_A_COLUMN).max(1 << 16) => {
                let cause = format_args!("no room for a row of {width} columns: raise --memory");
                return Err(Error::new(ErrorKind::Limit, cause).within(name.display()));
            }
            Some(count) if ends.len() >= count => break ends[count - 1],
            _ if is_whole || syntax.are_whole_rows(&bytes[end..lines]) => break lines,
            None if ends.len() > 1 && end > HEAD_SIZE / 2 => break end,
            // The reader of the rows refuses the record if it is one.
            _ if bytes.len() >= most => match ends.last().copied().or(head) {
                Some(end) if limit >= longest_record(budget) => break end,
                _ => return Err(too_long(limit).within(name.display())),
            },
            _ => wanted = wanted.or(Some(if is_json { 1 } else { ends.len() + 2 })),
        }
        let size = most.min(2 * bytes.len());
        is_whole = feed.fill(&mut bytes, size)?;
    };
    Ok((input.decoded(&bytes[..end]), is_whole && end == bytes.len()))
}

/// A syntax that tells where rows end. It has the commonest separator of the first line that has any.
fn provisional_syntax(input: &Input, bytes: &[u8], is_json: bool) -> Syntax {
    let commonest = |line: &[u8]| {
        let counted =
            SEPARATORS.map(|separator| (memchr::memmem::find_iter(line, separator).count(), separator));
        counted.into_iter().max().filter(|&(count, _)| count > 0 && !line.starts_with(b"#"))
    };
    let lines = || bytes.split(|byte| matches!(byte, b'\n' | b'\r')).take(SAMPLE_ROWS);
    let separator = input.chosen_delimiter().or_else(|| Some(lines().find_map(commonest)?.1));
    let mut syntax =
        Syntax::new(separator.unwrap_or(",")).stating(input.chosen_quoting().filter(|_| !is_json));
    syntax.quoting &= !is_json;
    syntax
}

/// The ends of the first whole rows that are neither blank nor comments, and the most cells that one has.
fn row_ends(lines: &[u8], syntax: Syntax, is_whole: bool) -> (Vec<usize>, usize) {
    let (mut ends, mut width, mut cells) = (Vec::new(), 0, Cells::default());
    let mut at = lines.len() - without_mark(lines).len();
    while at < lines.len()
        && ends.len() <= SAMPLE_ROWS + 1
        && let Some((end, next)) = syntax.scan(lines, at, is_whole, &mut cells)
    {
        ends.extend((end > at && !Comments::CERTAIN.begin(&lines[at..])).then_some(next));
        (at, width) = (next, width.max(cells.all.len()));
    }
    (ends, width)
}
