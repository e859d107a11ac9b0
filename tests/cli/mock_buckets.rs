//! Profiles, regions and listings, against buckets that are made up.

use crate::mock::{Answer, Mock, Request};
use crate::support::Sandbox;

const KEYS: &str = "aws_access_key_id = MADEUP\naws_secret_access_key = made-up\n";

/// Answers as a bucket with these objects does.
fn bucket(request: &Request, objects: &[(&str, &str)]) -> Answer {
    let (path, query) = request.target.split_once('?').unwrap_or((&request.target, ""));
    if query.contains("list-type=2") {
        let prefix =
            query.split('&').find_map(|pair| pair.strip_prefix("prefix=")).unwrap_or("").replace("%2F", "/");
        let listed = objects.iter().filter(|(key, _)| key.starts_with(&prefix)).map(|(key, text)| {
            let time = "<LastModified>2026-01-01T00:00:00Z</LastModified>";
            format!(
                "<Contents><Key>{key}</Key><Size>{}</Size>{time}<ETag>&quot;1&quot;</ETag></Contents>",
                text.len()
            )
        });
        return Answer::whole(
            format!("<ListBucketResult>{}</ListBucketResult>", listed.collect::<String>()).as_bytes(),
        );
    }
    let path = percent_encoding::percent_decode_str(path).decode_utf8_lossy();
    let found = objects.iter().find(|(key, _)| path.splitn(3, '/').nth(2) == Some(key));
    found.map_or(Answer::empty(404, ""), |(_, text)| request.range_of(text.as_bytes()))
}

fn with(mock: &Mock) -> String {
    format!(
        "export AWS_ENDPOINT_URL={} AWS_ALLOW_HTTP=true AWS_ACCESS_KEY_ID=MADEUP AWS_SECRET_ACCESS_KEY=made-up;",
        mock.url
    )
}

#[test]
fn a_profile_is_followed_or_refused() {
    let mock = Mock::start(|request, _| bucket(request, &[("a", "mill\n")]));
    // Each profile also has an endpoint for all services, so that a mistake stays on loopback.
    let (wrong, right) = (
        format!("{KEYS}endpoint_url = http://127.0.0.1:1\n"),
        format!("s3 =\n  endpoint_url = {}\n", mock.url),
    );
    let sandbox = Sandbox::with(
        "config",
        format!(
            "[default]\n{wrong}[profile a]\n{wrong}services = own\n[services own]\n{right}[profile b]\n{wrong}{right}\
             [profile role]\n{wrong}role_arn = x\n[profile lost]\n{wrong}services = gone\n"
        ),
    );
    let sort = |profile: &str| {
        format!(
            "unset AWS_ENDPOINT_URL; AWS_ALLOW_HTTP=true AWS_CONFIG_FILE=config {profile} mr sort s3://b/a"
        )
    };
    for profile in [
        "AWS_PROFILE=a",
        "AWS_DEFAULT_PROFILE=a",
        "AWS_PROFILE=b SSL_CERT_FILE=/dev/null SSL_CERT_DIR=$PWD/tmp",
    ] {
        assert_eq!(sandbox.ok(&sort(profile)), "mill\n");
    }
    sandbox.fails(&sort("AWS_PROFILE=role"), 1, "signs in by role_arn");
    sandbox.fails(&sort("AWS_PROFILE=lost"), 1, "the services \"gone\"");
    sandbox.fails(&sort("AWS_IGNORE_CONFIGURED_ENDPOINT_URLS=true"), 1, "unset one of them");
}

#[test]
fn each_bucket_has_its_own_region() {
    let mock = Mock::start(|request, _| {
        let (region, status) =
            if request.target.starts_with("/north") { ("eu-north-1", 301) } else { ("sa-east-1", 400) };
        match request.headers.contains(&format!("/{region}/s3/")) {
            true => bucket(request, &[("t/a", "mill\n")]),
            false => Answer::empty(status, &format!("x-amz-bucket-region: {region}\r\n")),
        }
    });
    assert_eq!(Sandbox::new().ok(&(with(&mock) + "mr sort s3://north/t/a s3://south/t/")), "mill\nmill\n");
    assert_eq!([mock.count(301), mock.count(400)], [1, 1]);
}

#[test]
fn only_wanted_objects_count() {
    let objects = [
        ("t/", ""),
        ("t/a.txt", "mill\n"),
        ("t/empty/", ""),
        ("t/old_$folder$", ""),
        ("t/_c0=x/b.txt", "race\n"),
        ("t/_logs//c", "weir\n"),
        ("u//d", "pond\n"),
        ("u/e.txt", "pond\n"),
        ("v/_SUCCESS", ""),
        ("w/old", "v\n1\n"),
        ("w/_delta_log/1.json", r#"{"remove":{"path":"old"}}"#),
    ];
    let mock = Mock::start(move |request, _| bucket(request, &objects));
    let (sandbox, lengths) = (Sandbox::new(), with(&mock) + "mr tfidf --documents files --emit lengths");
    assert_eq!(
        sandbox.warns(&format!("{lengths} s3://b/t"), ""),
        "s3://b/t/_c0=x/b.txt\t1\ns3://b/t/a.txt\t1\n"
    );
    assert_eq!(sandbox.warns(&format!("{lengths} 's3://b/u/*.txt'"), ""), "s3://b/u/e.txt\t1\n");
    assert_eq!(sandbox.warns(&format!("{lengths} s3://b/v"), "no file"), "");
    sandbox.fails(&format!("{lengths} s3://b/u"), 1, "s3://b/u//d: a key cannot have //");
    sandbox.fails(&format!("{lengths} s3://b/w"), 1, "Delta table");
}

#[test]
fn the_requester_may_pay() {
    let mock = Mock::start(|request, _| bucket(request, &[("t/a", "mill\n")]));
    Sandbox::new().ok(&(with(&mock) + "AWS_REQUEST_PAYER=true mr sort s3://b/t"));
    assert!(mock.requests().iter().all(|request| request.headers.contains("x-amz-request-payer: requester")));
}
