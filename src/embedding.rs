//! A chain with the options, checks, progress and reports of `mr`, for a program that makes up its jobs as it goes.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::{Args, Command};
use mr_runtime::{Chain, Format, Input, Output, Result};

use crate::chain_file::{Argument, Step};
use crate::command_line::CommandLine;
use crate::commands::CATALOG;
use crate::facts::Facts;
use crate::options::{JobOptions, OutputOptions, RunOptions};
use crate::paths::Paths;
use crate::session::Context;
use crate::store_options::StoreOptions;
use crate::usage::usage_error;

/// A running chain. Its methods take the words of a command line.
pub struct Session<'a> {
    chain: &'a Chain,
    options: &'a RunOptions,
    line: &'a CommandLine,
}

impl Session<'_> {
    /// Calls `jobs` as [`Chain::run`] does, under the options that every job of `mr` takes.
    pub fn run(options: &[OsString], jobs: impl Fn(&Session<'_>) -> Result<()>) -> Result<()> {
        let (options, line) = &parse(options, RunOptions::declare)?;
        StoreOptions::apply(line);
        options.chain(Context::Alone(line), Output::file("/dev/null"), |chain, _| {
            jobs(&Session { chain, options, line })
        })
    }

    /// The chain, for jobs of the program's own.
    pub fn chain(&self) -> &Chain {
        self.chain
    }

    /// The name of the phase that this process is running, the bytes that it has read, and those that it will read.
    pub fn progress() -> Option<(String, u64, Option<u64>)> {
        crate::console::progress()
    }

    /// Tells whether the chain keeps what each input file gave.
    pub fn is_incremental(&self) -> bool {
        self.options.incremental
    }

    /// Tells whether the chain's files outlive it.
    pub fn has_work_folder(&self) -> bool {
        self.options.work_folder().is_some()
    }

    /// Makes an input of paths and the options for reading them.
    pub fn input(&self, words: &[OsString]) -> Result<Input> {
        let JobOptions { inputs, mut run, .. } = parse(words, |_, _| ())?.0;
        self.options.check_inputs(Context::Alone(self.line), inputs.iter().map(PathBuf::as_path))?;
        run.memory = self.options.memory;
        run.input(&inputs)
    }

    /// Makes an output, whose format follows its name, and checks that it can be written.
    pub fn output(&self, words: &[OsString]) -> Result<Output> {
        let (options, line) = parse(words, OutputOptions::declare)?;
        self.check_paths(&line)?;
        let output = options.output_like(Format::Tsv, None, false)?.stay_if_current();
        self.chain.check_output(&output).map(|()| output)
    }

    /// Makes a step that runs one of the commands, and checks it as `mr run` would.
    pub fn step(
        &self,
        job: &str,
        inputs: Vec<Argument>,
        options: Vec<(String, Option<Argument>)>,
    ) -> Result<Step> {
        let step = Step::alone(&CATALOG, job, inputs, options);
        step.check(self.chain)?;
        step.command_line().into_iter().try_for_each(|line| self.check_paths(line)).map(|()| step)
    }

    fn check_paths(&self, line: &CommandLine) -> Result<()> {
        let mut paths = Paths::default();
        [self.line, line].into_iter().for_each(|line| paths.extend(&line.facts.paths, false));
        paths.check(self.options.budget())
    }
}

fn parse<T: Args>(words: &[OsString], declare: fn(&T, &mut Facts)) -> Result<(T, CommandLine)> {
    let command = T::augment_args(Command::new("chain").no_binary_name(true));
    let matches = command.clone().try_get_matches_from(words).map_err(usage_error)?;
    let options = T::from_arg_matches(&matches).map_err(usage_error)?;
    let mut line = CommandLine::new(&command, matches);
    line.facts.name = "chain".into();
    declare(&options, &mut line.facts);
    Ok((options, line))
}
