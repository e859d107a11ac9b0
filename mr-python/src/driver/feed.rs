//! Stores the values or the pieces of a table that the program has written into a file.

use std::fs::File;
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::path::Path;

use mr_runtime::{Chain, Dependency, Error, Plan, Planner, Result, Source, Store, Task, check_record_size};

use super::held::Made;
use super::request::Pairs;
use super::table_writer::{Note, targets};
use super::tables::StoredTable;
use crate::codec::{key, take_value};
use crate::table::decode_schema;

/// A file of frames. Each has its number of records and its length, in eight bytes each, and then its bytes.
struct Frames<'a>(&'a Path);

impl Frames<'_> {
    fn for_each(
        &self,
        range: &Range<u64>,
        mut visit: impl FnMut(&File, u64, Range<u64>) -> Result<()>,
    ) -> Result<()> {
        let failed = |cause| Error::io("read", self.0, cause);
        let (file, mut at, mut head) = (File::open(self.0).map_err(failed)?, range.start, [[0; 8]; 2]);
        while at < range.end {
            file.read_exact_at(head.as_flattened_mut(), at).map_err(failed)?;
            let [records, len] = head.map(u64::from_le_bytes);
            visit(&file, records, at + 16..at + 16 + len)?;
            at += 16 + len;
        }
        Ok(())
    }
}

impl Source for Frames<'_> {
    type Record<'a> = (u64, &'a [u8]);
    type Split = Range<u64>;

    fn dependency(&self) -> Dependency {
        Dependency::none()
    }

    fn plan(&self, planner: &Planner<'_>) -> Result<Plan<Range<u64>>> {
        let len = self.0.metadata().map_err(|cause| Error::io("read", self.0, cause))?.len();
        let (size, mut splits) = (planner.split_size(len), Vec::<Range<u64>>::new());
        self.for_each(&(0..len), |_, _, frame| {
            match splits.last_mut().filter(|split| split.end - split.start < size) {
                Some(split) => split.end = frame.end,
                None => splits.push(frame.start - 16..frame.end),
            }
            Ok(())
        })?;
        Ok(Plan::new(splits).bytes(len))
    }

    fn read(
        &self,
        range: &Range<u64>,
        task: &Task,
        _: usize,
        mut visit: impl FnMut((u64, &[u8])) -> Result<()>,
    ) -> Result<()> {
        let mut bytes = Vec::new();
        self.for_each(range, |file, records, frame| {
            check_record_size((frame.end - frame.start) as usize)?;
            bytes.resize((frame.end - frame.start) as usize, 0);
            file.read_exact_at(&mut bytes, frame.start).map_err(|cause| Error::io("read", self.0, cause))?;
            task.advance(bytes.len() as u64).and_then(|()| visit((records, &bytes)))
        })
    }
}

/// Stores the file's pieces as a table of this `schema`, or without one its values, each with the key `None`.
pub fn load(chain: &Chain, file: &Path, schema: Option<&[u8]>) -> Result<Made> {
    let Some(schema) = schema else { return values(chain, file).map(Made::Pairs) };
    chain.depends_on(schema);
    let stored = chain.job("table").map_only(&Frames(file), targets(), |(rows, piece), out| {
        out.0.emit(rows as u32, piece);
        out.1.emit((), Note::Stretch { pieces: 1, rows, path: None });
        Ok(())
    })?;
    StoredTable::new(stored, &[decode_schema(schema)?], true).map(Made::Table)
}

fn values(chain: &Chain, file: &Path) -> Result<Pairs> {
    let none = key::none();
    chain.job("items").map_only(&Frames(file), Store::new(), |(_, mut values), out| {
        std::iter::from_fn(|| take_value(&mut values)).for_each(|value| out.emit(&none[..], value));
        Ok(())
    })
}
