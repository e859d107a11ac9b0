//! Runs a command of `mr` as part of the chain. Results and tables go in and come out through stages.

use std::collections::HashMap;

use millrace::{Session, Step, StepArgument};
use mr_runtime::{Chain, Format, Input, Output, Result, Stage};

use super::cells::{self, PairCells};
use super::held::{Held, Made};
use super::request::{Answer, Argument, Run};
use super::{documents, handover, table_jobs};

/// The options with which a program describes the lines of TSV in which a workload on text then gets its pairs.
const ABOUT_LINES: [&str; 4] = ["field", "delimiter", "input-header", "pattern"];

/// Returns the command's rows, unless they went to a file or it has none. They are a table if an input is one.
pub fn run(session: &Session<'_>, run: &Run, held: &Held) -> Result<(Option<Made>, Answer)> {
    let chain = session.chain();
    let word = |argument: &Argument| match argument {
        Argument::Text(text) => StepArgument::Text(text.clone()),
        Argument::Result(id, ..) | Argument::Table(id) => StepArgument::Step(id.to_string()),
    };
    let options = run.options.iter().map(|(name, value)| (name.clone(), value.as_ref().map(word)));
    let step = session.step(&run.command, run.inputs.iter().map(word).collect(), options.collect())?;
    let output = run.output.as_ref().map(|words| session.output(&words.decoded())).transpose()?;

    let (mut staged, mut models) = (HashMap::new(), Vec::new());
    let values = run.options.iter().filter_map(|(_, value)| value.as_ref());
    for (at, argument) in run.inputs.iter().chain(values).enumerate() {
        let (&Argument::Result(id, ..) | &Argument::Table(id)) = argument else { continue };
        chain.depends_on(id);
        let is_input = at < run.inputs.len();
        staged.insert(id.to_string(), stage(chain, (run, &step), (argument, is_input), held.get(id)?)?);
        models.extend(held.table(id).ok().filter(|_| is_input).map(|table| table.schema.clone()));
    }
    let path_of = |name: &str| staged.get(name).map(|stage| stage.path().to_owned());
    chain.depends_on(output.is_some());
    let jobs = |own: Output| step.run(chain, None, &path_of, output.as_ref().unwrap_or(&own));
    let stage = match step.has_columns() {
        false => chain.stage(&run.command, jobs)?,
        // Writing Parquet settles the type of each column that the command has computed.
        true if !models.is_empty() => {
            chain.stage(&run.command, |own| jobs(own.format(Format::Parquet).nested(true)))?
        }
        true if step.reads_tables() && !staged.is_empty() => chain.stage_rows(&run.command, jobs)?,
        true => chain.stage(&run.command, |own| jobs(own.format(Format::Jsonl)))?,
    };

    let (counters, is_lines) = (stage.counters().clone(), !step.has_columns());
    let (made, columns) = if output.is_some() || step.stores() {
        return Ok((None, Answer { counters, is_lines, ..Answer::default() }));
    } else if is_lines {
        (Made::Pairs(handover::read_lines(chain, &stage)?), None)
    } else if models.is_empty() {
        handover::read_rows(chain, &stage).map(|(pairs, columns)| (Made::Pairs(pairs), columns))?
    } else {
        let rows = chain.all_columns(&Input::new([stage.path()])?, &[""; 0])?;
        (Made::Table(table_jobs::read(chain, &rows, Some(&models))?), Some(rows.names().to_vec()))
    };
    let answer = Answer { counters, is_lines, columns, ..made.answer()? };
    Ok((Some(made), answer))
}

/// Writes a result or a table in the form that suits the command.
fn stage(
    chain: &Chain,
    (run, step): (&Run, &Step),
    (argument, is_input): (&Argument, bool),
    made: Made,
) -> Result<Stage> {
    let has = |option: &str| run.options.iter().any(|(name, _)| name == option);
    let (pairs, columns, as_lines) = match (made, argument) {
        (Made::Pairs(pairs), Argument::Result(_, columns, as_lines)) => {
            (pairs, columns.as_deref(), *as_lines)
        }
        (Made::Pairs(pairs), _) => (pairs, None, false),
        (Made::Table(table), _) => {
            let format =
                if step.reads_tables() || !step.roles().is_empty() { Format::Parquet } else { Format::Tsv };
            return chain
                .stage("input", |output| table_jobs::write(chain, table, &output.format(format), None));
        }
    };
    let cells = PairCells::of(&pairs, columns)?;
    // Values without keys have no ids, so they are the lines that begin with one, unless the workload needs none.
    let has_ids = !cells.lacks_keys || has("documents") || !step.roles().contains(&"id");
    let is_text = is_input && step.roles().contains(&"text") && has_ids && !ABOUT_LINES.into_iter().any(has);
    match as_lines {
        false if step.reads_tables() => {
            chain.stage_rows("input", |output| handover::write(chain, &pairs, cells, &output))
        }
        false if is_text => {
            chain.stage("documents", |output| documents::write(chain, &pairs, cells, step.roles(), output))
        }
        _ => chain.stage("input", |output| cells::write(chain, &pairs, &output, columns, as_lines)),
    }
}
