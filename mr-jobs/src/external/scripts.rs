//! Keeps a work folder from reusing what an older version of a script wrote.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use mr_runtime::Chain;

const EXTENSIONS: [&str; 11] = ["awk", "jar", "jq", "js", "lua", "pl", "py", "R", "rb", "sed", "sh"];

/// For each word of `command` that names a script or a program. Other files may be ones that it writes.
pub(super) fn depend_on_named(chain: &Chain, command: &str) {
    let words = command.split(|c: char| c.is_whitespace() || "|&;()'\"".contains(c));
    let quoted = command.split(['\'', '"']).skip(1).step_by(2);
    for path in words.chain(quoted).map(Path::new) {
        let is_script = path.extension().is_some_and(|found| EXTENSIONS.iter().any(|known| found == *known));
        let is_program = path.metadata().is_ok_and(|file| file.permissions().mode() & 0o111 != 0);
        // Each node of a cluster has its own copy of these.
        let is_installed = path.starts_with("/usr") || path.starts_with("/bin");
        if (is_script || is_program) && !is_installed && path.is_file() {
            depend_on(chain, path);
        }
    }
}

/// On a file, or on those in a folder.
pub(super) fn depend_on(chain: &Chain, path: &Path) {
    let inside = fs::read_dir(path).into_iter().flatten().flatten().map(|entry| entry.path());
    let mut files: Vec<_> = inside.chain([path.to_owned()]).filter(|path| path.is_file()).collect();
    files.sort();
    for file in files {
        chain.depends_on(
            file.metadata().ok().map(|metadata| (&file, metadata.len(), metadata.modified().ok())),
        );
    }
}
