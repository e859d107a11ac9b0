//! The links between the pages of a Wikipedia dump.

mod html;
mod links;
mod site;
mod wikitext;
mod xml;

pub use links::{LinkRules, WikiLinks};
use mr_runtime::{
    Bytes, Chain, Counter, Dataset, Emitter, Input, Job, List, ListBuf, Result, Sorted, Store, Value,
};

const PAGES_READ: Counter = Counter::new("Wiki", "Pages read");
/// A page's targets are handed on in lists of about this size.
const LIST_BYTES: usize = 16 << 10;

/// Pages with their targets, repeats and all. A page has one record or more.
pub(crate) type Pages = Dataset<Bytes, List<Bytes>>;

/// The kinds of dump.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Dump {
    /// The static dump of 2006: a page a line, as `name:<html…>`.
    Html,
    /// Today's `pages-articles`.
    Xml,
}

impl Dump {
    /// The dump that begins with `head`, if it is one.
    pub(crate) fn detect(head: &str) -> Option<Self> {
        if ["<?xml", "<mediawiki", "<page>"].iter().any(|start| head.trim_start().starts_with(start)) {
            return Some(Self::Xml);
        }
        // An edge list of RDF terms also has lines with a colon and a bracket, but no closing tags.
        head.lines()
            .any(|line| html::split_page(line).is_some_and(|(_, page)| html::looks_like_a_page(page)))
            .then_some(Self::Html)
    }

    pub(crate) fn read_pages(self, chain: &Chain, input: &Input) -> Result<Pages> {
        match self {
            Self::Html => html::read_pages(chain, input),
            Self::Xml => xml::read_pages(chain, input),
        }
    }
}

type Keep<'a> = dyn FnMut(&[u8]) + 'a;

/// Joins every target with `side`, and lets `rewrite` say what to keep in its place.
fn rewrite_targets<W: Value>(
    job: Job<'_>,
    pages: &Pages,
    side: &Sorted<Bytes, W>,
    rewrite: fn(&[u8], Option<W::Ref<'_>>, &mut Keep<'_>),
) -> Result<Pages> {
    let mut kept = Targets::default();
    let probes = job.map(pages, |(page, targets), out: &mut Emitter<Bytes, Bytes>| {
        targets.for_each(|target| out.emit(target, page));
        // No target is empty, so this marks the end of the list.
        out.emit(b"", page);
        Ok(())
    });
    probes.lookup(side, Store::<Bytes, List<Bytes>>::new(), move |target, page, found, out| {
        match target {
            b"" => kept.flush(page, out),
            _ => rewrite(target, found, &mut |target| kept.push(page, target, out)),
        }
        Ok(())
    })
}

/// Gathers a page's targets into records of a bounded size.
#[derive(Clone, Default)]
pub(crate) struct Targets(ListBuf<Bytes>);

impl Targets {
    #[inline]
    pub(crate) fn push(&mut self, page: &[u8], target: &[u8], out: &mut Emitter<Bytes, List<Bytes>>) {
        if self.0.bytes() >= LIST_BYTES {
            self.flush(page, out);
        }
        self.0.push(target);
    }

    /// Emits a record even if there is no target, as that makes the page known.
    #[inline]
    pub(crate) fn flush(&mut self, page: &[u8], out: &mut Emitter<Bytes, List<Bytes>>) {
        out.emit(page, self.0.items());
        self.0.clear();
    }
}
