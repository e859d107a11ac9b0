use std::collections::{BTreeMap, BTreeSet};

use crate::support::{Sandbox, rows};

#[test]
fn the_html_sample_under_each_rule() {
    let links = |flags: &str| {
        Sandbox::new().ok(&format!("mr wiki-links $INPUTS/wiki.html {flags}")).replace('\t', " ")
    };
    assert_eq!(links(""), "Café\nMill Mill River Wheel\nRiver Mill Weir\nWheel Café Mill\n");
    assert_eq!(
        links("--keep-duplicates --drop-self-links --drop-dead-links"),
        "Café\nMill River Wheel Wheel\nRiver Mill\nWheel Café Mill\n"
    );
    assert!(links("--format jsonl").starts_with(
        "{\"page\":\"Café\",\"targets\":[]}\n{\"page\":\"Mill\",\"targets\":[\"Mill\",\"River\","
    ));
}

#[test]
fn the_xml_sample_at_any_split_size_and_from_a_pipe() {
    let sandbox = Sandbox::new();
    for command in [
        "mr wiki-links $INPUTS/wiki.xml",
        "mr wiki-links --split-size 7 $INPUTS/wiki.xml",
        "cat $INPUTS/wiki.xml | mr wiki-links",
    ] {
        assert_eq!(
            sandbox.ok(command).replace('\t', " "),
            "River River Water_mill\nWater_mill River Weir Wheel\nWheel Water_mill\n"
        );
    }
}

#[test]
fn generated_dumps_equal_a_plain_version() {
    let sandbox = Sandbox::new();
    let after = |text: &str, start: &str, end: char| {
        text.split(start).skip(1).map(|rest| rest.split(end).next().unwrap().to_owned()).collect::<Vec<_>>()
    };
    let table = |pages: BTreeMap<String, BTreeSet<String>>| {
        pages
            .into_iter()
            .map(|(page, targets)| targets.iter().fold(page, |row, target| row + "\t" + target) + "\n")
            .collect::<String>()
    };

    let html = sandbox.ok("mr gen wiki-html --size 500K | tee in");
    let pages = html.lines().map(|line| {
        (line.split(':').next().unwrap().into(), after(line, "/a/b/c/", '.').into_iter().collect())
    });
    assert_eq!(sandbox.ok("mr wiki-links in --split-size 20K"), table(pages.collect()));

    let xml = sandbox.ok("mr gen wiki-xml --size 500K | tee in");
    let title = |line| after(line, "<title>", '<').remove(0);
    let redirects: BTreeMap<_, _> =
        xml.lines().filter_map(|line| Some((title(line), after(line, "title=\"", '"').pop()?))).collect();
    let resolved = |line| after(line, " [[", '|').into_iter().filter(|target| !target.contains(':'));
    let pages = xml.lines().filter(|line| !line.contains("<redirect"));
    let pages = pages.map(|line| {
        (
            title(line),
            resolved(line).map(|target| redirects.get(&target).cloned().unwrap_or(target)).collect(),
        )
    });
    assert_eq!(sandbox.ok("mr wiki-links in --split-size 20K"), table(pages.collect()));
}

#[test]
fn what_is_no_page_is_a_bad_record() {
    let sandbox = Sandbox::new();
    sandbox.fails(
        "(cat $INPUTS/wiki.html; echo; echo stray) | mr wiki-links",
        1,
        "standard input, line 7: expected a page",
    );
    sandbox.fails("head -n 20 $INPUTS/wiki.xml | mr wiki-links", 1, "line 17: a <page> is cut short");
    sandbox.fails("echo a b | mr wiki-links", 1, "--input-format");
    assert_eq!(
        sandbox.ok("(echo stray; cat $INPUTS/wiki.html) | mr wiki-links --skip-bad | wc -l; mr wiki-links"),
        "4\n"
    );
}

#[test]
#[ignore = "needs the reference data and mwparserfromhell"]
fn real_dumps_agree_with_mwparserfromhell() {
    let sandbox = Sandbox::new();
    for (dump, pages) in [("enwiki-cut", [206, 205]), ("enwiktionary-multistream", [300, 275])] {
        let ours = sandbox.ok(&format!("mr wiki-links $DATA/wiki/{dump}.xml.bz2 --stats stats"));
        assert_eq!(["Pages read", "Pages in namespace 0"].map(|name| sandbox.counter(name)), pages);
        let theirs =
            sandbox.ok(&format!("PYTHONUTF8=1 python3 $ORACLES/wiki_links.py $DATA/wiki/{dump}.xml.bz2"));
        let [ours, theirs] = [&ours, &theirs].map(|text| {
            rows(text)
                .into_iter()
                .flat_map(|row| (0..row.len()).map(move |at| (row[0], row[at])))
                .collect::<BTreeSet<_>>()
        });
        assert!(ours.len() > 5000);
        assert_eq!(ours.symmetric_difference(&theirs).collect::<Vec<_>>(), [&("", ""); 0]);
    }
}
