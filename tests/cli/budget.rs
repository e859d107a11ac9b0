//! The memory promise.
//!
//! Its allowance is for optimised code, so only the ignored tests count the whole process. The others count its data.

use std::time::Duration;

use crate::support::Sandbox;

/// What the promise leaves for data at the least budget, since optimised code takes half of the allowance.
const MOST_DATA_KIB: u64 = (16 + 8) << 10;

/// The most anonymous memory, in KiB, that `mr` was seen to hold with these arguments.
fn peak_data(sandbox: &Sandbox, arguments: &str) -> u64 {
    let mut mr = sandbox.command(&format!("exec mr {arguments} >out 2>said")).spawn().unwrap();
    let (status, mut peak) = (format!("/proc/{}/status", mr.id()), 0);
    while mr.try_wait().unwrap().is_none() {
        let status = std::fs::read_to_string(&status).unwrap();
        let held = status.lines().find_map(|line| line.strip_prefix("RssAnon:")?.strip_suffix("kB"));
        peak = peak.max(held.map_or(0, |kib| kib.trim().parse().unwrap()));
        std::thread::sleep(Duration::from_millis(2));
    }
    assert!(mr.wait().unwrap().success(), "mr {arguments}: {}", sandbox.read("said"));
    peak
}

/// Makes a test of each job, on the file `in` from `mr gen`. Each size makes the job's state outgrow the budget.
macro_rules! data_fits {
    ($($name:ident: $input:literal => $job:literal,)*) => {$(
        #[test]
        fn $name() {
            let sandbox = Sandbox::new();
            sandbox.ok(concat!("mr gen -o in ", $input));
            let peak = peak_data(&sandbox, concat!($job, " --memory 16M"));
            assert!((1024..=MOST_DATA_KIB).contains(&peak), "{peak} KiB");
        }
    )*};
}

data_fits! {
    sort: "sort --size 64M" => "sort in",
    sort_of_a_pipe: "sort --size 64M" => "sort <(cat in)",
    incremental_sort: "sort --size 48M" => "sort in --work-dir work --incremental",
    wordcount: "sort --size 24M" => "wordcount in",
    tfidf: "tfidf --size 8M" => "tfidf in",
    similar_terms: "tfidf --size 6M" => "similar-terms in --match '^bl..$' --top 3",
    wiki_links: "wiki-xml --size 32M" => "wiki-links in",
    pagerank: "graph --size 24M" => "pagerank in --iterations 2",
    components: "graph --size 6M" => "components in",
    poor_ratio: "devices --size 16M" => "poor-ratio in",
    ratings: "ratings --size 16M; mr gen titles --size 40K -o titles" =>
        "ratings init --titles titles --ratings in --latest --state state",
    lsh: "titles --size 3M" => "lsh build --titles in --index index",
    search: "news --size 32M; mr gen queries --size 200 -o queries" => "search in --queries queries",
    exact_copies: "sort --size 32M" => "dedup in",
    near_copies: "sort --size 4M" => "dedup in --near 0.8",
    select_to_parquet: "news --size 32M" => "select in -o out.parquet",
    group: "devices --size 16M" => "group in --by 1 --agg 'sum(3), median(3)'",
    join: "devices --size 12M" => "join in in --on 1 --how semi",
    window: "devices --size 12M" => "window in --by 3 --with 'row_number() as n'",
    shuffle: "news --size 32M" => "shuffle in",
    pipe: "sort --size 48M" => "pipe in --map cat --reduce uniq",
    streaming: "sort --size 48M" => "streaming -input in -output parts -mapper cat -reducer uniq",
}

#[test]
fn a_roomy_job_is_seen_to_hold_more() {
    let sandbox = Sandbox::new();
    sandbox.ok("mr gen sort --size 64M -o in");
    assert!(peak_data(&sandbox, "sort in --memory 1G --split-size 1G") > 2 * MOST_DATA_KIB);
}

/// The job on `size` of generated input must fit 16 MiB, and give the bytes of a roomy single thread.
pub fn assert_same_in_little_memory(kind: &str, size: &str, job: &str) {
    let sandbox = Sandbox::new();
    sandbox.ok(&format!("mr gen {kind} --size {size} -o in; mr {job} in --memory 2G --threads 1 -o roomy"));
    sandbox.within(16, &format!("{job} in -o tight --stats stats"));
    sandbox.ok("cmp roomy tight");
    assert!(sandbox.counter("Spills") > 4);
}

#[test]
#[ignore = "needs GNU time"]
fn text_jobs_fit_the_least_budget() {
    assert_same_in_little_memory("sort", "480M", "sort");
    assert_same_in_little_memory("wordcount", "200M", "wordcount");
    assert_same_in_little_memory("wordcount", "100M", "wordcount --top 500000");
    assert_same_in_little_memory("tfidf", "64M", "tfidf");
    assert_same_in_little_memory("tfidf", "64M", "tfidf --documents files");
    assert_same_in_little_memory("tfidf", "32M", "similar-terms --match ^b --top 3");
}
