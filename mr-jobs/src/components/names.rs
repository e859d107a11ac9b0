//! Reads a graph, and numbers its nodes in the order of their names. Names that are all whole numbers stay as they are.

use mr_runtime::{Bytes, Chain, Dataset, Emitter, Fields, Input, Mapper, Result, Sort, Sorted, Store, Table};

use super::contraction::{Graph, GraphWriter, add_edge, new_graph};
use crate::graphs::{GraphInput, Item, RowReader};

/// The nodes' names, by their numbers.
pub(super) type Names = Sorted<u64, Bytes>;
/// Links between names. A link from a node to itself may only say that the node exists.
type Links = Dataset<Bytes, Bytes>;

/// Returns the graph, and the names unless they are its numbers.
pub(super) fn number(chain: &Chain, input: &Input, opened: GraphInput) -> Result<(Graph, Option<Names>)> {
    let links = match opened {
        GraphInput::Dump(dump) => {
            let pages = dump.read_pages(chain, input)?;
            vec![chain.job("list links").map_only(
                &pages,
                Store::<Bytes, Bytes>::new(),
                |(page, targets), out| {
                    out.emit(page, page);
                    targets.for_each(|target| out.emit(page, target));
                    Ok(())
                },
            )?]
        }
        GraphInput::Rows(rows) => {
            let (graph, links) =
                chain.job("read links").map_only_with(&rows.table, (new_graph(), Store::new()), |task| {
                    Ok(ReadLinks { reader: rows.reader(task), lone: String::new() })
                })?;
            if links.records() == 0 {
                return Ok((graph, None));
            }
            vec![links, spelt_out(chain, graph)?]
        }
    };
    let (numbers, names) = dictionary(chain, &links)?;
    let sources = links.iter().fold(chain.job("number sources").shuffle(), |shuffle, links| {
        shuffle.map(links, |(source, target), out: &mut Emitter<Bytes, Bytes>| {
            out.emit(source, target);
            Ok(())
        })
    });
    let halves = sources.lookup(&numbers, Store::<Bytes, u64>::new(), |_, target, source, out| {
        source.into_iter().for_each(|source| out.emit(target, source));
        Ok(())
    })?;
    drop(links);
    let targets =
        chain.job("number targets").map(&halves, |(target, source), out: &mut Emitter<Bytes, u64>| {
            out.emit(target, source);
            Ok(())
        });
    let graph = targets.lookup(&numbers, new_graph(), |_, source, target, graph| {
        target.into_iter().for_each(|target| add_edge(source, target, graph));
        Ok(())
    })?;
    Ok((graph, Some(names)))
}

/// Parses a name as a number. `007` is refused, since it is a different node from `7`.
#[inline]
fn as_number(name: &[u8]) -> Option<u64> {
    let digit = |byte: &u8| byte.is_ascii_digit().then(|| u64::from(byte - b'0'));
    matches!(name, [b'1'..=b'9', ..] | [b'0']).then_some(())?;
    name.iter().try_fold(0u64, |number, byte| number.checked_mul(10)?.checked_add(digit(byte)?))
}

/// The mapper that adds links between numbers to the graph, and sets the others aside.
struct ReadLinks {
    reader: RowReader,
    /// The latest source, while no link of it has come.
    lone: String,
}

type Out = (GraphWriter, Emitter<Bytes, Bytes>);

impl Mapper<Table, Out> for ReadLinks {
    #[inline]
    fn map(&mut self, row: Fields<'_>, (graph, named): &mut Out) -> Result<()> {
        if self.reader.read_numbers(row, |source, target| add_edge(source.into(), target.into(), graph)) {
            return Ok(());
        }
        let mut link = |source: &str, target: &str| match as_number(source.as_bytes())
            .zip(as_number(target.as_bytes()))
        {
            Some((source, target)) => add_edge(source, target, graph),
            None if source.is_empty() => {}
            None => named.emit(source.as_bytes(), target.as_bytes()),
        };
        let lone = &mut self.lone;
        lone.clear();
        self.reader.read(row, |item| match item {
            Item::Source(name) => {
                link(lone, lone);
                name.clone_into(lone);
            }
            Item::Link { source, target, .. } => {
                lone.clear();
                link(source, target);
            }
        })?;
        link(lone, lone);
        Ok(())
    }
}

/// Turns the part of a graph that is between numbers back into names.
fn spelt_out(chain: &Chain, (edges, nodes): Graph) -> Result<Links> {
    let job = chain.job("spell out numbers").merge(&edges).secondary_sort();
    job.join(&nodes, Store::<Bytes, Bytes>::new(), |node, neighbours, _, out| {
        let (mut own, mut other) = (itoa::Buffer::new(), itoa::Buffer::new());
        let name = own.format(node).as_bytes();
        out.emit(name, name);
        while let Some((neighbour, ())) = neighbours.next_sorted() {
            out.emit(name, other.format(neighbour).as_bytes());
        }
        Ok(())
    })
}

/// Numbers all names, and returns the numbers by name and the names by number.
fn dictionary(chain: &Chain, links: &[Links]) -> Result<(Sorted<Bytes, u64>, Names)> {
    // Whole numbers come first, and of those the shorter.
    let rank = |name: &[u8]| as_number(name).map_or(u8::MAX, |_| name.len() as u8);
    let ends = links.iter().fold(chain.job("sort names").shuffle(), |shuffle, links| {
        shuffle.map(links, move |(source, target), out: &mut Emitter<(u8, Bytes), ()>| {
            [source, target].into_iter().for_each(|name| out.emit((rank(name), name), ()));
            Ok(())
        })
    });
    let distinct = ends.combine(|(), ()| ()).reduce(Store::<Bytes, ()>::new(), |(_, name), _, out| {
        out.emit(name, ());
        Ok(())
    })?;
    let both = (Sort::<Bytes, u64>::new(), Sort::<u64, Bytes>::new());
    chain.job("number names").map_only(&distinct.numbered(), both, |(number, name, ()), (numbers, names)| {
        numbers.emit(name, number);
        names.emit(number, name);
        Ok(())
    })
}
