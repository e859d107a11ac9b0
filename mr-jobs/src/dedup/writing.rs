//! The form in which rows are stored, and the last pass, which writes the ones that are wanted.

use mr_runtime::{
    Bytes, Chain, Emitter, Error, Fields, FileFormat, Format, Input, List, Output, Print, Result,
    RowFormatter, Rows, Sort, Sorted, Table,
};

use super::chunks::{Chunks, Id, Repeats, locate};
use super::options::DedupRows;
use crate::tables::{has_no_partition, keeps_json_as_it_is};

const CLUSTER: &str = "cluster";

/// How a row becomes the bytes that are written.
#[derive(Clone)]
pub(super) enum RowCopy {
    /// The row is copied as it stands in its file.
    Raw,
    Formatted(Box<RowFormatter>, Vec<usize>),
}

impl RowCopy {
    #[inline]
    pub(super) fn of<'a>(&mut self, row: &Fields<'a>, buffer: &'a mut Vec<u8>) -> &'a [u8] {
        let Self::Formatted(formatter, columns) = self else { return row.raw().as_bytes() };
        buffer.clear();
        formatter.fields(row, columns, buffer);
        buffer
    }
}

/// How the column `cluster` is added to stored bytes.
#[derive(Clone)]
enum Ending {
    /// The bytes are a line, which is one cell unless the output is TSV.
    Line {
        is_cell: bool,
    },
    Json,
    Cell(Box<RowFormatter>),
}

pub(super) struct Form {
    pub(super) copy: RowCopy,
    ending: Ending,
    print: Print,
}

impl Form {
    pub(super) fn of_lines(output: &Output, emit: DedupRows) -> Self {
        let names = ["line"].into_iter().chain((emit == DedupRows::Clusters).then_some(CLUSTER));
        let ending = Ending::Line { is_cell: output.chosen_format() != Format::Tsv };
        Self { copy: RowCopy::Raw, ending, print: output.columns(names) }
    }

    /// Returns the table to read too, which ends in the columns `by`. `compared` has only those.
    pub(super) fn of_rows(
        chain: &Chain,
        input: &Input,
        (compared, by): (Table, &[String]),
        output: &Output,
        emit: DedupRows,
    ) -> Result<(Table, Self)> {
        let adds_column = emit == DedupRows::Clusters;
        let is_json = keeps_json_as_it_is(input, output)?;
        let table = if is_json && !adds_column { compared.clone() } else { chain.all_columns(input, by)? };
        let width = table.names().len() - by.len();
        if adds_column && table.names()[..width].iter().any(|name| name == CLUSTER) {
            return Err(Error::usage(
                "the input has a column `cluster` already: `mr select --columns` can rename it",
            ));
        } else if is_json {
            let print = output.clone().format(Format::Tsv).header(false).columns(["line"]);
            return Ok((compared, Self { copy: RowCopy::Raw, ending: Ending::Json, print }));
        }
        let names = table.names()[..width].iter().map(String::as_str).chain(adds_column.then_some(CLUSTER));
        let print = output.columns(names).types((0..width).map(|at| table.column_type(at)));
        let formatter = print.formatter(0..width);
        let is_raw = can_copy_text(chain, input, (&table, width), output)?;
        chain.depends_on((&formatter, is_raw));
        let copy =
            if is_raw { RowCopy::Raw } else { RowCopy::Formatted(Box::new(formatter), (0..width).collect()) };
        let ending = Ending::Cell(Box::new(print.formatter(width..width + usize::from(adds_column))));
        Ok((table, Self { copy, ending, print }))
    }
}

/// Tells whether all files are delimited text with the same columns, and the output is written as they are.
fn can_copy_text(
    chain: &Chain,
    input: &Input,
    (table, width): (&Table, usize),
    output: &Output,
) -> Result<bool> {
    let (Some(separator), mut probe) = (table.separator(), Vec::new()) else { return Ok(false) };
    output.columns(["a", "b"]).formatter(0..2).cells(["=a", "b"], &mut probe);
    if probe != format!("=a{separator}b").as_bytes()
        || input.chosen_quoting() != output.chosen_quoting()
        || input.chosen_normalization().is_some()
        || !input.paths().all(has_no_partition)
        || input.only(|format| format != FileFormat::Text)?.paths().next().is_some()
    {
        return Ok(false);
    }
    for file in input.each_file().filter(|_| input.paths().nth(1).is_some()) {
        let own = chain.all_columns(&file?, &[""; 0])?;
        if own.separator() != Some(separator) || own.names() != &table.names()[..width] {
            return Ok(false);
        }
    }
    Ok(true)
}

/// For each chunk that has repeats, or for all chunks if clusters are written: the number of its first row, and an
/// [`Entry`] for each repeat.
type Marks = Sorted<u64, (u64, Bytes)>;
/// A repeat's place in its chunk in two bytes, and in eight more its cluster, if that is written.
type Entry = [u8; 10];

pub(super) fn write(
    chain: &Chain,
    rows: &Chunks,
    repeats: (&Repeats, Id),
    form: Form,
    emit: DedupRows,
) -> Result<()> {
    let Form { mut ending, print, .. } = form;
    let marks = if emit == DedupRows::Clusters {
        cluster_marks(chain, rows, repeats)?
    } else {
        marks(chain, repeats)?
    };
    let (numbered, mut buffer) = (rows.numbered(), Vec::new());
    let chunks =
        chain.job("write").map(&numbered, |(number, _, rows), out: &mut Emitter<u64, List<Bytes>>| {
            out.emit(number, rows);
            Ok(())
        });
    let width = if emit == DedupRows::Clusters { size_of::<Entry>() } else { size_of::<u16>() };
    let written = chunks.lookup(&marks, print.eager(), move |_, rows, marks, out| {
        let (first, entries) = marks.unwrap_or_default();
        let mut entries = entries.chunks_exact(width).peekable();
        rows.zip(0u16..).try_for_each(|(row, place)| {
            match (emit, entries.next_if(|entry| entry[..2] == place.to_le_bytes())) {
                (DedupRows::Kept, Some(_)) | (DedupRows::Removed, None) => Ok(()),
                (DedupRows::Clusters, entry) => {
                    let cluster = entry.and_then(|entry| entry.last_chunk().copied()).map(u64::from_le_bytes);
                    ending.write(row, cluster.unwrap_or(first + u64::from(place)), &mut buffer, out)
                }
                _ if matches!(ending, Ending::Line { .. }) => out.line(row, b'\n'),
                _ => out.formatted([row]),
            }
        })
    });
    written.map(drop)
}

impl Ending {
    fn write(&mut self, row: &[u8], cluster: u64, buffer: &mut Vec<u8>, out: &mut Rows) -> Result<()> {
        let mut digits = itoa::Buffer::new();
        let number = digits.format(cluster).as_bytes();
        match self {
            Self::Line { is_cell: true } => out.row((row, cluster)),
            Self::Line { is_cell: false } => out.formatted([row, b"\t", number]),
            Self::Json => {
                let open = row.trim_ascii_end().strip_suffix(b"}").unwrap_or(row).trim_ascii_end();
                let comma: &[u8] = if open.ends_with(b"{") { b"" } else { b"," };
                out.formatted([open, comma, b"\"cluster\":", number, b"}"])
            }
            Self::Cell(formatter) => {
                buffer.clear();
                formatter.cells([cluster], buffer);
                out.formatted([row, buffer])
            }
        }
    }
}

/// The chunk and the place of a row of the input, or `None` for one that is only compared with.
fn own_place(id: Id, first_own: Id) -> Option<(u64, u32)> {
    id.checked_sub(first_own).map(locate)
}

fn marks(chain: &Chain, (repeats, first_own): (&Repeats, Id)) -> Result<Marks> {
    // The repeats are read in order, and a key's values keep theirs.
    let by_chunk = chain.job("mark repeats").map(repeats, move |(id, _), out: &mut Emitter<u64, u32>| {
        own_place(id, first_own).into_iter().for_each(|(chunk, place)| out.emit(chunk, place));
        Ok(())
    });
    by_chunk.reduce(Sort::new(), |chunk, places, out: &mut Emitter<u64, (u64, Bytes)>| {
        out.emit(chunk, (0, &Vec::from_iter(places.flat_map(|place| (place as u16).to_le_bytes()))));
        Ok(())
    })
}

/// Turns ids into the rows' numbers, which takes the number of each chunk's first row.
fn cluster_marks(chain: &Chain, rows: &Chunks, (repeats, first_own): (&Repeats, Id)) -> Result<Marks> {
    let (numbered, mut next) = (rows.numbered(), 1);
    let lengths = chain.job("number rows").map(&numbered, |(chunk, len, _), out: &mut Emitter<u64, u32>| {
        out.emit(chunk, len);
        Ok(())
    });
    let firsts = lengths.partition_at([]).reduce(Sort::<u64, u64>::new(), move |chunk, len, out| {
        out.emit(chunk, next);
        next += len.map(u64::from).sum::<u64>();
        Ok(())
    })?;
    let by_cluster = chain.job("number clusters").map(
        repeats,
        move |(id, first), out: &mut Emitter<u64, (u32, u64, u32)>| {
            let (first_chunk, first_place) = own_place(first, first_own).unwrap_or((u64::MAX, 0));
            own_place(id, first_own)
                .into_iter()
                .for_each(|(chunk, place)| out.emit(first_chunk, (first_place, chunk, place)));
            Ok(())
        },
    );
    let entries = by_cluster.lookup(
        &firsts,
        Sort::<u64, (u32, u64)>::new(),
        |_, (first_place, chunk, place), first, out| {
            out.emit(chunk, (place, first.map_or(0, |first| first + u64::from(first_place))));
            Ok(())
        },
    )?;
    chain.job("mark clusters").merge(&entries).join(
        &firsts,
        Sort::new(),
        |chunk, entries, first, out: &mut Emitter<u64, (u64, Bytes)>| {
            let bytes = entries.flat_map(|(place, cluster)| {
                (place as u16).to_le_bytes().into_iter().chain(cluster.to_le_bytes())
            });
            out.emit(chunk, (first.next().unwrap_or(0), &Vec::from_iter(bytes)));
            Ok(())
        },
    )
}
