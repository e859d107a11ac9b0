//! Finds what a write to a path would reach, and whether it is allowed.

use std::fs::{self, File, Metadata};
use std::io;
use std::os::fd::AsFd;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use rustix::fs::{Access, AtFlags, CWD};
use rustix::io::Errno;

use super::os::{OWN_DESCRIPTORS, is_mount_point};
use crate::base::paths::parent_of;

/// Linux follows no more links than this.
const MOST_LINKS: usize = 40;

/// The file or stream that a write to a path would reach.
pub(crate) enum Resolved {
    /// A regular file at the end of any links, with its metadata if it exists.
    File(PathBuf, Option<Metadata>),
    /// A device, a named pipe, or an open descriptor such as `/dev/stdout`.
    Stream(PathBuf),
}

impl Resolved {
    pub(crate) fn of(path: &Path) -> io::Result<Self> {
        let place = follow_links(path)?;
        let is_descriptor = is_descriptor(&place);
        match fs::metadata(&place) {
            Ok(metadata) if metadata.is_dir() => Err(io::Error::other("it is a folder")),
            Ok(metadata) if metadata.is_file() && !is_descriptor => Ok(Self::File(place, Some(metadata))),
            Ok(_) => Ok(Self::Stream(place)),
            Err(cause) if cause.kind() != io::ErrorKind::NotFound || is_descriptor => Err(cause),
            Err(_) if place.as_os_str().as_bytes().ends_with(b"/") => Err(Errno::ISDIR.into()),
            Err(_) => Ok(Self::File(place, None)),
        }
    }

    /// Refuses what the shell's `>` would, and a file that cannot be replaced in one step.
    pub(crate) fn writable(self) -> io::Result<Self> {
        match &self {
            Self::Stream(path) if is_descriptor(path) => {}
            Self::Stream(path) => may_write(path)?,
            Self::File(place, None) => may_write(parent_of(place))?,
            Self::File(place, Some(metadata)) => check_replaceable(place, metadata)?,
        }
        Ok(self)
    }

    /// Opens a stream without truncating it, since its owner may have opened it to append.
    pub(crate) fn open_stream(&self) -> io::Result<File> {
        let (Self::Stream(path) | Self::File(path, _)) = self;
        let is_own =
            is_descriptor(path) && parent_of(path).canonicalize()? == fs::canonicalize(OWN_DESCRIPTORS)?;
        // A copy of the descriptor shares its offset with whoever writes next, and may be a socket.
        match path.file_name().map(OsStrExt::as_bytes) {
            Some(b"1") if is_own => io::stdout().as_fd().try_clone_to_owned().map(File::from),
            Some(b"2") if is_own => io::stderr().as_fd().try_clone_to_owned().map(File::from),
            _ => File::options().write(true).append(is_descriptor(path)).open(path),
        }
    }
}

/// The path that the last of `path`'s symbolic links names, which need not exist.
pub(crate) fn follow_links(path: &Path) -> io::Result<PathBuf> {
    let mut place = path.to_owned();
    for _ in 0..MOST_LINKS {
        match fs::read_link(&place) {
            Ok(target) if !is_descriptor(&place) => place = parent_of(&place).join(target),
            _ => return Ok(place),
        }
    }
    Err(Errno::LOOP.into())
}

/// The absolute form of `path`, without links. Any number of its last parts may not exist yet.
pub(crate) fn canonical(path: &Path) -> io::Result<PathBuf> {
    let place = follow_links(&std::path::absolute(path)?.components().collect::<PathBuf>())?;
    match (place.canonicalize(), place.parent(), place.file_name()) {
        (_, Some(parent), Some(name)) if is_descriptor(&place) => Ok(parent.canonicalize()?.join(name)),
        (Err(cause), Some(parent), Some(name)) if cause.kind() == io::ErrorKind::NotFound => {
            Ok(canonical(parent)?.join(name))
        }
        (found, ..) => found,
    }
}

fn is_descriptor(path: &Path) -> bool {
    let is_of_process = |dir: &Path| dir.starts_with("/proc") && dir.ends_with("fd");
    parent_of(path).canonicalize().is_ok_and(|dir| is_of_process(&dir) || dir == Path::new(OWN_DESCRIPTORS))
}

pub(crate) fn may_write(path: &Path) -> io::Result<()> {
    Ok(rustix::fs::accessat(CWD, path, Access::WRITE_OK, AtFlags::EACCESS)?)
}

/// Refuses an existing file or folder that is read-only, or that a rename could not replace.
pub(crate) fn check_replaceable(place: &Path, metadata: &Metadata) -> io::Result<()> {
    may_write(place)?;
    let (folder, user) = (fs::metadata(parent_of(place))?, rustix::process::geteuid().as_raw());
    let is_sticky = folder.mode() & 0o1000 != 0 && ![0, folder.uid(), metadata.uid()].contains(&user);
    let obstacle = match may_write(parent_of(place)) {
        Err(_) => "its folder is read-only",
        Ok(()) if is_sticky => "it is another user's, in a sticky folder",
        Ok(()) if is_mount_point(place) => "it is a mount point",
        Ok(()) => return Ok(()),
    };
    Err(io::Error::other(format!("{obstacle}, so it cannot be replaced in one step: choose another path")))
}
