//! One step of a chain file, whose command line is put together once its inputs exist.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::{fmt, fs};

use clap::Args;
use mr_runtime::{Chain, Error, Input, Output, Result};

use super::condition::Condition;
use crate::catalog::Catalog;
use crate::command::{Command, Context, OutputOptions, ResultKind, RunOptions, StepRules};
use crate::command_line::CommandLine;
use crate::facts;
use crate::usage::usage_error;

/// An input of a step, or the value of one of its options.
pub enum Argument {
    /// A path or a value, as it is.
    Text(String),
    /// The output of the earlier step with this name.
    Step(String),
    /// `NAME=@step`: a variable, and the step whose output it is set to.
    Variable(String, String),
}

impl Argument {
    fn step(&self) -> Option<&str> {
        match self {
            Self::Text(_) => None,
            Self::Step(name) | Self::Variable(_, name) => Some(name),
        }
    }
}

/// A command with its inputs and options, which runs within a chain.
pub struct Step {
    pub(crate) catalog: &'static Catalog,
    pub(crate) name: String,
    /// The file and line of the step's `job`, for messages.
    pub(crate) location: String,
    pub(crate) job: String,
    pub(crate) rules: StepRules,
    /// The cache of [`Self::command_line`].
    pub(crate) line: OnceLock<Option<CommandLine>>,
    pub(crate) inputs: Vec<Argument>,
    /// The options, each as its name, its value unless it is a flag, and its file and line.
    pub(crate) options: Vec<(String, Option<Argument>, String)>,
    /// The chain file's parameters, each as `NAME=VALUE`.
    pub(crate) params: Vec<String>,
    pub(crate) repeat: u32,
    pub(crate) until: Option<Condition>,
}

/// A function that returns the output of the earlier step with a given name.
pub type PathOf<'a> = dyn Fn(&str) -> Option<PathBuf> + 'a;

impl Step {
    /// The limit on the rounds of a step that has a condition and no count.
    pub(crate) const MOST_ROUNDS: u32 = 1000;

    /// Makes a step that no chain file holds.
    pub(crate) fn alone(
        catalog: &'static Catalog,
        job: &str,
        inputs: Vec<Argument>,
        options: Vec<(String, Option<Argument>)>,
    ) -> Self {
        let options = options.into_iter().map(|(name, value)| (name, value, job.into())).collect();
        let (name, location, rules) = (job.into(), job.into(), catalog.step_rules(job));
        Self {
            catalog,
            name,
            location,
            job: job.into(),
            rules,
            line: OnceLock::new(),
            inputs,
            options,
            params: Vec::new(),
            repeat: 1,
            until: None,
        }
    }

    /// The step's inputs and the values of its options.
    pub(crate) fn arguments(&self) -> impl Iterator<Item = &Argument> {
        self.inputs.iter().chain(self.options.iter().filter_map(|(_, value, _)| value.as_ref()))
    }

    pub(crate) fn reads(&self, step: &str) -> bool {
        self.arguments().any(|word| word.step() == Some(step))
    }

    /// Tells whether the step writes a state, an index or a cache instead of rows.
    pub fn stores(&self) -> bool {
        self.command_line().is_some_and(|line| line.facts.result == ResultKind::Stored)
    }

    /// Tells whether the step's rows have named columns, and are not just lines.
    pub fn has_columns(&self) -> bool {
        self.command_line().is_some_and(|line| line.facts.result == ResultKind::Rows) || self.reads_tables()
    }

    /// Tells whether the step can take an earlier one's rows with their columns.
    pub fn reads_tables(&self) -> bool {
        self.command_line().is_some_and(|line| line.facts.reads_tables)
    }

    /// The roles for which the step's workload takes columns.
    pub fn roles(&self) -> &[&str] {
        self.command_line().map_or(&[], |line| line.facts.roles)
    }

    /// Tells whether the step needs its input as a file of text, since it cuts up lines or names their file.
    pub(crate) fn needs_files(&self) -> bool {
        self.command_line().is_some_and(|line| line.has("pattern") || line.has("file-column"))
    }

    /// Tells whether the first round, or else a later one, reads an input that cannot be read twice.
    pub(crate) fn reads_a_pipe(&self, in_first_round: bool) -> bool {
        let is_pipe = |word: &Argument| {
            let is_special =
                |path: &String| fs::metadata(path).is_ok_and(|file| !file.is_file() && !file.is_dir());
            matches!(word, Argument::Text(path) if path == "-" || is_special(path))
        };
        let values = self.options.iter().filter_map(|(_, value, _)| value.as_ref());
        (in_first_round && self.inputs.is_empty())
            || self.inputs.iter().skip((!in_first_round).into()).chain(values).any(is_pipe)
    }

    /// Finds what it can of the step's mistakes without running a job or reading standard input.
    pub(crate) fn check(&self, chain: &Chain) -> Result<()> {
        let mistake =
            |location: &str, cause: &dyn fmt::Display| Error::usage(format_args!("{location}: {cause}"));
        let all = self.catalog.definition();
        let command =
            self.job.split_whitespace().try_fold(&all, |command, word| command.find_subcommand(word));
        // Only a command that runs jobs has a memory budget.
        let command =
            command.filter(|command| command.get_arguments().any(|option| option.get_id() == "memory"));
        let command = command.filter(|_| !self.rules.is_forbidden);
        let command = command.ok_or_else(|| {
            mistake(&self.location, &format_args!("there is no job {:?} for a step", self.job))
        })?;

        let has = |command: &clap::Command, name: &str| {
            command.get_arguments().any(|option| option.get_long() == Some(name))
        };
        let common = OutputOptions::augment_args(RunOptions::augment_args(clap::Command::new("")));
        for (name, _, location) in &self.options {
            if !has(command, name) {
                return Err(mistake(location, &format_args!("{} has no option {name:?}", self.job)));
            } else if has(&common, name)
                && !RunOptions::OF_READING.contains(&name.as_str())
                && !self.rules.allows_common_options
            {
                return Err(mistake(
                    location,
                    &format_args!("{name:?} holds for the whole chain: give it to `mr run`"),
                ));
            }
        }
        for input in self.inputs.iter().filter(|_| !self.rules.inputs_are_words) {
            if let Argument::Text(path) = input {
                Input::new([path]).map_err(|cause| mistake(&self.location, &cause))?;
            }
        }
        let nothing = Path::new("/dev/null");
        let mut words = self.words(None, &|_| Some(nothing.into()));
        if command.get_arguments().any(|option| option.get_id() == "inputs") {
            words.splice(words.len() - self.inputs.len().., [nothing.into()]);
        }
        if let Some(line) = self.command_line() {
            line.check_roles().map_err(|cause| mistake(&self.location, &cause))?;
            warnings(line)
                .iter()
                .for_each(|warning| chain.warn(format_args!("step {}: {warning}", self.name)));
        }
        self.parse(words.clone()).map_err(|cause| mistake(&self.location, &cause))?;
        // An earlier step's columns are not known yet, so the options that may name them are left out.
        if let Some(line) =
            self.command_line().filter(|_| self.inputs.iter().any(|input| matches!(input, Argument::Step(_))))
        {
            let prefixes =
                Vec::from_iter(line.facts.about_all_inputs.iter().map(|name| format!("--{name}=")));
            words.retain(|word| {
                !prefixes.iter().any(|prefix| word.as_encoded_bytes().starts_with(prefix.as_bytes()))
            });
        }
        chain
            .check(|| self.parse(words)?.run(Context::Step(chain, &Output::file(nothing))))
            .map_err(|cause| mistake(&self.location, &cause))
    }

    /// Returns the step's command line, with stand-ins for the earlier steps. `check` reports one that does
    /// not parse.
    pub(crate) fn command_line(&self) -> Option<&CommandLine> {
        let parse = || self.catalog.parse(self.words(None, &|_| Some("/dev/null".into())));
        self.line.get_or_init(|| parse().ok().map(|(_, line)| line)).as_ref()
    }

    /// Parses the step's command for a run, and makes the chain's next jobs depend on its words.
    pub(crate) fn command(
        &self,
        chain: &Chain,
        first_input: Option<&Path>,
        path_of: &PathOf<'_>,
    ) -> Result<Box<dyn Command>> {
        let words = self.words(first_input, path_of);
        let files = if self.rules.inputs_are_words { 0 } else { self.inputs.len() };
        let (settings, files) = words.split_at(words.len() - files);
        chain.depends_on(settings);
        // What a mapper makes of one file does not depend on the list of them.
        chain.isolate(|| chain.depends_on(files));
        self.parse(words)
    }

    fn parse(&self, words: Vec<OsString>) -> Result<Box<dyn Command>> {
        self.catalog.parse(words).map(|(command, _)| command).map_err(usage_error)
    }

    /// Runs the command. `first_input` stands in for its first input, as in a later round.
    pub fn run(
        &self,
        chain: &Chain,
        first_input: Option<&Path>,
        path_of: &PathOf<'_>,
        output: &Output,
    ) -> Result<()> {
        let command = self.command(chain, first_input, path_of);
        let ran = command.and_then(|command| command.run(Context::Step(chain, output)));
        ran.map_err(|error| error.within(format_args!("step {}", self.name)))
    }

    fn words(&self, first_input: Option<&Path>, path_of: &PathOf<'_>) -> Vec<OsString> {
        let text = |word: &Argument| match word {
            Argument::Text(text) => OsString::from(text),
            Argument::Step(name) => path_of(name).unwrap_or_default().into(),
            Argument::Variable(variable, name) => {
                // In a later round, the step that was the first input stands for the round before.
                let path = first_input.filter(|_| self.inputs.first().and_then(Argument::step) == Some(name));
                let path = path.map(Path::to_owned).or_else(|| path_of(name)).unwrap_or_default();
                [format!("{variable}=").into(), path.into_os_string()].into_iter().collect()
            }
        };
        let mut words: Vec<OsString> =
            ["mr"].into_iter().chain(self.job.split_whitespace()).map(Into::into).collect();
        if let Some(option) = self.rules.parameter_option {
            words.extend(self.params.iter().map(|param| format!("--{option}={param}").into()));
        }
        for (name, value, _) in &self.options {
            let value = value.iter().flat_map(|value| ["=".into(), text(value)]);
            words.push([format!("--{name}").into()].into_iter().chain(value).collect());
        }
        words.push("--".into());
        words.extend(
            first_input
                .map(Into::into)
                .into_iter()
                .chain(self.inputs.iter().skip(first_input.is_some().into()).map(text)),
        );
        words
    }
}

/// Returns the warnings for a step, which takes most common options from the chain.
fn warnings(line: &CommandLine) -> Vec<String> {
    let common = RunOptions::augment_args(clap::Command::new(""));
    let names = common.get_arguments().filter_map(clap::Arg::get_long);
    let names = Vec::from_iter(names.filter(|name| !RunOptions::OF_READING.contains(name)));
    let of_chain = (names.join(" "), "it holds for the whole chain, so give it to `mr run`".into());
    facts::warnings(line.facts.unused.iter().chain([&of_chain]), |name| line.has(name))
}

impl fmt::Display for Argument {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Text(text) => write!(f, "{text:?}"),
            Self::Step(name) => write!(f, "@{}", name.escape_debug()),
            Self::Variable(variable, name) => {
                write!(f, "{}=@{}", variable.escape_debug(), name.escape_debug())
            }
        }
    }
}

impl fmt::Display for Step {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: mr {}", self.name.escape_debug(), self.job)?;
        for (name, value, _) in &self.options {
            write!(f, " --{name}")?;
            value.iter().try_for_each(|value| write!(f, " {value}"))?;
        }
        self.inputs.iter().try_for_each(|input| write!(f, " {input}"))?;
        match &self.until {
            Some(until) => write!(f, " (until {until}, at most {} times)", self.repeat),
            None if self.repeat > 1 => write!(f, " ({} times)", self.repeat),
            None => Ok(()),
        }
    }
}
