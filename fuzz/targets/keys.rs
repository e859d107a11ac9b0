#![no_main]

use std::cmp::Reverse;

use mr_runtime::{Bytes, Chain, Desc, Emitter, Once, Store};

type Key = (Desc<Bytes>, i64, (Bytes, Desc<f64>), Bytes);
type Given<'a> = (&'a [u8], i64, &'a [u8], u32, &'a [u8]);

libfuzzer_sys::fuzz_target!(|keys: Vec<Given<'_>>| {
    let mut sorted = keys.clone();
    sorted.sort_by_key(|&(a, b, c, d, e)| (Reverse(a), b, c, Reverse(d), e));
    Chain::run(millrace_fuzz::config().sort_buffer(200).fan_in(3), |chain| {
        let runs = chain.job("sort").map(&Once, |(), out: &mut Emitter<Key, ()>| {
            keys.iter().for_each(|&(a, b, c, d, e)| out.emit((a, b, (c, f64::from(d) - 1e9), e), ()));
            Ok(())
        });
        let stored = runs.reduce(Store::<Key, ()>::new(), |key, copies, out| {
            copies.for_each(|()| out.emit(key, ()));
            Ok(())
        })?;
        let mut expected = sorted.iter().copied();
        assert_eq!(stored.records(), sorted.len() as u64);
        stored.for_each(|(a, b, (c, d), e), ()| {
            assert_eq!(Some((a, b, c, (d + 1e9) as u32, e)), expected.next());
            Ok(())
        })
    })
    .expect("a sort");
});
