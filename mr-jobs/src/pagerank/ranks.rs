//! A rank vector, held on disk as the contributions that add up to it.
//!
//! Rank is summed in fixed point, so no result depends on the order of the sums, nor on the numbering.

use mr_runtime::{Bytes, Chain, Desc, Ranking, Result, Sorted, Top, Values};

use super::nodes::{BLOCK, Blocks, Names};

/// All the rank that there is. Twice that, the greatest change, still fits 64 bits.
const ONE: f64 = (1u64 << 62) as f64;

/// By block: a [`Kind`], and its bytes.
pub(super) type Contributions = Sorted<u32, (u8, Bytes)>;

pub(super) struct Kind;

impl Kind {
    /// Eight bytes of rank for each node of the block.
    pub(super) const DENSE: u8 = 0;
    /// For some nodes, two bytes of place in the block and eight of rank.
    pub(super) const SPARSE: u8 = 1;
    /// Laid out as `DENSE`, but the ranks of the round before.
    pub(super) const PREVIOUS: u8 = 2;
}

pub(super) fn to_fixed(rank: f64) -> u64 {
    (rank * ONE + 0.5) as i64 as u64
}

pub(super) fn from_fixed(rank: u64) -> f64 {
    rank as f64 / ONE
}

pub(super) struct Ranks {
    pub(super) contributions: Contributions,
    pub(super) formula: Formula,
}

/// A node's rank is `base + damping * its contributions`.
#[derive(Clone, Copy)]
pub(super) struct Formula {
    pub(super) nodes: u32,
    pub(super) base: f64,
    pub(super) damping: f64,
}

impl Ranks {
    pub(super) fn uniform(Blocks { nodes, empty }: Blocks) -> Self {
        Self { contributions: empty, formula: Formula { nodes, base: 1.0 / f64::from(nodes), damping: 0.0 } }
    }

    /// Joins each rank with its node's name.
    pub(super) fn named(
        self,
        chain: &Chain,
        names: &Names,
        top: Top<(Desc<f64>, Bytes), ()>,
    ) -> Result<Ranking<(Desc<f64>, Bytes), ()>> {
        let (formula, mut block) = (self.formula, Block::default());
        chain.job("name ranks").merge(&self.contributions).join(
            names,
            top,
            move |number, contributions, names, out| {
                block.load(number, contributions, formula);
                while let Some((place, name)) = names.next_value() {
                    out.emit((block.ranks[place as usize], name), ());
                }
                Ok(())
            },
        )
    }
}

/// The ranks of one block's nodes.
#[derive(Clone, Default)]
pub(super) struct Block {
    pub(super) ranks: Vec<f64>,
    /// Empty unless the round before kept its ranks.
    pub(super) previous: Vec<u64>,
    sums: Vec<u64>,
}

impl Block {
    pub(super) fn load(
        &mut self,
        number: u32,
        contributions: &mut Values<'_, (u8, Bytes)>,
        formula: Formula,
    ) {
        self.previous.clear();
        self.sums.clear();
        self.sums.resize((formula.nodes - number * BLOCK).min(BLOCK) as usize, 0);
        while let Some((kind, bytes)) = contributions.next_value() {
            let dense = bytes.as_chunks().0.iter().copied().map(u64::from_le_bytes);
            match kind {
                Kind::DENSE => self.sums.iter_mut().zip(dense).for_each(|(sum, rank)| *sum += rank),
                Kind::PREVIOUS => self.previous.extend(dense),
                _ => {
                    for &[low, high, ref rank @ ..] in bytes.as_chunks::<10>().0 {
                        self.sums[usize::from(u16::from_le_bytes([low, high]))] += u64::from_le_bytes(*rank);
                    }
                }
            }
        }
        self.ranks.clear();
        self.ranks.extend(self.sums.iter().map(|&sum| formula.base + formula.damping * from_fixed(sum)));
    }
}
