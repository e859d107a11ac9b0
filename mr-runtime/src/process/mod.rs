//! Other programs as mappers, combiners and reducers.

mod log;
mod program;
mod pump;

pub use program::Program;
pub use pump::Process;
