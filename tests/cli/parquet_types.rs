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

const OBJECTS: &str = r#"{"id":2,"u":{"n":"a\n","l":[]},"v":[[1],null]}
{"id":1,"u":{"x":null,"l":[{"p":1.5},{"q":true}]},"v":[[2.5]]}
{"id":3}
"#;

#[test]
fn nested_json_is_typed_over_its_whole_column() {
    let sandbox = Sandbox::with("in", OBJECTS);
    sandbox.write("chain.toml", "[[step]]\nname='a'\njob='select'\ninputs=['in']\n[[step]]\nname='b'\njob='sort'\ninputs=['@a']\noptions={by='id'}");
    let expected = [
        r#"{"id":1,"u":{"n":null,"l":[{"p":1.5,"q":null},{"p":null,"q":true}],"x":null},"v":[[2.5]]}"#,
        r#"{"id":2,"u":{"n":"a\n","l":[],"x":null},"v":[[1.0],null]}"#,
        r#"{"id":3,"u":null,"v":null}"#,
    ];
    for command in ["select in", "sort --by id in", "run chain.toml"] {
        assert_eq!(written(&sandbox, &format!("{command} --nested"))[2], "");
        let columns = "--columns id,u.n,u.l,v --format jsonl --where 'id = 2'";
        assert_eq!(
            sandbox.ok(&format!("mr select out.parquet {columns}")),
            "{\"id\":2,\"u.n\":\"a\\n\",\"u.l\":[],\"v\":[[1.0],null]}\n"
        );
    }
    written(&sandbox, "select in --nested");
    assert_eq!(Vec::from_iter(sorted(&sandbox.ok("mr select out.parquet --format jsonl")).lines()), expected);
    assert!(written(&sandbox, "select in")[2].contains("\"u\" and 1 more are written as text: --nested"));
}

#[test]
fn json_without_one_type_stays_text() {
    for (cells, why) in [
        ("[1] 2", "only some of its cells"),
        ("[1] {}", "a has values of different types"),
        (r#"{"b":[1]} {"b":["1"]}"#, "a.b[] has values of different types"),
        ("[1,true]", "a[] has values of different types"),
        ("[{}]", "a[] has only empty objects"),
    ] {
        let sandbox = Sandbox::with(
            "in",
            String::from_iter(cells.split(' ').map(|cell| format!("{{\"a\":{cell}}}\n"))),
        );
        let [columns, rows, warnings] = written(&sandbox, "select in --nested");
        assert_eq!([columns, rows.trim().replace('\n', " ")], ["a (Utf8)", cells]);
        assert!(warnings.contains(why), "{warnings}");
    }
}

#[test]
fn nested_json_has_the_same_bytes_and_limits_however_it_is_split() {
    let objects = |keys: usize| {
        String::from_iter(
            (0..2100).map(|n| format!("{{\"a\":{{\"k{}\":[{n}]}},\"b\":{n}}}\n", n * 11 % keys)),
        )
    };
    let sandbox = Sandbox::with("in", objects(40));
    sandbox.ok("mr select in --nested -o a.parquet --threads 1
                mr select in --nested -o b.parquet --threads 3 --split-size 300 --memory 16M; cmp a.parquet b.parquet");
    assert_eq!(
        sandbox.ok("mr select b.parquet --columns a.k29,b --where 'b = 39' --format tsv --no-header"),
        "[39]\t39\n"
    );
    sandbox.write("wide", objects(1003));
    sandbox.write("deep", format!("{{\"a\":{}{}}}", "[".repeat(33), "]".repeat(33)));
    sandbox.write("long", format!("{{\"a\":{{\"{}\":1}}}}", "k".repeat(257)));
    for (input, limit) in [
        ("wide", "2000 different"),
        ("wide --split-size 9K", "2000 different"),
        ("deep", "32 deep"),
        ("long", "256 bytes"),
    ] {
        sandbox.fails(&format!("mr select {input} --nested -o c.parquet"), 1, limit);
    }
}

#[test]
fn what_other_writers_keep_beside_the_columns_is_said() {
    let sandbox = Sandbox::new();
    assert!(written(&sandbox, "select $P/legacy.parquet")[2].contains("Spark's legacy calendar"));
    assert_eq!(
        written(&sandbox, "select $P/legacy.parquet --columns late"),
        ["late (Date32)", "1582-10-15\n", ""]
    );
    assert!(written(&sandbox, "select $P/range-index.parquet")[2].contains("pandas index \"id\""));
}
