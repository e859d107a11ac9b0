//! The results that the program holds, and the dispatch of the requests that make or use them.

use std::collections::HashMap;
use std::path::Path;

use millrace::Session;
use mr_runtime::{Error, Result};

use super::jobs::Jobs;
use super::request::{Answer, Id, Pairs, Request, Run};
use super::{cells, commands};

pub struct Results<'a> {
    session: &'a Session<'a>,
    jobs: Jobs<'a>,
    held: HashMap<Id, Pairs>,
}

impl<'a> Results<'a> {
    pub fn new(session: &'a Session<'a>, folder: &'a Path) -> Self {
        Self { session, jobs: Jobs::new(session, folder), held: HashMap::new() }
    }

    pub fn get(&self, id: Id) -> Result<Pairs> {
        self.held.get(&id).cloned().ok_or_else(|| Error::usage("the result is no longer there"))
    }

    /// A job's fingerprint covers all that it takes from earlier ones, unless it opens a file that they have written.
    pub fn make(&mut self, request: &Request) -> Result<Answer> {
        let chain = self.session.chain();
        match request {
            Request::DependOn(_) | Request::Write { .. } | Request::Run(Run { output: Some(_), .. }) => {
                self.carry_out(request)
            }
            _ => chain.isolate(|| self.carry_out(request)),
        }
    }

    fn carry_out(&mut self, request: &Request) -> Result<Answer> {
        let (chain, get) = (self.session.chain(), |id| self.get(id));
        request.code().into_iter().for_each(|(_, code)| chain.depends_on(&code.fingerprint));
        let (id, (pairs, answer)) = match request {
            Request::Job(job) => (job.id, with_answer(self.jobs.run(job, &get)?)),
            &Request::Join { id, ref name, left, right, ref code } => {
                chain.depends_on((left, right));
                (id, with_answer(self.jobs.join(name, (id, code), &get(left)?, &get(right)?)?))
            }
            &Request::Lookup { id, ref name, left, right, keeps_unmatched } => {
                chain.depends_on((left, right, keeps_unmatched));
                (id, with_answer(self.jobs.lookup(name, &get(left)?, &get(right)?, keeps_unmatched)?))
            }
            Request::Run(run) => (run.id, commands::run(self.session, run, &get)?),
            &Request::Write { id, ref output, ref columns, as_lines } => {
                let output = self.session.output(&output.decoded())?;
                chain.depends_on(id);
                return cells::write(chain, &get(id)?, &output, columns.as_deref(), as_lines)
                    .map(|()| Answer::default());
            }
            Request::DependOn(digest) => {
                chain.depends_on(digest);
                return Ok(Answer::default());
            }
            Request::Release(ids) => {
                self.held.retain(|id, _| !ids.contains(id));
                return Ok(Answer::default());
            }
        };
        self.held.extend(pairs.map(|pairs| (id, pairs)));
        Ok(answer)
    }

    /// Ends the workers, but releases no result, so that a work folder still has them once a later job is edited.
    pub fn keep(self) {
        std::mem::forget(self.held);
    }
}

fn with_answer(pairs: Pairs) -> (Option<Pairs>, Answer) {
    let answer = Answer::of(&pairs);
    (Some(pairs), answer)
}
