//! Puts lines or rows in a random order.

use mr_runtime::{
    Bytes, Chain, Dataset, Format, Input, Output, Print, Ranking, Result, Rows, Store, Table, Top,
};
use xxhash_rust::xxh3::xxh3_64;

use super::condition::Condition;
use super::projection::Projection;
use super::selection::Selection;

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

impl ShuffleRows {
    /// Shuffles the rows of a table, or the lines of any other text. `output` is shown the table first, so that it can
    /// follow the input's format.
    pub fn run(
        &self,
        chain: &Chain,
        input: &Input,
        output: impl FnOnce(&Table) -> Result<Output>,
    ) -> Result<()> {
        let given = self.columns.iter().flat_map(Projection::given);
        let table = chain.named_columns(
            input,
            &Vec::from_iter(given.chain(self.conditions.iter().map(|test| &test.column))),
        )?;
        let output = output(&table)?;
        let own_format =
            if table.separator() == Some("\t") && !table.has_quotes() { Format::Tsv } else { Format::Csv };
        let converts = output.chosen_format() != own_format;
        let is_asked_for_rows = !table.names().is_empty()
            || input.chosen_header() == Some(true)
            || input.chosen_delimiter().is_some()
            || input.chosen_quoting().is_some();
        let needs_rows = table.is_regular() && (table.has_header() || table.has_quotes() || converts);
        if !is_asked_for_rows && !needs_rows && !table.has_typed_cells() {
            return self.run_on_lines(
                chain,
                input,
                &if converts { output } else { output.format(Format::Tsv) }.header(false),
            );
        }
        let Selection { table, print, mut selector, .. } =
            Selection::new(chain, input, (&self.conditions, self.columns.as_ref()), &[], |_| Ok(output))?;
        let rows = chain.job("read").map_only(&table, Store::<(), Bytes>::new(), move |row, out| {
            selector.select(&row)?.inspect(|formatted| out.emit((), formatted));
            Ok(())
        })?;
        self.write(chain, rows, print, |row, out| out.formatted([row]))
    }

    /// Shuffles lines, byte for byte, whatever they hold. Conditions and columns do not apply.
    pub fn run_on_lines(&self, chain: &Chain, input: &Input, output: &Output) -> Result<()> {
        chain.depends_on("lines");
        let lines =
            chain.job("read").map_only(&input.raw_lines(b'\n'), Store::<(), Bytes>::new(), |line, out| {
                out.emit((), line);
                Ok(())
            })?;
        self.write(chain, lines, output.columns(["line"]), |line, out| out.line(line, b'\n'))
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
