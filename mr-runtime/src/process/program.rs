//! A command, and how it is started for a task.

use std::ffi::{OsStr, OsString};
use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use rustix::io::Errno;
use tempfile::TempDir;

use super::Process;
use crate::engine::Variable;
use crate::error::{IoContext, Result};
use crate::files::spawn_group;
use crate::task::Task;

/// A command that a task feeds lines to and reads lines from. Its memory is outside the budget.
#[derive(Debug, Clone)]
#[must_use]
pub struct Program {
    words: Vec<OsString>,
    pub(super) shown: String,
    pub(super) is_shell: bool,
    pub(super) ignores_status: bool,
    environment: Vec<(OsString, OsString)>,
    files: Option<Vec<(PathBuf, OsString)>>,
}

impl Program {
    /// A program and its arguments, run without a shell.
    pub fn new(words: impl IntoIterator<Item = impl Into<OsString>>) -> Self {
        let words: Vec<OsString> = words.into_iter().map(Into::into).collect();
        let shown = words.join(OsStr::new(" ")).to_string_lossy().into_owned();
        Self { words, shown, is_shell: false, ignores_status: false, environment: Vec::new(), files: None }
    }

    /// A command line for bash. It fails if any part of a pipeline does, except by a closed pipe.
    pub fn shell(command: &str) -> Self {
        Self {
            shown: command.to_owned(),
            is_shell: true,
            ..Self::new(["bash", "-o", "pipefail", "-c", "--", command])
        }
    }

    /// Sets a variable in its environment.
    pub fn env(mut self, name: impl Into<OsString>, value: impl Into<OsString>) -> Self {
        self.environment.push((name.into(), value.into()));
        self
    }

    /// Runs it in a new folder that holds these files under these names. The program is looked for there first.
    pub fn in_folder_with(self, files: impl IntoIterator<Item = (PathBuf, OsString)>) -> Self {
        Self { files: Some(files.into_iter().collect()), ..self }
    }

    /// Takes any exit status for success.
    pub fn ignore_status(self, ignore: bool) -> Self {
        Self { ignores_status: ignore, ..self }
    }

    /// Starts a process, in a process group that is ended if the task fails or is cancelled.
    pub fn start(&self, task: &Task) -> Result<Process> {
        let mut words = self.words.clone();
        words.resize(words.len().max(1), OsString::new());
        let folder = self.files.as_deref().map(|files| furnish(task, files, &mut words[0])).transpose()?;
        let spawn = |words: &[OsString]| {
            let mut command = Command::new(&words[0]);
            command.args(&words[1..]).envs(self.environment.iter().cloned()).process_group(0);
            // A command that runs Millrace itself is no part of this chain.
            Variable::ALL.iter().for_each(|name| _ = command.env_remove(name));
            folder.iter().for_each(|folder| _ = command.current_dir(folder));
            spawn_group(command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()))
        };
        let group = spawn(&words).or_else(|cause| match Errno::from_io_error(&cause) {
            // As a shell does with a script that has no first line to say what runs it.
            Some(Errno::NOEXEC) => spawn(&[&["sh".into()], &words[..]].concat()),
            _ => Err(cause),
        });
        Process::new(
            self.clone(),
            task,
            group.or_cannot("run", self.words.first().cloned().unwrap_or_default())?,
            folder,
        )
    }
}

/// Makes the folder. If `program` is one of the files, it becomes the path of a copy that may be executed.
fn furnish(task: &Task, files: &[(PathBuf, OsString)], program: &mut OsString) -> Result<TempDir> {
    let folder = tempfile::tempdir_in(task.dir()).or_cannot("write in", task.dir())?;
    let wanted = folder.path().join(&*program);
    for (source, name) in files {
        let (source, place) =
            (std::path::absolute(source).or_cannot("find", source)?, folder.path().join(name));
        let is_executable =
            fs::metadata(&source).or_cannot("find", &source)?.permissions().mode() & 0o100 != 0;
        if place == wanted && !is_executable {
            copy_executable(&source, &place)
        } else {
            std::os::unix::fs::symlink(&source, &place)
        }
        .or_cannot("provide", &source)?;
    }
    if wanted.is_file() {
        *program = std::path::absolute(&wanted).or_cannot("find", &wanted)?.into();
    }
    Ok(folder)
}

fn copy_executable(from: &Path, to: &Path) -> std::io::Result<()> {
    // A process started meanwhile would hold the copy open for writing, and it could not be run.
    let _no_spawns = crate::files::LIVE_GROUPS.lock();
    fs::copy(from, to)?;
    fs::set_permissions(to, fs::Permissions::from_mode(0o700))
}
