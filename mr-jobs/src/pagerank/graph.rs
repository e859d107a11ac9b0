//! The links between numbered nodes, sorted once by the block of their source.

use mr_runtime::{
    Bytes, Chain, Counter, Emitter, List, ListBuf, Reducer, Result, Scratch, Sort, Sorted, Task, Values,
};

use super::Pages;
use super::nodes::{BLOCK, Nodes};
use crate::wiki::LinkRules;

const LINKS: Counter = Counter::new("PageRank", "Links");
/// A node with more links is sorted on disk, and has several entries.
const MOST_AT_ONCE: usize = 8192;
const RECORD_BYTES: usize = 24 << 10;

/// Marks what a looked-up name is. A page follows its targets, and so tells that they are complete.
const TARGET: u8 = 0;
const PAGE: u8 = 1;

/// A node's place in its block, its number of links, and some of their targets as in [`targets`].
pub(super) type Entry = (u32, u64, Bytes);

pub(super) struct Graph(pub(super) Sorted<u32, List<Entry>>);

/// Targets are four bytes each, which a round reads faster than any shorter code.
#[inline(always)]
pub(super) fn targets(bytes: &[u8]) -> impl ExactSizeIterator<Item = u32> {
    bytes.as_chunks().0.iter().copied().map(u32::from_le_bytes)
}

impl Graph {
    pub(super) fn build(
        chain: &Chain,
        pages: Pages,
        nodes: &Nodes,
        rules: LinkRules,
        undirected: bool,
    ) -> Result<Self> {
        let links = number_links(chain, pages, nodes, rules, undirected)?;
        chain
            .job("build graph")
            .merge(&links)
            .reduce_with(Sort::new(), |task| Ok(Pack::new(task, rules)))
            .map(Self)
    }
}

/// By source: some of its targets.
fn number_links(
    chain: &Chain,
    pages: Pages,
    nodes: &Nodes,
    rules: LinkRules,
    undirected: bool,
) -> Result<Sorted<u32, Bytes>> {
    let (numbering, mut list) = (nodes.numbering.clone(), Vec::<[u8; 4]>::new());
    chain
        .job("number links")
        .map(&pages, |(page, targets), out: &mut Emitter<Bytes, u8>| {
            targets
                .filter(|&target| !(rules.drop_self_links && target == page))
                .for_each(|target| out.emit(target, TARGET));
            out.emit(page, PAGE);
            Ok(())
        })
        .lookup(&nodes.by_name, Sort::<u32, Bytes>::new(), move |_, role, local, out| {
            // Only a dead link that is to be dropped has no number.
            let Some(node) = local.map(|local| numbering.of(local)) else { return Ok(()) };
            if role == TARGET {
                list.push(node.to_le_bytes());
            } else if !list.is_empty() {
                out.emit(node, list.as_flattened());
                if undirected {
                    let others = targets(list.as_flattened()).filter(|&target| target != node);
                    others.for_each(|target| out.emit(target, &node.to_le_bytes()));
                }
                list.clear();
            }
            Ok(())
        })
}

/// Drops repeated links, counts the rest, and packs each block's nodes into a few records.
struct Pack {
    distinct: bool,
    few: Vec<u32>,
    many: Scratch<u32, ()>,
    record: Record,
}

#[derive(Default)]
struct Record {
    block: u32,
    entries: ListBuf<Entry>,
    targets: Vec<u8>,
    links: u64,
}

type Out = Emitter<u32, List<Entry>>;

impl Pack {
    fn new(task: &Task, rules: LinkRules) -> Self {
        let many = Scratch::new(task, task.free_memory() / 4);
        let many = if rules.keep_duplicates { many } else { many.combine(|(), ()| ()) };
        Self { distinct: !rules.keep_duplicates, few: Vec::new(), many, record: Record::default() }
    }

    fn add_many(&mut self, node: u32, out: &mut Out) -> Result<()> {
        self.few.drain(..).for_each(|target| self.many.push(target, ()));
        let mut degree = 0;
        self.many.for_each(|_, ()| {
            degree += 1;
            Ok(())
        })?;
        self.many.for_each(|target, ()| {
            if self.few.len() == MOST_AT_ONCE {
                self.record.add(node, degree, &mut self.few, out);
            }
            self.few.push(target);
            Ok(())
        })?;
        self.record.add(node, degree, &mut self.few, out);
        self.many.clear();
        Ok(())
    }
}

impl Reducer<u32, Bytes, Out> for Pack {
    fn reduce(&mut self, node: u32, lists: &mut Values<'_, Bytes>, out: &mut Out) -> Result<()> {
        let mut overflowed = false;
        while let Some(list) = lists.next_value() {
            self.few.extend(targets(list));
            if self.few.len() > MOST_AT_ONCE {
                self.few.drain(..).for_each(|target| self.many.push(target, ()));
                overflowed = true;
            }
        }
        if overflowed {
            return self.add_many(node, out);
        }
        if self.distinct {
            self.few.sort_unstable();
            self.few.dedup();
        }
        self.record.add(node, self.few.len() as u64, &mut self.few, out);
        Ok(())
    }

    fn finish(&mut self, out: &mut Out) -> Result<()> {
        self.record.flush(out);
        out.task().count(LINKS, self.record.links as i64);
        Ok(())
    }
}

impl Record {
    /// Takes the targets out of `targets`.
    fn add(&mut self, node: u32, degree: u64, targets: &mut Vec<u32>, out: &mut Out) {
        if node / BLOCK != self.block || self.entries.bytes() >= RECORD_BYTES {
            self.flush(out);
            self.block = node / BLOCK;
        }
        self.links += targets.len() as u64;
        self.targets.clear();
        self.targets.extend(targets.drain(..).flat_map(u32::to_le_bytes));
        self.entries.push((node % BLOCK, degree, &self.targets));
    }

    fn flush(&mut self, out: &mut Out) {
        if !self.entries.is_empty() {
            out.emit(self.block, self.entries.items());
            self.entries.clear();
        }
    }
}
