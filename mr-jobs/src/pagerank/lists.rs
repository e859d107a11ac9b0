//! Stores the links of a graph without weights as a list of targets for each source.

use mr_runtime::{Bytes, Chain, Emitter, Fields, List, Mapper, Result, Sort, Store, Table};

use super::numbers::{self, GatherNumbers, Numbered};
use crate::graphs::{GraphRows, Item, RowReader, parse_number};
use crate::wiki::{LinkRules, Pages, Targets};

/// The links as they were read: between names, between numbers, or some of each.
pub(super) struct ParsedLinks {
    pub(super) pages: Vec<Pages>,
    pub(super) numbered: Option<Numbered>,
}

impl ParsedLinks {
    pub(super) fn named(pages: Pages) -> Self {
        Self { pages: vec![pages], numbered: None }
    }
}

pub(super) fn read(chain: &Chain, rows: &GraphRows, rules: LinkRules) -> Result<ParsedLinks> {
    // Only a dictionary can tell that a target is no page.
    let takes_numbers = rows.may_have_numbers && !rules.drop_dead_links;
    let stores = (Store::new(), (Sort::new(), Store::new()));
    let (pages, (lists, extremes)) = chain.job("read links").map_only_with(&rows.table, stores, |task| {
        Ok(GatherLinks {
            reader: rows.reader(task),
            takes_numbers,
            names: GatherNames::default(),
            numbers: GatherNumbers::new(rules.drop_self_links),
        })
    })?;
    if !takes_numbers {
        return Ok(ParsedLinks::named(pages));
    }
    let pages = Vec::from_iter(Some(pages).filter(|pages| pages.records() > 0));
    Ok(ParsedLinks { pages, numbered: Some(Numbered::new(lists, &extremes)?) })
}

/// Gathers the targets of consecutive rows with the same source, since most edge lists are grouped by
/// source.
#[derive(Default)]
struct GatherNames {
    page: Vec<u8>,
    targets: Targets,
}

type Out = Emitter<Bytes, List<Bytes>>;

impl GatherNames {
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

/// Stores each link as two numbers if it can, and otherwise as two names.
struct GatherLinks {
    reader: RowReader,
    takes_numbers: bool,
    names: GatherNames,
    numbers: GatherNumbers,
}

impl GatherLinks {
    #[inline(never)]
    fn map_any_row(&mut self, row: Fields<'_>, (pages, lists): &mut (Out, numbers::Out)) -> Result<()> {
        let Self { reader, takes_numbers, names, numbers } = self;
        let mut is_numbered = false;
        reader.read(row, |item| match item {
            Item::Source(name) => {
                let number = parse_number(name.as_bytes()).filter(|_| *takes_numbers);
                is_numbered = number.is_some();
                match number {
                    Some(number) => numbers.begin(number, lists),
                    None => names.begin(name.as_bytes(), pages),
                }
            }
            Item::Link { source, target, .. } if !is_numbered => {
                names.targets.push(source.as_bytes(), target.as_bytes(), pages);
            }
            Item::Link { source, target, .. } => match parse_number(target.as_bytes()) {
                Some(number) => numbers.push(number, lists),
                None => {
                    names.begin(source.as_bytes(), pages);
                    names.targets.push(source.as_bytes(), target.as_bytes(), pages);
                }
            },
        })
    }
}

impl Mapper<Table, (Out, numbers::Out)> for GatherLinks {
    #[inline(always)]
    fn map(&mut self, row: Fields<'_>, out: &mut (Out, numbers::Out)) -> Result<()> {
        let link = |source, target| {
            self.numbers.begin(source, &mut out.1);
            self.numbers.push(target, &mut out.1);
        };
        if self.takes_numbers && self.reader.read_numbers(row, link) {
            return Ok(());
        }
        self.map_any_row(row, out)
    }

    fn finish(&mut self, (pages, lists): &mut (Out, numbers::Out)) -> Result<()> {
        self.numbers.finish(lists);
        self.names.flush(pages);
        Ok(())
    }
}
