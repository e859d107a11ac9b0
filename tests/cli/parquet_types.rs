//! The types that columns get in Parquet. See `tests/fixtures/parquet/make.py` for the files.

use crate::support::{Sandbox, sorted};

/// The columns with their types and the rows of the file that `command` writes, and the command's warnings.
fn written(sandbox: &Sandbox, command: &str) -> [String; 3] {
    let (_, warnings) =
        sandbox.ok_with_messages(&format!("P=$FIXTURES/parquet; mr {command} -o out.parquet"));
    let columns = sandbox.ok("mr inspect out.parquet | sed -n 's/^ *columns *//p'").replace('"', "");
    [columns.trim().into(), sandbox.ok("mr select out.parquet --format tsv --no-header"), warnings]
}

#[test]
fn shards_widen_to_the_type_that_holds_both() {
    let sandbox = Sandbox::new();
    let expected_columns = "int (Int64), sign (Decimal128(20, 0)), float (Float64), decimal (Decimal128(6, 3)), \
        time (Timestamp(ns)), far (Timestamp(µs)), text (Utf8), list (List(Int64, field: 'element')), \
        struct (Struct(a: List(Int64, field: 'element'), b: Binary, c: Float64)), clash (Utf8)";
    let expected_rows = concat!(
        "-1\t-1\t0.5\t-123.400\t2020-01-02 03:04:05.678\t9999-12-31 00:00:00\t\t[]\t",
        "{\"a\":null,\"b\":\"\\\\xff\",\"c\":null}\t1\n",
        "1099511627776\t18446744073709551615\t0.1\t0.125\t1970-01-01 00:00:00.000000001\t",
        "1970-01-01 00:00:00.000001\t7\t[4,5]\t{\"a\":[1],\"b\":null,\"c\":1.5}\t[1]\n"
    );
    for command in ["select", "sort --by int"] {
        let [columns, rows, warnings] =
            written(&sandbox, &format!("{command} $P/narrow.parquet $P/wide.parquet"));
        assert_eq!([&*columns, &*rows], [expected_columns, expected_rows]);
        assert!(warnings.contains("no type holds both Int64 and List"), "{warnings}");
    }
    let text = "cd $FIXTURES/parquet; mr select narrow.parquet wide.parquet --columns decimal --format csv";
    assert_eq!(sandbox.ok_with_messages(text), ("decimal\n-123.4\n0.125\n".into(), String::new()));
}

#[test]
fn the_key_of_a_full_join_widens() {
    let join = "join --how full --on decimal --columns decimal $P/narrow.parquet $P/wide.parquet";
    let [columns, rows, warnings] = written(&Sandbox::new(), join);
    assert_eq!([columns, sorted(&rows), warnings], ["decimal (Decimal128(6, 3))", "-123.400\n0.125\n", ""]);
}
