//! The form in which rows are stored, and the last pass, which writes the ones that are wanted.

use mr_runtime::{
    Bytes, Chain, ColumnType, Emitter, Error, FileFormat, Format, List, Output, Print, Result, RowFormatter,
    Rows, Sort, Sorted, Strings, TableBatch,
};
use mr_table::{Relation, Scan, Sink};

use super::chunks::{Chunks, Id, Repeats, locate};
use super::options::DedupRows;

const CLUSTER: &str = "cluster";

/// How a row becomes the bytes that are written.
#[derive(Clone)]
pub(super) enum RowCopy {
    /// The row is copied as it stands in its file.
    Raw,
    /// So many of its first columns are formatted.
    Formatted(Box<RowFormatter>, usize),
}

impl RowCopy {
    pub(super) fn of<'a>(&mut self, batch: &TableBatch<'a>) -> Strings<'a> {
        match self {
            Self::Raw => batch.lines(),
            Self::Formatted(formatter, width) => formatter.columns(&batch.columns()[..*width], batch.len()),
        }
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

    /// Returns the scan to read too, which ends in the columns `by`. `compared` has only those.
    pub(super) fn of_rows(
        chain: &Chain,
        input: &Relation<'_>,
        (compared, by): (Scan, &[String]),
        mut sink: Sink<'_>,
        emit: DedupRows,
    ) -> Result<(Scan, Self)> {
        let (adds_column, text) = (emit == DedupRows::Clusters, sink.text_output(&compared)?);
        let is_json = text.as_ref().is_some_and(|output| output.chosen_format() == Format::Jsonl)
            && input.is_lines_of(FileFormat::JsonLines)?;
        let scan = if is_json && !adds_column { compared.clone() } else { input.scan_all(by)? };
        let width = scan.names().len() - by.len();
        let (mut names, mut types) = (scan.names()[..width].to_vec(), scan.types()[..width].to_vec());
        if adds_column && names.iter().any(|name| name == CLUSTER) {
            return Err(Error::usage(
                "the input has a column `cluster` already: `mr select --columns` can rename it",
            ));
        } else if let (Some(output), true) = (&text, is_json) {
            let print = output.clone().format(Format::Tsv).header(false).columns(["line"]);
            return Ok((compared, Self { copy: RowCopy::Raw, ending: Ending::Json, print }));
        }
        let can_copy = |output| can_copy_text(chain, input, (&scan, &names), &output);
        let is_raw = chain.decide(|| text.map_or(Ok(false), can_copy))?;
        names.extend(adds_column.then(|| CLUSTER.into()));
        types.extend(adds_column.then(|| ColumnType::default().exact()));
        let print = sink.print(&scan, names, types)?;
        let copy = if is_raw {
            RowCopy::Raw
        } else {
            RowCopy::Formatted(Box::new(print.formatter(0..width)), width)
        };
        let ending = Ending::Cell(Box::new(print.formatter(width..print.width())));
        Ok((scan, Self { copy, ending, print }))
    }
}

/// Tells whether all files are delimited text with these columns, and the output is written as they are.
fn can_copy_text(
    chain: &Chain,
    input: &Relation<'_>,
    (scan, names): (&Scan, &[String]),
    output: &Output,
) -> Result<bool> {
    let (Some(separator), Some(files)) = (scan.table().separator(), input.files()) else { return Ok(false) };
    if !output.copies_text(separator, files.chosen_quoting()) || !input.is_lines_of(FileFormat::Text)? {
        return Ok(false);
    }
    for file in files.each_file().filter(|_| files.paths().nth(1).is_some()) {
        let own = chain.all_columns(&file?, &[""; 0])?;
        if own.separator() != Some(separator) || own.names() != names {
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
