//! The memory promise. These need GNU time and an optimised build.

use crate::support::Sandbox;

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
