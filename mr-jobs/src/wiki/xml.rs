//! Reads the XML dump's articles, and resolves their links through its redirects.

use memchr::memmem;
use mr_runtime::{
    Bytes, Chain, Counter, Counters, Error, ErrorKind, Input, List, Result, Sort, Sorted, Store, Task,
};

use super::pages::{PAGES_READ, Pages, Targets, rewrite_targets};
use super::site::{Site, fold_spaces};
use super::wikitext;
use super::xml_elements::unescape;
use super::xml_page::Page;

const IN_MAIN: Counter = Counter::new("Wiki", "Pages in namespace 0");
const REDIRECTS: Counter = Counter::new("Wiki", "Redirects");
const WITH_TEXT: Counter = Counter::new("Wiki", "Articles with text");
const STUBS: Counter = Counter::new("Wiki", "Articles whose text is left out");
const LIKELY_FILES: Counter = Counter::new("Wiki", "Links taken for files");
const DUMPS_BEGUN: Counter = Counter::new("Wiki", "Dumps begun");
const DUMPS_ENDED: Counter = Counter::new("Wiki", "Dumps ended");

/// This dataset maps a redirect's name to its target, which is empty if it is not an article.
type Redirects = Sorted<Bytes, Bytes>;

pub(super) fn read_pages(chain: &Chain, input: &Input) -> Result<Pages> {
    let (pages, redirects) = parse(chain, input, &chain.decide(|| Ok(Site::of(&input.head()?)))?)?;
    report_gaps(chain, pages.counters())?;
    rewrite_targets(chain.job("resolve redirects"), &pages, &redirects, |target, redirected, keep| {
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
            let Some(page) = Page::parse(last_page(record, pages.task())?)? else { return Ok(()) };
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
            if page.is_stub {
                pages.task().count(STUBS, 1);
            } else if !page.text.is_empty() {
                pages.task().count(WITH_TEXT, 1);
            }
            wikitext::for_each_link(&unescape(page.text), &mut plain, |target| {
                match site.article(target, &mut link) {
                    Some(target) if site.is_likely_a_file(target) => pages.task().count(LIKELY_FILES, 1),
                    Some(target) => targets.push(name.as_bytes(), target.as_bytes(), pages),
                    None => {}
                }
            });
            targets.flush(name.as_bytes(), pages);
            Ok(())
        },
    )
}

/// Returns a record from its last `<page>` on. Any earlier page has lost its end, and is rejected on its own.
/// The tags that begin and end a dump are counted on the way.
fn last_page<'a>(record: &'a str, task: &Task) -> Result<&'a str> {
    let mut last = None;
    for start in memmem::find_iter(record.as_bytes(), b"<page>") {
        if let Some(earlier) = last.replace(start) {
            task.reject(record[earlier..start].trim_ascii_end().as_bytes(), "a <page> is cut short")?;
        }
    }
    let is_whole = record.ends_with("</page>");
    let outside = &record[..last.filter(|_| is_whole).unwrap_or(record.len())];
    for (tag, counter) in [("<mediawiki", DUMPS_BEGUN), ("</mediawiki", DUMPS_ENDED)] {
        outside.matches(tag).for_each(|_| task.count(counter, 1));
    }
    Ok(&record[last.unwrap_or(0)..])
}

/// Says what the dump lacks, and refuses one that can have no links.
fn report_gaps(chain: &Chain, counters: &Counters) -> Result<()> {
    let [with_text, stubs, files] = [WITH_TEXT, STUBS, LIKELY_FILES].map(|counter| counters.get(counter));
    if stubs > 0 && with_text == 0 {
        let cause =
            "this is a stub dump, whose pages have no text and so no links: use a pages-articles dump";
        return Err(Error::new(ErrorKind::BadInput, cause));
    } else if stubs > 0 {
        chain
            .warn(format_args!("articles whose text is left out, as in a stub dump, have no links: {stubs}"));
    } else if with_text == 0 && counters.get(Counter::MAP_INPUT_RECORDS) > 0 {
        chain.warn("the dump has no article with any text, so there are no links: use a pages-articles dump");
    }
    if counters.get(DUMPS_BEGUN) > counters.get(DUMPS_ENDED) {
        chain.warn("a dump does not end with </mediawiki>, so it is cut short and pages may be missing");
    }
    if files > 0 {
        chain.warn(format_args!(
            "links such as PREFIX:name.jpg are dropped, since the prefix looks like an alias of the file namespace: {files}"
        ));
    }
    Ok(())
}
