//! Says in words how a file is packed and encoded.

use std::io::Read;

use super::head::HEAD_SIZE;
use super::paths::Input;
use super::raw::Raw;
use crate::base::error::Result;
use crate::edges::input::decode::{self, BYTE_ORDER_MARK};
use crate::edges::input::unpack::{Content, Packing};

impl Input {
    /// A file's packing from the inside out, such as "tar in gzip" or "none", and the encoding that its start shows.
    pub(crate) fn describe(&self, file: usize) -> Result<(String, String)> {
        let file = &self.files[file];
        let unpacked = file.unpack(Raw::new(file, None)?, |_| Ok(usize::MAX))?;
        let packing = match (unpacked.packing, file.member.as_ref().map_or("", |member| &member.layers)) {
            (packing, "") => packing.name().to_owned(),
            (Packing::Plain, layers) => layers.to_owned(),
            (packing, layers) => format!("{} in {layers}", packing.name()),
        };
        if unpacked.content == Content::Parquet {
            return Ok((packing, "UTF-8".to_owned()));
        }
        file.expect_text(unpacked.content)?;
        let mut head = Vec::new();
        unpacked
            .reader
            .take(HEAD_SIZE as u64)
            .read_to_end(&mut head)
            .map_err(|cause| file.read_error(cause))?;
        let known = self.encoding.or_else(|| decode::utf16(&head));
        Ok((packing, known.map_or_else(|| narrow_encoding(&head), |encoding| encoding.name().to_owned())))
    }
}

fn narrow_encoding(head: &[u8]) -> String {
    // The head may end inside a character.
    let is_utf8 =
        str::from_utf8(head).err().is_none_or(|error| error.error_len().is_none() && head.len() == HEAD_SIZE);
    if is_utf8 {
        return if head.starts_with(BYTE_ORDER_MARK.as_bytes()) {
            "UTF-8 with a byte-order mark"
        } else {
            "UTF-8"
        }
        .to_owned();
    }
    "Windows-1252 where it is not UTF-8".to_owned()
}
