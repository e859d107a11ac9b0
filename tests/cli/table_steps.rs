//! Steps of a chain file that hand on rows with their columns.

use crate::support::Sandbox;

fn chain(steps: &[(&str, &str, &str)]) -> String {
    let step = |(at, (job, inputs, options)): (usize, &(&str, &str, &str))| {
        format!("[[step]]\nname = 's{at}'\njob = '{job}'\ninputs = {inputs}\noptions = {{ {options} }}\n")
    };
    steps.iter().enumerate().map(step).collect()
}

#[test]
fn cells_keep_their_kinds_and_nothing_is_printed_between_steps() {
    let rows = "{\"k\":\"7\",\"v\":\"a\\tb\\n\"}\n{\"k\":8,\"v\":\"\"}\n{\"k\":9,\"v\":null}\n";
    let sandbox = Sandbox::with("in", rows);
    sandbox.write(
        "chain",
        chain(&[("select", "['in']", ""), ("shuffle", "['@s0']", ""), ("sort", "['@s1']", "by = 'k'")]),
    );
    for options in ["", "--work-dir w", "--work-dir w"] {
        assert_eq!(sandbox.ok(&format!("mr run chain --format jsonl --stats stats {options}")), rows);
        assert_eq!([sandbox.counter("Bytes Read"), sandbox.counter("Bytes Written")], [rows.len() as i64; 2]);
    }
    assert!(sandbox.reused().iter().all(|&reused| reused));
    assert_eq!(sandbox.ok("mr run chain --work-dir w --format csv"), "k,v\n7,\"a\tb\n\"\n8,\"\"\n9,\n");
}

#[test]
fn any_workloads_rows_reach_a_table_command_and_can_be_mixed_with_files() {
    let sandbox = Sandbox::with("more", "count,word\n5,a\n");
    sandbox.write("text", "a b a\n");
    let steps = [
        ("wordcount", "['text']", ""),
        ("group", "['@s0', 'more']", "by = 'word', agg = 'sum(count) as n'"),
        ("pipe", "['@s1']", "map = 'cat'"),
    ];
    sandbox.write("chain", chain(&steps));
    assert_eq!(sandbox.ok("mr run chain"), "word\tn\na\t7\nb\t1\n");
    sandbox.write("chain", chain(&[steps[0], ("group", "['@s0']", "agg = 'sum(word)'")]));
    sandbox.fails("mr run chain", 1, r#"the row "a\t2" of an earlier step: column word"#);
}

#[test]
fn parquet_types_cross_steps() {
    let sandbox = Sandbox::with("in", "day,n\n2020-01-02,1.50\n2020-01-02,0.25\n");
    sandbox.write(
        "chain",
        chain(&[("select", "['in.parquet']", ""), ("group", "['@s0']", "by = 'day', agg = 'max(n) as n'")]),
    );
    let described =
        sandbox.ok("mr select in -o in.parquet; mr run chain -o out.parquet; mr inspect out.parquet");
    assert!(
        described.contains(r#""day" (Date32), "n" (Decimal128(18, 2))"#) && described.contains("1.50"),
        "{described}"
    );
}

#[test]
fn a_join_of_a_step_knows_the_columns_of_both_sides() {
    let sandbox = Sandbox::with("left", "k,a\n1,x\n2,y\n");
    sandbox.write("right", "k,b\n1,5\n2,7\n");
    let join = "on = 'k', where = 'b > 5', columns = 'a,b'";
    sandbox.write("chain", chain(&[("select", "['left']", ""), ("join", "['@s0', 'right']", join)]));
    assert_eq!(sandbox.ok("mr run chain"), "a\tb\ny\t7\n");
}

#[test]
fn selects_need_no_jobs_of_their_own() {
    let sandbox = Sandbox::with("in", "k,v,w\na,1,x\nb,2,y\nb,3,z\nc,9,z\n");
    let steps = [
        ("select", "['in']", "where = 'v < 9', columns = 'k=key,v'"),
        ("group", "['@s0']", "by = 'key', agg = 'sum(v) as n'"),
        ("select", "['@s1']", "where = 'n > 1', columns = 'n,key'"),
    ];
    sandbox.write("chain", chain(&steps));
    assert_eq!(sandbox.ok("mr run chain --stats stats"), "n\tkey\n5\tb\n");
    let jobs = sandbox.jobs().len();
    sandbox.ok("mr group in --by k --agg 'sum(v)' --stats stats");
    assert_eq!(jobs, sandbox.jobs().len());
    let printed = sandbox.ok("mr run chain --dry-run");
    let plan = printed.split_once("s0, s1, s2 run as one plan:\n").expect(&printed).1;
    let words = Vec::from_iter(plan.lines().map(|line| line.trim().split([' ', ',']).next().unwrap()));
    assert_eq!(words, ["select", "group", "select", "read"]);
}

#[test]
fn a_step_with_two_readers_is_stored_for_both() {
    let sandbox = Sandbox::with("in", "k,v\na,1\na,2\n");
    let steps = [
        ("select", "['in']", ""),
        ("group", "['@s0']", "by = 'k', agg = 'sum(v) as n'"),
        ("join", "['@s0', '@s1']", "on = 'k'"),
    ];
    sandbox.write("chain", chain(&steps));
    assert_eq!(sandbox.ok("mr run chain"), "k\tv\tn\na\t1\t3\na\t2\t3\n");
    assert!(sandbox.ok("mr run chain --dry-run").contains("s1, s2 run as one plan"));
}

#[test]
fn a_step_that_reads_another_may_state_its_nulls() {
    let sandbox = Sandbox::with("in", "k,v\na,0.10\nb,NA\n");
    sandbox.write(
        "chain",
        chain(&[("select", "['in']", ""), ("group", "['@s0']", "null = 'NA', agg = 'count(v)'")]),
    );
    assert_eq!(sandbox.ok("mr run chain --format jsonl | tr -dc 0-9"), "1");
}
