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
        sandbox.ok(&format!("test $(stat -c %s a.{name}) -lt 600000; mr sort a.{name} | cmp - <(sort in)"));
    }
}

#[test]
fn parts_joined_equal_standard_output() {
    let sandbox = Sandbox::new();
    sandbox.ok("mr gen wordcount -o in; mr wordcount in --header --partitions 3 --output-dir out");
    assert_eq!(
        sandbox.ok("cat out/part-* | cmp - <(mr wordcount in --header); ls out"),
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

/// Makes root obey the modes of its own files, as any other user does.
const AS_USER: &str = "$(test $(id -u) != 0 || echo setpriv --bounding-set=-dac_override)";

#[test]
fn a_read_only_file_or_folder_is_not_replaced() {
    let sandbox = Sandbox::with("in", "a\n");
    sandbox.ok(
        "echo old > out; mr sort in --output-dir parts; mkdir shut; touch shut/out; chmod a-w out parts shut",
    );
    sandbox.fails(&format!("{AS_USER} mr sort in -o out"), 1, "Permission denied");
    sandbox.fails(&format!("{AS_USER} mr sort in --output-dir parts --overwrite"), 1, "Permission denied");
    sandbox.fails(&format!("{AS_USER} mr sort in -o shut/out"), 1, "its folder is read-only");
    assert_eq!(sandbox.ok("chmod u+w parts shut; cat out"), "old\n");
}

#[test]
#[ignore = "needs root"]
fn a_replaced_file_keeps_its_owner() {
    let script = "touch out; mr sort in --output-dir parts; chown 1234:4321 out parts; chmod 6750 out
                  mr sort in -o out; mr sort in --output-dir parts --overwrite; stat -c '%u:%g %a' out; stat -c %u:%g parts";
    assert_eq!(Sandbox::with("in", "a\n").ok(script), "1234:4321 6750\n1234:4321\n");
}

#[test]
fn links_are_followed_even_to_nothing() {
    let sandbox = Sandbox::with("in", "a\n");
    let script = "mkdir d; ln -s ../second d/first; ln -s file second; ln -s folder third
                  mr sort in -o d/first; mr sort in --output-dir third/; test -L d/first -a -L second -a -L third; cat file folder/part*";
    assert_eq!(sandbox.ok(script), "a\na\n");
    sandbox.fails("ln -s loop loop; mr sort in -o loop", 1, "Too many levels");
    sandbox.fails("mr sort in -o missing/", 1, "Is a directory");
}

#[test]
fn an_open_descriptor_is_added_to() {
    let sandbox = Sandbox::with("in", "a\n");
    let script = "{ echo 1; mr sort in -o /dev/stdout; echo 2; } > log; mr sort in -o /dev/stderr 2>> log
                  mr sort in -o /dev/fd/7 7>> log; cat log";
    assert_eq!(sandbox.ok(script), "1\na\n2\na\na\n");
    for descriptor in 3..9 {
        sandbox.fails(
            &format!("mr sort in -o /dev/fd/{descriptor} {descriptor}>&-"),
            1,
            "cannot write /dev/fd/",
        );
    }
}

#[test]
fn only_the_reader_of_the_result_may_leave_early() {
    let sandbox = Sandbox::new();
    sandbox.ok("(echo a,phone,1; echo b,phone,2; seq -f 'x,y,bad%g' 100000) > in; echo old > out");
    sandbox.fails("mr poor-ratio in --rejects >(head -1 > /dev/null) -o out", 1, "Broken pipe");
    assert_eq!(sandbox.read("out"), "old\n");
    sandbox.fails("exec 7> >(:); wait $!; mr sort in -o out --stats /dev/fd/7", 1, "Broken pipe");
    let said = sandbox.ok_with_messages("mr sort in --stats stats | head -1").1;
    assert!(said.contains("\"stats\" is not written"), "{said}");
}

#[test]
fn a_long_file_has_every_byte_and_no_space_beyond_them() {
    let script = "head -c 34000000 <(yes $(printf %0999d 7)) > in; mr sort in -o out; cmp in out
                  test $(($(stat -c '%b * %B' out))) -lt 36000000";
    Sandbox::new().ok(script);
}

#[test]
fn a_closed_standard_input_or_output_is_an_error() {
    let sandbox = Sandbox::with("f", "a\n");
    sandbox.fails("mr sort -o f <&-", 1, "cannot read standard input");
    sandbox.fails("mr sort f >&-", 1, "cannot write standard output");
    assert_eq!(sandbox.ok("mr sort f -o g <&- >&-; cat f g"), "a\na\n");
}

#[test]
fn the_parts_that_tasks_write_side_by_side_make_up_the_result() {
    let sandbox = Sandbox::new();
    let whole = sandbox.ok("mr gen wordcount --size 300K -o in; mr wordcount in --header");
    sandbox.ok("mr wordcount in --header --partitions 12 --threads 8 --memory 256M --output-dir out");
    assert_eq!(sandbox.ok("cat out/part-*"), whole);
    assert_eq!(sandbox.ok("ls -A out | wc -l; ls -A"), "13\nin\nout\ntmp\n");
}
