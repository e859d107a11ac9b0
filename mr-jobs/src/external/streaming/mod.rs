//! Runs a Hadoop Streaming command line, and writes the part files that Hadoop would.

mod aggregate;
mod arguments;
mod key_fields;
mod properties;
mod settings;

use mr_runtime::{Bytes, Chain, Input, Output, Result, Sort, Splitting};

use super::protocol::Rest;
use super::tasks::{MapOnly, MapToShuffle, Reduce};
use aggregate::Aggregate;
use arguments::Arguments;
use settings::{Reducer, Settings};

/// A parsed Hadoop Streaming job.
pub struct Streaming(Settings);

impl Streaming {
    /// Takes the words after `hadoop jar hadoop-streaming.jar`. What would change the result and is not supported is refused.
    pub fn parse(words: &[String]) -> Result<Self> {
        Settings::new(Arguments::parse(words)?).map(Self)
    }

    /// If `words` begin with an option of Hadoop's, how many of them are that option and its values.
    pub fn option_len(words: &[String]) -> Option<usize> {
        arguments::option_len(words)
    }

    /// The folder that `-output` names.
    pub fn output(&self) -> Output {
        Output::dir(&self.0.arguments.output)
    }

    /// Runs the job over the files that `-input` names.
    pub fn run(&self, chain: &Chain, output: &Output) -> Result<()> {
        let job = &self.0;
        let lines = Input::new(&job.arguments.inputs)?.raw_lines(b'\n').splitting(Splitting::PerFile);
        job.arguments.files.iter().for_each(|(path, _)| super::scripts::depend_on(chain, path));
        let rows = output.columns(["line"]);
        if job.reducers == 0 {
            return chain
                .job("streaming")
                .map_only_with(&lines, rows, |task| MapOnly::new(job, task))
                .map(drop);
        }
        let records = chain
            .job("map")
            .map_only_with(&lines, Sort::<Bytes, Rest>::new(), |task| MapToShuffle::new(job, task))?;
        let starts: Vec<_> = (1..job.reducers).map(u32::to_be_bytes).collect();
        let partitions =
            chain.job("reduce").merge(&records).partition_at(starts.iter().map(|start| &start[..]));
        match job.reducer {
            Reducer::Aggregate => partitions.reduce_with(rows, |task| Ok(Aggregate::new(job, task))),
            _ => partitions.reduce_with(rows, |task| Reduce::new(job, task).map(Reduce::silent_if_idle)),
        }
        .map(drop)
    }
}
