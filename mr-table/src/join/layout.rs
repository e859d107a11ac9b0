//! Works out a join's columns: which side each comes from, and which of them each side must read.

use std::collections::HashSet;

use mr_runtime::{Chain, ColumnType, Error, Print, Result};

use super::options::{Join, JoinKind};
use super::side::{LoneRight, Segments, Side, Writer};
use crate::condition::Condition;
use crate::filter::Filter;
use crate::keys::RowKeys;
use crate::projection::{Names, Projection};
use crate::scan::{Relation, Scan};
use crate::sink::Sink;

const LEFT: usize = 0;
const RIGHT: usize = 1;

/// How each side is read, and how the result is written.
pub(super) struct JoinLayout {
    pub(super) left: Side,
    pub(super) right: Side,
    pub(super) lone: LoneRight,
    pub(super) print: Print,
    pub(super) writer: Writer,
}

/// A column of the joined rows, as its place in each side's scan. A key has both.
#[derive(Clone, Copy)]
struct Joined([Option<usize>; 2]);

impl Joined {
    fn side(self) -> usize {
        if self.0[LEFT].is_some() { LEFT } else { RIGHT }
    }
}

/// A side's scan of all its columns and then its keys again, with those that the join turns out to read.
struct Surveyed {
    scan: Scan,
    width: usize,
    /// The columns that are read, of which the keys come first.
    used: Vec<usize>,
}

impl Surveyed {
    fn new(input: &Relation<'_>, keys: &[&String], name: &str) -> Result<Self> {
        let scan = input
            .scan_all(keys)
            .map_err(|error| Error::new(error.kind(), format_args!("{name}: {error}")))?;
        let width = scan.names().len() - keys.len();
        Ok(Self { used: (width..width + keys.len()).collect(), width, scan })
    }

    /// Which key a column is, if any.
    fn key_of(&self, column: usize) -> Option<usize> {
        self.scan.names()[self.width..].iter().position(|key| *key == self.scan.names()[column])
    }

    /// Adds a column to those that are read, and returns its place among them.
    fn read(&mut self, column: usize) -> usize {
        self.used.push(column);
        self.used.len() - 1
    }

    /// The filter of those tests that `column_of` finds a column of this side for.
    fn filter(
        &mut self,
        chain: &Chain,
        tests: &[(&Condition, Joined)],
        column_of: impl Fn(Joined) -> Option<usize>,
    ) -> Filter {
        let mut filter = Filter::default();
        for (condition, column) in
            tests.iter().filter_map(|&(condition, joined)| Some((condition, column_of(joined)?)))
        {
            filter.add(chain, condition, self.read(column), &self.scan.types()[column]);
        }
        filter
    }
}

impl JoinLayout {
    pub(super) fn new(
        chain: &Chain,
        join: &Join,
        inputs: &[Relation<'_>; 2],
        sink: Sink<'_>,
    ) -> Result<Self> {
        if join.on.columns.is_empty() {
            return Err(Error::usage("a join needs the columns to join on"));
        }
        let right_keys =
            Vec::from_iter(join.on.columns.iter().map(|key| key.new.as_ref().unwrap_or(&key.column)));
        let mut sides = [
            Surveyed::new(
                &inputs[LEFT],
                &Vec::from_iter(join.on.columns.iter().map(|key| &key.column)),
                "the left input",
            )?,
            Surveyed::new(&inputs[RIGHT], &right_keys, "the right input")?,
        ];
        let keeps_right = matches!(join.how, JoinKind::Right | JoinKind::Full);
        let (names, all) = joined_columns(&sides, join.how);
        let picked = Projection::pick(join.columns.as_ref(), &names)?;
        let (written, names_written): (Vec<_>, _) =
            picked.into_iter().map(|(at, name)| (all[at], name)).unzip();
        let known = Names::new(&names);
        join.conditions.iter().for_each(|test| test.warn_if_about_columns(chain, |name| known.has(name)));
        let tests = join
            .conditions
            .iter()
            .map(|test| Ok((test, all[known.find(&test.column)?])))
            .collect::<Result<Vec<_>>>()?;

        let types = written.iter().map(|column| type_of(*column, &sides, keeps_right)).collect();
        let first = sides.iter().find(|side| side.scan.table().format().is_some()).unwrap_or(&sides[LEFT]);
        let (print, used) = sink.print_used(&first.scan, names_written, types)?;
        let written = Vec::from_iter(used.into_iter().map(|at| written[at]));

        let null_passes = |lacks: &dyn Fn(Joined) -> bool| {
            tests.iter().all(|(test, column)| !lacks(*column) || test.holds_for_null())
        };
        let keeps_unmatched = matches!(join.how, JoinKind::Left | JoinKind::Full)
            && null_passes(&|column| column.side() == RIGHT);
        let (mut segments, mut start) = ([Vec::new(), Vec::new()], 0);
        for segment in written.chunk_by(|a, b| a.side() == b.side()) {
            let (at, first) = (segment[0].side(), sides[segment[0].side()].used.len());
            sides[at].used.extend(segment.iter().filter_map(|column| column.0[at]));
            segments[at].push((print.formatter(start..start + segment.len()), first..first + segment.len()));
            start += segment.len();
        }
        let [left_segments, mut right_segments] = segments.map(Segments);
        let writer = Writer {
            segments: left_segments.0.len() + right_segments.0.len(),
            begins_left: written.first().is_none_or(|column| column.side() == LEFT),
            nulls: keeps_unmatched.then(|| right_segments.nulls()),
        };
        let of_right = |column: Joined| column.0[RIGHT].filter(|_| keeps_right);
        let lone = LoneRight {
            filter: null_passes(&|column| column.0[RIGHT].is_none())
                .then(|| sides[RIGHT].filter(chain, &tests, of_right)),
            formatter: print.formatter(0..written.len()),
            columns: written.iter().map(|&column| of_right(column).map(|at| sides[RIGHT].read(at))).collect(),
        };

        let [left, right] = sides;
        let keys = RowKeys::new(&left.scan.types()[left.width..], &right.scan.types()[right.width..]);
        let side = |mut side: Surveyed, at: usize, segments| {
            let filter = side.filter(chain, &tests, |column| column.0[at].filter(|_| column.side() == at));
            let (keys, key_width) = (keys.clone(), right_keys.len());
            Result::Ok(Side {
                scan: side.scan.pick(side.used)?,
                keys,
                key_width,
                filter,
                segments,
                keeps_unmatched,
            })
        };
        Ok(Self {
            left: side(left, LEFT, left_segments)?,
            right: side(right, RIGHT, right_segments)?,
            lone,
            print,
            writer,
        })
    }
}

/// The names and the places of the left columns, and then of the right ones less the keys.
fn joined_columns([left, right]: &[Surveyed; 2], how: JoinKind) -> (Vec<String>, Vec<Joined>) {
    // An empty input has no columns but the keys that were named for it.
    let own = if left.width == 0 { left.scan.names() } else { &left.scan.names()[..left.width] };
    let (mut names, mut taken) = (own.to_vec(), HashSet::<String>::from_iter(own.iter().cloned()));
    let mut columns = Vec::from_iter(
        (0..own.len()).map(|at| Joined([Some(at), left.key_of(at).map(|key| right.width + key)])),
    );
    let writes_right = !matches!(how, JoinKind::Semi | JoinKind::Anti);
    for at in (0..right.width).filter(|&at| writes_right && right.key_of(at).is_none()) {
        let mut name = right.scan.names()[at].clone();
        while !taken.insert(name.clone()) {
            name += "_right";
        }
        names.push(name);
        columns.push(Joined([None, Some(at)]));
    }
    (names, columns)
}

/// A key takes the right side's cells where a right row has no match.
fn type_of(column: Joined, sides: &[Surveyed; 2], keeps_right: bool) -> ColumnType {
    match [LEFT, RIGHT].map(|side| column.0[side].map(|at| &sides[side].scan.types()[at])) {
        [Some(left), Some(right)] if keeps_right => left.common(right),
        [left, right] => left.or(right).cloned().unwrap_or_default(),
    }
}
