//! Breaks each write, close, rename and sync of a small chain in turn, with `tests/faults/shim.c`.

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
        assert_eq!([calls[at - 2], calls[at - 1], calls[at + 1]], ["fsync", "close", "fsync"]);
    }
}

#[test]
fn a_full_disk_is_named() {
    Sandbox::with("in", "a\n").fails("mr sort in -o /dev/full", 1, "cannot write /dev/full: No space left");
}

#[test]
fn a_new_file_is_synced_only_on_request() {
    let sandbox = with_shim();
    let syncs = |command: &str| {
        let script = format!(
            "rm -f out*; :> calls; FAULT_CALL=fsync FAULT_LOG=calls LD_PRELOAD=$PWD/shim.so mr {command}"
        );
        sandbox.ok(&format!("{script}; wc -l < calls"))
    };
    assert_eq!(syncs("sort links.tsv -o out"), "0\n");
    assert_eq!(syncs("sort links.tsv -o out --sync"), "2\n");
    assert_eq!(syncs("sort links.tsv --sync > out"), "1\n");
    assert_eq!(syncs("sort links.tsv -o out --stats out.json --sync"), "4\n");
    assert_eq!(syncs("gen sort -o out --sync"), "2\n");
}

#[test]
fn a_failed_close_of_any_result_is_a_failure() {
    let sandbox = with_shim();
    for result in ["-o out", "--output-dir out", "> redirected"] {
        let command = format!("FAULT_CALL=close LD_PRELOAD=$PWD/shim.so mr sort links.tsv {result}");
        let closes =
            sandbox.ok(&format!("rm -rf calls; FAULT_LOG=calls {command}; rm -rf out; wc -l < calls"));
        for call in 1..=closes.trim().parse().unwrap() {
            sandbox.fails(&format!("FAULT_AT={call} {command}"), 1, "No space left");
            assert!(!sandbox.path("out").exists());
        }
    }
}

#[test]
fn a_failed_exchange_keeps_the_old_folder() {
    let sandbox = with_shim();
    let command = "LD_PRELOAD=$PWD/shim.so mr sort links.tsv --output-dir out --overwrite";
    sandbox.ok("mr sort queries.txt --output-dir out");
    sandbox.fails(&format!("FAULT_CALL=renameat2 FAULT_AT=1 {command}"), 1, "No space left");
    sandbox.ok(&format!(
        "sort queries.txt | cmp - out/part*; FAULT_NFS=1 {command}; sort links.tsv | cmp - out/part*"
    ));
    assert_eq!(sandbox.ok("ls -d out*"), "out\n");
}

#[test]
fn a_state_is_locked_where_folders_cannot_be() {
    let script =
        "mkfifo slow; cp -r first second; mr() { FAULT_NFS=1 LD_PRELOAD=$PWD/shim.so command mr \"$@\"; }
        mr ratings update --state first slow & first=$!; exec 3> slow
        (exec 3>&-; echo '8|1|1|0' | mr ratings update --state first) & sleep 0.3
        echo '9|1|5|0' >&3; exec 3>&-; wait $first; wait $!
        printf '9|1|5|0\\n8|1|1|0\\n' | mr ratings update --state second
        mr ratings averages --state first | cmp - <(mr ratings averages --state second)";
    with_shim().ok(script);
}

/// An unoptimised build keeps more code resident than the promise allows for. So this test leaves the code
/// out, and allows 2 MiB beyond the budget. `limits.rs` bounds the whole.
#[test]
fn a_job_of_several_times_its_budget_stays_within_it() {
    let sandbox = with_shim();
    sandbox.ok("mr gen sort --size 64M -o in; FAULT_PEAK=peak LD_PRELOAD=$PWD/shim.so mr sort in --memory 16M -o out");
    sandbox.ok("sort -c out; test $(wc -c < in) = $(wc -c < out)");
    let peak: u32 = sandbox.read("peak").trim().parse().unwrap();
    assert!((8 << 10..=(16 + 2) << 10).contains(&peak), "{peak} KiB");
}
