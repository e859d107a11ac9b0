//! Gives each name a number, and groups the numbers in blocks.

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

/// The task that numbered a name, and its number within that task.
pub(super) type Local = (u32, u32);
/// By block: a node's place in it, and its name.
pub(super) type Names = Sorted<u32, (u32, Bytes)>;

pub(super) struct Nodes {
    pub(super) by_name: Sorted<Bytes, Local>,
    pub(super) numbering: Numbering,
    count: u32,
}

/// The first number of each task.
#[derive(Clone)]
pub(super) struct Numbering(Arc<[u32]>);

impl Numbering {
    #[inline]
    pub(super) fn of(&self, (task, number): Local) -> u32 {
        self.0[task as usize] + number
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
            .map(pages, |(page, targets), out: &mut Emitter<Bytes, ()>| {
                out.emit(page, ());
                if !rules.drop_dead_links {
                    targets.for_each(|target| out.emit(target, ()));
                }
                Ok(())
            })
            .combine(|(), ()| ())
            .reduce_with((Sort::new(), Store::new()), |task| Ok(NumberNames((task.index() as u32, 0))))?;
        let count = u32::try_from(by_name.counters().get(NODES))
            .map_err(|_| Error::new(ErrorKind::BadInput, "the graph has more than 4,294,967,295 nodes"))?;

        let mut firsts = vec![0];
        counts.for_each(|(), numbered| {
            firsts.push(firsts[firsts.len() - 1] + numbered);
            Ok(())
        })?;
        Ok(Self { by_name, numbering: Numbering(firsts.into()), count })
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

struct NumberNames(Local);

type NumbersAndCount = (Emitter<Bytes, Local>, Emitter<(), u32>);

impl Reducer<Bytes, (), NumbersAndCount> for NumberNames {
    fn reduce(
        &mut self,
        name: &[u8],
        _: &mut Values<'_, ()>,
        (numbers, _): &mut NumbersAndCount,
    ) -> Result<()> {
        numbers.emit(name, self.0);
        self.0.1 = self.0.1.saturating_add(1);
        Ok(())
    }

    fn finish(&mut self, (_, count): &mut NumbersAndCount) -> Result<()> {
        count.task().count(NODES, self.0.1.into());
        count.emit((), self.0.1);
        Ok(())
    }
}
