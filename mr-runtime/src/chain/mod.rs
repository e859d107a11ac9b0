//! Chains of jobs, jobs of phases, and how a phase is committed.

mod commit;
mod driver;
mod job;
mod phase;
mod saved;
mod shuffle;
mod stage;

pub use driver::{Chain, Reservation};
pub use job::Job;
pub use saved::{Save, Saved};
pub use shuffle::Shuffle;
pub use stage::Stage;
