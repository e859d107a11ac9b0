//! The text that a stage wrote, and the checksums against which a replay verifies it.

use std::io;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::store;
use crate::base::digest::Digest;
use crate::base::error::{Error, IoContext, Result};
use crate::base::units::KIB;

/// The name of a stage's text in its folder.
pub(crate) const STAGE_TEXT: &str = "output";

/// The name of the file of checksums, which lies beside a stage's text once that is complete.
pub(crate) const STAGE_CHECKSUMS: &str = "checksums";

const RELEASED: &str = "released";

/// The number of bytes kept of a released text, since a replay reads its start again to tell its format.
const HEAD: u64 = 512 * KIB as u64;

/// Frees all but the start of a text that no job will read again. Parquet stays, since a replay reads its end.
pub(crate) fn cut_to_head(path: &Path) -> io::Result<()> {
    let (file, mut magic) = (store::open(path)?, [0; 4]);
    if file.len()? > HEAD && file.read_exact_at(&mut magic, 0).map(|()| magic != *b"PAR1")? {
        store::mark(&path.with_file_name(RELEASED))?;
        store::truncate(path, HEAD)?;
    }
    Ok(())
}

/// The checksums of a stage's text.
#[derive(Serialize, Deserialize)]
pub(crate) struct StageChecksums {
    pub(crate) lineage: Digest,
    head: Digest,
    whole: Digest,
}

impl StageChecksums {
    pub(crate) fn of(text: &Path, lineage: Digest) -> Result<Self> {
        let head = store::digest(text, HEAD).or_cannot("read", text)?;
        Ok(Self { lineage, head, whole: store::fingerprint(text).or_cannot("read", text)? })
    }

    pub(crate) fn is_released(text: &Path) -> bool {
        store::exists(&text.with_file_name(RELEASED))
    }

    pub(crate) fn verify(&self, text: &Path) -> Result<()> {
        let is_sound = match Self::is_released(text) {
            true => store::digest(text, HEAD).is_ok_and(|found| found == self.head),
            false => store::fingerprint(text).is_ok_and(|found| found == self.whole),
        };
        if is_sound { Ok(()) } else { Err(Error::corrupt(text, "it fails its checksum")) }
    }
}
