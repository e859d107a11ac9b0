//! Writes floats with our passes over many, and one by one with `zmij`.

use mr_runtime::{CellColumn, Chain, Once, Output, Result};

/// Returns floats like the scores of TF-IDF, which have 16 or 17 digits.
pub fn scores(count: u32) -> Vec<f64> {
    (2..count).map(|n| f64::from(n).log10() / f64::from(n % 499 + 20)).collect()
}

pub fn ours(floats: &[f64], chain: &Chain, output: &Output) -> Result<()> {
    let columns = [CellColumn::Same(b"a"), CellColumn::Floats(floats)];
    chain
        .job("write")
        .map_only(&Once, output.columns(["id", "score"]), |(), out| out.many(&columns))
        .map(drop)
}

pub fn with_zmij(floats: &[f64], chain: &Chain, output: &Output) -> Result<()> {
    let rows = output.columns(["id", "score"]);
    chain
        .job("write")
        .map_only(&Once, rows, |(), out| floats.iter().try_for_each(|&float| out.row(("a", float))))
        .map(drop)
}
