//! Tells what the rows of one file mean, from its comments, its header and its first rows.

use mr_runtime::{Error, ErrorKind, Preview, Result, excerpt};

use super::foreign;
use super::punctuated::{self, Punctuation};
use super::reading::{GraphFormat, Reading, SOURCE, Settings, TARGET, TYPE, WEIGHT};

pub(super) const AMBIGUOUS: &str =
    "the input is ambiguous, as a third column may be a weight or another link";
/// The most unused columns that a note names.
const MOST_NAMED: usize = 5;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) enum Shape {
    #[default]
    Edges,
    Adjacency,
    /// Every line so far has two names, which an edge list and an adjacency list read alike.
    Pairs,
}

/// Where the links of a file have their weights.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Weights {
    #[default]
    Column,
    /// The weight is in a Python dictionary at the end of the line, as networkx writes it.
    Attributes,
    /// The format says that every link weighs 1.
    Ones,
}

/// The line of a Matrix Market file that has the counts of rows, columns and entries.
pub(super) struct SizeLine {
    pub(super) cells: Vec<String>,
    pub(super) line: u64,
    pub(super) nodes: u32,
    /// Whether an entry may look the same, so that only the line's number tells them apart.
    pub(super) may_recur: bool,
}

#[derive(Default)]
pub(super) struct GraphLayout {
    pub(super) shape: Shape,
    /// The punctuation of an adjacency list that has more than white space between its names.
    pub(super) punctuation: Option<Punctuation>,
    pub(super) weights: Weights,
    /// Whether the file is delimited text.
    pub(super) is_text: bool,
    /// Whether the file gives each link once, to be followed both ways.
    pub(super) is_symmetric: bool,
    /// Whether sources and targets are numbered apart, so that equal names are different nodes.
    pub(super) is_bipartite: bool,
    pub(super) size_line: Option<SizeLine>,
    /// What the user should hear about the file.
    pub(super) notes: Vec<String>,
}

impl GraphLayout {
    /// `first` is the shape of the input's first file.
    pub(super) fn of(file: &Preview, settings: Settings, first: Option<Shape>) -> Result<Self> {
        let mut layout = Self { is_text: file.head().is_some(), ..Self::default() };
        if let Some(name) = file.head().filter(|_| !settings.has_fields).and_then(foreign::marked_format) {
            return Err(refusal(
                file,
                &format!("the {name} format is not read: convert the graph to an edge list"),
            ));
        }
        let banner = file.comments().next().unwrap_or_default().to_lowercase();
        let words = Vec::from_iter(
            banner.strip_prefix('%').unwrap_or_default().trim_start_matches('%').split_whitespace(),
        );
        let third = || file.rows().find_map(|(_, cells)| cells.get(2).copied());
        match words[..] {
            ["matrixmarket", ref kind @ ..] => {
                layout.read_matrix_banner(file, kind, settings.reading.weighted)?
            }
            [kind @ ("sym" | "asym" | "bip"), ..] if words.len() <= 2 => {
                (layout.is_symmetric, layout.is_bipartite) = (kind != "asym", kind == "bip");
                layout.weights = if third().is_some() { Weights::Column } else { Weights::Ones };
            }
            _ if !layout.is_text || !file.headings().is_empty() || settings.has_fields => {}
            _ if file.rows().next().is_some_and(|(_, cells)| has_attributes(&cells)) => {
                layout.weights = Weights::Attributes
            }
            _ if !settings.states_edges()
                && let Some(form) = Punctuation::of(file) =>
            {
                (layout.shape, layout.punctuation) = (Shape::Adjacency, Some(form));
            }
            _ => layout.shape = shape_of(file, settings, first)?,
        }
        if settings.reading.format == Some(GraphFormat::Adjacency)
            && layout.is_text
            && layout.size_line.is_none()
        {
            layout.shape = Shape::Adjacency;
        }
        if settings.reading.weighted && layout.weights == Weights::Column && file.place(WEIGHT).is_none() {
            return Err(refusal(
                file,
                "--weighted finds no column of weights: --field weight=COLUMN names one",
            ));
        }
        layout.add_notes(file, settings);
        Ok(layout)
    }

    /// `kind` are the words after `%%MatrixMarket`.
    fn read_matrix_banner(&mut self, file: &Preview, kind: &[&str], weighted: bool) -> Result<()> {
        let refuse = |cause: &str| Err(refusal(file, &format!("this Matrix Market file {cause}")));
        let ["matrix", "coordinate", field, ref symmetry @ ..] = *kind else {
            return refuse("is an array or a vector, and only a coordinate matrix is read");
        };
        let (line, cells) = file.rows().next().unwrap_or_default();
        let counts = cells.iter().map(|cell| cell.parse().ok()).collect::<Option<Vec<u64>>>();
        let Some(&[rows, columns, _]) = counts.as_deref() else {
            return refuse("does not begin with its counts of rows, columns and entries");
        };
        let Ok(nodes) = u32::try_from(rows) else { return refuse("has more than 4,294,967,295 rows") };
        if rows != columns {
            return refuse("is not square, so its rows and columns are not the same nodes");
        } else if weighted && (field == "complex" || symmetry == ["skew-symmetric"]) {
            return refuse("has complex or negative values, which --weighted cannot take");
        }
        self.is_symmetric = matches!(symmetry, ["symmetric" | "skew-symmetric" | "hermitian", ..]);
        self.weights = if field == "pattern" { Weights::Ones } else { Weights::Column };
        let cells = cells.into_iter().map(str::to_owned).collect();
        self.size_line = Some(SizeLine { cells, line, nodes, may_recur: field != "pattern" });
        Ok(())
    }

    fn add_notes(&mut self, file: &Preview, Settings { reading, .. }: Settings) {
        let says_undirected =
            |line: &str| line.trim_start_matches(['#', ' ']).starts_with("Undirected graph");
        if self.is_bipartite {
            self.notes.push("the graph is bipartite, so its nodes are named left:N and right:N".into());
        } else if !reading.undirected && file.comments().any(says_undirected) {
            self.notes.push(
                "a comment calls the graph undirected: --undirected follows its links both ways".into(),
            );
        }
        if self.punctuation.is_none() && self.weights == Weights::Column && !reading.weighted {
            self.notes.extend(punctuated::doubt(file));
        }
        if self.shape == Shape::Edges {
            self.notes.extend(self.unused(file, reading));
        }
    }

    /// The note on the weights or further columns that the workload passes over.
    fn unused(&self, file: &Preview, reading: Reading) -> Option<String> {
        let suggests_weights = reading.may_weigh && !reading.weighted;
        let rows = || file.rows().skip(usize::from(self.size_line.is_some())).map(|(_, cells)| cells);
        let has_weights = match self.weights {
            Weights::Column => file.place(WEIGHT).is_some() || self.size_line.is_some(),
            Weights::Attributes => rows().any(|cells| cells.iter().any(|cell| cell.contains("weight"))),
            Weights::Ones => false,
        };
        if has_weights && !reading.weighted {
            let hint = if suggests_weights { ": --weighted uses them" } else { "" };
            return Some(format!("the weights are not used{hint}"));
        } else if self.weights == Weights::Attributes {
            return None;
        }
        let width = rows().map(|cells| cells.len()).max().unwrap_or(0).max(file.headings().len());
        let is_unused =
            |&at: &usize| [SOURCE, TARGET, WEIGHT, TYPE].iter().all(|&column| file.place(column) != Some(at));
        let label = |at: usize| match file.headings().get(at) {
            // A column without a heading is an index.
            Some(heading) => (!heading.is_empty()).then(|| excerpt(heading)),
            None => Some((at + 1).to_string()),
        };
        let unused = Vec::from_iter((0..width).filter(is_unused).filter_map(label));
        let columns = match &unused[..] {
            [] => return None,
            [one] => format!("column {one} is"),
            _ if unused.len() > MOST_NAMED => {
                format!("columns {} and more are", unused[..MOST_NAMED].join(", "))
            }
            _ => format!("columns {} are", unused.join(", ")),
        };
        let weights = if suggests_weights { "--weighted takes weights, and " } else { "" };
        Some(format!("{columns} not used: {weights}--field ROLE=COLUMN picks other columns"))
    }
}

fn refusal(file: &Preview, cause: &str) -> Error {
    Error::new(ErrorKind::BadInput, format_args!("{}: {cause}", file.name()))
}

fn has_attributes(cells: &[&str]) -> bool {
    matches!(cells, [_, _, rest @ ..] if rest.first().is_some_and(|cell| cell.starts_with('{')) && rest.last().is_some_and(|cell| cell.ends_with('}')))
}

/// Tells an edge list from an adjacency list, in a file with no header.
fn shape_of(file: &Preview, Settings { reading, .. }: Settings, first: Option<Shape>) -> Result<Shape> {
    let is_fraction = |cell: &&str| cell.contains('.') && cell.parse::<f64>().is_ok();
    let (mut least, mut most, mut in_names, mut in_third) = (usize::MAX, 0, false, false);
    for (_, cells) in file.rows() {
        (least, most) = (least.min(cells.len()), most.max(cells.len()));
        in_names |= cells.iter().take(2).any(is_fraction);
        in_third |= cells.get(2).is_some_and(is_fraction);
    }
    let are_pairs = (least, most) == (2, 2);
    let is_ambiguous = (least == most && most > 2) || (in_third && !in_names);
    match (reading.format, first) {
        (Some(GraphFormat::Adjacency), _) => Ok(Shape::Adjacency),
        (None, _) if !are_pairs && file.head().is_some_and(foreign::is_metis) => Err(refusal(
            file,
            "the METIS format is not read: convert the graph to an edge list, or pass --input-format",
        )),
        _ if reading.weighted => Ok(Shape::Edges),
        (None, Some(Shape::Adjacency)) if !in_third || in_names => Ok(Shape::Adjacency),
        _ if are_pairs => Ok(Shape::Pairs),
        (Some(_), _) => Ok(Shape::Edges),
        (None, Some(Shape::Edges)) if is_ambiguous => Ok(Shape::Edges),
        _ if is_ambiguous => Err(Error::usage(format_args!(
            "{}: {AMBIGUOUS}: pass {}--input-format edges or --input-format adjacency",
            file.name(),
            if reading.may_weigh { "--weighted, " } else { "" }
        ))),
        _ => Ok(Shape::Adjacency),
    }
}
