//! Tells whether an input file is still the one that an earlier run read.

use std::fs;
use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;
use std::os::unix::fs::MetadataExt;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use super::file::{Container, InputFile, Stamp};
use super::paths::Input;
use super::raw::Raw;
use crate::base::digest::{Digest, digest_of, digest_of_bytes, nonce};
use crate::base::error::{IoContext, Result};
use crate::base::shipping::arrived;
use crate::base::url::{is_url, without_secret};
use crate::phases::pieces::FileVersion;

/// The longest that a file's ctime may stand still, where it has fractions of a second and where it has none.
const FINE_TICK: Duration = Duration::from_millis(20);
const COARSE_TICK: Duration = Duration::from_secs(2);

impl Input {
    /// The digest of each file's state. `context` adds whatever else decides the file's records.
    pub(crate) fn versions(&self, context: impl Fn(usize) -> Digest) -> Result<Vec<FileVersion>> {
        let (now, mut wait) = (SystemTime::now(), Duration::ZERO);
        let version = |(number, file): (usize, &InputFile)| {
            let (bytes, weight) =
                file.facts.map_or((0, 1), |facts| (facts.stamp.len, facts.packing.weight()));
            let stamp = digest_of((file.stamp(now, &mut wait)?, context(number)));
            Ok(FileVersion {
                name: digest_of(without_secret(&file.path)),
                stamp,
                bytes,
                weight: bytes * weight,
            })
        };
        let versions = self.files.iter().enumerate().map(version).collect();
        // An edit within the same tick would leave a stamp as it is, so no file is read before that tick has passed.
        std::thread::sleep(wait);
        versions
    }
}

impl InputFile {
    /// `wait` grows to the time for which the file could still be edited unseen.
    fn stamp(&self, now: SystemTime, wait: &mut Duration) -> Result<Digest> {
        let listed = (self.facts.map(|facts| facts.stamp), self.bounds().start);
        let path = match self.member.as_ref().map(|member| &member.container) {
            Some(Container::Archive(archive)) => return Ok(digest_of((listed, archive.stamp(now, wait)?))),
            None if is_url(&self.path) => return Ok(digest_of(listed)),
            None => Some(arrived(&self.path)),
            // A member that was unpacked knows its archive only as the start of its path.
            Some(_) => self.path.ancestors().map(arrived).find(|path| path.is_file()),
        };
        let Some(path) = path else { return Ok(nonce().into()) };
        let found = fs::metadata(path).or_cannot("read", self.name())?;
        let changed = UNIX_EPOCH + Duration::new(found.ctime().max(0) as u64, found.ctime_nsec() as u32);
        let tick = if found.ctime_nsec() == 0 { COARSE_TICK } else { FINE_TICK };
        *wait = tick.saturating_sub(now.duration_since(changed).unwrap_or_default()).max(*wait);
        Ok(digest_of((listed.0, Stamp::of(&found), changed, found.ino())))
    }

    /// Whether reading the file once more costs no download.
    pub(crate) fn is_on_disk(&self) -> bool {
        match self.member.as_ref().map(|member| &member.container) {
            Some(Container::Archive(archive)) => archive.is_on_disk(),
            Some(_) => true,
            None => !is_url(&self.path),
        }
    }

    /// The stored bytes in `range`, as far as the file has them.
    pub(crate) fn stored(&self, range: Range<u64>) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.reader_of(range)?.read_to_end(&mut bytes).or_cannot("read", self.name()).map(|_| bytes)
    }

    /// The digest of the stored bytes in `range`.
    pub(crate) fn checksum(&self, range: Range<u64>) -> Result<Digest> {
        digest_of_bytes(self.reader_of(range)?).or_cannot("read", self.name())
    }

    fn reader_of(&self, range: Range<u64>) -> Result<impl Read> {
        let mut raw = Raw::new(self, None)?;
        raw.seek(SeekFrom::Start(range.start)).or_cannot("read", self.name())?;
        Ok(raw.take(range.end - range.start))
    }
}
