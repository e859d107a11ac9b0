use std::collections::BTreeSet;

use mr_runtime::{Bytes, Config, Counter, Emitter, Once, Result, Text};
use proptest::prelude::*;

use crate::support::{Sandbox, keys, numbered, parse, seeded, tuning};

/// The value is the number, with as many dots as it has units: some fit a table's slot and some do not.
fn by_key(line: &[u8], out: &mut Emitter<Bytes, Text>) -> Result<()> {
    let (key, number) = parse(line);
    out.emit(key, &value(number as usize));
    Ok(())
}

fn value(number: usize) -> String {
    format!("{number}{}", ".".repeat(number % 10))
}

fn values_of<'a>(keys: &'a [String], key: &'a str) -> impl Iterator<Item = String> + 'a {
    (0..keys.len()).filter(move |&n| keys[n] == key).map(value)
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn a_lookup_is_the_same_broadcast_or_shuffled(left in keys(400), right in keys(300), tuning in tuning()) {
        let sandbox = Sandbox::new();
        let [a, b] = [("a", &left), ("b", &right)].map(|(name, keys)| sandbox.input(name, numbered(keys)).raw_lines(b'\n'));
        let (_, text) = sandbox.run(tuning.config(), |chain, output| {
            let side = chain.job("side").map(&b, by_key).sort()?;
            let rows = output.columns(["key", "left", "right"]);
            chain.job("lookup").map(&a, by_key).lookup(&side, rows, |key, left, right, out| out.row((key, left, right)))
        }).unwrap();
        let row = |(n, key): (usize, &String)| format!("{key}\t{}\t{}\n", value(n), values_of(&right, key).next().unwrap_or_default());
        prop_assert_eq!(text, left.iter().enumerate().map(row).collect::<String>());
    }

    #[test]
    fn a_probe_finds_every_value_whether_it_rereads_or_not(left in keys(200), right in keys(100), tuning in tuning(), rereads: bool) {
        let sandbox = Sandbox::new();
        let [a, b] = [("a", &left), ("b", &right)].map(|(name, keys)| sandbox.input(name, numbered(keys)).raw_lines(b'\n'));
        let (_, text) = sandbox.run(tuning.config(), |chain, output| {
            let side = chain.job("side").map(&b, by_key).hash()?;
            let shuffle = chain.job("probe").map(&a, by_key);
            let shuffle = if rereads { shuffle.rereading() } else { shuffle };
            shuffle.probe(&side, output.columns(["left", "right"]), |_, left, right, out| out.row((left, right)))
        }).unwrap();
        let rows = |(n, key): (usize, &String)| {
            let unmatched = (!right.contains(key)).then(String::new);
            values_of(&right, key).chain(unmatched).map(|found| format!("{}\t{found}\n", value(n))).collect::<String>()
        };
        prop_assert_eq!(text, left.iter().enumerate().map(rows).collect::<String>());
    }

    #[test]
    fn a_join_is_the_same_merged_or_shuffled(left in keys(300), right in keys(300), tuning in tuning(), merged: bool) {
        let sandbox = Sandbox::new();
        let [a, b] = [("a", &left), ("b", &right)].map(|(name, keys)| sandbox.input(name, numbered(keys)).raw_lines(b'\n'));
        let (_, text) = sandbox.run(tuning.config(), |chain, output| {
            let side = chain.job("right").map(&b, by_key).sort()?;
            let shuffle = match merged {
                true => chain.job("join").merge(&chain.job("left").map(&a, by_key).sort()?),
                false => chain.job("join").map(&a, by_key),
            };
            shuffle.join(&side, output.columns(["key", "left", "right"]), |key, left, right, out| {
                let all = |values: &mut mr_runtime::Values<'_, Text>| {
                    std::iter::from_fn(|| values.next_value().map(String::from)).collect::<Vec<_>>().join(" ")
                };
                out.row((key, &*all(left), &*all(right)))
            })
        }).unwrap();
        let all = |keys, key| values_of(keys, key).collect::<Vec<_>>().join(" ");
        let keys: BTreeSet<&String> = left.iter().chain(&right).collect();
        prop_assert_eq!(text, keys.into_iter().map(|key| format!("{key}\t{}\t{}\n", all(&left, key), all(&right, key))).collect::<String>());
    }
}

#[test]
fn a_shuffled_lookup_copes_with_a_hot_key_and_values_of_any_length() {
    let lengths = [0, 1, 7, 8, 300, 9_000, 70_000, 400_000];
    let value_of =
        move |key: u64| (!key.is_multiple_of(3)).then(|| vec![key as u8; lengths[key as usize % 8]]);
    // Within the long stretch of one key, the other partitions get nothing.
    let keys: Vec<u64> = (0..300).chain(std::iter::repeat_n(1, 70_000)).chain((0..300).rev()).collect();
    let config = Config::new().memory(16 << 20).threads(1).split_size(1 << 20);
    let (counters, text) = Sandbox::new()
        .run(config, |chain, output| {
            let side = chain.job("side").map(&Once, |(), out: &mut Emitter<u64, Bytes>| {
                (0..300).for_each(|key| value_of(key).iter().for_each(|value| out.emit(key, value)));
                Ok(())
            });
            let side = side.sort()?;
            let left = chain.job("lookup").map(&Once, |(), out: &mut Emitter<u64, ()>| {
                keys.iter().for_each(|&key| out.emit(key, ()));
                Ok(())
            });
            left.lookup(&side, output.columns(["key", "right"]), move |key, (), found, out| {
                out.row((key, u64::from(found == value_of(key).as_deref())))
            })
        })
        .unwrap();
    assert!(counters.get(Counter::SPILLS) > 0, "the side was broadcast");
    assert!(text == keys.iter().map(|key| format!("{key}\t1\n")).collect::<String>());
}
