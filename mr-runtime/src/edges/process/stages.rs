//! Judges a bash command by the status of every stage of its pipelines.
//!
//! Bash's own status is that of the last pipeline's rightmost failure, where a closed pipe hides
//! what failed before it. So `stages.bash` reports every failed pipeline to a file.
//!
//! **No match.** A `grep` without a match before the command's end, as in `grep word | sort; echo end`, is only a
//! warning. There, status 1 counts as the answer "no" if that stage runs `grep`, `test`, `diff`
//! or their like and standard error is empty. In a command with loops, groups or `$(…)`, it is enough that the command names one of them.
//!
//! **Closed pipes.** Some programs report a closed pipe as an error of their own. So `python3 many.py | head -1` succeeds if that one
//! stage exits with 1 or 120 and standard error mentions `Broken pipe` or `EPIPE`. But `exit 141`, or a script that ends with 141, fails,
//! since a real failure may lie behind it.
//!
//! **What cannot be seen from outside.** A stage that exits with 141 by itself looks like one that met a closed pipe. Pipelines
//! in another shell (`sh script`), in the background, or after the command's own `trap … ERR` count only by the status that they pass on.
//! A closed pipe still counts as false for `while`, `until` and `!`, and for `&&`, `||` and `if` within `$(…)`, after a here-document,
//! or in a command that uses `PIPESTATUS` or exports functions.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader};
use std::path::Path;

use super::log::Log;
use super::syntax::{names, tokens};
use crate::base::error::Result;
use crate::base::sys::CLOSED_PIPE;

/// The statuses of programs that ignore SIGPIPE and give up at the failed write. The second is Python's.
const FAILED_WRITE: [i32; 2] = [1, 120];
/// Programs for which status 1 is the answer "no".
const ANSWERING: [&str; 11] =
    ["grep", "egrep", "fgrep", "zgrep", "rg", "diff", "cmp", "test", "read", "expr", "let"];
/// A command with one of these reads its stages' statuses itself, or has chosen to ignore them.
const OWN_JUDGEMENT: [&str; 3] = ["PIPESTATUS", "+o pipefail", "$?"];
/// A command with one of these would notice `_mr_tested`, or carry it to a shell that lacks it.
const UNGUARDED: [&str; 4] = ["PIPESTATUS", "export -f", "declare -f", "typeset -f"];

/// The variables that [`script`] needs in its environment.
pub(super) fn variables(reports: &Path) -> [(&str, &std::ffi::OsStr); 2] {
    [("_mr_prelude", include_str!("stages.bash").as_ref()), ("_mr_statuses", reports.as_os_str())]
}

/// Returns the command with `_mr_tested` put before each `&&`, `||` and `then` that may follow a pipeline.
/// The command's lines keep their numbers.
pub(super) fn script(command: &str) -> String {
    let tokens =
        if UNGUARDED.iter().any(|text| command.contains(text)) { Vec::new() } else { tokens(command) };
    let (mut script, mut copied) = (String::from(r#"eval "$_mr_prelude"; "#), 0);
    let (mut has_piped, mut in_brackets) = (false, false);
    for (number, token) in tokens.iter().enumerate() {
        let is_hard_to_read =
            token.text.contains("$(") && ["case ", " #", "<<"].iter().any(|text| token.text.contains(text));
        let is_handled = || tokens[number..].iter().any(|later| matches!(later.text, "||" | "then"));
        let guard = match token.text {
            // From here on, data could be taken for code.
            text if text == "<<" || is_hard_to_read => break,
            _ if !has_piped || in_brackets => "",
            "&&" if !is_handled() => "|| _mr_tested and ",
            "&&" | "||" => "|| _mr_tested ",
            "then" if matches!(tokens[number - 1].text, ";" | "\n") => "_mr_tested; ",
            _ => "",
        };
        has_piped |= matches!(token.text, "|" | "|&");
        in_brackets = token.text == "[[" || (in_brackets && token.text != "]]");
        script.extend([&command[copied..token.at], guard]);
        copied = token.at;
    }
    script + &command[copied..]
}

/// Whether the stages that gave status 1 may all be programs for which that is an answer.
fn may_answer(command: &str, statuses: &[i32]) -> bool {
    let answers =
        |text: &str| text.contains("[ ") || text == "[" || names(text).any(|name| ANSWERING.contains(&name));
    let words = Vec::from_iter(tokens(command).iter().map(|token| token.text));
    // Where commands nest, the text does not tell which pipeline has reported.
    let nests = |word: &&str| {
        ["(", "{", "do", "then", "esac"].contains(word) || word.contains("$(") || word.contains('`')
    };
    if words.iter().any(nests) {
        return answers(command);
    }
    words.split(|word| [";", "\n", "&", "&&", "||"].contains(word)).any(|pipeline| {
        let stages = || pipeline.split(|word| ["|", "|&"].contains(word));
        let is_excused =
            |(stage, &status): (&[&str], &i32)| status != 1 || stage.iter().any(|word| answers(word));
        stages().count() == statuses.len() && stages().zip(statuses).all(is_excused)
    })
}

/// A summary of the reports from one run of a command.
#[derive(Default)]
pub(super) struct Statuses {
    /// The status of the first stage that failed for certain.
    pub(super) failed: Option<i32>,
    /// The first status other than 0 that the command went on after, and that may be harmless.
    pub(super) doubtful: Option<i32>,
    saw_closed_pipe: bool,
    ended_by_failed_write: bool,
    ended_at_exit: bool,
}

impl Statuses {
    /// Reads and removes the file, which exists only if something failed.
    pub(super) fn read(reports: &Path, command: &str, log: &Log) -> io::Result<Self> {
        let mut stages = Self::default();
        let file = match File::open(reports) {
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => return Ok(stages),
            file => file?,
        };
        let judges_itself = OWN_JUDGEMENT.iter().any(|text| command.contains(text));
        for line in BufReader::new(file).lines() {
            let line = line?;
            let (event, statuses) = line.split_once(' ').unwrap_or_default();
            let statuses: Vec<i32> =
                statuses.split(' ').map(str::parse).collect::<Result<_, _>>().map_err(io::Error::other)?;
            let mut failures =
                statuses.iter().copied().filter(|&status| status != 0 && status != CLOSED_PIPE);
            let (first, only_one) = (failures.next(), failures.clone().next().is_none());
            let last_succeeded = statuses.last() == Some(&0);
            stages.saw_closed_pipe |= last_succeeded && statuses.contains(&CLOSED_PIPE);
            stages.ended_at_exit |= event == "exit";
            // The rest of an `&&` list was skipped, so the result lacks its output.
            if event == "cut" {
                stages.failed.get_or_insert(first.unwrap_or(CLOSED_PIPE));
            }

            let Some(status) = first else { continue };
            let is_failed_write =
                only_one && last_succeeded && FAILED_WRITE.contains(&status) && log.mentions_broken_pipe();
            let is_answer = status == 1
                && failures.all(|other| other == 1)
                && may_answer(command, &statuses)
                && (log.tail().is_none() || (event == "and" && only_one && !last_succeeded));
            if is_failed_write {
                stages.saw_closed_pipe = true;
                stages.ended_by_failed_write |= event == "end";
            } else if event != "end" && (statuses.len() == 1 || is_answer || judges_itself) {
                stages.doubtful = stages.doubtful.or(Some(status).filter(|_| !judges_itself));
            } else {
                stages.failed.get_or_insert(status);
            }
        }
        fs::remove_file(reports).map(|()| stages)
    }

    /// Whether bash's own `status` comes only from a stage whose reader closed the pipe early.
    pub(super) fn excuse(&self, status: i32) -> bool {
        !self.ended_at_exit && (self.ended_by_failed_write || (status == CLOSED_PIPE && self.saw_closed_pipe))
    }
}
