//! Turns the program's jobs into the runtime's.

use std::path::{Path, PathBuf};

use millrace::Session;
use mr_runtime::{Bytes, Emitter, Error, Key, Result, Shuffle, Store};

use super::exchange::{Orders, PairSink};
use super::held::{Held, Made};
use super::map::PythonMapper;
use super::pool::Pool;
use super::reduce::{NativeReducer, PythonReducer};
use super::request::{Code, Id, Job, Pairs, Source};
use super::sources::{Opened, with_source};
use super::table_jobs::{map_batches, map_rows};
use crate::codec::{Pair, Token, write_exact_key};
use crate::protocol::{Begin, Yields};

pub fn code_file(folder: &Path, id: Id) -> PathBuf {
    folder.join(format!("code-{id}"))
}

pub struct Jobs<'a> {
    session: &'a Session<'a>,
    folder: &'a Path,
    pool: Pool,
}

impl<'a> Jobs<'a> {
    pub fn new(session: &'a Session<'a>, folder: &'a Path) -> Self {
        Self { session, folder, pool: Pool::default() }
    }

    pub fn run(&self, job: &Job, held: &Held) -> Result<Made> {
        let chain = self.session.chain();
        chain.depends_on((
            job.shuffles,
            job.fold.map(|fold| fold as u8),
            job.is_secondary,
            job.partitions,
            job.yields,
            &job.sides,
        ));
        let open = |(at, (source, function)): (usize, &(Source, Option<String>))| {
            let opened = Opened::new(self.session, source, held)?;
            let orders = function.as_ref().map(|function| self.map_orders(job, function, (at, &opened)));
            Ok((opened, orders))
        };
        let sources = job.sources.iter().enumerate().map(open).collect::<Result<Vec<_>>>()?;
        let (false, [(opened, Some(orders))]) = (job.shuffles, &sources[..]) else {
            return self.shuffle(job, &sources).map(Made::Pairs);
        };
        let own = self.job(job);
        match job.yields {
            Yields::Rows => map_rows(own, opened, orders).map(Made::Table),
            Yields::Batches(rows) => {
                map_batches((chain, own), opened, orders.clone(), (rows, self.session.is_incremental()))
                    .map(Made::Table)
            }
            Yields::Pairs => {
                with_source!(opened, source => own.map_only_with(source.0, Store::new(), |task| {
                    PythonMapper::new(source, orders, false, task)
                }))
                .map(Made::Pairs)
            }
        }
    }

    fn job(&self, job: &Job) -> mr_runtime::Job<'_> {
        let has_functions = job.sources.iter().any(|(_, function)| function.is_some());
        self.session.chain().job(&job.name).slow_mapper(has_functions && !job.sees_tasks)
    }

    fn shuffle(&self, job: &Job, sources: &[(Opened, Option<Orders<'_>>)]) -> Result<Pairs> {
        let Job { fold, partitions, .. } = *job;
        let is_rdd = sources.iter().flat_map(|(_, orders)| orders).any(|orders| orders.begin.is_rdd);
        let begin = Begin { sides: 1, is_rdd, ..Begin::default() };
        let reducer = self.orders((job.id, &job.code), "reduce", begin);
        if job.is_secondary {
            let shuffle = self.map::<(Bytes, Bytes)>(job, sources)?.secondary_sort();
            let shuffle = partitions.into_iter().fold(shuffle, Shuffle::partition_by_hash);
            return shuffle.reduce_with(Store::new(), |task| PythonReducer::new(&reducer, None, task));
        }
        let mut shuffle =
            partitions.into_iter().fold(self.map::<Bytes>(job, sources)?, Shuffle::partition_by_hash);
        if let Some(fold) = fold {
            shuffle = shuffle.combine_varying(move |earlier, later| fold.add(earlier, later));
        }
        if job.reduces_in_python || job.combines_in_python {
            shuffle.reduce_with(Store::new(), |task| PythonReducer::new(&reducer, fold, task))
        } else {
            shuffle.reduce_with(Store::new(), |_| Ok(NativeReducer::new(fold)))
        }
    }

    /// Maps all of a job's sources into one shuffle.
    fn map<'s, K: Key>(
        &'s self,
        job: &Job,
        sources: &'s [(Opened, Option<Orders<'s>>)],
    ) -> Result<Shuffle<'s, K, Bytes>>
    where
        Emitter<K, Bytes>: PairSink,
    {
        let (mut shuffle, combines) = (self.job(job).shuffle(), job.combines_in_python);
        for source in sources {
            shuffle = match source {
                (opened, Some(orders)) => with_source!(opened, source => {
                    shuffle.map_with(source.0, move |task| PythonMapper::new(source, orders, combines, task))
                }),
                (Opened::Result(stored), None) => shuffle.map(&stored.pairs, |(key, value), out| {
                    out.take_one(key, value);
                    Ok(())
                }),
                (_, None) => return Err(Error::usage("lines and rows need a map function")),
            };
        }
        Ok(shuffle)
    }

    pub fn join(&self, name: &str, code: (Id, &Code), left: &Pairs, right: &Pairs) -> Result<Pairs> {
        let (chain, orders) =
            (self.session.chain(), self.orders(code, "reduce", Begin { sides: 2, ..Begin::default() }));
        let right = chain.job(format!("{name}: right side")).map(right, copy).sort()?;
        chain
            .job(name)
            .map(left, copy)
            .join_with(&right, Store::new(), |task| PythonReducer::new(&orders, None, task))
    }

    /// Pairs each value on the left with each of its key's values on the right.
    pub fn lookup(&self, name: &str, left: &Pairs, right: &Pairs, keeps_unmatched: bool) -> Result<Pairs> {
        let (mut stored, left) = (Vec::new(), self.session.chain().job(name).map(left, copy));
        left.lookup_all(right, Store::<Bytes, Bytes>::new(), move |key, value, found, out| {
            if found.is_some() || keeps_unmatched {
                let pair = Pair::new(key, value);
                stored.clear();
                write_exact_key(pair.exact_key, &mut stored);
                Token::Tuple(2).write(&mut stored);
                stored.extend_from_slice(pair.value);
                match found {
                    Some(found) => stored.extend_from_slice(Pair::new(key, found).value),
                    None => Token::None.write(&mut stored),
                }
                out.emit(key, &stored);
            }
            Ok(())
        })
    }

    fn map_orders(&self, job: &Job, function: &str, (at, source): (usize, &Opened)) -> Orders<'_> {
        let shows_record = matches!(source, Opened::Result(_) | Opened::Paths(_));
        let (is_rdd, side) =
            (matches!(source, Opened::Splits(..) | Opened::Partitions(_)), job.sides.get(at).copied());
        let Job { fold, is_secondary, yields, sees_tasks, .. } = *job;
        let begin = Begin {
            columns: source.columns(),
            shows_record,
            fold,
            is_secondary,
            is_rdd,
            side,
            yields,
            ..Begin::default()
        };
        let first_partition = if let Opened::Splits(_, first) = source { Some(*first) } else { None };
        Orders {
            sees_tasks: sees_tasks || is_rdd,
            first_partition,
            ..self.orders((job.id, &job.code), function, begin)
        }
    }

    fn orders(&self, (id, code): (Id, &Code), function: &str, begin: Begin) -> Orders<'_> {
        let file = code_file(self.folder, id);
        // A function may change the worker's current folder.
        let file = std::path::absolute(&file).unwrap_or(file);
        let begin = Begin { code: file.into(), function: function.into(), ..begin };
        Orders {
            pool: &self.pool,
            command: code.worker.decoded(),
            begin,
            sees_tasks: true,
            wants_task_number: code.wants_task_number,
            first_partition: None,
        }
    }
}

fn copy((key, value): (&[u8], &[u8]), out: &mut Emitter<Bytes, Bytes>) -> Result<()> {
    out.emit(key, value);
    Ok(())
}
