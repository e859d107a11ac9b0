//! The formats that rows are written in.

/// How rows are written.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// Cells are separated by tabs. A tab or line end inside a cell is written `\t`, `\n` or `\r`,
    /// with a warning, unless the output has a [quoting](crate::Output::quoting).
    Tsv,
    /// Each line is a JSON object, with the columns' names as keys.
    Jsonl,
    /// Cells are separated by commas, and quoted where they need it, as in RFC 4180. Lines end in LF.
    Csv,
    /// Columns are typed and compressed. This format needs the cargo feature `parquet`.
    Parquet,
}
