//! PageRank. The nodes are numbered and the graph is partitioned once; each round then merges it
//! with the last round's contributions, and shuffles only the next ones.
//!
//! | Job | Does |
//! |---|---|
//! | read links, or the dump's jobs | Stores each source with its targets |
//! | number pages, number links | Only for names: numbers the sources, and looks both ends of every link up |
//! | number other nodes, number other links | The same for the targets that are no source |
//! | number nodes, number links | In their place under `--weighted`, also for numbers: numbers all names, and sorts the links by source |
//! | size blocks | Only for over a million nodes: fits the blocks of nodes to the budget |
//! | names by number | Sorts the names by blocks of nodes |
//! | reverse links | Only under `--undirected` |
//! | build graph | Drops repeats, and sorts the links of each block of sources by their targets; counts `Links` |
//! | find nodes, count nodes | Tells the nodes from the unused numbers between them; counts `Nodes` |
//! | iteration 1, 2, … | Merges graph and contributions, and shuffles the next, combined ones; counts the dangling rank |
//! | name ranks, top nodes | Joins ranks and names, with a bounded heap per task |

mod blocks;
mod dictionary;
mod graph;
mod links;
mod lists;
mod nodes;
mod numbers;
mod ranks;
mod round;
mod sums;
mod weighted;

use mr_runtime::{Chain, Error, Input, Output, Result};

use crate::graphs::{GraphFormat, GraphInput, Reading};
use crate::wiki::LinkRules;
use blocks::Blocks;
use graph::Graph;
use lists::ParsedLinks;
use nodes::Naming;
use ranks::Ranks;

/// Writes `node rank`, by rank descending and then name. The ranks of all nodes sum to 1.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct PageRank {
    /// The format of the input. By default it is detected from the first lines.
    pub format: Option<GraphFormat>,
    /// The rules for which links count.
    pub links: LinkRules,
    /// Whether every link is followed in both directions.
    pub undirected: bool,
    /// Whether a node shares its rank in proportion to the weights of its links. Repeated links then add up.
    pub weighted: bool,
    /// The largest number of rounds. The default is 10.
    pub iterations: u32,
    /// The share of its rank that a node passes on. The default is 0.85.
    pub damping: f64,
    /// The rounds stop once one of them changes the ranks by less than this in sum.
    pub tolerance: Option<f64>,
    /// The number of nodes to write, or `None` for all. The default is 100.
    pub top: Option<u64>,
}

impl Default for PageRank {
    fn default() -> Self {
        Self {
            format: None,
            links: LinkRules::default(),
            undirected: false,
            weighted: false,
            iterations: 10,
            damping: 0.85,
            tolerance: None,
            top: Some(100),
        }
    }
}

impl PageRank {
    /// Runs the chain, with a job for each round.
    pub fn run(&self, chain: &Chain, input: &Input, output: &Output) -> Result<()> {
        self.check()?;
        let reading = Reading {
            format: self.format,
            weighted: self.weighted,
            may_weigh: true,
            undirected: self.undirected,
        };
        let (graph, uniform, naming) = match GraphInput::open(chain, input, reading)? {
            GraphInput::Dump(dump) => {
                self.build(chain, ParsedLinks::named(dump.read_pages(chain, input)?))?
            }
            GraphInput::Rows(rows) if self.weighted => {
                let (graph, names) = weighted::build(chain, &rows, self.links, self.undirected)?;
                let uniform = nodes::uniform(chain, &graph)?;
                (graph, uniform, Naming::Dictionary(names))
            }
            GraphInput::Rows(rows) => self.build(chain, lists::read(chain, &rows, self.links)?)?,
        };
        let ranks = self.iterate(chain, &graph, uniform)?;
        drop(graph);
        let best = nodes::named(chain, ranks, &naming, self.top)?;
        let rows = output.columns(["node", "rank"]).eager();
        chain
            .job("top nodes")
            .map_only(&best, rows, |((rank, node), ()), out| out.row((node, rank)))
            .map(drop)
    }

    /// Builds the graph on the nodes' own numbers if those lie close together, and otherwise through a
    /// dictionary.
    fn build(
        &self,
        chain: &Chain,
        ParsedLinks { mut pages, numbered }: ParsedLinks,
    ) -> Result<(Graph, Ranks, Naming)> {
        let build = |lists: &[_], first, blocks| {
            let graph = Graph::build(chain, lists, first, blocks, self.links, self.undirected)?;
            nodes::uniform(chain, &graph).map(|ranks| (graph, ranks))
        };
        if let Some(numbered) = numbered {
            if pages.is_empty() && numbered.may_be_dense() {
                let (first, last) = numbered.span.clone().into_inner();
                let blocks = Blocks::choose(chain, last - first + 1)?;
                let (graph, ranks) = build(std::slice::from_ref(&numbered.lists), first, blocks)?;
                if numbered.is_dense_for(ranks.formula.nodes.into()) {
                    return Ok((graph, ranks, Naming::CountingFrom(first)));
                }
            }
            pages.push(numbered.spelt_out(chain)?);
        }
        let (lists, names, blocks) = dictionary::number(chain, pages, self.links)?;
        build(&lists, 0, blocks).map(|(graph, ranks)| (graph, ranks, Naming::Dictionary(names)))
    }

    fn iterate(&self, chain: &Chain, graph: &Graph, mut ranks: Ranks) -> Result<Ranks> {
        for number in 1..=self.iterations {
            let next = round::run(chain, number, graph, &ranks, self.damping, self.tolerance.is_some())?;
            // A round adds up the previous round's ranks, so the change that it measures is the previous
            // round's.
            if number > 1 && self.tolerance.is_some_and(|tolerance| round::change(&next) < tolerance) {
                return Ok(ranks);
            }
            ranks = next;
        }
        if let Some(tolerance) = self.tolerance {
            // Only one more round can tell how much the last one changed.
            let measure =
                || round::run(chain, self.iterations.saturating_add(1), graph, &ranks, self.damping, true);
            if self.iterations == 0 || round::change(&measure()?) >= tolerance {
                chain.warn(format_args!(
                    "--tolerance is not reached by round {}: raise --iterations",
                    self.iterations
                ));
            }
        }
        Ok(ranks)
    }

    fn check(&self) -> Result<()> {
        if !(0.0..=1.0).contains(&self.damping) {
            return Err(Error::usage("--damping must be from 0 to 1"));
        } else if self.tolerance.is_some_and(|tolerance| tolerance.is_nan() || tolerance < 0.0) {
            return Err(Error::usage("--tolerance must not be negative"));
        }
        Ok(())
    }
}
