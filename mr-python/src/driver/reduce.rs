//! The reducers: the one that hands groups to a worker, and the native one of a job without a reduce function.

use mr_runtime::{Accumulator, Bytes, Emitter, JoinReducer, Reducer, Result, Task, Values};

use super::exchange::{Exchange, Orders};
use crate::codec::{Fold, Pair, Token, key, take_value, write_exact_key};
use crate::protocol::{BATCH, GROUPS, write_chunk};

type Out = Emitter<Bytes, Bytes>;

/// One side of a group. It appends its next value to the second buffer, if it has one, and puts the group's key into the
/// first while that is empty.
type Side<'a> = dyn FnMut(&mut Vec<u8>, &mut Vec<u8>) -> bool + 'a;

pub struct PythonReducer<'a> {
    exchange: Exchange<'a>,
    fold: Option<Fold>,
    key: Vec<u8>,
    state: Vec<u8>,
}

impl<'a> PythonReducer<'a> {
    pub fn new(orders: &'a Orders<'a>, fold: Option<Fold>, task: &Task) -> Result<Self> {
        Ok(Self { exchange: Exchange::new(orders, task)?, fold, key: Vec::new(), state: Vec::new() })
    }

    /// Adds a group to the batch. One that does not fit is sent at once, while its values can still be read.
    fn add_group(&mut self, sides: &mut [&mut Side<'_>], out: &mut Out) -> Result<()> {
        let (Self { exchange, key, .. }, mut goes_on) = (self, false);
        key.clear();
        for side in sides.iter_mut() {
            goes_on |= write_chunk(&mut exchange.batch, |batch| side(key, batch));
        }
        exchange.batch.extend_from_slice(key);
        if goes_on || exchange.batch.len() >= BATCH {
            let mut more =
                |side: usize, chunk: &mut Vec<u8>| _ = write_chunk(chunk, |chunk| sides[side](key, chunk));
            exchange.flush(GROUPS, &mut more, out)?;
        }
        Ok(())
    }
}

fn side_of<'a>(
    key: &'a [u8],
    values: &'a mut Values<'_, Bytes>,
) -> impl FnMut(&mut Vec<u8>, &mut Vec<u8>) -> bool {
    move |group, out| {
        let Some(pair) = values.next_value().map(|stored| Pair::new(key, stored)) else { return false };
        if group.is_empty() {
            pair.write_key(group);
        }
        out.extend_from_slice(pair.value);
        true
    }
}

/// Folds all of a key's stored values into `state`.
fn fold_all(fold: Fold, values: &mut Values<'_, Bytes>, state: &mut Vec<u8>) {
    values.next_value().unwrap_or_default().clone_into(state);
    let mut total = Accumulator::from(state);
    while let Some(later) = values.next_value() {
        fold.add(&mut total, later);
    }
}

impl Reducer<Bytes, Bytes, Out> for PythonReducer<'_> {
    fn reduce(&mut self, key: &[u8], values: &mut Values<'_, Bytes>, out: &mut Out) -> Result<()> {
        let Some(fold) = self.fold else { return self.add_group(&mut [&mut side_of(key, values)], out) };
        let mut state = std::mem::take(&mut self.state);
        fold_all(fold, values, &mut state);
        let mut total = Some(Pair::new(key, &state));
        let mut side = |group: &mut Vec<u8>, out: &mut Vec<u8>| {
            let Some(total) = total.take() else { return false };
            total.write_key(group);
            fold.finish(total.value, out);
            true
        };
        self.add_group(&mut [&mut side], out).map(|()| self.state = state)
    }

    fn finish(&mut self, out: &mut Out) -> Result<()> {
        self.exchange.finish(GROUPS, out)
    }
}

/// In a secondary sort, each value goes out in a pair, after the second part of its key.
impl Reducer<Bytes, Bytes, Out, Bytes> for PythonReducer<'_> {
    fn reduce(&mut self, key: &[u8], values: &mut Values<'_, Bytes, Bytes>, out: &mut Out) -> Result<()> {
        let mut side = |group: &mut Vec<u8>, out: &mut Vec<u8>| {
            let Some((mut order, stored)) = values.next_sorted() else { return false };
            let pair = Pair::new(key, stored);
            let exact = pair.exact_key.and_then(|mut parts| {
                Token::read(&mut parts)?;
                Some((take_value(&mut parts)?, parts))
            });
            match exact {
                _ if !group.is_empty() => {}
                Some((first, _)) => group.extend_from_slice(first),
                None => pair.write_key(group),
            }
            Token::Tuple(2).write(out);
            match exact {
                Some((_, second)) => out.extend_from_slice(second),
                None => _ = key::to_value(&mut order, out),
            }
            out.extend_from_slice(pair.value);
            true
        };
        self.add_group(&mut [&mut side], out)
    }

    fn finish(&mut self, out: &mut Out) -> Result<()> {
        self.exchange.finish(GROUPS, out)
    }
}

impl JoinReducer<Bytes, Bytes, Bytes, Out> for PythonReducer<'_> {
    fn reduce(
        &mut self,
        key: &[u8],
        left: &mut Values<'_, Bytes>,
        right: &mut Values<'_, Bytes>,
        out: &mut Out,
    ) -> Result<()> {
        self.add_group(&mut [&mut side_of(key, left), &mut side_of(key, right)], out)
    }

    fn finish(&mut self, out: &mut Out) -> Result<()> {
        self.exchange.finish(GROUPS, out)
    }
}

/// Emits each key's folded value, or all of its values if there is no combiner.
#[derive(Default)]
pub struct NativeReducer {
    fold: Option<Fold>,
    state: Vec<u8>,
    stored: Vec<u8>,
}

impl NativeReducer {
    pub fn new(fold: Option<Fold>) -> Self {
        Self { fold, ..Self::default() }
    }
}

impl Reducer<Bytes, Bytes, Out> for NativeReducer {
    fn reduce(&mut self, key: &[u8], values: &mut Values<'_, Bytes>, out: &mut Out) -> Result<()> {
        let Some(fold) = self.fold else {
            while let Some(value) = values.next_value() {
                out.emit(key, value);
            }
            return Ok(());
        };
        fold_all(fold, values, &mut self.state);
        let total = Pair::new(key, &self.state);
        self.stored.clear();
        write_exact_key(total.exact_key, &mut self.stored);
        fold.finish(total.value, &mut self.stored);
        out.emit(key, &self.stored);
        Ok(())
    }
}
