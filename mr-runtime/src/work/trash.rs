//! Results whose last handle is gone.
//!
//! They are removed only when the chain moves on, because a failing chain drops its handles too, and may be resumed.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use parking_lot::Mutex;
use serde::{Deserialize, Serialize};

use super::{Digest, PhaseDir, digest_of_file};
use crate::config::Config;
use crate::error::{Error, IoContext, Result};
use crate::files::parent_of;
use crate::ledger;
use crate::memory::KIB;

/// The name of a stage's text in its folder.
pub(crate) const STAGE_TEXT: &str = "output";
/// Lies beside a stage's text once that is complete.
pub(crate) const SEAL: &str = "seal";
const RELEASED: &str = "released";
/// What stays of a stage's text, since a replay looks at its start again to tell its format.
const HEAD: u64 = 512 * KIB as u64;
const LARGE_RUN: u64 = 8192 * KIB as u64;
const MOST_LISTED: usize = 1024;

#[derive(Clone, Default)]
pub(crate) struct Trash(Arc<Mutex<Vec<Rubbish>>>);

enum Rubbish {
    /// A manifest and one of its outputs.
    Runs(PathBuf, u32),
    Text(PathBuf),
}

impl Trash {
    pub(crate) fn add_runs(&self, manifest: PathBuf, slot: u32) {
        self.0.lock().push(Rubbish::Runs(manifest, slot));
    }

    pub(crate) fn add_text(&self, path: PathBuf) {
        self.0.lock().push(Rubbish::Text(path));
    }

    /// A work folder keeps a mark of what has gone. What cannot be removed stays.
    pub(crate) fn empty(&self, config: &Config) {
        let replayed = config.work_dir.is_some();
        for rubbish in std::mem::take(&mut *self.0.lock()) {
            let _ = match rubbish {
                Rubbish::Runs(manifest, slot) => remove_runs(&manifest, slot, replayed, config.threads),
                Rubbish::Text(path) if replayed => cut_to_head(&path),
                Rubbish::Text(path) => fs::remove_file(path),
            };
        }
    }
}

fn remove_runs(manifest: &Path, slot: u32, mark: bool, threads: usize) -> io::Result<()> {
    if mark {
        File::create(PhaseDir::at(parent_of(manifest).into()).released(slot))?;
    }
    let mut large = Vec::new();
    let listed = ledger::read_runs(manifest, slot, |run| {
        if run.offset == 0 && run.len >= LARGE_RUN && large.len() < MOST_LISTED {
            large.push(run.path);
        } else if large.last() != Some(&run.path) {
            let _ = fs::remove_file(run.path);
        }
        Ok(())
    });
    // Freeing a file's cached pages takes long enough to be worth sharing out.
    std::thread::scope(|scope| {
        for share in large.chunks(large.len().div_ceil(threads.min(4)).max(1)) {
            let _ = std::thread::Builder::new()
                .spawn_scoped(scope, || share.iter().for_each(|path| drop(fs::remove_file(path))));
        }
    });
    listed.map(drop).map_err(io::Error::other)
}

fn cut_to_head(path: &Path) -> io::Result<()> {
    if path.metadata()?.len() > HEAD {
        File::create(path.with_file_name(RELEASED))?;
        File::options().write(true).open(path)?.set_len(HEAD)?;
    }
    Ok(())
}

/// The checksums of a stage's text.
#[derive(Serialize, Deserialize)]
pub(crate) struct Seal {
    pub(crate) lineage: Digest,
    head: Digest,
    whole: Digest,
}

impl Seal {
    pub(crate) fn of(text: &Path, lineage: Digest) -> Result<Self> {
        let digest = |len| digest_of_file(text, len).or_cannot("read", text);
        Ok(Self { lineage, head: digest(HEAD)?, whole: digest(u64::MAX)? })
    }

    pub(crate) fn is_released(text: &Path) -> bool {
        text.with_file_name(RELEASED).exists()
    }

    pub(crate) fn verify(&self, text: &Path) -> Result<()> {
        let (len, digest) = if Self::is_released(text) { (HEAD, self.head) } else { (u64::MAX, self.whole) };
        match digest_of_file(text, len) {
            Ok(found) if found == digest => Ok(()),
            _ => Err(Error::corrupt(text, "it fails its checksum")),
        }
    }
}
