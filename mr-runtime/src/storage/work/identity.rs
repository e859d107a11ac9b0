//! What must stay the same for a work folder's results to be reused, and which part of it has changed.

use std::env;

use serde::{Deserialize, Serialize};

use crate::base::config::Config;
use crate::base::digest::{Digest, binary_digest, digest_of};
use crate::base::error::Result;

/// The digests of the binary, the current folder and the command that a work folder's results belong to.
#[derive(Serialize, Deserialize)]
pub(super) struct Identity {
    binary: Digest,
    current_dir: Digest,
    /// The digests of the command's parts, by the names that messages give them.
    parts: Vec<(String, Digest)>,
}

impl Identity {
    pub(super) fn of(config: &Config) -> Result<Self> {
        let mut parts = config.identity.clone();
        if parts.is_empty() {
            parts.push((Config::ARGUMENTS.into(), digest_of(Vec::from_iter(env::args_os().skip(1)))));
        }
        parts.push(("the cap on sort buffers".into(), digest_of(config.sort_buffer)));
        // This comes first, since it changes which other parts there are.
        parts.insert(0, ("whether it is --incremental".into(), digest_of(config.incremental)));
        Ok(Self { binary: binary_digest()?, current_dir: digest_of(env::current_dir().ok()), parts })
    }

    /// Names the first thing that differs from `earlier`.
    pub(super) fn difference<'a>(&'a self, earlier: &'a Self) -> Option<&'a str> {
        let missing_from = |a: &'a Self, b: &Self| a.parts.iter().find(|part| !b.parts.contains(part));
        if self.binary != earlier.binary {
            Some("the program's binary")
        } else if self.current_dir != earlier.current_dir {
            Some("the current folder")
        } else {
            missing_from(self, earlier).or(missing_from(earlier, self)).map(|(name, _)| name.as_str())
        }
    }
}
