//! Cuts a committed phase's rows into the parts that the user has asked for.
//!
//! Tasks have sorted their finished rows by folder. One merge therefore needs only one open part, whatever the number of
//! folders, and gives each folder's rows in their order.

use std::path::Path;
use std::sync::Arc;

use super::destination::Destination;
use super::location::{Cuts, Output};
use super::ordered::CHUNK;
#[cfg(feature = "parquet")]
use super::parquet::{PART, Staged};
use crate::base::budget::Slots;
use crate::base::cancellation::Cancellation;
use crate::base::config::Config;
use crate::base::error::Result;
use crate::base::paths::parent_of;
use crate::edges::partitions::{folder_prefix, push_value};
use crate::phases::merge::{Merge, Passes};
use crate::phases::task::{Attempt, Task};
use crate::storage::files::{TempDir, scratch_for};
use crate::storage::manifest;
use crate::storage::run::{Disk, KeyRange};

/// The sorted rows of one output of a committed phase.
pub(super) struct Cutter<'a> {
    pub(super) config: &'a Arc<Config>,
    pub(super) manifest: &'a Path,
    pub(super) number: u32,
    pub(super) output: &'a Output,
    /// The size of the header that begins each part.
    pub(super) header: usize,
    #[cfg(feature = "parquet")]
    pub(super) parquet: Option<Staged<'a>>,
}

impl Cutter<'_> {
    pub(super) fn write(&self, mut destination: Destination) -> Result<()> {
        let scratch = TempDir::new(&scratch_for(parent_of(self.manifest), self.config))?;
        let task = self.task(scratch.path());
        let mut passes = Passes::new(&task, KeyRange::default(), self.merge_memory());
        manifest::read_runs(self.manifest, self.number, |run| passes.push(run, false))?;
        let (mut merge, mut folder) = (passes.open(self.merge_memory())?, Vec::new());
        // A result without rows still gets a part, which with its folders tells the columns.
        if !merge.live() {
            let mut of_nulls = String::new();
            for column in &self.output.cuts.by {
                of_nulls += &folder_prefix(column);
                push_value(b"", &mut of_nulls);
                of_nulls.push('/');
            }
            destination.enter(&of_nulls)?;
        }
        loop {
            if merge.live() && merge.current().key() != folder {
                merge.current().key().clone_into(&mut folder);
                destination.enter(&String::from_utf8_lossy(&folder))?;
            }
            self.write_part(&task, (&mut merge, &folder), &mut destination)?;
            if !merge.live() {
                return destination.commit();
            }
        }
    }

    fn merge_memory(&self) -> usize {
        self.config.memory / 6
    }

    /// A merge keeps its extra passes in the folder of a task.
    fn task(&self, scratch: &Path) -> Task {
        let cancellation = Cancellation { turn: 0, stop: Arc::new(usize::MAX.into()) };
        let grant = Slots::new(self.config.memory, 0, 0, 1).alone;
        let attempt = Attempt { grant, cancellation, chunk: 0, worker: String::new() };
        Task::new(self.config.clone(), Disk::new(scratch, 1, 0, 1), 0, attempt, scratch.into())
    }

    #[cfg_attr(not(feature = "parquet"), expect(unused_variables))]
    fn write_part(
        &self,
        task: &Task,
        rows: (&mut Merge, &[u8]),
        destination: &mut Destination,
    ) -> Result<()> {
        let cuts = &self.output.cuts;
        #[cfg(feature = "parquet")]
        if let Some(staged) = &self.parquet {
            let size = cuts.size.or(cuts.rows.is_none().then_some(PART));
            let cuts = &Cuts { by: Vec::new(), size, ..*cuts };
            let fill = |visit: &mut dyn FnMut(&[u8]) -> Result<()>| for_each_row(rows, cuts, 0, visit);
            return staged.write_part(self.output, (task, self.merge_memory()), fill, destination);
        }
        let mut text = Vec::new();
        for_each_row(rows, cuts, self.header, &mut |row| {
            if text.len() + row.len() < CHUNK {
                text.extend_from_slice(row);
                return Ok(());
            }
            destination.write(&text).and_then(|()| destination.write(row)).map(|()| text.clear())
        })?;
        destination.write(&text).and_then(|()| destination.end_part())
    }
}

/// Visits the rows of the next part of `folder`, which has at least one.
fn for_each_row(
    (merge, folder): (&mut Merge, &[u8]),
    cuts: &Cuts,
    header: usize,
    visit: &mut dyn FnMut(&[u8]) -> Result<()>,
) -> Result<()> {
    let (mut rows, mut size) = (0, header as u64);
    while merge.live() && merge.current().key() == folder && cuts.rows != Some(rows) {
        size += merge.current().value().len() as u64;
        if rows > 0 && cuts.size.is_some_and(|most| size > most) {
            break;
        }
        visit(merge.current().value())?;
        merge.advance()?;
        rows += 1;
    }
    Ok(())
}
