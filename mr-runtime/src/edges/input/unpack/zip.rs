//! Reads the central directory of a zip archive (PKWARE's APPNOTE, section 4.3), one entry at a time.
//!
//! The `zip` crate's `ZipArchive` holds the whole directory, which takes 20 MiB for 100,000 members. Its unstable
//! `ZipIterable` does not, but both silently lose members where the count has wrapped or two archives are joined.

use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom, Take};

use super::archive::{Entry, EntryKind};
use super::lookahead::Reader;

const END_RECORD: usize = 22;
const ZIP64_LOCATOR: usize = 20;
const ZIP64_END: usize = 56;
/// A field with this value stands for a longer one among the entry's extra fields.
const IN_ZIP64: u64 = 0xffff_ffff;

/// How a member is compressed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Method {
    Stored,
    Deflate,
    /// bzip2, zstd or xz, whose data begin with their own signature.
    Signed,
}

/// The checksum and the length that a member has once it is unpacked.
#[derive(Clone, Copy)]
pub(crate) struct Checksum {
    crc: u32,
    pub(crate) len: u64,
}

/// Where and how an entry's data are stored.
#[derive(Clone, Copy)]
pub(crate) struct Storage {
    /// The offset of the local header, which the data follow.
    pub(crate) header: u64,
    pub(crate) method: Method,
    pub(crate) checksum: Checksum,
}

/// The names so far that show an archive to be an office document, whose XML is not what the user wants to read.
#[derive(Default)]
pub(crate) struct DocumentSigns {
    has_media_type: bool,
}

impl DocumentSigns {
    /// Takes note of a member's name, and returns the reason for refusing the archive once there is one.
    pub(crate) fn add(&mut self, name: &[u8]) -> Option<&'static str> {
        self.has_media_type |= name == b"mimetype";
        match name {
            b"xl/workbook.xml" | b"xl/workbook.bin" => {
                Some("is an Excel workbook (xlsx), which is not read: save the sheet as CSV")
            }
            b"word/document.xml" | b"ppt/presentation.xml" => {
                Some("is a Word or PowerPoint document, which is not read: save it as text")
            }
            b"content.xml" if self.has_media_type => {
                Some("is an OpenDocument file (ods, odt), which is not read: save it as CSV or text")
            }
            _ => None,
        }
    }
}

/// A reader of the central directory.
pub(crate) struct Directory<R> {
    records: BufReader<Take<R>>,
    /// The offset of the directory, before which all members must end.
    pub(crate) start: u64,
    /// The bytes before the archive that its offsets do not count, such as the program of a self-extracting one.
    pub(crate) prefix: u64,
    /// The number of entries still to come. Old programs let it wrap, so only its low bits count.
    left: u16,
}

/// The little-endian number of `len` bytes at `at`.
fn number(bytes: &[u8], at: usize, len: usize) -> u64 {
    bytes.iter().skip(at).take(len).rfold(0, |sum, &byte| sum << 8 | u64::from(byte))
}

fn read_bytes(source: &mut impl Read, len: u64) -> io::Result<Vec<u8>> {
    let mut bytes = vec![0; len as usize];
    source.read_exact(&mut bytes).map(|()| bytes)
}

/// Reads a record of `len` bytes, which must begin with `signature`.
fn record(source: &mut impl Read, signature: &[u8], len: u64) -> io::Result<Vec<u8>> {
    let bytes = read_bytes(source, len)?;
    if bytes.starts_with(signature) { Ok(bytes) } else { Err(io::Error::other("a zip header is missing")) }
}

/// Whether the last bytes of a file are the end of an archive, whatever the file begins with.
pub(crate) fn ends_archive(tail: &[u8]) -> bool {
    let is_end = |at: usize| {
        number(tail, at + 4, 4) == 0 && at + END_RECORD + number(tail, at + 20, 2) as usize == tail.len()
    };
    memchr::memmem::rfind_iter(tail, b"PK\x05\x06").any(is_end)
}

impl<R: Read + Seek> Directory<R> {
    /// Finds the directory of an archive of `len` bytes by the record at its end.
    pub(crate) fn find(mut archive: R, len: u64) -> io::Result<Self> {
        let tail_start = len.saturating_sub((ZIP64_LOCATOR + END_RECORD) as u64 + u64::from(u16::MAX));
        archive.seek(SeekFrom::Start(tail_start))?;
        let tail = read_bytes(&mut archive, len - tail_start)?;
        let after = |at: usize| tail.get(at + END_RECORD + number(&tail, at + 20, 2) as usize..);
        let at = memchr::memmem::rfind_iter(&tail, b"PK\x05\x06").find(|&at| after(at).is_some());
        let at = at.ok_or(io::ErrorKind::UnexpectedEof)?;
        if after(at).is_some_and(|rest| rest.iter().any(|&byte| byte != 0)) {
            return Err(io::Error::other("trailing bytes follow the zip archive"));
        }
        let locator = &tail[at.saturating_sub(ZIP64_LOCATOR)..at];
        let (end, [disk, count, size, start]) = if locator.starts_with(b"PK\x06\x07") {
            // After a prefix the locator is wrong, but the record nearly always stands just before it.
            let before = (at - locator.len())
                .checked_sub(ZIP64_END)
                .filter(|&at| tail[at..].starts_with(b"PK\x06\x06"));
            let end = before.map_or(number(locator, 8, 8).min(len), |at| tail_start + at as u64);
            archive.seek(SeekFrom::Start(end))?;
            let bytes = record(&mut archive, b"PK\x06\x06", ZIP64_END as u64)?;
            (end, [(16, 4), (32, 8), (40, 8), (48, 8)].map(|(at, len)| number(&bytes, at, len)))
        } else {
            let fields = [(4, 2), (10, 2), (12, 4), (16, 4)];
            (tail_start + at as u64, fields.map(|(field, len)| number(&tail, at + field, len)))
        };
        if disk != 0 {
            return Err(io::Error::other("it is one part of a split zip archive, which `zip -s 0` joins"));
        }
        // A prefix that is an archive itself would be lost, as where two are joined.
        archive.seek(SeekFrom::Start(0))?;
        let may_have_prefix = read_bytes(&mut archive, 2)? != b"PK";
        let prefix = start.checked_add(size).and_then(|stated| end.checked_sub(stated));
        let prefix = prefix.filter(|&prefix| prefix == 0 || may_have_prefix);
        let prefix =
            prefix.ok_or_else(|| io::Error::other("the zip directory is not where the archive says"))?;
        let start = archive.seek(SeekFrom::Start(start + prefix))?;
        Ok(Self { records: BufReader::new(archive.take(size)), start, prefix, left: count as u16 })
    }

    pub(crate) fn next_entry(&mut self) -> io::Result<Option<(Entry, Storage)>> {
        if self.records.fill_buf()?.is_empty() {
            return if self.left == 0 { Ok(None) } else { Err(io::Error::other("a zip member is missing")) };
        }
        self.left = self.left.wrapping_sub(1);
        let fixed = record(&mut self.records, b"PK\x01\x02", 46)?;
        let field = |at, len| number(&fixed, at, len);
        let mut name = read_bytes(&mut self.records, field(28, 2))?;
        let extra = read_bytes(&mut self.records, field(30, 2))?;
        read_bytes(&mut self.records, field(32, 2))?;

        let mut longer = zip64_field(&extra).chunks_exact(8).map(|bytes| number(bytes, 0, 8));
        let [unpacked_len, len, header] = [24, 20, 42].map(|at| match field(at, 4) {
            IN_ZIP64 => longer.next().unwrap_or(IN_ZIP64),
            value => value,
        });
        let (is_from_dos, is_from_unix) = (fixed[5] == 0, fixed[5] == 3);
        name.iter_mut().filter(|byte| is_from_dos && **byte == b'\\').for_each(|byte| *byte = b'/');
        let (method, kind) = match field(10, 2) {
            _ if name.ends_with(b"/") => (Method::Stored, EntryKind::Folder),
            _ if is_from_unix && is_special(fixed[41] >> 4, unpacked_len) => {
                (Method::Stored, EntryKind::Special)
            }
            _ if field(8, 2) & 1 == 1 => (Method::Stored, EntryKind::Unreadable("is encrypted")),
            0 => (Method::Stored, EntryKind::File),
            8 => (Method::Deflate, EntryKind::File),
            12 | 93 | 95 => (Method::Signed, EntryKind::File),
            9 => (Method::Stored, EntryKind::Unreadable("is packed with Deflate64")),
            14 => (Method::Stored, EntryKind::Unreadable("is packed with LZMA")),
            98 => (Method::Stored, EntryKind::Unreadable("is packed with PPMd")),
            _ => (Method::Stored, EntryKind::Unreadable("is packed by an unknown method")),
        };
        let checksum = Checksum { crc: field(16, 4) as u32, len: unpacked_len };
        Ok(Some((
            Entry { name, kind, len },
            Storage { header: header.saturating_add(self.prefix), method, checksum },
        )))
    }
}

/// Whether the type in a Unix mode is a link's, or that of a pipe or a device whose data `zip` has not stored.
fn is_special(file_type: u8, len: u64) -> bool {
    file_type == 0o12 || matches!(file_type, 0o01 | 0o02 | 0o06) && len == 0
}

/// The data of the extra field that holds 64-bit sizes, which are empty if there is none.
fn zip64_field(mut extra: &[u8]) -> &[u8] {
    while let Some((field, rest)) = extra.split_at_checked(4 + number(extra, 2, 2) as usize) {
        if number(field, 0, 2) == 1 {
            return &field[4..];
        }
        extra = rest;
    }
    &[]
}

impl Storage {
    /// The offset of the member's data.
    pub(crate) fn start(&self, archive: &mut (impl Read + Seek)) -> io::Result<u64> {
        archive.seek(SeekFrom::Start(self.header))?;
        let header = record(archive, b"PK\x03\x04", 30)?;
        Ok(self.header + 30 + number(&header, 26, 2) + number(&header, 28, 2))
    }
}

impl Checksum {
    /// A reader that fails if `unpacked` has other bytes, and as soon as it has too many.
    pub(crate) fn check(self, unpacked: Reader) -> Reader {
        Box::new(Checked { unpacked, expected: self, crc: crc32fast::Hasher::new(), len: 0 })
    }
}

struct Checked {
    unpacked: Reader,
    expected: Checksum,
    crc: crc32fast::Hasher,
    len: u64,
}

impl Read for Checked {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.unpacked.read(buffer)?;
        self.crc.update(&buffer[..len]);
        self.len += len as u64;
        let has_ended = len == 0 && !buffer.is_empty();
        if self.len > self.expected.len || has_ended && self.len < self.expected.len {
            return Err(io::Error::other("the member does not have the length that the archive states"));
        } else if has_ended && self.crc.clone().finalize() != self.expected.crc {
            return Err(io::Error::other("the member fails its checksum"));
        }
        Ok(len)
    }
}
