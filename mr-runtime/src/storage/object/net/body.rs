//! Fetches a range of an object, and goes on from where a body was cut.

use std::io::{self, ErrorKind};
use std::ops::Range;

use bytes::Bytes;
use futures_util::StreamExt;
use futures_util::stream::BoxStream;

use super::client::connection;
use super::fault::Fault;
use super::tries::{Tries, within};
use crate::base::units::KIB;
use crate::storage::object::service::Version;

/// A body up to this length leaves its connection's buffer small.
const SHORT: u64 = 16 * KIB as u64;

pub(super) type Body = BoxStream<'static, Result<Bytes, Fault>>;

/// Fills `buffer` with the part of `range` that the object has. `ask` makes one request for a range.
pub(super) async fn fetch<F: Future<Output = Result<(Version, Body), Fault>>>(
    mut tries: Tries<'_>,
    range: Range<u64>,
    mut buffer: Vec<u8>,
    ask: impl Fn(Range<u64>) -> F,
) -> io::Result<(Version, Vec<u8>)> {
    let _turn = if range.end - range.start > SHORT { connection().await } else { None };
    let mut seen = None;
    buffer.clear();
    tries.reset();
    loop {
        tries.wait().await?;
        let before = buffer.len();
        let tried = async {
            let (version, body) = within(1, ask(range.start + before as u64..range.end)).await?;
            if seen.replace(version.clone()).is_some_and(|seen| seen != version) && before > 0 {
                buffer.clear();
                return Err(Fault::passing("it changed while it was being read"));
            }
            let len = range.end.min(version.len).saturating_sub(range.start) as usize;
            read(body, &mut buffer, len).await.map(|()| version)
        };
        let tried = tried.await;
        if buffer.len() as u64 > before as u64 + SHORT {
            tries.reset();
        }
        if let Some(version) = tries.judge(tried).await? {
            return Ok((version, buffer));
        }
    }
}

/// Adds the body to `buffer`, which must then hold `len` bytes.
async fn read(mut body: Body, buffer: &mut Vec<u8>, len: usize) -> Result<(), Fault> {
    buffer.reserve_exact(len - buffer.len());
    loop {
        match within(1, async { body.next().await.transpose() }).await {
            Ok(Some(bytes)) if buffer.len() + bytes.len() <= len => buffer.extend_from_slice(&bytes),
            Ok(Some(_)) => {
                return Err(Fault::lasting(ErrorKind::Other, "the server sends more than was asked for"));
            }
            _ if buffer.len() == len => return Ok(()),
            Ok(None) => return Err(Fault::passing("the answer is cut short")),
            Err(fault) => return Err(Fault::passing(fault.cause)),
        }
    }
}
