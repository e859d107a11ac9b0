use crate::support::Sandbox;

#[test]
fn a_file_may_be_its_own_input_and_keeps_its_mode() {
    let sandbox = Sandbox::with("f", "b\na\n");
    assert_eq!(
        sandbox.ok("chmod 640 f; ln -s f link; mr sort f -o link; cat f; stat -c %a f"),
        "a\nb\n640\n"
    );
}

#[test]
fn a_compressed_file_reads_back_and_does_not_depend_on_tuning() {
    let sandbox = Sandbox::new();
    sandbox.ok("mr gen sort --size 1M -o in");
    for name in ["gz", "zst", "bz2"] {
        sandbox.ok(&format!(
            "mr sort in -o a.{name}; mr sort in --partitions 7 -o b.{name}; cmp a.{name} b.{name}"
        ));
        sandbox.ok(&format!("test $(stat -c %s a.{name}) -lt 600000; cmp <(mr sort a.{name}) <(sort in)"));
    }
}

#[test]
fn parts_joined_equal_standard_output() {
    let sandbox = Sandbox::new();
    sandbox.ok("mr gen wordcount -o in; mr wordcount in --header --partitions 3 --output-dir out");
    assert_eq!(
        sandbox.ok("cmp <(cat out/part-*) <(mr wordcount in --header); ls out"),
        "_SUCCESS\npart-00000\npart-00001\npart-00002\n"
    );
    sandbox.fails("mr wordcount in --output-dir out", 1, "--overwrite");
    assert_eq!(
        sandbox.ok("mr wordcount in --partitions 1 --output-dir out --overwrite; ls out"),
        "_SUCCESS\npart-00000\n"
    );
    sandbox.fails("touch out/notes; mr wordcount in --output-dir out --overwrite", 1, "holds notes");
    assert_eq!(sandbox.ok("ls out"), "_SUCCESS\nnotes\npart-00000\n");
}

#[test]
fn formats_and_statistics() {
    let sandbox = Sandbox::with("in", "\"q\" b b\n");
    assert_eq!(sandbox.ok("mr wordcount in --header"), "word\tcount\n\"q\"\t1\nb\t2\n");
    assert_eq!(
        sandbox.ok("mr wordcount in --format jsonl --stats stats"),
        "{\"word\":\"\\\"q\\\"\",\"count\":1}\n{\"word\":\"b\",\"count\":2}\n"
    );
    let counted =
        ["Map input records", "Map output records", "Combine output records", "Reduce output records"];
    assert_eq!(counted.map(|name| sandbox.counter(name)), [1, 3, 2, 2]);
    assert_eq!(sandbox.ok_with_messages("mr wordcount in").1, "");
    assert!(sandbox.ok_with_messages("mr wordcount in -v").1.contains("Map output records=3"));
}

#[test]
fn a_closed_pipe_is_success() {
    let sandbox = Sandbox::new();
    assert_eq!(sandbox.ok_with_messages("seq 1000000 | mr sort | head -1"), ("1\n".into(), String::new()));
}
