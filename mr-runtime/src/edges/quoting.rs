//! The ways in which delimited text protects its cells.

/// How a cell of CSV or TSV holds a separator or a line end.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Quoting {
    /// Such a cell is in double quotes, as in RFC 4180. An empty cell is null, and `""` is an empty string.
    Csv,
    /// Such a byte follows a backslash, as in the text format of PostgreSQL and MySQL. `\N` is null.
    Backslash,
    /// No cell can hold one, and quotes and backslashes are ordinary characters.
    None,
}
