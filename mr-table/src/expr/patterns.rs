//! `like` and the regular expressions, whose patterns are constants.

use mr_runtime::{Error, Result};
use regex::{Regex, RegexBuilder};

use super::convert::text;
use super::node::Node;
use super::types::Type;
use super::vector::{check_size, each, each_text};

/// Compiles a pattern under DuckDB's `options`.
fn compile(pattern: &str, options: &str) -> Result<Regex> {
    if let Some(other) = options.chars().find(|&option| !"cisg".contains(option)) {
        return Err(Error::usage(format_args!(
            "there is no option {other:?}: the options are c, i, s and g"
        )));
    }
    let built = RegexBuilder::new(pattern)
        .case_insensitive(options.contains('i'))
        .dot_matches_new_line(options.contains('s'))
        .build();
    built.map_err(|cause| Error::usage(cause.to_string().lines().last().unwrap_or_default()))
}

fn options(args: &[Node], at: usize) -> Result<&str> {
    args.get(at).map_or(Ok(""), |options| options.constant_text("the options"))
}

fn is_match(value: Node, regex: Regex) -> Result<Node> {
    Node::strict(Type::Bool, vec![text(value)?], move |args, rows| {
        each(args, rows, |row| Ok(regex.is_match(args[0].text(row))))
    })
}

/// `like` and `ilike`.
pub(super) fn like(word: &str, mut args: Vec<Node>) -> Result<Node> {
    let escape = args
        .get(2)
        .map(|escape| escape.constant_text("the escape"))
        .transpose()?
        .and_then(|text| text.chars().next());
    let (mut pattern, mut characters) = (String::from("^"), args[1].constant_text("the pattern")?.chars());
    while let Some(character) = characters.next() {
        let is_escape = Some(character) == escape;
        match if is_escape { characters.next() } else { Some(character) } {
            None => return Err(Error::usage("the pattern ends in its escape")),
            Some('%') if !is_escape => pattern.push_str(".*"),
            Some('_') if !is_escape => pattern.push('.'),
            Some(plain) => pattern.push_str(&regex::escape(plain.encode_utf8(&mut [0; 4]))),
        }
    }
    // Without its anchors, a search can skip to a literal.
    let pattern = pattern.strip_prefix("^.*").unwrap_or(&pattern);
    let open = pattern.strip_suffix(".*").filter(|_| !pattern.ends_with("\\.*"));
    let regex =
        compile(&open.map_or(format!("{pattern}$"), str::to_owned), if word == "like" { "s" } else { "si" })?;
    is_match(args.swap_remove(0), regex)
}

pub(super) fn matches(_: &str, mut args: Vec<Node>) -> Result<Node> {
    let regex = compile(args[1].constant_text("the pattern")?, options(&args, 2)?)?;
    is_match(args.swap_remove(0), regex)
}

/// The first match or one of its groups, which is empty if there is none.
pub(super) fn extract(_: &str, mut args: Vec<Node>) -> Result<Node> {
    let regex = compile(args[1].constant_text("the pattern")?, options(&args, 3)?)?;
    let group = args.get(2).map_or(Some(0), |group| usize::try_from(group.constant_whole()?).ok());
    let most = regex.captures_len() - 1;
    let group = group.filter(|&group| group <= most);
    let group =
        group.ok_or_else(|| Error::usage(format_args!("the group must be a constant from 0 to {most}")))?;
    Node::strict(Type::Text, vec![text(args.swap_remove(0))?], move |args, rows| {
        let mut groups = regex.capture_locations();
        each_text(args, rows, |row, out| {
            let text = args[0].text(row);
            let found = match group {
                0 => regex.find(text).map(|found| (found.start(), found.end())),
                _ => regex.captures_read(&mut groups, text).and_then(|_| groups.get(group)),
            };
            out.extend(found.map(|(start, end)| &text[start..end]));
            Ok(())
        })
    })
}

/// Replaces the first match, or under the option `g` all. In the new text, `\1` stands for a group.
pub(super) fn replace(_: &str, mut args: Vec<Node>) -> Result<Node> {
    let options = options(&args, 3)?;
    let (regex, most) = (
        compile(args[1].constant_text("the pattern")?, options)?,
        if options.contains('g') { usize::MAX } else { 1 },
    );
    let new = args.swap_remove(2);
    Node::strict(Type::Text, vec![text(args.swap_remove(0))?, text(new)?], move |args, rows| {
        each_text(args, rows, |row, out| {
            let (text, mut done) = (args[0].text(row), 0);
            for groups in regex.captures_iter(text).take(most) {
                let (whole, mut characters) = (groups.get_match(), args[1].text(row).chars());
                out.push_str(&text[std::mem::replace(&mut done, whole.end())..whole.start()]);
                while let Some(character) = characters.next() {
                    match (character == '\\').then(|| characters.next()).flatten() {
                        Some(digit @ '0'..='9') => {
                            out.extend(groups.get(digit as usize - '0' as usize).map(|group| group.as_str()))
                        }
                        escaped => out.push(escaped.unwrap_or(character)),
                    }
                    check_size(out.len(), rows)?;
                }
            }
            out.push_str(&text[done..]);
            Ok(())
        })
    })
}
