//! Quotes in the user's lists and conditions, which let a name or a value hold any character.

/// The place of the first of `marks` that is outside quotes and parentheses. A quote opens only at the start of a word.
pub(crate) fn find_unquoted(text: &str, marks: &[char]) -> Option<usize> {
    let (mut quote, mut depth, mut begins_word) = (None, 0, true);
    for (at, character) in text.char_indices() {
        match quote {
            Some(open) if character == open => quote = None,
            Some(_) => {}
            None if depth == 0 && marks.contains(&character) => return Some(at),
            None if begins_word && is_quote(character) && text[at + 1..].contains(character) => {
                quote = Some(character)
            }
            None => {
                depth += usize::from(character == '(' && text[at..].contains(')'));
                depth -= usize::from(character == ')' && depth > 0);
                begins_word = matches!(character, ' ' | '=' | ',' | '(' | '|' | '<' | '>' | '[');
            }
        }
    }
    None
}

/// The items of a list with commas between them.
pub(crate) fn items(list: &str) -> impl Iterator<Item = &str> {
    let mut rest = Some(list);
    std::iter::from_fn(move || {
        let text = rest?;
        let end = find_unquoted(text, &[',']);
        rest = end.map(|end| &text[end + 1..]);
        Some(&text[..end.unwrap_or(text.len())])
    })
}

/// The text between the quotes, if `word` has them.
pub(crate) fn quoted(word: &str) -> Option<&str> {
    let quote = word.chars().next().filter(|&first| is_quote(first))?;
    word[1..].strip_suffix(quote).filter(|inside| !inside.contains(quote))
}

/// A name without the spaces or quotes around it.
pub(crate) fn name(word: &str) -> String {
    quoted(word.trim()).unwrap_or(word.trim()).to_owned()
}

fn is_quote(character: char) -> bool {
    matches!(character, '"' | '\'' | '`')
}
