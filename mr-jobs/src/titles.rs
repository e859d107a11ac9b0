//! The table of titles, which ratings and LSH share.

use mr_runtime::{
    Bytes, Chain, Column, Emitter, Error, ErrorKind, Fields, Input, List, ListBuf, ListRef, Result, Sorted,
    Values, excerpt,
};

const COLUMNS: [Column; 3] = [
    Column::number(&["id", "movieid", "titleid", "itemid"]),
    Column::text(&["name", "title", "movie"]),
    Column::list(&["keywords", "genres", "tags", "keyword", "genre"]),
];

/// What MovieLens writes for a title without genres.
const NO_GENRES: &str = "(no genres listed)";
/// The genres of MovieLens 100K, whose rows end in a flag for each, after two dates and an address.
const FLAGGED_GENRES: [&str; 19] = [
    "unknown",
    "Action",
    "Adventure",
    "Animation",
    "Children's",
    "Comedy",
    "Crime",
    "Documentary",
    "Drama",
    "Fantasy",
    "Film-Noir",
    "Horror",
    "Musical",
    "Mystery",
    "Romance",
    "Sci-Fi",
    "Thriller",
    "War",
    "Western",
];

/// The least number of keywords that are sorted in one batch.
const LEAST_BATCH: usize = 4096;

/// A title's name, and its keywords, sorted and without repeats.
pub(crate) type Title = (Bytes, List<Bytes>);
pub(crate) type Keywords<'a> = ListRef<'a, Bytes>;
/// The titles by id.
pub(crate) type Titles = Sorted<i64, Title>;

/// Reads and sorts the titles. Ids may still repeat, so the first job that merges them checks with
/// [`only_title`].
pub(crate) fn read(chain: &Chain, input: &Input) -> Result<Titles> {
    let (table, mut set) = (input.table(COLUMNS), ListBuf::new());
    let titles = chain.job("read titles").map(&table, move |row, out: &mut Emitter<i64, Title>| {
        out.emit(row.integer(0)?, (row.text(1).as_bytes(), keyword_set(keywords_of(&row), &mut set)));
        Ok(())
    });
    titles.sort()
}

/// A title's keywords, less what only stands for none.
fn keywords_of<'a>(row: &Fields<'a>) -> impl Iterator<Item = &'a str> {
    let items = row.list(2).take(FLAGGED_GENRES.len() + 4).count();
    let before_flags = items
        .checked_sub(FLAGGED_GENRES.len())
        .filter(|&before| before <= 3 && row.list(2).skip(before).all(|flag| matches!(flag, "0" | "1")));
    let flags = row.list(2).skip(before_flags.unwrap_or(0)).take(before_flags.map_or(0, |_| usize::MAX));
    let genres = flags.zip(FLAGGED_GENRES).skip(1).filter(|(flag, _)| *flag == "1").map(|(_, genre)| genre);
    let listed = row.list(2).take(before_flags.map_or(usize::MAX, |_| 0));
    listed.filter(|&keyword| keyword != NO_GENRES).chain(genres.map(|genre| -> &'a str { genre }))
}

/// Sorts the keywords into `set`, each once.
///
/// A keyword of two bytes takes sixteen while it is sorted, so a long list is taken in batches. A batch
/// takes half as much memory as the set so far, which keeps the cost of the merges linear.
pub(crate) fn keyword_set<'a, 'b>(
    keywords: impl Iterator<Item = &'b str>,
    set: &'a mut ListBuf<Bytes>,
) -> Keywords<'a> {
    let mut keywords = keywords.map(str::as_bytes).peekable();
    set.clear();
    while keywords.peek().is_some() {
        let most = LEAST_BATCH.max(set.bytes() / 2 / size_of::<&[u8]>());
        let mut batch: Vec<&[u8]> = keywords.by_ref().take(most).collect();
        batch.sort_unstable();
        batch.dedup();
        add_sorted(&batch, set);
    }
    set.items()
}

fn add_sorted(batch: &[&[u8]], set: &mut ListBuf<Bytes>) {
    let before = if set.is_empty() { ListBuf::new() } else { std::mem::take(set) };
    let mut known = before.items().peekable();
    for &keyword in batch {
        while let Some(earlier) = known.next_if(|&other| other < keyword) {
            set.push(earlier);
        }
        known.next_if_eq(&keyword);
        set.push(keyword);
    }
    known.for_each(|later| set.push(later));
}

/// Calls `visit` if the id has a title, and fails if it has two.
pub(crate) fn only_title<T>(
    id: i64,
    titles: &mut Values<'_, Title>,
    visit: impl FnOnce(&[u8], Keywords<'_>) -> T,
) -> Result<Option<T>> {
    let visited = titles.next_value().map(|(name, keywords)| visit(name, keywords));
    let Some((name, _)) = titles.next_value() else { return Ok(visited) };
    let name = String::from_utf8_lossy(name);
    Err(Error::new(
        ErrorKind::BadInput,
        format_args!("the title id {id} is repeated, the second time for {}", excerpt(&name)),
    ))
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn a_set_of_many_batches_is_sorted_and_has_each_keyword_once() {
        let mut set = ListBuf::new();
        for count in [20 * LEAST_BATCH, 0, 1, LEAST_BATCH, LEAST_BATCH + 1] {
            let keywords: Vec<String> = (0..count).map(|n| (n * 7919 % 50_021).to_string()).collect();
            let expected: BTreeSet<&[u8]> = keywords.iter().map(String::as_bytes).collect();
            assert!(keyword_set(keywords.iter().map(String::as_str), &mut set).eq(expected), "{count}");
        }
    }
}
