//! Chains of jobs, jobs of phases, and how a phase is run or taken from an earlier run.

mod columns;
mod describe;
mod driver;
mod engine;
mod fingerprint;
mod incremental;
mod job;
mod locks;
mod lookup;
mod output_phase;
mod phase;
mod phase_code;
mod recovery;
mod rejects;
mod reuse;
mod saved;
mod schedule;
mod shared;
mod shuffle;
mod site;
mod stage;
mod start;
mod watch;

pub use driver::{Chain, Reservation};
pub use job::Job;
pub use saved::{Save, Saved};
pub use shuffle::Shuffle;
pub use stage::Stage;
