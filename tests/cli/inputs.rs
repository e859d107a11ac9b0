use crate::support::{Sandbox, packed};

#[test]
fn folders_globs_and_standard_input() {
    let sandbox = Sandbox::with("a dir/sub/x.txt", "b");
    sandbox.write("a dir/y.txt", "a\n");
    sandbox.write("a dir/_SUCCESS", "no\n");
    sandbox.write("a dir/.hidden", "no\n");
    assert_eq!(sandbox.ok("mr sort 'a dir'"), "a\nb\n");
    assert_eq!(sandbox.ok("echo c | mr sort 'a dir/*.txt' - <(echo d)"), "a\nc\nd\n");
    assert_eq!(sandbox.ok("mr sort < 'a dir/y.txt'"), "a\n");
}

#[test]
fn a_pipe_gives_what_the_file_gives() {
    let sandbox = Sandbox::new();
    sandbox.ok("mr gen tfidf --size 3M -o in; mr tfidf in | cmp - <(cat in | mr tfidf --memory 16M --split-size 100K)");
}

#[test]
fn archives_are_known_by_content_and_may_be_joined() {
    for (first, second) in packed(b"b\n").into_iter().zip(packed(b"a\n")) {
        let sandbox = Sandbox::with("in", [first, second].concat());
        assert_eq!(sandbox.ok("mr sort in; cat in | mr sort"), "a\nb\na\nb\n");
    }
}

#[test]
fn a_damaged_archive_is_named_and_gives_no_output() {
    let text = Sandbox::new().ok("mr gen wordcount --size 300K");
    for archive in packed(text.as_bytes()) {
        let sandbox = Sandbox::with("cut", &archive[..archive.len() - 5]);
        sandbox.write("holed", [&archive[..1000], &archive[2000..]].concat());
        sandbox.fails("mr wordcount cut", 1, "cut is damaged");
        sandbox.fails("mr sort holed -o out", 1, "holed is damaged");
        assert!(!sandbox.path("out").exists());
    }
}

#[test]
fn empty_input_gives_empty_output() {
    let sandbox = Sandbox::with("empty", "");
    for job in ["sort", "wordcount", "wordcount --top 3", "tfidf", "similar-terms"] {
        assert_eq!(sandbox.ok(&format!("mr {job} empty; mr {job}; mr {job} -o out; cat out")), "");
    }
}

#[test]
fn mistakes_get_one_clear_line() {
    let sandbox = Sandbox::new();
    sandbox.fails("mr sort missing", 1, "cannot read missing: No such file");
    sandbox.fails("mr sort 'no*'", 1, "no file matches");
    sandbox.fails("mr sort -o no/such/file", 1, "cannot write no/such/file");
    sandbox.fails("mr sort --temp-dir nowhere", 1, "nowhere");
    sandbox.fails("mr sort --memry 1G", 2, "--memory");
    sandbox.fails("mr sort --memory 1M", 2, "at least 16M");
    sandbox.fails("mr sort --memory lots", 2, "expected a size");
    sandbox.fails("mr sort --threads 0", 2, "--threads");
    sandbox.fails("mr wordcount --encoding klingon", 2, "unknown encoding");
    sandbox.fails("mr similar-terms --match '('", 2, "not a regular expression");
}

#[test]
fn a_kernel_file_is_read_like_a_pipe() {
    assert_eq!(Sandbox::new().ok("mr sort /proc/sys/kernel/ostype --memory 1G"), "Linux\n");
}

#[test]
fn a_recursive_glob_reads_each_file_once() {
    let sandbox = Sandbox::with("top/y", "2\n");
    ["top/a/b/x", "top/a/z"].into_iter().for_each(|name| sandbox.write(name, "1\n"));
    for glob in ["top/**/*", "top/**"] {
        assert_eq!(sandbox.ok(&format!("mr sort '{glob}'")), "1\n1\n2\n", "{glob}");
    }
}

#[test]
fn a_folder_of_gzip_files_is_unpacked_side_by_side_on_many_threads() {
    let sandbox = Sandbox::new();
    sandbox.ok(
        "mr gen sort --size 3M | gzip -1 > one.gz; mkdir in; for n in 1 2 3 4 5; do cp one.gz in/$n.gz; done",
    );
    sandbox.ok("mr sort in --threads 16 --memory 1G --split-size 1M --stats stats -o out");
    // A stream would be cut into a task for each MiB.
    assert_eq!(sandbox.phases()[0]["timeline"].as_array().unwrap().len(), 5);
    assert_eq!(sandbox.ok("cksum < out"), sandbox.ok("zcat in/* | LC_ALL=C sort | cksum"));
}

#[test]
fn only_a_job_that_may_wait_has_more_long_tasks_than_cores() {
    let sandbox = Sandbox::new();
    sandbox.ok("mr gen wordcount --size 5M > in");
    let step = |name, job| format!("[[step]]\nname = '{name}'\njob = '{job}'\n");
    let steps = [step("a", "wordcount"), "inputs = ['in']\n".into(), step("b", "pipe")].concat();
    sandbox.write("chain.toml", steps + "inputs = ['@a']\noptions.map = 'cat'\n");
    for (job, tasks) in [("wordcount in", 1), ("run chain.toml", 4)] {
        let first_core = "$(taskset -cp $$ | grep -o '[0-9]*$')";
        sandbox.ok(&format!("taskset -c {first_core} mr {job} --threads 4 --memory 1G --stats stats -o out"));
        assert_eq!(sandbox.phases()[0]["tasks"], tasks, "{job}");
    }
}
