//! What a workload asks of a graph's files.

use mr_runtime::Column;

use crate::wiki::Dump;

/// The inputs that [`PageRank`](crate::PageRank) reads.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum GraphFormat {
    /// A Wikipedia dump.
    Wiki(Dump),
    /// An edge list, whose rows have a source, a target, and any further columns, such as a weight.
    Edges,
    /// An adjacency list, whose lines have a node and then its targets.
    Adjacency,
}

/// The options of a workload that bear on how its links are read.
#[derive(Clone, Copy)]
pub(crate) struct Reading {
    pub(crate) format: Option<GraphFormat>,
    pub(crate) weighted: bool,
    /// Whether the workload has `--weighted`, so that a message may suggest it.
    pub(crate) may_weigh: bool,
    /// Whether the workload follows each link both ways, so that an undirected file need not give it twice.
    pub(crate) undirected: bool,
}

/// All that the user has said about the files.
#[derive(Clone, Copy)]
pub(super) struct Settings {
    pub(super) reading: Reading,
    /// Whether the user chose the column for one of the [`ROLES`].
    pub(super) has_fields: bool,
    pub(super) has_delimiter: bool,
}

impl Settings {
    /// Whether the user has said what the cells of a line are.
    pub(super) fn states_edges(self) -> bool {
        self.has_delimiter || self.reading.weighted || self.reading.format == Some(GraphFormat::Edges)
    }
}

pub(super) const ROLES: [&str; 3] = ["source", "target", "weight"];
pub(super) const SOURCE: usize = 0;
pub(super) const TARGET: usize = 1;
pub(super) const WEIGHT: usize = 2;
/// The column in which Gephi says whether a link is `Directed` or `Undirected`.
pub(super) const TYPE: usize = 3;

const SOURCES: &[&str] = &[
    "source",
    "src",
    "from",
    "sourceid",
    "srcid",
    "fromid",
    "sourcenode",
    "fromnode",
    "sourcenodeid",
    "fromnodeid",
    "node1",
    "id1",
    "vertex1",
    "startid",
    "startnode",
    "origin",
];
const TARGETS: &[&str] = &[
    "target",
    "dst",
    "to",
    "destination",
    "dest",
    "targets",
    "targetid",
    "dstid",
    "toid",
    "targetnode",
    "tonode",
    "targetnodeid",
    "tonodeid",
    "node2",
    "id2",
    "vertex2",
    "endid",
    "endnode",
];

impl Reading {
    pub(super) fn columns(self) -> [Column; 4] {
        let weight = Column::text(&["weight", "weights", "edgeweight"]);
        let weight = if self.weighted { weight.optional() } else { weight.if_named() };
        [Column::text(SOURCES), Column::text(TARGETS), weight, Column::text(&["type"]).if_named()]
    }
}
