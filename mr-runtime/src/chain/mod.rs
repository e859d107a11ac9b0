//! Chains of jobs, jobs of phases, and how a phase is committed.

mod commit;
mod driver;
mod job;
mod phase;
mod shuffle;

pub use driver::Chain;
pub use job::Job;
pub use shuffle::Shuffle;
