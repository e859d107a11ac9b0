//! Turns the program's jobs into the runtime's.

use std::path::{Path, PathBuf};

use millrace::Session;
use mr_runtime::{Bytes, Emitter, Error, Key, Lines, Names, RawLines, Result, Shuffle, Store, Table};

use super::exchange::{Orders, Sink};
use super::map::PythonMapper;
use super::pool::Pool;
use super::reduce::{NativeReducer, PythonReducer};
use super::request::{Code, Id, Job, Pairs, Source};
use crate::codec::{Pair, Token, write_exact_key};
use crate::protocol::Begin;

/// A function that finds the result with a number.
pub type Get<'a> = dyn Fn(Id) -> Result<Pairs> + 'a;

pub fn code_file(folder: &Path, id: Id) -> PathBuf {
    folder.join(format!("code-{id}"))
}

pub struct Jobs<'a> {
    session: &'a Session<'a>,
    folder: &'a Path,
    pool: Pool,
}

enum Opened {
    Lines(Lines),
    RawLines(RawLines),
    Rows(Box<Table>),
    Paths(Names),
    Result(Pairs),
}

/// Evaluates `$body` with `$source` bound to the opened source, whatever its type.
macro_rules! with_source {
    ($opened:expr, $source:ident => $body:expr) => {
        match $opened {
            Opened::Lines($source) => $body,
            Opened::RawLines($source) => $body,
            Opened::Rows(table) => {
                let $source = &**table;
                $body
            }
            Opened::Paths($source) => $body,
            Opened::Result($source) => $body,
        }
    };
}

impl<'a> Jobs<'a> {
    pub fn new(session: &'a Session<'a>, folder: &'a Path) -> Self {
        Self { session, folder, pool: Pool::default() }
    }

    pub fn run(&self, job: &Job, get: &Get<'_>) -> Result<Pairs> {
        let Job { shuffles, fold, combines_in_python, reduces_in_python, is_secondary, partitions, .. } =
            *job;
        let chain = self.session.chain();
        chain.depends_on((shuffles, fold.map(|fold| fold as u8), is_secondary, partitions));
        let open = |(source, function): &(Source, Option<String>)| {
            let opened = self.open(source, get)?;
            let orders = function.as_ref().map(|function| self.map_orders(job, function, &opened));
            Ok((opened, orders))
        };
        let sources = job.sources.iter().map(open).collect::<Result<Vec<_>>>()?;
        let reducer = self.orders((job.id, &job.code), "reduce", Begin { sides: 1, ..Begin::default() });

        if let (false, [(opened, Some(orders))]) = (shuffles, &sources[..]) {
            return with_source!(opened, source => chain.job(&job.name).map_only_with(source, Store::new(), |task| {
                PythonMapper::new(source, orders, false, task)
            }));
        } else if is_secondary {
            let shuffle = self.map::<(Bytes, Bytes)>(job, &sources)?.secondary_sort();
            let shuffle = partitions.into_iter().fold(shuffle, Shuffle::partition_by_hash);
            return shuffle.reduce_with(Store::new(), |task| PythonReducer::new(&reducer, None, task));
        }
        let mut shuffle =
            partitions.into_iter().fold(self.map::<Bytes>(job, &sources)?, Shuffle::partition_by_hash);
        if let Some(fold) = fold {
            shuffle = shuffle.combine_varying(move |earlier, later| fold.add(earlier, later));
        }
        if reduces_in_python || combines_in_python {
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
        Emitter<K, Bytes>: Sink,
    {
        let (mut shuffle, combines) = (self.session.chain().job(&job.name).shuffle(), job.combines_in_python);
        for source in sources {
            shuffle = match source {
                (opened, Some(orders)) => with_source!(opened, source => {
                    shuffle.map_with(source, move |task| PythonMapper::new(source, orders, combines, task))
                }),
                (Opened::Result(pairs), None) => shuffle.map(pairs, |(key, value), out| {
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

    fn open(&self, source: &Source, get: &Get<'_>) -> Result<Opened> {
        let chain = self.session.chain();
        // The runtime keeps track of a source's files and settings, and reuses what a mapper has made of each file.
        chain.isolate(|| chain.depends_on(source));
        Ok(match source {
            Source::Lines(words) => Opened::Lines(self.session.input(&words.decoded())?.lines()),
            Source::RawLines(words) => {
                Opened::RawLines(self.session.input(&words.decoded())?.raw_lines(b'\n'))
            }
            Source::Paths(words) => Opened::Paths(self.session.input(&words.decoded())?.names()),
            Source::Rows(words, columns) => {
                let input = self.session.input(&words.decoded())?;
                Opened::Rows(Box::new(match columns {
                    Some(names) => chain.named_columns(&input, names)?,
                    None => chain.all_columns(&input, &[""; 0])?,
                }))
            }
            &Source::Result(id) => Opened::Result(get(id)?),
        })
    }

    fn map_orders(&self, job: &Job, function: &str, source: &Opened) -> Orders<'_> {
        let columns = if let Opened::Rows(table) = source { Some(table.names().to_vec()) } else { None };
        let shows_record = matches!(source, Opened::Result(_) | Opened::Paths(_));
        let Job { fold, is_secondary, .. } = *job;
        self.orders(
            (job.id, &job.code),
            function,
            Begin { columns, shows_record, fold, is_secondary, ..Begin::default() },
        )
    }

    fn orders(&self, (id, code): (Id, &Code), function: &str, begin: Begin) -> Orders<'_> {
        let file = code_file(self.folder, id);
        // A function may change the worker's current folder.
        let file = std::path::absolute(&file).unwrap_or(file);
        let begin = Begin { code: file.into(), function: function.into(), ..begin };
        Orders { pool: &self.pool, command: code.worker.decoded(), begin }
    }
}

fn copy((key, value): (&[u8], &[u8]), out: &mut Emitter<Bytes, Bytes>) -> Result<()> {
    out.emit(key, value);
    Ok(())
}
