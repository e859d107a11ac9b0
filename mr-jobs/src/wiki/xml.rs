//! Reads the XML dump's articles, and resolves their links through its redirects.
//!
//! Text in a dump has `<` escaped, so every tag is found by a plain search.

use std::borrow::Cow;

use memchr::memmem;
use mr_runtime::{Bytes, Chain, Counter, Error, Input, List, Result, Sort, Sorted, Store};

use super::site::{Site, fold_spaces};
use super::{PAGES_READ, Pages, Targets, wikitext};

const IN_MAIN: Counter = Counter::new("Wiki", "Pages in namespace 0");
const REDIRECTS: Counter = Counter::new("Wiki", "Redirects");

/// By name: the article that it leads to, or nothing if it leads out of the articles.
type Redirects = Sorted<Bytes, Bytes>;

pub(super) fn read_pages(chain: &Chain, input: &Input) -> Result<Pages> {
    let (pages, redirects) = parse(chain, input, &Site::of(&input.head()?))?;
    super::rewrite_targets(chain.job("resolve redirects"), &pages, &redirects, |target, redirected, keep| {
        match redirected.unwrap_or(target) {
            b"" => {}
            target => keep(target),
        }
    })
}

fn parse(chain: &Chain, input: &Input, site: &Site) -> Result<(Pages, Redirects)> {
    let (mut name, mut link, mut plain, mut targets) =
        (String::new(), String::new(), String::new(), Targets::default());
    let both = (Store::<Bytes, List<Bytes>>::new(), Sort::<Bytes, Bytes>::new());
    chain.job("parse pages").map_only(
        &input.records_ending_with("</page>"),
        both,
        move |record, (pages, redirects)| {
            let Some(page) = Page::parse(record)? else { return Ok(()) };
            pages.task().count(PAGES_READ, 1);
            fold_spaces(&page.title, &mut name);
            if page.namespace.map_or_else(|| site.is_foreign(&name), |number| number.trim() != "0") {
                return Ok(());
            }
            pages.task().count(IN_MAIN, 1);
            if let Some(target) = page.redirect() {
                pages.task().count(REDIRECTS, 1);
                redirects
                    .emit(name.as_bytes(), site.article(&target, &mut link).unwrap_or_default().as_bytes());
                return Ok(());
            }
            wikitext::for_each_link(&unescape(page.text), &mut plain, |target| {
                site.article(target, &mut link)
                    .inspect(|target| targets.push(name.as_bytes(), target.as_bytes(), pages));
            });
            targets.flush(name.as_bytes(), pages);
            Ok(())
        },
    )
}

struct Page<'a> {
    title: Cow<'a, str>,
    namespace: Option<&'a str>,
    /// What stands before the first revision.
    head: &'a str,
    /// Of the last revision, still escaped.
    text: &'a str,
}

impl<'a> Page<'a> {
    /// The text after a dump's last page is no page, and no fault either.
    fn parse(record: &'a str) -> Result<Option<Self>> {
        let Some(start) = memmem::find(record.as_bytes(), b"<page>") else {
            let is_frame = record.starts_with('<') && !record.ends_with("</page>");
            return if is_frame { Ok(None) } else { Err(Error::bad_record("expected a <page>")) };
        };
        let page = &record[start + 1..];
        if !page.ends_with("</page>") || memmem::find(page.as_bytes(), b"<page>").is_some() {
            return Err(Error::bad_record("a <page> is cut short"));
        }
        let head = page.split("<revision").next().unwrap_or_default();
        let title = element(head, "<title", "</title>").filter(|title| !title.trim().is_empty());
        let title = unescape(title.ok_or_else(|| Error::bad_record("a <page> has no title"))?);
        let text =
            memmem::rfind(page.as_bytes(), b"<text").and_then(|at| element(&page[at..], "<text", "</text>"));
        Ok(Some(Self {
            title,
            namespace: element(head, "<ns", "</ns>"),
            head,
            text: text.unwrap_or_default(),
        }))
    }

    /// Old dumps do not name the target, or mark nothing at all, and then the text does.
    fn redirect(&self) -> Option<Cow<'a, str>> {
        let marked =
            self.head.split_once("<redirect").map(|(_, rest)| rest.split('>').next().unwrap_or_default());
        let named = marked.and_then(|tag| tag.split('"').nth(1));
        let says_so =
            self.text.trim_start().get(..9).is_some_and(|start| start.eq_ignore_ascii_case("#redirect"));
        let written = || self.text.split_once("[[")?.1.split([']', '|']).next();
        named.or_else(|| written().filter(|_| says_so || marked.is_some())).map(unescape)
    }
}

/// The content of the first element that begins with `open`.
pub(super) fn element<'a>(xml: &'a str, open: &str, close: &str) -> Option<&'a str> {
    let content = xml.split_once(open)?.1.split_once('>')?.1;
    Some(&content[..memmem::find(content.as_bytes(), close.as_bytes())?])
}

fn unescape(text: &str) -> Cow<'_, str> {
    html_escape::decode_html_entities(text)
}
