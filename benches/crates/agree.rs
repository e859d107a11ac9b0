//! Checks that both sides of each pair in the `crates` benchmark give the same results.
#![allow(clippy::unwrap_used, reason = "set-up that may panic")]

mod decimal;
mod floats;
mod hash_table;
mod html;
mod porter;
mod support;
mod table;
mod xml;

use std::sync::Mutex;

use mr_jobs::generate::Kind;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use support::Sample;

const SIZE: u64 = 200 << 10;

/// Property tests draw the same cases on every run. The unit tests in the included files call this too.
fn seeded(cases: u32) -> Config {
    Config {
        cases: cases.min(500),
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    }
}

#[test]
fn tables_have_the_cells_that_csv_finds() {
    let quoted = "\"a,b\",\"say \"\"c\"\"\",1\r\n\"two\nlines\",é,\"2.5\"\n\n,\"\",3";
    let sample = Sample::new(Sample::generate(Kind::Devices, SIZE).text + quoted);
    let [ours, theirs] = [(); 2].map(|()| Mutex::new(Vec::new()));
    table::ours::<3>(&sample, |cells| ours.lock().unwrap().push(cells.map(<[u8]>::to_vec)));
    table::with_csv::<3>(&sample, b',', |cells| theirs.lock().unwrap().push(cells.map(<[u8]>::to_vec)));
    assert_eq!(ours.into_inner().unwrap(), theirs.into_inner().unwrap());
}

#[test]
fn floats_have_the_text_that_zmij_gives_them() {
    let (scores, nothing) = (floats::scores(5000), Sample::new(String::new()));
    let ours = nothing.run(|chain, _, out| floats::ours(&scores, chain, out));
    assert!(!ours.is_empty() && ours == nothing.run(|chain, _, out| floats::with_zmij(&scores, chain, out)));
}

#[test]
fn the_combiner_counts_as_hashbrown_does() {
    let every_length: String = (1..=20).map(|len| format!("{} ", &"abcdefghijklmnopqrst"[..len])).collect();
    let sample = Sample::new(Sample::generate(Kind::Wordcount, SIZE).text + &every_length.repeat(2));
    let ours = sample.run(hash_table::ours);
    assert!(!ours.is_empty() && ours == sample.run(hash_table::with_hashbrown));
}

#[test]
fn stems_equal_those_of_nltk_porter() {
    let (words, mut ours, mut theirs) = (porter::english_words(), Vec::new(), Vec::new());
    porter::ours(&words, |stem| ours.push(stem.to_vec()));
    porter::with_nltk_porter(&words, |stem| theirs.push(stem.to_vec()));
    assert_eq!(ours, theirs);
}

#[test]
fn pages_have_the_links_that_html5gum_finds() {
    let unusual = "<div ID=bodyContent><div/><!-- <a href=./No.html> --><script>'</div>'</script>\
        <A title='a>b' HREF=./A&amp;B.html><a\thref=\"./Caf%C3%A9.html\"></div><a href=./After.html>";
    for page in Sample::generate(Kind::WikiHtml, SIZE).text.lines().chain([unusual]) {
        let (mut ours, mut theirs) = (Vec::new(), Vec::new());
        html::ours(page, |link| ours.push(link.to_owned()));
        html::with_html5gum(page, |link| theirs.push(link.to_owned()));
        assert!(!ours.is_empty());
        assert_eq!(ours, theirs);
    }
}

#[test]
fn quick_xml_reads_dumps_as_a_plain_search_does() {
    let dumps = Sample::generate(Kind::WikiXml, SIZE).text + include_str!("../../inputs/wiki.xml");
    for page in dumps.split_inclusive("</page>").filter(|record| record.ends_with("</page>")) {
        assert_eq!(xml::with_quick_xml(page).unwrap(), xml::with_plain_search(page).unwrap());
    }
}

#[test]
fn character_references_are_decoded_as_html_escape_does() {
    for code in (0..0x200).chain([0xd800, 0xfdd0, 0xfffe, 0xffff, 0x10_ffff, 0x11_0000]) {
        let page = format!("<page><title>A&#{code};&#x{code:x};</title></page>");
        assert_eq!(xml::with_quick_xml(&page), xml::with_plain_search(&page), "{code}");
    }
}

const XML_TEXT: &str =
    "(a| |é|#REDIRECT|\\[\\[|\\]\\]|&lt;|&amp;|&apos;|&nbsp;|&#65;|&|;|<b|<!--|>|'|\"|\r\n){0,8}";

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn sums_equal_those_of_rust_decimal(rows in vec("id,type,-?[0-9]{1,9}(\\.[0-9]{1,15})?", 0..20)) {
        let rows = rows.join("\n");
        let numbers = decimal::scores(&rows, ',');
        let theirs = decimal::with_rust_decimal(&numbers).normalize();
        prop_assert_eq!(decimal::ours(&numbers).to_string(), theirs.to_string());
    }

    #[test]
    fn quick_xml_reads_damaged_pages_as_a_plain_search_does(
        [title, comment, text] in [XML_TEXT, XML_TEXT, XML_TEXT],
        header in "(<ns>[01]</ns>)?(<id>1|</id>)?(<redirect />|<redirect title=\"A&amp;B\" />)?",
        older in "(<revision><text>old</text></revision>)?",
        end in "(</text>)?(</revision>)?(</page>)?",
    ) {
        let page = format!(
            "<page><title>{title}</title>{header}{older}<revision><comment>{comment}</comment><text>{text}{end}"
        );
        prop_assert_eq!(xml::with_quick_xml(&page), xml::with_plain_search(&page));
    }
}
