//! Exact sums of numbers and of their squares, from which means and deviations follow.

use mr_runtime::{ColumnBuf, TableCell, Value};
use prefetch_index::prefetch_index;

use super::interface::{Cells, Fold, TooLarge, push_number};
use crate::exact::Exact;
use crate::group::aggregate::Function;

/// A group is fetched into the processor's cache so many rows before its turn.
const AHEAD: usize = 32;

/// A group's short numbers, which share a cache line with their count.
#[derive(Clone, Copy, Default)]
struct Tally {
    units: i64,
    count: u64,
}

/// Short numbers are added as whole numbers of one unit. Whatever does not fit those goes to a group's rest.
#[derive(Default)]
pub(in crate::group) struct Sums {
    /// The unit is ten to the minus this.
    places: u8,
    tallies: Vec<Tally>,
    /// The squares in the square of the unit, if they are wanted.
    squares: Option<Vec<i128>>,
    /// The rests of the sums and of the squares.
    rests: [Rests; 2],
}

/// An exact number for each group, up to the last one that has needed any.
#[derive(Default)]
struct Rests {
    numbers: Vec<Exact>,
    heap: usize,
}

impl Rests {
    #[inline]
    fn add(&mut self, group: usize, number: &Exact) {
        if group >= self.numbers.len() {
            self.numbers.resize_with(group + 1, Exact::default);
        }
        let rest = &mut self.numbers[group];
        self.heap -= rest.heap();
        *rest += number;
        self.heap += rest.heap();
    }

    /// Adds `term` times `factor` to a group's `units`. If that does not fit, both go to its rest.
    #[cold]
    fn add_wide<T: Default + TryFrom<i128>>(
        &mut self,
        group: usize,
        units: i128,
        [term, factor]: [i128; 2],
        exponent: i32,
    ) -> T {
        term.checked_mul(factor).and_then(|term| units.checked_add(term)?.try_into().ok()).unwrap_or_else(
            || {
                self.add(
                    group,
                    &(Exact::new(units, exponent) + Exact::new(term, 0) * Exact::new(factor, exponent)),
                );
                T::default()
            },
        )
    }

    #[inline(always)]
    fn with(&self, group: usize, mut number: Exact) -> Exact {
        self.numbers.get(group).into_iter().for_each(|rest| number += rest);
        number
    }
}

impl Sums {
    pub(in crate::group) fn new(has_squares: bool) -> Self {
        Self { squares: has_squares.then(Vec::new), ..Self::default() }
    }

    fn exponent(&self) -> i32 {
        -i32::from(self.places)
    }

    /// Changes to a smaller unit, which happens at most 18 times.
    fn refine(&mut self, places: u8) {
        let (factor, exponent) = (10i128.pow((places - self.places).into()), -i32::from(places));
        for (group, tally) in self.tallies.iter_mut().enumerate() {
            tally.units = self.rests[0].add_wide(group, 0, [tally.units.into(), factor], exponent);
        }
        for (group, units) in self.squares.iter_mut().flatten().enumerate() {
            *units = self.rests[1].add_wide(group, 0, [*units, factor * factor], 2 * exponent);
        }
        self.places = places;
    }

    #[inline(always)]
    fn sum(&self, group: usize) -> Exact {
        self.rests[0].with(group, Exact::new(self.tallies[group].units, self.exponent()))
    }

    fn sum_of_squares(&self, group: usize) -> Option<Exact> {
        Some(self.rests[1].with(group, Exact::new(self.squares.as_ref()?[group], 2 * self.exponent())))
    }
}

impl Fold for Sums {
    fn width(&self) -> usize {
        let rests = self.rests.iter().filter(|rests| !rests.numbers.is_empty()).count();
        size_of::<Tally>()
            + self.squares.as_ref().map_or(0, |_| size_of::<i128>())
            + rests * size_of::<Exact>()
    }

    fn heap(&self) -> usize {
        self.rests[0].heap + self.rests[1].heap
    }

    fn resize(&mut self, groups: usize) {
        self.tallies.resize(groups, Tally::default());
        self.squares.iter_mut().for_each(|squares| squares.resize(groups, 0));
    }

    fn add(&mut self, groups: &[u32], cells: Option<Cells<'_>>) {
        let Some(Cells { column, numbers, .. }) = cells else { return };
        if numbers.places() > self.places {
            self.refine(numbers.places());
        }
        let (factor, exponent) = (10i64.pow((self.places - numbers.places()).into()), self.exponent());
        let rows = || groups.iter().zip(numbers.digits()).map(|(&group, &digits)| (group as usize, digits));
        let (tallies, [sums, squared]) = (&mut self.tallies[..], &mut self.rests);
        for (row, (group, digits)) in rows().enumerate() {
            prefetch_index(&*tallies, groups.get(row + AHEAD).map_or(0, |&ahead| ahead as usize));
            let Tally { units, count } = tallies[group];
            let sum = digits.checked_mul(factor).and_then(|term| units.checked_add(term));
            let units = sum.unwrap_or_else(|| {
                sums.add_wide(group, units.into(), [digits.into(), factor.into()], exponent)
            });
            tallies[group] = Tally { units, count: count + 1 };
        }
        if let Some(squares) = &mut self.squares {
            for (group, digits) in rows() {
                let (units, terms) =
                    (squares[group], [digits, factor].map(|root| i128::from(root) * i128::from(root)));
                let sum = units.checked_add(terms[0]).filter(|_| factor == 1);
                squares[group] = sum.unwrap_or_else(|| squared.add_wide(group, units, terms, 2 * exponent));
            }
        }
        for &row in numbers.others() {
            let group = groups[row as usize] as usize;
            let Some(number) = column.numeral(row as usize).map(Exact::from) else {
                tallies[group].count -= 1;
                continue;
            };
            sums.add(group, &number);
            self.squares.iter().for_each(|_| squared.add(group, &(number.clone() * number.clone())));
        }
    }

    fn encode(&self, group: usize, out: &mut Vec<u8>) {
        u64::encode(self.tallies[group].count, out, false);
        self.sum(group).encode(out);
        self.sum_of_squares(group).into_iter().for_each(|squares| squares.encode(out));
    }

    fn restart(&mut self) {
        self.tallies.resize(1, Tally::default());
        self.tallies[0].count = 0;
        self.squares.iter_mut().for_each(|squares| squares.resize(1, 0));
        self.rests.iter_mut().flat_map(|rests| &mut rests.numbers).for_each(|rest| *rest = Exact::default());
    }

    fn merge(&mut self, input: &mut &[u8]) -> Option<()> {
        self.tallies[0].count += u64::decode(input, false)?;
        for rests in &mut self.rests[..1 + usize::from(self.squares.is_some())] {
            rests.add(0, &Exact::decode(input)?);
        }
        Some(())
    }

    fn finish(&self, function: &Function, text: &mut Vec<u8>, out: &mut ColumnBuf) -> Result<(), TooLarge> {
        let (count, sum) = (self.tallies[0].count, self.sum(0));
        match function {
            Function::Sum if count > 0 => push_number(text, out, |text| sum.push_text(text)),
            Function::Mean if count > 0 => push_float(sum.quotient(count).ok_or(TooLarge("mean"))?, out),
            Function::Stdev if count > 1 => {
                let spread =
                    Exact::new(count, 0) * self.sum_of_squares(0).unwrap_or_default() - sum.clone() * sum;
                let pairs = u128::from(count) * u128::from(count - 1);
                push_float(spread.root_of_quotient(pairs).ok_or(TooLarge("stdev"))?, out);
            }
            _ => out.push(TableCell::NULL),
        }
        Ok(())
    }
}

/// Pushes the shortest text that reads back the same.
pub(crate) fn push_float(value: f64, out: &mut ColumnBuf) {
    let mut buffer = zmij::Buffer::new();
    let text = buffer.format(value);
    out.push(TableCell::from_json(text.strip_suffix(".0").unwrap_or(text)));
}
