//! Reads a chain file, and reports each mistake with its line.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::io;
use std::path::Path;

use encoding_rs::{UTF_8, UTF_16BE, UTF_16LE};
use mr_runtime::{Error, Result};
use serde::Deserialize;
use toml::{Spanned, Value};

use super::condition::Condition;
use super::step::{Argument, Step};
use crate::catalog::Catalog;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    #[serde(default)]
    params: BTreeMap<String, Spanned<Value>>,
    step: Vec<StepTable>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct StepTable {
    name: Spanned<String>,
    job: Spanned<String>,
    #[serde(default)]
    inputs: Vec<Spanned<Value>>,
    #[serde(default)]
    options: BTreeMap<String, Spanned<Value>>,
    repeat: Option<Spanned<Value>>,
    until: Option<Spanned<Value>>,
}

struct Reader<'a> {
    path: &'a Path,
    text: &'a str,
    params: BTreeMap<String, String>,
}

/// Decodes UTF-8, or the UTF-16 that PowerShell and Notepad write. TOML begins with ASCII, which shows the byte order.
fn decoded(bytes: Vec<u8>) -> io::Result<String> {
    let unmarked = match bytes[..] {
        [_, 0, ..] => UTF_16LE,
        [0, _, ..] => UTF_16BE,
        _ => UTF_8,
    };
    let (text, _, has_faults) = unmarked.decode(&bytes);
    if has_faults { Err(io::Error::other("it is neither UTF-8 nor UTF-16")) } else { Ok(text.into_owned()) }
}

pub fn read(path: &Path, given: &[(String, String)], catalog: &'static Catalog) -> Result<Vec<Step>> {
    if mr_runtime::is_url(path) {
        return Err(Error::usage(format_args!("{}: a chain file must be a local file", path.display())));
    }
    let text = std::fs::read(mr_runtime::shipped(path))
        .and_then(decoded)
        .map_err(|cause| Error::io("read", path, cause))?;
    let mut reader = Reader { path, text: &text, params: BTreeMap::new() };
    let file: File = toml::from_str(reader.text)
        .map_err(|cause| reader.error(cause.span().map_or(0, |span| span.start), cause.message()))?;

    let here = path.parent().filter(|dir| !dir.as_os_str().is_empty()).unwrap_or(Path::new("."));
    reader.params.insert("here".into(), here.to_string_lossy().into_owned());
    let defaults = file
        .params
        .iter()
        .map(|(name, value)| Ok((name.clone(), reader.substituted(value)?)))
        .collect::<Result<Vec<_>>>()?;
    reader.params.extend(defaults);
    for (name, value) in given {
        *reader
            .params
            .get_mut(name)
            .ok_or_else(|| Error::usage(format_args!("{} has no parameter {name:?}", path.display())))? =
            value.clone();
    }
    (0..file.step.len()).map(|at| reader.step(&file.step, at, catalog)).collect()
}

impl Reader<'_> {
    fn location(&self, at: usize) -> String {
        format!(
            "{}, line {}",
            self.path.display(),
            self.text.as_bytes()[..at].iter().filter(|&&byte| byte == b'\n').count() + 1
        )
    }

    fn error(&self, at: usize, cause: impl Display) -> Error {
        Error::usage(format_args!("{}: {cause}", self.location(at)))
    }

    fn plain(&self, value: &Value, at: usize) -> Result<String> {
        match value {
            Value::String(text) => Ok(text.clone()),
            Value::Array(_) | Value::Table(_) => Err(self.error(at, "expected a string or a number")),
            other => Ok(other.to_string()),
        }
    }

    /// Returns the value's text, with each `${name}` replaced by that parameter.
    fn substituted(&self, value: &Spanned<Value>) -> Result<String> {
        let (at, text) = (value.span().start, self.plain(value.get_ref(), value.span().start)?);
        let mut parts = text.split("${");
        let first = parts.next().unwrap_or_default().to_owned();
        parts.try_fold(first, |substituted, part| {
            let (name, after) = part.split_once('}').unwrap_or((part, ""));
            Ok(substituted
                + self
                    .params
                    .get(name)
                    .ok_or_else(|| self.error(at, format_args!("there is no parameter {name:?}")))?
                + after)
        })
    }

    fn word(&self, value: &Spanned<Value>, steps: &[StepTable], own: usize) -> Result<Argument> {
        let Some(name) = value.get_ref().as_str().and_then(|text| text.strip_prefix('@')) else {
            return self.substituted(value).map(Argument::Text);
        };
        match steps.iter().position(|step| step.name.get_ref() == name) {
            Some(at) if at < own => Ok(Argument::Step(name.to_owned())),
            Some(_) => Err(self.error(
                value.span().start,
                format_args!("step {name:?} does not come earlier, which would allow a cycle"),
            )),
            None => Err(self.error(value.span().start, format_args!("there is no step {name:?}"))),
        }
    }

    fn step(&self, steps: &[StepTable], own: usize, catalog: &'static Catalog) -> Result<Step> {
        let table = &steps[own];
        if steps[..own].iter().any(|step| step.name == table.name) {
            return Err(self.error(
                table.name.span().start,
                format_args!("two steps are called {:?}", table.name.get_ref()),
            ));
        }
        let (rules, mut options) = (catalog.step_rules(table.job.get_ref()), Vec::new());
        for (name, value) in &table.options {
            let values = value.get_ref().as_array().cloned().unwrap_or_else(|| vec![value.get_ref().clone()]);
            for one in values.into_iter().filter(|one| one.as_bool() != Some(false)) {
                let word = match one {
                    Value::Boolean(_) => None,
                    one if rules.shell_options.contains(&name.as_str()) => {
                        Some(Argument::Text(self.plain(&one, value.span().start)?))
                    }
                    // Any other text after `=@` stays as it is, as in `BY=@home`.
                    Value::String(ref text)
                        if rules.parameter_option == Some(name)
                            && let Some((variable, step)) = text.split_once('=')
                            && steps
                                .iter()
                                .any(|known| step.strip_prefix('@') == Some(known.name.get_ref())) =>
                    {
                        self.word(&Spanned::new(value.span(), step.into()), steps, own)?;
                        Some(Argument::Variable(variable.into(), step[1..].into()))
                    }
                    one => Some(self.word(&Spanned::new(value.span(), one), steps, own)?),
                };
                options.push((name.clone(), word, self.location(value.span().start)));
            }
        }
        let invalid = |value: &Spanned<Value>, expected| {
            self.error(value.span().start, format_args!("expected {expected}"))
        };
        let repeat = table.repeat.as_ref().map(|n| {
            self.substituted(n)?
                .parse()
                .ok()
                .filter(|&n| n > 0)
                .ok_or_else(|| invalid(n, "a number of rounds"))
        });
        let until = table.until.as_ref().map(|text| {
            Condition::parse(&self.substituted(text)?)
                .ok_or_else(|| invalid(text, "a condition such as `changed == 0`"))
        });
        let inputs = table.inputs.iter().map(|input| self.word(input, steps, own)).collect::<Result<_>>()?;
        Ok(Step {
            name: table.name.get_ref().clone(),
            location: self.location(table.job.span().start),
            options,
            params: self.params.iter().map(|(name, value)| format!("{name}={value}")).collect(),
            repeat: repeat.transpose()?.unwrap_or(if until.is_some() { Step::MOST_ROUNDS } else { 1 }),
            until: until.transpose()?,
            ..Step::alone(catalog, table.job.get_ref(), inputs, Vec::new())
        })
    }
}
