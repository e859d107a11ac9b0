//! Where a record of WARC ends (ISO 28500): a line with the version, headers, so many bytes, and two line ends.

use httparse::{EMPTY_HEADER, Header, Status};
use memchr::{memchr, memmem};

use crate::edges::input::files::unpacked::begins_warc;

const MOST_HEADERS: usize = 256;
/// So many bytes after a record show its line ends and the start of the next one.
const LOOKAHEAD: usize = 16;
const CUT_SHORT: &str = "it is cut short";

/// The headers and the rest of a message of WARC or HTTP, whose first line is passed over.
pub(crate) fn split_headers(bytes: &[u8]) -> httparse::Result<(Vec<Header<'_>>, &[u8])> {
    let Some(end) = memchr(b'\n', bytes) else { return Ok(Status::Partial) };
    let (rest, mut headers) = (&bytes[end + 1..], [EMPTY_HEADER; MOST_HEADERS]);
    Ok(match httparse::parse_headers(rest, &mut headers)? {
        Status::Complete((len, headers)) => Status::Complete((headers.to_vec(), &rest[len..])),
        Status::Partial => Status::Partial,
    })
}

pub(crate) fn header<'a>(headers: &[Header<'a>], name: &str) -> Option<&'a [u8]> {
    headers
        .iter()
        .find(|header| header.name.eq_ignore_ascii_case(name))
        .map(|header| header.value.trim_ascii())
}

/// The length of the first record in `bytes`, and its fault if it has one. A damaged record reaches to the next one.
///
/// There is no answer if that takes more bytes, which it never does once they are `complete`.
pub(super) fn scan(bytes: &[u8], complete: bool) -> Option<(usize, Option<&'static str>)> {
    let fault = match sound_length(bytes) {
        Ok(len) if complete || len + LOOKAHEAD <= bytes.len() => return Some((len, None)),
        Err(fault) if complete || fault != CUT_SHORT => fault,
        _ => return None,
    };
    let next = memmem::find_iter(bytes, "WARC/").find(|&at| at > 0 && begins_warc(&bytes[at..]));
    next.or(complete.then_some(bytes.len())).map(|len| (len, Some(fault)))
}

fn sound_length(bytes: &[u8]) -> Result<usize, &'static str> {
    if !begins_warc(bytes) {
        return Err(if bytes.len() < LOOKAHEAD {
            CUT_SHORT
        } else {
            "it does not begin with WARC/ and a version"
        });
    }
    let Status::Complete((headers, rest)) = split_headers(bytes).map_err(|_| "its headers are malformed")?
    else {
        return Err(CUT_SHORT);
    };
    let len =
        header(&headers, "Content-Length").and_then(|text| str::from_utf8(text).ok()?.parse::<u32>().ok());
    let after = rest.get(len.ok_or("it has no valid Content-Length")? as usize..).ok_or(CUT_SHORT)?;
    let next = after[..after.len().min(LOOKAHEAD)].trim_ascii_start();
    // Some writers end a record with fewer line ends.
    if after.starts_with(b"\r\n\r\n") || next.iter().zip(b"WARC/").all(|(found, wanted)| found == wanted) {
        Ok(bytes.len() - after.len())
    } else {
        Err("it does not end where its Content-Length says")
    }
}
