//! Where an operator's rows go: through the selects that follow it, and into an output.

use mr_runtime::{Chain, ColumnType, Error, Format, Output, Print, Result, Table};

use crate::scan::Scan;
use crate::scope::Scope;
use crate::select::Select;

type Choose<'a> = Box<dyn FnOnce(&Table, bool) -> Result<Output> + 'a>;

/// Gives an [`Operator`](crate::Operator) the target of its last job, once that knows its columns.
pub struct Sink<'a> {
    chain: &'a Chain,
    /// The function that chooses the output, until it has.
    choose: Option<Choose<'a>>,
    output: Option<Output>,
    /// The select that is part of the operator, and those of the later steps.
    own: Option<Select>,
    selects: &'a [Select],
}

impl<'a> Sink<'a> {
    pub(crate) fn new(
        chain: &'a Chain,
        choose: impl FnOnce(&Table, bool) -> Result<Output> + 'a,
        selects: &'a [Select],
    ) -> Self {
        Self { chain, choose: Some(Box::new(choose)), output: None, own: None, selects }
    }

    /// Puts the operator's rows through a select of its own.
    pub(crate) fn through(self, select: Select) -> Self {
        Self { own: Some(select), ..self }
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
        let is_direct = self.own.is_none() && self.selects.is_empty();
        let output = is_direct.then(|| self.chosen(like.table(), like.has_header)).transpose()?;
        Ok(output.filter(|output| output.chosen_format() != Format::Parquet && !output.is_partitioned()))
    }

    /// The target for rows with these columns. The output may follow the format of the scan's files.
    pub fn print(self, like: &Scan, names: Vec<String>, types: Vec<ColumnType>) -> Result<Print> {
        self.target(like, (names, types), false).map(|(print, _)| print)
    }

    /// Works like [`Self::print`], but the target takes only the columns that are in use, which it lists.
    pub(crate) fn print_used(
        self,
        like: &Scan,
        names: Vec<String>,
        types: Vec<ColumnType>,
    ) -> Result<(Print, Vec<usize>)> {
        self.target(like, (names, types), true)
    }

    fn target(
        mut self,
        like: &Scan,
        (names, types): (Vec<String>, Vec<ColumnType>),
        narrows: bool,
    ) -> Result<(Print, Vec<usize>)> {
        let (own, mut used) = (self.own.take(), Vec::from_iter(0..names.len()));
        let print = match Vec::from_iter(own.iter().chain(self.selects)).split_last() {
            None => self.chosen(like.table(), like.has_header)?.columns(names).types(types),
            Some((last, earlier)) => {
                let mut scope = Scope::of_result(self.chain, names.clone(), types.clone());
                earlier.iter().try_for_each(|select| scope.select(select))?;
                let has_header = if self.selects.is_empty() { like.has_header } else { scope.has_header() };
                let columns = scope.rows(last).and_then(|()| scope.picked(last.columns.as_ref()))?;
                let mut view = scope.into_view(columns);
                // Rows without any column could not be counted.
                if narrows && !view.clone().narrow_source().is_empty() {
                    used = view.narrow_source();
                }
                let print =
                    self.chosen(like.table(), has_header)?.columns(&view.names).types(view.types.clone());
                let (names, types) = used.iter().map(|&at| (names[at].clone(), types[at].clone())).unzip();
                print.after(names, types, move |batch, rows| {
                    view.for_each(batch, &mut [], &mut |batch| rows.batch(&batch))
                })
            }
        };
        print.check()?;
        // Operators store rows that this output has formatted.
        self.chain.depends_on(print.formatter(0..print.width()));
        Ok((print, used))
    }
}
