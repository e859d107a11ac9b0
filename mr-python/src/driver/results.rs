//! The dispatch of the requests that make or use results.

use std::path::Path;

use millrace::Session;
use mr_runtime::{Error, Result};

use super::held::{Held, Made};
use super::jobs::{Jobs, code_file};
use super::partitions::{self, Partitions};
use super::request::{Answer, Request, Run};
use super::sources::Opened;
use super::{cells, commands, feed, table_jobs};

pub struct Results<'a> {
    session: &'a Session<'a>,
    folder: &'a Path,
    jobs: Jobs<'a>,
    pub held: Held,
}

impl<'a> Results<'a> {
    pub fn new(session: &'a Session<'a>, folder: &'a Path) -> Self {
        Self { session, folder, jobs: Jobs::new(session, folder), held: Held::default() }
    }

    /// A job's fingerprint covers all that it takes from earlier ones, unless it opens a file that they have written.
    pub fn make(&mut self, request: &Request) -> Result<Answer> {
        let chain = self.session.chain();
        match request {
            Request::DependOn(_)
            | Request::Write { .. }
            | Request::WriteParts { .. }
            | Request::Run(Run { output: Some(_), .. }) => self.carry_out(request),
            _ => chain.isolate(|| self.carry_out(request)),
        }
    }

    fn carry_out(&mut self, request: &Request) -> Result<Answer> {
        let (chain, held) = (self.session.chain(), &self.held);
        request.code().into_iter().for_each(|(_, code)| chain.depends_on(&code.fingerprint));
        let (id, made) = match request {
            Request::Job(job) => (job.id, self.jobs.run(job, held)?),
            &Request::Join { id, ref name, left, right, ref code } => {
                chain.depends_on((left, right));
                (id, Made::Pairs(self.jobs.join(name, (id, code), &held.pairs(left)?, &held.pairs(right)?)?))
            }
            &Request::Lookup { id, ref name, left, right, keeps_unmatched } => {
                chain.depends_on((left, right, keeps_unmatched));
                (
                    id,
                    Made::Pairs(self.jobs.lookup(
                        name,
                        &held.pairs(left)?,
                        &held.pairs(right)?,
                        keeps_unmatched,
                    )?),
                )
            }
            &Request::Load { id, ref schema, .. } => {
                (id, feed::load(chain, &code_file(self.folder, id), schema.as_deref())?)
            }
            &Request::Table { id, ref source } => match Opened::new(self.session, source, held)? {
                Opened::Rows(rows, _) => (id, Made::Table(table_jobs::read(chain, &rows, None)?)),
                _ => return Err(Error::usage("only rows can become a table")),
            },
            Request::Run(run) => {
                let (made, answer) = commands::run(self.session, run, held)?;
                self.held.0.extend(made.map(|made| (run.id, made)));
                return Ok(answer);
            }
            &Request::Write { id, ref output, ref columns, as_lines } => {
                let output = self.session.output(&output.decoded())?;
                chain.depends_on(id);
                match held.get(id)? {
                    Made::Pairs(pairs) => cells::write(chain, &pairs, &output, columns.as_deref(), as_lines)?,
                    Made::Table(table) => table_jobs::write(chain, table, &output, columns.as_deref())?,
                }
                return Ok(Answer::default());
            }
            &Request::WriteParts { id, ref layout, ref output } => {
                chain.depends_on((id, layout));
                let parts = Partitions { pairs: held.pairs(id)?, layout: layout.clone(), are_apart: true };
                return partitions::write(chain, &parts, &self.session.output(&output.decoded())?)
                    .map(|()| Answer::default());
            }
            &Request::CountPartitions(id) => {
                chain.depends_on(id);
                return Ok(Answer {
                    counts: partitions::count(chain, &held.pairs(id)?)?,
                    ..Answer::default()
                });
            }
            Request::CountSplits(words, least) => {
                let splits = self.session.input(&words.decoded())?.lines().count_hadoop_splits(*least)?;
                return Ok(Answer { records: Some(splits as u64), ..Answer::default() });
            }
            Request::CheckOutput(words) => {
                return self.session.output(&words.decoded()).map(|_| Answer::default());
            }
            Request::DependOn(digest) => {
                chain.depends_on(digest);
                return Ok(Answer::default());
            }
            Request::Release(ids) => {
                let released = Vec::from_iter(ids.iter().filter_map(|id| self.held.0.remove(id)));
                // A work folder keeps every result, since any later job may be edited and run again.
                if self.session.has_work_folder() {
                    std::mem::forget(released);
                }
                return Ok(Answer::default());
            }
        };
        let answer = made.answer();
        self.held.0.insert(id, made);
        answer
    }

    /// Ends the workers, but releases no result, so that a work folder still has them once a later job is edited.
    pub fn keep(self) {
        std::mem::forget(self.held);
    }
}
