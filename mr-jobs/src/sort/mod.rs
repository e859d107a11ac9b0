//! Sorts lines. Key options are encoded into the shuffle's key, so no line is parsed twice.

mod check;
pub(crate) mod encode;
mod files;
mod float;
mod key;
mod line_order;
mod long_double;
mod merge;
mod options;
mod ordering;
mod random;
mod version;

pub use check::Disorder;
use check::Scope;
pub use key::SortKey;
use line_order::LineOrder;
use mr_runtime::{Bytes, Chain, Emitter, Input, Output, Print, Result};
pub use options::SortLines;
pub use ordering::SortOrdering;

impl SortLines {
    /// Sorts the input's lines in one job.
    pub fn run(&self, chain: &Chain, input: &Input, output: &Output) -> Result<()> {
        sort(chain, &LineOrder::new(self, chain)?, input, rows(output))
    }

    /// Merges the input's files. The result is that of `sort -m` even if they are not in order.
    pub fn merge(&self, chain: &Chain, input: &Input, output: &Output) -> Result<()> {
        let order = LineOrder::new(self, chain)?;
        // Merging ordered files gives what sorting them does, and a sort runs in parallel throughout.
        let can_read_twice = input.paths().all(|path| path != "-" && mr_runtime::shipped(path).is_file());
        if can_read_twice && check::first_disorder(chain, &order, input, Scope::EachFile)?.is_none() {
            sort(chain, &order, input, rows(output))
        } else {
            merge::run(chain, &order, input, rows(output))
        }
    }

    /// Finds the first line that is out of order, as `sort -c` does, taking the input's files end to end.
    pub fn check(&self, chain: &Chain, input: &Input) -> Result<Option<Disorder>> {
        check::first_disorder(chain, &LineOrder::new(self, chain)?, input, Scope::Whole)
    }
}

fn rows(output: &Output) -> Print {
    output.columns(["line"]).eager()
}

fn sort(chain: &Chain, order: &LineOrder, input: &Input, rows: Print) -> Result<()> {
    let (end, most) = (order.terminator, if order.unique { 1 } else { usize::MAX });
    let (lines, job) = (input.raw_lines(end), chain.job("sort"));
    if order.is_plain() {
        let whole = job.map(&lines, |line, out: &mut Emitter<Bytes, ()>| {
            out.emit(line, ());
            Ok(())
        });
        whole.reduce(rows, |line, copies, out| {
            for () in copies.take(most) {
                out.line(line, end)?;
            }
            Ok(())
        })?;
        return Ok(());
    }

    let (mut key, mut buffer) = (Vec::new(), Vec::new());
    let keyed = job.map(&lines, move |line, out: &mut Emitter<Bytes, (u32, Bytes)>| {
        let value = order.encode(line, &mut key);
        out.emit(&key, value);
        Ok(())
    });
    keyed.reduce(rows, move |key, values, out| {
        for _ in 0..most {
            let Some(value) = values.next_value() else { break };
            out.line(order.restore(key, value, &mut buffer), end)?;
        }
        Ok(())
    })?;
    Ok(())
}
