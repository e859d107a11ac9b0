//! The source of a job that needs no input.

use super::{Piece, Source};
use crate::error::Result;
use crate::plan::{Plan, Planner, Split};
use crate::task::Task;

/// The [`Source`] of one empty record, for a job that writes what the chain has worked out.
#[derive(Debug, Clone, Copy)]
pub struct Once;

impl Source for Once {
    type Record<'a> = ();

    fn plan(&self, _: &Planner<'_>) -> Result<Plan> {
        Ok(Plan { splits: vec![Split::Files(0..0)], bytes: Some(0), ..Plan::default() })
    }

    fn read(&self, _: Piece<'_>, _: &Task, _: usize, mut visit: impl FnMut(()) -> Result<()>) -> Result<()> {
        visit(())
    }
}
