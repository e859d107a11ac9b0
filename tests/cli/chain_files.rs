use crate::support::Sandbox;

const TWO_STEPS: &str = r#"[params]
greeting = "hello"
[[step]]
name = "count"
job = "wordcount"
inputs = ["in"]
[[step]]
name = "greet"
job = "pipe"
inputs = ["@count"]
repeat = 2
options.map = 'touch ran; while read -r line; do echo "${greeting} $line"; done'
"#;

#[test]
fn the_examples() {
    let sandbox = Sandbox::with("edges", "d c\nc b\nb a\n10 9\n");
    assert_eq!(
        sandbox.ok("mr run $INPUTS/components.toml --set edges=edges --partitions 2"),
        "10\t10\n9\t10\na\ta\nb\ta\nc\ta\nd\ta\n"
    );
    assert!(
        sandbox
            .ok_with_messages("mr run $INPUTS/components.toml --set edges=edges --set rounds=2")
            .1
            .contains("still not met after 2 rounds")
    );
    assert_eq!(sandbox.ok("mr run $INPUTS/join.toml"), "owner\tmean\tscores\nnorth\t64\t3\nsouth\t50\t1\n");
}

#[test]
fn parameters_reach_commands_as_variables() {
    let sandbox = Sandbox::with("chain.toml", TWO_STEPS);
    assert_eq!(
        sandbox.ok("echo a a > in; mr run chain.toml --dry-run | cut -c -24; test ! -e ran"),
        "count: mr wordcount \"in\"\ngreet: mr pipe --map \"to\n"
    );
    assert_eq!(sandbox.ok("mr run chain.toml --set 'greeting=\";$(x)'"), "\";$(x) \";$(x) a\t2\n");
    sandbox.fails("mr run chain.toml --set other=1", 2, "no parameter \"other\"");
}

#[test]
fn the_whole_file_is_checked_before_anything_runs() {
    let sandbox = Sandbox::with("in", "a\n");
    for (step, cause) in [
        ("job = 'sort'\ninputs = ['@nobody']", "line 16: there is no step \"nobody\""),
        ("job = 'sort'\ninputs = ['@last']", "line 16: step \"last\" does not come earlier"),
        ("job = 'srot'", "line 15: there is no job"),
        ("job = 'sort'\noptions.limit = 1", "line 16: sort has no option \"limit\""),
        ("job = 'sort'\noptions.memory = '1G'", "line 16: \"memory\" holds for the whole chain"),
        ("job = 'sort'\ninptus = []", "line 16: unknown field"),
        ("job = 'sort'\ninputs = ['${nothing}']", "line 16: there is no parameter"),
        ("job = 'sort'\ninputs = ['missing']", "line 15: cannot read missing"),
        ("job = 'sort'\nuntil = 'soon'", "line 16: expected a condition"),
        ("job = 'pagerank'\noptions.damping = 7", "line 15: --damping"),
    ] {
        sandbox.write("chain.toml", format!("{TWO_STEPS}[[step]]\nname = 'last'\n{step}\n"));
        sandbox.fails("mr run chain.toml", 2, cause);
        assert!(!sandbox.path("ran").exists());
    }
}

#[test]
fn a_counter_that_nothing_reports_draws_a_warning() {
    let step = "[[step]]\nname = 's'\njob = 'pipe'\ninputs = ['in']\noptions.map = 'cat; echo reporter:counter:g,changed,0 >&2'\n";
    let sandbox = Sandbox::with("in", "a\n");
    sandbox.write("right.toml", format!("{step}until = 'changed == 0'"));
    sandbox.write("wrong.toml", format!("{step}until = 'chnaged == 0'"));
    assert_eq!(sandbox.ok_with_messages("mr run right.toml").1, "");
    let warning = sandbox.ok_with_messages("mr run wrong.toml").1;
    assert!(warning.contains("\"chnaged\" reads as 0") && warning.contains("changed"), "{warning}");
}

#[test]
fn a_repeated_last_step_keeps_its_columns() {
    let sandbox = Sandbox::with("in", "a a\n");
    for rounds in ["repeat = 2", "until = 'Reduce output records == 2'"] {
        sandbox.write(
            "chain.toml",
            format!("[[step]]\nname = 's'\njob = 'wordcount'\ninputs = ['in']\n{rounds}"),
        );
        assert_eq!(
            sandbox.ok("mr run chain.toml --format jsonl; mr run chain.toml --header; mr run chain.toml"),
            "{\"word\":\"2\",\"count\":1}\n{\"word\":\"a\",\"count\":1}\nword\tcount\n2\t1\na\t1\n2\t1\na\t1\n"
        );
    }
}

#[test]
fn a_variable_names_a_step_and_then_the_round_before() {
    let sandbox = Sandbox::with("in", "1\n");
    sandbox.write(
        "chain.toml",
        "[[step]]\nname = 'start'\njob = 'sort'\ninputs = ['in']\n\
         [[step]]\nname = 'next'\njob = 'pipe'\ninputs = ['@start']\nrepeat = 3\n\
         options = { env = ['LAST=@start', 'AT=@home'], map = 'cat > /dev/null; echo $(cat $LAST)$AT' }",
    );
    assert_eq!(sandbox.ok("mr run chain.toml"), "1@home@home@home\n");
}
