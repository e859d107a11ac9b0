//! The source of JSON Lines, which gives one record per line.

use std::marker::PhantomData;

use serde::Deserialize;
use serde::de::DeserializeSeed;

use super::json_text::{bad_json, may_have_non_finite, without_non_finite};
use crate::base::error::Result;
use crate::edges::input::decode::BYTE_ORDER_MARK;
use crate::edges::input::files::Input;
use crate::edges::input::text::{Block, TextFormat, TextInput, lines};

/// The [`Source`](crate::Source) of [`Input::json_lines`].
#[derive(Clone)]
pub struct JsonLines(TextInput);

/// One line of JSON, not yet parsed.
#[derive(Debug, Clone, Copy)]
pub struct JsonLine<'a>(pub(crate) &'a str);

impl Input {
    /// Reads a [`JsonLine`] for each line that is not blank. The objects of one JSON array count as lines, and
    /// so do indented objects.
    pub fn json_lines(&self) -> JsonLines {
        JsonLines(TextInput::of_rows(self))
    }
}

impl<'a> JsonLine<'a> {
    /// Parses the line as a `T`, which may borrow from it. A failure is a bad record.
    pub fn parse<T: Deserialize<'a>>(self) -> Result<T> {
        self.parse_with(PhantomData)
    }

    /// Works like [`Self::parse`], for a value whose parsing takes arguments.
    pub fn parse_with<S: DeserializeSeed<'a>>(self, seed: S) -> Result<S::Value> {
        let mut parser = serde_json::Deserializer::from_str(self.0);
        seed.deserialize(&mut parser)
            .and_then(|value| parser.end().map(|()| value))
            .map_err(|cause| bad_json(&cause))
    }
}

impl TextFormat for JsonLines {
    type Record<'a> = JsonLine<'a>;
    type Dialect = ();

    fn text(&self) -> &TextInput {
        &self.0
    }

    fn records(
        &self,
        block: &mut Block<'_>,
        (): &(),
        visit: &mut impl FnMut(JsonLine<'_>) -> Result<()>,
    ) -> Result<()> {
        let may_be_invalid = may_have_non_finite(block.text);
        lines(block.text).filter(|line| !line.trim_ascii().is_empty()).try_for_each(|line| {
            let json = line.trim_start_matches(BYTE_ORDER_MARK);
            let valid = (may_be_invalid && may_have_non_finite(json)).then(|| without_non_finite(json));
            block.judge(line.as_bytes(), visit(JsonLine(valid.as_deref().unwrap_or(json))))
        })
    }
}
