//! `mr sort` against GNU sort.

use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;

use crate::support::{Sandbox, seeded};

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn any_keys_and_lines_equal_gnu_sort(
        lines in prop::collection::vec("([ ,,\t]|[aAb\\x00\\x01é]|-?[019]{0,3}(\\.[05]{0,2})?|9{101,102}){0,6}", 0..25),
        keys in prop::collection::vec(" -k[1-3](\\.[1-3])?[bfnr]{0,2}(,[1-4](\\.[0-3])?[bnr]?)?", 0..3),
        flags in "( -t,| -t' ')?( -n)?( -r)?( -u)?( -s)?( -z)?",
    ) {
        let sandbox = Sandbox::with("in", lines.join("\n"));
        let options = flags + &keys.concat();
        sandbox.ok(&format!("mr sort {options} --split-size 70 --partitions 2 in > ours; sort {options} in | cmp - ours"));
    }
}

/// An ordering's letter, and fields that try it. NaNs and the byte 0x80 have tests of their own.
const FIELDS: [(&str, &str); 10] = [
    ("V", r"\.{0,2}([ab]|[0-2]{1,2}|[.~_-]|\.[aZ~]1?|\.tar|\.gz|0*9{15,18}|25[56]|\xe9){0,5}"),
    ("V", r"a?[01]?(\.[a~01]{0,2}){0,3}"),
    ("M", r" ?((?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)(uary)?|ja|x)?"),
    ("g", r"[\x0b\r ]?[-+]?([0159]{0,3}\.?[015]{0,2}([eE][-+]?[0-9]{0,3})?|(?i:inf|infinity|in))"),
    (
        "g",
        r"-?(1\.0{18}[0-3][0-9]{0,25}|1844674407370955161[0-9](\.5|\.50{30}1)?|[0-9]\.[0-9]e(493[12]|-495[0-2]|-?9{22}))",
    ),
    (
        "g",
        r"-?(0[xX][018aF]{0,2}\.?[08]{0,2}([pP]-?[0-4]?)?|0x1\.0{15}[0-3](0{8}1)?|0x[1-7]p(1638[1-4]|-1644[4-8])|[0128]|0?\.5)",
    ),
    ("h", r" ?-?[0129]{0,3}(\.[05]{0,2})?[kKmMGTPEZYgb.]?"),
    ("n", r" ?[-+]?[019]{0,3}(\.[05]{0,2})?(e1)?"),
    ("[dfi]", r"[aAbBzZ_1 \t\x00-\x02\x7f\x81\xff.-]{0,4}"),
    ("R", r"[aAb ]{0,2}"),
];

/// Lines, and options that mostly suit them.
fn lines_and_options() -> impl Strategy<Value = (Vec<Vec<u8>>, String)> {
    let kinds = FIELDS.map(|(letter, field)| {
        let any_field = FIELDS.map(|(_, field)| field).join("|");
        let line = |field: &str| {
            prop::string::bytes_regex(&format!("(?-u)({field})([ ,\t]({field})){{0,2}}")).unwrap()
        };
        let lines = prop::collection::vec(prop_oneof![6 => line(field), 1 => line(&any_field)], 0..40);
        let letters = format!("({letter}|{letter}|{letter}[bfr]|{letter}[bdfir]|[bdfghiMnRrV]{{1,2}})");
        let key = format!(r" -k[1-3](\.[1-3])?{letters}?(,[1-4](\.[0-3])?[br]?)?");
        let options = format!(
            r"( -t,| -t' '| -t'\\0')?( -{letters}| -{letters})?( -r)?( -u)?( -s)?( -z| | | )({key}){{0,2}}"
        );
        (lines, prop::string::string_regex(&options).unwrap())
    });
    prop::strategy::Union::new(kinds)
}

/// `both ARGUMENTS` demands GNU's output, status and report of disorder. Standard input is a pipe from `b`.
const BOTH: &str = r#"both() {
    local ours=0 theirs=0
    mr sort -q --split-size 90 --partitions 2 --random-source salt "$@" < <(cat b) > ours 2> said || ours=$?
    sort --random-source salt "$@" < <(cat b) > theirs 2> meant || theirs=$?
    test $ours = $theirs && cmp ours theirs && { test $ours = 2 || cmp -i 2:4 said meant; } ||
        { echo "$*: $ours, not $theirs"; cat said meant; diff -a ours theirs; exit 1; }
}"#;

/// Each case is a sort, and one kind of merge or check.
fn compare_with_gnu_sort(cases: u32) {
    let others = prop::sample::select(vec![
        "both $@ -m a b a",
        "both $@ -m a - c",
        "for f in a b c; do sort $@ --random-source salt -o $f $f || true; done; both $@ -m a b c",
        "both $@ -c a",
        "sort $@ --random-source salt all > b || true; both $@ -C b; cat a >> b; both $@ -c",
    ]);
    let result =
        TestRunner::new(seeded(cases)).run(&(lines_and_options(), others), |((lines, options), other)| {
            let end = if options.contains("-z") { b'\0' } else { b'\n' };
            let sandbox = Sandbox::with("all", lines.join(&end));
            sandbox.write("salt", format!("{:16}", lines.len()));
            let mut parts = lines.chunks(lines.len() / 3 + 1);
            ["a", "b", "c"]
                .iter()
                .for_each(|name| sandbox.write(name, parts.next().unwrap_or_default().join(&end)));
            sandbox
                .ok(&format!("{BOTH}\nset -- {options}; both \"$@\" all; {}", other.replace("$@", "\"$@\"")));
            Ok(())
        });
    result.unwrap();
}

#[test]
fn any_orderings_equal_gnu_sort() {
    compare_with_gnu_sort(400);
}

#[test]
#[ignore = "takes minutes"]
fn exhaustive_orderings_equal_gnu_sort() {
    compare_with_gnu_sort(10_000);
}

#[test]
fn many_fields_of_each_kind_equal_gnu_sort() {
    let mut runner = TestRunner::new(seeded(1));
    for (letter, field) in FIELDS {
        let lines = prop::collection::vec(prop::string::bytes_regex(&format!("(?-u){field}")).unwrap(), 5000);
        let sandbox = Sandbox::with("in", lines.new_tree(&mut runner).unwrap().current().join(&b'\n'));
        for letter in letter.chars().filter(char::is_ascii_alphabetic) {
            let options = format!("-s{letter} --random-source in in");
            sandbox.ok(&format!("mr sort -q {options} | cmp - <(sort {options})"));
        }
    }
}

#[test]
fn nans_lie_between_text_and_numbers() {
    let sandbox = Sandbox::with(
        "in",
        "-inf\nNAN(5)\nnan(0x100)\n-nan\nx\nnan(010)\nnan(z\n1\nnan(99999999999999999999)\n",
    );
    assert_eq!(sandbox.ok("mr sort -g in"), sandbox.ok("sort -g in"));
    assert_eq!(sandbox.ok(r"printf 'nan b\nnan a\n' | mr sort -gu"), "nan b\n");
}

#[test]
fn a_number_ends_at_a_high_byte() {
    assert_eq!(Sandbox::with("in", b"2 b\n1\x805 a\n").ok("mr sort -n in | cut -d' ' -f2"), "a\nb\n");
}

#[test]
fn long_forms_abbreviations_and_late_options_equal_gnu_sort() {
    let sandbox = Sandbox::with("in", " b=2K\nB=1e3\na-10=feb\na-9=JAN\n\x01c=3\n");
    let all = "--ignore-leading-blanks --dictionary-order --ignore-case --ignore-nonprinting --general-numeric-sort \
               --human-numeric-sort --month-sort --numeric-sort --version-sort --sort=general-numeric --sort=h \
               --sort=month --sort=n --sort=version --re --st --uniq --version-s --me -h -V --out=/dev/stdout --temp=. --par=1";
    for option in all.split_whitespace() {
        for key in ["", "-t= -k2", "--field-sep = --key=2,99999999999999999999"] {
            sandbox.ok(&format!("mr sort in {option} {key} | cmp - <(sort in {option} {key})"));
        }
    }
    assert!(sandbox.ok("mr sort --help").contains("--human-numeric-sort"));
    assert!(sandbox.ok("mr sort --version").contains(env!("CARGO_PKG_VERSION")));
}

#[test]
fn a_delimiter_is_a_separator() {
    let sandbox = Sandbox::with("in", "a,30\tx\nb,4\ty\n");
    assert_eq!(sandbox.ok("mr sort --delimiter , -k2,2n in"), "b,4\ty\na,30\tx\n");
    assert_eq!(sandbox.ok(r"mr sort --delimiter '\t' -k2r in"), "b,4\ty\na,30\tx\n");
}

#[test]
fn a_shuffle_is_fresh_and_keeps_equal_keys_together() {
    let sandbox = Sandbox::new();
    sandbox.ok("(seq 100; seq 100) > in");
    let [first, second] = [(); 2].map(|()| sandbox.ok("mr sort -R --split-size 100 in | uniq"));
    assert!(first != second && first.lines().count() == 100);
    sandbox.ok("mr sort -R --random-source in --work-dir w in | cmp - <(sort -R --random-source in in)");
    sandbox.fails("mr sort -k1R in --work-dir v", 2, "--random-source");
    sandbox.fails("MILLRACE_WORK_DIR=v mr sort -R --random-source /dev/urandom in", 2, "regular file");
    sandbox.fails("mr sort -R --random-source /dev/null in", 1, "needs 16 bytes");
}

#[test]
fn a_check_answers_by_its_status() {
    let sandbox = Sandbox::with("in", "a\nb\nb\na\tx\n");
    for options in ["-c", "--check", "--check=diagnose-first", "-c --split-size 1", "-c --work-dir w"] {
        sandbox.fails(&format!("mr sort {options} in"), 1, "mr: in:4: disorder: a\tx\n");
    }
    sandbox.fails("mr sort -cu < in", 1, "-:3: disorder: b");
    for options in ["-C", "--check=quiet", "--check=s", "-C -S1"] {
        assert_eq!(sandbox.ok(&format!("mr sort {options} in 2>&1 || echo $?")), "1\n");
    }
    assert_eq!(sandbox.ok("head -3 in | mr sort -c 2>&1; mr sort -c /dev/null 2>&1"), "");
    sandbox.fails("(sleep 0.3; cat in) | mr sort -c | true", 1, "disorder");
    sandbox.fails(
        "mkdir parts; seq 3 > parts/0; seq 2 > parts/1; mr sort -c parts",
        1,
        "parts/1:1: disorder: 1",
    );
}

#[test]
fn a_check_that_fails_has_status_two() {
    let sandbox = Sandbox::new();
    sandbox.fails("mr sort -C missing", 2, "cannot read missing");
    sandbox.fails("seq 1000 9999 | gzip > in; truncate -s 900 in; mr sort -c in", 2, "in");
}

#[test]
#[ignore = "needs GNU time"]
fn merges_and_checks_keep_to_the_budget() {
    let sandbox = Sandbox::new();
    sandbox.ok("mr gen sort --size 20M -o a; mr gen sort --size 20M --seed 2 | sort > b");
    for inputs in ["a b", "b b"] {
        sandbox.within(16, &format!("sort -m {inputs} -o out"));
        sandbox.ok(&format!("sort -m {inputs} | cmp - out"));
    }
    sandbox.within(16, "sort -c out");
}

#[test]
fn a_merge_of_many_files_resumes() {
    let sandbox = Sandbox::new();
    sandbox.ok("mkdir in; for n in $(seq 40); do seq $n 3 90 > in/$n; done");
    for _ in 0..2 {
        sandbox.ok("mr sort -mu in/* --work-dir w --stats stats > out; sort -mu in/* | cmp - out");
    }
    assert_eq!(sandbox.reused(), [true; 3]);
}

#[test]
fn resources_reach_the_runtime() {
    let sandbox = Sandbox::new();
    sandbox.ok("mr gen sort --size 200K -o in; mkdir t; sort in > right");
    let run = |options: &str| {
        sandbox.ok_with_messages(&format!("mr sort in {options} --stats stats | cmp - right")).1
    };
    for options in ["-S 2G", "-S 50%", "-S 1E", "-S 1 -S 20000", "-T t --parallel=4"] {
        assert_eq!(run(options), "");
    }
    assert!(run("-S 1M").contains("using 16M"));
    assert!(run("-T t -T .").contains("all spills go to t"));
    assert!(run("--compress-program=gzip").contains("zstd"));
    let merges = |options: &str| {
        run(&format!("--split-size 10K {options}"));
        let phases = sandbox.phases();
        let tasks = phases.iter().flat_map(|phase| phase["timeline"].as_array().unwrap());
        tasks.map(|task| task["extra_merges"].as_u64().unwrap()).sum::<u64>()
    };
    assert!(merges("--batch-size 2") > merges(""));
    sandbox.fails("mr sort -T in/below in", 1, "in/below");
}

#[test]
fn inputs_come_from_a_list() {
    let sandbox = Sandbox::with("a\nb", "2\n");
    sandbox.write("c", "3\n1\n");
    sandbox.write("list", "a\nb\0c");
    assert_eq!(
        sandbox.ok("mr sort --files0-from list; mr sort --files0-from=- < list"),
        "1\n2\n3\n1\n2\n3\n"
    );
    for (list, cause) in [
        ("", "names no file"),
        (r"c\0\0", "name 2 is empty"),
        ("-", "standard input"),
        ("%5000s", "too long"),
    ] {
        sandbox.fails(&format!("printf -- '{list}' | mr sort --files0-from -"), 2, cause);
    }
    sandbox.fails("mr sort --files0-from - --work-dir w", 2, "cannot be read again");
}

#[test]
fn an_option_without_effect_draws_a_warning() {
    let sandbox = Sandbox::with("in", "a\n");
    for options in ["-n -k1r", "-sr -k1n", "-t,", "-t, -t: -k1", "--random-source in", "-cm", "-c --header"] {
        let (_, messages) = sandbox.ok_with_messages(&format!("mr sort {options} in"));
        assert!(messages.contains("warning") && messages.contains("effect"), "{options}: {messages}");
    }
    assert_eq!(sandbox.ok("mr sort -r -k1n in 2>&1; mr sort -n -k1r -k2 in 2>&1"), "a\na\n");
}

#[test]
fn what_cannot_work_is_refused_by_name() {
    let refusals = [
        ("-gn", "-gn are incompatible"),
        ("-k1d,2M", "-dM are incompatible"),
        ("-cC", "-c and -C"),
        ("-c -o out", "--output"),
        ("-c a b", "b is one too many"),
        ("--check=loud", "diagnose-first"),
        ("--sort=size", "human-numeric"),
        ("-t ''", "one byte"),
        ("-t ab", "one byte"),
        ("--delimiter ::", "one byte"),
        ("--delimiter , -t:", "different separators"),
        ("-S 1.5G", "whole number"),
        ("-S 1G --memory 1G", "--memory"),
        ("--parallel 0", "--parallel"),
        ("--batch-size 1", "--batch-size"),
        ("--files0-from list in", "--files0-from"),
        ("--debug", "--debug is not supported"),
        ("+1", "+POS1"),
        ("+1 -2.3n", "+POS1"),
    ];
    for (options, cause) in refusals {
        Sandbox::new().fails(&format!("mr sort {options}"), 2, cause);
    }
}

#[test]
fn a_wrong_key_is_refused() {
    for key in ["0", "1.0", "1x", "1,", "2g3"] {
        Sandbox::new().fails(&format!("mr sort -k {key}"), 2, "is no sort key");
    }
}

#[test]
fn pipe_takes_the_same_letters() {
    let sandbox = Sandbox::with("in", "k\tv10\t1M\nk\tv9\t2G\nk\tv9\t3K\n");
    assert_eq!(sandbox.ok("mr pipe in --sort-keys '-k2,2V -k3 -hr'"), "k\tv9\t2G\nk\tv9\t3K\nk\tv10\t1M\n");
}

#[test]
fn a_check_stops_a_chain_file() {
    let sandbox = Sandbox::with(
        "chain.toml",
        "[[step]]\nname = 'ordered'\njob = 'sort'\ninputs = ['in']\noptions = { check = true }\n",
    );
    assert_eq!(sandbox.ok("seq 9 > in; mr run chain.toml"), "");
    sandbox.fails("seq 10 > in; mr run chain.toml", 1, "in:10: disorder: 10");
}
