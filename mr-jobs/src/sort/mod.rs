//! Sorts lines. Key options are encoded into the shuffle's key, so no line is parsed twice.

pub(crate) mod encode;
mod key;

pub use key::SortKey;
use mr_runtime::{Bytes, Chain, Emitter, Input, Output, Result};

/// Gives the bytes of `LC_ALL=C sort`.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct SortLines {
    /// `-k`: what to compare, in turn. Lines that tie are compared whole.
    pub keys: Vec<SortKey>,
    /// `-t`: what separates fields, instead of blanks.
    pub separator: Option<u8>,
    /// `-n`: compares numbers.
    pub numeric: bool,
    /// `-r`: reverses the order.
    pub reverse: bool,
    /// `-u`: keeps only the first of the lines that tie.
    pub unique: bool,
    /// `-s`: keeps lines that tie in input order.
    pub stable: bool,
    /// `-z`: lines end with NUL.
    pub zero_terminated: bool,
}

impl SortLines {
    /// Runs one job.
    pub fn run(&self, chain: &Chain, input: &Input, output: &Output) -> Result<()> {
        let end = if self.zero_terminated { 0 } else { b'\n' };
        let (lines, rows, job) = (input.raw_lines(end), output.columns(["line"]).eager(), chain.job("sort"));
        let most = if self.unique { 1 } else { usize::MAX };
        let keys = self.keys_in_force();
        if keys.is_empty() && !self.reverse {
            let whole = job.map(&lines, |line, out: &mut Emitter<Bytes, ()>| {
                out.emit(line, ());
                Ok(())
            });
            return whole
                .reduce(rows, |line, copies, out| copies.take(most).try_for_each(|()| out.line(line, end)))
                .map(drop);
        }

        // Where the whole line breaks ties it is the key's tail, and the value only says where that begins.
        let in_key = keys.is_empty() || !(self.stable || self.unique);
        let (mut key, mut decoded) = (Vec::new(), Vec::new());
        let keyed = job.map(&lines, move |line, out: &mut Emitter<Bytes, (u32, Bytes)>| {
            key.clear();
            keys.iter().for_each(|part| part.encode(line, self.separator, &mut key));
            let tail = key.len();
            if in_key && self.reverse {
                encode::text(line, &mut key);
                encode::reverse(&mut key[tail..]);
            } else if in_key {
                key.extend_from_slice(line);
            }
            out.emit(&key, (tail as u32, if in_key { b"" } else { line }));
            Ok(())
        });
        keyed.reduce(rows, move |key, lines, out| {
            for _ in 0..most {
                let Some((tail, line)) = lines.next_value() else { break };
                let line = if in_key { &key[tail as usize..] } else { line };
                if in_key && self.reverse {
                    encode::decode_reversed(line, &mut decoded);
                }
                out.line(if in_key && self.reverse { &decoded } else { line }, end)?;
            }
            Ok(())
        })?;
        Ok(())
    }

    fn keys_in_force(&self) -> Vec<SortKey> {
        let whole_line = (self.keys.is_empty() && self.numeric).then(SortKey::default);
        self.keys
            .iter()
            .copied()
            .chain(whole_line)
            .map(|key| key.inheriting(self.numeric, self.reverse))
            .collect()
    }
}
