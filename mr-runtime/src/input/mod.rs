//! Reads users' files: finds them, splits them, unpacks them and cuts them into records.

mod blocks;
mod bzip2;
mod compression;
mod decode;
mod feed;
mod framing;
mod head;
mod lines;
mod marked;
mod names;
mod paths;
mod pipe;
mod source;
mod splits;
mod stream;
mod text;
mod words;

pub use lines::{Lines, RawLines};
pub use marked::MarkedRecords;
pub use names::Names;
pub use paths::Input;
pub(crate) use source::Piece;
pub use source::Source;
pub(crate) use stream::Stream;
pub(crate) use text::Text;
pub use words::words;
