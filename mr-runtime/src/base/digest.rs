//! Hashes that tell whether a value, a file or the binary has changed.

use std::fs::File;
use std::hash::{BuildHasher, Hash, RandomState};
use std::io::{self, Read};
use std::path::Path;

use xxhash_rust::xxh3::Xxh3;

use super::error::{IoContext, Result};
use super::program::declared_library;
use super::sys::own_binary;
use super::units::KIB;

pub(crate) type Digest = u128;

/// The digest of `value`. Digests are stable only within one binary, which is all that a work folder needs.
pub(crate) fn digest_of(value: impl Hash) -> Digest {
    let mut hasher = Xxh3::new();
    value.hash(&mut hasher);
    hasher.digest128()
}

/// The digest of the file's first `len` bytes, or of the whole file if it is shorter.
pub(crate) fn digest_of_file(path: &Path, len: u64) -> io::Result<Digest> {
    digest_of_bytes(File::open(path)?.take(len))
}

pub(crate) fn digest_of_bytes(mut file: impl Read) -> io::Result<Digest> {
    let (mut hasher, mut buffer) = (Xxh3::new(), vec![0; 128 * KIB]);
    while let len @ 1.. = file.read(&mut buffer)? {
        hasher.update(&buffer[..len]);
    }
    Ok(hasher.digest128())
}

pub(crate) fn binary_digest() -> Result<Digest> {
    let program = declared_library().map_or_else(own_binary, |library| Ok(library.into()));
    program
        .and_then(|program| digest_of_file(&program, u64::MAX))
        .or_else(|_| digest_of_file(&std::env::current_exe()?, u64::MAX))
        .or_cannot("read", "this program's binary")
}

/// A random number, for a name that no other process gives.
pub(crate) fn nonce() -> u64 {
    RandomState::new().hash_one(std::process::id())
}
