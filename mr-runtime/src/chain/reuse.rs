//! The account of an incremental run: how much input it reused, and why it could not reuse more.

use std::cell::{Cell, RefCell};
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use crate::base::error::{IoContext, Result, printable};
use crate::storage::store;
use crate::storage::work::{KEPT, Piece, folder_name};

/// It outlasts a chain that begins again, so that what the first pass mapped does not count as reused.
#[derive(Default)]
pub(super) struct Reuse {
    /// The batches that this process has run.
    batches: RefCell<BTreeSet<u64>>,
    causes: RefCell<Vec<String>>,
    /// The bytes that this pass has reused and mapped.
    bytes: Cell<[u64; 2]>,
    /// The names of the kept folders that this pass has come to.
    pub(super) folders: RefCell<BTreeSet<String>>,
}

impl Reuse {
    pub(super) fn begin_pass(&self) {
        self.bytes.take();
        self.folders.take();
    }

    /// The kept folder of the next phase. It is not numbered like the phases, since a loop before it may get longer.
    pub(super) fn next_folder(&self, jobs: &Path, job: &str, phase: &str) -> PathBuf {
        let (name, mut folders) = (folder_name(job, phase), self.folders.borrow_mut());
        let unused = (0..).map(|number| format!("{name}-{number}")).find(|name| folders.insert(name.clone()));
        jobs.join(KEPT).join(unused.unwrap_or_default())
    }

    /// Removes what was kept for jobs that the chain no longer has.
    pub(super) fn remove_unused(&self, jobs: &Path) -> Result<()> {
        let (kept, folders) = (jobs.join(KEPT), self.folders.borrow());
        let mut unused = store::list(&kept)
            .into_iter()
            .flatten()
            .filter(|name| !folders.contains(&*name.to_string_lossy()));
        unused.try_for_each(|name| store::remove(&kept.join(name))).or_cannot("clear", &kept)
    }

    pub(super) fn begin_batch(&self, batch: u64) {
        self.batches.borrow_mut().insert(batch);
    }

    pub(super) fn count(&self, pieces: &[Piece]) {
        let batches = self.batches.borrow();
        pieces.iter().for_each(|piece| self.add(piece.bytes, !batches.contains(&piece.task.batch)));
    }

    pub(super) fn add(&self, bytes: u64, is_reused: bool) {
        self.bytes.update(
            |[reused, mapped]| if is_reused { [reused + bytes, mapped] } else { [reused, mapped + bytes] },
        );
    }

    /// The bytes that have been reused and mapped so far.
    pub(super) fn bytes(&self) -> [u64; 2] {
        self.bytes.get()
    }

    /// Notes why `job` maps files again that have not changed, if it does.
    pub(super) fn explain(&self, job: &str, cause: Option<&str>) {
        let mut causes = self.causes.borrow_mut();
        let cause = cause
            .map(|cause| printable(format_args!("; {job}: {cause}")))
            .filter(|cause| !causes.contains(cause));
        causes.extend(cause);
    }

    /// The one line that the user gets, if any job has had input from files.
    pub(super) fn summary(&self) -> Option<String> {
        let ([reused, mapped], causes) = (self.bytes(), self.causes.borrow().concat());
        Some(match (reused, mapped) {
            (0, 0) if causes.is_empty() => return None,
            (0, _) if causes.is_empty() => {
                format!("mapped {}, of which no earlier run had kept any", size(mapped))
            }
            _ => format!("reused {} of the input, and mapped {}{causes}", size(reused), size(mapped)),
        })
    }
}

fn size(bytes: u64) -> String {
    match bytes.max(1).ilog2() / 10 {
        0 => format!("{bytes} B"),
        power => format!(
            "{:.1} {}iB",
            bytes as f64 / (1u64 << (10 * power)) as f64,
            char::from(b" KMGTPE"[power as usize])
        ),
    }
}
