//! What `select`, `sort` and `shuffle` share: they write some cells of the rows that pass their conditions.

use mr_runtime::{Chain, FileFormat, Format, Print, Result, RowFormatter, Strings, TableBatch};

use crate::item::Item;
use crate::projection::Projection;
use crate::scan::{Relation, Scan};
use crate::select::Select;
use crate::sink::Sink;

/// A scan of the written columns and then the operator's own, with the target of its rows.
pub(crate) struct Selection {
    pub(crate) scan: Scan,
    pub(crate) print: Print,
    pub(crate) encoder: Encoder,
}

/// Turns the written columns into the bytes that [`Rows::formatted`](mr_runtime::Rows::formatted) takes.
#[derive(Clone)]
pub(crate) struct Encoder {
    /// The number of the written columns.
    pub(crate) width: usize,
    /// The sink's formatter, unless lines of JSON are copied as they are.
    formatter: Option<RowFormatter>,
}

impl Selection {
    /// `own` are further columns that the operator reads.
    pub(crate) fn new(
        input: &Relation<'_>,
        select: &Select,
        own: &[&String],
        mut sink: Sink<'_>,
    ) -> Result<Self> {
        let listed = select.columns.iter().flat_map(Projection::items);
        let named = Vec::from_iter(listed.chain(own.iter().map(|text| Item::of(text))));
        let mut scan = input.scan_items(select, &named, false)?;
        if select.columns.is_none() {
            // Objects need not share their keys, so from JSON to JSON each is best left as it is.
            let json = sink.text_output(&scan)?.filter(|output| output.chosen_format() == Format::Jsonl);
            if let Some(output) = json.filter(|_| !select.changes_cells())
                && input.is_lines_of(FileFormat::JsonLines)?
            {
                let print = output.format(Format::Tsv).header(false).columns(["line"]);
                return Ok(Self { scan, print, encoder: Encoder { width: 0, formatter: None } });
            }
            scan = input.scan_items(select, &named, true)?;
        }
        let width = scan.names().len() - own.len();
        let new_name = |at: usize| select.columns.as_ref().and_then(|picked| picked.columns[at].new_name());
        let names = (0..width).map(|at| new_name(at).unwrap_or(&scan.names()[at]).clone());
        let print = sink.print(&scan, names.collect(), scan.types()[..width].to_vec())?;
        Ok(Self { encoder: Encoder { width, formatter: Some(print.formatter(0..width)) }, scan, print })
    }

    /// Writes the rows in input order.
    pub(crate) fn write(self, chain: &Chain) -> Result<()> {
        let Self { scan, print, encoder } = self;
        let written = chain.job("select").map_only(scan.source(), print, |batch, out| {
            scan.for_each(batch, |batch| match encoder.formatter {
                Some(_) => out.batch(&batch),
                None => batch.lines().iter().try_for_each(|line| out.formatted([line])),
            })
        });
        written.map(drop)
    }
}

impl Encoder {
    pub(crate) fn encode<'a>(&mut self, batch: &TableBatch<'a>) -> Strings<'a> {
        match &mut self.formatter {
            Some(formatter) => formatter.columns(&batch.columns()[..self.width], batch.len()),
            None => batch.lines(),
        }
    }
}
