//! Reads the links of a graph, for any workload.
//!
//! The runtime cuts each file into rows. `layout` tells what the rows of one file mean, `foreign` refuses the formats
//! that only look like lists, and `rows` turns each row into links.

mod foreign;
mod layout;
mod numbers;
mod punctuated;
mod reading;
mod rows;

use mr_runtime::{Chain, Error, FileFormat, Input, Result, Table, Task};

use crate::wiki::Dump;
use layout::{GraphLayout, Shape};
pub(crate) use numbers::parse as parse_number;
pub use reading::GraphFormat;
pub(crate) use reading::Reading;
use reading::{ROLES, SOURCE, Settings, TARGET};
pub(crate) use rows::{Item, RowReader};

/// What an input turns out to be.
pub(crate) enum GraphInput {
    Dump(Dump),
    Rows(Box<GraphRows>),
}

/// The files of a graph as one table.
pub(crate) struct GraphRows {
    pub(crate) table: Table,
    /// Whether the first rows leave it possible that all names are whole numbers.
    pub(crate) may_have_numbers: bool,
    settings: Settings,
    /// The shape of the first file, which settles that of a later one whose own rows do not.
    first: Option<Shape>,
}

impl GraphInput {
    /// Looks at the first file, and refuses it here if it is no graph that can be read.
    pub(crate) fn open(chain: &Chain, input: &Input, reading: Reading) -> Result<Self> {
        let opened = chain.isolate(|| Self::look(chain, input, reading))?;
        match &opened {
            Self::Dump(dump) => chain.depends_on(dump),
            Self::Rows(rows) => chain.depends_on((rows.may_have_numbers, rows.first)),
        }
        Ok(opened)
    }

    fn look(chain: &Chain, input: &Input, reading: Reading) -> Result<Self> {
        let text = input.only(|format| format == FileFormat::Text)?;
        let head = text.head()?;
        let format = match reading.format {
            None if foreign::xml_format(&head).is_none() => Dump::detect(&head).map(GraphFormat::Wiki),
            format => format,
        };
        if reading.weighted && matches!(format, Some(GraphFormat::Wiki(_) | GraphFormat::Adjacency)) {
            return Err(Error::usage(
                "--weighted needs an edge list: a dump or an adjacency list has no weights",
            ));
        }
        let has_roles = ROLES.iter().any(|role| input.chosen_field(role).is_some());
        let has_fields = has_roles || input.chosen_pattern().is_some();
        if let Some(GraphFormat::Wiki(dump)) = format {
            let options = [
                ("--delimiter", input.chosen_delimiter().is_some()),
                ("--field", has_roles),
                ("--pattern", input.chosen_pattern().is_some()),
                ("--input-header", input.chosen_header().is_some()),
            ];
            for (option, _) in options.into_iter().filter(|(_, is_given)| *is_given) {
                chain.warn(format_args!("{option} has no effect: a Wikipedia dump has no columns"));
            }
            return Ok(Self::Dump(dump));
        } else if has_fields && format == Some(GraphFormat::Adjacency) && !head.is_empty() {
            chain.warn(
                "--field has no effect on an adjacency list in text, whose lines begin with their source",
            );
        }
        let settings = Settings { reading, has_fields, has_delimiter: input.chosen_delimiter().is_some() };
        let mut rows = GraphRows {
            table: input.loose_table(reading.columns()),
            may_have_numbers: true,
            settings,
            first: None,
        };
        if let Some(preview) = text.loose_table(reading.columns()).preview()? {
            let layout = GraphLayout::of(&preview, settings, None)?;
            let are_numbers = |(_, cells): (u64, Vec<&str>)| {
                let names = [SOURCE, TARGET].map(|column| cells.get(preview.place(column)?));
                names.into_iter().flatten().all(|name| parse_number(name.as_bytes()).is_some())
            };
            (rows.may_have_numbers, rows.first) = (
                layout.punctuation.map_or_else(|| preview.rows().all(are_numbers), |form| form.has_numbers),
                Some(layout.shape),
            );
            if layout.size_line.is_some_and(|size| size.may_recur) {
                rows.table = rows.table.numbered();
            }
        }
        Ok(Self::Rows(Box::new(rows)))
    }
}

impl GraphRows {
    /// Makes the reader for one task's rows.
    pub(crate) fn reader(&self, task: &Task) -> RowReader {
        RowReader::new(task, self.settings, self.first)
    }
}
