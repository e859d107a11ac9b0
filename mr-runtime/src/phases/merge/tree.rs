//! One pass of a merge: a loser tree over run readers.

use crate::base::codec::prefix;
use crate::base::copy::{mask_of, prefetch};
use crate::base::error::Result;
use crate::phases::task::Task;
use crate::storage::run::{Decompressor, KeyRange, ReadPolicy, Run, RunReader, RunWriter};

/// The number of key bytes in a head. The two low bytes hold the run's number, so that ties keep input order.
const N: usize = 13;
/// The number of key bytes in the prefix that follows a head's.
const MORE: usize = 15;
/// The head of a run that has ended. No key has this length byte.
const ENDED: u128 = u128::MAX << 16;

/// The records of several runs within a key range, in key order.
///
/// Each run holds a head: the prefix of its current key and its own number. Node 0 of the tree
/// is the least head and every other node is the loser of the match played there, so the next
/// record costs one match per level, and a match reads the keys only if two prefixes of each tie.
pub(crate) struct Merge {
    task: Task,
    readers: Vec<RunReader>,
    tree: Vec<u128>,
    /// For each run whose key is longer than its head, the prefix of the rest.
    rests: Vec<u128>,
    /// The number of bytes that all keys begin with. Heads begin after them.
    shared: usize,
    decompressor: Decompressor,
    end: Option<Vec<u8>>,
    /// The head of the range's end. Any lesser head is within the range.
    end_head: u128,
    live: bool,
    /// Whether blocks count as the phase's progress.
    reports: bool,
}

impl Merge {
    /// Opens a merge that stands on the first record. The `memory` that its readers do not need goes to their maps.
    pub(crate) fn open(task: &Task, runs: &[Run], range: &KeyRange, memory: usize) -> Result<Self> {
        let spare = memory.saturating_sub(runs.iter().map(RunReader::cost).sum());
        let mut decompressor = Decompressor::default();
        let opened = RunReader::of_keys(runs, &ReadPolicy::among(runs.len(), spare, task.disk()), range)?;
        let mut readers = Vec::with_capacity(runs.len());
        for mut reader in opened {
            while reader.next_in_block() || reader.next_block(&mut decompressor)? {
                if reader.key() >= &range.start[..] {
                    readers.push(reader);
                    break;
                }
            }
        }
        let start = shared_start(runs);
        let end_head = range.end.as_ref().map_or(ENDED, |end| match end.strip_prefix(start) {
            Some(rest) => prefix::of::<N>(rest),
            None if &end[..] < start => 0,
            None => ENDED,
        });
        // In a full tree every record takes as many matches, so the processor foresees the last.
        let tree = vec![ENDED; readers.len().next_power_of_two()];
        let (task, end) = (task.clone(), range.end.clone());
        let (rests, shared) = (vec![0; readers.len()], start.len());
        let mut merge = Self {
            task,
            readers,
            tree,
            rests,
            shared,
            decompressor,
            end,
            end_head,
            live: false,
            reports: false,
        };
        if !merge.readers.is_empty() {
            merge.tree[0] = merge.play(1);
        }
        merge.check_range();
        Ok(merge)
    }

    pub(crate) fn reporting(self) -> Self {
        Self { reports: true, ..self }
    }

    /// Writes all remaining records.
    pub(crate) fn copy_to(mut self, writer: &mut RunWriter) -> Result<()> {
        while self.live() {
            writer.push(self.current().frame().whole(self.current().block()))?;
            self.advance()?;
        }
        Ok(())
    }

    /// Plays every match at and below `node`, and returns the winner.
    fn play(&mut self, node: usize) -> u128 {
        if let Some(run) = node.checked_sub(self.tree.len()) {
            return self
                .readers
                .get(run)
                .map_or(ENDED, |reader| head(reader, run, self.shared, &mut self.rests));
        }
        let (a, b) = (self.play(2 * node), self.play(2 * node + 1));
        let (winner, loser) = order((&self.readers, self.shared), &self.rests, a, b);
        self.tree[node] = loser;
        winner
    }

    /// Whether the merge stands on a record.
    #[inline(always)]
    pub(crate) fn live(&self) -> bool {
        self.live
    }

    /// The reader that holds the current record.
    #[inline(always)]
    pub(crate) fn current(&self) -> &RunReader {
        &self.readers[usize::from(self.tree[0] as u16)]
    }

    /// A mark that stands for the current key in [`Self::is_at`]: its head, with the number of shared bytes for the run's.
    #[inline(always)]
    pub(crate) fn mark(&self) -> u128 {
        self.tree[0] >> 16 << 16 | self.shared as u128
    }

    /// Whether the current key is `key`, which had this `mark` here or in another merge.
    #[inline(always)]
    pub(crate) fn is_at(&self, key: &[u8], mark: u128) -> bool {
        if usize::from(mark as u16) != self.shared {
            return self.current().key() == key;
        }
        prefix::tied::<N>(self.tree[0], mark) && (!prefix::goes_on::<N>(mark) || self.current().key() == key)
    }

    #[inline(always)]
    pub(crate) fn advance(&mut self) -> Result<()> {
        let run = usize::from(self.tree[0] as u16);
        let reader = &mut self.readers[run];
        let last = reader.frame();
        let mut winner;
        if reader.next_in_block() {
            winner = head(reader, run, self.shared, &mut self.rests);
            // A repeat of the key in the same run would win every match again.
            let is_short = !prefix::goes_on::<N>(winner);
            if winner == self.tree[0] && (is_short || last.key(reader.block()) == reader.key()) {
                return Ok(());
            }
        } else {
            winner = self.next_block(run)?;
        }
        let (readers, rests, tree) = (&self.readers[..], &self.rests[..], &mut self.tree[..]);
        let mut node = (run + tree.len()) / 2;
        while node > 0 {
            (winner, tree[node]) = order((readers, self.shared), rests, winner, tree[node]);
            node /= 2;
        }
        tree[0] = winner;
        self.check_range();
        Ok(())
    }

    #[inline(never)]
    fn next_block(&mut self, run: usize) -> Result<u128> {
        self.live = false;
        let reader = &mut self.readers[run];
        let before = reader.position();
        let more = reader.next_block(&mut self.decompressor)?;
        self.task.advance(if self.reports { reader.position() - before } else { 0 })?;
        Ok(if more { head(reader, run, self.shared, &mut self.rests) } else { ENDED })
    }

    #[inline(always)]
    fn check_range(&mut self) {
        let least = self.tree[0];
        self.live = least < self.end_head
            || (least < ENDED && self.end.as_ref().is_some_and(|end| self.current().key() < &end[..]));
    }
}

/// The bytes that every key of `runs` begins with, such as a site's address or a year.
fn shared_start(runs: &[Run]) -> &[u8] {
    let bounds = runs.iter().flat_map(|run| [&run.first[..], &run.last]);
    bounds.reduce(|start, key| &start[..prefix::shared_len(start, key)]).unwrap_or_default()
}

#[inline(always)]
fn head(reader: &RunReader, run: usize, shared: usize, rests: &mut [u128]) -> u128 {
    let frame = reader.frame();
    // The blocks of many runs outgrow the cache, and this run's next turn is some records away.
    prefetch(reader.block(), frame.end + 64);
    prefetch(reader.block(), frame.end + 128);
    let (key, len) = (frame.key + shared, frame.key_len() - shared);
    rests[run] = prefix::load::<MORE>(reader.block(), key + len.min(N), len - len.min(N));
    prefix::load::<N>(reader.block(), key, len) | run as u128
}

/// The readers, and the number of bytes that their keys share.
type Keys<'a> = (&'a [RunReader], usize);

/// Returns the two heads in the order of their records.
#[inline(always)]
fn order(keys: Keys<'_>, rests: &[u128], a: u128, b: u128) -> (u128, u128) {
    let is_tied = prefix::tied::<N>(a, b) && prefix::goes_on::<N>(a);
    let swap = (a ^ b) & if is_tied { mask_of(!wins_tie(keys, rests, a, b)) } else { mask_of(b < a) };
    (a ^ swap, b ^ swap)
}

/// Whether the record of `a` comes first, where both keys go on beyond equal heads.
#[inline(always)]
fn wins_tie((readers, shared): Keys<'_>, rests: &[u128], a: u128, b: u128) -> bool {
    let [of_a, of_b] = [rests[usize::from(a as u16)], rests[usize::from(b as u16)]];
    if of_a != of_b {
        return of_a < of_b;
    }
    let rest = |head: u128| &readers[usize::from(head as u16)].key()[shared + N + MORE..];
    if prefix::goes_on::<MORE>(of_a) { rest(a).cmp(rest(b)).then(a.cmp(&b)).is_lt() } else { a < b }
}
