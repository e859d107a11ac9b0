//! Reads lines, rows or files as documents.

use std::os::unix::ffi::OsStrExt;

use mr_runtime::{
    Bytes, Chain, Column, Emitter, Error, Fields, FileFormat, Input, Job, Lines, Names, NumberedLines,
    Result, Shuffle, Table, words,
};

use super::numbering::Numbered;

const ID: Column = Column::text(&["id", "docid", "documentid", "docno", "pid", "doc"]).if_named();
const TEXT_NAMES: [&str; 6] = ["text", "contents", "content", "body", "passage", "document"];
pub(super) const TEXT: Column = Column::text(&TEXT_NAMES);

/// The unit of input that makes one document.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Documents {
    /// A document is a line, whose first word is the id, or a row with an id and a text. Those with the same id
    /// form one document.
    #[default]
    Lines,
    /// A document is a file, named by its path.
    Files,
    /// A document is a line or a row, and its id is its number among those of all the files, from 1.
    Numbered,
}

type Texts = Emitter<Bytes, Bytes>;

/// The views of an input from which its documents come.
pub(super) enum Sources {
    /// Lines whose ids end at the delimiter if there is one, and rows.
    WithIds(Lines, Option<String>, Table),
    Files(Lines, Table, Names),
    /// The lines of a single file, whose numbers the reader knows.
    OneFile(NumberedLines),
    Numbered(Numbered),
}

impl Sources {
    /// JSON Lines and Parquet are rows. Other files are lines, unless the user has named a column or given a pattern.
    pub(super) fn new(chain: &Chain, input: &Input, documents: Documents) -> Result<Self> {
        let all_are_rows = input.chosen_pattern().is_some()
            || ["id", "text"].iter().any(|role| input.chosen_field(role).is_some());
        let has_rows = |format| all_are_rows || format != FileFormat::Text;
        let (plain, rows) = (input.only(|format| !has_rows(format))?, input.only(has_rows)?);
        if documents != Documents::Files
            && let Some(name) = heading_of_text(&chain.isolate(|| plain.head())?)
        {
            chain.warn(format_args!(
                "each line is a document, the header too: --field text={name} reads a table"
            ));
        }
        // The counts only choose among the sources below, each of which has jobs of its own.
        let [plain_files, row_files] = chain.isolate(|| [&plain, &rows].map(|input| input.paths().count()));
        Ok(match documents {
            Documents::Lines => Self::WithIds(
                plain.lines(),
                input.chosen_delimiter().map(str::to_owned),
                rows.table([TEXT, ID]),
            ),
            Documents::Files => Self::Files(plain.lines(), rows.table([TEXT]), input.names()),
            Documents::Numbered if (plain_files, row_files) == (1, 0) => {
                Self::OneFile(plain.numbered_lines())
            }
            Documents::Numbered if row_files == 0 => Self::Numbered(Numbered::lines(chain, &plain)?),
            Documents::Numbered if plain_files == 0 => {
                Self::Numbered(Numbered::rows(chain, rows.table([TEXT]))?)
            }
            Documents::Numbered => {
                return Err(Error::usage(
                    "--documents numbered takes lines or rows, not both: pass --field text=COLUMN",
                ));
            }
        })
    }

    /// Maps each text to its document. Whole texts are shuffled, which costs far less than a record for each word.
    pub(super) fn by_document<'a>(&'a self, job: Job<'a>) -> Shuffle<'a, Bytes, Bytes> {
        match self {
            Self::WithIds(lines, None, rows) => job.map(lines, by_first_word).map(rows, by_id),
            Self::WithIds(lines, Some(delimiter), rows) => {
                job.map(lines, |line, out| by_first_cell(line, delimiter, out)).map(rows, by_id)
            }
            Self::Files(lines, rows, names) => job
                .map(lines, by_file)
                .map(rows, |row, out| by_file(row.text(0), out))
                .map(names, |path, out| {
                    out.emit(path.as_os_str().as_bytes(), b"");
                    Ok(())
                }),
            Self::OneFile(lines) => {
                job.map(lines, |(number, line), out| by_number(number, line.as_bytes(), out))
            }
            Self::Numbered(numbered) => {
                job.map(&numbered.texts, |(place, text), out| by_number(numbered.number(place), text, out))
            }
        }
    }
}

/// The heading of a column of text, if the first line is a table's header that has one.
fn heading_of_text(head: &str) -> Option<&str> {
    let line = head.lines().next().filter(|line| line.contains([',', ';', '\t']) && !line.contains(' '))?;
    let mut cells = line.split([',', ';', '\t']).map(|cell| cell.trim_matches('"'));
    cells.find(|cell| TEXT_NAMES.iter().any(|name| cell.eq_ignore_ascii_case(name)))
}

fn by_first_word(line: &str, out: &mut Texts) -> Result<()> {
    let line = line.trim_start_matches([' ', '\t', '\x0b', '\x0c']).as_bytes();
    if let Some(id) = words(line).next() {
        out.emit(id, &line[id.len()..]);
    }
    Ok(())
}

fn by_first_cell(line: &str, delimiter: &str, out: &mut Texts) -> Result<()> {
    match line.split_once(delimiter).map(|(id, text)| (id.trim_ascii(), text)) {
        _ if line.trim_ascii().is_empty() => {}
        None | Some(("", _)) => return Err(Error::bad_record(format_args!("no id ends in {delimiter:?}"))),
        Some((id, text)) => out.emit(id.as_bytes(), text.as_bytes()),
    }
    Ok(())
}

fn by_id(row: Fields<'_>, out: &mut Texts) -> Result<()> {
    match (row.text(1), row.text(0)) {
        ("", _) => {
            return Err(Error::bad_record(
                "the row has no id: pass --field id=COLUMN, or --documents numbered",
            ));
        }
        (_, text) if text.starts_with("[{\"") && text.ends_with("}]") => {
            return Err(row.bad(0, "it is a list of objects, and no text: pass --field text=COLUMN"));
        }
        (id, text) => out.emit(id.as_bytes(), text.as_bytes()),
    }
    Ok(())
}

fn by_file(text: &str, out: &mut Texts) -> Result<()> {
    if let Some(path) = out.task().input_path() {
        out.emit(path.as_os_str().as_bytes(), text.as_bytes());
    }
    Ok(())
}

fn by_number(number: u64, text: &[u8], out: &mut Texts) -> Result<()> {
    out.emit(itoa::Buffer::new().format(number).as_bytes(), text);
    Ok(())
}
