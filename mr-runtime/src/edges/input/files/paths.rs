//! Turns the paths that a user gives into an `Input`: an ordered list of files.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use encoding_rs::Encoding;
use regex::Regex;

use super::file::{Facts, InputFile, STDIN, Stamp};
use super::list::FileList;
use super::local::{add_path, add_stdin};
use super::objects::add_url;
use super::opened::Files;
use super::prefetch::prefetching;
use crate::base::digest::{Digest, digest_of, digest_of_file};
use crate::base::error::{Error, IoContext, Result};
use crate::base::knowledge::learn;
use crate::base::shipping::{LONGEST_SHIPPED, arrived};
use crate::base::url::{is_url, without_secret};
use crate::edges::input::normalization::Normalization;
use crate::edges::partitions::partitions_of;
use crate::edges::quoting::Quoting;
use crate::edges::stage_rows::StageRows;
use crate::phases::input_files::InputFiles;
use crate::phases::source::{Dependency, Reads};

/// The most bytes in the separator of a table's columns.
pub(crate) const LONGEST_SEPARATOR: usize = 16;

/// Files to read, in order. Choose how they are cut into records with [`Self::lines`] or its like.
#[derive(Clone)]
pub struct Input {
    pub(crate) files: Arc<Files>,
    pub(crate) encoding: Option<&'static Encoding>,
    delimiter: Option<Arc<str>>,
    quoting: Option<Quoting>,
    /// The columns that the user chose, each after its role.
    fields: Vec<(String, String)>,
    header: Option<bool>,
    pub(crate) nulls: Arc<[String]>,
    pub(crate) skipped_lines: u64,
    pub(crate) pads_rows: bool,
    normalization: Option<Normalization>,
    pub(crate) pattern: Option<Regex>,
    file_column: Option<String>,
    /// The rows of the stages whose paths are among the files.
    kept: BTreeMap<PathBuf, Arc<StageRows>>,
}

impl std::fmt::Debug for Input {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_list().entries(InputFiles::paths(self)).finish()
    }
}

impl InputFiles for Input {
    fn paths(&self) -> Box<dyn Iterator<Item = &Path> + '_> {
        Box::new(self.files.listed.iter().map(|file| &*file.path))
    }

    fn reads_kept_rows(&self) -> bool {
        !self.kept.is_empty()
    }

    fn size(&self) -> Option<u64> {
        let size = |file: usize| match self.stage_rows(file) {
            Some(kept) => Some(kept.rows.runs.raw),
            None => self.files[file].facts.map(|facts| facts.stamp.len * facts.packing.weight()),
        };
        (0..self.files.len()).map(size).sum()
    }

    fn stored_size(&self) -> u64 {
        self.files.iter().filter_map(|file| file.facts).map(|facts| facts.stamp.len).sum()
    }

    fn is_cheap_to_read(&self) -> bool {
        self.files
            .iter()
            .all(|file| file.can_travel() && file.facts.is_some_and(|facts| facts.packing.weight() == 1))
    }

    fn open(&self) -> Result<()> {
        self.files.check()
    }

    fn digest(&self, own: &Path) -> Result<Digest> {
        self.files.listed.iter().try_fold(self.reading(), |digest, file| match file.facts {
            // What the chain has made itself is in its lineage already.
            _ if file.path.starts_with(own) || self.kept.contains_key(&*file.path) => {
                Ok(digest_of((digest, &file.path)))
            }
            // A worker of a bucket may read a copy, which has the same bytes but other times.
            Some(facts) if is_url(own) && file.can_travel() && facts.stamp.len <= LONGEST_SHIPPED => {
                let bytes = digest_of_file(&arrived(&file.path), u64::MAX).or_cannot("read", &file.path)?;
                Ok(digest_of((digest, &file.path, bytes)))
            }
            Some(facts) if file.can_be_read_again() => {
                Ok(digest_of((digest, &file.path, facts.stamp, facts.status_changed)))
            }
            _ => Err(Error::usage(format_args!(
                "{} cannot be read again, as --work-dir and clusters need: save it to a file first",
                file.name().display()
            ))),
        })
    }
}

impl From<&Input> for Dependency {
    fn from(input: &Input) -> Self {
        Self(Reads::Files(Arc::new(input.clone())))
    }
}

impl Input {
    /// Each path is a file, a folder, a glob, or `-` for standard input, which is also what no
    /// path at all means. Folders are read recursively in byte order, less the names that start
    /// with `.`, or with `_` and have no `=`. gzip, bzip2, zstd, xz and lz4 are recognised by content.
    ///
    /// With the cargo feature `object-store`, a path may also be an `s3://` object, folder or glob, or an `https://` file.
    ///
    /// The members of a zip or tar archive count as the files of a folder. Archives and pipes are not
    /// opened here, but when the files are first needed, with the running chain's budget and temporary folder.
    pub fn new(paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Result<Self> {
        Self::within(usize::MAX, paths)
    }

    /// Works like [`Self::new`], for a chain with this [budget](crate::Config::memory). A list of files that
    /// the chain would refuse for its length is refused before it has taken the memory.
    pub fn within(budget: usize, paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Result<Self> {
        let (mut files, mut paths) = (FileList::new(budget), paths.into_iter().peekable());
        if paths.peek().is_none() {
            add_stdin(&mut files)?;
        }
        for path in paths {
            match path.as_ref() {
                path if path == STDIN => add_stdin(&mut files)?,
                path if is_url(path) => add_url(path, &mut files)?,
                path => add_path(&arrived(path), &mut files)?,
            }
        }
        Ok(Self::of(Files::new(files)))
    }

    fn of(files: Files) -> Self {
        let (encoding, delimiter, quoting, fields, header, normalization, kept) = Default::default();
        let (files, (nulls, skipped_lines, pads_rows)) = (Arc::new(files), Default::default());
        Self {
            files,
            encoding,
            delimiter,
            quoting,
            fields,
            header,
            nulls,
            skipped_lines,
            pads_rows,
            normalization,
            pattern: None,
            file_column: None,
            kept,
        }
    }

    /// Reads text in this encoding (a WHATWG label such as `latin2` or `utf-16le`) instead of detecting it.
    pub fn encoding(self, label: &str) -> Result<Self> {
        let known = Encoding::for_label_no_replacement(label.as_bytes());
        let encoding = known.ok_or_else(|| {
            let advice = "try utf-8, utf-16le or windows-1252, or pipe the text through iconv";
            Error::usage(format_args!("unknown encoding {label:?}: {advice}"))
        })?;
        Ok(Self { encoding: Some(encoding), ..self })
    }

    /// Separates the columns of a table by `text` instead of by what its first lines suggest.
    pub fn delimiter(self, text: &str) -> Result<Self> {
        if !(1..=LONGEST_SEPARATOR).contains(&text.len()) || text.contains(['\n', '\r', '"']) {
            return Err(Error::usage("--delimiter must be 1 to 16 bytes, without a quote or a line end"));
        }
        Ok(Self { delimiter: Some(text.into()), ..self })
    }

    /// The separator that [`Self::delimiter`] was given, if any.
    pub fn chosen_delimiter(&self) -> Option<&str> {
        self.delimiter.as_deref()
    }

    /// Says how a table's cells are protected, instead of leaving that to its first lines.
    #[must_use]
    pub fn quoting(self, quoting: Quoting) -> Self {
        Self { quoting: Some(quoting), ..self }
    }

    /// What [`Self::quoting`] was given.
    pub fn chosen_quoting(&self) -> Option<Quoting> {
        self.quoting
    }

    /// Makes a [table](Self::table) take `column` for the [role](crate::Column::role) of this name. The column
    /// is a heading, a number from 1, or a dotted path into JSON or a Parquet struct.
    #[must_use]
    pub fn field(mut self, role: &str, column: &str) -> Self {
        self.fields.retain(|(other, _)| other != role);
        self.fields.push((role.to_owned(), column.to_owned()));
        self
    }

    /// The column that [`Self::field`] was given for `role`.
    pub fn chosen_field(&self, role: &str) -> Option<&str> {
        self.fields.iter().find(|(other, _)| other == role).map(|(_, column)| column.as_str())
    }

    /// Says whether the first row of each table is a header, instead of leaving that to its look.
    #[must_use]
    pub fn header(self, header: bool) -> Self {
        Self { header: Some(header), ..self }
    }

    /// What [`Self::header`] was given.
    pub fn chosen_header(&self) -> Option<bool> {
        self.header
    }

    /// Makes a table's cells that have this text nulls, as `NA` or `\N`. It may be called for several texts.
    #[must_use]
    pub fn null(self, text: &str) -> Self {
        Self { nulls: self.nulls.iter().cloned().chain([text.to_owned()]).collect(), ..self }
    }

    /// Leaves out so many lines at the start of each file that is read as text. [`Self::raw_lines`] keeps them.
    #[must_use]
    pub fn skip_lines(self, lines: u64) -> Self {
        Self { skipped_lines: lines, ..self }
    }

    /// Says whether a table's short rows end in nulls, instead of being bad records.
    #[must_use]
    pub fn pad_rows(self, pads_rows: bool) -> Self {
        Self { pads_rows, ..self }
    }

    /// Whether some setting makes sense only for a table, for a job that could read rows or lines.
    pub fn asks_for_rows(&self) -> bool {
        let has_dialect = self.header == Some(true) || self.delimiter.is_some() || self.quoting.is_some();
        has_dialect
            || self.skipped_lines > 0
            || self.pads_rows
            || !self.nulls.is_empty()
            || self.adds_columns()
    }

    /// Whether some setting changes a table's cells, so that a row is more than the text of its line.
    pub fn changes_cells(&self) -> bool {
        self.normalization.is_some() || self.pads_rows || !self.nulls.is_empty() || self.adds_columns()
    }

    fn adds_columns(&self) -> bool {
        self.pattern.is_some() || self.file_column.is_some()
    }

    /// Makes each line a row, whose columns are the named groups of this regular expression. A line without a match is
    /// a bad record.
    pub fn pattern(self, pattern: &str) -> Result<Self> {
        let mistake = |cause: &str| Error::usage(format_args!("--pattern: {cause}"));
        let pattern = Regex::new(pattern)
            .map_err(|cause| mistake(cause.to_string().lines().last().unwrap_or_default()))?;
        if pattern.capture_names().flatten().next().is_none() {
            return Err(mistake("it needs a named group for each column, as in (?<status>\\d+)"));
        }
        Ok(Self { pattern: Some(pattern), ..self })
    }

    /// What [`Self::pattern`] was given.
    pub fn chosen_pattern(&self) -> Option<&str> {
        self.pattern.as_ref().map(Regex::as_str)
    }

    /// Gives each row a further column of this name, with the path of its file.
    pub fn file_column(self, name: &str) -> Self {
        Self { file_column: Some(name.into()), ..self }
    }

    /// The name of that column, and its text for this file.
    pub(crate) fn file_column_of(&self, file: usize) -> Option<(String, String)> {
        Some((
            self.file_column.clone()?,
            without_secret(&self.files[file].path).to_string_lossy().into_owned(),
        ))
    }

    /// Leaves out the files for whose `key=value` folders `may_match` is false, without opening them. A null is empty
    /// there. If no file is left the first one stays, since it tells the columns.
    pub fn in_folders(&self, may_match: impl Fn(&[(String, String)]) -> bool) -> Result<Self> {
        let value = |text: String| if self.nulls.contains(&text) { String::new() } else { text };
        let folders = |path| Vec::from_iter(partitions_of(path).map(|(key, text)| (key, value(text))));
        let (listed, mut kept) = (&self.files.listed, Vec::new());
        for neighbours in listed.chunk_by(|a, b| a.path.parent() == b.path.parent()) {
            let is_kept = may_match(&folders(&neighbours[0].path));
            kept.extend(neighbours.iter().filter(|_| is_kept));
        }
        if kept.len() == listed.len() {
            return Ok(self.clone());
        }
        let mut files = FileList::new(usize::MAX);
        files.notes = listed.notes.clone();
        kept.extend(listed.first().filter(|_| kept.is_empty()));
        kept.into_iter().try_for_each(|file| files.push(file.clone()))?;
        Ok(Self { files: Arc::new(Files::new(files)), ..self.clone() })
    }

    /// Brings lines and cells into a normal form. JSON that a job parses by itself is left as it is.
    #[must_use]
    pub fn normalize(self, form: Normalization) -> Self {
        Self { normalization: Some(form), ..self }
    }

    /// What [`Self::normalize`] was given.
    pub fn chosen_normalization(&self) -> Option<Normalization> {
        self.normalization
    }

    /// The same input, which reads the rows that `find` has for a path in place of its file.
    pub(crate) fn with_stage_rows(&self, find: impl Fn(&Path) -> Option<Arc<StageRows>>) -> Self {
        let kept = InputFiles::paths(self).filter_map(|path| find(path).map(|rows| (path.to_owned(), rows)));
        Self { kept: self.kept.clone().into_iter().chain(kept).collect(), ..self.clone() }
    }

    /// The input that reads a stage's `rows`, under a `name` that no file has.
    pub(crate) fn of_stage_rows(name: &Path, rows: Arc<StageRows>) -> Result<Self> {
        let mut files = FileList::new(usize::MAX);
        files.push(InputFile::new(name, Some(Facts::new(&[], Stamp::default(), (0, 0)))))?;
        Ok(Self { kept: [(name.to_owned(), rows)].into(), ..Self::of(Files::already_opened(files)) })
    }

    pub(crate) fn stage_rows(&self, file: usize) -> Option<&StageRows> {
        self.kept.get(&*self.files[file].path).map(|rows| &**rows)
    }

    /// The same input, for a job that opens the files by itself.
    pub(crate) fn opaque(&self) -> Result<Self> {
        Ok(Self { files: Arc::new(self.files.opaque()?), ..self.clone() })
    }

    /// The same settings for the files with these numbers.
    pub(crate) fn with_files(&self, numbers: &[usize]) -> Result<Self> {
        if numbers.len() == self.files.len() {
            return Ok(self.clone());
        }
        let mut files = FileList::new(usize::MAX);
        numbers.iter().try_for_each(|&number| files.push(self.files[number].clone()))?;
        Ok(Self { files: Arc::new(Files::already_opened(files)), ..self.clone() })
    }

    /// The paths that were given or found in folders. Unlike [`Self::paths`], this opens no archive and no pipe.
    pub fn listed_paths(&self) -> impl Iterator<Item = &Path> {
        learn(self.files.listed.digest_of_paths());
        self.files.listed.iter().map(|file| &*file.path)
    }

    /// Lets `check` refuse any of the [listed paths](Self::listed_paths). It must not pass them on to a job, because an
    /// [incremental](crate::Config::incremental) run does not count this as a look at them.
    pub fn check_paths(&self, check: impl FnMut(&Path) -> Result<()>) -> Result<()> {
        InputFiles::paths(self).try_for_each(check)
    }

    /// The files, in the order in which they are read. A member of an archive has the path `archive/member`.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        learn(self.files.digest_of_paths());
        self.files.iter().map(|file| &*file.path)
    }

    /// The digest of the settings, without the files.
    pub(crate) fn reading(&self) -> Digest {
        digest_of((
            self.encoding.map(Encoding::name),
            &self.delimiter,
            self.quoting,
            &self.fields,
            self.header,
            (&self.nulls, self.skipped_lines, self.pads_rows),
            self.normalization,
            (self.chosen_pattern(), &self.file_column),
        ))
    }

    /// The same numbers of files, for a caller that reads each in turn.
    pub(crate) fn in_turn(&self, numbers: std::ops::Range<usize>) -> impl Iterator<Item = usize> {
        prefetching(&self.files, numbers, |_| true)
    }

    /// The bytes of the budget that the list of files takes.
    pub(crate) fn memory(&self) -> usize {
        self.files.memory()
    }
}
