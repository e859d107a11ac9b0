//! A record as it lies in batches, sort buffers and run files: two lengths, the key, the value.
//!
//! Each length takes one byte. If either is 255 or more, the header is `255 255` and then two 32-bit lengths.

use crate::base::copy::{append, append_from};
use crate::base::units::MIB;

const LONG: usize = 255;
const SHORT_HEADER: usize = 2;
const LONG_HEADER: usize = 10;
/// The most memory that an empty batch keeps.
const LARGEST_KEPT: usize = MIB;

/// Bytes kept after the last record of a buffer, so that the start of any key loads as one word.
pub(crate) const PADDING: usize = 16;

/// Where a record's parts lie in its buffer.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Frame {
    pub(crate) start: usize,
    pub(crate) key: usize,
    pub(crate) value: usize,
    pub(crate) end: usize,
}

impl Frame {
    /// Reads the header at `start`. The buffer must be padded.
    #[inline(always)]
    pub(crate) fn at(buffer: &[u8], start: usize) -> Self {
        let header = &buffer[start..start + LONG_HEADER];
        let (mut key, mut key_len, mut value_len) =
            (start + SHORT_HEADER, header[0].into(), header[1].into());
        if key_len == LONG {
            key = start + LONG_HEADER;
            key_len = u32::from_le_bytes([header[2], header[3], header[4], header[5]]) as usize;
            value_len = u32::from_le_bytes([header[6], header[7], header[8], header[9]]) as usize;
        }
        Self { start, key, value: key + key_len, end: key + key_len + value_len }
    }

    #[inline(always)]
    pub(crate) fn key_len(self) -> usize {
        self.value - self.key
    }

    #[inline(always)]
    pub(crate) fn key(self, buffer: &[u8]) -> &[u8] {
        &buffer[self.key..self.value]
    }

    #[inline(always)]
    pub(crate) fn value(self, buffer: &[u8]) -> &[u8] {
        &buffer[self.value..self.end]
    }

    #[inline(always)]
    pub(crate) fn whole(self, buffer: &[u8]) -> &[u8] {
        &buffer[self.start..self.end]
    }
}

/// Appends a record whose key and value the two closures write.
#[inline(always)]
pub(crate) fn write_with(
    out: &mut Vec<u8>,
    key: impl FnOnce(&mut Vec<u8>),
    value: impl FnOnce(&mut Vec<u8>),
) {
    let start = out.len();
    out.extend_from_slice(&[0; SHORT_HEADER]);
    key(out);
    let key_len = out.len() - start - SHORT_HEADER;
    value(out);
    let value_len = out.len() - start - SHORT_HEADER - key_len;
    if key_len < LONG && value_len < LONG {
        out[start..start + SHORT_HEADER].copy_from_slice(&[key_len as u8, value_len as u8]);
    } else {
        widen(out, start, key_len, value_len);
    }
}

fn widen(out: &mut Vec<u8>, start: usize, key_len: usize, value_len: usize) {
    let end = out.len();
    out.resize(end + LONG_HEADER - SHORT_HEADER, 0);
    out.copy_within(start + SHORT_HEADER..end, start + LONG_HEADER);
    out[start..start + 2].fill(LONG as u8);
    out[start + 2..start + 6].copy_from_slice(&(key_len as u32).to_le_bytes());
    out[start + 6..start + 10].copy_from_slice(&(value_len as u32).to_le_bytes());
}

#[inline(always)]
pub(crate) fn write(out: &mut Vec<u8>, key: &[u8], value: &[u8]) {
    write_with(out, |out| append(out, key), |out| append(out, value));
}

/// Appends a record whose key and value each lie at some bounds in a buffer.
#[inline(always)]
pub(crate) fn write_from(out: &mut Vec<u8>, key: (&[u8], [u32; 2]), value: (&[u8], [u32; 2])) {
    match [key.1, value.1].map(|[start, end]| u8::try_from(end - start).unwrap_or(u8::MAX)) {
        [u8::MAX, _] | [_, u8::MAX] => {
            write_with(out, |out| append_from(out, key.0, key.1), |out| append_from(out, value.0, value.1))
        }
        header => {
            out.extend_from_slice(&header);
            append_from(out, key.0, key.1);
            append_from(out, value.0, value.1);
        }
    }
}

/// The key of a record that stands alone, without padding.
pub(crate) fn key_of(record: &[u8]) -> &[u8] {
    let mut header = [0; LONG_HEADER];
    let len = record.len().min(LONG_HEADER);
    header[..len].copy_from_slice(&record[..len]);
    Frame::at(&header, 0).key(record)
}

/// Whole records, followed by [`PADDING`].
#[derive(Clone, Copy)]
pub(crate) struct Batch<'a> {
    pub(crate) buffer: &'a [u8],
    pub(crate) records: usize,
}

impl<'a> Batch<'a> {
    pub(crate) fn bytes(self) -> &'a [u8] {
        &self.buffer[..self.buffer.len() - PADDING]
    }

    #[inline(always)]
    pub(crate) fn frames(self) -> impl Iterator<Item = Frame> + 'a {
        let mut at = 0;
        (0..self.records).map(move |_| {
            let frame = Frame::at(self.buffer, at);
            at = frame.end;
            frame
        })
    }

    /// Pads `records` framed records in `buffer`, lends them to `take`, and empties the buffer.
    pub(crate) fn drain<T>(buffer: &mut Vec<u8>, records: usize, take: impl FnOnce(Batch<'_>) -> T) -> T {
        buffer.extend_from_slice(&[0; PADDING]);
        let result = take(Batch { buffer, records });
        buffer.clear();
        // A task has several batches, and its budget has no room for a long record's copy to stay in each.
        buffer.shrink_to(LARGEST_KEPT);
        result
    }
}
