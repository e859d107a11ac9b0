//! A wiki's rules for names: its namespaces, its letter case, and the prefixes of other wikis.

use std::collections::{BTreeSet, HashSet};
use std::hash::{Hash, Hasher};

use super::aliases;
use super::title_case::{WITH_DOTTED_I, capitalise};
use super::xml_elements::for_each_element;

/// Every MediaWiki knows these namespaces, whatever its language; the last few are Wikimedia's short forms.
const NAMESPACES: &str = "media special talk user user_talk project project_talk file file_talk image image_talk \
    mediawiki mediawiki_talk template template_talk help help_talk category category_talk wikipedia_talk wp wt";
/// These prefixes name the sister projects, and the commonest other sites of Wikimedia's interwiki map.
const OTHER_WIKIS: &str = "w wikipedia wikt wiktionary n wikinews b wikibooks q wikiquote s wikisource oldwikisource \
    species wikispecies v wikiversity voy wikivoyage c commons m meta metawiki metawikimedia d wikidata f wikifunctions \
    mw mediawikiwiki wmf foundation wikimedia incubator outreach strategy nost phab phabricator bugzilla mediazilla \
    toollabs toolforge tools wikitech doi hdl arxiv issn rfc google imdbtitle imdbname wikia fandom iarchive gutenberg \
    meatball oeis simple";

#[derive(Debug)]
pub(super) struct Site {
    prefixes: HashSet<String>,
    capitalises: bool,
    has_dotted_i: bool,
    /// Whether the wiki's language may have names for the file namespace that are not known here.
    may_have_aliases: bool,
}

impl Hash for Site {
    fn hash<H: Hasher>(&self, state: &mut H) {
        let Self { prefixes, capitalises, has_dotted_i, may_have_aliases } = self;
        (BTreeSet::from_iter(prefixes), capitalises, has_dotted_i, may_have_aliases).hash(state);
    }
}

impl Site {
    /// Reads the rules from the `xml:lang` and the `<siteinfo>` at the start of a dump.
    pub(super) fn of(head: &str) -> Self {
        let language = language_of(head).unwrap_or("en");
        let known = NAMESPACES.split(' ').chain(OTHER_WIKIS.split(' ')).chain(aliases::of_language(language));
        let mut site = Self {
            prefixes: known.map(String::from).collect(),
            capitalises: true,
            has_dotted_i: WITH_DOTTED_I.contains(&language),
            may_have_aliases: language != "en",
        };
        let info = head.find("<siteinfo").and_then(|start| head[start..].split_once("</siteinfo>"));
        // Broken markup in the header only ends the list of rules.
        let _ = for_each_element(info.unwrap_or_default().0, |tag, content| {
            match (tag.name().as_ref(), content) {
                ("namespace", Some(name)) => {
                    let number = tag.try_get_attribute("key").ok().flatten();
                    let english = number.and_then(|number| aliases::of_namespace(&number.value));
                    site.prefixes.extend(english.map(String::from));
                    site.prefixes.insert(name.to_lowercase().replace(' ', "_"));
                }
                ("case", Some(case)) => site.capitalises = case != "case-sensitive",
                _ => {}
            }
        });
        site
    }

    /// Tells whether a title from [`fold_spaces`] begins with a namespace or an interwiki prefix.
    pub(super) fn is_foreign(&self, name: &str) -> bool {
        name.split_once(':')
            .is_some_and(|(prefix, _)| self.prefixes.contains(&prefix.trim_end_matches('_').to_lowercase()))
    }

    /// Tells whether a name from [`Self::article`] is more likely a file under an unknown alias of its namespace.
    pub(super) fn is_likely_a_file(&self, name: &str) -> bool {
        self.may_have_aliases && aliases::looks_like_a_file(name)
    }

    /// Writes to `name` the article that `target` names. A link out of the articles, or within its page, names none.
    pub(super) fn article<'a>(&self, target: &str, name: &'a mut String) -> Option<&'a str> {
        let target = html_escape::decode_html_entities(target);
        let target =
            percent_encoding::percent_decode_str(&target).decode_utf8().unwrap_or(target.as_ref().into());
        let title = target.split('#').next()?.trim_start();
        fold_spaces(title.strip_prefix(':').unwrap_or(title), name);
        let is_language =
            name.split_once(':').is_some_and(|(prefix, _)| is_language_code(prefix.trim_end_matches('_')));
        if is_language || self.is_foreign(name) || name.contains(['<', '>', '[', ']', '{', '}', '|']) {
            return None;
        }
        if self.capitalises {
            capitalise(name, self.has_dotted_i);
        }
        (!name.is_empty()).then_some(name)
    }
}

/// Returns the language in the dump's first tag, without its region or script.
fn language_of(head: &str) -> Option<&str> {
    let tag = head.split_once("<mediawiki")?.1.split('>').next()?;
    tag.split_once("xml:lang")?.1.split(['"', '\'']).nth(1)?.split('-').next()
}

/// Writes `title` to `name` with one `_` for each run of spaces, and none at the ends.
pub(super) fn fold_spaces(title: &str, name: &mut String) {
    name.clear();
    for word in title.split(|c: char| c == '_' || c.is_whitespace()).filter(|word| !word.is_empty()) {
        name.extend((!name.is_empty()).then_some('_'));
        name.extend(word.split(['\u{200e}', '\u{200f}']));
    }
}

/// A language code looks like `de`, `ceb` or `zh-min-nan`. The prefix of a title such as `CSI: Miami` has capitals.
fn is_language_code(prefix: &str) -> bool {
    (2..=3).contains(&prefix.split('-').next().map_or(0, str::len))
        && prefix.bytes().all(|byte| byte.is_ascii_lowercase() || byte == b'-')
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn targets_become_names() {
        let site = Site::of(
            "<siteinfo><namespace key=\"0\" /><namespace key=\"9\">Mill talk</namespace></siteinfo>",
        );
        let article = |target| site.article(target, &mut String::new()).map(String::from);
        let kept = [" water  mill#Use", ":école", "CSI: Miami", "AT&amp;T", "a%20b", "ß"]
            .map(|target| article(target).unwrap());
        assert_eq!(kept, ["Water_mill", "École", "CSI:_Miami", "AT&T", "A_b", "ß"]);
        for target in [
            "#Part",
            "",
            "image:x.png",
            ":Category:X",
            "mill Talk :x",
            "de:Mühle",
            "zh-min-nan:X",
            "Wikt:mill",
        ] {
            assert_eq!(article(target), None, "{target}");
        }
        let exact = Site::of("<siteinfo><case>case-sensitive</case></siteinfo>");
        assert_eq!(exact.article("mill", &mut String::new()), Some("mill"));
    }
}
