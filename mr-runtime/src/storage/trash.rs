//! The trash, which collects the runs and stage texts whose last handle is gone.
//!
//! The files are removed only when the chain moves on, because a failing chain also drops its handles, and may be
//! resumed.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use parking_lot::Mutex;

use super::commit::PhaseDir;
use super::publish::runs_folder;
use super::stage_text::cut_to_head;
use super::{manifest, store};
use crate::base::config::Config;
use crate::base::paths::parent_of;
use crate::base::units::KIB;
use crate::base::url::is_url;

const LARGE_RUN: u64 = 8192 * KIB as u64;
const MOST_LISTED: usize = 1024;

/// A shared list of the results that wait to be removed.
#[derive(Clone, Default)]
pub(crate) struct Trash {
    bin: Arc<Mutex<Bin>>,
    /// The epoch of the result that holds this handle.
    born: usize,
}

#[derive(Default)]
struct Bin {
    released: Vec<Released>,
    /// Results of earlier epochs are never removed.
    epoch: usize,
}

enum Released {
    /// The runs of one output, named by their manifest and the output's number.
    Runs(PathBuf, u32),
    Text(PathBuf),
}

impl Trash {
    /// The handle for a result that is made now.
    pub(crate) fn handle(&self) -> Self {
        Self { bin: self.bin.clone(), born: self.bin.lock().epoch }
    }

    /// Keeps all results that are still in use for good, since a later run may take up the chain from here.
    pub(crate) fn keep_living(&self) {
        self.bin.lock().epoch += 1;
    }

    /// Keeps the listed results after all.
    pub(crate) fn forget(&self) {
        self.bin.lock().released.clear();
    }

    pub(crate) fn add_runs(&self, manifest: PathBuf, output: u32) {
        self.add(Released::Runs(manifest, output));
    }

    pub(crate) fn add_text(&self, path: PathBuf) {
        self.add(Released::Text(path));
    }

    fn add(&self, released: Released) {
        let mut bin = self.bin.lock();
        if bin.epoch == self.born {
            bin.released.push(released);
        }
    }

    /// Removes the listed results, and marks them as released in a work folder. Files that cannot be removed stay.
    pub(crate) fn empty(&self, config: &Config) {
        let replayed = config.work_dir.is_some();
        for released in std::mem::take(&mut self.bin.lock().released) {
            let _ = match released {
                Released::Runs(manifest, output) => remove_runs(&manifest, output, replayed, config.threads),
                Released::Text(path) if replayed => cut_to_head(&path),
                Released::Text(path) => store::remove_file(&path),
            };
        }
    }
}

fn remove_runs(manifest: &Path, output: u32, mark: bool, threads: usize) -> io::Result<()> {
    if mark {
        store::mark(&PhaseDir::at(parent_of(manifest).into()).released(output))?;
    }
    if is_url(manifest) {
        return store::remove(&runs_folder(parent_of(manifest), output));
    }
    let mut large = Vec::new();
    let listed = manifest::read_runs(manifest, output, |run| {
        if run.offset == 0 && run.len >= LARGE_RUN && large.len() < MOST_LISTED {
            large.push(run.path);
        } else if large.last() != Some(&run.path) {
            let _ = store::remove_file(&run.path);
        }
        Ok(())
    });
    // Freeing a file's cached pages takes long enough to be worth sharing out.
    std::thread::scope(|scope| {
        for share in large.chunks(large.len().div_ceil(threads.min(4)).max(1)) {
            let _ = std::thread::Builder::new()
                .spawn_scoped(scope, || share.iter().for_each(|path| drop(store::remove_file(path))));
        }
    });
    listed.map(drop).map_err(io::Error::other)
}
