//! Keeps a work folder from reusing a command's results after its scripts, files or variables have changed.
//!
//! Only the driver looks at the files and variables. The driver leaves its findings in a note, and workers take the
//! dependency from there, since their own environments and programs may differ.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::driver::Chain;
use crate::base::digest::{Digest, digest_of, digest_of_file};
use crate::base::error::{Error, Result};
use crate::base::shipping::ship;
use crate::edges::process::{Named, Program, is_code};
use crate::storage::manifest::{read_note, write_note};
use crate::storage::work::MARKER;

/// The longest file that is known by its content. A longer one is known by its size and times, as an input is.
const LONGEST_READ: u64 = 32 << 20;

/// The driver's findings about the files and variables that some commands use.
#[derive(Default, Serialize, Deserialize)]
struct Note {
    /// The digest that the jobs depend on, which changes whenever a watched file or variable does.
    version: Digest,
    /// The digest of the scripts, programs and variables.
    code: Digest,
    /// The digests of the other files, keyed by the digests of their paths.
    data: BTreeMap<Digest, Digest>,
    /// The files that changed while the commands ran, which are taken for their output.
    written: BTreeSet<Digest>,
    /// Whether the run came to its end. A killed run could not tell what the commands had written.
    has_ended: bool,
}

impl Chain {
    /// Calls `jobs`, whose tasks start `programs`. A work folder's results are not reused once a script,
    /// program, file or variable that those name, or a file that they are given, has changed.
    pub fn watching<T>(&self, programs: &[Program], jobs: impl FnOnce() -> Result<T>) -> Result<T> {
        if self.work_dir().is_none() || self.only_checking.get() {
            return jobs();
        }
        self.begin()?;
        self.depends_on(Vec::from_iter(programs.iter().map(Program::shown)));
        let path = self.next_note("watched")?;
        let stored = read_note::<Note>(&path);
        if self.is_worker() {
            self.depends_on(stored.ok_or_else(Error::outdated)?.version);
            return jobs();
        }

        let named: Vec<_> = programs.iter().map(Named::by).collect();
        for word in named.iter().flat_map(|named| &named.unresolved) {
            self.warn(format_args!(
                "cannot tell which file {word} is: after editing it, use an empty --work-dir"
            ));
        }
        ship_files(programs, &named);
        let mut note = Note::updated(stored.unwrap_or_default(), programs, &named);
        write_note(&path, &note)?;
        self.depends_on(note.version);
        let result = jobs();

        let named: Vec<_> = programs.iter().map(Named::by).collect();
        for_each_file(programs, &named, &mut |file, is_code| {
            let (key, before) = (digest_of(file), note.data.get(&digest_of(file)));
            if !is_code && before != Some(&version(file)) && note.written.insert(key) && before.is_some() {
                let file = file.display();
                self.warn(format_args!(
                    "{file} changed while the command ran, so --work-dir no longer watches it"
                ));
            }
        });
        note.data.retain(|key, _| !note.written.contains(key));
        let noted = write_note(&path, &Note { has_ended: true, ..note });
        result.and_then(|value| noted.map(|()| value))
    }
}

impl Note {
    /// Looks at the files as they are now. The version stays if none has changed.
    fn updated(self, programs: &[Program], named: &[Named]) -> Self {
        let mut code = digest_of(Vec::from_iter(named.iter().map(|named| &named.variables)));
        let mut data = BTreeMap::new();
        for_each_file(programs, named, &mut |file, is_code| {
            if is_code {
                code = digest_of((code, file, version(file)));
            } else if !self.written.contains(&digest_of(file)) {
                data.insert(digest_of(file), version(file));
            }
        });
        // A file that has appeared since a killed run began is most likely that run's own.
        let is_same = code == self.code
            && self.data.iter().all(|(key, version)| data.get(key) == Some(version))
            && (data.len() == self.data.len() || !self.has_ended);
        // The old version is mixed in, so that a file which is no longer watched cannot bring it back.
        let version = if is_same { self.version } else { digest_of((self.version, code, &data)) };
        Self { version, code, data, written: self.written, has_ended: false }
    }
}

/// Sends along the files that the programs are given, and those that they name below the current folder.
fn ship_files(programs: &[Program], named: &[Named]) {
    let here = std::env::current_dir().unwrap_or_default();
    let named = named.iter().flat_map(|named| named.code.iter().chain(&named.data));
    named.filter(|file| file.is_relative() || file.starts_with(&here)).for_each(|file| ship(file));
    programs.iter().flat_map(Program::given).for_each(ship);
}

/// Visits each file that the programs name or are given, and says whether it is a script or a program.
fn for_each_file(programs: &[Program], named: &[Named], visit: &mut dyn FnMut(&Path, bool)) {
    for named in named {
        named.code.iter().for_each(|file| visit(file, true));
        named.data.iter().for_each(|file| visit(file, false));
    }
    let given: BTreeSet<_> = programs.iter().flat_map(Program::given).collect();
    given.into_iter().for_each(|path| walk(path, &mut BTreeSet::new(), visit));
}

/// Visits the files under `path`. `seen` holds the folders so far, since links may form a cycle.
fn walk(path: &Path, seen: &mut BTreeSet<(u64, u64)>, visit: &mut dyn FnMut(&Path, bool)) {
    let Some(folder) = path.metadata().ok().filter(fs::Metadata::is_dir) else {
        return visit(path, is_code(path));
    };
    let is_made_by_runs = path.ends_with("__pycache__") || path.join(MARKER).exists();
    if !is_made_by_runs && seen.insert((folder.dev(), folder.ino())) {
        let entries = fs::read_dir(path).into_iter().flatten().flatten();
        let paths: BTreeSet<PathBuf> = entries.map(|entry| entry.path()).collect();
        paths.iter().for_each(|path| walk(path, seen, visit));
    }
}

/// The digest of a file's content, or of its size and times if it is long or cannot be read. A task that needs an
/// unreadable file reports it.
fn version(file: &Path) -> Digest {
    let metadata = file.metadata().ok();
    let is_short = metadata.as_ref().is_some_and(|found| found.is_file() && found.len() <= LONGEST_READ);
    is_short.then(|| digest_of_file(file, LONGEST_READ).ok()).flatten().unwrap_or_else(|| {
        digest_of(metadata.map(|found| (found.len(), found.mtime(), found.ctime(), found.ctime_nsec())))
    })
}
