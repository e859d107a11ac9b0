//! WARC and WET files as rows.

use std::io::Write;

use flate2::write::GzEncoder;
use proptest::collection::vec;
use proptest::prelude::*;
use serde_json::{Value, json};

use crate::support::{Sandbox, seeded};

fn record(kind: &str, number: usize, content_type: &str, block: &[u8]) -> Vec<u8> {
    let head = format!(
        "WARC/1.0\r\nWARC-Type: {kind}\r\nWARC-Target-URI: <http://example.org/{number}>\r\nwarc-date: 2024-01-02T03:04:05Z\r\n\
         WARC-Record-ID: <urn:{number}>\r\nContent-Type: {content_type}\r\nContent-Length: {}\r\n\r\n",
        block.len()
    );
    [head.as_bytes(), block, b"\r\n\r\n"].concat()
}

fn pages(texts: &[impl AsRef<str>]) -> Vec<Vec<u8>> {
    texts
        .iter()
        .zip(0..)
        .map(|(text, number)| record("conversion", number, "text/plain", text.as_ref().as_bytes()))
        .collect()
}

fn member(bytes: &[u8]) -> Vec<u8> {
    let mut packer = GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packer.write_all(bytes).and_then(|()| packer.finish()).unwrap()
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn each_record_is_a_row_however_it_is_packed(texts in vec("(é|\r\n\r\n|WARC/1.0\r\n|\"|\0|x{40000}){0,5}", 1..40)) {
        let (records, sandbox) = (pages(&texts), Sandbox::new());
        sandbox.write("plain", records.concat());
        sandbox.write("members", Vec::from_iter(records.iter().flat_map(|record| member(record))));
        sandbox.write("blocks", Vec::from_iter(records.concat().chunks(1000).flat_map(member)));
        let rows = sandbox.ok("mr select plain");
        let expected = texts.iter().enumerate().map(|(number, text)| json!({
            "id": format!("<urn:{number}>"), "type": "conversion", "url": format!("http://example.org/{number}"),
            "date": "2024-01-02T03:04:05Z", "content_type": "text/plain", "content": text,
        }));
        prop_assert!(rows.lines().map(|row| serde_json::from_str::<Value>(row).unwrap()).eq(expected));
        for script in ["mr select members --split-size 2K", "mr select blocks", "gzip < plain | mr select --split-size 9K", "bzip2 < plain > b; mr select b --split-size 500"] {
            prop_assert!(sandbox.ok(script) == rows, "{}", script);
        }
    }
}

#[test]
fn the_content_of_a_response_is_the_bytes_of_its_body() {
    let http = |number, rest: &[u8]| {
        record(
            "response",
            number,
            "application/http; msgtype=response",
            &[b"HTTP/1.1 200 OK\r\n", rest].concat(),
        )
    };
    let records = [
        http(0, b"Content-Type: image/png\r\n\r\n\x89\xff"),
        http(1, b"transfer-encoding: chunked\r\n\r\n2\r\nab\r\n1\r\nc\r\n0\r\n\r\n"),
        http(2, b"Transfer-Encoding: chunked\r\n\r\n<p>joined"),
        http(3, b"no header\r\n\r\nbody"),
    ];
    let sandbox = Sandbox::with("in.warc", records.concat());
    let shown = sandbox.ok(
        "mr select in.warc -o o.parquet; mr select o.parquet --columns content_type,content --format csv",
    );
    assert_eq!(shown, "content_type,content\nimage/png,\\x89\\xff\n,abc\n,<p>joined\n,body\n");
}

#[test]
fn workloads_take_the_content_for_the_text() {
    let sandbox = Sandbox::with("in.wet", pages(&["a b", "b"]).concat());
    assert_eq!(
        sandbox.ok(
            "mr wordcount --field text=content in.wet; mr dedup -q --by type in.wet | wc -l; mr sort in.wet | grep -c '^WARC/'"
        ),
        "a\t1\nb\t2\n1\n2\n"
    );
    assert!(sandbox.ok("mr inspect in.wet").contains("WARC"));
}

#[test]
fn a_damaged_record_is_a_bad_one_with_its_offset() {
    let records = pages(&["zero", &"one ".repeat(50), "two"]);
    let edited = |old: &str, new: &str| String::from_utf8_lossy(&records[1]).replace(old, new).into_bytes();
    let mut flipped = member(&records[1]);
    flipped[60] ^= 1;
    let in_records = [
        edited("Length: 200", "Length: 190"),
        edited("Length: 200", "Length: 9999"),
        edited("Length", "Size"),
        edited("WARC/", "WRAC/"),
        edited("Type:", "Type"),
        records[1][..250].to_vec(),
    ];
    let plain = in_records.iter().map(|damaged| [records[0].clone(), damaged.clone(), records[2].clone()]);
    let packed =
        in_records.iter().map(|damaged| member(damaged)).chain([flipped, member(&records[1])[..90].to_vec()]);
    for parts in plain.chain(packed.map(|damaged| [member(&records[0]), damaged, member(&records[2])])) {
        let sandbox = Sandbox::with("in", parts.concat());
        sandbox.fails("mr select in", 1, &format!("in, offset {}: the record is damaged", parts[0].len()));
        assert_eq!(
            sandbox.warns(
                "mr select in --skip-bad --columns content --format tsv --no-header",
                "skipped 1 bad record"
            ),
            "zero\ntwo\n"
        );
    }
    let whole = [member(&records[0]), member(&records[1])].concat();
    Sandbox::with("in", &whole[..whole.len() - 3]).fails("mr select in", 1, "damaged or cut short");
}
