//! Lets a chain go on after a job has failed.

use super::driver::Chain;
use crate::base::error::Result;

impl Chain {
    /// Calls `jobs`. If they fail, the chain stands where it stood before, so that a replay which leaves them out comes to
    /// the same place. The same jobs called again take up the tasks that were committed.
    ///
    /// The outer error is for [`Chain::run`], which mends a damaged work folder.
    #[doc(hidden)]
    pub fn recoverable<T>(&self, jobs: impl FnOnce() -> Result<T>) -> Result<Result<T>> {
        let Some(work) = self.work() else { return Ok(jobs()) };
        let (digests, counts) =
            ((self.lineage.get(), self.declared.get()), (self.jobs.get(), self.notes.get()));
        let (numbering, folders) =
            (self.numbering.borrow().clone(), self.site.reuse.folders.borrow().clone());
        let error = match jobs() {
            Ok(made) => return Ok(Ok(made)),
            Err(error) if work.is_to_blame(&error) => return Err(error),
            Err(error) => error,
        };
        self.lineage.set(digests.0);
        self.declared.set(digests.1);
        self.jobs.set(counts.0);
        self.notes.set(counts.1);
        self.numbering.replace(numbering);
        self.site.reuse.folders.replace(folders);
        // The next jobs get the same folders, whose runs must then not be taken for released ones.
        self.trash.forget();
        Ok(Err(error))
    }
}
