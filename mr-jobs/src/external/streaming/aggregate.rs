//! Hadoop's `-reducer aggregate`, which reads keys of the form `Function:id` and writes each `id` with its
//! function's result.

use std::str::FromStr;

use mr_runtime::{Bytes, Error, ErrorKind, Reducer, Result, Rows, Scratch, Sum, Task, Values, excerpt};

use super::settings::Settings;
use crate::external::protocol::{Payload, Protocol};

pub(super) struct Aggregate<'a> {
    job: &'a Settings,
    /// The number of times that each value of the current key occurs.
    values: Scratch<Bytes, i64>,
    /// The counts from `values`, sorted so that their median can be found.
    counts: Scratch<i64, ()>,
    line: Vec<u8>,
}

fn bad(cause: String) -> Error {
    Error::new(ErrorKind::BadInput, format_args!("aggregate: {cause}"))
}

fn parse<T: FromStr>(text: &str) -> Result<T> {
    text.parse().map_err(|_| bad(format!("{} is not a number of the function's type", excerpt(text))))
}

/// The running result for the current key. Each function uses one field.
#[derive(Default)]
struct Accumulator {
    long: Option<i64>,
    double: f64,
    text: Option<String>,
}

impl<'a> Aggregate<'a> {
    pub(super) fn new(job: &'a Settings, task: &Task) -> Self {
        let values = Scratch::new(task, task.free_memory() / 2).combine(Sum);
        Self { job, values, counts: Scratch::new(task, task.free_memory() / 2), line: Vec::new() }
    }

    fn add(&mut self, function: &str, value: &str, state: &mut Accumulator) -> Result<()> {
        let mut long = |fold: fn(i64, i64) -> i64| {
            parse(value).map(|n| state.long = Some(state.long.map_or(n, |so_far| fold(so_far, n))))
        };
        match function {
            "LongValueSum" => {
                let sum = state.long.unwrap_or(0).checked_add(parse(value)?);
                state.long = Some(sum.ok_or_else(|| bad("a LongValueSum does not fit 64 bits".into()))?);
            }
            "LongValueMax" => long(i64::max)?,
            "LongValueMin" => long(i64::min)?,
            "DoubleValueSum" => state.double += parse::<f64>(value.trim())?,
            "StringValueMax" | "StringValueMin" => {
                // Java compares strings by their UTF-16 units.
                let is_less = |so_far: &String| value.encode_utf16().lt(so_far.encode_utf16());
                if state.text.as_ref().is_none_or(|so_far| is_less(so_far) == (function == "StringValueMin"))
                {
                    state.text = Some(value.to_owned());
                }
            }
            "UniqValueCount" => self.values.push(value.as_bytes(), 1),
            "ValueHistogram" => {
                let (value, count) = value.rsplit_once('\t').unwrap_or((value, "1"));
                self.values.push(value.as_bytes(), parse(count)?);
            }
            _ => return Err(bad(format!("there is no function {}", excerpt(function)))),
        }
        Ok(())
    }

    /// Returns the number of distinct values, and the least, median, greatest, mean and standard deviation of
    /// their counts.
    fn histogram(&mut self) -> Result<Vec<String>> {
        let (mut distinct, mut sum) = (0u64, 0i64);
        self.counts.clear();
        self.values.for_each(|_, count| {
            self.counts.push(count, ());
            (distinct, sum) = (distinct + 1, sum.wrapping_add(count));
            Ok(())
        })?;
        let (mean, mut squares, mut seen, mut report) =
            (sum as f64 / distinct as f64, 0.0, 0, vec![distinct.to_string()]);
        self.counts.for_each(|count, ()| {
            report.extend(
                [0, distinct / 2, distinct - 1].iter().filter(|&&at| at == seen).map(|_| count.to_string()),
            );
            (squares, seen) = (squares + (count as f64 - mean) * (count as f64 - mean), seen + 1);
            Ok(())
        })?;
        report.extend([mean, (squares / distinct as f64).sqrt()].map(java_double));
        Ok(report)
    }
}

impl Reducer<Bytes, Payload, Rows> for Aggregate<'_> {
    fn reduce(&mut self, order: &[u8], values: &mut Values<'_, Payload>, out: &mut Rows) -> Result<()> {
        let (mut key, mut state) = (None, Accumulator::default());
        self.values.clear();
        while let Some(payload) = values.next_value() {
            let [own, _, value] = self.job.parts(order, payload);
            let key = key.get_or_insert_with(|| String::from_utf8_lossy(own).into_owned());
            self.add(key.split(':').next().unwrap_or_default(), &String::from_utf8_lossy(value), &mut state)?;
        }
        let key = key.unwrap_or_default();
        let (function, id) = key
            .split_once(':')
            .ok_or_else(|| bad(format!("the key {} is not Function:id", excerpt(&key))))?;
        let report = match function {
            "DoubleValueSum" => java_double(state.double),
            "UniqValueCount" => self.histogram()?.swap_remove(0),
            "ValueHistogram" => self.histogram()?.join("\t"),
            _ => state.text.or(state.long.map(|long| long.to_string())).unwrap_or_default(),
        };
        self.job.print_parts([id.as_bytes(), b"", report.as_bytes()], &mut self.line, out)
    }
}

/// Formats a number as Java's `Double.toString` does.
fn java_double(x: f64) -> String {
    if !x.is_finite() {
        return x.to_string().replace("inf", "Infinity");
    }
    let text = if x == 0.0 || (1e-3..1e7).contains(&x.abs()) { x.to_string() } else { format!("{x:E}") };
    let (digits, exponent) = text.split_at(text.find('E').unwrap_or(text.len()));
    format!("{digits}{}{exponent}", if digits.contains('.') { "" } else { ".0" })
}
