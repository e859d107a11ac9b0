//! `mr select`, and the reading of columns that are chosen at run time.

use proptest::prelude::*;

use crate::support::{Sandbox, seeded};

const PEOPLE: &str = "name,age,zip\nann,31,007\n\"b, ob\",,10\ncy,9.5,x\n";

/// The output and the warnings of a command, which must be the same when the file is split and when it is piped.
#[track_caller]
fn select(text: &str, arguments: &str) -> (String, String) {
    let sandbox = Sandbox::with("in", text);
    let (out, said) = sandbox.ok_with_messages(&format!("mr select in {arguments}"));
    assert_eq!(sandbox.ok(&format!("mr select in --split-size 7 {arguments}")), out);
    assert_eq!(sandbox.ok(&format!("cat in | mr select --split-size 7 {arguments}")), out);
    (out, said)
}

#[test]
fn conditions_compare_numbers_as_numbers_and_nulls_with_nothing() {
    for (condition, names) in [
        ("age > 10", "ann\n"),
        ("age<=9.50", "cy\n"),
        ("age != 31", "cy\n"),
        ("age =", "\"b, ob\"\n"),
        ("age != ", "ann\ncy\n"),
        ("zip = 7", "ann\n"),
        ("zip == \"7\"", ""),
        ("zip != 7", "\"b, ob\"\ncy\n"),
        ("name >= b", "\"b, ob\"\ncy\n"),
        ("1 ~ ^(a|c)", "ann\ncy\n"),
        ("age > 0' --where 'name < b", "ann\n"),
    ] {
        let selected = select(PEOPLE, &format!("--where '{condition}' --columns name --no-header"));
        assert_eq!(selected, (names.into(), String::new()), "{condition}");
    }
    assert_eq!(
        select("id\n9007199254740993\n9007199254740992\n", "--where id=9007199254740993").0,
        "id\n9007199254740993\n"
    );
    assert_eq!(select("a;b\nx;1,5\ny;2,5\n", "--where 'b > 2'").0, "a;b\ny;2,5\n");
}

#[test]
fn mistakes_are_refused_with_the_choices() {
    let sandbox = Sandbox::with("in", PEOPLE);
    sandbox.fails("mr select in --columns nome", 2, r#"the columns are "name", "age", "zip""#);
    sandbox.fails("mr select in --where 'age'", 2, "one of = != < <= > >= ~");
    sandbox.fails("mr select in --where 'age => 3'", 2, "one of = != < <= > >= ~");
    sandbox.fails("mr select in --where 'age > 3 and age < 9'", 2, "repeat --where");
    sandbox.fails("mr select in --where 'zip > 3'", 1, "in, line 4: column 3 (zip)");
    sandbox.fails("mr poor-ratio in --field kind=name", 2, "--field takes id, type, score");
}

#[test]
fn columns_are_picked_ordered_and_renamed_in_the_inputs_format() {
    assert_eq!(select(PEOPLE, ""), (PEOPLE.into(), String::new()));
    assert_eq!(select(PEOPLE, "--columns 3,name=who").0, "zip,who\n007,ann\n10,\"b, ob\"\nx,cy\n");
    assert_eq!(select("1\ta b\n2\t c\n", "--columns 2,1"), ("a b\t1\n c\t2\n".into(), String::new()));
    assert_eq!(
        select(PEOPLE, "--where name=ann --format jsonl").0,
        "{\"name\":\"ann\",\"age\":31,\"zip\":\"007\"}\n"
    );
    assert_eq!(select("a,b\n,\n1,2\n", "").0, "a,b\n,\n1,2\n");
}

#[test]
fn what_the_reader_picks_or_drops_is_said() {
    for (text, arguments, out, said) in [
        ("# by a tool\n# v2\na,b\n1,2\n", "", "a,b\n1,2\n", "skipping 2 lines"),
        ("name,city\nann,Ely\n", "--format jsonl", "{\"name\":\"ann\",\"city\":\"Ely\"}\n", "--input-header"),
        ("a,b\n1,2\na,b\n3,4\n", "", "a,b\n1,2\n3,4\n", "repeat the header"),
        ("a,b\n1,2\na,b\n", "--input-header yes", "a,b\n1,2\na,b\n", ""),
        ("a,a\n1,2\n", "", "a,a_2\n1,2\n", "is repeated"),
        ("1;2,5\n3;4,5\n", "--columns 2", "\"2,5\"\n\"4,5\"\n", "--delimiter"),
        ("#fff,1\n#000,2\n", "", "\"#fff\",1\n\"#000\",2\n", ""),
        ("\"x\",\"y\"\n\"r1\",1,2\n", "--columns x", "x\n1\n", ""),
        ("a\tb\n\"x\t1\ny\"\t2\n", "--columns b", "b\n1\n2\n", ""),
        ("a,b\n\"say \\\"hi\\\", \\\\\",1\n", "", "a,b\n\"say \"\"hi\"\", \\\",1\n", ""),
    ] {
        let selected = select(text, arguments);
        assert!(
            selected.0 == out && selected.1.contains(said) && selected.1.is_empty() == said.is_empty(),
            "{text:?}: {selected:?}"
        );
    }
}

#[test]
fn files_may_order_their_columns_differently_and_folders_give_columns() {
    let sandbox = Sandbox::with("t/day=1/a", "x,y\n1,2\n");
    sandbox.write("t/day=2%2F3/b", "y;x\n4;3\n");
    sandbox.write("t/day=3/c", "5,6\n");
    sandbox.write("t/day=__HIVE_DEFAULT_PARTITION__/d", "{\"y\":8,\"x\":7}\n");
    assert_eq!(
        sandbox.ok_with_messages("mr select t"),
        ("x,y,day\n1,2,1\n3,4,2/3\n5,6,3\n7,8,\n".into(), String::new())
    );
    assert_eq!(sandbox.ok("mr select t --where day=3 --columns y"), "y\n6\n");
    assert_eq!(sandbox.ok("mr select t --where day=3"), "x,y,day\n5,6,3\n");
}

#[test]
fn json_has_paths_and_keys_that_come_late() {
    let text =
        "{\"id\":1,\"u\":{\"n\":\"é\\n\",\"t\":[1, 2]},\"x\":NaN}\n\n{\"id\":\"2\",\"u.n\":\"flat\"}\n";
    assert_eq!(
        select(text, "--columns id,u.n,u.t,x --format csv").0,
        "id,u.n,u.t,x\n1,\"é\n\",\"[1, 2]\",\n2,flat,,\n"
    );
    assert_eq!(select(text, "--where id=2").0, "{\"id\":\"2\",\"u.n\":\"flat\"}\n");
    let sandbox = Sandbox::with("in", "{\"a\":1}\n".repeat(30_000) + "{\"b\":{\"c\":2}}\n");
    assert_eq!(sandbox.ok("mr select in --format csv | sed -n '1p;$p'"), "a,b\n,\"{\"\"c\"\":2}\"\n");
    assert_eq!(sandbox.ok("mr select in --where b.c=2 --columns b.c"), "{\"b.c\":2}\n");
    sandbox.fails("mr select in --columns b.d", 2, r#"the columns are "a", "b""#);
    sandbox.fails("cat in | mr select --format csv", 1, "line 30001: the key \"b\" is new");
}

#[test]
fn a_step_of_a_chain_file_hands_on_its_header() {
    let sandbox = Sandbox::with("in", PEOPLE);
    sandbox.write(
        "chain.toml",
        "[[step]]\nname = 'a'\njob = 'select'\ninputs = ['in']\noptions.columns = 'age,name=who'\n\
         [[step]]\nname = 'b'\njob = 'select'\ninputs = ['@a']\noptions = { where = 'age > 10', columns = 'who' }",
    );
    assert_eq!(sandbox.ok("mr run chain.toml"), "who\nann\n");
}

#[test]
fn inspect_says_how_a_file_is_read() {
    let sandbox = Sandbox::with("in", "a;b\nx;1\ny;\nz\n");
    let said = sandbox.ok("gzip in; mr inspect in.gz");
    for part in
        ["gzip", "UTF-8", "separator  \";\"", "header     yes", "row 2      \"y\", null", "line 4: column 2"]
    {
        assert!(said.contains(part), "{said}");
    }
}

proptest! {
    #![proptest_config(seeded(30))]

    /// The `csv` crate writes the file and reads the result.
    #[test]
    fn any_cells_pass_through_every_format(
        rows in prop::collection::vec(prop::collection::vec("[a\",;\t\n\r #\\\\é]{0,5}|-?[0-9]{1,3}(\\.[0-9])?", 3), 1..12),
        between in prop::sample::select(vec!["csv", "jsonl", "parquet"]),
    ) {
        let mut writer = csv::Writer::from_writer(Vec::new());
        writer.write_record(["x", "y", "z"]).unwrap();
        rows.iter().for_each(|row| writer.write_record(row).unwrap());
        let sandbox = Sandbox::with("in", writer.into_inner().unwrap());
        let out = sandbox.ok(&format!("mr select in --columns x,y,z -o t.{between}; mr select t.{between} --columns x,y,z --format csv"));
        let read: Vec<Vec<String>> = csv::Reader::from_reader(out.as_bytes()).records().map(|row| row.unwrap().iter().map(Into::into).collect()).collect();
        // A whole number in a column of floats comes back from Parquet with `.0`.
        let same = |(a, b): (&String, &String)| a == b || (between == "parquet" && format!("{a}.0") == *b);
        prop_assert!(read.len() == rows.len() && rows.concat().iter().zip(&read.concat()).all(same), "{:?}", read);
    }
}

#[test]
fn what_is_written_reads_back_the_same() {
    for (text, columns) in [("k;v\na;1,5\nb;x|y\n", "v"), ("k\tv\n\"\"\"x\"\"\"\t3\n\"a\tb\"\t2\n", "k,v")] {
        Sandbox::with("in", text).ok(&format!(
            "mr select in --columns {columns} | mr select --columns {columns} --format jsonl |
             cmp - <(mr select in --columns {columns} --format jsonl)"
        ));
    }
    assert_eq!(select("a,b\n1,2\n", "--columns a,b=a --format jsonl").0, "{\"a\":1,\"a_2\":2}\n");
}

#[test]
fn habits_from_other_tools_are_not_misread() {
    let sandbox = Sandbox::with("in", "price\n1,5\n2,25\n");
    sandbox.fails("mr select in", 1, "--delimiter");
    for (condition, advice) in [
        ("price > 1,000", "without commas"),
        ("price = null", "test for a null"),
        ("a = b, c < 6", "repeat --where"),
    ] {
        sandbox.fails(&format!("mr select in --where '{condition}'"), 2, advice);
    }
    assert_eq!(select("sep=;\r\nk;v\r\na;2\r\nb;3\r\n", "").0, "k;v\na;2\nb;3\n");
    assert!(select("k,v\na,1\n", "-o x.avro").1.contains("--format picks another"));
}
