//! Notices amounts such as `$9.50` and dates such as `9/1/2026`, which people take for values, but which are text.

use std::ops::RangeInclusive;
use std::sync::atomic::{AtomicBool, Ordering};

use mr_runtime::{Task, excerpt};

const SIGNS: &str = "$€£¥₹₽₩₺₪₫฿¢%‰";
const CURRENCIES: [&str; 12] =
    ["USD", "EUR", "GBP", "JPY", "CNY", "CHF", "CAD", "AUD", "INR", "kr", "zł", "Kč"];
const MEASURES: &str = "mg g kg lb mm cm m km ns µs ms s min h k K M kB KB MB GB TB KiB MiB GiB °C °F";
const FOR_DATES: &str = "strptime(COLUMN, '%m/%d/%Y') or the like reads such dates";

/// Warns of the first amount or date in a column.
#[derive(Default)]
pub(crate) struct Amounts {
    has_warned: AtomicBool,
}

impl Amounts {
    /// Looks at a cell that is no number.
    #[inline]
    pub(crate) fn notice(&self, text: &str, column: &str, task: &Task) {
        if !self.has_warned.load(Ordering::Relaxed)
            && (is_amount(text) || is_local_date(text))
            && !self.has_warned.swap(true, Ordering::Relaxed)
        {
            let (kind, advice) = match is_local_date(text) {
                true => ("times", FOR_DATES),
                false => ("numbers", "remove any units and marks of thousands"),
            };
            let [text, column] = [text, column].map(excerpt);
            task.warn(format_args!(
                "cells like {text} in {column} are no {kind}, and are sorted as text: {advice}"
            ));
        }
    }
}

/// What to append to the message for a cell that is not the value that its use asks for.
pub(crate) fn advice_for(text: &str) -> String {
    match text {
        _ if is_amount(text) => "; regexp_replace(COLUMN, '[$,]', '', 'g') removes such marks".into(),
        _ if is_local_date(text) => format!("; {FOR_DATES}"),
        _ => String::new(),
    }
}

/// Whether text begins with a day and a month, in either order, and then a year.
fn is_local_date(text: &str) -> bool {
    let has_digits = |part: Option<&str>, len: RangeInclusive<usize>| {
        part.is_some_and(|part| len.contains(&part.len()) && part.bytes().all(|byte| byte.is_ascii_digit()))
    };
    // Most text is ruled out by its first bytes.
    let (&[b'0'..=b'9', mark @ (b'/' | b'.'), ..] | &[b'0'..=b'3', _, mark @ (b'/' | b'.'), ..]) =
        text.as_bytes()
    else {
        return false;
    };
    let mut parts = text.split(' ').next().unwrap_or(text).splitn(3, char::from(mark));
    [1..=2, 1..=2, 4..=4].into_iter().all(|len| has_digits(parts.next(), len))
}

/// Whether text that is no number would be one without its currency, its unit or its marks of thousands.
pub(crate) fn is_amount(text: &str) -> bool {
    // Most text begins with a small letter or is long, and needs no closer look.
    if text.len() > 32 || text.starts_with(|first: char| first.is_ascii_lowercase() && first != 'k') {
        return false;
    }
    let is_digit = |c: char| c.is_ascii_digit();
    let (Some(start), Some(last)) = (text.find(is_digit), text.rfind(is_digit)) else { return false };
    let is_mark = |c: char| ".,' \u{a0}\u{202f}".contains(c);
    let (digits, units) = (&text[start..=last], [&text[..start], &text[last + 1..]]);
    let is_figure = || digits.chars().all(|c| is_digit(c) || is_mark(c));
    let is_unit = |unit: &str| {
        CURRENCIES.contains(&unit) || (unit.ends_with(|c| SIGNS.contains(c)) && unit.chars().count() <= 3)
    };
    match units.map(|unit| unit.trim_matches(|c: char| c.is_whitespace() || "+-()".contains(c))) {
        [unit, ""] | ["", unit] if is_unit(unit) => is_figure(),
        ["", unit] if !unit.is_empty() => is_figure() && MEASURES.split(' ').any(|measure| measure == unit),
        ["", ""] => {
            let Some(mark) = digits.chars().find(|&c| !is_digit(c)).filter(|&c| is_mark(c)) else {
                return false;
            };
            let whole =
                digits.rsplit_once(|c| c != mark && ".,".contains(c)).map_or(digits, |(whole, _)| whole);
            // Four groups between points are rather an address.
            let is_address = mark == '.' && digits.matches('.').count() == 3 && whole == digits;
            let fits = |(at, group): (usize, &str)| {
                group.len() <= 3 && (at == 0 || group.len() == 3) && group.chars().all(is_digit)
            };
            !is_address && whole.split(mark).enumerate().all(fits)
        }
        _ => false,
    }
}

#[cfg(test)]
mod tests {
    use super::{is_amount, is_local_date};

    #[test]
    fn local_dates_are_told_from_other_text() {
        assert!(["9/1/2026", "19.02.2026", "12/5/2025 9:30 PM"].into_iter().all(is_local_date));
        assert!(
            !["", "1/2", "1.2.3", "2026/01/02", "10.0.0.1", "1/2.2026", "1a/2/2026"]
                .into_iter()
                .any(is_local_date)
        );
    }

    #[test]
    fn amounts_are_told_from_other_text() {
        for text in [
            "$9.50",
            "-£1,200",
            "9,50 €",
            "(R$ 3)",
            "12%",
            "9kg",
            "1.5 GB",
            "USD 5",
            "1,000",
            "1,234.5",
            "1.250,50",
            "1 250",
            "1.250.000",
        ] {
            assert!(is_amount(text), "{text}");
        }
        for text in [
            "",
            "$",
            "id007",
            "2020-01-02",
            "12:30",
            "1.2.3",
            "192.168.100.200",
            "A 1",
            "01.02.2020",
            "$a1",
            "12ab",
        ] {
            assert!(!is_amount(text), "{text}");
        }
    }
}
