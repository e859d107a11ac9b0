//! One phase: its planned tasks, and what an attempt at one does.

use std::any::Any;
use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use super::engine::{Pool, Tasks};
use super::phase_code::PhaseCode;
use crate::base::budget::{Grant, Slots};
use crate::base::config::Config;
use crate::base::counters::Counters;
use crate::base::digest::{Digest, nonce};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::observer::now;
use crate::base::units::MIB;
use crate::edges::input::{check_lists, memory_of_lists, too_many_files};
use crate::phases::pieces::Extent;
use crate::phases::plan::{Plan, Planner, SplitKind};
use crate::phases::step::AnySplit;
use crate::phases::task::{Attempt, Task};
use crate::storage::commit::{AttemptDir, PhaseDir};
use crate::storage::manifest::{ManifestEntry, ManifestWriter, TASK_MANIFEST};
use crate::storage::object::Room;
use crate::storage::run::Disk;
use crate::storage::task_manifest::{Receipt, chunk_dir};

/// The largest chunk of a stream. Larger ones gain little, and keep the other slots waiting for the first one.
const LARGEST_CHUNK: usize = 64 * MIB;
/// A slow mapper's chunks begin with this size, which doubles once every slot has had two.
const FIRST_CHUNK: usize = 64;
/// The approximate memory that a split takes in the plan, with its allocation.
const MEMORY_PER_SPLIT: usize = 112;
/// The same with the piece's entry in the index of an incremental phase.
const MEMORY_PER_PIECE: usize = 320;

/// The plans of all of a phase's inputs, end to end.
#[derive(serde::Serialize, serde::Deserialize)]
pub(super) struct PhasePlan {
    pub(super) all: Plan<Vec<u8>>,
    /// The number of the input that each task reads.
    steps: Vec<u32>,
    /// In an incremental phase, what each new task reads of the user's files.
    extents: BTreeMap<usize, Extent>,
    /// How many of the tasks only hold a place.
    kept: usize,
    /// The number that tells this plan from any other of the same phase.
    pub(super) id: u64,
}

impl PhasePlan {
    pub(super) fn empty() -> Self {
        Self {
            all: Plan::new([]).bytes(0),
            steps: Vec::new(),
            extents: BTreeMap::new(),
            kept: 0,
            id: nonce(),
        }
    }

    pub(super) fn new(code: &dyn PhaseCode, planner: &Planner<'_>) -> Result<Self> {
        let mut joined = Self::empty();
        for number in 0..code.steps() {
            let plan = code.plan(number, planner)?;
            joined.all.bytes = joined.all.bytes.zip(plan.bytes).map(|(a, b)| a + b);
            joined.add_needs(&plan);
            plan.splits.into_iter().for_each(|split| joined.push(number, split, None));
        }
        Ok(joined)
    }

    /// Adds the memory that another plan's tasks need.
    pub(super) fn add_needs<S>(&mut self, plan: &Plan<S>) {
        (self.all.decoder, self.all.shared) =
            (self.all.decoder.max(plan.decoder), self.all.shared + plan.shared);
    }

    pub(super) fn push(&mut self, step: usize, split: (Vec<u8>, SplitKind), extent: Option<Extent>) {
        self.extents.extend(extent.map(|extent| (self.steps.len(), extent)));
        self.kept += usize::from(split.1 == SplitKind::Reused);
        self.steps.push(step as u32);
        self.all.splits.push(split);
    }

    /// The numbers of the tasks that have something to do.
    pub(super) fn tasks(&self) -> impl Iterator<Item = usize> {
        (0..self.steps.len()).filter(|&task| self.all.splits[task].1 != SplitKind::Reused)
    }

    pub(super) fn task_count(&self) -> usize {
        self.steps.len() - self.kept
    }

    pub(super) fn bytes_per_task(&self) -> u64 {
        self.all.bytes.unwrap_or(0) / self.task_count().max(1) as u64
    }

    pub(super) fn has(&self, kind: SplitKind) -> bool {
        self.all.splits.iter().any(|split| split.1 == kind)
    }
}

/// A planned phase, with all that an attempt at one of its tasks needs.
pub(super) struct Phase<'a> {
    /// The names of the job and the phase for messages, such as "score, map".
    pub(super) name: String,
    pub(super) config: &'a Arc<Config>,
    /// The bytes of the budget that the chain's own code holds.
    pub(super) reserved: usize,
    pub(super) disk: Disk,
    pub(super) dir: &'a PhaseDir,
    pub(super) plan: &'a PhasePlan,
    pub(super) code: &'a dyn PhaseCode,
    /// Whether later runs may reuse the tasks, each of which then leaves a receipt.
    pub(super) keeps_output: bool,
    /// Whether the mapper is so slow that a short stream must be shared out too.
    pub(super) is_slow: bool,
}

impl Phase<'_> {
    fn shared_memory(&self) -> usize {
        self.reserved
            + Room::get().memory()
            + self.plan.all.shared.max(memory_of_lists())
            + self.plan.steps.len() * if self.keeps_output { MEMORY_PER_PIECE } else { MEMORY_PER_SPLIT }
            + self.code.needs(self.config).shared
    }

    /// Fails if the lists of input files leave a task no room.
    fn check_room(&self) -> Result<()> {
        let fits = |shared| Slots::fit(self.config.memory, shared);
        let shared = self.shared_memory();
        if !fits(shared) && fits(shared.saturating_sub(memory_of_lists())) {
            return Err(too_many_files());
        }
        check_lists(self.config.memory)
    }

    fn step(&self, task: usize) -> usize {
        self.plan.steps[task] as usize
    }

    fn split(&self, task: usize) -> AnySplit<'_> {
        AnySplit::Planned(&self.plan.all.splits[task].0)
    }

    /// The checksum of the task's input, if it is a piece that has one. It is taken first, so that an edit meanwhile
    /// makes it differ.
    fn checksum(&self, task: usize) -> Result<Option<Digest>> {
        let piece = self.code.piecewise(self.step(task)).zip(self.plan.extents.get(&task));
        piece.map_or(Ok(None), |(source, extent)| source.checksum(extent, self.config))
    }

    /// Makes an attempt, and returns its folder for the commit.
    fn run(&self, index: usize, split: AnySplit<'_>, attempt: Attempt) -> Result<AttemptDir> {
        self.check_room()?;
        let (dir, started) = (self.dir.attempt()?, now());
        let checksum = if let AnySplit::Planned(_) = split { self.checksum(index)? } else { None };
        let task = Task::new(self.config.clone(), self.disk.clone(), index, attempt, dir.path().to_owned());
        task.set_first_of_source(self.plan.steps.partition_point(|&step| step < self.plan.steps[index]));
        let ran = catch_unwind(AssertUnwindSafe(|| self.code.run(self.step(index), split, &task)));
        ran.unwrap_or_else(|panic| Err(panicked(&*panic))).map_err(|error| match error.kind() {
            ErrorKind::Task => error.within(format_args!("{} task {index}", self.name)),
            _ => error,
        })?;
        if self.keeps_output {
            task.add_receipt(checksum)?;
        }
        task.write_manifest(started).map(|()| dir)
    }
}

impl Tasks for Phase<'_> {
    fn name(&self) -> &str {
        &self.name
    }

    fn dir(&self) -> &PhaseDir {
        self.dir
    }

    fn bytes_per_task(&self) -> u64 {
        self.plan.bytes_per_task()
    }

    fn local_slots(&self, wanted: usize) -> Slots {
        Slots::new(
            self.config.memory,
            self.shared_memory(),
            self.plan.all.decoder,
            wanted.min(self.config.threads),
        )
    }

    fn is_stream(&self, task: usize) -> bool {
        self.plan.all.splits[task].1 == SplitKind::Stream
    }

    fn attempt(&self, task: usize, attempt: Attempt) -> Result<()> {
        let memory = attempt.grant.memory / 2;
        self.dir.commit_task(self.run(task, self.split(task), attempt)?, task, memory)
    }

    fn stream(&self, task: usize, pool: &Pool) -> Result<()> {
        let receipt = Receipt { checksum: self.checksum(task)?, knows_index: false };
        let mut stream = self.code.stream(self.step(task), self.split(task), self.config)?;
        let mut slots =
            Slots::new(self.config.memory, self.shared_memory() + stream.memory(), 0, self.config.threads);
        let size = stream.chunk_size(self.config, (slots.each.memory / 4).min(LARGEST_CHUNK));
        slots.each.memory -= size;
        slots.alone.memory = slots.alone.memory.saturating_sub(slots.count * size + slots.alone.record);

        let dir = self.dir.attempt()?;
        let mut chunks = 0;
        let next = |grant: Grant| {
            let grown = FIRST_CHUNK << (chunks / (2 * slots.count as u64)).min(20);
            let chunk = stream.next(if self.is_slow { size.min(grown) } else { size }, grant.record)?;
            chunks += u64::from(chunk.is_some());
            Ok(chunk.map(|chunk| (chunks - 1, chunk)))
        };
        pool.run(slots, next, |&(number, ref chunk), attempt| {
            let attempt = Attempt { chunk: number, ..attempt };
            self.run(task, AnySplit::Chunk(&**chunk), attempt)?.commit(&chunk_dir(dir.path(), number))
        })?;
        let mut manifest = ManifestWriter::new(dir.path().join(TASK_MANIFEST));
        manifest.add(&ManifestEntry::Chunks(chunks))?;
        if self.keeps_output {
            manifest.add(&ManifestEntry::note(&receipt))?;
        }
        manifest.finish(Counters::default())?;
        self.dir.commit_task(dir, task, slots.each.memory / 2)
    }
}

fn panicked(panic: &(dyn Any + Send)) -> Error {
    let message =
        panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
    Error::new(ErrorKind::Task, format_args!("a task panicked: {}", message.unwrap_or("no message")))
}
