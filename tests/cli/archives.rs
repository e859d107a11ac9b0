//! The members of zip and tar archives count as the files of a folder.

use std::io::{Cursor, Write};

use zip::CompressionMethod::{self, Deflated, Stored};
use zip::write::SimpleFileOptions;

use crate::support::{Sandbox, packed};

type Members<'a> = [(&'a str, &'a [u8])];

fn zip(members: &Members<'_>, method: CompressionMethod) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (number, (name, bytes)) in members.iter().enumerate() {
        let options = SimpleFileOptions::default().compression_method(method).large_file(number == 1);
        archive.start_file(*name, options).unwrap();
        archive.write_all(bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

fn header(kind: tar::EntryType, len: u64) -> tar::Header {
    let mut header = tar::Header::new_gnu();
    header.set_entry_type(kind);
    header.set_size(len);
    header
}

fn tar(members: &Members<'_>) -> Vec<u8> {
    let mut archive = tar::Builder::new(Vec::new());
    for (name, bytes) in members {
        archive.append_data(&mut header(tar::EntryType::Regular, bytes.len() as u64), name, *bytes).unwrap();
    }
    archive.into_inner().unwrap()
}

/// The same members in each kind of archive.
fn archives(members: &Members<'_>) -> [Vec<u8>; 7] {
    let [gzip, bzip2, _] = packed(&tar(members));
    let mut compressor = zstd::bulk::Compressor::new(1).unwrap();
    compressor.include_checksum(true).unwrap();
    let zstd = compressor.compress(&tar(members)).unwrap();
    let [zip_in_gzip, ..] = packed(&zip(members, Deflated));
    [tar(members), zip(members, Stored), zip(members, Deflated), gzip, bzip2, zstd, zip_in_gzip]
}

fn find(bytes: &[u8], part: &[u8]) -> usize {
    memchr::memmem::find(bytes, part).unwrap()
}

#[test]
fn members_are_read_like_a_folder() {
    let numbers: String = (0..3000).map(|n| format!("{n}\n")).collect();
    let ([gzip, bzip2, _], long) = (packed(numbers.as_bytes()), "long".repeat(40));
    let members: &Members<'_> = &[
        ("b.txt", b"no line end"),
        ("b/c", numbers.as_bytes()),
        ("a.gz", &gzip),
        ("a.bz2", &bzip2),
        ("empty", b""),
        (&long, b"mill\n"),
        ("__MACOSX/b.txt", b"hidden\n"),
        ("b/.c", b"hidden\n"),
    ];
    let sandbox = Sandbox::new();
    members.iter().for_each(|(name, bytes)| sandbox.write(&format!("in/{name}"), bytes));
    let script = "mr tfidf --documents files --emit lengths in; mr pipe --map cat in; mr sort -m in | cksum";
    let expected = sandbox.ok(&format!("{script}; mr sort in; mr sort in; mr sort in; rm -r in"));
    for archive in archives(members) {
        sandbox.write("in", archive);
        let got =
            sandbox.ok(&format!("{script}; mr sort in --split-size 3000; mr sort < in; cat in | mr sort"));
        assert!(got == expected);
    }
}

#[test]
fn each_member_has_its_own_header_and_its_folders() {
    let sandbox = Sandbox::with("plain", "id,type,score\na,phone,10\nb,phone,90\n");
    let members: &Members<'_> =
        &[("type=phone/a", br#"{"id":"a","score":10}"#), ("b", b"score;type;id\n90;phone;b\n")];
    sandbox.write("in", zip(members, Deflated));
    assert_eq!(sandbox.ok("mr poor-ratio in"), sandbox.ok("mr poor-ratio plain"));
}

#[test]
fn a_work_folder_resumes_until_the_archive_changes() {
    let sandbox = Sandbox::new();
    for (word, is_reused) in [("mill", false), ("mill", true), ("weir", false)] {
        if !is_reused {
            sandbox.write("in", &archives(&[("a", word.as_bytes())])[3]);
        }
        assert_eq!(sandbox.ok("mr wordcount in --work-dir work --stats stats"), format!("{word}\t1\n"));
        assert_eq!(sandbox.reused()[0], is_reused);
    }
}

#[test]
fn what_is_left_out_is_said() {
    let mut archive = tar::Builder::new(Vec::new());
    archive.append_link(&mut header(tar::EntryType::Symlink, 0), "link", "a").unwrap();
    let joined = [archive.into_inner().unwrap(), tar(&[("a", b"old\n"), ("a", b"new\n")])].concat();
    let (out, messages) = Sandbox::with("in", joined).ok_with_messages("mr sort in");
    assert!(out == "new\n" && messages.contains("in/link is a link") && messages.contains("in/a is in the"));
}

#[test]
fn a_name_only_labels_its_member() {
    let sandbox = Sandbox::with("in", zip(&[("../../a", b"mill\n"), ("/b", b"weir\n")], Deflated));
    assert_eq!(sandbox.ok("mr tfidf --documents files --emit lengths in; ls"), "in/a\t1\nin/b\t1\nin\ntmp\n");
}

#[test]
fn damage_is_named_and_leaves_no_output() {
    let numbers: String = (0..3000).map(|n| format!("{n}\n")).collect();
    let (sandbox, members) = (Sandbox::new(), [("a", numbers.as_bytes()), ("b", b"mill\n")]);
    for (kind, archive) in archives(&members).into_iter().enumerate() {
        // A tar archive has checksums only for its headers, and ends with zeros.
        let (mut flipped, end) = (archive.clone(), archive.len() - if kind == 0 { 1024 } else { 1 });
        flipped[if kind == 0 { 5 } else { archive.len() / 2 }] ^= 4;
        for bytes in [&archive[..end], &archive[..end / 2], &flipped, &[&archive[..], b"junk\n"].concat()] {
            sandbox.write("in", bytes);
            sandbox.fails("mr sort in -o out", 1, " is damaged");
            assert!(!sandbox.path("out").exists());
        }
    }
}

#[test]
fn members_that_cannot_be_read_are_refused_by_name() {
    let plain = zip(&[("a", b"mill\n"), ("b", b"mill\n"), ("c", b"mill\n")], Stored);
    let first = find(&plain, b"PK\x01\x02");
    let last = memchr::memmem::rfind(&plain, b"PK\x01\x02").unwrap();
    let changed = |at: usize, bytes: &[u8]| [&plain[..at], bytes, &plain[at + bytes.len()..]].concat();
    let mut huge = header(tar::EntryType::Regular, 1 << 60);
    huge.set_path("a").unwrap();
    huge.set_cksum();
    for (archive, cause) in [
        (changed(first + 8, &[1]), "in/a is encrypted"),
        (changed(first + 10, &[9]), "in/a is packed with Deflate64"),
        (changed(last + 42, &[0; 4]), "members overlap"),
        (zip(&[("inner", &plain)], Deflated), "in/inner is an archive inside an archive"),
        (zip(&[("[Content_Types].xml", b"<a/>"), ("xl/workbook.xml", b"<a/>")], Deflated), "xlsx"),
        (tar(&[("db", b"SQLite format 3\0")]), "in/db is an SQLite"),
        (zstd::encode_all(&huge.as_bytes()[..], 1).unwrap(), "choose another --temp-dir"),
    ] {
        Sandbox::with("in", archive).fails("mr sort in", 1, cause);
    }
}

#[test]
fn more_members_than_the_budget_can_list_are_refused() {
    let name = "n".repeat(60_000);
    let sandbox = Sandbox::with("in", zstd::encode_all(&tar(&[(&name, b"")])[..], 1).unwrap().repeat(1000));
    sandbox.fails("mr sort in --memory 16M", 1, "in: no room for the list of input files");
}

#[test]
fn only_a_job_that_reads_an_archive_copies_it_to_the_temporary_folder() {
    let sandbox = Sandbox::with("in", &archives(&[("a", b"mill\n")])[3]);
    sandbox.write("chain", "[[step]]\nname = 'words'\njob = 'wordcount'\ninputs = ['in']\n");
    assert_eq!(sandbox.ok("TMPDIR=missing mr run chain --temp-dir tmp"), "mill\t1\n");
    sandbox.fails("mkfifo pipe; timeout 60 mr sort pipe -o missing/out --stats stats", 1, "missing/out");
}

#[test]
fn named_pipes_may_be_filled_in_turn() {
    let script =
        "mkfifo a b; timeout 60 sh -c 'seq 50000 > a; echo end > b' & timeout 60 mr sort a b | tail -1";
    assert_eq!(Sandbox::new().ok(script), "end\n");
}

#[test]
fn a_zip_archive_may_have_a_prefix() {
    let mut writer = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    writer.start_file("a.txt", zip::write::SimpleFileOptions::default()).unwrap();
    std::io::Write::write_all(&mut writer, b"mill\n").unwrap();
    let sandbox = Sandbox::with("plain.zip", writer.finish().unwrap().into_inner());
    for script in
        ["seq 999 | cat - plain.zip > in; mr sort in", "echo '#!/bin/sh' | cat - plain.zip | mr sort"]
    {
        assert_eq!(sandbox.warns(script, "bytes before its zip archive"), "mill\n");
    }
}
