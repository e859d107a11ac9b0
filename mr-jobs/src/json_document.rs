//! Tells JSON whose objects are not its lines.

/// Whether a file that is known to be JSON, and begins with `head`, is an array or has indented objects.
pub(crate) fn is_json_document(head: &str) -> bool {
    let first = head.trim_start().split(['\n', '\r']).next().unwrap_or_default();
    first.starts_with('[') || first.trim_end() == "{"
}
