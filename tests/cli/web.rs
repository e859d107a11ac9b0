//! Files on web servers that have limits and habits of their own.

use std::io::Write;
use std::sync::OnceLock;
use std::time::{Duration, Instant};

use crate::mock::{Answer, Mock};
use crate::support::Sandbox;

fn lines(count: usize) -> Vec<u8> {
    (0..count).flat_map(|n| format!("{n:0999}\n").into_bytes()).collect()
}

/// Copies the mock's file, which must then be `bytes`.
#[track_caller]
fn assert_copied(mock: &Mock, bytes: &[u8], variables: &str) {
    let script = format!(
        "{variables} mr pipe --map cat {}/file --threads 8 --split-size 300K --memory 256M | cmp - in",
        mock.url
    );
    Sandbox::with("in", bytes).ok(&script);
}

fn read_from_a_strict_server(pause: u64) {
    let (file, first) = (lines(12_000), OnceLock::new());
    let mock = Mock::start(move |request, _| {
        let left = Duration::from_secs(pause).saturating_sub(first.get_or_init(Instant::now).elapsed());
        match &*request.target {
            _ if !left.is_zero() => {
                Answer::empty(429, &format!("Retry-After: {}\r\n", left.as_secs_f64().ceil()))
            }
            _ if request.connections > 3 => Answer::empty(429, ""),
            "/file" => Answer::empty(302, "Location: /copy\r\n"),
            _ => request.range_of(&file),
        }
    });
    assert_copied(&mock, &lines(12_000), "");
    let [ranges, refusals, redirects] = [206, 429, 302].map(|status| mock.count(status));
    assert!(ranges > 20 && refusals <= 12 && redirects <= 4, "{ranges} {refusals} {redirects}");
}

#[test]
fn limits_pauses_and_redirects_are_kept_to() {
    read_from_a_strict_server(2);
}

#[test]
#[ignore = "waits for 25 seconds"]
fn a_pause_may_be_longer_than_a_server_may_be_silent() {
    read_from_a_strict_server(25);
}

#[test]
fn a_pause_of_hours_is_refused_at_once() {
    for asked in ["7200", "Fri, 01 Jan 2100 00:00:00 GMT"] {
        let mock = Mock::start(move |_, _| Answer::empty(503, &format!("Retry-After: {asked}\r\n")));
        Sandbox::new().fails(&format!("mr sort {}/file", mock.url), 1, "asks for a pause");
    }
}

#[test]
fn a_target_that_has_expired_is_asked_for_again() {
    let mock = Mock::start(|request, earlier| match request.target.strip_prefix("/copy") {
        None => Answer::empty(302, &format!("Location: /copy{}\r\n", usize::from(earlier.len() > 3))),
        Some("0") if earlier.len() > 3 => Answer::empty(403, ""),
        Some(_) => request.range_of(&lines(2000)),
    });
    assert_copied(&mock, &lines(2000), "");
    assert!(mock.count(403) > 0);
}

#[test]
fn a_later_answer_may_be_the_whole_file() {
    let file = lines(2000);
    let mock =
        Mock::start(
            move |request, earlier| {
                if earlier.len() % 2 == 1 { Answer::whole(&file) } else { request.range_of(&file) }
            },
        );
    assert_copied(&mock, &lines(2000), "");
}

#[test]
fn a_content_coding_is_undone_or_refused() {
    let mut zlib = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::fast());
    zlib.write_all(b"mill\n").unwrap();
    // This stream of Brotli has one block that is not compressed.
    for (coding, body) in [
        ("br", b"\x40\x00\x10mill\n\x03".to_vec()),
        ("deflate", zlib.finish().unwrap()),
        ("utf-8", b"mill\n".into()),
    ] {
        let mock = Mock::start(move |request, _| {
            let Answer(status, headers, body) = request.range_of(&body);
            Answer(status, format!("{headers}Content-Encoding: {coding}\r\n"), body)
        });
        assert_copied(&mock, b"mill\n", "");
    }
    let mock = Mock::start(|_, _| Answer(200, "Content-Encoding: compress\r\n".into(), b"mill\n".into()));
    Sandbox::new().fails(&format!("mr sort {}/file", mock.url), 1, "Content-Encoding");
}

#[test]
fn the_agent_and_the_connections_can_be_set_and_no_certificates_are_needed() {
    let mock = Mock::start(|request, _| request.range_of(&lines(2000)));
    let variables = "SSL_CERT_FILE=/dev/null SSL_CERT_DIR=$PWD/tmp MILLRACE_USER_AGENT='bot/1 (ely)' MILLRACE_WEB_CONNECTIONS=1";
    assert_copied(&mock, &lines(2000), variables);
    assert!(mock.requests().iter().all(|request| request.headers.contains("user-agent: bot/1 (ely)")));
    Sandbox::new().fails(&format!("MILLRACE_WEB_CONNECTIONS=0 mr sort {}/file", mock.url), 1, "from 1 to 64");
}

#[test]
fn a_signed_query_goes_nowhere_but_to_its_server() {
    let target = Mock::start(|request, _| request.range_of(b"k,v\na,1\n"));
    let location = format!("Location: {}/copy\r\n", target.url);
    let first = Mock::start(move |_, _| Answer::empty(302, &location));
    let url = format!("'{}/day=1/t.csv?X-Amz-Credential=secret/2026/s3&X-Amz-Signature=secret'", first.url);
    let sandbox = Sandbox::new();
    assert_eq!(sandbox.ok(&format!("mr select {url}")), "k,v,day\na,1,1\n");
    let script = format!(
        "mr tfidf --documents files --emit lengths {url} --stats stats --report page; mr inspect {url}; cat stats page"
    );
    let shown = sandbox.ok(&script);
    assert!(shown.starts_with(&format!("{}/day=1/t.csv\t", first.url)) && !shown.contains("=secret"));
    assert!(target.requests().iter().all(|request| !request.headers.contains("secret")));
}
