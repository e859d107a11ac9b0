//! What a command declares about its arguments, for the checks that apply to every command alike.
//!
//! Released command lines must keep running, so an option that can have no effect draws a warning and is not
//! refused. One that asks for what happens anyway, or that this input merely gives no occasion for, draws none.

use std::ffi::OsString;
use std::path::PathBuf;

use mr_runtime::Format;

use crate::paths::{PathRole, Paths};

/// The long names of some options, separated by spaces, and the reason why they have no effect.
pub type Finding = (String, String);

/// The kind of result that a command leaves.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum ResultKind {
    /// The command prints rows with named columns.
    #[default]
    Rows,
    /// The command passes on lines that have no columns to name.
    Lines,
    /// The command prints nothing, and writes a state, an index or a cache.
    Stored,
}

/// The facts of one command line. The defaults are those of a job that prints rows and uses every option.
#[derive(Default)]
pub struct Facts {
    /// The words that name the command, such as `lsh build`.
    pub name: String,
    pub paths: Paths,
    /// The roles for which `--field` takes a column.
    pub roles: &'static [&'static str],
    pub result: ResultKind,
    /// Whether the command reads tables, and so can take an earlier step's rows with their columns.
    pub reads_tables: bool,
    /// Whether the command gives a [plan](crate::command::Command::plan), which a chain may fuse with its neighbours'.
    pub is_plan: bool,
    /// Whether each of the command's inputs is a table of its own.
    pub reads_inputs_apart: bool,
    /// The options that may name the columns of any of those.
    pub about_all_inputs: &'static [&'static str],
    /// Whether the result has cells of CSV or TSV.
    pub writes_cells: bool,
    /// The format that the ending of the parts sets for the command's rows.
    pub part_format: Option<Format>,
    /// Whether `-o` names a file for the result.
    pub writes_file: bool,
    /// Whether tasks may wait for the user's commands, and so gain from more threads than there are cores.
    pub runs_commands: bool,
    /// Whether the result is synced even without `--sync`.
    pub always_syncs: bool,
    /// The options that have no effect.
    pub unused: Vec<Finding>,
    /// The options that have no effect where the command has a chain of its own, and is no step.
    pub unused_alone: Vec<Finding>,
    /// A warning that the name after `-o` promises another format than the one that is written.
    pub misnamed_output: Option<String>,
    /// The ids of the arguments that may differ when a work folder is resumed. They say where things go or how
    /// fast, or the runtime and the chain file keep track of what depends on them.
    pub incidental: Vec<&'static str>,
    /// The part of an incidental argument that must not differ, and what messages call it.
    pub essential: Option<(&'static str, Vec<OsString>)>,
}

impl Facts {
    /// Declares the paths that were given to an option.
    pub fn paths<'a>(
        &mut self,
        role: PathRole,
        option: &'static str,
        paths: impl IntoIterator<Item = &'a PathBuf>,
    ) -> &mut Self {
        paths.into_iter().for_each(|path| self.paths.add(role, option, path));
        self
    }

    /// Declares the ids of incidental arguments, separated by spaces.
    pub fn incidental(&mut self, ids: &'static str) -> &mut Self {
        self.incidental.extend(ids.split(' '));
        self
    }

    pub fn roles(&mut self, roles: &'static [&'static str]) -> &mut Self {
        self.roles = roles;
        self
    }

    pub fn result(&mut self, kind: ResultKind) -> &mut Self {
        self.result = kind;
        self
    }

    /// Declares that `options`, separated by spaces, have no effect. Of several reasons, the first is told.
    pub fn unused(&mut self, options: &str, why: &str) -> &mut Self {
        self.unused.push((options.into(), why.into()));
        self
    }

    pub fn unused_if(&mut self, holds: bool, options: &str, why: &str) -> &mut Self {
        if holds { self.unused(options, why) } else { self }
    }

    pub fn unused_alone_if(&mut self, holds: bool, options: &str, why: &str) {
        self.unused_alone.extend(holds.then(|| (options.into(), why.into())));
    }

    /// Declares a command on tables, whose own options name the columns.
    pub fn on_tables(&mut self) -> &mut Self {
        (self.reads_tables, self.is_plan) = (true, true);
        self.unused("field", &format!("{} names its columns in its own options", self.name))
    }

    pub fn reads_no_text(&mut self) -> &mut Self {
        let options =
            "encoding delimiter field input-header normalize skip-bad rejects split-size incremental";
        self.unused(options, &format!("{} reads no text here", self.name))
    }

    pub fn reads_no_columns(&mut self, options: &str) -> &mut Self {
        self.unused(options, &format!("{} reads no columns", self.name))
    }

    pub fn takes_bytes(&mut self) -> &mut Self {
        self.unused("encoding normalize", &format!("{} takes bytes as they come", self.name))
    }

    pub fn takes_any_line(&mut self) -> &mut Self {
        self.unused("skip-bad rejects", &format!("no record is bad for {}", self.name))
    }
}

/// Writes a warning for each option that `is_given`, with the first of its reasons.
pub fn warnings<'a>(
    findings: impl IntoIterator<Item = &'a Finding>,
    is_given: impl Fn(&str) -> bool,
) -> Vec<String> {
    let mut told = std::collections::HashSet::new();
    let each = findings.into_iter().flat_map(|(names, why)| names.split(' ').map(move |name| (name, why)));
    each.filter(|&(name, _)| is_given(name) && told.insert(name))
        .map(|(name, why)| format!("--{name} has no effect: {why}"))
        .collect()
}
