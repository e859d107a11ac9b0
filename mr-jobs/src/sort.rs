//! Sorts lines.

use mr_runtime::{Bytes, Chain, Emitter, Input, Output, Result};

/// Gives the bytes of `LC_ALL=C sort`.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct SortLines {}

impl SortLines {
    /// Runs one job, whose keys are the lines.
    pub fn run(&self, chain: &Chain, input: &Input, output: &Output) -> Result<()> {
        chain
            .job("sort")
            .map(&input.raw_lines(b'\n'), |line, out: &mut Emitter<Bytes, ()>| {
                out.emit(line, ());
                Ok(())
            })
            .reduce(output.columns(["line"]).eager(), |line, copies, out| {
                copies.try_for_each(|()| out.line(line, b'\n'))
            })?;
        Ok(())
    }
}
