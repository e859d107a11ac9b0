//! Joins two tables on equal keys, in the left one's order.

mod layout;
mod options;
mod side;

use mr_runtime::{Bytes, Chain, Dataset, Emitter, Hashed, Result, Shuffle, Sort, Sorted, Store};

use self::layout::JoinLayout;
pub use self::options::{Join, JoinKind};
use self::side::{Side, UNMATCHED};
use crate::plan::Operator;
use crate::scan::Relation;
use crate::sink::Sink;

impl Operator for Join {
    fn apply(&self, chain: &Chain, inputs: &[Relation<'_>], sink: Sink<'_>) -> Result<()> {
        let sink = self.select.iter().cloned().fold(sink, Sink::through);
        let layout = JoinLayout::new(chain, self, Relation::exactly(inputs)?, sink)?;
        match self.how {
            JoinKind::Inner | JoinKind::Left => from_the_left(chain, layout),
            JoinKind::Right | JoinKind::Full => from_both_sides(chain, layout),
            JoinKind::Semi | JoinKind::Anti => filter_the_left(chain, layout, self.how == JoinKind::Semi),
        }
    }
}

/// Begins the job that looks the left rows up.
fn left_rows<'a>(chain: &'a Chain, left: &'a Side) -> Shuffle<'a, Bytes, Bytes> {
    let mut segments = left.segments.clone();
    let rows = chain.job("join").map(left.scan.source(), move |batch, out| {
        left.scan.for_each(batch, |batch| left.emit_rows(&batch, &mut segments, out))
    });
    // Reading CSV again costs less than writing its rows out and reading them back.
    if left.scan.table().has_typed_cells() { rows } else { rows.rereading() }
}

/// Looks each left row up among the right ones.
fn from_the_left(chain: &Chain, layout: JoinLayout) -> Result<()> {
    let JoinLayout { left, right, print, writer, .. } = layout;
    let (right, mut segments) = (&right, right.segments.clone());
    let matches: Hashed<Bytes, Bytes> = chain
        .job("right")
        .map(right.scan.source(), move |batch, out| {
            right.scan.for_each(batch, |batch| right.emit_matches(&batch, &mut segments, out))
        })
        .hash()?;
    left_rows(chain, &left)
        .probe(&matches, print, move |key, left, right, out| writer.write(key, left, right, out))
        .map(drop)
}

/// Also looks each right row up among the left keys. Those without a match follow the left rows into the join.
fn from_both_sides(chain: &Chain, layout: JoinLayout) -> Result<()> {
    let JoinLayout { left, right, mut lone, print, writer } = layout;
    let (left, right, mut segments) = (&left, &right, right.segments.clone());
    let (matches, right_rows): (_, Dataset<Bytes, Bytes>) = chain.job("right").map_only(
        right.scan.source(),
        (Store::new(), Store::new()),
        move |batch, (matches, rows)| {
            right.scan.for_each(batch, |batch| {
                right.emit_matches(&lone.emit(right, &batch, rows)?, &mut segments, matches)
            })
        },
    )?;
    let mut segments = left.segments.clone();
    let (left_rows, left_keys) = chain.job("left").map_only(
        left.scan.source(),
        (Store::new(), distinct_keys()),
        move |batch, (rows, keys)| {
            left.scan.for_each(batch, |batch| {
                // A row that fails a condition still gives its right rows a match.
                let (batch, _) = side::judge(&batch, &left.filter)?;
                left.emit_keys(&batch, keys);
                left.emit_rows(&batch, &mut segments, rows)
            })
        },
    )?;
    let unmatched = chain.job("unmatched").map(&right_rows, pass_on).lookup(
        &left_keys,
        Store::<Bytes, Bytes>::new(),
        |_, row, found, out| {
            found.is_none().then(|| out.emit(UNMATCHED, row));
            Ok(())
        },
    )?;
    drop((right_rows, left_keys));
    let rows = chain.job("join").map(&left_rows, pass_on).map(&unmatched, pass_on);
    rows.lookup_all(&matches, print, move |key, left, right, out| writer.write(key, left, right, out))
        .map(drop)
}

/// Looks each left row up among the right keys.
fn filter_the_left(chain: &Chain, layout: JoinLayout, wants_match: bool) -> Result<()> {
    let JoinLayout { left, right, print, .. } = layout;
    let keys: Sorted<Bytes, ()> =
        chain.job("right").map_only(right.scan.source(), distinct_keys(), |batch, out| {
            right.scan.for_each(batch, |batch| {
                right.emit_keys(&batch, out);
                Ok(())
            })
        })?;
    let written = left_rows(chain, &left).lookup(&keys, print, move |_, row, found, out| {
        if found.is_some() == wants_match { out.formatted([row]) } else { Ok(()) }
    });
    written.map(drop)
}

fn distinct_keys() -> Sort<Bytes, ()> {
    Sort::new().combine(|(), ()| ())
}

fn pass_on((key, value): (&[u8], &[u8]), out: &mut Emitter<Bytes, Bytes>) -> Result<()> {
    out.emit(key, value);
    Ok(())
}
