#![no_main]

use std::io::Write;

use millrace_fuzz::{config, run};
use mr_runtime::{Chain, Input, Output, Result};

fn copy(chain: &Chain, input: &Input, output: &Output) -> Result<()> {
    let lines = input.raw_lines(b'\n');
    chain.job("copy").map_only(&lines, output.columns(["line"]), |line, out| out.line(line, b'\n')).map(drop)
}

// Each piece becomes a stream. The archive is then split, whole and with one byte changed.
libfuzzer_sys::fuzz_target!(|case: (u8, u16, u8, &[u8])| {
    let ((split, at, flip, text), mut archive) = (case, Vec::new());
    let text = [b"\n", text].concat();
    for piece in text.chunks(text.len() / 3 + 1) {
        let mut stream = bzip2::write::BzEncoder::new(&mut archive, bzip2::Compression::fast());
        stream.write_all(piece).and_then(|()| stream.try_finish()).expect("memory");
    }
    let split = config().split_size((archive.len() / 8 + usize::from(split)) as u64);
    let right = run(config(), &text, copy);
    assert_eq!(run(split.clone(), &archive, copy), right);
    // Without its first ten bytes it would be no archive, but text.
    let at = 10 + usize::from(at) % (archive.len() - 10);
    archive[at] ^= flip;
    assert!(run(split, &archive, copy).is_none_or(|got| Some(got) == right));
});
