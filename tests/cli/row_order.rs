//! `mr sort --by` and `mr shuffle`.

use std::collections::BTreeMap;

use mr_jobs::ShuffleRows;
use mr_runtime::{Chain, Config, Input, Output};

use crate::support::{Sandbox, sorted};

const ROWS: &str = "id,v,g\n1,b,y\n2,10,x\n3,,x\n4,9,y\n5,-inf,x\n6,1e1,y\n7,B,x\n8,-0.5,y\n";

#[test]
fn numbers_come_first_and_nulls_last_and_ties_keep_their_order() {
    for (options, ids) in [
        ("--by v", "58426713"),
        ("--by 'v desc'", "26485173"),
        ("--by 'g DESC, v' --where 'id != 4'", "8615273"),
        ("--by 'v desc' --top 3", "264"),
        ("--by 'v desc' --top 2 --per g -t,", "2564"),
    ] {
        let out = Sandbox::with("in", ROWS).ok(&format!("mr sort in {options} --columns id --no-header"));
        assert_eq!(out.replace('\n', ""), ids, "{options}");
    }
}

#[test]
fn options_of_lines_and_of_rows_do_not_mix() {
    let sandbox = Sandbox::with("in", ROWS);
    for options in ["--by v -r", "--by v -k2", "--by v -c", "--by v -u"] {
        sandbox.fails(&format!("mr sort in {options}"), 2, "cannot be used with");
    }
    for options in ["--top 1", "--where 'v = 1'", "--per g", "--filter v=1"] {
        sandbox.fails(&format!("mr sort in {options}"), 2, "required");
    }
}

#[test]
fn a_shuffle_keeps_a_header_first_and_other_text_as_it_is() {
    let out = Sandbox::with("in", ROWS).ok("mr shuffle in");
    assert!(out.starts_with("id,v,g\n") && out != ROWS && sorted(&out) == sorted(ROWS), "{out}");
    for text in [
        "Hello, mill\nGoodbye, weir\n",
        "a\n\n# b\n\"c\nd\te\r\n",
        "1,2\n3,4\n5\n",
        "{\"a\": 1}\n{\"b\":2}\n",
    ] {
        let (out, messages) = Sandbox::with("in", text).ok_with_messages("cat in | mr shuffle");
        assert_eq!((sorted(&out), &*messages), (sorted(text), ""));
    }
    let out = Sandbox::with("in", "1,\"a\nb\"\n2,c\n3,d\n").ok("mr shuffle in");
    assert!(out.contains("1,\"a\nb\"\n"), "{out}");
}

#[test]
fn only_the_seed_and_the_rows_fix_a_shuffle() {
    Sandbox::new().ok("seq 5000 > in; mr shuffle in > one; split -l 700 in part
        mr shuffle part* --split-size 1K --partitions 3 | cmp - one; gzip < in | mr shuffle | cmp - one
        mr shuffle in --top 9 | cmp - <(head -9 one); if mr shuffle in --seed 2 | cmp -s - one; then exit 1; fi");
}

/// Equal lines are among the four, since a hash of the content would keep them together.
#[test]
fn every_order_is_as_likely() {
    const SEEDS: u64 = 600;
    let (sandbox, mut counts) = (Sandbox::with("in", "a\na\nb\nc\n"), BTreeMap::<String, f64>::new());
    let (input, mut shuffle) = (Input::new([sandbox.path("in")]).unwrap(), ShuffleRows::default());
    for seed in 0..SEEDS {
        shuffle.seed = seed;
        let (config, _) = (
            Config::new().threads(1).memory(16 << 20).temp_dir(sandbox.path("tmp")),
            std::fs::remove_file(sandbox.path("out")),
        );
        Chain::run(config, |chain| shuffle.run_on_lines(chain, &input, &Output::file(sandbox.path("out"))))
            .unwrap();
        *counts.entry(sandbox.read("out")).or_default() += 1.0;
    }
    let expected = SEEDS as f64 / 12.0;
    let chi_squared: f64 = counts.values().map(|count| (count - expected).powi(2) / expected).sum();
    // With 11 degrees of freedom, one uniform source in a thousand passes 31.3.
    assert!(counts.len() == 12 && chi_squared < 31.3, "{counts:?}");
}

#[test]
fn a_number_that_may_have_thousands_draws_a_warning() {
    let (_, messages) = Sandbox::with("in", "k,v\na,\"1,000\"\nb,20\n").ok_with_messages("mr sort in --by v");
    assert!(messages.contains("sorted as text"), "{messages}");
}

#[test]
fn the_options_of_rows_take_no_abbreviation_from_a_sort_of_lines() {
    for options in ["--n", "--fie=, -k1n", "--field , -k1n", "-n --sp 1M", "-n --w work"] {
        assert_eq!(Sandbox::with("in", "10,b\n9,a\n").ok(&format!("mr sort in {options}")), "9,a\n10,b\n");
    }
}

#[test]
fn a_guessed_border_inside_quotes_leaves_one_whole_result() {
    let rows = format!("k,v\n{}", "1,\"a\n2,b\n3,c\"\n".repeat(40));
    assert_eq!(Sandbox::with("in", &rows).ok("mr select in --split-size 50 -o out; cat out"), rows);
}
