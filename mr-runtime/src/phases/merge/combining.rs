//! Writes a merge with each key's values combined into one.

use std::sync::Arc;

use super::tree::Merge;
use crate::base::codec::frame;
use crate::base::copy::append;
use crate::base::error::Result;
use crate::base::units::KIB;
use crate::storage::run::RunWriter;

/// Past so many bytes, a key's values are combined before more are read.
const MOST_HELD: usize = 64 * KIB;

/// A function that appends the combination of some encoded values.
pub type CombineValues = Arc<dyn Fn(&mut dyn Iterator<Item = &[u8]>, &mut Vec<u8>) + Send + Sync>;

/// Copies of one key's values, since a merge lends only its current record.
#[derive(Default)]
struct Held {
    bytes: Vec<u8>,
    ends: Vec<usize>,
}

impl Held {
    #[inline(always)]
    fn push(&mut self, value: &[u8]) {
        append(&mut self.bytes, value);
        self.ends.push(self.bytes.len());
    }

    /// Appends the values as one, and forgets them.
    #[inline(always)]
    fn drain(&mut self, combine: &CombineValues, out: &mut Vec<u8>) {
        if self.ends.len() == 1 {
            append(out, &self.bytes);
        } else {
            let mut start = 0;
            combine(
                &mut self.ends.iter().map(|&end| &self.bytes[std::mem::replace(&mut start, end)..end]),
                out,
            );
        }
        self.bytes.clear();
        self.ends.clear();
    }
}

impl Merge {
    /// Writes all remaining records, one for each key.
    pub(crate) fn combine_to(mut self, writer: &mut RunWriter, combine: &CombineValues) -> Result<()> {
        let (mut key, mut held, mut record) = (Vec::new(), Held::default(), Vec::new());
        while self.live() {
            key.clear();
            append(&mut key, self.current().key());
            let mark = self.mark();
            while self.live() && self.is_at(&key, mark) {
                if held.bytes.len() + held.ends.len() > MOST_HELD {
                    record.clear();
                    held.drain(combine, &mut record);
                    held.push(&record);
                }
                held.push(self.current().value());
                self.advance()?;
            }
            record.clear();
            frame::write_with(&mut record, |out| append(out, &key), |out| held.drain(combine, out));
            writer.push(&record)?;
        }
        Ok(())
    }
}
