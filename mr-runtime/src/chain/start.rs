//! Starts a chain: in a temporary folder, in a work folder, or as a cluster's worker.

use super::driver::Chain;
use super::site::{Root, Site};
use crate::base::config::Config;
use crate::base::error::Result;
use crate::base::sys::{confine_code_faults, return_freed_memory};
use crate::edges::input::RunningChain;

impl Chain {
    /// Calls `jobs` with a new chain. Without a [work folder](Config::work_dir), the chain's files are removed at the end.
    ///
    /// With a work folder, `jobs` is called again if stored results prove damaged. On a cluster each worker runs this
    /// same program, calls `jobs` up to its own tasks, and exits.
    pub fn run<T>(config: Config, jobs: impl Fn(&Chain) -> Result<T>) -> Result<T> {
        confine_code_faults();
        let (config, site) = Site::open(config.checked()?)?;
        let _running = RunningChain::new(&config);
        loop {
            return_freed_memory();
            site.reuse.begin_pass();
            let chain = Self::new(config.clone(), site.clone())?;
            let error =
                match chain.isolate(|| jobs(&chain)).and_then(|result| chain.finish().map(|()| result)) {
                    Ok(result) => return Ok(result),
                    Err(error) => error,
                };
            match (&site.folder, &site.assignment) {
                (Root::Work(work), Some(assignment)) if assignment.is_in(work.jobs()) => {
                    assignment.fail(0, error)
                }
                (Root::Work(work), None)
                    if !chain.printed.get() && work.mend(&error, &*config.observer)? => {}
                _ => return Err(error),
            }
            config.observer.restarted();
        }
    }
}
