//! Tells a URL from a local path. A URL travels as a `Path`, which joins and splits it correctly.

use std::ops::Range;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

/// Whether `path` begins with a scheme, as `s3://bucket/key` does, and so names no local file.
///
/// `s3:/bucket/key` counts too, so that it is refused instead of making a local folder.
pub fn is_url(path: impl AsRef<Path>) -> bool {
    let bytes = path.as_ref().as_os_str().as_bytes();
    let scheme = bytes.iter().take_while(|byte| byte.is_ascii_alphanumeric()).count();
    (scheme > 1 && bytes[scheme..].starts_with(b"://")) || bytes.starts_with(b"s3:/")
}

/// The bucket and key of an `s3://` URL. Hadoop's users know the same buckets by its connectors' names.
pub(crate) fn in_bucket(url: &str) -> Option<&str> {
    ["s3://", "s3a://", "s3n://"].iter().find_map(|scheme| url.strip_prefix(scheme))
}

/// Whether `path` names one file on a web server, which has no folders or globs.
pub(crate) fn is_web(path: &Path) -> bool {
    is_url(path) && (path.starts_with("https:") || path.starts_with("http:"))
}

/// Where `text` has the `user:password` of a URL. Hadoop's old URLs had keys there, which may hold slashes.
pub(crate) fn password_in(text: &str) -> Option<Range<usize>> {
    text.match_indices("://").find_map(|(at, _)| {
        let (user, rest) = text[at + 3..].split_once(':')?;
        let (password, _) = rest.split_once('@')?;
        let is_port = password.split_once('/').is_some_and(|(port, _)| port.parse::<u16>().is_ok());
        let is_one = !user.contains(['/', ' ']) && !password.contains(' ') && !is_port;
        is_one.then_some(at + 3..at + 4 + user.len() + password.len())
    })
}

/// Where `text` has the query of a signed URL, which lets anybody in, and often names the key.
pub(crate) fn signed_query_in(text: &str) -> Option<Range<usize>> {
    text.match_indices("://").find_map(|(at, _)| {
        let url = text[at..].split(char::is_whitespace).next()?.trim_end_matches([':', ',', '"', ')']);
        let (place, query) = url.split_once('?')?;
        let query = query.to_ascii_lowercase();
        let names = ["signature=", "sig=", "token=", "credential=", "key=", "secret=", "auth=", "password="];
        let is_signed = names.iter().any(|name| query.contains(name));
        is_signed.then_some(at + place.len() + 1..at + url.len())
    })
}

/// The path that results and users' code know a file by, which lacks the query of a signed URL.
pub(crate) fn without_secret(path: &Path) -> &Path {
    let text = path.to_str().filter(|_| is_web(path)).unwrap_or_default();
    signed_query_in(text).map_or(path, |query| Path::new(&text[..query.start - 1]))
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_a_signed_query_is_a_secret() {
        let texts = ["https://h/k?X-Amz-Signature=a&b=c: no", "https://h/k?page=2 token=3", "s3://b/?.gz"];
        assert_eq!(texts.map(super::signed_query_in), [Some(12..33), None, None]);
    }

    #[test]
    fn only_a_leading_scheme_makes_a_url() {
        assert_eq!(["s3://b", "https://host/a?b", "gs://b/k"].map(super::is_url), [true; 3]);
        assert_eq!(["./s3://b", "c:/b", "s3:b", "a/b://c", "://", ""].map(super::is_url), [false; 6]);
    }

    #[test]
    fn a_port_or_a_key_is_no_password() {
        let texts = ["see s3://id:a/b@bucket/k", "http://host:80/a@b", "s3://bucket/a:b@c"];
        assert_eq!(texts.map(super::password_in), [Some(9..15), None, None]);
    }
}
