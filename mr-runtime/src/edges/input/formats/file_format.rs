//! Tells the kinds of file apart by their content.

use serde::de::IgnoredAny;

use super::json_text::begins_with_object;
use crate::base::error::Result;
use crate::base::units::KIB;
use crate::edges::input::files::{Input, spans_lines};

/// The first bytes tell JSON from other text, unless a file begins with more blank lines than this.
const LOOK: usize = 4 * KIB;

/// What an input file holds, once it is unpacked.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum FileFormat {
    /// Lines of any other text, such as CSV.
    Text,
    /// A JSON object on each line, or one array of objects, which is read as if it had.
    JsonLines,
    /// Apache Parquet.
    Parquet,
    /// The records of a web crawl, or the texts that were extracted from them (WET).
    Warc,
}

impl Input {
    /// The files whose format `keeps` accepts, with the same settings. There may be none.
    pub fn only(&self, keeps: impl Fn(FileFormat) -> bool) -> Result<Self> {
        let mut kept = Vec::new();
        for file in 0..self.files.len() {
            kept.extend(keeps(self.format_of(file)?).then_some(file));
        }
        self.with_files(&kept)
    }

    /// Each file as an input of its own, with the same settings.
    pub fn each_file(&self) -> impl Iterator<Item = Result<Self>> {
        (0..self.files.len()).map(|file| self.with_files(&[file]))
    }

    pub(crate) fn format_of(&self, file: usize) -> Result<FileFormat> {
        if self.files[file].parquet()?.is_some() {
            return Ok(FileFormat::Parquet);
        } else if self.pattern.is_some() {
            return Ok(FileFormat::Text);
        }
        let start = self.start_of(file, LOOK);
        if self.is_warc(file, &start) {
            return Ok(FileFormat::Warc);
        }
        let start = start?.0;
        let is_array = start.trim_ascii_start().starts_with('[') && spans_lines(start.as_bytes());
        Ok(if begins_with_object(&start) || (is_array && !has_array_a_line(&self.head_of(file)?)) {
            FileFormat::JsonLines
        } else {
            FileFormat::Text
        })
    }
}

/// Whether the first line is a whole array, and more lines follow.
fn has_array_a_line(head: &str) -> bool {
    head.trim_ascii()
        .split_once('\n')
        .is_some_and(|(first, _)| serde_json::from_str::<IgnoredAny>(first).is_ok())
}
