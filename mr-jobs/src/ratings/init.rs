//! Builds the aggregates from a table of titles and a table of ratings.

use mr_runtime::{Bytes, Chain, Decimal, Emitter, Input, Numbers, Result, Sort, Sorted, Sum};

use super::columns::{RATING, TIME, TITLE, USER};
use super::state::Ratings;
use super::time::time_of;
use super::unknown::{count_unknown, warn_of_unknown};
use crate::tally::{Tally, total};
use crate::titles::{self, only_title};

/// Joins titles with their ratings.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct RatingsInit {
    /// Whether only a user's newest rating of a title counts. Of two with the same time, the later row
    /// counts.
    pub latest: bool,
}

impl RatingsInit {
    /// Sums the `ratings`, which are `user|title|rating|time`, for the `titles`, which are
    /// `id|name|keyword|…`.
    pub fn run(&self, chain: &Chain, titles: &Input, ratings: &Input) -> Result<Ratings> {
        let titles = chain.isolate(|| titles::read(chain, titles))?;
        let rated = if self.latest { sum_latest(chain, ratings)? } else { sum_all(chain, ratings)? };
        let sums = chain.job("join titles").merge(&titles).join(
            &rated,
            Sort::<i64, Tally>::new(),
            |id, titles, ratings, out| {
                let tally = total(ratings)?;
                match only_title(id, titles, |_, _| ())? {
                    Some(()) => out.emit(id, tally),
                    None => count_unknown(out.task(), tally.1),
                }
                Ok(())
            },
        )?;
        warn_of_unknown(chain, &sums);
        Ok(Ratings { titles, sums, applied: Vec::new() })
    }
}

fn sum_all(chain: &Chain, ratings: &Input) -> Result<Sorted<i64, Tally>> {
    let batches = ratings.table([USER, TITLE, RATING, TIME]).batches();
    let by_title = chain.job("sum ratings").map(&batches, |batch, out: &mut Emitter<i64, Tally>| {
        let (columns, mut numbers) = (batch.columns(), Numbers::default());
        columns[2].numbers(&mut numbers);
        let (digits, places) = (numbers.digits(), numbers.places());
        let emitted = batch.filter(|row| {
            // A cell that is no short number has the digits 0.
            let short = Decimal::from_digits(digits[row], places).filter(|_| digits[row] != 0);
            out.emit(columns[1].integer(row)?, (short.map_or_else(|| columns[2].decimal(row), Ok)?, 1));
            Ok(true)
        });
        emitted.map(drop)
    });
    by_title.combine(Sum).sort()
}

fn sum_latest(chain: &Chain, ratings: &Input) -> Result<Sorted<i64, Tally>> {
    let table = ratings.table([USER, TITLE, RATING, TIME]);
    chain
        .job("sum latest ratings")
        .map(&table, |row, out: &mut Emitter<(i64, Bytes), (Decimal, Decimal)>| {
            out.emit((row.integer(1)?, row.text(0).as_bytes()), (time_of(&row, 3)?, row.decimal(2)?));
            Ok(())
        })
        .reduce(Sort::<i64, Tally>::new().combine(Sum), |(title, _), ratings, out| {
            ratings.max_by_key(|&(time, _)| time).inspect(|&(_, rating)| out.emit(title, (rating, 1)));
            Ok(())
        })
}
