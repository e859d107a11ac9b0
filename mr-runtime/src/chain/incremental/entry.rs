//! Decides whether a phase of an incremental chain keeps its output, and notes what the chain's code has learnt from it.

use std::path::Path;

use super::phase::Incremental;
use crate::base::digest::{Digest, digest_of};
use crate::base::error::Result;
use crate::base::knowledge::{learnt, set_learnt};
use crate::chain::fingerprint::Fingerprint;
use crate::chain::schedule::{Completed, Schedule};
use crate::phases::input_files::InputFiles;
use crate::storage::trash::Trash;
use crate::storage::work::{PieceCache, Terms};

/// Completes a phase that reads datasets with these `origins`, and files with these `digests`. Returns the trash of its
/// output too.
pub(in crate::chain) fn complete_incrementally(
    schedule: Schedule<'_>,
    origins: Digest,
    digests: &[Digest],
) -> Result<(Completed, Trash)> {
    let Schedule { chain, job, name, code, inputs, .. } = schedule;
    let (jobs, stages) = (chain.site.folder.path(), chain.stages.borrow());
    let is_own = |path: &Path| path.starts_with(jobs) || stages.contains_key(path);
    let has_own = |input: &dyn InputFiles| input.paths().any(is_own);
    let given = Vec::from_iter(inputs.iter().filter(|input| input.paths().any(|path| !is_own(path))));
    let sources = Vec::from_iter(
        (0..code.steps()).map(|step| code.piecewise(step).filter(|source| !has_own(source.input()))),
    );
    let Fingerprint { before, strategy, format, .. } = schedule.fingerprint;
    let terms = Terms {
        declared: digest_of((
            chain.declared.get(),
            job,
            code.shows_splits().then_some(chain.config.split_size),
        )),
        reading: digest_of(Vec::from_iter(
            sources.iter().map(|source| source.map(|source| source.reading())),
        )),
        // The chain's own files are known only by their paths, so all that came before them counts.
        learnt: digest_of((
            learnt(),
            origins,
            inputs.iter().any(|input| has_own(&**input)).then_some(before),
        )),
        strategy,
        format,
    };
    // The next run goes on from here if the files have changed, and then needs what is in use now.
    if !given.is_empty() {
        chain.trash.keep_living();
    }
    let trash = chain.trash.handle();
    let (completed, read) = if !given.is_empty() && sources.iter().any(Option::is_some) {
        let (kept, piecewise) = (
            PieceCache::at(chain.site.reuse.next_folder(jobs, job, name)),
            Vec::from_iter(sources.iter().map(Option::is_some)),
        );
        let schedule = Schedule { keeps_output: true, ..schedule };
        let (completed, pieces) = Incremental { schedule, kept, terms, piecewise: &piecewise }.complete()?;
        // A file that was only touched leaves the pieces as they are, and so all later phases too.
        chain.lineage.set(digest_of((before, job, name, pieces)));
        chain.trash.keep_living();
        (completed, pieces)
    } else {
        let completed = schedule.complete()?;
        chain.site.reuse.add(given.iter().map(|input| input.stored_size()).sum(), completed.reused);
        let is_mapped = !given.is_empty() && !completed.reused;
        chain.site.reuse.explain(job, is_mapped.then_some("its source cannot be read file by file"));
        (completed, digest_of(digests))
    };
    set_learnt(digest_of((terms.declared, terms.reading, terms.learnt, name, read)));
    Ok((completed, trash))
}
