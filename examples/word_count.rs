//! Word count on the library: `cargo run --release --example word_count FILE...`

use mr_runtime::{Bytes, Chain, Config, Emitter, Input, Output, Result, Sum, words};

fn main() -> Result<()> {
    let lines = Input::new(std::env::args_os().skip(1))?.lines();
    Chain::run(Config::new().memory(256 << 20), |chain| {
        chain
            .job("word count")
            .map(&lines, |line, out: &mut Emitter<Bytes, u64>| {
                words(line.as_bytes()).for_each(|word| out.emit(word, 1));
                Ok(())
            })
            .combine(Sum)
            .reduce(Output::stdout().columns(["word", "count"]).eager(), |word, counts, out| {
                out.row((word, counts.sum::<u64>()))
            })?;
        Ok(())
    })
}
