//! Makes a parser of a list of commands.

use std::ffi::OsString;

use clap::error::{ErrorKind, Result};
use clap::{ArgMatches, Args};

use crate::command::{Command, StepRules};
use crate::command_line::CommandLine;

/// The commands of `mr`. They are handed to `mr run`, which is one of them and so cannot import them.
pub struct Catalog {
    pub about: &'static str,
    /// The first word of each name of two words, with its help.
    pub groups: &'static [(&'static str, &'static str)],
    pub entries: &'static [Entry],
}

/// A command before its arguments are parsed.
pub struct Entry {
    pub name: &'static str,
    pub define: fn(clap::Command) -> clap::Command,
    pub parse: fn(&ArgMatches) -> Result<Box<dyn Command>>,
    step_rules: fn() -> StepRules,
}

/// Lists the command `C` under a name of one or two words.
pub const fn entry<C: Command + Args + 'static>(name: &'static str) -> Entry {
    Entry {
        name,
        define: C::augment_args,
        parse: |matches| Ok(Box::new(C::from_arg_matches(matches)?)),
        step_rules: C::step_rules,
    }
}

impl Catalog {
    /// Builds the definition of the whole command line.
    pub fn definition(&self) -> clap::Command {
        let parent = |name: &'static str, about: &'static str| {
            clap::Command::new(name).about(about).subcommand_required(true).arg_required_else_help(true)
        };
        let mut root = parent("mr", self.about).version(env!("CARGO_PKG_VERSION")).max_term_width(110);
        for entry in self.entries {
            let (first, last) = entry.name.split_once(' ').unwrap_or(("", entry.name));
            let command = (entry.define)(clap::Command::new(last));
            root = match self.groups.iter().find(|(name, _)| *name == first) {
                None => root.subcommand(command),
                Some(&(name, about)) if root.find_subcommand(name).is_none() => {
                    root.subcommand(parent(name, about).subcommand(command))
                }
                Some(_) => root.mut_subcommand(first, |group| group.subcommand(command)),
            };
        }
        root
    }

    /// Parses a command line that begins with `mr`.
    pub fn parse(&self, words: Vec<OsString>) -> Result<(Box<dyn Command>, CommandLine)> {
        let root = self.definition();
        let mut line = CommandLine::new(&root, root.clone().try_get_matches_from(words)?);
        let entry = self.find(&line.facts.name).ok_or(clap::Error::new(ErrorKind::InvalidSubcommand))?;
        let command = (entry.parse)(&line.matches)?;
        command.declare(&mut line.facts);
        Ok((command, line))
    }

    /// Returns the rules of the command that a step's `job` names.
    pub fn step_rules(&self, job: &str) -> StepRules {
        self.find(job).map(|entry| (entry.step_rules)()).unwrap_or_default()
    }

    fn find(&self, name: &str) -> Option<&Entry> {
        self.entries.iter().find(|entry| entry.name.split(' ').eq(name.split_whitespace()))
    }
}
