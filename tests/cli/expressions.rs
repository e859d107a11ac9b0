//! Expressions: what DuckDB cannot be asked about. `table_oracles` has the rest.

use crate::support::Sandbox;

const ROWS: &str = "n,s,t\n7,a b,2020-01-31T23:30:00-01:00\n";

fn selecting(expression: &str) -> String {
    format!("mr select in --with '{} as x' --columns x --no-header", expression.replace('\'', r"'\''"))
}

#[test]
fn values_are_exact_and_text_is_read_as_its_use_asks() {
    let sandbox = Sandbox::with("in", ROWS);
    for (expression, value) in [
        ("0.1 + 0.2", "0.3"),
        ("n * 9223372036854775807", "64563604257983430649"),
        ("n / 2", "3.5"),
        ("n // 2", "3"),
        ("n || n", "77"),
        ("coalesce(s, 0)", "a b"),
        ("if(n > 9, s, 0.50) * 2", "1"),
        ("n > '10'", "true"),
        ("n > 10", "false"),
        ("try_cast(s as integer) is null", "true"),
        ("date_trunc('day', t)", "2020-02-01 00:00:00"),
        ("date '2020-01-31' + interval 1 month", "2020-02-29 00:00:00"),
        ("string_split(s, ' ')[-1]", "b"),
        ("n is distinct from 7 and false or true", "true"),
    ] {
        assert_eq!(sandbox.ok(&selecting(expression)), format!("{value}\n"), "{expression}");
    }
}

#[test]
fn a_mistake_is_refused_with_its_place() {
    let sandbox = Sandbox::with("in", ROWS);
    for (expression, cause) in [
        ("1 + lowr(s)", "at character 5: there is no function lowr: did you mean lower?"),
        ("n + nn", r#"at character 5: there is no column "nn": did you mean "n"?"#),
        (r#"s = "a b""#, "text goes in single quotes"),
        ("substr(s)", "takes 2 to 3 arguments"),
        ("sum(n)", "works only in --agg"),
        ("lag(n)", "`mr window`"),
        ("date '2020-01-01' * 2", "at character"),
        ("regexp_matches(s, '(')", "at character 1"),
        ("t > 2020-01-02", "at character 5: a date goes in quotes"),
        ("n > 1 && n < 9", "write `and`"),
        ("now()", "there is no function now: the functions are abs"),
        ("(select 1)", "at character"),
        (&format!("{}n{}", "(".repeat(5000), ")".repeat(5000)), "nest"),
        (&["n"; 3000].join("+"), "more than 200 operators"),
    ] {
        sandbox.fails(&selecting(expression), 2, cause);
    }
}

#[test]
fn a_cell_that_cannot_be_read_is_a_bad_record_unless_it_is_guarded() {
    let sandbox = Sandbox::with("in", "id,v\n1,4\n2,n/a\n3,0\n");
    sandbox.fails(&selecting("v * 2"), 1, r#"in, line 3: column 2 (v): "n/a""#);
    assert_eq!(sandbox.warns(&(selecting("8 // v") + " --rejects bad"), "2 bad records"), "2\n");
    assert!(sandbox.read("bad").ends_with("2,n/a\n3,0\n"));
    assert_eq!(sandbox.ok(&selecting("case when id = 2 then -1 else v * 2 end")), "8\n-1\n0\n");
    assert_eq!(sandbox.ok(&selecting("id != 2 and v > 1")), "true\nfalse\nfalse\n");
    assert_eq!(sandbox.ok("mr group in --agg 'sum(v) filter (where id != 2)' --no-header"), "4\n");
}

#[test]
fn an_overflow_ends_the_job_even_if_bad_records_are_skipped() {
    let sandbox = Sandbox::with("in", format!("id,v\n1,{}\n", "9".repeat(30)));
    sandbox.fails(&(selecting("v * v") + " --skip-bad"), 1, "line 2");
}

#[test]
fn a_list_is_exploded_and_its_items_are_reached_by_paths() {
    let orders = r#"{"id":1,"items":[{"sku":"a","n":2},{"sku":"b","n":1}]}
{"id":2,"items":[]}
{"id":3,"items":[{"sku":"a","n":5}]}
"#;
    let job = "mr group in --explode items --filter 'items.n > 1' --by items.sku=sku \
               --agg 'sum(items.n) as n, list(id) as ids, arg_max(id, items.n) as most'";
    assert_eq!(Sandbox::with("in", orders).ok(job), "{\"sku\":\"a\",\"n\":7,\"ids\":[1,3],\"most\":3}\n");
}

#[test]
fn a_heading_wins_over_the_expression_that_it_spells() {
    let sandbox = Sandbox::with("in", "a,b,a-b\n5,3,x\n");
    assert_eq!(sandbox.ok("mr group in --by 'a-b, a+b' --agg 'sum((2)), sum(2)' --no-header"), "x,8,2,3\n");
}

#[test]
fn an_equals_sign_after_a_column_renames_it_and_otherwise_compares() {
    let sandbox = Sandbox::with("in", "a,b,<id>,sold!\n1,2,7,8\n");
    let job = "mr select in --columns 'a=a as share, (b=1) as two, b = c, a >= 1 as big, a + 1 = b as next, <id>=id'";
    assert_eq!(sandbox.ok(job), "a as share,two,c,big,next,id\n1,false,2,true,true,7\n");
    for command in ["select in --columns", "group in --by", "sort in --by a --columns"] {
        let told = sandbox.ok(&format!("mr {command} 'a = cost as usd, sold!=n, b!=1' 2>&1"));
        assert!(
            told.ends_with("cost as usd,n,b!=1\n1,8,true\n") && told.contains("goes in parentheses"),
            "{told}"
        );
    }
    assert_eq!(
        sandbox.ok("printf 'n,c\\n8,x\\n' | mr join in - --on 'sold!=n' --columns 'c, a = cost as usd'"),
        "c,cost as usd\nx,1\n"
    );
}

#[test]
fn a_cast_declares_the_type_of_parquet() {
    let job = "mr select in --with 'cast(n as decimal(9, 2)) as n, cast(s as varchar) as s' -o out.parquet; \
               mr select out.parquet --format jsonl";
    assert_eq!(Sandbox::with("in", "n,s\n7,8\n").ok(job), "{\"n\":7.00,\"s\":\"8\"}\n");
}

#[test]
fn a_pattern_makes_columns_and_a_line_without_a_match_is_bad() {
    let sandbox = Sandbox::with("in", "a=1\nnoise\nb=\n");
    let job = r"mr select in --pattern '^(?<key>\w)=(?<n>\d)?' --file-column file --format csv";
    sandbox.fails(&format!("{job} -o out"), 1, "in, line 2");
    assert_eq!(sandbox.warns(&format!("{job} --skip-bad"), "1 bad record"), "key,n,file\na,1,in\nb,,in\n");
    let words = r"mr wordcount in --pattern '^(?<text>\w)'";
    assert_eq!(sandbox.ok(words), "a\t1\nb\t1\nn\t1\n");
    sandbox.fails("mr select in --pattern '(a)'", 2, "name");
}

#[test]
#[ignore = "needs GNU time"]
fn the_further_aggregates_and_explode_fit_the_budget() {
    let sandbox = Sandbox::new();
    sandbox.ok("(echo n,s; seq 2000000 | sed 's/$/,a b c/') > in");
    let job = "group in --with \"string_split(s, ' ') as w\" --explode w --no-header";
    assert_eq!(sandbox.within(16, &format!("{job} --agg 'arg_max(w, n), count()'")), "a,6000000\n");
    sandbox.within(16, &format!("{job} --by 'n % 1000' --agg 'list(n), string_agg(w)' -o tight"));
    sandbox.ok(&format!("mr {job} --by 'n % 1000' --agg 'list(n), string_agg(w)' --memory 2G | cmp - tight"));
    sandbox.fails(&format!("mr {job} --agg 'list(n)' --memory 16M"), 1, "--memory");
}
