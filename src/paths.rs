//! Lists every path that a command reads or writes, and checks that writing one destroys no other.

use std::fs::Metadata;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use mr_runtime::{Error, Input, Output, Result, is_hidden, is_url};

/// The use that a command makes of a path.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum PathRole {
    /// Jobs read the path. The result may replace it, since the result appears only at the end.
    Input,
    /// The file lists the inputs, which the command adds once it has read the list.
    InputList,
    /// The path is in use and must not be replaced, as a chain file, a script or the temporary folder is.
    Protected,
    /// The path is the result, which is a file or a folder that is replaced whole.
    Result,
    /// The path is a further file that is written, such as the statistics.
    Report,
    /// The path is a folder that holds a state or an index in the named file. Several steps of a chain may
    /// share it.
    Stored(&'static str),
    Cache,
    NewCache,
    WorkFolder,
}

impl PathRole {
    fn writes(self) -> bool {
        !matches!(self, Self::Input | Self::InputList | Self::Protected | Self::Cache)
    }

    fn may_share(self, other: Self) -> bool {
        match (self, other) {
            (Self::Result | Self::NewCache, Self::Input) | (Self::NewCache, Self::Cache | Self::NewCache) => {
                true
            }
            (Self::Cache, Self::Stored(_)) => true,
            (Self::Stored(_), _) | (Self::WorkFolder, _) => self == other,
            _ => false,
        }
    }
}

/// The paths of one command line, each with the option that named it.
#[derive(Debug, Default, Clone)]
pub struct Paths(Vec<(PathRole, &'static str, PathBuf)>);

impl Paths {
    pub fn add(&mut self, role: PathRole, option: &'static str, path: impl Into<PathBuf>) {
        self.0.push((role, option, path.into()));
    }

    /// Adds the inputs that a command takes as operands. Without those or a list of them, it reads standard input.
    pub fn add_inputs(&mut self, inputs: &[PathBuf]) {
        inputs.iter().for_each(|path| self.add(PathRole::Input, "the input", path));
        if inputs.is_empty() && !self.0.iter().any(|(role, ..)| *role == PathRole::InputList) {
            self.add(PathRole::Input, "the input", "-");
        }
    }

    /// Adds the words of a shell command that are existing files with a script's extension. Any other word may
    /// match one of our paths by chance.
    pub fn add_scripts(&mut self, command: &str) {
        const EXTENSIONS: [&str; 11] = ["awk", "jar", "jq", "js", "lua", "pl", "py", "R", "rb", "sed", "sh"];
        for path in command.split(|c: char| c.is_whitespace() || "|&;()'\"=".contains(c)).map(Path::new) {
            if EXTENSIONS.iter().any(|known| path.extension() == Some(known.as_ref())) && path.is_file() {
                self.add(PathRole::Protected, "the script", path);
            }
        }
    }

    /// Adds another command line's paths. `prints` is false for a step, which never writes to standard output.
    pub fn extend(&mut self, other: &Self, prints: bool) {
        self.0.extend(other.0.iter().filter(|(_, option, _)| prints || *option != DEFAULT_OUTPUT).cloned());
    }

    pub fn has_url(&self) -> bool {
        self.0.iter().any(|(.., path)| is_url(path))
    }

    /// Refuses paths that would destroy one another, and pipes that a work folder cannot read again.
    /// Lists of files stay within the `budget`.
    pub fn check(&self, budget: usize) -> Result<()> {
        let uses = self.uses();
        for (at, writer) in uses.iter().enumerate().filter(|(_, usage)| usage.role.writes()) {
            writer.check_open()?;
            let mut others = uses.iter().enumerate().filter(|(other, _)| *other != at);
            others.try_for_each(|(_, other)| writer.check_against(other))?;
        }
        let inputs = self.0.iter().filter(|(role, ..)| *role == PathRole::Input);
        self.check_inputs(inputs.map(|(_, option, path)| (*option, &**path)), budget)
    }

    /// Checks inputs, each paired with its option, as [`Self::check`] does. It takes one at a time, since
    /// they may be many.
    pub fn check_inputs<'a>(
        &self,
        inputs: impl Iterator<Item = (&'a str, &'a Path)>,
        budget: usize,
    ) -> Result<()> {
        let mut writers = self.uses();
        writers.retain(|usage| usage.role.writes() && !usage.role.may_share(PathRole::Input));
        inputs.take_while(|_| !writers.is_empty()).try_for_each(|(option, path)| {
            check_input(&PathUse::new(PathRole::Input, option, path), &writers)?;
            // An input that cannot be listed is reported by the job that reads it.
            let may_meet = !is_url(path) || writers.iter().any(|writer| writer.may_replace_objects_in(path));
            let listed = may_meet.then(|| Input::within(budget, [path]).ok()).flatten();
            let check = |file: &Path| {
                let new = if is_url(file) { PathUse::new } else { PathUse::unresolved };
                if file == path { Ok(()) } else { check_input(&new(PathRole::Input, option, file), &writers) }
            };
            listed.map_or(Ok(()), |listed| listed.check_paths(check))
        })
    }

    /// Warns if the last run's result lies in an input folder, so that its rows would count again.
    pub fn result_among_inputs(&self) -> Option<String> {
        let of_role = |wanted| self.0.iter().filter(move |(role, ..)| *role == wanted).map(|(.., path)| path);
        let result = of_role(PathRole::Result).next()?;
        let place = result.canonicalize().ok()?;
        let folder = of_role(PathRole::Input).filter(|input| input.is_dir()).find(|input| {
            let below = input.canonicalize().ok().and_then(|folder| place.strip_prefix(folder).ok());
            below.is_some_and(|below| {
                below != "" && !below.iter().any(|name| is_hidden(name.as_encoded_bytes()))
            })
        })?;
        let (result, folder) = (result.display(), folder.display());
        Some(format!(
            "the result {result} lies in the input {folder}, so its old rows are read too: move it out"
        ))
    }

    fn uses(&self) -> Vec<PathUse> {
        let others = self.0.iter().filter(|(role, ..)| *role != PathRole::Input);
        others.flat_map(|(role, option, path)| uses(*role, option, path)).collect()
    }
}

pub const STDOUT: &str = "/dev/stdout";
/// What messages call the result if no option names a path for it.
pub const DEFAULT_OUTPUT: &str = "the output";

fn check_input(input: &PathUse, writers: &[PathUse]) -> Result<()> {
    let is_special = input.metadata.as_ref().is_some_and(|found| !found.is_file() && !found.is_dir());
    let is_pipe = input.given == Path::new("-") || (is_special && !input.is_placeholder());
    if is_pipe && writers.iter().any(|usage| usage.role == PathRole::WorkFolder) {
        return Err(Error::usage(format_args!(
            "{} cannot be read again, as --work-dir and clusters need: save it to a file first",
            input.name()
        )));
    }
    writers.iter().try_for_each(|writer| writer.check_against(input))
}

/// The use of a file, or of a folder with all that is in it.
struct PathUse {
    role: PathRole,
    option: String,
    given: PathBuf,
    /// The absolute path without links. An open descriptor stays below `/proc`, or `/dev/fd` on macOS.
    canonical: Option<PathBuf>,
    metadata: Option<Metadata>,
}

/// Returns the uses that follow from one path. A state or a work folder uses only its own files, so a result
/// may lie beside them.
fn uses(role: PathRole, option: &str, path: &Path) -> Vec<PathUse> {
    let inside: &[&str] = match &role {
        PathRole::Stored(file) => &[file, ".millrace.lock"],
        // The runtime refuses a folder of other files as a whole.
        PathRole::WorkFolder if path.join("jobs").exists() && !path.join("millrace.lock").exists() => &[],
        PathRole::WorkFolder => &["jobs", "millrace.lock"],
        _ => return vec![PathUse::new(role, option, path)],
    };
    inside
        .iter()
        .map(|name| PathUse { given: path.into(), ..PathUse::new(role, option, &path.join(name)) })
        .collect()
}

impl PathUse {
    fn new(role: PathRole, option: &str, path: &Path) -> Self {
        let canonical = Output::file(path).canonical_path().filter(|_| role.writes() || path != "-");
        Self { canonical, ..Self::unresolved(role, option, path) }
    }

    fn unresolved(role: PathRole, option: &str, path: &Path) -> Self {
        let file = if path == "-" && !role.writes() { Path::new("/dev/stdin") } else { path };
        Self {
            role,
            option: option.to_owned(),
            given: path.into(),
            canonical: None,
            metadata: file.metadata().ok(),
        }
    }

    fn name(&self) -> String {
        match self.given.to_str() {
            Some("-") if !self.role.writes() => "standard input".into(),
            Some(STDOUT) => "standard output".into(),
            _ => self.given.display().to_string(),
        }
    }

    fn description(&self) -> String {
        match self.name() {
            name if name.starts_with("standard ") && self.option.starts_with("the ") => name,
            name => format!("{} {name}", self.option),
        }
    }

    /// Tells whether the path is `/dev/null`, which stands for each step's output while a chain file is
    /// checked.
    fn is_placeholder(&self) -> bool {
        self.given == Path::new("/dev/null")
    }

    /// Tells whether this is a file in the same bucket as `input`. Only then is it worth listing that.
    fn may_replace_objects_in(&self, input: &Path) -> bool {
        self.role == PathRole::Report
            && is_url(&self.given)
            && self.given.iter().nth(1) == input.iter().nth(1)
    }

    fn is_descriptor(&self) -> bool {
        self.canonical
            .as_ref()
            .is_some_and(|canonical| canonical.starts_with("/proc") || canonical.starts_with("/dev/fd"))
    }

    /// Refuses a descriptor that the caller did not open, because it could later be one of our own files.
    fn check_open(&self) -> Result<()> {
        if self.is_descriptor() && self.metadata.is_none() && self.given != Path::new(STDOUT) {
            return Err(Error::io("write", &self.given, std::io::Error::other("it is not open")));
        }
        Ok(())
    }

    /// Fails if writing `self` would destroy `other`.
    fn check_against(&self, other: &Self) -> Result<()> {
        // Devices, pipes and open descriptors are added to, and never replaced.
        let is_device = self.metadata.as_ref().is_some_and(|found| !found.is_file() && !found.is_dir());
        let both_append = self.is_descriptor() && other.is_descriptor() && other.role.writes();
        if is_device || both_append || self.role.may_share(other.role) || other.role.may_share(self.role) {
            return Ok(());
        }
        let inode = |usage: &Self| usage.metadata.as_ref().map(|found| (found.dev(), found.ino()));
        let canonical_paths = self.canonical.as_ref().zip(other.canonical.as_ref());
        let relation = if (inode(self).is_some() && inode(self) == inode(other))
            || canonical_paths.is_some_and(|(a, b)| a == b)
        {
            "is also"
        } else if canonical_paths.is_some_and(|(outer, inner)| inner.starts_with(outer)) {
            "holds"
        } else {
            return Ok(());
        };
        Err(Error::usage(format_args!(
            "{} {relation} {}, which would be lost: give it a path of its own",
            self.description(),
            other.description()
        )))
    }
}
