//! A phase's steps and its target with their types hidden, so that planning and scheduling are compiled only once.

use crate::base::config::Config;
use crate::base::error::Result;
use crate::base::units::MIB;
use crate::phases::merge::CombineValues;
use crate::phases::pieces::Piecewise;
use crate::phases::plan::{Plan, Planner};
use crate::phases::source::Stream;
use crate::phases::step::{AnySplit, Step};
use crate::phases::target::{Needs, Shortcut, Target};
use crate::phases::task::Task;

pub(super) type Steps<'a, W> = [Box<dyn Step<W> + 'a>];

/// What the tasks of one phase do.
pub(super) trait PhaseCode: Sync {
    fn steps(&self) -> usize;

    fn plan(&self, step: usize, planner: &Planner<'_>) -> Result<Plan<Vec<u8>>>;

    fn stream(&self, step: usize, split: AnySplit<'_>, config: &Config) -> Result<Box<dyn Stream + '_>>;

    fn needs(&self, config: &Config) -> Needs;

    /// Whether the result tells where one task ends and the next begins.
    fn shows_tasks(&self) -> bool;

    /// Whether a mapper can tell where its split ends.
    fn shows_splits(&self) -> bool {
        false
    }

    /// See [`Step::piecewise`].
    fn piecewise(&self, _step: usize) -> Option<&dyn Piecewise> {
        None
    }

    /// See [`Target::combiners`].
    fn combiners(&self) -> Vec<Option<CombineValues>> {
        Vec::new()
    }

    fn begin(&self, config: &Config, shortcut: Option<Shortcut<'_>>) -> Result<()>;

    /// Runs one task of the step with this number.
    fn run(&self, step: usize, split: AnySplit<'_>, task: &Task) -> Result<()>;
}

impl<T: Target> PhaseCode for (&Steps<'_, T::Writer>, &T) {
    fn steps(&self) -> usize {
        self.0.len()
    }

    fn plan(&self, step: usize, planner: &Planner<'_>) -> Result<Plan<Vec<u8>>> {
        self.0[step].plan(planner)
    }

    fn stream(&self, step: usize, split: AnySplit<'_>, config: &Config) -> Result<Box<dyn Stream + '_>> {
        self.0[step].stream(split, config)
    }

    fn needs(&self, config: &Config) -> Needs {
        self.1.needs(config)
    }

    fn shows_tasks(&self) -> bool {
        self.1.shows_tasks() || self.shows_splits()
    }

    fn shows_splits(&self) -> bool {
        self.0.iter().any(|step| step.shows_splits())
    }

    fn piecewise(&self, step: usize) -> Option<&dyn Piecewise> {
        self.0[step].piecewise()
    }

    fn combiners(&self) -> Vec<Option<CombineValues>> {
        self.1.combiners()
    }

    fn begin(&self, config: &Config, shortcut: Option<Shortcut<'_>>) -> Result<()> {
        self.1.begin(config, shortcut)
    }

    fn run(&self, step: usize, split: AnySplit<'_>, task: &Task) -> Result<()> {
        let (steps, target) = self;
        let open = || {
            let each = task.free_memory() / target.needs(task.config()).sort_buffers.max(1);
            target.open(task, each.max(MIB / 2))
        };
        steps[step].run(split, task, &open)
    }
}
