//! Compressed files are read by their content, and other binary formats are refused by name.

use std::io::Write;

use crate::support::{Sandbox, packed};

fn zstd_with_window(text: &str, log: u32) -> Vec<u8> {
    let mut frame = zstd::Encoder::new(Vec::new(), 1).unwrap();
    frame.window_log(log).unwrap();
    frame.write_all(text.as_bytes()).unwrap();
    frame.finish().unwrap()
}

#[test]
fn xz_and_lz4_read_back_joined_but_not_cut() {
    let sandbox = Sandbox::new();
    for name in ["xz", "lz4"] {
        sandbox.ok(&format!("seq 2000 | mr sort -o in.{name}; mr sort -o empty.{name}; mv in.{name} in"));
        sandbox.ok(&format!(
            "cat in empty.{name} in | tee two | mr sort | cmp - <(sort <(seq 2000) <(seq 2000))"
        ));
        assert_eq!(sandbox.ok("mr sort two | wc -l"), "4000\n");
        for len in ["5", "100", "-4"] {
            sandbox.fails(
                &format!("head -c {len} in > cut; mr sort cut"),
                1,
                "cut is damaged: the archive is cut",
            );
        }
    }
}

#[test]
#[ignore = "needs xz and lz4"]
fn xz_and_lz4_agree_with_their_own_tools() {
    let sandbox = Sandbox::new();
    sandbox.ok("seq 400000 | sort > plain; sort -m plain plain > twice");
    for tool in ["xz", "lz4"] {
        sandbox.ok(&format!("mr sort plain -o a.{tool} --threads 1 --memory 16M; mr sort plain -o b.{tool}"));
        sandbox.ok(&format!("cmp a.{tool} b.{tool}; {tool} -dc a.{tool} | cmp - plain"));
    }
    for (first, second) in [("xz -0", "xz -1 -T2"), ("lz4 -l", "lz4 -BD"), ("lz4 -B4 -BX", "lz4 -l")] {
        sandbox
            .ok(&format!("({first} < plain; {second} < plain) > in; mr sort in --memory 128M | cmp - twice"));
    }
    sandbox.fails(
        "xz -9 < /dev/null > in; echo a | xz -9 >> in; mr sort in --memory 16M",
        1,
        "raise --memory",
    );
}

#[test]
fn a_later_window_comes_out_of_the_budget() {
    let sandbox = Sandbox::with("in", [zstd_with_window("b\n", 20), zstd_with_window("a\n", 26)].concat());
    for command in ["mr sort in", "cat in | mr sort"] {
        assert_eq!(sandbox.ok(&format!("{command} --memory 512M")), "a\nb\n");
        sandbox.fails(&format!("{command} --memory 32M"), 1, "raise --memory");
    }
}

#[test]
fn trailing_bytes_are_not_called_a_cut() {
    let [gzip, _, zstd] = packed(b"mill\n");
    for bytes in [gzip, zstd] {
        Sandbox::with("in", [&bytes[..], b"junk\n"].concat()).fails("mr sort in", 1, "trailing bytes");
    }
}

#[test]
fn a_few_layers_are_taken_off() {
    let twice = &packed(&packed(b"mill\n")[1])[0];
    assert_eq!(Sandbox::with("in", twice).ok("mr sort in; cat in | mr sort"), "mill\nmill\n");
    Sandbox::with("in", &packed(&packed(twice)[0])[0]).fails("mr sort in", 1, "packed too many times");
}

#[test]
fn other_formats_are_refused_by_name() {
    let mut zlib = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::new(3));
    (0..5000).for_each(|n| writeln!(zlib, "{n}").unwrap());
    let sandbox = Sandbox::new();
    for (bytes, name) in [
        (&b"7z\xbc\xaf\x27\x1c\0\x04"[..], "7z"),
        (b"Rar!\x1a\x07\x01\0", "rar"),
        (&zlib.finish().unwrap(), "zlib"),
        (b"\xff\x06\0\0sNaPpY", "snappy"),
        (b"\0\0\0\x05\0\0\0\x07\x05\x10mill\n", "Hadoop's snappy"),
        (b"\0\0\0\x05\0\0\0\x06\x50mill\n", "Hadoop's lz4"),
        (b"\x89LZO\0\r\n\x1a\n", "lzop"),
        (b"\x1f\x9d\x90m", "compress"),
        (b"Obj\x01\x04\x14avro.codec", "Avro"),
        (b"ORC\n\x06\n\x02\0\0\x12\x04", "ORC"),
        (b"SEQ\x06\x19org.apache.hadoop.io.Text", "SequenceFile"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "xls"),
        (b"SQLite format 3\0", "SQLite"),
        (b"ARROW1\0\0", "Arrow"),
        (b"PAR1\x15\x04", "`mr select`"),
    ] {
        sandbox.write("in", bytes);
        sandbox.write("in.gz", &packed(bytes)[0]);
        for command in ["mr sort in --split-size 4", "mr pipe --map cat in.gz", "cat in | mr wordcount"] {
            sandbox.fails(command, 1, name);
        }
    }
}

#[test]
fn text_that_begins_like_a_signature_stays_text() {
    for start in [
        "x^2",
        "x^",
        "x",
        "x\u{1}",
        "ORC",
        "ORCL\u{1}7",
        "SEQ\u{1}",
        "PK",
        "Obj\u{1}",
        "PAR1",
        "PARE",
        "7z",
        "Rar!",
        "hb",
    ] {
        let text = format!("{start} + y\n");
        let sandbox = Sandbox::with("short", &text);
        sandbox.write("long", text.repeat(200));
        assert_eq!(sandbox.ok("mr sort -u short long"), text);
    }
}

#[test]
fn rejects_are_compressed_by_their_name() {
    let sandbox = Sandbox::with("in", "id,type,score\na,phone,10\nb,phone,90\nc,phone,many\n");
    assert_eq!(sandbox.ok("mr poor-ratio in --rejects bad.gz -o out; mr sort bad.gz"), "c,phone,many\n");
    let in_work_folder = "TMPDIR=missing mr poor-ratio in --rejects bad.gz -o out --work-dir w; zcat bad.gz";
    assert_eq!(sandbox.ok(in_work_folder), "c,phone,many\n");
    assert!(std::fs::read(sandbox.path("bad.gz")).unwrap().starts_with(b"\x1f\x8b"));
}

#[test]
fn a_chain_file_may_be_in_utf16() {
    let text = "\u{feff}[[step]]\r\nname = 'words'\r\njob = 'wordcount'\r\ninputs = ['mühle']\r\n";
    for unit in [u16::to_le_bytes, u16::to_be_bytes] {
        let sandbox = Sandbox::with("chain", Vec::from_iter(text.encode_utf16().flat_map(unit)));
        assert_eq!(sandbox.ok("echo mill > mühle; mr run chain"), "mill\t1\n");
    }
}

#[test]
fn an_lz4_frame_may_have_empty_blocks() {
    // An empty block is stored, or else packed into one byte.
    let frame =
        b"\x04\x22\x4d\x18\x60\x40\x82\0\0\0\x80\x02\0\0\x80b\n\x01\0\0\0\0\x02\0\0\x80a\n\0\0\0\x80\0\0\0\0";
    let sandbox = Sandbox::with("in", frame);
    assert_eq!(sandbox.ok("cat in in | mr sort"), "a\na\nb\nb\n");
    sandbox.fails("head -c -4 in | mr sort", 1, "cut short");
}
