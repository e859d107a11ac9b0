use std::collections::BTreeMap;

use mr_runtime::{
    Bytes, Config, Counter, Desc, Emitter, Mapper, RawLines, Result, Rows, Scratch, Serde, Store, Sum, Top,
    Values,
};
use proptest::prelude::*;

use crate::support::{Sandbox, keys, numbered, parse, seeded, tuning};

fn by_key(line: &[u8], out: &mut Emitter<Bytes, u64>) -> Result<()> {
    let (key, number) = parse(line);
    out.emit(key, number);
    Ok(())
}

fn list(key: &[u8], numbers: &mut Values<'_, u64>, out: &mut Rows) -> Result<()> {
    out.row((key, &*format!("{:?}", numbers.collect::<Vec<_>>())))
}

fn grouped(keys: &[String]) -> BTreeMap<&str, Vec<u64>> {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    keys.iter().zip(0..).for_each(|(key, n)| groups.entry(&key[..]).or_default().push(n));
    groups
}

fn listed<'a>(groups: impl IntoIterator<Item = (&'a str, Vec<u64>)>) -> String {
    groups.into_iter().map(|(key, numbers)| format!("{key}\t{numbers:?}\n")).collect()
}

#[test]
fn many_runs_take_several_merge_passes_and_ranges_are_even() {
    let keys: Vec<String> = (0..200_000u64).map(|n| (n * 7919 % 50_021).to_string()).collect();
    let sandbox = Sandbox::new();
    let lines = sandbox.input("in", numbered(&keys)).raw_lines(b'\n');
    let config = Config::new().sort_buffer(600_000).fan_in(2).partitions(2).split_size(1 << 30);
    let (counters, text) = sandbox
        .run(config, |chain, output| {
            chain.job("group").map(&lines, by_key).reduce(
                output.columns(["key", "numbers"]),
                |key, numbers, out| {
                    out.task()
                        .count(Counter::new("Test", "In the first range"), (out.task().index() == 0).into());
                    list(key, numbers, out)
                },
            )
        })
        .unwrap();
    assert!(text == listed(grouped(&keys)));
    assert!(counters.get(Counter::EXTRA_MERGES) >= 10);
    assert_eq!(counters.get(Counter::REDUCE_INPUT_RECORDS), 200_000);
    assert_eq!(counters.get(Counter::REDUCE_INPUT_GROUPS), 50_021);
    assert!((10_000..40_000).contains(&counters.get(Counter::new("Test", "In the first range"))));
}

/// Sorts its task's lines by itself, reading them back once halfway.
struct SortsAlone(Scratch<Bytes, u64>, usize);

impl Mapper<RawLines, Rows> for SortsAlone {
    fn map(&mut self, line: &[u8], _: &mut Rows) -> Result<()> {
        let (key, number) = parse(line);
        self.0.push(key, number);
        if number as usize == self.1 { self.0.for_each(|_, _| Ok(())) } else { Ok(()) }
    }

    fn finish(&mut self, out: &mut Rows) -> Result<()> {
        self.0.for_each(|key, number| out.row((key, number)))
    }
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn groups_come_in_key_order_and_ties_in_input_order(keys in keys(600), tuning in tuning()) {
        let sandbox = Sandbox::new();
        let lines = sandbox.input("in", numbered(&keys)).raw_lines(b'\n');
        let (_, text) = sandbox.run(tuning.config(), |chain, output| {
            chain.job("group").map(&lines, by_key).reduce(output.columns(["key", "numbers"]), list)
        }).unwrap();
        prop_assert_eq!(text, listed(grouped(&keys)));
    }

    #[test]
    fn a_combiner_sees_values_in_order(keys in keys(1500), tuning in tuning()) {
        // Associative and not commutative: the first number, and the sum.
        let combine = |a: (u64, u64), b: (u64, u64)| (a.0, a.1 + b.1);
        let sandbox = Sandbox::new();
        let lines = sandbox.input("in", numbered(&keys)).raw_lines(b'\n');
        let (_, text) = sandbox.run(tuning.config(), |chain, output| {
            let mapped = chain.job("fold").map(&lines, |line, out: &mut Emitter<Bytes, (u64, u64)>| {
                let (key, number) = parse(line);
                out.emit(key, (number, number));
                Ok(())
            });
            mapped.combine(combine).reduce(output.columns(["key", "first", "sum"]), |key, values, out| {
                let (first, sum) = values.reduce(combine).unwrap();
                out.row((key, first, sum))
            })
        }).unwrap();
        let row = |(key, numbers): (&str, Vec<u64>)| format!("{key}\t{}\t{}\n", numbers[0], numbers.iter().sum::<u64>());
        prop_assert_eq!(text, grouped(&keys).into_iter().map(row).collect::<String>());
    }

    #[test]
    fn a_secondary_sort_keeps_groups_whole(keys in keys(600), tuning in tuning(), hashed: bool) {
        let sandbox = Sandbox::new();
        let lines = sandbox.input("in", numbered(&keys)).raw_lines(b'\n');
        let (_, text) = sandbox.run(tuning.config(), |chain, output| {
            let mapped = chain.job("newest first").map(&lines, |line, out: &mut Emitter<(Bytes, Desc<u64>), ()>| {
                out.emit(parse(line), ());
                Ok(())
            });
            let groups = if hashed { mapped.partition_by_hash(3) } else { mapped }.secondary_sort();
            groups.reduce(output.columns(["key", "numbers"]), |key, values, out| {
                let numbers: Vec<u64> = std::iter::from_fn(|| values.next_sorted().map(|(n, ())| n)).take(3).collect();
                out.row((key, &*format!("{numbers:?}")))
            })
        }).unwrap();
        let expected = listed(grouped(&keys).into_iter().map(|(key, n)| (key, n.into_iter().rev().take(3).collect())));
        let (mut got, mut expected): (Vec<_>, Vec<_>) = (text.lines().collect(), expected.lines().collect());
        if hashed {
            got.sort_unstable();
            expected.sort_unstable();
        }
        prop_assert_eq!(got, expected);
    }

    #[test]
    fn a_custom_partitioner_decides_the_task(keys in keys(300), tuning in tuning()) {
        let sandbox = Sandbox::new();
        let lines = sandbox.input("in", numbered(&keys)).raw_lines(b'\n');
        let (_, text) = sandbox.run(tuning.config(), |chain, output| {
            let by_length = |key: &[u8], partitions: usize| key.len() % partitions;
            chain.job("group").map(&lines, by_key).partition_by(4, by_length).reduce(output.columns(["key", "numbers"]), list)
        }).unwrap();
        let mut groups: Vec<_> = grouped(&keys).into_iter().collect();
        groups.sort_by_key(|(key, _)| key.len() % 4);
        prop_assert_eq!(text, listed(groups));
    }

    #[test]
    fn a_dataset_keeps_its_order_and_top_the_least(keys in keys(2000), tuning in tuning(), limit in 0..400u64) {
        let sandbox = Sandbox::new();
        let lines = sandbox.input("in", numbered(&keys)).raw_lines(b'\n');
        let (_, text) = sandbox.run(tuning.config(), |chain, output| {
            let stored = chain.job("store").map_only(&lines, Store::<Bytes, Serde<Option<u64>>>::new(), |line, out| {
                out.emit(parse(line).0, Some(parse(line).1));
                Ok(())
            })?;
            let top = chain.job("top").map_only(&stored, Top::<Bytes, u64>::new(Some(limit)), |(key, number), out| {
                out.emit(key, number.unwrap());
                Ok(())
            })?;
            chain.job("print").map_only(&top, output.columns(["key", "number"]), |row, out| out.row(row))
        }).unwrap();
        let rows = grouped(&keys).into_iter().flat_map(|(key, numbers)| numbers.into_iter().map(move |n| format!("{key}\t{n}\n")));
        prop_assert_eq!(text, rows.take(limit as usize).collect::<String>());
    }

    #[test]
    fn scratch_sorts_and_combines(keys in keys(600), tuning in tuning(), combined: bool) {
        let sandbox = Sandbox::new();
        let lines = sandbox.input("in", numbered(&keys)).raw_lines(b'\n');
        let (_, text) = sandbox.run(tuning.config().split_size(1 << 30), |chain, output| {
            chain.job("alone").map_only_with(&lines, output.columns(["key", "number"]), |task| {
                let scratch = Scratch::new(task, 1 << 20);
                Ok(SortsAlone(if combined { scratch.combine(Sum) } else { scratch }, keys.len() / 2))
            })
        }).unwrap();
        let rows = grouped(&keys).into_iter().flat_map(|(key, numbers)| {
            let numbers = if combined { vec![numbers.iter().sum()] } else { numbers };
            numbers.into_iter().map(move |n| format!("{key}\t{n}\n"))
        });
        prop_assert_eq!(text, rows.collect::<String>());
    }
}
