//! Files of many gzip members or zstd frames are split, and read as if they were not.

use std::io::Write;

use crate::support::Sandbox;

fn bgzf(piece: &[u8], level: u32) -> Vec<u8> {
    let builder = flate2::GzBuilder::new().extra(*b"BC\x02\x00\x00\x00");
    let mut member = builder.write(Vec::new(), flate2::Compression::new(level));
    member.write_all(piece).unwrap();
    member.finish().unwrap()
}

/// After a frame that decoders skip, as `pzstd` writes them.
fn zstd_frame(piece: &[u8]) -> Vec<u8> {
    [&b"\x50\x2a\x4d\x18\x04\0\0\0size"[..], &zstd::encode_all(piece, 1).unwrap()].concat()
}

#[test]
fn any_split_size_gives_each_line_once() {
    let text: String =
        (0..3000u64).map(|n| format!("{}\n", n.pow(3).to_string().repeat(n as usize % 4))).collect();
    let (sandbox, pieces) = (Sandbox::with("plain", &text), || text.as_bytes().chunks(1777).chain([&[][..]]));
    sandbox.write("in.gz", pieces().flat_map(|piece| bgzf(piece, 6)).collect::<Vec<_>>());
    sandbox.write("in.zst", pieces().flat_map(zstd_frame).collect::<Vec<_>>());
    for (file, size) in
        ["in.gz", "in.zst"].into_iter().flat_map(|file| [211, 1000, 9000].map(|size| (file, size)))
    {
        sandbox.ok(&format!("mr sort {file} --split-size {size} --stats stats | cmp - <(sort plain)"));
        let len = sandbox.path(file).metadata().unwrap().len();
        assert_eq!(sandbox.phases()[0]["tasks"], len.div_ceil(size), "{file} in {size}");
    }
}

#[test]
fn a_signature_inside_a_frame_changes_nothing() {
    let inner = [&b"a\n"[..], &bgzf(b"not a line of the file\n", 0), b"\n"].concat().repeat(40);
    let sandbox = Sandbox::with("in.gz", bgzf(&inner, 0).repeat(3));
    sandbox.write("plain", inner.repeat(3));
    sandbox.ok("mr sort in.gz --split-size 500 | cmp - <(sort plain)");
}

#[test]
fn a_damaged_or_cut_frame_is_named() {
    let mut packed: Vec<u8> = (0..50).flat_map(|n| bgzf(format!("line {n}\n").as_bytes(), 0)).collect();
    let sandbox = Sandbox::with("cut.gz", &packed[..packed.len() - 5]);
    let middle = packed.windows(7).position(|bytes| bytes == b"line 25").unwrap();
    packed[middle] ^= 1;
    sandbox.write("flipped.gz", packed);
    for file in ["cut.gz", "flipped.gz"] {
        sandbox.fails(&format!("mr sort {file} --split-size 300"), 1, &format!("{file} is damaged"));
    }
}

#[test]
fn bgzf_without_its_end_block_is_said() {
    let text = "mill\n".repeat(900);
    let sandbox = Sandbox::with(
        "cut.gz",
        text.as_bytes().chunks(500).flat_map(|piece| bgzf(piece, 6)).collect::<Vec<_>>(),
    );
    sandbox.write("end", bgzf(b"", 6));
    for (script, note) in [
        ("mr sort cut.gz", "cut short"),
        ("mr sort cut.gz --split-size 99", "cut short"),
        ("cat cut.gz | mr sort", "cut short"),
        ("cat cut.gz end | mr sort", ""),
    ] {
        assert_eq!(sandbox.warns(script, note), text);
    }
}
