//! Tells by their first bytes whether data are text, or something that must be opened or refused.

use super::compression::Packing;
use super::foreign::{Foreign, is_binary};
use super::tar;

/// What a run of bytes holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub(crate) enum Content {
    /// Anything without a known signature.
    Text,
    Packed,
    Tar,
    Zip,
    Parquet,
    Foreign(Foreign),
}

impl Content {
    pub(crate) fn of(head: &[u8]) -> Self {
        match head {
            // A tar archive begins with a member's name, which may look like any signature.
            _ if tar::is_header(head) => Self::Tar,
            _ if Packing::of(head) != Packing::Plain => Self::Packed,
            [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] | [b'P', b'K', 7, 8, ..] => Self::Zip,
            // A page header or the footer nearly always follows the signature, and both begin with this byte.
            [b'P', b'A', b'R', b'1', 0x15, ..] => Self::Parquet,
            [b'P', b'A', b'R', b'1', ..] if is_binary(head) => Self::Parquet,
            _ if let Some(foreign) = Foreign::of(head) => Self::Foreign(foreign),
            // A short script may stand before a zip archive, as in Python's zipapps.
            [b'#', b'!', ..] if memchr::memmem::find(head, b"PK\x03\x04").is_some() => Self::Zip,
            _ => Self::Text,
        }
    }

    /// Why a reader of text cannot take this content, and what to do, in words that follow the file's name.
    pub(crate) fn refusal(self) -> Option<&'static str> {
        Some(match self {
            Self::Text => return None,
            Self::Packed => "is packed more than once: unpack it first",
            Self::Tar => "is a tar archive that could not be opened in advance: name it alone, or unpack it",
            Self::Zip => "is a zip archive that could not be opened in advance: name it alone, or unpack it",
            Self::Parquet => {
                "is a Parquet file, which has no lines: convert it with `mr select`, \
                 or give a job on text its column with --field text=COLUMN"
            }
            Self::Foreign(foreign) => foreign.refusal(),
        })
    }
}
