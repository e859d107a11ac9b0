//! Parts the start of a file into comments, titles, a header and rows, and says what it has made of them.

use super::header::Top;
use super::sample::{Sample, SampleRow};
use super::sniffer::Sniffer;
use crate::base::error::excerpt;

/// The start of a file: its comments, and then the rows of `sample`, which begin as `top` says.
pub(crate) struct Opening<'h> {
    pub(crate) comments: Vec<&'h str>,
    /// The last comment and its cells, if it is the header.
    pub(crate) commented: Option<(&'h str, SampleRow<'h>)>,
    pub(crate) sample: Sample<'h>,
    pub(crate) top: Top,
}

impl Sniffer<'_> {
    /// Adds to `notes` what it picks or drops.
    pub(crate) fn opening<'h>(&self, head: &'h str, notes: &mut Vec<String>) -> Opening<'h> {
        let (comments, sample, rival) =
            if self.wanted.is_list() { self.list(head) } else { self.table(head) };
        let mut top = self.top(&sample);
        let commented =
            comments.last().and_then(|&line| Some((line, self.commented_header(line, &sample, &top)?)));
        if commented.is_some() {
            let is_doubtful = self.wanted.given(self.input).is_empty() && self.wanted.roles().is_empty();
            top = Top { is_doubtful, ..Top::default() };
        }
        let separator = String::from_utf8_lossy(sample.syntax.separator());
        notes.extend(rival.map(|rival| {
            format!("taking {separator:?} for the separator, and not {rival:?}: --delimiter settles that")
        }));
        // Comments are expected in a list.
        match top.titles
            + if self.wanted.is_list() { 0 } else { comments.len() - usize::from(commented.is_some()) }
        {
            0 => {}
            1 => notes.push("skipping a line of comment or title above the rows".into()),
            lines => notes.push(format!("skipping {lines} lines of comment or title above the rows")),
        }
        let first =
            commented.as_ref().map(|(line, _)| *line).or(sample.rows.get(top.titles).map(|row| row.raw));
        if let Some(line) = first.filter(|_| top.is_doubtful).map(excerpt) {
            let what =
                if top.has_header || commented.is_some() { "a header" } else { "a row, and not a header" };
            notes.push(format!("taking {line} for {what}: --input-header or --skip-lines settles that"));
        }
        Opening { comments, commented, sample, top }
    }
}
