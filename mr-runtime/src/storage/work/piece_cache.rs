//! What incremental runs keep of one map phase.
//!
//! ```text
//! jobs/kept/word-count.map-0/
//!   index               the pieces and tiers that count, and the terms under which they were made
//!   3f9a…/task-00012/   a batch, which is laid out like a phase, and one of its tasks
//! ```
//!
//! A piece is the task that mapped some of the input. A tier is the tasks that merged neighbouring pieces or tiers.
//! Both are listed before they run, and count once they are committed. Nothing is moved or changed after that.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::base::counters::Counters;
use crate::base::digest::Digest;
use crate::base::error::{IoContext, Result};
use crate::base::url::is_url;
use crate::storage::commit::PhaseDir;
use crate::storage::manifest::{ManifestEntry, read_note, write_note};
use crate::storage::object::{WIDTH, side_by_side};
use crate::storage::store;
use crate::storage::task_manifest::read_task_manifests;

pub(crate) const KEPT: &str = "kept";
/// The note in a phase's folder which says that its manifest lists kept runs.
pub(crate) const PIECES: &str = "pieces";
const INDEX: &str = "index";

/// The folder of one phase's pieces and tiers.
pub(crate) struct PieceCache(PathBuf);

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct PieceIndex {
    pub(crate) terms: Terms,
    /// Whether bad records were skipped, and whether they were set aside.
    pub(crate) bad_records: (bool, bool),
    /// The pieces, in input order.
    pub(crate) pieces: Vec<Piece>,
    pub(crate) tiers: Vec<Tier>,
    /// Merging did not pay, and is not tried again before there are so many pieces.
    pub(crate) merges_from: usize,
    /// The batches that may hold more than the index lists.
    pub(crate) unswept: BTreeSet<u64>,
}

/// The digests of all that a piece's output depends on beside its own input.
#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Terms {
    pub(crate) declared: Digest,
    pub(crate) reading: Digest,
    pub(crate) learnt: Digest,
    pub(crate) strategy: Digest,
    pub(crate) format: Digest,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct TaskId {
    pub(crate) batch: u64,
    /// The task's number, which for a piece is its place among all those of its run.
    pub(crate) number: u32,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Piece {
    pub(crate) task: TaskId,
    /// The name of its first file, the number of its files, and the digests of all their names and stamps.
    pub(crate) first: Digest,
    pub(crate) files: u32,
    pub(crate) names: Digest,
    pub(crate) stamps: Digest,
    pub(crate) part: Range<u64>,
    /// Whether the file had no further records under these stamps.
    pub(crate) is_last: bool,
    pub(crate) bytes: u64,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Tier {
    pub(crate) batch: u64,
    pub(crate) tasks: Range<u32>,
    /// It is 1 for a merge of pieces, 2 for a merge of such tiers, and so on.
    pub(crate) level: u8,
    /// The first of the pieces that it stands for, their number, and the digest of their ids.
    pub(crate) first: TaskId,
    pub(crate) pieces: usize,
    pub(crate) ids: Digest,
}

/// The entries of a task's manifest, and its counters.
pub(crate) type Listing = (Vec<ManifestEntry>, Counters);

impl Tier {
    pub(crate) fn task_ids(&self) -> impl Iterator<Item = TaskId> + use<> {
        let batch = self.batch;
        self.tasks.clone().map(move |number| TaskId { batch, number })
    }
}

impl PieceIndex {
    /// The numbers of the listed tasks, by batch.
    pub(crate) fn tasks(&self) -> BTreeMap<u64, BTreeSet<u32>> {
        let mut tasks = BTreeMap::<u64, BTreeSet<u32>>::new();
        for id in self.pieces.iter().map(|piece| piece.task).chain(self.tiers.iter().flat_map(Tier::task_ids))
        {
            tasks.entry(id.batch).or_default().insert(id.number);
        }
        tasks
    }
}

impl PieceCache {
    pub(crate) fn at(folder: PathBuf) -> Self {
        Self(folder)
    }

    pub(crate) fn path(&self) -> &Path {
        &self.0
    }

    pub(crate) fn batch(&self, batch: u64) -> PhaseDir {
        PhaseDir::at(self.0.join(format!("{batch:016x}")))
    }

    /// The index, unless it is missing or damaged.
    pub(crate) fn index(&self) -> Option<PieceIndex> {
        read_note(&self.0.join(INDEX))
    }

    /// Puts `index` in the place of the stored one, which lists the tasks `before`, and removes what it no longer lists.
    /// A batch that is `open` may still get tasks, and so stays to be swept.
    pub(crate) fn replace(
        &self,
        before: &BTreeMap<u64, BTreeSet<u32>>,
        index: &mut PieceIndex,
        open: Option<u64>,
    ) -> Result<()> {
        let (file, tasks) = (self.0.join(INDEX), index.tasks());
        index.unswept.extend(
            before.iter().filter(|&(batch, had)| tasks.get(batch) != Some(had)).map(|(batch, _)| batch),
        );
        index.unswept.extend(open);
        store::create_folder(&self.0).or_cannot("create", &self.0)?;
        write_note(&file, index)?;
        for name in store::list(&self.0).or_cannot("read", &self.0)? {
            let (path, batch) =
                (self.0.join(&name), name.to_str().and_then(|name| u64::from_str_radix(name, 16).ok()));
            match batch.and_then(|batch| tasks.get_key_value(&batch)) {
                Some((&batch, listed)) if index.unswept.contains(&batch) && Some(batch) != open => {
                    self.batch(batch).keep_only(listed)?
                }
                None if name != INDEX => store::remove(&path).or_cannot("remove", path)?,
                _ => {}
            }
        }
        let unswept = std::mem::replace(&mut index.unswept, BTreeSet::from_iter(open));
        if unswept == index.unswept { Ok(()) } else { write_note(&file, index) }
    }

    pub(crate) fn listing(&self, task: TaskId) -> Result<Listing> {
        let (mut entries, mut counters) = Listing::default();
        read_task_manifests(
            &self.batch(task.batch).task(task.number as usize),
            &mut counters,
            &mut |entry| {
                entries.push(entry);
                Ok(())
            },
        )?;
        Ok((entries, counters))
    }

    /// The listings of `tasks`, in order. A bucket is asked for several at once.
    pub(crate) fn listings<'a>(&'a self, tasks: &'a [TaskId]) -> impl Iterator<Item = Result<Listing>> {
        let width = if is_url(&self.0) { 4 * WIDTH } else { 1 };
        tasks.chunks(width).flat_map(|tasks| side_by_side(tasks, |&task| self.listing(task)))
    }
}
