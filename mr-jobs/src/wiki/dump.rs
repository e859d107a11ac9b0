//! The formats of a dump, and how to tell them apart.

use mr_runtime::{Chain, Input, Result};

use super::pages::Pages;
use super::{html, xml};

/// The format of a Wikipedia dump.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Dump {
    /// The static dump of 2006 has a page on each line, as `name:<html…>`.
    Html,
    /// Today's `pages-articles` dump is MediaWiki's XML export.
    Xml,
}

impl Dump {
    /// Returns the format of the input that begins with `head`, if that input is a dump.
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
