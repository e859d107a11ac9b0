//! The `wiki-links` workload, which lists each page with its link targets.

use mr_runtime::{
    Bytes, Chain, Emitter, Error, ErrorKind, Input, List, Output, Reducer, Result, Rows, Scratch, Sort,
    Values,
};

use super::dump::Dump;
use super::pages::{Pages, rewrite_targets};

/// These rules choose the links that count. By default a repeated link counts once, and self links and dead links count.
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct LinkRules {
    /// Counts a repeated link each time.
    pub keep_duplicates: bool,
    /// Leaves out links from a page to itself.
    pub drop_self_links: bool,
    /// Leaves out links to pages that do not exist.
    pub drop_dead_links: bool,
}

/// Writes `page target target…`, with pages and targets in byte order.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct WikiLinks {
    /// This is the dump's format. By default it is detected from the first lines.
    pub dump: Option<Dump>,
    /// These rules choose the links that count.
    pub links: LinkRules,
}

impl WikiLinks {
    /// Parses the dump, resolves its redirects, and sorts the links.
    pub fn run(&self, chain: &Chain, input: &Input, output: &Output) -> Result<()> {
        let mut pages =
            chain.decide(|| self.dump.map_or_else(|| detect(input), Ok))?.read_pages(chain, input)?;
        if self.links.drop_dead_links {
            pages = without_dead_links(chain, pages)?;
        }
        let by_page =
            chain.job("sort links").map(&pages, |(page, targets), out: &mut Emitter<Bytes, List<Bytes>>| {
                out.emit(page, targets);
                Ok(())
            });
        by_page.reduce_with(output.columns(["page", "targets"]).eager(), |task| {
            let targets = Scratch::new(task, task.free_memory() / 2);
            let targets = if self.links.keep_duplicates { targets } else { targets.combine(|(), ()| ()) };
            Ok(PrintPage { targets, drop_self_links: self.links.drop_self_links })
        })?;
        Ok(())
    }
}

fn detect(input: &Input) -> Result<Dump> {
    let head = input.head()?;
    let unknown = || {
        Error::new(
            ErrorKind::BadInput,
            "the input does not begin as a dump does: pass --input-format wiki-html or wiki-xml",
        )
    };
    Dump::detect(&head).or(head.is_empty().then_some(Dump::Html)).ok_or_else(unknown)
}

fn without_dead_links(chain: &Chain, pages: Pages) -> Result<Pages> {
    let names = chain.job("page names").map_only(&pages, Sort::<Bytes, ()>::new(), |(page, _), out| {
        out.emit(page, ());
        Ok(())
    })?;
    rewrite_targets(chain.job("drop dead links"), &pages, &names, |target, page, keep| {
        page.map_or((), |()| keep(target))
    })
}

struct PrintPage {
    targets: Scratch<Bytes, ()>,
    drop_self_links: bool,
}

impl Reducer<Bytes, List<Bytes>, Rows> for PrintPage {
    fn reduce(&mut self, page: &[u8], lists: &mut Values<'_, List<Bytes>>, out: &mut Rows) -> Result<()> {
        self.targets.clear();
        while let Some(list) = lists.next_value() {
            list.filter(|&target| !(self.drop_self_links && target == page))
                .for_each(|target| self.targets.push(target, ()));
        }
        out.row_with_list((page,), |list| self.targets.for_each(|target, ()| list.push(target)))
    }
}
