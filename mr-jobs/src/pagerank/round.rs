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
enum Sums {
    /// A sum for every node.
    Dense(Vec<u64>),
    /// Where that does not fit: targets and shares, sorted and summed whenever the buffer is full.
    Sparse(Vec<(u32, u64)>),
}

impl Sums {
    const LARGEST_SPARSE: usize = 64 << 20;

    fn new(task: &Task, nodes: u32) -> Result<Self> {
        let (dense, room) = (nodes as usize * size_of::<u64>(), task.free_memory() / 4 * 3);
        if dense <= room {
            return task.reserve_zeros("the sums of rank", nodes as usize).map(Self::Dense);
        }
        let bytes = (room / 2).min(Self::LARGEST_SPARSE);
        task.reserve("the sums of rank", bytes)?;
        Ok(Self::Sparse(Vec::with_capacity(bytes / size_of::<(u32, u64)>())))
    }

    #[inline(always)]
    fn add(&mut self, bytes: &[u8], share: u64, out: &mut Out) {
        match self {
            Self::Dense(sums) => targets(bytes).for_each(|target| sums[target as usize] += share),
            Self::Sparse(shares) => {
                if shares.len() + targets(bytes).len() > shares.capacity() {
                    flush_sparse(shares, out);
                }
                shares.extend(targets(bytes).map(|target| (target, share)));
            }
        }
    }

    fn flush(&mut self, out: &mut Out) {
        match self {
            Self::Dense(sums) => flush_dense(sums, out),
            Self::Sparse(shares) => flush_sparse(shares, out),
        }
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
