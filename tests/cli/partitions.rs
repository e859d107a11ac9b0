//! Folders of partitions, parts of a chosen size, and conditions that reach the scan.

use crate::support::Sandbox;

const AWKWARD: &str = "n,k\n1,../..\n2,a/b\n3,\n4,x=%41\n5,é :\n6,..\n";

#[test]
fn a_value_stays_inside_its_folder_and_comes_back() {
    let sandbox = Sandbox::with("in", AWKWARD);
    sandbox.ok("mr select in --output-dir out --partition-by k");
    assert_eq!(
        sandbox.ok("ls; ls out/k=*/part-00000 | wc -l; find out -type f | wc -l"),
        "in\nout\ntmp\n6\n7\n"
    );
    assert_eq!(sandbox.ok("mr sort out --by n"), AWKWARD);
}

#[test]
fn overwrite_replaces_partitions_but_no_other_file() {
    let sandbox = Sandbox::with("in", "n,k\n1,a\n2,b\n");
    let job = "mr select in --output-dir out --partition-by k --overwrite";
    assert_eq!(sandbox.ok(&format!("{job}; {job} --filter 'n = 2'; ls out")), "_SUCCESS\nk=b\n");
    sandbox.write("out/k=b/notes", "mine");
    sandbox.fails(job, 1, "notes");
    sandbox.fails("mr select in --output-dir other --partition-by kk", 2, "kk");
}

#[test]
fn a_result_without_rows_keeps_its_columns() {
    for suffix in [".csv", ".parquet"] {
        let job =
            format!("mr select in --filter false --output-dir out --partition-by k --part-suffix {suffix}");
        assert_eq!(Sandbox::with("in", AWKWARD).ok(&format!("{job}; mr select out --format csv")), "n,k\n");
    }
}

#[test]
fn cut_parts_do_not_depend_on_memory_or_threads() {
    let sandbox = Sandbox::new();
    sandbox.ok("mr gen wordcount --size 300K -o in; mr wordcount in --format jsonl -o whole");
    for cut in ["--part-rows 1000", "--part-size 20K"] {
        let job = format!("mr wordcount in {cut} --part-suffix .jsonl.gz --overwrite --output-dir");
        sandbox.ok(&format!("{job} a --threads 1; {job} b --memory 16M --partitions 7 --split-size 16K"));
        sandbox.ok("diff -r a b; zcat a/part-*.jsonl.gz | cmp - whole; test -f a/part-00002.jsonl.gz");
    }
    sandbox.ok("for part in a/part-*; do test $(zcat $part | wc -c) -le 20480; done");
    let lines = "seq 10 | mr sort -n --output-dir lines --part-rows 4; tail -qn 1 lines/part-*";
    assert_eq!(sandbox.ok(lines), "4\n8\n10\n");
}

#[test]
fn a_folder_that_cannot_match_is_not_opened() {
    let sandbox = Sandbox::with("in/day=2026-05-03/part", "n,s\n1,a\n");
    // To open this would be an error.
    sandbox.write("in/day=2026-05-02/part", b"\x1f\x8b\x08 broken");
    for test in ["--filter \"day > date '2026-05-02' and n = 1\"", "--where day=2026-05-03"] {
        assert_eq!(sandbox.ok(&format!("mr select in {test}")), "n,s,day\n1,a,2026-05-03\n");
    }
    sandbox.fails("mr select in --filter \"day > date '2026-05-02' or n = 1\"", 1, "2026-05-02");
}

#[test]
#[ignore = "needs DuckDB"]
fn a_lookup_in_sorted_parquet_reads_little_of_it() {
    let rows = "copy (select n, md5(n::text) as s from range(4000000) _(n)) to 'in.parquet'";
    let sandbox = Sandbox::with("sql", rows);
    sandbox.ok("python3 -c 'import duckdb; duckdb.execute(input())' < sql");
    for test in ["--filter 'n = 1234567'", "--where n=1234567", "--filter 'n in (1234567, -1)'"] {
        let found = sandbox.ok(&format!("mr select in.parquet {test} --format csv --stats stats"));
        assert_eq!(found, "n,s\n1234567,fcea920f7412b5da7be0cf42b8c93759\n");
        assert!((1..4_000_000 / 20).contains(&sandbox.counter("Map input records")), "{test}");
    }
}

#[test]
#[ignore = "needs GNU time, DuckDB, pyarrow and Spark"]
fn ten_thousand_partitions_fit_the_budget_and_the_peers_read_them() {
    let rest = String::from_iter((7..400_000u64).map(|n| format!("{n},key {}\n", n * 7919 % 9994)));
    let sandbox = Sandbox::with("in.csv", format!("{AWKWARD}{rest}"));
    let job = "select in.csv --output-dir out --partition-by k --format parquet";
    sandbox.within_after("ulimit -n 256; ", 32, job);
    assert_eq!(sandbox.ok("ls -d out/k=* | wc -l"), "10000\n");
    // In another locale Java passes over a name that is not ASCII.
    sandbox
        .ok("for peer in duckdb pyarrow spark; do LC_ALL=C.UTF-8 python3 $ORACLES/partitions.py $peer; done");
}
