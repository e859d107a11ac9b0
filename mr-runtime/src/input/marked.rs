//! The source of records that span lines.

use memchr::memmem;

use super::framing::Framing;
use super::{Input, Piece, Source, Text};
use crate::error::Result;
use crate::task::Task;

/// The [`Source`] of [`Input::records_ending_with`].
#[derive(Clone)]
pub struct MarkedRecords(Text, &'static str);

impl Input {
    /// The text up to and including each `mark`, such as `</page>`, and any text after a file's last one.
    /// Records begin after white space, and are decoded as [`Self::lines`] are.
    ///
    /// # Panics
    ///
    /// If the mark is not ASCII, or could overlap itself: its first character must occur in it only once.
    pub fn records_ending_with(&self, mark: &'static str) -> MarkedRecords {
        assert!(
            mark.is_ascii()
                && mark.as_bytes().split_first().is_some_and(|(first, rest)| !rest.contains(first)),
            "{mark:?} cannot end records"
        );
        MarkedRecords(Text::decoded(self, Framing::Mark(mark.as_bytes())), mark)
    }
}

impl Source for MarkedRecords {
    type Record<'a> = &'a str;

    fn text(&self) -> Option<&Text> {
        Some(&self.0)
    }

    fn read(
        &self,
        piece: Piece<'_>,
        task: &Task,
        _: usize,
        mut visit: impl FnMut(&str) -> Result<()>,
    ) -> Result<()> {
        let finder = memmem::Finder::new(self.1);
        self.0.read(piece, task, &mut |block| {
            let (text, mut start) = (block.text, 0);
            for end in finder.find_iter(text.as_bytes()).map(|at| at + self.1.len()).chain([text.len()]) {
                let record = text[std::mem::replace(&mut start, end)..end].trim_ascii_start();
                if !record.is_empty() {
                    block.judge(record.as_bytes(), visit(record))?;
                }
            }
            Ok(())
        })
    }
}
