//! Counts words.

use mr_runtime::{Bytes, Chain, Desc, Emitter, Input, Output, Result, Sum, Top, word_batches};

use super::Tokenizer;
use super::documents::TEXT;

/// Writes `word count`, by word. It reads lines, or the column that [`Input::field`] names for the role `text`.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct WordCount {
    /// The rules that cut text into words.
    pub tokenizer: Tokenizer,
    /// The number of most frequent words to write, by count descending and then by word. `None` writes all
    /// words.
    pub top: Option<u64>,
}

impl WordCount {
    /// Runs one job, and a second for the top words.
    pub fn run(&self, chain: &Chain, input: &Input, output: &Output) -> Result<()> {
        let (lines, table, rows) =
            (input.lines().blocks(), input.table([TEXT]), output.columns(["word", "count"]).eager());
        let (tokenizer, mut buffer, job) = (self.tokenizer, Vec::new(), chain.job("word count"));
        let ones = match input.chosen_field("text").or(input.chosen_pattern()) {
            None if tokenizer.unicode => job.map(&lines, move |lines, out| {
                lines.lines().try_for_each(|line| emit_words(tokenizer, line, &mut buffer, out))
            }),
            None => job.map(&lines, move |lines, out: &mut Emitter<Bytes, u64>| {
                word_batches(tokenizer.fold_case(lines.as_bytes(), &mut buffer), |words| {
                    out.emit_each(words, 1)
                });
                Ok(())
            }),
            Some(_) => job.map(&table, move |row, out| emit_words(tokenizer, row.text(0), &mut buffer, out)),
        };
        let counts = ones.combine(Sum);
        if self.top.is_none() {
            return counts.reduce(rows, |word, counts, out| out.row((word, counts.sum::<u64>()))).map(drop);
        }
        let top = counts.reduce(Top::<(Desc<u64>, Bytes), ()>::new(self.top), |word, counts, out| {
            out.emit((counts.sum(), word), ());
            Ok(())
        })?;
        chain
            .job("top words")
            .map_only(&top, rows, |((count, word), ()), out| out.row((word, count)))
            .map(drop)
    }
}

#[inline(always)]
fn emit_words(
    tokenizer: Tokenizer,
    text: &str,
    buffer: &mut Vec<u8>,
    out: &mut Emitter<Bytes, u64>,
) -> Result<()> {
    tokenizer.for_each_word(text.as_bytes(), buffer, |word| out.emit(word, 1));
    Ok(())
}
