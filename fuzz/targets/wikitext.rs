#![no_main]

use mr_jobs::WikiLinks;

libfuzzer_sys::fuzz_target!(|text: &[u8]| {
    let start = b"<mediawiki><page><title>A</title><ns>0</ns><revision><text>";
    let bytes = [start, text, b"</text></revision></page></mediawiki>"].concat();
    millrace_fuzz::same_when_split(&bytes, |chain, input, output| {
        WikiLinks::default().run(chain, input, output)
    });
});
