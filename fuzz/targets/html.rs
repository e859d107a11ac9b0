#![no_main]

use mr_jobs::{Dump, WikiLinks};

libfuzzer_sys::fuzz_target!(|page: &[u8]| {
    let mut links = WikiLinks::default();
    links.dump = Some(Dump::Html);
    let bytes = [b"A:<html><div id=\"bodyContent\">", page].concat();
    millrace_fuzz::same_when_split(&bytes, |chain, input, output| links.run(chain, input, output));
});
