//! The settings of the running chain, for an input that is opened on its behalf.
//!
//! An input is made before its chain, and methods such as `Input::head` take none. So the chains of a process are
//! listed here.

use std::sync::Arc;
use std::thread::{self, ThreadId};

use parking_lot::Mutex;

use crate::base::config::Config;

static CHAINS: Mutex<Vec<(ThreadId, Arc<Config>)>> = Mutex::new(Vec::new());

/// A chain's entry in the list, which lasts until this is dropped.
pub(crate) struct RunningChain(Arc<Config>);

impl RunningChain {
    pub(crate) fn new(config: &Arc<Config>) -> Self {
        CHAINS.lock().push((thread::current().id(), config.clone()));
        Self(config.clone())
    }

    /// The settings of this thread's chain, or else of the latest one, or else the default ones.
    pub(crate) fn config() -> Arc<Config> {
        let (chains, own) = (CHAINS.lock(), thread::current().id());
        let chain = chains.iter().rfind(|(thread, _)| *thread == own).or(chains.last());
        chain.map_or_else(Arc::default, |(_, config)| config.clone())
    }

    /// The least budget of the running chains, for a task's thread, which cannot tell whose it is.
    pub(crate) fn least_memory() -> usize {
        CHAINS.lock().iter().map(|(_, config)| config.memory).min().unwrap_or(0)
    }
}

impl Drop for RunningChain {
    fn drop(&mut self) {
        CHAINS.lock().retain(|(_, config)| !Arc::ptr_eq(config, &self.0));
    }
}
