//! `mr sort`

use std::ffi::OsString;

use clap::Args;
use clap::builder::{OsStringValueParser, TypedValueParser};
use mr_jobs::{SortKey, SortLines};
use mr_runtime::Result;

use crate::options::JobOptions;
use crate::session::Host;

/// Sort lines as `LC_ALL=C sort` does
#[derive(Args)]
#[command(after_help = "Example:\n  mr sort -t, -k2,2 -k3,3nr inputs/devices.csv", args_override_self = true)]
pub struct Sort {
    /// Compare from field F, byte C, up to the second position or the line's end; may be repeated
    #[arg(short, long = "key", value_name = "F[.C][bfnr][,F[.C][bfnr]]")]
    keys: Vec<SortKey>,
    /// The byte between fields, instead of blanks
    #[arg(short = 't', long, value_name = "CHAR", value_parser = OsStringValueParser::new().try_map(one_byte), allow_hyphen_values = true)]
    field_separator: Option<u8>,
    /// Compare decimal numbers
    #[arg(short, long)]
    numeric_sort: bool,
    /// Reverse the order
    #[arg(short, long)]
    reverse: bool,
    /// Keep only the first of the lines that tie
    #[arg(short, long)]
    unique: bool,
    /// Keep lines that tie in input order
    #[arg(short, long)]
    stable: bool,
    /// Lines end with NUL
    #[arg(short, long)]
    zero_terminated: bool,
    #[command(flatten)]
    job: JobOptions,
}

fn one_byte(text: OsString) -> Result<u8, &'static str> {
    match text.as_encoded_bytes() {
        &[byte] => Ok(byte),
        // The argument parser takes the sign in `-t=` for its own.
        b"" => Ok(b'='),
        b"\\0" => Ok(0),
        b"\\t" => Ok(b'\t'),
        _ => Err("expected one byte"),
    }
}

impl Sort {
    pub fn run(self, host: Host<'_>) -> Result<()> {
        let mut sort = SortLines::default();
        (sort.keys, sort.separator, sort.zero_terminated) =
            (self.keys, self.field_separator, self.zero_terminated);
        (sort.numeric, sort.reverse) = (self.numeric_sort, self.reverse);
        (sort.unique, sort.stable) = (self.unique, self.stable);
        self.job.run(host, |chain, input, output| sort.run(chain, input, output))
    }
}
