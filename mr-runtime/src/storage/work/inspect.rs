//! Describes and checks the files that Millrace stores.

use std::io::Read;
use std::path::{Path, PathBuf};

use super::folder::{HEADER, JOBS, MARKER};
use super::piece_cache::{KEPT, PIECES, PieceCache, PieceIndex, TaskId, Tier};
use crate::base::error::{Error, ErrorKind, IoContext, Result, printable};
use crate::storage::commit::PhaseDir;
use crate::storage::manifest::{self, ManifestEntry, TASK_MANIFEST};
use crate::storage::run::{Index, RUN_MAGIC, Run, find_runs, verify_run};
use crate::storage::runs::Runs;
use crate::storage::stage_text::{STAGE_CHECKSUMS, STAGE_TEXT, StageChecksums};
use crate::storage::store::{self, Found};

/// Describes a run file, a saved file, a phase's dataset, or a folder of them such as a work folder,
/// by calling `describe` with one line at a time. The lines are for people, and may change.
///
/// With `verify`, every block is read, and the first that is damaged or missing is an error.
pub fn inspect(
    path: impl AsRef<Path>,
    verify: bool,
    mut describe: impl FnMut(&str) -> Result<()>,
) -> Result<()> {
    let path = path.as_ref();
    if (Inspection { verify, describe: &mut describe, stored: 0 }).any(path)? {
        return Ok(());
    }
    let cause = format_args!(
        "{} is no run file, dataset, state, index or work folder, or is damaged",
        path.display()
    );
    Err(Error::new(ErrorKind::BadInput, cause))
}

struct Inspection<'a> {
    verify: bool,
    describe: &'a mut dyn FnMut(&str) -> Result<()>,
    /// The bytes of the runs in the work folder so far.
    stored: u64,
}

#[derive(Default)]
struct Totals {
    runs: u64,
    records: u64,
    raw: u64,
    stored: u64,
}

impl Totals {
    fn add(&mut self, run: &Run, verify: bool) -> Result<()> {
        (self.runs, self.stored) = (self.runs + 1, self.stored + run.len);
        (self.records, self.raw) =
            (self.records.saturating_add(run.records), self.raw.saturating_add(run.raw));
        if verify { verify_run(run) } else { Ok(()) }
    }
}

impl std::fmt::Display for Totals {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { runs, records, raw, stored } = self;
        write!(f, "runs {runs}, records {records}, bytes {raw}, stored {stored}")
    }
}

impl Inspection<'_> {
    fn say(&mut self, path: &Path, what: std::fmt::Arguments<'_>) -> Result<()> {
        (self.describe)(&printable(format_args!("{}: {what}", path.display())))
    }

    /// Describes a file or a folder, and returns whether it is one that Millrace stores.
    fn any(&mut self, path: &Path) -> Result<bool> {
        let found = store::find(path).or_cannot("read", path)?;
        if found != Found::Folder {
            return if found == Found::File { self.file(path) } else { Ok(false) };
        } else if store::exists(&path.join(MARKER)) {
            self.say(path, format_args!("work folder"))?;
            self.stored = 0;
            manifest::read_label(&path.join(JOBS).join(HEADER))?;
            self.phases(&path.join(JOBS))?;
            let kept = entries(&path.join(JOBS).join(KEPT)).unwrap_or_default();
            kept.iter().try_for_each(|folder| self.kept(&PieceCache::at(folder.clone())))?;
            let stored = self.stored;
            if !kept.is_empty() {
                self.say(path, format_args!("stored in all runs {stored}"))?;
            }
            return Ok(true);
        } else if PhaseDir::at(path.into()).is_planned() || is_stage(path) {
            return self.phase(path).map(|()| true);
        }
        let files = entries(path)?
            .into_iter()
            .filter(|path| store::is_file(path) || store::exists(&path.join(MARKER)));
        files.map(|path| self.any(&path)).try_fold(false, |found, ours| Ok(found | ours?))
    }

    fn file(&mut self, path: &Path) -> Result<bool> {
        let (mut magic, mut totals, verify) = (Vec::new(), Totals::default(), self.verify);
        store::open(path)
            .and_then(|file| file.reader_at(0).take(6).read_to_end(&mut magic))
            .or_cannot("read", path)?;
        if magic == RUN_MAGIC {
            find_runs(path, |run| totals.add(&run, verify))?;
            check_against_manifest(path)?;
            self.say(path, format_args!("run file: {totals}"))?;
        } else if magic != manifest::MAGIC {
            return Ok(false);
        } else if let Some(label) = manifest::read_label(path)? {
            self.say(path, format_args!("{}, format version {}", label.kind, label.version))?;
            self.parts(path)?;
        } else {
            self.say(path, format_args!("list of runs"))?;
        }
        Ok(true)
    }

    fn parts(&mut self, path: &Path) -> Result<()> {
        manifest::read(path, |entry| {
            let (ManifestEntry::Run(part, _), mut totals) = (entry, Totals::default()) else { return Ok(()) };
            Runs::saved(path, part, 0)?.for_each(|run| totals.add(&run, self.verify))?;
            self.say(path, format_args!("part {part}: {totals}"))
        })
        .map(drop)
    }

    fn phases(&mut self, folder: &Path) -> Result<()> {
        let is_phase = |path: &PathBuf| PhaseDir::at(path.clone()).is_planned() || is_stage(path);
        entries(folder)?.into_iter().filter(is_phase).try_for_each(|path| self.phase(&path))
    }

    fn phase(&mut self, path: &Path) -> Result<()> {
        if is_stage(path) {
            return self.stage(path);
        }
        let (dir, mut totals) = (PhaseDir::at(path.into()), Totals::default());
        manifest::read_label(&dir.plan_file())?;
        let (mut tasks, is_done) = (dir.committed()?, dir.is_committed());
        if is_done && store::exists(&path.join(PIECES)) {
            manifest::read(&dir.manifest(), |_| Ok(()))?;
            return self.say(path, format_args!("committed: its runs are kept ones"));
        } else if is_done {
            manifest::read(&dir.manifest(), |entry| {
                tasks.extend(if let ManifestEntry::Task(task) = entry { Some(task.task) } else { None });
                Ok(())
            })?;
        }
        tasks.iter().try_for_each(|&task| dir.kept_runs(task, |run| totals.add(run, self.verify)))?;
        self.stored += totals.stored;
        let state = if is_done { "committed" } else { "unfinished" };
        self.say(path, format_args!("{state}: tasks {}, {totals}", tasks.len()))
    }

    fn kept(&mut self, kept: &PieceCache) -> Result<()> {
        let Some(PieceIndex { pieces, tiers, unswept, .. }) = kept.index() else {
            return self.say(kept.path(), format_args!("no index, so nothing in it is reused"));
        };
        let sum = |tasks: Vec<TaskId>| {
            let mut totals = Totals::default();
            for (task, listing) in tasks.iter().zip(kept.listings(&tasks)) {
                // A killed run has listed tasks that it never came to.
                let is_unfinished = unswept.contains(&task.batch) && listing.is_err();
                for entry in if is_unfinished { Vec::new() } else { listing?.0 } {
                    if let ManifestEntry::Run(_, run) = entry {
                        totals.add(&run, self.verify)?;
                    }
                }
            }
            Ok::<_, Error>(totals)
        };
        let of_pieces = sum(pieces.iter().map(|piece| piece.task).collect())?;
        let of_tiers = sum(tiers.iter().flat_map(Tier::task_ids).collect())?;
        self.stored += of_pieces.stored + of_tiers.stored;
        let files: u64 =
            pieces.iter().filter(|piece| piece.part.start == 0).map(|piece| u64::from(piece.files)).sum();
        let bytes: u64 = pieces.iter().map(|piece| piece.bytes).sum();
        self.say(kept.path(), format_args!("kept for input files {files}, input bytes {bytes}"))?;
        self.say(kept.path(), format_args!("pieces {}: {of_pieces}", pieces.len()))?;
        self.say(kept.path(), format_args!("tiers {}: {of_tiers}", tiers.len()))
    }

    fn stage(&mut self, path: &Path) -> Result<()> {
        self.phases(path)?;
        if !store::exists(&path.join(STAGE_CHECKSUMS)) {
            return self.say(path, format_args!("unfinished"));
        }
        let checksums = manifest::read_note::<StageChecksums>(&path.join(STAGE_CHECKSUMS));
        let checksums =
            checksums.ok_or_else(|| Error::corrupt(&path.join(STAGE_CHECKSUMS), "it fails its checksum"))?;
        if self.verify {
            checksums.verify(&path.join(STAGE_TEXT))?;
        }
        self.say(path, format_args!("committed"))
    }
}

fn is_stage(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "stage")
}

fn entries(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut paths: Vec<_> =
        store::list(folder).or_cannot("read", folder)?.map(|name| folder.join(name)).collect();
    paths.sort();
    Ok(paths)
}

/// Checks a run file against its task manifest, since a file that was cut between two runs looks whole by itself.
fn check_against_manifest(path: &Path) -> Result<()> {
    let listed = path.with_file_name(TASK_MANIFEST);
    if !store::exists(&listed) {
        return Ok(());
    }
    manifest::read(&listed, |entry| match entry {
        ManifestEntry::Run(_, run) if run.path == path => Index::of(&run).map(drop),
        _ => Ok(()),
    })
    .map(drop)
}
