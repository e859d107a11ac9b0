//! Records at the ends of splits, buffers and files.

use crate::support::{Sandbox, packed};

#[test]
fn mixed_line_ends_at_every_split_and_around_the_read_buffer() {
    let sandbox = Sandbox::with("in", "a\r\nb\rc\nd\r\n");
    for size in 1..=11 {
        for input in ["in", "<(cat in)"] {
            let counts = sandbox.ok(&format!("mr wordcount {input} --split-size {size} --stats stats"));
            assert_eq!((&*counts, sandbox.counter("Map input records")), ("a\t1\nb\t1\nc\t1\nd\t1\n", 4));
        }
    }
    for before in 0..=11 {
        sandbox.write("padded", " ".repeat((128 << 10) - before) + "a\r\nb\rc\nd\r\n");
        sandbox.ok("mr wordcount padded --stats stats | cmp - <(mr wordcount in)");
        assert_eq!(sandbox.counter("Map input records"), 4);
    }
}

#[test]
fn a_bzip2_file_may_be_padded_with_nul() {
    let sandbox = Sandbox::with("in", [&packed(b"b\na\n")[1][..], &[0; 700]].concat());
    assert_eq!(sandbox.ok("mr sort in; mr sort in --split-size 20; cat in | mr sort"), "a\nb\n".repeat(3));
}

#[test]
fn a_file_without_a_last_line_end_stays_apart_from_the_next() {
    let script = "printf a > 1; printf b > 2; mr sort 1 2; mr wordcount 1 2; mr pipe --map cat 1 2";
    assert_eq!(Sandbox::new().ok(script), "a\nb\na\t1\nb\t1\na\nb\n");
}

#[test]
fn a_record_longer_than_buffers_splits_and_blocks_stays_whole() {
    let long = "x".repeat(1_500_000);
    let sandbox = Sandbox::with("in", format!("y\n{long}"));
    for input in ["in", "in --split-size 100K", "<(cat in) --split-size 100K"] {
        assert!(sandbox.ok(&format!("mr sort {input} --memory 16M")) == format!("{long}\ny\n"));
    }
}

#[test]
fn a_fifo_and_a_file_of_no_reported_size_are_read_to_their_end() {
    let script = "mkfifo fifo; seq 30000 > fifo & mr sort fifo | wc -l; mr sort /proc/filesystems | cmp - <(sort /proc/filesystems)";
    assert_eq!(Sandbox::new().ok(script), "30000\n");
}

#[test]
fn an_input_that_changes_meanwhile_is_an_error() {
    for change in ["truncate -s 100 in", "echo more >> in"] {
        let script =
            format!("seq 100000 > in; mr pipe in --split-size 100K --threads 1 --map '{change}; cat'");
        Sandbox::new().fails(&script, 1, "in changed while it was being read");
    }
}
