//! Puts lines or rows in a random order.

use std::fmt::{self, Display};

use mr_runtime::{Bytes, Chain, Dataset, Format, Input, Output, Print, Ranking, Result, Rows, Store, Top};
use xxhash_rust::xxh3::xxh3_64;

use crate::condition::Condition;
use crate::plan::Operator;
use crate::projection::Projection;
use crate::scan::Relation;
use crate::select::Select;
use crate::selection::Selection;
use crate::sink::Sink;

/// Writes lines or rows in a uniform random order, which depends only on the seed and on how many they are.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct ShuffleRows {
    /// Another seed gives another order.
    pub seed: u64,
    /// How many to write, which makes a sample without replacement.
    pub top: Option<u64>,
    /// The tests that a row must pass.
    pub conditions: Vec<Condition>,
    /// The columns to write, or `None` for all.
    pub columns: Option<Projection>,
}

impl Default for ShuffleRows {
    fn default() -> Self {
        Self { seed: 1, top: None, conditions: Vec::new(), columns: None }
    }
}

/// Shuffles the rows of a table, or the lines of any other text.
impl Operator for ShuffleRows {
    fn apply(&self, chain: &Chain, inputs: &[Relation<'_>], mut sink: Sink<'_>) -> Result<()> {
        let [input] = Relation::exactly(inputs)?;
        let may_be_lines =
            |files: &&Input| !files.asks_for_rows() && self.columns.is_none() && self.conditions.is_empty();
        if let Some(files) = input.files().filter(may_be_lines) {
            // This look only chooses between lines and rows, which are read by jobs of their own.
            let scan = chain.isolate(|| input.scan(&[""; 0]))?;
            let (table, text) = (scan.table(), chain.isolate(|| sink.text_output(&scan))?);
            let (is_regular, has_quotes) = chain.isolate(|| (table.is_regular(), table.has_quotes()));
            let own_format =
                if table.separator() == Some("\t") && !has_quotes { Format::Tsv } else { Format::Csv };
            let converts = text.as_ref().is_none_or(|output| output.chosen_format() != own_format);
            let needs_rows = is_regular && (table.has_header() || has_quotes || converts);
            if !needs_rows && !table.has_typed_cells() {
                let print = match text {
                    Some(output) => if converts { output } else { output.format(Format::Tsv) }
                        .header(false)
                        .columns(["line"]),
                    None => sink.print(&scan, vec!["line".into()], vec![Default::default()])?,
                };
                let may_be_csv = is_regular && matches!(table.separator(), Some("," | ";"));
                return self.lines(chain, files, may_be_csv, print);
            }
        }
        let Selection { scan, print, mut encoder } =
            Selection::new(input, &Select::new(&self.conditions, &self.columns), &[], sink)?;
        let scan = &scan;
        let rows =
            chain.job("read").map_only(scan.source(), Store::<(), Bytes>::new(), move |batch, out| {
                scan.for_each(batch, |batch| {
                    encoder.encode(&batch).iter().for_each(|row| out.emit((), row));
                    Ok(())
                })
            })?;
        self.write(chain, rows, print, |row, out| out.formatted([row]))
    }
}

impl Display for ShuffleRows {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "shuffle with seed {}", self.seed)?;
        self.top.iter().try_for_each(|top| write!(f, ", top {top}"))?;
        Select::new(&self.conditions, &self.columns).clauses().fmt(f)
    }
}

impl ShuffleRows {
    /// Shuffles lines, byte for byte, whatever they hold. Conditions and columns do not apply.
    pub fn run_on_lines(&self, chain: &Chain, input: &Input, output: &Output) -> Result<()> {
        self.lines(chain, input, false, output.columns(["line"]))
    }

    fn lines(&self, chain: &Chain, input: &Input, may_be_csv: bool, print: Print) -> Result<()> {
        chain.depends_on("lines");
        let lines =
            chain.job("read").map_only(&input.raw_lines(b'\n'), Store::<(), Bytes>::new(), |line, out| {
                if may_be_csv && memchr::memchr_iter(b'"', line).count() % 2 == 1 {
                    out.task().warn("lines are shuffled, which tears any cell with a line end: --quoting csv keeps rows whole");
                }
                out.emit((), line);
                Ok(())
            })?;
        self.write(chain, lines, print, |line, out| out.line(line, b'\n'))
    }

    fn write(
        &self,
        chain: &Chain,
        records: Dataset<(), Bytes>,
        print: Print,
        write: impl Fn(&[u8], &mut Rows) -> Result<()> + Sync,
    ) -> Result<()> {
        let seed = self.seed;
        let shuffled: Ranking<u64, Bytes> = chain.job("shuffle").map_only(
            &records.numbered(),
            Top::new(self.top),
            |(number, (), record), out| {
                out.emit(random_key(seed, number), record);
                Ok(())
            },
        )?;
        drop(records);
        chain.job("write").map_only(&shuffled, print.eager(), |(_, record), out| write(record, out)).map(drop)
    }
}

#[inline]
fn random_key(seed: u64, number: u64) -> u64 {
    xxh3_64(&(u128::from(seed) << 64 | u128::from(number)).to_le_bytes())
}
