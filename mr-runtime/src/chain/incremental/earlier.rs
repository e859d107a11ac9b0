//! Finds the kept pieces that still stand for their input.

use std::collections::HashMap;
use std::ops::Range;

use crate::base::config::Config;
use crate::base::counters::Counter;
use crate::base::digest::{Digest, digest_of};
use crate::base::error::{ErrorKind, Result};
use crate::base::units::MIB;
use crate::phases::pieces::{Extent, FileVersion, Piecewise};
use crate::storage::manifest::ManifestEntry;
use crate::storage::object::on_threads;
use crate::storage::task_manifest::Receipt;
use crate::storage::work::{Listing, Piece, PieceCache, PieceIndex};

/// The memory of a thread that compares checksums, which may unpack the start of a file.
const MEMORY_TO_COMPARE: usize = 32 * MIB;

/// The files of one step. No two have the same name, even if a path is given twice.
pub(super) struct StepFiles<'a> {
    pub(super) source: &'a dyn Piecewise,
    pub(super) files: Vec<FileVersion>,
}

/// A kept piece in its place in today's input.
#[derive(Clone)]
pub(super) struct Found {
    pub(super) piece: Piece,
    pub(super) extent: Extent,
    /// Whether the piece counts only under the task number that it ran with.
    pub(super) knows_index: bool,
}

impl<'a> StepFiles<'a> {
    pub(super) fn new(source: &'a dyn Piecewise, step: usize) -> Result<Self> {
        let (mut files, mut seen) = (source.files()?, HashMap::<u64, u32>::new());
        for file in &mut files {
            let times = seen.entry(file.name as u64).or_default();
            *times += 1;
            file.name = digest_of((step, file.name, *times));
        }
        Ok(Self { source, files })
    }

    /// The digests of some files' names and of their stamps.
    pub(super) fn digests(&self, numbers: &Range<usize>) -> Option<(Digest, Digest)> {
        let fold = |(names, stamps), file: &FileVersion| {
            (digest_of((names, file.name)), digest_of((stamps, file.stamp)))
        };
        Some(self.files.get(numbers.clone())?.iter().fold((0, 0), fold))
    }
}

/// The pieces of an index whose tasks are committed, by the names of their first files.
pub(super) struct Earlier<'a>(HashMap<Digest, Vec<(&'a Piece, Receipt)>>);

impl<'a> Earlier<'a> {
    pub(super) fn new(kept: &PieceCache, index: &'a PieceIndex, config: &Config) -> Result<Self> {
        let (tasks, mut pieces) =
            (Vec::from_iter(index.pieces.iter().map(|piece| piece.task)), HashMap::new());
        for (piece, listing) in index.pieces.iter().zip(kept.listings(&tasks)) {
            let Some((entries, counters)) = if_sound(listing)? else { continue };
            if index.bad_records == bad_records(config) || counters.get(Counter::BAD_RECORDS) == 0 {
                pieces.entry(piece.first).or_insert_with(Vec::new).push((piece, receipt_of(&entries)));
            }
        }
        Ok(Self(pieces))
    }

    /// The piece of a step without files that has this name and stamp.
    pub(super) fn of_split(&self, name: Digest, stamp: Digest) -> Option<Found> {
        let &(piece, receipt) = self.0.get(&name)?.iter().find(|(piece, _)| piece.stamps == stamp)?;
        Some(Found { piece: piece.clone(), extent: Extent::of_files(0..0), knows_index: receipt.knows_index })
    }

    /// The pieces whose input is still there, in order. Where a stamp has changed, the checksum decides.
    pub(super) fn of_files(&self, step: &StepFiles<'_>, config: &Config) -> Vec<Found> {
        let mut candidates = Vec::new();
        for (first, file) in step.files.iter().enumerate() {
            for &(piece, receipt) in self.0.get(&file.name).into_iter().flatten() {
                let extent = Extent { files: first..first + piece.files as usize, part: piece.part.clone() };
                let stamps = step.digests(&extent.files).filter(|(names, _)| *names == piece.names);
                candidates.extend(stamps.map(|(_, stamps)| (piece, receipt, extent, stamps)));
            }
        }
        let confirm = |&(piece, receipt, ref extent, stamps): &(&Piece, Receipt, Extent, Digest)| {
            let is_untouched = stamps == piece.stamps;
            // A file that cannot be read is left to its task, which says why.
            let is_same = |old| step.source.checksum(extent, config).is_ok_and(|new| new == Some(old));
            (is_untouched || receipt.checksum.is_some_and(is_same)).then(|| Found {
                piece: Piece { stamps, is_last: piece.is_last && is_untouched, ..piece.clone() },
                extent: extent.clone(),
                knows_index: receipt.knows_index,
            })
        };
        let threads = config.threads.min(config.memory / MEMORY_TO_COMPARE);
        on_threads(threads, &candidates, confirm).into_iter().flatten().collect()
    }
}

pub(super) fn bad_records(config: &Config) -> (bool, bool) {
    (config.skip_bad, config.rejects.is_some())
}

/// A task that is missing or damaged is made again.
pub(super) fn if_sound(listing: Result<Listing>) -> Result<Option<Listing>> {
    listing.map(Some).or_else(|error| if error.kind() == ErrorKind::Corrupt { Ok(None) } else { Err(error) })
}

/// A stream has a receipt for each chunk, and one with its checksum.
fn receipt_of(entries: &[ManifestEntry]) -> Receipt {
    let receipts = entries.iter().filter_map(|entry| match entry {
        ManifestEntry::Label(note) => note.value::<Receipt>(),
        _ => None,
    });
    receipts.fold(Receipt::default(), |all, one| Receipt {
        checksum: all.checksum.or(one.checksum),
        knows_index: all.knows_index || one.knows_index,
    })
}
