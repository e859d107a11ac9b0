//! Finds the share of each type's devices whose mean score is poor.

mod device;

use mr_runtime::{
    Batches, Bytes, Chain, Column, Combiner, Decimal, Desc, Emitter, Input, Numbers, Output, Result, Scalar,
    Shuffle, Sort, Sorted, Sum,
};

use crate::tally::{Tally, total};

const COLUMNS: [Column; 3] = [
    Column::text(&["id", "deviceid", "ip", "ipaddress", "device"]),
    Column::text(&["type", "devicetype", "kind", "platform", "os"]),
    Column::number(&["score", "quality", "value"]),
];

/// The scores' distances from a greater threshold could overflow where their sum does not.
const USUAL_LIMIT: i64 = 1_000_000_000;

/// Partial counts of the poor devices and of all devices, by type.
type Verdicts = Sorted<Bytes, (u64, u64)>;

/// Reads `id,type,score` and writes `type ratio poor devices`, by type. A device is an id and a type.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct PoorRatio {
    /// The limit that decides whether a device is poor.
    pub threshold: Threshold,
    /// Whether a device's mean is rounded down before it is compared.
    pub floor_mean: bool,
    /// Whether only the type with the highest ratio is written, along with any that tie with it.
    pub worst: bool,
}

/// The limit that a device's mean score is compared with.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Threshold {
    /// A device is poor if its mean is this or less. The default is 50.
    AtMost(Decimal),
    /// A device is poor if its mean is below the mean of all its type's scores.
    TypeAverage,
}

impl Default for Threshold {
    fn default() -> Self {
        Self::AtMost(50.into())
    }
}

impl PoorRatio {
    /// Sums each device's scores, judges it, and counts by type.
    pub fn run(&self, chain: &Chain, input: &Input, output: &Output) -> Result<()> {
        let table = input.table(COLUMNS).batches();
        let verdicts = match self.threshold {
            Threshold::AtMost(limit) if limit.max(-limit) <= USUAL_LIMIT.into() => {
                self.judge_at_once(chain, &table, limit)?
            }
            _ => self.judge_by_type(chain, by_device(chain, &table, |score| (score, 1)).combine(Sum))?,
        };
        self.print_ratios(chain, &verdicts, output)
    }

    fn is_poor(&self, (sum, count): Tally, (all, all_count): Tally) -> bool {
        let (sum, count) = if self.floor_mean { (sum.floor_of_mean(count), 1) } else { (sum, count) };
        match self.threshold {
            Threshold::AtMost(limit) => sum.compare_means(count, limit, 1).is_le(),
            Threshold::TypeAverage => sum.compare_means(count, all, all_count).is_lt(),
        }
    }

    /// A mean is below a bound if the scores' distances from it sum to less than 0. That needs no count, so more devices
    /// fit the combiner's table.
    fn judge_at_once(&self, chain: &Chain, table: &Batches, limit: Decimal) -> Result<Verdicts> {
        let bound = if self.floor_mean { limit.floor_of_mean(1) + 1.into() } else { limit };
        let devices = by_device(chain, table, move |score| score - bound).combine(Sum);
        devices.reduce(Sort::<Bytes, (u64, u64)>::new().combine(Sum), |key, distances, out| {
            let excess = total(distances.map(|distance| (distance, 0)))?.0.cmp(&Decimal::default());
            let is_poor = if self.floor_mean { excess.is_lt() } else { excess.is_le() };
            out.emit(device::kind(key), (is_poor.into(), 1));
            Ok(())
        })
    }

    fn judge_by_type(&self, chain: &Chain, devices: Shuffle<'_, Bytes, Tally>) -> Result<Verdicts> {
        let both = (Sort::<Bytes, Tally>::new().combine(Sum), Sort::<Bytes, Tally>::new());
        let (types, devices) = devices.reduce(both, |key, scores, (types, devices)| {
            let (kind, tally) = (device::kind(key), total(scores)?);
            types.emit(kind, tally);
            devices.emit(kind, tally);
            Ok(())
        })?;
        chain.job("judge devices").merge(&types).join(
            &devices,
            Sort::<Bytes, (u64, u64)>::new(),
            |kind, sums, devices, out| {
                let all = total(sums)?;
                out.emit(
                    kind,
                    devices.fold((0, 0), |(poor, seen), device| {
                        (poor + u64::from(self.is_poor(device, all)), seen + 1)
                    }),
                );
                Ok(())
            },
        )
    }

    fn print_ratios(&self, chain: &Chain, verdicts: &Verdicts, output: &Output) -> Result<()> {
        let (types, rows) = (
            chain.job("ratios").merge(verdicts),
            output.columns(["type", "ratio", "poor", "devices"]).eager(),
        );
        if !self.worst {
            let printed = types.reduce(rows, |kind, verdicts, out| {
                let (ratio, (poor, devices)) = ratio(verdicts);
                out.row((kind, ratio, poor, devices))
            });
            return printed.map(drop);
        }
        // All types form one group, so that one reducer sees the ratios from the highest down.
        let ranked =
            types.reduce(Sort::<((), (Desc<f64>, Bytes)), (u64, u64)>::new(), |kind, verdicts, out| {
                let (ratio, counts) = ratio(verdicts);
                out.emit(((), (ratio, kind)), counts);
                Ok(())
            })?;
        chain.job("worst types").merge(&ranked).secondary_sort().reduce(rows, |(), types, out| {
            let mut highest = None;
            while let Some(((ratio, kind), (poor, devices))) = types.next_sorted()
                && ratio == *highest.get_or_insert(ratio)
            {
                out.row((kind, ratio, poor, devices))?;
            }
            Ok(())
        })?;
        Ok(())
    }
}

/// Emits the `value` of each score under its device's key.
fn by_device<'a, V: Scalar>(
    chain: &'a Chain,
    batches: &'a Batches,
    value: impl Fn(Decimal) -> V + Clone + Send + Sync + 'a,
) -> Shuffle<'a, Bytes, V> {
    chain.job("device means").map(batches, move |batch, out: &mut Emitter<Bytes, V>| {
        let (columns, mut scores) = (batch.columns(), Numbers::default());
        let (ids, kinds) = (columns[0].texts(), columns[1].texts());
        let keys = device::keys(&ids, &kinds);
        columns[2].numbers(&mut scores);
        let mut others = scores.others().iter().peekable();
        let emitted = batch.filter(|row| {
            let (id, kind, is_other) =
                (ids.get(row), kinds.get(row), others.next_if_eq(&&(row as u32)).is_some());
            if id.is_empty() || kind.is_empty() {
                return Err(columns[usize::from(!id.is_empty())].bad("it is empty"));
            }
            let short = Decimal::from_digits(scores.digits()[row], scores.places()).filter(|_| !is_other);
            out.emit(keys.get(row), value(short.map_or_else(|| columns[2].decimal(row), Ok)?));
            Ok(true)
        });
        emitted.map(drop)
    })
}

fn ratio(verdicts: impl Iterator<Item = (u64, u64)>) -> (f64, (u64, u64)) {
    let (poor, devices) = verdicts.fold((0, 0), |a, b| Sum.combine(a, b));
    (poor as f64 / devices as f64, (poor, devices))
}
