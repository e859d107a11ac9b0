//! Each operator by itself, as a plan of one step.

use mr_runtime::{Chain, Input, Output, Result, Table};

use crate::group::Group;
use crate::join::Join;
use crate::plan::Plan;
use crate::select::Select;
use crate::shuffle::ShuffleRows;
use crate::sort::SortRows;

macro_rules! run_alone {
    ($($operator:ty: $step:ident),*) => {$(
        impl $operator {
            /// Runs the jobs. `output` is shown the table first, so that it can follow the input's format.
            pub fn run(&self, chain: &Chain, input: &Input, output: impl FnOnce(&Table) -> Result<Output>) -> Result<()> {
                Plan::read(input.clone()).$step(self.clone()).run(chain, |table, _| output(table))
            }
        }
    )*};
}

run_alone!(Select: select, Group: then, SortRows: then, ShuffleRows: then);

impl Join {
    /// Runs the jobs. `output` is shown the left table first, so that it can follow its format.
    pub fn run(
        &self,
        chain: &Chain,
        left: &Input,
        right: &Input,
        output: impl FnOnce(&Table) -> Result<Output>,
    ) -> Result<()> {
        let inputs = vec![Plan::read(left.clone()), Plan::read(right.clone())];
        Plan::of(self.clone(), inputs).run(chain, |table, _| output(table))
    }
}
