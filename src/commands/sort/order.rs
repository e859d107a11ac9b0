//! The options that say what order lines take.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Read};
use std::path::PathBuf;

use clap::Args;
use mr_jobs::{SortKey, SortLines};
use mr_runtime::{Error, Result, shipped};

use super::abbreviation::choose;

#[derive(Args)]
pub struct OrderOptions {
    /// Compare from field F, byte C, up to the second position or the line's end; may be repeated.
    /// LETTERS are orderings, which replace the global ones
    #[arg(short, long = "key", value_name = "F[.C][LETTERS][,F[.C][LETTERS]]")]
    keys: Vec<SortKey>,
    /// The byte between fields, instead of blanks; \0 is NUL and \t a tab
    #[arg(short = 't', long, aliases = ["fie", "fiel", "field"], value_name = "CHAR", allow_hyphen_values = true)]
    field_separator: Vec<OsString>,
    /// Keep only the first of the lines that tie
    #[arg(short, long)]
    unique: bool,
    /// Keep lines that tie in input order
    #[arg(short, long, aliases = ["st", "sta"])]
    stable: bool,
    /// Lines end with NUL
    #[arg(short, long)]
    zero_terminated: bool,

    /// Skip the blanks that a key begins with
    #[arg(short = 'b', long, help_heading = "Orderings")]
    ignore_leading_blanks: bool,
    /// Compare only blanks, letters and digits
    #[arg(short, long, help_heading = "Orderings")]
    dictionary_order: bool,
    /// Take lower-case letters for upper-case ones
    #[arg(short = 'f', long, help_heading = "Orderings")]
    ignore_case: bool,
    /// Compare floating-point numbers, such as 9e-05
    #[arg(short, long, help_heading = "Orderings")]
    general_numeric_sort: bool,
    /// Compare sizes, such as 900K and 1.5G
    #[arg(short, long, help_heading = "Orderings")]
    human_numeric_sort: bool,
    /// Compare only printable ASCII
    #[arg(short, long, help_heading = "Orderings")]
    ignore_nonprinting: bool,
    /// Compare the names of months, from JAN to DEC
    #[arg(short = 'M', long, help_heading = "Orderings")]
    month_sort: bool,
    /// Compare decimal numbers
    #[arg(short, long, alias = "n", help_heading = "Orderings")]
    numeric_sort: bool,
    /// Shuffle, keeping equal keys together
    #[arg(short = 'R', long, help_heading = "Orderings")]
    random_sort: bool,
    /// Reverse the order
    #[arg(short, long, alias = "re", help_heading = "Orderings")]
    reverse: bool,
    /// Compare the numbers within text by value, as in versions
    #[arg(short = 'V', long, help_heading = "Orderings")]
    version_sort: bool,
    /// An ordering by name: general-numeric, human-numeric, month, numeric, random or version
    #[arg(long, value_name = "WORD", value_parser = letter, help_heading = "Orderings")]
    sort: Vec<char>,
    /// Fix the order of -R by this file's first 16 bytes
    #[arg(long, value_name = "FILE", help_heading = "Orderings")]
    pub random_source: Option<PathBuf>,
}

fn letter(word: &str) -> Result<char, String> {
    let words = [
        ("general-numeric", 'g'),
        ("human-numeric", 'h'),
        ("month", 'M'),
        ("numeric", 'n'),
        ("random", 'R'),
        ("version", 'V'),
    ];
    choose(word, &words)
}

fn one_byte(option: &str, text: &[u8]) -> Result<u8> {
    match text {
        &[byte] => Ok(byte),
        b"\\0" => Ok(0),
        b"\\t" => Ok(b'\t'),
        _ => Err(Error::usage(format_args!(
            "{option} must be one byte, not {:?}",
            String::from_utf8_lossy(text)
        ))),
    }
}

/// Tells whether `-t=` was given. The parser drops that sign, so only the process's arguments tell it from
/// `-t ''`.
fn has_equals_separator() -> bool {
    std::env::args_os().any(|word| match word.as_encoded_bytes() {
        [b'-', flags @ .., b't', b'='] => flags.iter().all(u8::is_ascii_alphabetic),
        _ => false,
    })
}

impl OrderOptions {
    /// The separator for `--by`, which `-t` may give as well as `--delimiter`.
    pub fn separator_of_rows(&self, delimiter: Option<String>) -> Result<Option<String>> {
        let mut given =
            self.field_separator.iter().map(|text| text.to_string_lossy().into_owned()).chain(delimiter);
        let first = given.next();
        if given.all(|other| Some(other) == first) {
            Ok(first)
        } else {
            Err(Error::usage("only one separator can be given"))
        }
    }

    pub fn sort_lines(&self, delimiter: Option<String>, warnings: &mut Vec<String>) -> Result<SortLines> {
        let flags = [
            ('b', self.ignore_leading_blanks),
            ('d', self.dictionary_order),
            ('f', self.ignore_case),
            ('g', self.general_numeric_sort),
            ('h', self.human_numeric_sort),
            ('i', self.ignore_nonprinting),
            ('M', self.month_sort),
            ('n', self.numeric_sort),
            ('R', self.random_sort),
            ('r', self.reverse),
            ('V', self.version_sort),
        ];
        let letters = flags.iter().filter(|(_, given)| *given).map(|(letter, _)| letter).chain(&self.sort);
        let mut sort = SortLines::default();
        sort.ordering = String::from_iter(letters).parse()?;
        sort.separator = self.separator(delimiter, warnings)?;
        sort.keys = self.keys.clone();
        (sort.unique, sort.stable, sort.zero_terminated) = (self.unique, self.stable, self.zero_terminated);
        Ok(sort)
    }

    fn separator(&self, delimiter: Option<String>, warnings: &mut Vec<String>) -> Result<Option<u8>> {
        let given = self.field_separator.iter().map(|text| match text.as_encoded_bytes() {
            b"" if has_equals_separator() => Ok(b'='),
            text => one_byte("-t", text),
        });
        let given = given.collect::<Result<Vec<u8>>>()?;
        let delimiter =
            delimiter.map(|text| one_byte("the --delimiter of sort", text.as_bytes())).transpose()?;
        let separator = given.last().copied().or(delimiter);
        if delimiter.is_some() && delimiter != separator {
            return Err(Error::usage("-t and --delimiter name different separators: give one of them"));
        } else if given.iter().any(|&byte| Some(byte) != separator) {
            warnings.push("only the last -t has an effect".into());
        }
        if separator.is_some() && self.keys.is_empty() {
            warnings.push("a field separator has no effect without -k".into());
        }
        Ok(separator)
    }

    /// Returns the salt that `--random-source` fixes, if that option applies.
    pub fn salt(
        &self,
        sort: &SortLines,
        has_work_dir: bool,
        warnings: &mut Vec<String>,
    ) -> Result<Option<[u8; 16]>> {
        let unrepeatable = || {
            Error::usage("-R needs a regular file as its --random-source under --work-dir or on a cluster")
        };
        let Some(path) = &self.random_source else {
            return if has_work_dir && sort.is_random() { Err(unrepeatable()) } else { Ok(None) };
        };
        if !sort.is_random() {
            warnings.push("--random-source has no effect without -R".into());
            return Ok(None);
        } else if has_work_dir && shipped(path).metadata().is_ok_and(|metadata| !metadata.is_file()) {
            return Err(unrepeatable());
        }
        let mut salt = [0; 16];
        File::open(shipped(path)).and_then(|mut file| file.read_exact(&mut salt)).map_err(|cause| {
            let is_short = cause.kind() == io::ErrorKind::UnexpectedEof;
            Error::io(
                "read",
                path,
                if is_short { io::Error::other("a random source needs 16 bytes") } else { cause },
            )
        })?;
        Ok(Some(salt))
    }
}
