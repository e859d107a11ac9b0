//! A parsed command line, for the checks that apply to every command alike.

use clap::parser::ValueSource;
use clap::{ArgMatches, Command};
use mr_runtime::{Error, Result};

use crate::facts::Facts;

/// The arguments of one subcommand with its definition. Options are addressed by their long names.
pub struct CommandLine {
    command: Command,
    pub matches: ArgMatches,
    pub facts: Facts,
}

impl CommandLine {
    /// Descends from the definition and the matches of `mr` itself to those of the innermost subcommand.
    pub fn new(root: &Command, mut matches: ArgMatches) -> Self {
        let (mut command, mut words) = (root, Vec::new());
        while let Some((word, inner)) = matches.remove_subcommand() {
            (command, matches) = (command.find_subcommand(&word).unwrap_or(command), inner);
            words.push(word);
        }
        Self { command: command.clone(), matches, facts: Facts { name: words.join(" "), ..Facts::default() } }
    }

    /// Returns the option's id, if the user gave it. A default does not count.
    fn given(&self, name: &str) -> Option<&str> {
        let is_named = |option: &&clap::Arg| option.get_long().unwrap_or(option.get_id().as_str()) == name;
        let id = self.command.get_arguments().find(is_named)?.get_id().as_str();
        (self.matches.value_source(id) == Some(ValueSource::CommandLine)).then_some(id)
    }

    pub fn has(&self, name: &str) -> bool {
        self.given(name).is_some()
    }

    /// Refuses a role that the command does not have. A command without any only warns of `--field`.
    pub fn check_roles(&self) -> Result<()> {
        let Facts { name, roles, .. } = &self.facts;
        let fields = self.given("field").and_then(|id| self.matches.get_many::<(String, String)>(id));
        match fields.into_iter().flatten().find(|(role, _)| !roles.is_empty() && !roles.contains(&&**role)) {
            Some((role, _)) => Err(Error::usage(format_args!(
                "{name} has no role {role:?}: --field takes {}",
                roles.join(", ")
            ))),
            None => Ok(()),
        }
    }
}
