//! Where an operator's rows go: through the selects that follow it, and into an output.

use mr_runtime::{Chain, ColumnType, Error, Format, Output, Print, Result, Table};

use crate::scan::Scan;
use crate::select::Select;
use crate::view::View;

type Choose<'a> = Box<dyn FnOnce(&Table, bool) -> Result<Output> + 'a>;

/// Gives an [`Operator`](crate::Operator) the target of its last job, once that knows its columns.
pub struct Sink<'a> {
    chain: &'a Chain,
    /// The function that chooses the output, until it has.
    choose: Option<Choose<'a>>,
    output: Option<Output>,
    selects: &'a [Select],
}

impl<'a> Sink<'a> {
    pub(crate) fn new(
        chain: &'a Chain,
        choose: impl FnOnce(&Table, bool) -> Result<Output> + 'a,
        selects: &'a [Select],
    ) -> Self {
        Self { chain, choose: Some(Box::new(choose)), output: None, selects }
    }

    fn chosen(&mut self, table: &Table, has_header: bool) -> Result<Output> {
        if let Some(choose) = self.choose.take() {
            self.output = Some(choose(table, has_header)?);
        }
        self.output.clone().ok_or_else(|| Error::usage("the output could not be chosen"))
    }

    /// The output, if the rows go straight there and become text. An operator may then copy its input's lines to it
    /// instead of asking for a [print](Self::print). The output may follow the format of the scan's files.
    pub fn text_output(&mut self, like: &Scan) -> Result<Option<Output>> {
        let output =
            self.selects.is_empty().then(|| self.chosen(like.table(), like.has_header)).transpose()?;
        Ok(output.filter(|output| output.chosen_format() != Format::Parquet))
    }

    /// The target for rows with these columns. The output may follow the format of the scan's files.
    pub fn print(mut self, like: &Scan, names: Vec<String>, types: Vec<ColumnType>) -> Result<Print> {
        let print = match self.selects.split_last() {
            None => self.chosen(like.table(), like.has_header)?.columns(names).types(types),
            Some((last, earlier)) => {
                let whole = View::of_result(names, types);
                let select = |view: View, select| view.select(self.chain, select).map(View::into_result);
                let before = earlier.iter().try_fold(whole.clone(), select)?;
                let output = self.chosen(like.table(), before.has_header())?;
                let view = before.select(self.chain, last)?;
                let print = output.columns(&view.names).types(view.types.clone());
                print.after(whole.names, whole.types, move |batch, rows| rows.batch(&view.apply(&batch)?))
            }
        };
        // Operators store rows that this output has formatted.
        self.chain.depends_on(print.formatter(0..print.width()));
        Ok(print)
    }
}
