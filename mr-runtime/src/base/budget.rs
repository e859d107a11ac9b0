//! Divides the budget among the tasks that run at once.
//!
//! Room for a record of an eighth of the budget in every task would leave little for sorting. So
//! tasks start side by side with a small record limit, and one that meets a larger record is run
//! again with the memory of several, and at last alone, with the whole budget.

use super::sys::descriptor_limit;
use super::units::{KIB, MIB};

/// The least memory that a task gets, since with less it would do little but spill.
pub(crate) const LEAST_TASK_MEMORY: usize = 6 * MIB;
/// Record lengths are 32 bits, and a shuffled record may be twice the one that was read.
const LARGEST_RECORD: usize = 1 << 30;
/// The descriptors that one task needs: an input, two outputs, its task manifest and a command's three pipes.
const FILES_PER_TASK: u64 = 8;
const FILES_PER_PROCESS: u64 = 16;

/// The memory that one attempt may use.
#[derive(Debug, Clone, Copy)]
pub struct Grant {
    pub(crate) memory: usize,
    /// The longest record that the attempt may read from text.
    pub(crate) record: usize,
}

impl Grant {
    /// The memory set aside for codec contexts, block buffers, the stack, and the copies of one record in transit.
    pub(crate) fn overhead(self) -> usize {
        1536 * KIB + 5 * self.record
    }
}

/// The number of a phase's tasks that can run at once, and what each gets beside the others or alone.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Slots {
    pub(crate) count: usize,
    pub(crate) each: Grant,
    pub(crate) alone: Grant,
}

impl Slots {
    /// Whether one task fits beside `shared` within the promised peak. The task may use the 16 MiB beyond the budget,
    /// less what the program itself takes.
    pub(crate) fn fit(budget: usize, shared: usize) -> bool {
        shared + LEAST_TASK_MEMORY <= budget.saturating_add(10 * MIB)
    }

    /// Up to `wanted` slots that each have `decoder` bytes beyond the least, once `shared` is set aside.
    pub(crate) fn new(budget: usize, shared: usize, decoder: usize, wanted: usize) -> Self {
        let memory = budget.saturating_sub(shared).max(LEAST_TASK_MEMORY);
        let count = wanted.min(memory / (LEAST_TASK_MEMORY + decoder / 2).max(decoder + 4 * MIB)).max(1);
        let each = Grant { memory: memory / count, record: (memory / count / 64).min(LARGEST_RECORD) };
        Self { count, each, alone: Grant { memory, record: longest_record(budget) } }
    }

    /// The ever larger grants for a task that has run out of room, each with the number of slots that it stops.
    pub(crate) fn larger(self) -> impl Iterator<Item = (usize, Grant)> {
        let some = [4, 32].into_iter().filter(move |slots| 2 * slots <= self.count).map(move |slots| {
            let memory = slots * self.each.memory;
            (slots, Grant { memory, record: (memory / 16).min(LARGEST_RECORD) })
        });
        some.chain([(self.count, self.alone)])
    }

    /// The last resort of a task whose records are short: all memory, of which little is set aside for them.
    pub(crate) fn roomiest(self) -> Option<Grant> {
        let memory = self.alone.memory;
        (self.count > 1).then_some(Grant { memory, record: (memory / 64).min(LARGEST_RECORD) })
    }
}

/// The longest record that a task can read when it has the whole budget.
pub(crate) fn longest_record(budget: usize) -> usize {
    (budget / 8).min(LARGEST_RECORD)
}

/// The most tasks that the budget and the descriptor limit allow at once.
pub(crate) fn most_slots(budget: usize) -> usize {
    let files = descriptor_limit();
    let by_files = files.saturating_sub(FILES_PER_PROCESS) / FILES_PER_TASK;
    (budget / LEAST_TASK_MEMORY).min(by_files as usize).max(1)
}

/// The number of descriptors for reading runs: half of those that the tasks leave, so that the caller has some too.
pub(crate) fn spare_descriptors(tasks: usize) -> usize {
    let files = descriptor_limit();
    (files.saturating_sub(FILES_PER_PROCESS + FILES_PER_TASK * tasks as u64) / 2).min(4096) as usize
}
