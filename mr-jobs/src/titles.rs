//! The table of titles, which ratings and LSH share.

use mr_runtime::{
    Bytes, Chain, Column, Emitter, Error, ErrorKind, Input, List, ListBuf, ListRef, Result, Sorted, Values,
};

const COLUMNS: [Column; 3] = [
    Column::number(&["id", "movieid", "titleid", "itemid"]),
    Column::text(&["name", "title", "movie"]),
    Column::list(&["keywords", "genres", "tags", "keyword", "genre"]),
];

/// A name, and its keywords in order, each once.
pub(crate) type Title = (Bytes, List<Bytes>);
pub(crate) type Keywords<'a> = ListRef<'a, Bytes>;
/// By id.
pub(crate) type Titles = Sorted<i64, Title>;

/// Ids may still repeat: whoever merges them first checks that with [`only_title`].
pub(crate) fn read(chain: &Chain, input: &Input) -> Result<Titles> {
    let (table, mut set) = (input.table(COLUMNS), ListBuf::new());
    let titles = chain.job("read titles").map(&table, move |row, out: &mut Emitter<i64, Title>| {
        out.emit(row.integer(0)?, (row.text(1).as_bytes(), keyword_set(row.list(2), &mut set)));
        Ok(())
    });
    titles.sort()
}

pub(crate) fn keyword_set<'a, 'b>(
    keywords: impl Iterator<Item = &'b str>,
    set: &'a mut ListBuf<Bytes>,
) -> Keywords<'a> {
    let mut keywords: Vec<&str> = keywords.collect();
    keywords.sort_unstable();
    keywords.dedup();
    set.clear();
    keywords.iter().for_each(|keyword| set.push(keyword.as_bytes()));
    set.items()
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
        format_args!("the title id {id} is repeated, the second time for {name:.80?}"),
    ))
}
