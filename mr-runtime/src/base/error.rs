//! The one error type.

use std::ffi::OsString;
use std::fmt::{self, Display};
use std::io;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::url::{password_in, signed_query_in};

/// The result of anything in the runtime.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What failed, where, and what to do about it, as one line of text.
#[derive(Clone)]
pub struct Error(pub(crate) Box<Details>);

/// The contents of an error, in a form that a worker can send to its driver.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Details {
    kind: ErrorKind,
    message: String,
    path: Option<OsString>,
    remedy: Option<Remedy>,
    /// The number of the map task's record that caused the error, if its mapper has said so.
    record: Option<u64>,
    is_fatal_record: bool,
}

/// What the runtime can do about an error by itself.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Remedy {
    /// Plan the phase again, without slices.
    ReadWhole,
    /// Empty the work folder and run the chain again.
    StartOver,
}

/// The kinds of [`Error`] that callers treat differently.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The options make no sense.
    Usage,
    /// A file could not be read or written.
    Io,
    /// A record of the input is malformed. [`Config::skip_bad`](crate::Config::skip_bad) skips these.
    BadRecord,
    /// The input is wrong as a whole, so skipping a record would not help.
    BadInput,
    /// A file fails its checksum or is cut short.
    Corrupt,
    /// Something does not fit the memory budget.
    Limit,
    /// The reader of the output has gone. Most programs treat this as success.
    ClosedPipe,
    /// A task stopped because another one failed.
    Cancelled,
    /// A task failed in a way that another attempt may not.
    Task,
}

impl Error {
    /// An error of any kind. Of a task's errors, only [`ErrorKind::Task`] is tried again.
    #[cold]
    pub fn new(kind: ErrorKind, message: impl Display) -> Self {
        Self(Box::new(Details {
            kind,
            message: message.to_string(),
            path: None,
            remedy: None,
            record: None,
            is_fatal_record: false,
        }))
    }

    /// The error with which a mapper refuses its record. The runtime adds the file and line.
    pub fn bad_record(cause: impl Display) -> Self {
        Self::new(ErrorKind::BadRecord, cause)
    }

    /// An error for options that make no sense.
    pub fn usage(message: impl Display) -> Self {
        Self::new(ErrorKind::Usage, message)
    }

    /// A failure to `action` (a verb, such as "read") the file at `path`.
    pub fn io(action: &str, path: impl AsRef<Path>, cause: io::Error) -> Self {
        let kind = match cause.kind() {
            io::ErrorKind::BrokenPipe => ErrorKind::ClosedPipe,
            _ => ErrorKind::Io,
        };
        let text = cause.to_string();
        let text = text.split(" (os error").next().unwrap_or_default();
        Self::new(kind, format_args!("cannot {action} {}: {text}", path.as_ref().display())).at(path.as_ref())
    }

    /// Which kind of error this is.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    pub(crate) fn corrupt(path: &Path, cause: impl Display) -> Self {
        Self::new(ErrorKind::Corrupt, format_args!("{} is damaged: {cause}", path.display())).at(path)
    }

    pub(crate) fn unknown_version(path: &Path, version: u16) -> Self {
        let cause = format_args!(
            "{} has format version {version}: it is damaged, or needs a newer Millrace",
            path.display()
        );
        Self::new(ErrorKind::Corrupt, cause).at(path)
    }

    pub(crate) fn mistyped() -> Self {
        Self::new(ErrorKind::Corrupt, "a stored record does not have the type that the job expects")
    }

    pub(crate) fn wrong_split() -> Self {
        Self::new(ErrorKind::BadInput, "a split ends inside a quoted cell or a packed frame")
            .with_remedy(Remedy::ReadWhole)
    }

    pub(crate) fn foreign_plan() -> Self {
        Self::usage("the stored plan is of another job: a chain must call the same jobs on every run")
    }

    pub(crate) fn outdated() -> Self {
        Self::new(ErrorKind::Corrupt, "the work folder no longer has what the chain needs: use an empty one")
            .with_remedy(Remedy::StartOver)
    }

    fn with_remedy(mut self, remedy: Remedy) -> Self {
        self.0.remedy = Some(remedy);
        self
    }

    pub(crate) fn remedy(&self) -> Option<Remedy> {
        self.0.remedy
    }

    pub(crate) fn damaged_file(&self) -> Option<&Path> {
        self.0.path.as_ref().filter(|_| self.0.kind == ErrorKind::Corrupt).map(Path::new)
    }

    pub(crate) fn unskippable(mut self) -> Self {
        self.0.is_fatal_record = false;
        if self.0.kind == ErrorKind::BadRecord {
            self.0.kind = ErrorKind::BadInput;
        }
        self
    }

    /// The same error, with `place` in front of its message.
    #[must_use]
    pub fn within(mut self, place: impl Display) -> Self {
        self.0.message = format!("{place}: {}", self.0.message);
        self
    }

    /// A fault of the current record that ends the job even where bad records are skipped, as an overflow does. The reader
    /// adds the record's place.
    pub fn fatal_record(message: impl Display) -> Self {
        let mut error = Self::new(ErrorKind::BadInput, message);
        error.0.is_fatal_record = true;
        error
    }

    /// Blames a map task's record, counted from 0, for a mapper that finds out only later, as one that works in batches
    /// does. The runtime reads the split again to add the record's file and line. The record is never skipped.
    #[must_use]
    pub fn at_record(mut self, number: u64) -> Self {
        self.0.record = Some(number);
        self.unskippable()
    }

    pub(crate) fn record(&self) -> Option<u64> {
        self.0.record
    }

    /// Whether a reader should add the place of its current record.
    #[doc(hidden)]
    pub fn is_about_record(&self) -> bool {
        self.0.kind == ErrorKind::BadRecord || self.0.record.is_some() || self.0.is_fatal_record
    }

    fn at(mut self, path: &Path) -> Self {
        self.0.path = Some(path.into());
        self
    }
}

/// A `main` that returns an error prints this form, so it reads as the message does.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{self} ({:?})", self.kind())
    }
}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&printable(&self.0.message))
    }
}

/// The start of a user's `text` in quotes, for a message.
pub fn excerpt(text: &str) -> String {
    const LONGEST: usize = 80;
    match text.char_indices().nth(LONGEST) {
        Some((end, _)) => format!("{:?}…", &text[..end]),
        None => format!("{text:?}"),
    }
}

/// Messages quote file names and data, so control characters are shown escaped, and a URL's secrets not at all.
pub(crate) fn printable(message: impl Display) -> String {
    let (mut message, mut text) = (message.to_string(), String::new());
    while let Some(secret) = password_in(&message).or_else(|| signed_query_in(&message)) {
        message.replace_range(secret, "…");
    }
    for c in message.chars() {
        if c.is_control() { text.extend(c.escape_default()) } else { text.push(c) }
    }
    text
}

impl std::error::Error for Error {}

/// Names the action and the file in an I/O error. A closed pipe is a failure like any other here, since
/// only the reader of the result may end a job quietly.
pub(crate) trait IoContext<T> {
    fn or_cannot(self, action: &str, path: impl AsRef<Path>) -> Result<T>;
}

impl<T, E: Into<io::Error>> IoContext<T> for Result<T, E> {
    fn or_cannot(self, action: &str, path: impl AsRef<Path>) -> Result<T> {
        self.map_err(|cause| {
            let mut error = Error::io(action, path, cause.into());
            error.0.kind = ErrorKind::Io;
            error
        })
    }
}
