//! Turns the rows of a graph's files into links.

use std::sync::Arc;

use mr_runtime::{Error, Fields, Preview, Result, Task, excerpt};
use serde_json::Value;

use super::layout::{AMBIGUOUS, GraphLayout, Shape, SizeLine, Weights};
use super::numbers;
use super::reading::{SOURCE, Settings, TARGET, TYPE, WEIGHT};

const NO_TARGET: &str = "an edge needs a source and a target";

/// What a row says. No name is empty.
#[derive(Clone, Copy)]
pub(crate) enum Item<'a> {
    /// The node is a source, whose links follow if it has any.
    Source(&'a str),
    /// The weight is finite and not negative, and is 1 unless weights were asked for.
    Link { source: &'a str, target: &'a str, weight: f64 },
}

/// Reads one task's rows, each by the layout of its own file.
pub(crate) struct RowReader {
    task: Task,
    settings: Settings,
    first: Option<Shape>,
    file: Arc<Preview>,
    layout: GraphLayout,
    /// Whether a row of two cells is one link, from the first to the second.
    has_plain_pairs: bool,
}

impl RowReader {
    pub(super) fn new(task: &Task, settings: Settings, first: Option<Shape>) -> Self {
        let (file, layout) = Default::default();
        Self { task: task.clone(), settings, first, file, layout, has_plain_pairs: false }
    }

    /// Visits the link of a row of two numbers, and then those of the like lines that follow it, which is how large
    /// graphs are read quickly. Returns whether it did: any other row is left for [`Self::read`].
    #[inline(always)]
    pub(crate) fn read_numbers(&self, row: Fields<'_>, mut visit: impl FnMut(u32, u32)) -> bool {
        if !(self.has_plain_pairs && row.width() == 2 && Arc::ptr_eq(&self.file, row.preview())) {
            return false;
        }
        let ([source, target], raw) =
            ([SOURCE, TARGET].map(|column| row.text(column).as_bytes()), row.raw().as_bytes());
        let Some(link) = numbers::parse(source).zip(numbers::parse(target)) else { return false };
        visit(link.0, link.1);
        if raw.len() == source.len() + 1 + target.len() {
            let separator = raw[source.len()];
            row.take_lines(
                |text| numbers::parse_pair(text, separator),
                |(source, target)| visit(source, target),
            );
        }
        true
    }

    /// Visits what the row says, or nothing if it is a bad record.
    #[inline]
    pub(crate) fn read(&mut self, row: Fields<'_>, mut visit: impl FnMut(Item<'_>)) -> Result<()> {
        if !Arc::ptr_eq(&self.file, row.preview()) {
            self.begin_file(row.preview())?;
        }
        let (source, target) = (row.text(SOURCE), row.text(TARGET));
        let is_pair = row.width() == 2 && !source.is_empty() && !target.is_empty();
        match (self.layout.shape, &self.layout.size_line) {
            _ if let Some(form) = self.layout.punctuation => {
                let unlike = || Error::bad_record("the line is not punctuated as the first ones are");
                let (source, list) = form.parts(row.raw()).ok_or_else(unlike)?;
                visit(Item::Source(source));
                form.targets(list).for_each(|target| visit(Item::Link { source, target, weight: 1.0 }));
            }
            (Shape::Adjacency, _) => read_list(row, visit),
            (Shape::Pairs, _) if !is_pair => self.read_uneven_pair(row, visit)?,
            (_, Some(size)) if is_size_line(row, size) => {
                (1..=size.nodes).for_each(|node| visit(Item::Source(itoa::Buffer::new().format(node))));
            }
            _ if !self.layout.is_text
                && (source.starts_with(['[', '{']) || target.starts_with(['[', '{'])) =>
            {
                self.read_nested(row, visit)?;
            }
            _ if source.is_empty() || target.is_empty() => return Err(Error::bad_record(NO_TARGET)),
            _ if self.layout.is_bipartite => {
                self.link(
                    row,
                    &format!("left:{source}"),
                    &format!("right:{target}"),
                    self.weight(row)?,
                    &mut visit,
                );
            }
            _ => self.link(row, source, target, self.weight(row)?, &mut visit),
        }
        Ok(())
    }

    #[cold]
    fn begin_file(&mut self, file: &Arc<Preview>) -> Result<()> {
        let layout = GraphLayout::of(file, self.settings, self.first)?;
        layout.notes.iter().for_each(|note| self.task.warn(format_args!("{}: {note}", file.name())));
        let is_in_order = [SOURCE, TARGET, TYPE].map(|column| file.place(column)) == [Some(0), Some(1), None];
        self.has_plain_pairs = layout.is_text
            && layout.punctuation.is_none()
            && is_in_order
            && !layout.is_symmetric
            && !self.settings.reading.weighted;
        (self.file, self.layout) = (Arc::clone(file), layout);
        Ok(())
    }

    #[inline(always)]
    fn link(
        &self,
        row: Fields<'_>,
        source: &str,
        target: &str,
        weight: f64,
        visit: &mut impl FnMut(Item<'_>),
    ) {
        visit(Item::Source(source));
        visit(Item::Link { source, target, weight });
        if (self.layout.is_symmetric || row.text(TYPE).eq_ignore_ascii_case("undirected")) && source != target
        {
            visit(Item::Source(target));
            if !self.settings.reading.undirected {
                visit(Item::Link { source: target, target: source, weight });
            }
        }
    }

    /// Reads a row that has empty cells, or more or fewer names than the file's first rows.
    fn read_uneven_pair(&self, row: Fields<'_>, mut visit: impl FnMut(Item<'_>)) -> Result<()> {
        let mut names = Vec::new();
        row.for_each_cell(|cell| {
            names.extend((!cell.is_empty() && names.len() < 3).then(|| cell.to_owned()))
        });
        let [source, target, further @ ..] = &names[..] else { return Err(Error::bad_record(NO_TARGET)) };
        if !further.is_empty() {
            if self.settings.reading.format.is_none() {
                return Err(Error::bad_record(format_args!("{AMBIGUOUS}: pass --input-format")));
            }
            let name = self.file.name();
            self.task.warn(format_args!(
                "{name}: some rows have further columns, which are not used: --field picks others"
            ));
        }
        self.link(row, source, target, 1.0, &mut visit);
        Ok(())
    }

    /// Reads a row of JSON or Parquet whose target may be a list of targets.
    fn read_nested(&self, row: Fields<'_>, mut visit: impl FnMut(Item<'_>)) -> Result<()> {
        let (source, weight) = (row.text(SOURCE), self.weight(row)?);
        let nested = |text: &str| {
            serde_json::from_str::<Value>(text).ok().filter(|value| value.is_array() || value.is_object())
        };
        let name = |value: Value| match value {
            Value::String(name) if !name.is_empty() => Ok(name),
            Value::Number(number) => Ok(number.to_string()),
            _ => Err(row.bad(TARGET, "a target must be a name or a number: --field takes a dotted path")),
        };
        let targets = match nested(row.text(TARGET)) {
            Some(Value::Array(targets)) => targets.into_iter().map(name).collect::<Result<_>>()?,
            object => vec![name(object.unwrap_or_else(|| row.text(TARGET).into()))?],
        };
        if source.is_empty() || nested(source).is_some() {
            return Err(row.bad(SOURCE, "a source must be a name or a number: --field takes a dotted path"));
        }
        visit(Item::Source(source));
        targets.iter().for_each(|target| self.link(row, source, target, weight, &mut visit));
        Ok(())
    }

    #[inline(always)]
    fn weight(&self, row: Fields<'_>) -> Result<f64> {
        let text = match self.layout.weights {
            _ if !self.settings.reading.weighted => return Ok(1.0),
            Weights::Ones => return Ok(1.0),
            Weights::Column => row.text(WEIGHT),
            Weights::Attributes => weight_attribute(row.raw()).unwrap_or_default(),
        };
        let with_comma = || row.decimal(WEIGHT).ok().and_then(|_| text.replace(',', ".").parse().ok());
        match text.parse::<f64>().ok().or_else(with_comma) {
            // A negative zero would pass for a fraction that is not 0.
            Some(weight) if weight >= 0.0 && weight.is_finite() => Ok(weight.abs()),
            _ if text.is_empty() => Err(row.bad(WEIGHT, "the weight is missing")),
            _ => Err(row.bad(WEIGHT, format_args!("{} is not a finite number of 0 or more", excerpt(text)))),
        }
    }
}

/// Reads a line of an adjacency list, whose first name is the source.
#[inline]
fn read_list(row: Fields<'_>, mut visit: impl FnMut(Item<'_>)) {
    let mut source = String::new();
    row.for_each_cell(|name| match name {
        "" => {}
        _ if source.is_empty() => {
            source.push_str(name);
            visit(Item::Source(name));
        }
        target => visit(Item::Link { source: &source, target, weight: 1.0 }),
    });
}

fn is_size_line(row: Fields<'_>, size: &SizeLine) -> bool {
    if let Some(line) = row.line() {
        return line == size.line;
    }
    let (mut expected, mut is_same) = (size.cells.iter(), row.width() == size.cells.len());
    row.for_each_cell(|cell| is_same = is_same && expected.next().is_some_and(|count| count == cell));
    is_same
}

/// The value for `weight` in a line such as `a b {'weight': 3}`. NumPy's numbers print as `np.float64(3.0)`.
fn weight_attribute(line: &str) -> Option<&str> {
    let (_, rest) = line.split_once("'weight':").or_else(|| line.split_once("\"weight\":"))?;
    let value = rest.split([',', '}']).next()?.trim();
    Some(value.split_once('(').map_or(value, |(_, number)| number.trim_end_matches(')')))
}
