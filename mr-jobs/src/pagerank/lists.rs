//! Reads edge lists and adjacency lists.

use mr_runtime::{Bytes, Chain, Emitter, Error, Input, Lines, List, Mapper, Result, Store, words};

use crate::wiki::{Pages, Targets};

pub(super) const AMBIGUOUS: &str =
    "the input is ambiguous, as a third column may be a weight or another link";

#[derive(Debug)]
pub(super) struct Layout {
    pub(super) shape: Shape,
    pub(super) separator: Separator,
    /// The lines of a title and a header. Every file may have them.
    pub(super) top: Vec<String>,
    pub(super) has_header: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Shape {
    Edges,
    Adjacency,
    /// Two names on every line so far, which both of the others read alike.
    Pairs,
}

#[derive(Debug, PartialEq, Eq)]
pub(super) enum Separator {
    /// Any white space.
    Space,
    /// Tabs, so names may have spaces.
    Tab,
    /// Names may be quoted.
    Text(String),
}

impl Separator {
    /// The names on a line, less the empty ones.
    #[inline(always)]
    pub(super) fn names<'a>(&'a self, line: &'a str) -> impl Iterator<Item = &'a [u8]> {
        let (mut spaced, mut rest) = (words(line.as_bytes()), Some(line));
        std::iter::from_fn(
            #[inline(always)]
            move || match self {
                Self::Space => spaced.next(),
                Self::Tab => next_name(&mut rest, |text| text.split_once('\t')),
                Self::Text(mark) => next_unquoted(&mut rest, mark),
            },
        )
    }
}

fn next_unquoted<'a>(rest: &mut Option<&'a str>, mark: &str) -> Option<&'a [u8]> {
    next_name(rest, |text| cut_outside_quotes(text, mark)).map(|name| match name {
        [b'"', quoted @ .., b'"'] => quoted,
        plain => plain,
    })
}

#[inline(never)]
fn next_name<'a>(
    rest: &mut Option<&'a str>,
    cut: impl Fn(&'a str) -> Option<(&'a str, &'a str)>,
) -> Option<&'a [u8]> {
    loop {
        let text = rest.take()?;
        let name =
            cut(text).inspect(|(_, after)| *rest = Some(after)).map_or(text, |(name, _)| name).trim_ascii();
        if !name.is_empty() {
            return Some(name.as_bytes());
        }
    }
}

fn cut_outside_quotes<'a>(text: &'a str, mark: &str) -> Option<(&'a str, &'a str)> {
    let text = text.trim_ascii_start();
    let mut quoted = text.starts_with('"');
    let (opens, mark) = (quoted, mark.as_bytes());
    let at = (usize::from(opens)..text.len()).find(|&at| {
        let byte = text.as_bytes()[at];
        quoted ^= opens && byte == b'"';
        !quoted && byte == mark[0] && text.as_bytes()[at..].starts_with(mark)
    })?;
    Some((&text[..at], &text[at + mark.len()..]))
}

pub(super) fn read(chain: &Chain, input: &Input, layout: &Layout) -> Result<Pages> {
    chain.job("read links").map_only_with(&input.lines(), Store::new(), |_| {
        Ok(Gather { layout, page: Vec::new(), targets: Targets::default() })
    })
}

/// Gathers the targets of neighbouring lines with one source, as most edge lists have them.
struct Gather<'a> {
    layout: &'a Layout,
    page: Vec<u8>,
    targets: Targets,
}

type Out = Emitter<Bytes, List<Bytes>>;

impl Gather<'_> {
    /// A page's name may begin with a percent sign, so in an adjacency list that alone makes no comment.
    fn is_comment(&self, first: &[u8]) -> bool {
        match first {
            [b'#', ..] | [b'%'] | [b'%', b'%' | b' ', ..] => true,
            _ => first.starts_with(b"%") && self.layout.shape != Shape::Adjacency,
        }
    }

    #[inline]
    fn begin(&mut self, page: &[u8], out: &mut Out) {
        if self.page != page {
            self.flush(out);
            page.clone_into(&mut self.page);
        }
    }

    #[inline]
    fn flush(&mut self, out: &mut Out) {
        if !self.page.is_empty() {
            self.targets.flush(&self.page, out);
        }
    }
}

impl Mapper<Lines, Out> for Gather<'_> {
    #[inline]
    fn map(&mut self, line: &str, out: &mut Out) -> Result<()> {
        let Layout { shape, separator, top, .. } = self.layout;
        let mut names = separator.names(line);
        let Some(page) =
            names.next().filter(|first| !self.is_comment(first) && top.iter().all(|top| top != line))
        else {
            return Ok(());
        };
        if *shape == Shape::Adjacency {
            self.begin(page, out);
            names.for_each(|target| self.targets.push(page, target, out));
            return Ok(());
        }
        let target = names.next().ok_or_else(|| Error::bad_record("an edge needs a source and a target"))?;
        if *shape == Shape::Pairs && names.next().is_some() {
            return Err(Error::bad_record(format_args!("{AMBIGUOUS}: pass --input-format")));
        }
        self.begin(page, out);
        self.targets.push(page, target, out);
        Ok(())
    }

    fn finish(&mut self, out: &mut Out) -> Result<()> {
        self.flush(out);
        Ok(())
    }
}
