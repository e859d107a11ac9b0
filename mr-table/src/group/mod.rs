//! Aggregates the rows of each key.
//!
//! 1. The mapper numbers the keys of each batch, and each `fold` adds one column to arrays under those numbers.
//! 2. When its memory is full, it emits a state for each key, and the values that `quantiles` need in chunks. The
//!    items of `lists` are emitted one by one.
//! 3. The reducer merges each key's states, and writes batches of results.
//!
//! Distinct counts need their texts in order, so those cross the shuffle in a second dataset, sorted within each key.

mod aggregate;
mod fold;
mod formulas;
mod lists;
mod mapper;
mod options;
mod quantiles;
mod reducer;
mod selection;

use std::sync::Arc;

use mr_runtime::{Bytes, Chain, Counters, Key, Once, Print, Result, Sort};

pub use self::aggregate::Aggregate;
pub(crate) use self::fold::push_float;
use self::formulas::Formulas;
use self::mapper::Measurer;
pub use self::options::Group;
use self::reducer::Finisher;
use crate::plan::Operator;
use crate::scan::Relation;
use crate::sink::Sink;

impl Operator for Group {
    fn apply(&self, chain: &Chain, inputs: &[Relation<'_>], sink: Sink<'_>) -> Result<()> {
        let [input] = Relation::exactly(inputs)?;
        let (formulas, scan, print) = match self.lowered()? {
            Some((plain, select)) => Formulas::new(chain, &plain, input, sink.through(select)),
            None => Formulas::new(chain, self, input, sink),
        }?;
        let formulas = Arc::new(formulas);
        let measurer = |task: &_| Measurer::new(&formulas, &scan, task);
        let finisher = |task: &_| Finisher::new(&formulas, task);
        let (measure, aggregate) = (chain.job("measure"), || chain.job("aggregate"));
        let written = if formulas.measures.iter().all(|measure| !measure.counts_distinct) {
            let states =
                measure.map_only_with(scan.source(), sort_of_states::<Bytes>(&formulas), measurer)?;
            warn_of_mixed_columns(chain, &formulas, states.counters());
            if states.records() == 0 {
                return write_nothing(chain, &formulas, print);
            }
            aggregate().merge(&states).reduce_with(print, finisher)
        } else {
            let sorts = (sort_of_states(&formulas), Sort::<(Bytes, Bytes), ()>::new().combine(|(), ()| ()));
            let (states, texts) = measure.map_only_with(scan.source(), sorts, measurer)?;
            warn_of_mixed_columns(chain, &formulas, states.counters());
            if states.records() == 0 {
                return write_nothing(chain, &formulas, print);
            }
            aggregate()
                .merge::<(Bytes, Bytes), Bytes>(&states)
                .secondary_sort()
                .join_with(&texts, print, finisher)
        };
        written.map(drop)
    }
}

fn sort_of_states<K: Key>(formulas: &Arc<Formulas>) -> Sort<K, Bytes> {
    let shared = formulas.clone();
    match formulas.has_only_states() {
        true => Sort::new().combine_kept(move |states, out| reducer::merge_states(&shared, states, out)),
        false => Sort::new(),
    }
}

/// Writes the result for no rows. Without a key they are still one group, whose counts are 0.
fn write_nothing(chain: &Chain, formulas: &Formulas, print: Print) -> Result<()> {
    let write =
        |(), out: &mut _| if formulas.key_width == 0 { reducer::write_empty(formulas, out) } else { Ok(()) };
    chain.job("aggregate").map_only(&Once, print, write).map(drop)
}

fn warn_of_mixed_columns(chain: &Chain, formulas: &Formulas, counters: &Counters) {
    for measure in formulas.measures.iter().filter(|measure| measure.is_ranked) {
        let [numbers, texts] = measure.counters().map(|counter| counters.get(counter));
        if numbers > 0 && texts > 0 {
            chain.warn(format_args!(
                "{texts} of the cells in {0:?} are text, which min and max put after the numbers: --where '{0} != TEXT' leaves one out",
                measure.name
            ));
        }
    }
}
