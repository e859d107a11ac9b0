//! Gives each name a number, and groups the numbers in blocks.
//!
//! The most linked-to nodes get the lowest numbers, so the sums that a round adds to most lie close together in the cache.

use std::sync::Arc;

use mr_runtime::{
    Bytes, Chain, Counter, Emitter, Error, ErrorKind, Reducer, Result, Sort, Sorted, Store, Values,
};

use super::Pages;
use super::ranks::{Contributions, Kind};
use crate::wiki::LinkRules;

pub(super) const NODES: Counter = Counter::new("PageRank", "Nodes");
/// The nodes whose ranks are handled as one record.
pub(super) const BLOCK: u32 = 4096;

/// Nodes fall into classes by how often they are linked to. Each class takes twice as many links as the one before.
const CLASSES: usize = u8::BITS as usize;

/// A name's number within its group, in four bytes, and its group, in three.
/// A group is one class of one task.
pub(super) type Local = Bytes;
/// By block: a node's place in it, and its name.
pub(super) type Names = Sorted<u32, (u32, Bytes)>;

pub(super) struct Nodes {
    pub(super) by_name: Sorted<Bytes, Local>,
    pub(super) numbering: Numbering,
    count: u32,
}

/// The first number of each group.
#[derive(Clone)]
pub(super) struct Numbering(Arc<[u32]>);

impl Numbering {
    #[inline]
    pub(super) fn of(&self, local: &[u8]) -> u32 {
        let [number, group] = [local.first_chunk(), local.last_chunk()]
            .map(|bytes| bytes.copied().map_or(0, u32::from_le_bytes));
        self.0[group as usize >> 8] + number
    }

    fn from_sizes(mut groups: Vec<u32>) -> Self {
        let mut next = 0;
        for class in (0..CLASSES).rev() {
            for group in groups.iter_mut().skip(class).step_by(CLASSES) {
                next += std::mem::replace(group, next);
            }
        }
        Self(groups.into())
    }
}

/// An empty contribution to every block, so that a round visits each of them.
pub(super) struct Blocks {
    pub(super) nodes: u32,
    pub(super) empty: Contributions,
}

impl Nodes {
    pub(super) fn number(chain: &Chain, pages: &Pages, rules: LinkRules) -> Result<Self> {
        let (by_name, counts) = chain
            .job("number nodes")
            .map(pages, |(page, targets), out: &mut Emitter<Bytes, u8>| {
                out.emit(page, 0);
                if !rules.drop_dead_links {
                    targets.for_each(|target| out.emit(target, 1));
                }
                Ok(())
            })
            .combine(u8::saturating_add)
            .reduce_with((Sort::new(), Store::new()), |task| {
                Ok(NumberNames { first_group: task.index() * CLASSES, sizes: [0; CLASSES] })
            })?;
        let count = u32::try_from(by_name.counters().get(NODES))
            .map_err(|_| Error::new(ErrorKind::BadInput, "the graph has more than 4,294,967,295 nodes"))?;

        let mut sizes = Vec::new();
        counts.for_each(|(), size| {
            sizes.push(size);
            Ok(())
        })?;
        Ok(Self { by_name, numbering: Numbering::from_sizes(sizes), count })
    }

    pub(super) fn into_blocks(self, chain: &Chain) -> Result<(Names, Blocks)> {
        let targets = (Sort::<u32, (u32, Bytes)>::new(), Sort::<u32, (u8, Bytes)>::new());
        let (names, empty) = chain.job("names by number").map_only(
            &self.by_name,
            targets,
            |(name, local), (names, blocks)| {
                let node = self.numbering.of(local);
                names.emit(node / BLOCK, (node % BLOCK, name));
                if node.is_multiple_of(BLOCK) {
                    blocks.emit(node / BLOCK, (Kind::SPARSE, &[]));
                }
                Ok(())
            },
        )?;
        Ok((names, Blocks { nodes: self.count, empty }))
    }
}

struct NumberNames {
    first_group: usize,
    sizes: [u32; CLASSES],
}

type NumbersAndSizes = (Emitter<Bytes, Local>, Emitter<(), u32>);

impl Reducer<Bytes, u8, NumbersAndSizes> for NumberNames {
    fn reduce(
        &mut self,
        name: &[u8],
        links: &mut Values<'_, u8>,
        (numbers, _): &mut NumbersAndSizes,
    ) -> Result<()> {
        let class = links.fold(1, u8::saturating_add).ilog2() as usize;
        let local = ((self.first_group + class) as u64) << 32 | u64::from(self.sizes[class]);
        numbers.emit(name, &local.to_le_bytes()[..7]);
        self.sizes[class] = self.sizes[class].saturating_add(1);
        Ok(())
    }

    fn finish(&mut self, (_, sizes): &mut NumbersAndSizes) -> Result<()> {
        for size in self.sizes {
            sizes.task().count(NODES, size.into());
            sizes.emit((), size);
        }
        Ok(())
    }
}
