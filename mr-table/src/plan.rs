//! A plan, and how it is lowered to jobs.

use std::fmt::{self, Display};
use std::rc::Rc;

use mr_runtime::{Chain, Input, Output, Result, Table};

use crate::scan::Relation;
use crate::select::Select;
use crate::selection::Selection;
use crate::sink::Sink;

/// A step of a [`Plan`] that runs jobs of its own. As text it is one line with all that its result depends on.
///
/// This one drops the rows that have an empty cell:
///
/// ```
/// use mr_runtime::{Chain, Config, Input, Output, Result};
/// use mr_table::{Operator, Plan, Relation, Sink};
///
/// struct Complete;
///
/// impl Operator for Complete {
///     fn apply(&self, chain: &Chain, inputs: &[Relation<'_>], sink: Sink<'_>) -> Result<()> {
///         let [input] = Relation::exactly(inputs)?;
///         let scan = input.scan_all(&[""; 0])?;
///         let print = sink.print(&scan, scan.names().to_vec(), scan.types().to_vec())?;
///         chain.job("complete").map_only(scan.source(), print, |batch, out| {
///             scan.for_each(batch, |batch| {
///                 let is_complete = |row| batch.columns().iter().all(|column| !column.cell(row).as_str().is_empty());
///                 out.batch(&batch.filter(|row| Ok(is_complete(row)))?)
///             })
///         })?;
///         Ok(())
///     }
/// }
///
/// impl std::fmt::Display for Complete {
///     fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
///         f.write_str("complete")
///     }
/// }
///
/// # let dir = tempfile::tempdir().unwrap();
/// # let (sales, result) = (dir.path().join("sales.csv"), dir.path().join("complete"));
/// # std::fs::write(&sales, "city,price\nEly,1\nRye,\n").unwrap();
/// let plan = Plan::read(Input::new([&sales])?).then(Complete);
/// Chain::run(Config::new(), |chain| plan.run(chain, |_, _| Ok(Output::file(&result))))?;
/// assert_eq!(std::fs::read_to_string(result).unwrap(), "Ely\t1\n");
/// # Ok::<(), mr_runtime::Error>(())
/// ```
pub trait Operator: Display {
    /// Reads [scans](Relation::scan) of the `inputs`, and writes to the [print](Sink::print) that `sink` gives.
    fn apply(&self, chain: &Chain, inputs: &[Relation<'_>], sink: Sink<'_>) -> Result<()>;
}

/// The steps that make a table from files. As text it has a line for each, above those of its inputs. The
/// alternate form, `{:#}`, leaves out the files.
#[derive(Clone)]
pub struct Plan {
    source: Source,
    /// The steps that follow the source, and need no job.
    selects: Vec<Select>,
}

#[derive(Clone)]
enum Source {
    Files(Input),
    Operator(Rc<dyn Operator>, Vec<Plan>),
}

impl Plan {
    /// The rows of some files.
    pub fn read(input: Input) -> Self {
        Self { source: Source::Files(input), selects: Vec::new() }
    }

    /// The result of an operator with any number of inputs, such as a [`Join`](crate::Join) with two.
    pub fn of(operator: impl Operator + 'static, inputs: Vec<Self>) -> Self {
        Self { source: Source::Operator(Rc::new(operator), inputs), selects: Vec::new() }
    }

    /// The result of an operator on these rows.
    #[must_use]
    pub fn then(self, operator: impl Operator + 'static) -> Self {
        Self::of(operator, vec![self])
    }

    /// Some of these rows and columns.
    #[must_use]
    pub fn select(mut self, select: Select) -> Self {
        self.selects.push(select);
        self
    }

    /// Runs the jobs. `output` is shown the table that the last operator reads first, and whether the last step's input
    /// names its columns, so that it can follow the input's format.
    pub fn run(&self, chain: &Chain, output: impl FnOnce(&Table, bool) -> Result<Output>) -> Result<()> {
        chain.depends_on(format!("{self:#}"));
        match (&self.source, self.selects.split_last()) {
            (Source::Operator(operator, inputs), _) => {
                operator.apply(chain, &Self::open(chain, inputs)?, Sink::new(chain, output, &self.selects))
            }
            (Source::Files(input), last) => {
                let all = Select::default();
                let (last, earlier) = last.unwrap_or((&all, &[]));
                let rows = Relation::new(chain, input.clone(), earlier, true);
                Selection::new(&rows, last, &[], Sink::new(chain, output, &[]))?.write(chain)
            }
        }
    }

    /// Runs the operators that make the rows of `plans`, which the chain keeps in run files.
    fn open<'a>(chain: &'a Chain, plans: &'a [Self]) -> Result<Vec<Relation<'a>>> {
        let open = |plan: &'a Self| match &plan.source {
            Source::Files(input) => Ok(Relation::new(chain, input.clone(), &plan.selects, true)),
            Source::Operator(operator, inputs) => {
                let inputs = Self::open(chain, inputs)?;
                let kept = chain.keep_rows(|kept| {
                    operator.apply(chain, &inputs, Sink::new(chain, |_, _| Ok(kept), &[]))
                })?;
                Ok(Relation::new(chain, kept, &plan.selects, false))
            }
        };
        plans.iter().map(open).collect()
    }

    fn describe(&self, depth: usize, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names_files = !f.alternate();
        let mut line = |below: usize, step: &dyn Display| {
            write!(f, "{:1$}", "", 2 * (depth + below)).and_then(|()| step.fmt(f)).and_then(|()| writeln!(f))
        };
        self.selects.iter().rev().enumerate().try_for_each(|(below, select)| line(below, select))?;
        match &self.source {
            Source::Files(_) if !names_files => line(self.selects.len(), &"read"),
            Source::Files(input) => {
                let more = input.listed_paths().count().saturating_sub(1);
                let first = input.listed_paths().next().unwrap_or("".as_ref());
                let more = if more > 0 { format!(" and {more} more") } else { String::new() };
                line(self.selects.len(), &format_args!("read {first:?}{more}"))
            }
            Source::Operator(operator, inputs) => {
                line(self.selects.len(), operator)?;
                inputs.iter().try_for_each(|input| input.describe(depth + self.selects.len() + 1, f))
            }
        }
    }
}

impl Display for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.describe(0, f)
    }
}
