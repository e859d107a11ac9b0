//! What jobs hand to one another: run files, and the manifest that lists them.

mod compact;
mod plain;
mod runs;
mod sorted;
mod top;

pub(crate) use compact::{Compact, Parts};
pub use plain::{Dataset, Store};
pub(crate) use runs::{Outcome, Runs};
pub use sorted::{Sort, Sorted};
pub use top::{Ranking, Top};
