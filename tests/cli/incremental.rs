//! What `--incremental` reuses, and what it says. `histories` checks its results after random changes.

use crate::cluster_mocks::mock_slurm;
use crate::servers::Server;
use crate::support::Sandbox;

const AGAIN: &str = "--work-dir w --incremental --stats stats";

impl Sandbox {
    /// Runs `change` and then `mr command` both ways. Returns the bytes reused and mapped, and what the run said.
    #[track_caller]
    fn rerun(&self, change: &str, command: &str) -> ([i64; 2], String) {
        let script =
            format!("{change}\nmr {command} -q > plain; mr {command} {AGAIN} > again; cmp plain again");
        let said = self.ok_with_messages(&script).1;
        (["reused", "mapped"].map(|name| self.counter(&format!("Input bytes {name}"))), said)
    }

    fn size(&self, files: &str) -> i64 {
        self.ok(&format!("cat {files} | wc -c")).trim().parse().unwrap()
    }
}

fn days(kind: &str, days: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox
        .ok(&format!("mkdir in; for day in {days}; do mr gen {kind} --size 8K --seed $day -o in/$day; done"));
    sandbox
}

#[test]
fn every_workload_maps_only_a_new_file_wherever_it_stands() {
    let workloads = [
        ("wordcount", "wordcount in/*"),
        ("wordcount", "sort in"),
        ("wordcount", "shuffle in"),
        ("wordcount", "pipe --per-file --map 'cut -c1' --reduce 'uniq -c' in"),
        ("tfidf", "tfidf in"),
        ("tfidf", "similar-terms --match ^..$ --top 2 in"),
        ("groups", "group --by id1 --agg 'sum(v1)' in/*"),
        ("groups", "select --where 'v1 > 2' in"),
        ("groups", "dedup --by id1 in"),
        ("groups", "window --per id1 --by v3 --with 'row_number() as n' in"),
        ("devices", "poor-ratio in"),
        ("copies", "dedup --near 0.8 in"),
        ("copies", "select --format jsonl in"),
        ("graph", "pagerank --iterations 2 in"),
        ("graph", "components in"),
        ("wiki-xml", "pagerank --iterations 2 in"),
        ("wiki-html", "wiki-links in"),
    ];
    for (kind, command) in workloads {
        let sandbox = days(kind, "2 4");
        assert_eq!(sandbox.rerun("", command).0, [0, sandbox.size("in/*")], "{command}");
        for day in [5, 1] {
            let (before, add) =
                (sandbox.size("in/*"), format!("mr gen {kind} --size 8K --seed {day} -o in/{day}"));
            let (bytes, said) = sandbox.rerun(&add, command);
            assert_eq!(bytes, [before, sandbox.size(&format!("in/{day}"))], "{command}: {said}");
        }
    }
}

#[test]
fn a_file_that_grows_costs_its_new_end_and_one_that_goes_costs_nothing() {
    let sandbox = Sandbox::with("in/log", "a b\nc d\nunfini");
    let rerun = |change| sandbox.rerun(change, "wordcount in");
    assert_eq!(
        rerun("echo z > in/z"),
        ([0, 16], "mr: mapped 16 B, of which no earlier run had kept any\n".into())
    );
    assert_eq!(
        rerun("echo shed >> in/log"),
        ([10, 11], "mr: reused 10 B of the input, and mapped 11 B\n".into())
    );
    assert_eq!(rerun("echo e >> in/log").0, [21, 2]);
    assert_eq!(rerun("rm in/z").0, [21, 0]);
    assert_eq!(rerun("touch in/log").0, [21, 0]);
    assert_eq!(sandbox.reused(), [true]);
    let edit = "touch -r in/log old; printf x | dd of=in/log conv=notrunc status=none; touch -r old in/log";
    assert_eq!(rerun(edit).0, [13, 8]);
}

#[test]
fn a_table_that_grows_is_read_again_only_if_its_rows_turn_out_otherwise() {
    let sandbox = Sandbox::with("t.csv", "k,v\na,1\n");
    let rerun = |change| sandbox.rerun(change, "group --by 1 --agg 'count()' t.csv").0;
    assert_eq!([rerun(""), rerun("echo b,2 >> t.csv")], [[0, 8], [8, 4]]);
    assert_eq!(rerun("printf 'c,\"x\\ny\"\\n' >> t.csv"), [12, 8]);
    // A cell with line ends spans the borders of pieces.
    sandbox.rerun(
        "printf 'd,\"x\\ny\\ny\\ny\\nz\"\\n' >> t.csv",
        "group --by 1 --agg 'count()' t.csv --split-size 3",
    );
    let (bytes, said) =
        sandbox.rerun("mkdir in; mv t.csv in; echo k,v,w > in/u.csv", "group --by 1 --agg 'count()' in/*");
    assert!(bytes[0] == 0 && said.contains("measure: the files' columns have changed"), "{said}");
}

#[test]
#[cfg(feature = "parquet")]
fn packed_files_archives_and_parquet_are_reused_whole() {
    let sandbox = days("groups", "1 2 3 4 5");
    let pack = "gzip in/1; bzip2 in/2; mr select in/3 -o in/3.parquet; tar -czf in/4.tgz in/4; tar -cf in/5.tar in/5; rm in/[345]";
    let command = "group --by id1 --agg 'sum(v1), last(v2)' in --split-size 1K";
    let [_, all] = sandbox.rerun(pack, command).0;
    assert_eq!(sandbox.rerun("mr gen groups --size 1K -o in/0", command).0, [all, sandbox.size("in/0")]);
    let replaced = sandbox.rerun("mr select in/0 -o in/3.parquet", command).0;
    assert_eq!(replaced[1], sandbox.size("in/3.parquet"));
}

#[test]
fn many_runs_leave_few_runs_to_merge_and_nothing_that_is_not_needed() {
    let sandbox = days("wordcount", "$(seq 10 29)");
    let add = "for day in $(seq 30 79); do cp in/10 in/$day; mr wordcount in --work-dir w --incremental -q > /dev/null; done";
    sandbox.rerun("", "wordcount in");
    sandbox.rerun(add, "wordcount in");
    let (words, read) = (sandbox.counter("Reduce input groups"), sandbox.counter("Reduce input records"));
    assert!(read < 3 * words, "{read} records for {words} words");
    let described = sandbox.ok("mr inspect --verify w");
    assert!(described.contains("kept for input files 70") && described.contains("tiers 7"), "{described}");
    sandbox.rerun("mv in/42 .; rm in/*; mv 42 in", "wordcount in");
    assert_eq!(sandbox.ok("find w/jobs/kept -name 'task-*' | wc -l"), "1\n");
}

#[test]
fn hundreds_of_small_files_share_pieces() {
    let sandbox = Sandbox::new();
    sandbox.rerun("mkdir in; for n in $(seq 1000 1999); do echo w$n > in/$n; done", "wordcount in");
    assert!(sandbox.phases()[0]["tasks"].as_u64().unwrap() <= 256);
    assert_eq!(sandbox.rerun("echo new > in/2000; echo other > in/1500", "wordcount in").0, [5976, 28]);
}

#[test]
fn a_damaged_kept_run_is_made_again_from_its_file() {
    let sandbox = days("wordcount", "1 2");
    sandbox.rerun("", "wordcount in");
    let damage = "cp in/1 in/3; printf xx | dd of=$(ls w/jobs/kept/*/*/task-00001/*.run) bs=1 seek=99 conv=notrunc status=none";
    let (bytes, said) = sandbox.rerun(damage, "wordcount in");
    assert!(
        bytes == [sandbox.size("in/1"), sandbox.size("in/[23]")] && said.contains("making it again"),
        "{said}"
    );
}

#[test]
fn a_changed_option_script_or_side_reuses_nothing_and_says_why() {
    let sandbox = days("groups", "1 2");
    let cases = [
        ("wordcount in", "", "wordcount --lowercase in", "the option `lowercase`"),
        ("pipe --per-file --map 'sh s' in", "echo 'cut -c2' > s", "", "function, script or setting"),
        ("pipe --map 'sh s' in", "cp in/1 in/3", "", "--per-file parts them"),
        ("tfidf --documents numbered in", "cp in/1 in/0", "", "know their numbers"),
    ];
    for (command, change, changed, cause) in cases {
        sandbox.rerun("echo 'cut -c1' > s", command);
        let (bytes, said) = sandbox.rerun(change, if changed.is_empty() { command } else { changed });
        assert!(bytes[0] == 0 && said.contains(cause), "{command}: {said}");
    }
    sandbox.rerun("printf 'id1,x\\nid001,1\\n' > side", "join --on id1 in side");
    let (bytes, said) = sandbox.rerun("echo id002,2 >> side", "join --on id1 in side");
    assert!(bytes[0] == 14 && said.contains("join: it depends on an earlier result"), "{said}");
    sandbox.fails("mr wordcount in --incremental", 2, "needs a --work-dir");
}

#[test]
fn clean_files_are_reused_whatever_is_done_with_bad_records() {
    let sandbox = days("devices", "1");
    sandbox.rerun("", "poor-ratio in");
    sandbox.fails(&format!("echo 1,a,bad >> in/1; mr poor-ratio in {AGAIN}"), 1, "bad");
    assert_eq!(sandbox.rerun("", "poor-ratio in --skip-bad").0[1], 8);
    sandbox.fails(&format!("mr poor-ratio in {AGAIN}"), 1, "bad");
}

#[test]
fn each_step_of_a_chain_file_reuses_its_own_files() {
    let sandbox = days("groups", "1 2");
    let step = |name: &str, job: &str, inputs: &str, options: &str| {
        format!("[[step]]\nname = '{name}'\njob = '{job}'\ninputs = [{inputs}]\noptions = {{ {options} }}\n")
    };
    let steps = [
        step("words", "wordcount", "'fixed'", ""),
        step("counts", "wordcount", "'in'", ""),
        step("sums", "group", "'in'", "by = 'id1', agg = 'sum(v1)'"),
        step("all", "sort", "'@words', '@counts', '@sums'", ""),
    ];
    sandbox.write("chain.toml", steps.concat());
    let [_, all] = sandbox.rerun("cp in/1 fixed", "run chain.toml").0;
    let (bytes, said) = sandbox.rerun("cp in/1 in/3", "run chain.toml");
    assert!(bytes == [all, 2 * sandbox.size("in/3")] && said.lines().count() == 1, "{said}");
    assert_eq!(sandbox.reused(), [true, false, false, false, false]);
}

/// Ten files are merged into a tier, and then a file is added, one is removed, and one grows.
fn check_elsewhere(sandbox: &Sandbox, preamble: &str, options: &str) {
    sandbox
        .ok("mkdir in; for day in $(seq 10 19); do mr gen wordcount --size 8K --seed $day -o in/$day; done");
    let rerun = |change: &str| {
        let again = format!("mr wordcount --top 99 in --incremental --stats stats {options}");
        sandbox.ok(&format!("{preamble}{change}\n{again} | cmp - <(mr wordcount --top 99 in)"));
        sandbox.counter("Input bytes mapped")
    };
    assert_eq!([rerun(""), rerun("")], [sandbox.size("in/*"), 0]);
    assert_eq!(rerun("cp in/10 in/09; rm in/15; echo more >> in/12"), sandbox.size("in/09") + 5);
}

#[test]
fn a_cluster_maps_only_what_is_new() {
    check_elsewhere(
        &mock_slurm("", 1),
        "unset SLURM_JOB_ID; PATH=$PWD/bin:$PATH\n",
        "--engine slurm --work-dir w",
    );
}

#[test]
#[ignore = "needs an S3 server"]
fn a_bucket_keeps_only_what_is_needed() {
    for engine in ["local", "slurm"] {
        let sandbox = mock_slurm("", 1);
        let server = Server::start(&sandbox, "s3", "");
        let preamble = format!("{}unset SLURM_JOB_ID; PATH=$PWD/bin:$PATH\n", server.preamble());
        check_elsewhere(&sandbox, &preamble, &format!("--engine {engine} --work-dir s3://test/w"));
        let copy = "for day in 1 2 3; do mr sort in/1$day -o s3://test/in/$day; mr wordcount s3://test/in/ --incremental \
                    --work-dir s3://test/w --stats stats | cmp - <(mr wordcount s3://test/in/); done";
        sandbox.ok(&format!("{preamble}{copy}"));
        assert_eq!(sandbox.counter("Input bytes mapped"), sandbox.size("in/13"));
        let listed = sandbox.ok(&format!("{preamble}mr inspect --verify s3://test/w; s3 list w/jobs/kept/"));
        assert!(listed.contains("pieces 3") && listed.matches(".run").count() == 3, "{listed}");
    }
}
