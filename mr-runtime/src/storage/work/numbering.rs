//! Numbers the folders of phases, and of the stages that hold some of them.

use std::path::{Path, PathBuf};

use super::folder::HEADER;
use super::history::SAVED;
use super::piece_cache::KEPT;
use crate::base::error::{IoContext, Result};
use crate::storage::stage_text::STAGE_CHECKSUMS;
use crate::storage::store;

/// A stack of levels: the chain's folder, and then each stage that has been entered.
#[derive(Clone)]
pub(crate) struct Numbering(Vec<Level>);

/// A folder of phases and stages, with how many have been numbered in it and the name of the latest.
#[derive(Clone)]
struct Level {
    folder: PathBuf,
    count: usize,
    latest: String,
}

impl Numbering {
    pub(crate) fn new(root: &Path) -> Self {
        let mut numbering = Self(Vec::new());
        numbering.enter(root);
        numbering
    }

    pub(crate) fn enter(&mut self, folder: &Path) {
        self.0.push(Level { folder: folder.to_owned(), count: 0, latest: String::new() });
    }

    pub(crate) fn leave(&mut self) {
        self.0.pop();
    }

    /// The folder that [`Self::next`] would give.
    pub(crate) fn peek(&self, job: &str, phase: &str) -> PathBuf {
        let Level { folder, count, .. } = &self.0[self.0.len() - 1];
        folder.join(format!("{count:04}-{}", folder_name(job, phase)))
    }

    pub(crate) fn next(&mut self, job: &str, phase: &str) -> PathBuf {
        let (path, innermost) = (self.peek(job, phase), self.0.len() - 1);
        let level = &mut self.0[innermost];
        level.latest = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        level.count += 1;
        path
    }

    /// Whether an earlier run had another phase or stage in the place of the latest one, at any level.
    pub(crate) fn has_other(&self) -> bool {
        self.0.iter().any(|Level { folder, count, latest }| {
            entries(folder)
                .any(|(name, number)| number.is_some_and(|number| number + 1 == *count) && name != *latest)
        })
    }

    /// Removes all that an earlier run made after the latest phase, since it was made from that phase's old results.
    pub(crate) fn forget_later(&self) -> Result<()> {
        for Level { folder, count, latest } in &self.0 {
            store::remove(&folder.join(STAGE_CHECKSUMS)).or_cannot("clear", folder)?;
            for (name, number) in entries(folder) {
                if !(number.is_some_and(|number| number + 1 < *count)
                    || [latest, HEADER, KEPT, SAVED].contains(&&*name))
                {
                    store::remove(&folder.join(name)).or_cannot("clear", folder)?;
                }
            }
        }
        Ok(())
    }
}

/// The name of a phase's folder, without its number.
pub(crate) fn folder_name(job: &str, phase: &str) -> String {
    let job = job.chars().take(40).map(|c| if c.is_ascii_alphanumeric() { c } else { '-' });
    format!("{}.{phase}", String::from_iter(job))
}

/// The names in a folder, each with its number if it has one.
fn entries(folder: &Path) -> impl Iterator<Item = (String, Option<usize>)> {
    store::list(folder).into_iter().flatten().map(|name| {
        let name = name.to_string_lossy().into_owned();
        let number = name.split_once('-').and_then(|(number, _)| number.parse().ok());
        (name, number)
    })
}
