//! Where and how a result is written.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use super::format::Format;
use super::packer::Codec;
use super::replacing::{ENDINGS, NOTE, check_parts_folder, is_ending, is_noted, stamp, stamp_of_file};
use crate::base::digest::{Digest, digest_of};
use crate::base::environment::is_worker_process;
use crate::base::error::{Error, IoContext, Result};
use crate::base::sys::{Resolved, can_keep_owner};
use crate::base::url::is_url;
use crate::edges::quoting::Quoting;
use crate::edges::shutdown::end_with_reader;
use crate::edges::stage_rows::StageRows;
use crate::storage::object::check_writable;
use crate::storage::stage_text::STAGE_CHECKSUMS;
use crate::storage::store;

/// Where a chain's result goes, and in which format. With the cargo feature `object-store`, a path may be an `s3://` URL.
#[derive(Debug, Clone)]
#[must_use]
pub struct Output {
    pub(super) location: Location,
    pub(super) format: Format,
    pub(super) codec: Option<Codec>,
    pub(super) header: bool,
    pub(super) separator: String,
    pub(super) quoting: Option<Quoting>,
    pub(super) spreadsheet: bool,
    pub(super) nested: bool,
    pub(super) overwrite: bool,
    pub(super) sync: bool,
    /// Whether a replay leaves the file or folder alone while that is as the same phase wrote it.
    pub(super) stays_if_current: bool,
    pub(super) cuts: Cuts,
    /// The end of each part's name, if the user has chosen it.
    pub(super) suffix: Option<String>,
    /// Whether the file is a stage's text.
    pub(super) is_stage: bool,
    /// The place for the rows of a stage that keeps them in run files.
    pub(super) stage: Option<Arc<OnceLock<Arc<StageRows>>>>,
    /// The file in the work folder, if there is one, that notes which folder of parts the chain has written.
    pub(super) note: Option<PathBuf>,
}

/// Where a folder's parts end, if not with their tasks.
#[derive(Debug, Clone, Default, PartialEq)]
pub(super) struct Cuts {
    /// The columns whose values name the folders.
    pub(super) by: Vec<String>,
    /// The most rows and bytes in a part.
    pub(super) rows: Option<u64>,
    pub(super) size: Option<u64>,
}

#[derive(Debug, Clone)]
pub(super) enum Location {
    Stdout,
    File(PathBuf),
    Folder(PathBuf),
}

impl Output {
    fn new(location: Location) -> Self {
        let codec = if let Location::File(path) = &location { Codec::of(path) } else { None };
        Self {
            location,
            format: Format::Tsv,
            codec,
            header: false,
            separator: ",".into(),
            quoting: None,
            spreadsheet: false,
            nested: false,
            overwrite: false,
            sync: false,
            stays_if_current: false,
            cuts: Cuts::default(),
            suffix: None,
            is_stage: false,
            stage: None,
            note: None,
        }
    }

    pub(crate) fn stage(path: &Path) -> Self {
        Self { is_stage: true, ..Self::file(path) }
    }

    /// Lets a stage keep its rows in run files. They have types, so to a workload the output is Parquet.
    pub(crate) fn keeping_rows(self) -> Self {
        Self { stage: Some(Arc::default()), format: Format::Parquet, ..self }
    }

    /// The output of rows that go straight to the next step, and have no file.
    pub(crate) fn of_stage_rows() -> Self {
        Self::file("/dev/null").keeping_rows()
    }

    /// Whether the rows go to runs. They go to the file instead once a workload has chosen a text format.
    pub(super) fn keeps_rows(&self) -> bool {
        self.stage.is_some() && self.format == Format::Parquet
    }

    pub(crate) fn stage_rows(&self) -> Option<Arc<StageRows>> {
        self.stage.as_ref()?.get().cloned()
    }

    /// Whether to write the output. A worker leaves it to the driver, and a replay keeps a finished stage.
    pub(super) fn is_wanted(&self) -> bool {
        let is_complete = || matches!(&self.location, Location::File(path) if self.is_stage && store::exists(&path.with_file_name(STAGE_CHECKSUMS)));
        !is_worker_process() && !is_complete()
    }

    /// Whether written bytes leave at once, and so cannot be taken back.
    pub(super) fn is_stream(&self) -> bool {
        match &self.location {
            Location::Stdout => true,
            Location::File(path) => !is_url(path) && matches!(Resolved::of(path), Ok(Resolved::Stream(_))),
            Location::Folder(_) => false,
        }
    }

    /// Whether the output is a folder of parts that is still as `phase` wrote it.
    pub(crate) fn is_written_by(&self, phase: &Path) -> bool {
        matches!(&self.location, Location::Folder(path) if is_noted(path, &phase.join(NOTE)))
    }

    /// Standard output.
    pub fn stdout() -> Self {
        Self::new(Location::Stdout)
    }

    /// One file, written as the shell's `>` would, but put in place atomically, so it may also be an input.
    /// It is compressed if its name ends in `.gz`, `.zst`, `.bz2`, `.xz` or `.lz4`.
    pub fn file(path: impl Into<PathBuf>) -> Self {
        Self::new(Location::File(path.into()))
    }

    /// A new folder with a file per task, `part-00000` and so on, and `_SUCCESS`. Parquet is cut by size
    /// instead, into `part-00000.parquet` and so on.
    pub fn dir(path: impl Into<PathBuf>) -> Self {
        Self::new(Location::Folder(path.into()))
    }

    /// Puts the rows of a [folder](Self::dir) into folders named `key=value`, a level for each of these columns, which
    /// the parts then lack. There may be any number of values.
    pub fn partition_by(mut self, columns: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.cuts.by = columns.into_iter().map(Into::into).collect();
        self
    }

    /// Whether rows are [partitioned](Self::partition_by), so that they must come with their columns, and not as lines.
    pub fn is_partitioned(&self) -> bool {
        !self.cuts.by.is_empty()
    }

    /// Ends each part of a [folder](Self::dir) after so many rows. The parts then do not depend on the tasks.
    pub fn part_rows(mut self, rows: u64) -> Self {
        self.cuts.rows = Some(rows);
        self
    }

    /// Ends each part of a [folder](Self::dir) before a row that would take it past so many bytes, counted before
    /// packing. The parts then do not depend on the tasks.
    pub fn part_size(mut self, bytes: u64) -> Self {
        self.cuts.size = Some(bytes);
        self
    }

    /// Sets the end of each part's name, such as `.jsonl.zst`, and the packing that it tells. It sets no format.
    pub fn part_suffix(self, suffix: &str) -> Result<Self> {
        let suffix = format!(".{}", suffix.trim_start_matches('.'));
        if !is_ending(&suffix) {
            let (formats, codecs) =
                (ENDINGS.join(" "), Codec::ALL.map(|codec| format!(".{}", codec.extension())).join(" "));
            return Err(Error::usage(format_args!(
                "a part's ending is one of {formats}, one of {codecs}, or both"
            )));
        }
        let codec = Codec::ALL.into_iter().find(|codec| suffix.ends_with(&format!(".{}", codec.extension())));
        Ok(Self { codec, suffix: Some(suffix), ..self })
    }

    /// Whether the parts end where the user says, so that all rows must pass a shuffle first.
    pub(super) fn is_cut(&self) -> bool {
        self.cuts != Cuts::default()
    }

    /// Lets [`Self::dir`] replace a folder that holds nothing but such files.
    pub fn overwrite(self, overwrite: bool) -> Self {
        Self { overwrite, ..self }
    }

    /// Makes the commit wait until a new file is on the disk. A folder, a replacement and a network file are always
    /// synced.
    pub fn sync(self, sync: bool) -> Self {
        Self { sync, ..self }
    }

    /// Has a resumed chain leave the file or folder alone while it is as that chain wrote it, so that a later job which
    /// reads it is reused too.
    #[doc(hidden)]
    pub fn stay_if_current(self) -> Self {
        Self { stays_if_current: true, ..self }
    }

    /// The digest of the settings and of what now lies at the output's place, if that can stay.
    pub(super) fn state(&self) -> Option<Digest> {
        let stamp = match &self.location {
            _ if !self.stays_if_current || self.is_stream() => return None,
            Location::Folder(path) => stamp(path)?,
            _ => stamp_of_file(self.name())?,
        };
        Some(digest_of((stamp, format!("{:?}", Self { overwrite: false, ..self.clone() }))))
    }

    /// The absolute path of the file or folder, without links, whether or not it exists yet.
    ///
    /// An open descriptor such as `/dev/stderr` stays below `/proc`, or `/dev/fd` on macOS. Standard output has none, nor has
    /// a path that cannot be followed.
    pub fn canonical_path(&self) -> Option<PathBuf> {
        store::canonical(self.path()?).ok()
    }

    fn path(&self) -> Option<&Path> {
        match &self.location {
            Location::Stdout => None,
            Location::File(path) | Location::Folder(path) => Some(path),
        }
    }

    pub(crate) fn name(&self) -> &Path {
        self.path().unwrap_or(Path::new("standard output"))
    }

    /// Whether rows of delimited text with this separator and quoting may be copied here as they stand.
    pub fn copies_text(&self, separator: &str, quoting: Option<Quoting>) -> bool {
        let own = match self.format {
            Format::Tsv => "\t",
            Format::Csv if !self.spreadsheet => &self.separator,
            _ => return false,
        };
        own == separator && self.chosen_quoting() == quoting
    }

    /// Sets how rows are written. The default is TSV.
    pub fn format(self, format: Format) -> Self {
        Self { format, ..self }
    }

    /// The format in which rows will be written.
    pub fn chosen_format(&self) -> Format {
        self.format
    }

    /// Compresses the output, whatever its name. Each part of a folder gets the codec's extension.
    pub fn codec(self, codec: Codec) -> Self {
        Self { codec: Some(codec), ..self }
    }

    /// Begins TSV or CSV with the names of the columns.
    pub fn header(self, header: bool) -> Self {
        Self { header, ..self }
    }

    /// Sets the text between the cells of CSV, which may be a tab or several bytes. The default is a comma.
    pub fn separator(self, separator: &str) -> Self {
        Self { separator: separator.into(), ..self }
    }

    /// Sets how the cells of CSV and TSV are protected. [`Input::quoting`](crate::Input::quoting) reads them back.
    /// Under [`Quoting::None`], a cell that holds the separator or a line end fails the job.
    pub fn quoting(self, quoting: Quoting) -> Self {
        Self { quoting: Some(quoting), ..self }
    }

    /// What [`Self::quoting`] was given, unless the output is for a spreadsheet, which has its own.
    pub fn chosen_quoting(&self) -> Option<Quoting> {
        self.quoting.filter(|_| !self.spreadsheet)
    }

    /// Writes CSV for Excel: with a byte-order mark, a header and CRLF, and with `'` before a text cell that would
    /// be taken for a formula.
    pub fn spreadsheet(self, spreadsheet: bool) -> Self {
        let output = Self { spreadsheet, ..self };
        if spreadsheet { output.format(Format::Csv).header(true) } else { output }
    }

    /// Writes JSON's objects and lists to Parquet as structs and lists, and not as text.
    pub fn nested(self, nested: bool) -> Self {
        Self { nested, ..self }
    }

    /// If this output is standard output, ends the process with status 0 once the reader has gone, as
    /// [`clean_up_on_signals`](crate::clean_up_on_signals) would, without waiting for the first row.
    pub fn end_with_reader(&self) {
        if matches!(self.location, Location::Stdout) {
            end_with_reader();
        }
    }

    /// Refuses a format that cannot be written with these settings, or to this place.
    pub(super) fn check_format(&self) -> Result<()> {
        let is_terminal = || match &self.location {
            Location::Stdout => io::stdout().is_terminal(),
            Location::File(path) => {
                path == Path::new("/dev/tty")
                    || (path == Path::new("/dev/stdout") && io::stdout().is_terminal())
            }
            Location::Folder(_) => false,
        };
        let fault = match self.format {
            _ if self.keeps_rows() => return Ok(()),
            _ if self.is_cut() && !matches!(self.location, Location::Folder(_)) => {
                "only a folder has partitions and parts: name one with --output-dir"
            }
            _ if [self.cuts.rows, self.cuts.size].contains(&Some(0)) => {
                "--part-rows and --part-size must be at least 1"
            }
            Format::Csv if self.separator.is_empty() || self.separator.contains(['"', '\n', '\r']) => {
                "the separator of CSV must not be empty, or hold a quote or a line end"
            }
            Format::Csv
                if self.chosen_quoting() == Some(Quoting::Backslash)
                    && self.separator.starts_with(|c: char| c.is_ascii_alphanumeric() || c == '\\') =>
            {
                "under --quoting backslash the separator must not begin with a letter, a digit or a backslash"
            }
            Format::Csv => return Ok(()),
            _ if self.spreadsheet => "--spreadsheet writes CSV, and no other format",
            Format::Parquet if !cfg!(feature = "parquet") => {
                "writing Parquet needs the cargo feature `parquet`"
            }
            Format::Parquet if is_terminal() => "Parquet is not written to a terminal: name a file with -o",
            _ => return Ok(()),
        };
        Err(Error::usage(fault))
    }

    pub(crate) fn check(&self) -> Result<()> {
        self.check_format()?;
        match &self.location {
            Location::Stdout => Ok(()),
            Location::File(path) if is_url(path) => check_writable(path).or_cannot("write", path),
            Location::File(path) => {
                Resolved::of(path).and_then(Resolved::writable).map(drop).or_cannot("write", path)
            }
            Location::Folder(path) => check_parts_folder(path, self.overwrite),
        }
    }

    /// Whether the file that replaces the present one will have another owner or group.
    pub(crate) fn changes_owner(&self) -> bool {
        let resolved = self.path().and_then(|path| Resolved::of(path).ok());
        matches!(resolved, Some(Resolved::File(_, Some(old))) if !can_keep_owner(&old))
    }
}
