use crate::support::{Sandbox, packed};

/// Slices must give what the file `plain` gives, when cut at and around each block mark.
fn check_around_marks(sandbox: &Sandbox) {
    let archive = std::fs::read(sandbox.path("in")).unwrap();
    let marks = archive.array_windows().enumerate().filter(|(_, bytes)| {
        (0..8).any(|shift| u64::from_be_bytes(**bytes) << shift >> 16 == 0x3141_5926_5359)
    });
    // Slices of a few bytes would make thousands of tasks of a large file.
    let marks = marks.filter(|(at, _)| archive.len() / at < 100);
    for size in marks.flat_map(|(at, _)| at - 1..at + 3) {
        sandbox.ok(&format!("mr sort in --split-size {size} | cmp - <(mr sort plain)"));
    }
}

#[test]
fn slices_give_each_record_once_and_notice_damage() {
    let text = Sandbox::new().ok("mr gen wordcount --size 250K");
    let [_, mut archive, _] = packed(text.as_bytes());
    let sandbox = Sandbox::with("plain", text);
    sandbox.write("in", &archive);
    check_around_marks(&sandbox);
    let middle = archive.len() / 2;
    archive[middle] ^= 1;
    sandbox.write("bad", archive);
    sandbox.fails("mr sort bad --split-size 5K", 1, "bad is damaged");
}

#[test]
fn utf16_content_is_not_split() {
    let wide: Vec<u8> = "\u{feff}b\na\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(Sandbox::with("in", &packed(&wide)[1]).ok("mr wordcount in --split-size 1"), "a\t1\nb\t1\n");
}

#[test]
#[ignore = "needs the reference data"]
fn reference_archives_split_at_every_mark() {
    for name in ["blockEndingInCRThenLF.txt", "concat", "recordSpanningMultipleSplits.txt"] {
        let sandbox = Sandbox::new();
        sandbox.ok(&format!("ln -s $DATA/splits/{name}.bz2 in; bzip2 -dc < in > plain"));
        check_around_marks(&sandbox);
    }
}
