//! Breaks each write, rename and sync of a small chain in turn, with `tests/faults/shim.c`.

use crate::kills::AGE_LEFTOVERS;
use crate::support::Sandbox;

fn with_shim() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.ok("cc -shared -fPIC -o shim.so $ROOT/tests/faults/shim.c; cp $INPUTS/* .
                mr ratings init -q --titles titles.txt --ratings ratings.txt --state first; mkdir state");
    sandbox
}

/// `command` replaces `file`, which `scene` puts back.
fn break_every_call(scene: &str, command: &str, file: &str) {
    let (sandbox, command) = (with_shim(), format!("mr {command} --threads 1 --stats stats"));
    let scene = format!("rm -rf w; touch stats; {scene}");
    sandbox.ok(&format!(
        "{scene}; cat {file} > before; FAULT_LOG=calls LD_PRELOAD=$PWD/shim.so {command}; cat {file} > after"
    ));
    let (calls, counters) = (sandbox.read("calls").lines().count(), sandbox.record_counters());
    let mut failures = 0;
    for (call, kind) in (1..=calls).flat_map(|call| [(call, "fail"), (call, "cut")]) {
        let broken =
            format!("{scene}; FAULT_AT={call} FAULT_KIND={kind} LD_PRELOAD=$PWD/shim.so exec {command}");
        let ended =
            if kind == "fail" { sandbox.run(&broken) } else { sandbox.command(&broken).output().unwrap() };
        let message = String::from_utf8_lossy(&ended.stderr);
        match ended.status.code() {
            Some(1) => assert!(
                message.contains("cannot ") && message.contains("No space left"),
                "{broken}: {message}"
            ),
            code => assert_eq!(code, (kind == "fail").then_some(0), "{broken}: {message}"),
        }
        let may_be_old = !ended.status.success();
        failures += usize::from(may_be_old);
        sandbox.ok(&format!(
            "{may_be_old} && cat {file} | cmp -s - before || cat {file} | cmp - after
             {AGE_LEFTOVERS}; {command}; cat {file} | cmp - after # after {call} {kind}"
        ));
        assert_eq!(sandbox.record_counters(), counters, "{broken}");
    }
    assert!(failures > calls * 3 / 2, "{failures} of twice {calls}");
}

#[test]
fn in_a_chain_without_a_work_folder() {
    break_every_call("echo old > out", "wordcount documents.txt -o out", "out");
}

#[test]
#[ignore = "needs an optimised build"]
fn in_chains_that_replace_a_file_a_folder_and_a_state() {
    break_every_call("echo old > out", "tfidf documents.txt -o out --work-dir w", "out");
    break_every_call(
        "mr sort queries.txt --output-dir out --overwrite",
        "sort links.tsv --output-dir out --overwrite --work-dir w",
        "out/*",
    );
    break_every_call(
        "cp first/ratings.mr state",
        "ratings update --state state updates.txt --work-dir w",
        "state/ratings.mr",
    );
}

#[test]
#[ignore = "needs an optimised build"]
fn exhaustive_in_a_chain_file_that_stores_and_updates() {
    let scene = r#"echo old > out; rm -rf s; printf '%s\n' > chain.toml \
        '[[step]]' 'name = "a"' 'job = "ratings init"' 'options = { titles = "titles.txt", ratings = "ratings.txt", state = "s" }' \
        '[[step]]' 'name = "b"' 'job = "sort"' 'inputs = ["updates.txt"]' \
        '[[step]]' 'name = "c"' 'job = "ratings update"' 'inputs = ["@b"]' 'options = { state = "s", force = true }' \
        '[[step]]' 'name = "d"' 'job = "ratings averages"' 'options.state = "s"'"#;
    break_every_call(scene, "run chain.toml -q -o out --work-dir w", "out");
}

#[test]
fn a_replacement_is_synced_before_its_rename() {
    let sandbox = with_shim();
    for (command, file) in [
        ("sort links.tsv -o queries.txt", "queries.txt"),
        ("ratings update --state first updates.txt", "ratings.mr"),
    ] {
        let calls = sandbox
            .ok(&format!("rm -f calls; FAULT_LOG=calls LD_PRELOAD=$PWD/shim.so mr {command}; cat calls"));
        let calls: Vec<&str> = calls.lines().map(str::trim).collect();
        let at = calls.iter().position(|call| call.starts_with("rename") && call.ends_with(file)).unwrap();
        assert_eq!([calls[at - 1], calls[at + 1]], ["fsync", "fsync"]);
    }
}

#[test]
fn a_full_disk_is_named() {
    Sandbox::with("in", "a\n").fails("mr sort in -o /dev/full", 1, "cannot write /dev/full: No space left");
}
