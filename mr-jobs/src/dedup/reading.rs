//! Decides whether the input is lines or rows, and stores them with their keys.

use std::path::Path;

use mr_runtime::{
    Chain, Error, Fields, FileFormat, Format, Input, Mapper, Output, RawLines, Result, Store, Table,
};

use super::bands::Bands;
use super::chunks::{ChunkWriter, Chunker, Chunks, Keys};
use super::minhash::Signer;
use super::options::{Dedup, DedupRows};
use super::writing::{Form, RowCopy};
use crate::tables::TextKey;

type Out = (ChunkWriter, ChunkWriter);

/// How the input is read, and how what was stored of it is written.
pub(super) struct Layout {
    /// The table and the names of the compared columns, which are its last ones, unless the input is lines.
    rows: Option<(Table, Vec<String>)>,
    pub(super) form: Form,
}

impl Layout {
    pub(super) fn of(
        options: &Dedup,
        chain: &Chain,
        input: &Input,
        lines: &Output,
        rows: impl FnOnce(&Table) -> Result<Output>,
    ) -> Result<Self> {
        let Some(by) = compared_columns(options, chain, input, lines)? else {
            return Ok(Self { rows: None, form: Form::of_lines(lines, options.emit) });
        };
        let table = chain.named_columns(input, &by).map_err(|error| match options.by.is_empty() {
            true => Error::new(error.kind(), format_args!("{error}; --by names the column of the text")),
            false => error,
        })?;
        if options.by.is_empty() && options.near.is_some() {
            chain.warn("--near compares the column \"text\": --by names it, or another");
        }
        let output = rows(&table)?;
        let (table, form) = Form::of_rows(chain, input, (table, &by), &output, options.emit)?;
        Ok(Self { rows: Some((table, by)), form })
    }

    /// Returns the table of the input or of `--against` with the compared columns, or `None` if it is read as lines.
    fn table(&self, chain: &Chain, input: &Input, is_own: bool) -> Result<Option<(Table, &[String])>> {
        let Some((table, by)) = &self.rows else { return Ok(None) };
        let is_table = || {
            Result::Ok(is_named_as_table(input) || chain.named_columns(input, &[""; 0])?.has_typed_cells())
        };
        match if is_own { Ok(table.clone()) } else { chain.named_columns(input, by) } {
            Err(_) if by.len() == 1 && !is_table()? => {
                chain.warn(format_args!(
                    "--against has no column {:?}, so its whole lines are compared",
                    by[0]
                ));
                Ok(None)
            }
            table => Ok(Some((table.map_err(|error| error.within("--against"))?, by))),
        }
    }

    /// Returns the rows as they will be written, and their keys.
    pub(super) fn read(
        &self,
        options: &Dedup,
        chain: &Chain,
        input: &Input,
        bands: Option<Bands>,
    ) -> Result<(Chunks, Keys)> {
        let targets = || (Store::new(), Store::new());
        // Where all columns are compared, a row need not have each.
        let is_chosen = !options.by.is_empty() || bands.is_some();
        let reader = |copy: Option<RowCopy>, by: &[String], width: usize| Reader {
            chunker: Chunker::default(),
            signer: bands.map(|bands| Signer::new(options.shingle, bands)),
            key: TextKey::new(width - by.len()..width),
            json_keys: by
                .iter()
                .filter(|_| is_chosen)
                .map(|name| format!("\"{}\"", name.rsplit('.').next().unwrap_or(name)))
                .collect(),
            formatted: Vec::new(),
            copy,
        };
        let read = |name: &str, input: &Input, is_own: bool| {
            let copy = is_own.then(|| self.form.copy.clone());
            let Some((table, by)) = self.table(chain, input, is_own)? else {
                let lines = input.raw_lines(b'\n');
                return chain
                    .job(name)
                    .map_only_with(&lines, targets(), |_| Ok(reader(copy.clone(), &[], 0)));
            };
            chain
                .job(name)
                .map_only_with(&table, targets(), |_| Ok(reader(copy.clone(), by, table.names().len())))
        };
        let against =
            options.against.as_ref().map(|against| read("read --against", against, false)).transpose()?;
        let (rows, keys) = read("read", input, true)?;
        let own = if self.rows.is_none() && bands.is_none() { rows.clone() } else { keys };
        Ok((rows, Keys { against: against.map(|(_, keys)| keys), own }))
    }
}

/// Returns `None` if whole lines are compared.
fn compared_columns(
    options: &Dedup,
    chain: &Chain,
    input: &Input,
    lines: &Output,
) -> Result<Option<Vec<String>>> {
    if !options.by.is_empty() {
        return Ok(Some(options.by.clone()));
    }
    let has_parquet = |input: &Input| {
        Result::Ok(input.only(|format| format == FileFormat::Parquet)?.paths().next().is_some())
    };
    let has_parquet = has_parquet(input)? || options.against.as_ref().map_or(Ok(false), has_parquet)?;
    // As lines, a CSV file would lose its header to --against, and have its quoted line ends cut apart.
    let has_open_quote = |head: String| head.lines().any(|line| line.matches('"').count() % 2 == 1);
    let is_torn_by_lines =
        is_named_as_table(input) && (options.against.is_some() || has_open_quote(input.head()?));
    let needs_columns = options.emit == DedupRows::Clusters || lines.chosen_format() != Format::Tsv;
    let is_asked_for_rows = is_torn_by_lines
        || input.chosen_header() == Some(true)
        || input.chosen_delimiter().is_some()
        || input.chosen_quoting().is_some();
    if !(has_parquet || needs_columns || is_asked_for_rows || options.near.is_some()) {
        return Ok(None);
    }
    let table = chain.named_columns(input, &[""; 0])?;
    if !(is_asked_for_rows || table.has_typed_cells() || (table.is_regular() && table.has_header())) {
        Ok(None)
    } else if options.near.is_some() {
        Ok(Some(vec!["text".into()]))
    } else {
        if is_torn_by_lines && !needs_columns {
            chain.warn(
                "the table is compared by all its cells, since lines would tear it: --by names the columns",
            );
        }
        Ok(Some(chain.all_columns(input, &[""; 0])?.names().to_vec()))
    }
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
    key: TextKey,
    /// The compared columns' names as a line of JSON spells them.
    json_keys: Vec<String>,
    formatted: Vec<u8>,
}

impl Mapper<RawLines, Out> for Reader {
    #[inline]
    fn map(&mut self, line: &[u8], out: &mut Out) -> Result<()> {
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

impl Mapper<Table, Out> for Reader {
    #[inline]
    fn map(&mut self, row: Fields<'_>, out: &mut Out) -> Result<()> {
        for (&column, name) in self.key.columns.iter().zip(&self.json_keys) {
            if row.cell(column).is_null() && row.raw().starts_with('{') && !row.raw().contains(name) {
                return Err(row.bad(column, "the row does not have it"));
            }
        }
        let key = self.key.of(&row);
        let key = self.signer.as_mut().map_or(key, |signer| signer.sign(key));
        self.chunker.push(self.copy.as_mut().map(|copy| copy.of(&row, &mut self.formatted)), Some(key), out);
        Ok(())
    }

    fn finish(&mut self, out: &mut Out) -> Result<()> {
        self.chunker.flush(out);
        Ok(())
    }
}
