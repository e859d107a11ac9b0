use std::collections::{BTreeMap, BTreeSet};

use crate::support::{Sandbox, rows};

const BUILD: &str = "mr lsh build --titles $INPUTS/titles.txt --index index";

#[test]
fn default_bands_find_nearly_all_similar_pairs_with_their_jaccard() {
    let sandbox = Sandbox::new();
    let titles = sandbox.ok("mr gen titles --size 80K | tee titles");
    let sets: Vec<BTreeSet<&str>> = titles.lines().map(|line| line.split('|').skip(2).collect()).collect();
    let jaccard = |a: usize, b: usize| {
        sets[a].intersection(&sets[b]).count() as f64 / sets[a].union(&sets[b]).count() as f64
    };
    let out = sandbox.ok("mr lsh build --titles titles --index index; cut -d'|' -f3- titles | mr lsh lookup --index index --split-size 9K");
    let number = |text: &str| text.parse::<usize>().unwrap() - 1;
    let found: Vec<_> = rows(&out)
        .iter()
        .map(|row| (number(row[0]), -row[3].parse::<f64>().unwrap(), number(row[1])))
        .collect();
    assert!(found.is_sorted_by(|a, b| a < b) && found.iter().all(|&(a, score, b)| -score == jaccard(a, b)));

    let found: BTreeSet<_> = found.iter().map(|&(a, _, b)| (a, b)).collect();
    let mut by_similarity = BTreeMap::<bool, (u32, u32)>::new();
    for (a, b) in
        (0..sets.len()).flat_map(|a| (0..a).map(move |b| (a, b))).filter(|&(a, b)| jaccard(a, b) >= 0.5)
    {
        let (hit, all) = by_similarity.entry(jaccard(a, b) > 0.5).or_default();
        (*hit, *all) = (*hit + u32::from(found.contains(&(a, b))), *all + 1);
    }
    println!("found and all, at and above 0.5: {by_similarity:?}");
    assert!(
        by_similarity.len() == 2
            && by_similarity.values().all(|&(hit, all)| all > 100 && 100 * hit >= 95 * all)
    );
}

#[test]
fn top_minimum_and_no_match() {
    let sandbox = Sandbox::with("q", "river|mill|family\n\nspace\n");
    let lookup = |flags| {
        sandbox
            .ok(&format!("{BUILD} --bands 60 --rows 1; mr lsh lookup --index index q {flags} | cut -f 1,2,4"))
    };
    assert_eq!(lookup(""), "1\t1\t1\n1\t11\t0.75\n1\t3\t0.5\n1\t2\t0.25\n3\t\t\n");
    assert_eq!(lookup("--top 2"), lookup("--min-jaccard 0.75"));
}

#[test]
fn a_cache_changes_no_row_and_takes_only_signatures_above_the_share() {
    let queries = "river|mill|family\n".repeat(2)
        + "summer|farm\n"
        + &(0..97).map(|n| format!("k{n}|mill\n")).collect::<String>();
    let sandbox = Sandbox::with("q", queries);
    for (hash, share, hits) in [
        ("--bands 1 --rows 30", "", 2),
        ("--bands 1 --rows 30", "--share 2%", 0),
        ("", "--share 0", 100),
        ("", "", 2),
    ] {
        sandbox.ok(&format!("{BUILD} {hash}; mr lsh cache --index index -o cache q {share}"));
        assert_eq!(
            sandbox.ok("mr lsh lookup --index index q --cache cache --stats stats"),
            sandbox.ok("mr lsh lookup --index index q")
        );
        assert_eq!([sandbox.counter("Cache hits"), sandbox.counter("Cache misses")], [hits, 100 - hits]);
    }
    sandbox.ok("head -4 $INPUTS/titles.txt | mr lsh build --titles - --index other");
    sandbox.fails("mr lsh lookup --index other --cache cache q", 1, "another index");
    sandbox.fails("mr lsh lookup --index index --cache index/index.mr q", 1, "is no LSH cache");
}

#[test]
fn stored_bytes_do_not_depend_on_tuning() {
    let build = "mr lsh build --titles titles --index";
    Sandbox::new().ok(&format!("mr gen titles -o titles; {build} a --threads 1; {build} b --memory 16M --partitions 5 --split-size 99K; diff -r a b"));
}

#[test]
fn a_stored_index_and_cache_of_version_1_open() {
    let sandbox = Sandbox::new();
    let lookup = "mr lsh lookup --index $FIXTURES/lsh-v1 --top 2 $INPUTS/keywords.txt";
    let expected = "1\t1\tThe Miller's Year\t1\n1\t11\tThe Miller's Year\t0.75\n2\t\t\t\n3\t10\tDry Season\t1\n\
                    3\t3\tCafé by the Weir\t0.25\n";
    assert_eq!(
        sandbox.ok(&format!("{lookup}; {lookup} --cache $FIXTURES/lsh-cache-v1.mr --stats stats")),
        expected.repeat(2)
    );
    assert_eq!(sandbox.counter("Cache hits"), 3);
}
