//! Decides whether the input is lines or rows, and stores them with their keys.

use std::path::Path;

use memchr::memmem;
use mr_runtime::{
    Batches, Chain, Error, FileFormat, Format, Input, Mapper, Output, RawLines, Result, Store, TableBatch,
    TableColumn,
};
use mr_table::{Relation, RowKeys, Scan, Sink};

use super::bands::Bands;
use super::chunks::{ChunkWriter, Chunker, Chunks, Keys};
use super::minhash::Signer;
use super::options::{Dedup, DedupRows};
use super::writing::{Form, RowCopy};
use crate::json_document::is_json_document;

type Out = (ChunkWriter, ChunkWriter);

/// How the input is read, and how what was stored of it is written.
pub(super) struct Reading {
    input: Source,
    /// The compared columns, which are the last of a scan. Lines have none.
    by: Vec<String>,
    pub(super) form: Form,
}

enum Source {
    Lines(Input),
    Rows(Box<Scan>),
}

impl Reading {
    pub(super) fn of_lines(input: &Input, lines: &Output, emit: DedupRows) -> Self {
        Self { input: Source::Lines(input.clone()), by: Vec::new(), form: Form::of_lines(lines, emit) }
    }

    pub(super) fn of_rows(
        options: &Dedup,
        chain: &Chain,
        input: &Relation<'_>,
        sink: Sink<'_>,
    ) -> Result<Self> {
        let by = match (&options.by[..], options.option_on_words()) {
            ([], Some(_)) => vec!["text".into()],
            ([], None) => input.scan_all(&[""; 0])?.names().to_vec(),
            (by, _) => by.to_vec(),
        };
        let compared = input.scan(&by).map_err(|error| match options.by.is_empty() {
            true => Error::new(error.kind(), format_args!("{error}; --by names the column of the text")),
            false => error,
        })?;
        if let (Some(option), []) = (options.option_on_words(), &options.by[..]) {
            chain.warn(format_args!("{option} compares the column \"text\": --by names it, or another"));
        }
        let (scan, form) = Form::of_rows(chain, input, (compared, &by), sink, options.emit)?;
        Ok(Self { input: Source::Rows(Box::new(scan)), by, form })
    }

    /// How `--against` is read: by the compared columns, or as lines if it has none.
    fn source_of(&self, chain: &Chain, against: &Input) -> Result<Source> {
        let is_table = || {
            chain.decide(|| {
                Ok(is_named_as_table(against) || chain.named_columns(against, &[""; 0])?.has_typed_cells())
            })
        };
        if matches!(self.input, Source::Lines(_)) {
            return Ok(Source::Lines(against.clone()));
        }
        match Relation::of_files(chain, against).scan(&self.by) {
            Err(_) if self.by.len() == 1 && !is_table()? => {
                chain.warn(format_args!(
                    "--against has no column {:?}, so its whole lines are compared",
                    self.by[0]
                ));
                Ok(Source::Lines(against.clone()))
            }
            scan => Ok(Source::Rows(Box::new(scan.map_err(|error| error.within("--against"))?))),
        }
    }

    /// Returns the rows as they will be written, and their keys.
    pub(super) fn read(
        &self,
        options: &Dedup,
        chain: &Chain,
        bands: Option<Bands>,
    ) -> Result<(Chunks, Keys)> {
        let against = options.against.as_ref().map(|against| self.source_of(chain, against)).transpose()?;
        let has_words = options.option_on_words().is_some();
        // Lines and shingles are text, whatever the columns' types.
        let types = |source: &Source| match source {
            Source::Rows(scan) if !has_words => scan.types()[scan.types().len() - self.by.len()..].to_vec(),
            _ => vec![Default::default(); self.by.len()],
        };
        let others = against.as_ref().unwrap_or(&self.input);
        let own = if matches!(others, Source::Lines(_)) { others } else { &self.input };
        let keys = &RowKeys::new(&types(own), &types(others));
        // Where all columns are compared, a row need not have each.
        let required = self.by.iter().filter(|_| !options.by.is_empty() || has_words);
        let required =
            &Vec::from_iter(required.map(|name| format!("\"{}\"", name.rsplit('.').next().unwrap_or(name))));
        let read = |name: &str, source: &Source, copy: Option<&RowCopy>| {
            let (job, targets) = (chain.job(name), (Store::new(), Store::new()));
            let may_tear = matches!(source, Source::Lines(input) if copy.is_some() && chain.isolate(|| is_named_as_table(input)));
            let reader = || Reader {
                chunker: Chunker::default(),
                signer: bands.map(|bands| Signer::new(options.shingle, bands)),
                copy: copy.cloned(),
                may_tear,
            };
            match source {
                Source::Lines(input) => job.map_only_with(&input.raw_lines(b'\n'), targets, |_| Ok(reader())),
                Source::Rows(scan) => job.map_only_with(scan.source(), targets, |_| {
                    Ok(RowReader { reader: reader(), scan, keys, key_width: self.by.len(), required })
                }),
            }
        };
        let read_apart = |against| chain.isolate(|| read("read --against", against, None));
        let against = against.as_ref().map(read_apart).transpose()?;
        let (rows, keys) = read("read", &self.input, Some(&self.form.copy))?;
        let own = if matches!(self.input, Source::Lines(_)) && bands.is_none() { rows.clone() } else { keys };
        Ok((rows, Keys { against: against.map(|(_, keys)| keys), own }))
    }
}

/// Tells whether columns are compared, and not whole lines.
pub(super) fn is_read_as_rows(options: &Dedup, chain: &Chain, input: &Input, lines: &Output) -> Result<bool> {
    if !options.by.is_empty() {
        return Ok(true);
    }
    let has_parquet = |input: &Input| {
        Result::Ok(
            input
                .only(|format| matches!(format, FileFormat::Parquet | FileFormat::Warc))?
                .paths()
                .next()
                .is_some(),
        )
    };
    let has_parquet = has_parquet(input)? || options.against.as_ref().map_or(Ok(false), has_parquet)?;
    // As lines, a CSV file would lose its header to --against, and have its quoted line ends cut apart.
    let has_open_quote = |head: String| head.lines().any(|line| line.matches('"').count() % 2 == 1);
    let is_torn_by_lines =
        is_named_as_table(input) && (options.against.is_some() || has_open_quote(input.head()?));
    let needs_columns =
        options.emit == DedupRows::Clusters || lines.chosen_format() != Format::Tsv || lines.is_partitioned();
    let spans_lines = is_json_document(&input.only(|format| format == FileFormat::JsonLines)?.head()?);
    let is_asked_for_rows = is_torn_by_lines || spans_lines || input.asks_for_rows();
    if !(has_parquet || needs_columns || is_asked_for_rows || options.option_on_words().is_some()) {
        if input.head()?.lines().next().is_some_and(|first| first.trim_end() == "[") {
            chain.warn(
                "a JSON array that holds no objects is torn into lines: `jq -c '.[]'` puts each item on one",
            );
        }
        return Ok(false);
    }
    let table = chain.named_columns(input, &[""; 0])?;
    if is_torn_by_lines && !needs_columns && options.option_on_words().is_none() {
        chain.warn(
            "the table is compared by all its cells, since lines would tear it: --by names the columns",
        );
    }
    Ok(is_asked_for_rows || table.has_typed_cells() || (table.is_regular() && table.has_header()))
}

fn is_named_as_table(input: &Input) -> bool {
    let endings = |path: &Path| path.file_name().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
    input
        .paths()
        .any(|path| endings(path).split('.').skip(1).any(|ending| ending == "csv" || ending == "tsv"))
}

/// The mapper that stores rows and their keys. The key of a near copy is its signature.
struct Reader {
    chunker: Chunker,
    /// How a row is stored, unless it is only compared with.
    copy: Option<RowCopy>,
    signer: Option<Signer>,
    /// Whether the lines are those of a table, whose later cells may have line ends.
    may_tear: bool,
}

impl Mapper<RawLines, Out> for Reader {
    #[inline]
    fn map(&mut self, line: &[u8], out: &mut Out) -> Result<()> {
        if self.may_tear && memchr::memchr_iter(b'"', line).count() % 2 == 1 {
            let note =
                "lines are compared, which tears any cell with a line end: --quoting csv keeps rows whole";
            out.0.task().warn(note);
        }
        // A stored line is its own key.
        let key = match &mut self.signer {
            Some(signer) => Some(signer.sign(line)),
            None => self.copy.is_none().then_some(line),
        };
        self.chunker.push(self.copy.is_some().then_some(line), key, out);
        Ok(())
    }

    fn finish(&mut self, out: &mut Out) -> Result<()> {
        self.chunker.flush(out);
        Ok(())
    }
}

struct RowReader<'a> {
    reader: Reader,
    scan: &'a Scan,
    keys: &'a RowKeys,
    key_width: usize,
    /// The compared columns' names as a line of JSON spells them, if each line must have them.
    required: &'a [String],
}

impl RowReader<'_> {
    fn compared<'b, 'c>(&self, batch: &'b TableBatch<'c>) -> &'b [TableColumn<'c>] {
        &batch.columns()[batch.columns().len() - self.key_width..]
    }

    fn read(&mut self, mut batch: TableBatch<'_>, out: &mut Out) -> Result<()> {
        if self.scan.table().has_typed_cells() {
            let lines = batch.lines();
            let lacks = |row: usize, name: &str| {
                lines.get(row).starts_with(b"{") && memmem::find(lines.get(row), name.as_bytes()).is_none()
            };
            batch = batch.filter(|row| {
                let mut columns = self.compared(&batch).iter().zip(self.required);
                let missing = columns.find(|(column, name)| column.cell(row).is_null() && lacks(row, name));
                missing.map_or(Ok(true), |(column, _)| Err(column.bad("the row does not have it")))
            })?;
        }
        let keys = self.keys.of(self.compared(&batch), batch.len());
        let Reader { chunker, signer, copy, .. } = &mut self.reader;
        let rows = copy.as_mut().map(|copy| copy.of(&batch));
        for (row, key) in keys.iter().enumerate() {
            let key = signer.as_mut().map_or(key, |signer| signer.sign(key));
            chunker.push(rows.as_ref().map(|rows| rows.get(row)), Some(key), out);
        }
        Ok(())
    }
}

impl Mapper<Batches, Out> for RowReader<'_> {
    fn map(&mut self, batch: TableBatch<'_>, out: &mut Out) -> Result<()> {
        self.scan.for_each(batch, |batch| self.read(batch, out))
    }

    fn finish(&mut self, out: &mut Out) -> Result<()> {
        self.reader.chunker.flush(out);
        Ok(())
    }
}
