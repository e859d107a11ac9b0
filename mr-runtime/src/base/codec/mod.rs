//! How keys, values and records become bytes.

mod decimal;
pub(crate) mod frame;
mod key;
mod list;
pub(crate) mod prefix;
pub(crate) mod serde;
mod value;

pub use self::serde::Serde;
pub use decimal::Decimal;
pub(crate) use frame::{Batch, Frame, PADDING, key_of};
pub use key::{Desc, Key};
pub(crate) use key::{KeyDecoder, has_byte_below};
pub use list::{List, ListBuf, ListRef};
pub(crate) use prefix::shared_len;
pub(crate) use value::decode_value;
pub use value::{Bytes, Scalar, Text, Value};
