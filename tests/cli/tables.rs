//! The table reader and `poor-ratio`.

use std::collections::BTreeMap;

use proptest::prelude::*;

use crate::support::{Sandbox, seeded};

const CLEAN: &str = "1.1,é tv,20\n1.1,é tv,100.5\n2.2,phone,10\n3.3,é tv,1\n";
const RESULT: &str = "phone\t1\t1\t1\né tv\t0.5\t1\t2\n";

#[test]
fn a_table_may_be_saved_in_many_ways() {
    let utf16: Vec<u8> =
        format!("\u{feff}id,type,score\r\n{CLEAN}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let latin: Vec<u8> = CLEAN.chars().map(|c| c as u8).collect();
    let texts = [
        CLEAN.to_owned(),
        CLEAN.replace(',', "\t").replace('\n', "\r"),
        CLEAN.replace(',', "::").replace('\n', "\r\r\n"),
        CLEAN.replace(',', " | ").trim_end().to_owned(),
        format!("\u{feff}Devices, May 2026\n\nID;Type;Score\n;;\n{}", CLEAN.replace(',', ";").replace("100.5", "100,5")),
        format!("\"{}", CLEAN.replace(',', "\",\"").replace('\n', "\"\n\"").trim_end_matches('"')),
        CLEAN.replace('\n', ",,\n"),
        "Score,Note,Device Type,IP\n20,,é tv,1.1\n100.5,\"a, \"\"b\"\"\r\nc\",é tv,1.1\n1e1,x,phone,2.2\n+1,x,é tv,3.3\n".to_owned(),
        format!("id,type,score\n{CLEAN}id,type,score\n"),
        format!("Gerät,Art,Punkte\n{CLEAN}"),
    ];
    for bytes in texts.map(String::into_bytes).into_iter().chain([utf16, latin]) {
        let sandbox = Sandbox::with("in", &bytes);
        assert_eq!(
            sandbox.ok(
                "mr poor-ratio in; mr poor-ratio in --split-size 9; cat in | mr poor-ratio --split-size 9"
            ),
            RESULT.repeat(3),
            "{}",
            bytes.escape_ascii()
        );
    }
}

#[test]
fn a_bad_row_is_named_even_when_it_is_the_first() {
    for (row, cause) in [
        ("9.9,tv,abc", "column 3 (score): \"abc\" is not a finite number"),
        ("x,phone,NaN", "column 3 (score)"),
        ("9.9,tv,-inf", "column 3 (score)"),
        ("9.9,,5", "column 2 (type): it is empty"),
        ("9.9,tv", "column 3: expected 3 columns (id, type, score), found 2"),
        ("9.9,tv,3,5", "column 4: expected 3 columns"),
    ] {
        for (text, line) in [(format!("{row}\n{CLEAN}"), 1), (format!("{CLEAN}{row}\n"), 5)] {
            let sandbox = Sandbox::with("in", text);
            sandbox.fails("mr poor-ratio in --split-size 20", 1, &format!("in, line {line}: {cause}"));
            assert_eq!(
                sandbox.ok("mr poor-ratio in --rejects bad --stats stats; cat bad"),
                format!("{RESULT}{row}\n")
            );
            assert_eq!(sandbox.counter("Bad records"), 1);
        }
    }
}

#[test]
fn a_line_number_holds_in_a_split_archive() {
    let sandbox = Sandbox::new();
    let lines = sandbox.ok("mr gen devices --size 1M | tee in | wc -l; echo x,y,z >> in");
    sandbox.write("in.bz2", &crate::support::packed(sandbox.read("in").as_bytes())[1]);
    sandbox.fails(
        "mr poor-ratio in.bz2 --split-size 50K",
        1,
        &format!("line {}:", lines.trim().parse::<u32>().unwrap() + 1),
    );
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn every_rule_equals_a_plain_version(
        rows in prop::collection::vec(("[ab,\"\n]{0,3}", 0..3usize, 96..106i64), 0..40),
        (by_type, floor, worst) in any::<(bool, bool, bool)>(),
        split in 5..200,
    ) {
        let mut types = BTreeMap::<usize, BTreeMap<&str, Vec<i64>>>::new();
        rows.iter().for_each(|(id, kind, halves)| types.entry(*kind).or_default().entry(id).or_default().push(*halves));
        let mean = |halves: &[i64]| halves.iter().sum::<i64>() as f64 / (2 * halves.len()) as f64;
        let ratios = types.iter().map(|(kind, devices)| {
            let average = mean(&devices.values().flatten().copied().collect::<Vec<_>>());
            let means = devices.values().map(|halves| if floor { mean(halves).floor() } else { mean(halves) });
            let poor = means.filter(|&mean| if by_type { mean < average } else { mean <= 50.0 }).count();
            (poor as f64 / devices.len() as f64, format!("t{kind}\t{}\t{poor}\t{}\n", poor as f64 / devices.len() as f64, devices.len()))
        });
        let highest = ratios.clone().fold(0.0, |highest, (ratio, _)| ratio.max(highest));
        let expected: String = ratios.filter(|(ratio, _)| !worst || *ratio == highest).map(|(_, row)| row).collect();

        let line = |(id, kind, halves): &(String, usize, i64)| format!("\"<{}>\",t{kind},{}\n", id.replace('"', "\"\""), *halves as f64 / 2.0);
        let sandbox = Sandbox::with("in", rows.iter().map(line).collect::<String>());
        let flags = [(by_type, " --threshold type-average"), (floor, " --floor-mean"), (worst, " --worst")];
        let flags: String = flags.iter().filter(|(set, _)| *set).map(|(_, flag)| *flag).collect();
        prop_assert_eq!(sandbox.ok(&format!("mr poor-ratio in --split-size {split}{flags}")), expected);
    }
}

#[test]
#[ignore = "needs GNU time"]
fn many_devices_fit_the_least_budget() {
    crate::budget::assert_same_in_little_memory("devices", "100M", "poor-ratio --threshold type-average");
}
