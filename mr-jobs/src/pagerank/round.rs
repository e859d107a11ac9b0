//! One round: each node divides its rank among its links. The graph is merged, never shuffled.

use mr_runtime::{Bytes, Chain, Counter, Emitter, JoinReducer, List, Result, Sort, Task, Values};

use super::graph::{Entry, Graph, targets};
use super::nodes::BLOCK;
use super::ranks::{Block, Formula, Kind, Ranks, from_fixed, to_fixed};

const DANGLING: Counter = Counter::new("PageRank", "Dangling rank (of 2^62)");
const CHANGE: Counter = Counter::new("PageRank", "Change in the round before (of 2^62)");

type Out = Emitter<u32, (u8, Bytes)>;

pub(super) fn run(
    chain: &Chain,
    number: u32,
    graph: &Graph,
    ranks: &Ranks,
    damping: f64,
    measure_change: bool,
) -> Result<Ranks> {
    let formula = ranks.formula;
    let contributions = chain.job(format!("iteration {number}")).merge(&ranks.contributions).join_with(
        &graph.0,
        Sort::new(),
        |task| {
            Ok(Spread {
                formula,
                measure_change,
                block: Block::default(),
                linked: Vec::new(),
                sums: Sums::new(task, formula.nodes)?,
            })
        },
    )?;
    let dangling = from_fixed(contributions.counters().get(DANGLING) as u64);
    let base = (1.0 - damping + damping * dangling) / f64::from(formula.nodes);
    Ok(Ranks { contributions, formula: Formula { base, damping, ..formula } })
}

/// By how much the ranks that the round read differ in sum from the ones before those.
pub(super) fn change(round: &Ranks) -> f64 {
    from_fixed(round.contributions.counters().get(CHANGE) as u64)
}

struct Spread {
    formula: Formula,
    measure_change: bool,
    block: Block,
    linked: Vec<bool>,
    sums: Sums,
}

impl JoinReducer<u32, (u8, Bytes), List<Entry>, Out> for Spread {
    fn reduce(
        &mut self,
        number: u32,
        contributions: &mut Values<'_, (u8, Bytes)>,
        links: &mut Values<'_, List<Entry>>,
        out: &mut Out,
    ) -> Result<()> {
        self.block.load(number, contributions, self.formula);
        self.linked.clear();
        self.linked.resize(self.block.ranks.len(), false);
        while let Some(entries) = links.next_value() {
            for (place, degree, bytes) in entries {
                self.linked[place as usize] = true;
                self.sums.add(bytes, to_fixed(self.block.ranks[place as usize] / degree as f64), out);
            }
        }
        let ranks = self.block.ranks.iter().copied().map(to_fixed);
        let dangling: u64 =
            ranks.clone().zip(&self.linked).map(|(rank, &linked)| if linked { 0 } else { rank }).sum();
        out.task().count(DANGLING, dangling as i64);

        // Either record also makes sure that the next round visits this block.
        if self.measure_change {
            let change: u64 =
                ranks.clone().zip(&self.block.previous).map(|(rank, &before)| rank.abs_diff(before)).sum();
            out.task().count(CHANGE, change as i64);
            out.emit(number, (Kind::PREVIOUS, &ranks.flat_map(u64::to_le_bytes).collect::<Vec<_>>()));
        } else {
            out.emit(number, (Kind::SPARSE, &[]));
        }
        Ok(())
    }

    fn finish(&mut self, out: &mut Out) -> Result<()> {
        self.sums.flush(out);
        Ok(())
    }
}

/// The round's combiner. Nodes are dense numbers, so it needs no hash table.
struct Sums {
    /// A sum for each of the first nodes: as many as fit.
    dense: Vec<u64>,
    /// The shares for any later nodes, sorted and summed whenever the buffer is full.
    sparse: Vec<(u32, u64)>,
}

impl Sums {
    const LARGEST_SPARSE: usize = 64 << 20;

    fn new(task: &Task, nodes: u32) -> Result<Self> {
        let (nodes, room) = (nodes as usize, task.free_memory() / 16 * 15);
        let fit = |bytes: usize| bytes / size_of::<u64>() / BLOCK as usize * BLOCK as usize;
        // The smaller the dense part would be, the more a long buffer is worth.
        let sparse = match fit(room) {
            most if most >= nodes => 0,
            most if most >= nodes / 8 => (room / 16).min(Self::LARGEST_SPARSE),
            _ => (room / 2).min(Self::LARGEST_SPARSE),
        };
        task.reserve("the sums of rank", sparse)?;
        Ok(Self {
            dense: task.reserve_zeros("the sums of rank", fit(room - sparse).min(nodes))?,
            sparse: Vec::with_capacity(sparse / size_of::<(u32, u64)>()),
        })
    }

    #[inline(always)]
    fn add(&mut self, bytes: &[u8], share: u64, out: &mut Out) {
        for target in targets(bytes) {
            match self.dense.get_mut(target as usize) {
                Some(sum) => *sum += share,
                None => {
                    if self.sparse.len() == self.sparse.capacity() {
                        flush_sparse(&mut self.sparse, out);
                    }
                    self.sparse.push((target, share));
                }
            }
        }
    }

    fn flush(&mut self, out: &mut Out) {
        flush_dense(&self.dense, out);
        flush_sparse(&mut self.sparse, out);
    }
}

fn flush_dense(sums: &[u64], out: &mut Out) {
    let mut bytes = Vec::new();
    for (block, number) in
        sums.chunks(BLOCK as usize).zip(0..).filter(|(block, _)| block.iter().any(|&sum| sum > 0))
    {
        bytes.clear();
        bytes.extend(block.iter().map(|sum| sum.to_le_bytes()));
        out.emit(number, (Kind::DENSE, bytes.as_flattened()));
    }
}

fn flush_sparse(shares: &mut Vec<(u32, u64)>, out: &mut Out) {
    shares.sort_unstable_by_key(|&(target, _)| target);
    let mut bytes = Vec::new();
    for block in shares.chunk_by(|a, b| a.0 / BLOCK == b.0 / BLOCK) {
        bytes.clear();
        for node in block.chunk_by(|a, b| a.0 == b.0) {
            bytes.extend(((node[0].0 % BLOCK) as u16).to_le_bytes());
            bytes.extend(node.iter().map(|&(_, share)| share).sum::<u64>().to_le_bytes());
        }
        out.emit(block[0].0 / BLOCK, (Kind::SPARSE, &bytes));
    }
    shares.clear();
}
