//! Batches of columns, against the rows that they hold.

use std::collections::{BTreeMap, HashMap};

use mr_runtime::{
    Bytes, Column, Counter, Emitter, KeyIndex, Numbers, Strings, Sum, TableColumn, word_batches,
};
use proptest::prelude::*;

use crate::support::{Sandbox, keys, seeded, tuning};

const COLUMNS: [Column; 2] = [Column::text(&["name"]), Column::text(&["value"])];

fn csv(rows: &[(String, String)], quotes_all: bool) -> String {
    let cell = |text: &String| match quotes_all || text.contains([',', '"']) {
        true => format!("\"{}\"", text.replace('"', "\"\"")),
        false => text.clone(),
    };
    let line = |(name, value): &(String, String)| format!("{},x,{}\r\n", cell(name), cell(value));
    String::from("name,other,value\r\n") + &rows.iter().map(line).collect::<String>()
}

/// The digits and places of a number that prints as `text`.
fn fixed_point(text: &str) -> Option<(i64, u8)> {
    let places = text.split_once('.').map_or(0, |(_, fraction)| fraction.len());
    let digits = text.replacen('.', "", 1).parse::<i64>().ok()?;
    let padded = format!("{:01$}", digits.unsigned_abs(), places + 1);
    let (whole, fraction) = padded.split_at(padded.len() - places);
    let printed =
        [if digits < 0 { "-" } else { "" }, whole, if places > 0 { "." } else { "" }, fraction].concat();
    (printed == text && text.trim_start_matches('-').len() <= 18).then_some((digits, places as u8))
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn a_batch_holds_the_cells_of_its_rows(
        rows in prop::collection::vec(("(n{60})?[a-cé,\"]{1,4}", "[0-9a]{0,3}"), 0..900),
        quotes_all: bool,
        tuning in tuning(),
    ) {
        let sandbox = Sandbox::new();
        let batches = sandbox.input("in", csv(&rows, quotes_all)).table(COLUMNS).batches();
        let (_, text) = sandbox.run(tuning.config(), |chain, output| {
            let kept = chain.job("zip").map(&batches, |batch, out: &mut Emitter<Bytes, Bytes>| {
                let full = batch.filter(|row| Ok(!batch.columns()[1].cell(row).as_str().is_empty()))?;
                out.emit_all(&full.columns()[1].texts(), || TableColumn::zip(full.columns(), b'|'));
                Ok(())
            });
            kept.reduce(output.columns(["row"]), |_, rows, out| {
                while let Some(row) = rows.next_value() {
                    out.row((row,))?;
                }
                Ok(())
            })
        }).unwrap();
        let mut full = Vec::from_iter(rows.iter().filter(|(_, value)| !value.is_empty()));
        full.sort_by_key(|(_, value)| value);
        prop_assert_eq!(text, full.iter().map(|(name, value)| format!("{name}|{value}\n")).collect::<String>());
    }

    #[test]
    fn a_fixed_point_number_is_one_that_prints_as_its_text(
        texts in prop::collection::vec("-?[0-2.]{0,5}|[-+.e019]{0,4}|-?9{16,20}", 1..200),
        tuning in tuning(),
    ) {
        let sandbox = Sandbox::new();
        let rows = Vec::from_iter(texts.iter().map(|text| ("n".to_owned(), text.clone())));
        let table = sandbox.input("in", csv(&rows, false)).table(COLUMNS);
        let (_, text) = sandbox.run(tuning.config(), |chain, output| {
            chain.job("read").map_only(&table, output.columns(["number"]), |fields, out| out.row((&*format!("{:?}", fields.fixed_point(1)),)))
        }).unwrap();
        prop_assert_eq!(text, texts.iter().map(|text| format!("{:?}\n", fixed_point(text))).collect::<String>());
    }

    #[test]
    fn the_short_numbers_of_a_column_have_their_values(texts in prop::collection::vec("-?[0-9]{1,5}(\\.[0-9]{1,3})?|[a-z]{0,2}", 0..200)) {
        let (mut text, mut bounds, mut numbers) = (String::new(), Vec::new(), Numbers::default());
        for cell in &texts {
            bounds.push([text.len(), text.len() + cell.len()].map(|at| at as u32));
            text += cell;
        }
        TableColumn::from_text(&text, &bounds).numbers(&mut numbers);
        for (row, cell) in texts.iter().enumerate() {
            let found = numbers.digits()[row] as f64 / 10f64.powi(numbers.places().into());
            let is_other = numbers.others().contains(&(row as u32));
            prop_assert!(is_other || Ok(found) == cell.parse(), "{cell} is {found}");
            prop_assert!(!is_other || fixed_point(cell).is_none(), "{cell} is short");
        }
    }

    #[test]
    fn words_in_batches_are_counted_as_one_by_one(keys in keys(4000), combines: bool, tuning in tuning()) {
        let ends = [" ", "\n", "  ", "\r\n", "\t", "\r"].iter().cycle();
        let text: String = keys.iter().zip(ends).map(|(key, end)| format!("k{key}{end}")).collect();
        let (sandbox, mut counts) = (Sandbox::new(), BTreeMap::new());
        keys.iter().for_each(|key| *counts.entry(format!("k{key}")).or_insert(0) += 3);
        let blocks = sandbox.input("in", &text).lines().blocks();
        let (counters, rows) = sandbox.run(tuning.config(), |chain, output| {
            let threes = chain.job("count").map(&blocks, |lines, out: &mut Emitter<Bytes, u64>| {
                word_batches(lines.as_bytes(), |words| out.emit_each(words, 3));
                Ok(())
            });
            let threes = if combines { threes.combine(Sum) } else { threes };
            threes.reduce(output.columns(["word", "count"]), |word, counts, out| out.row((word, counts.sum::<u64>())))
        }).unwrap();
        prop_assert_eq!(rows, counts.iter().map(|(word, count)| format!("{word}\t{count}\n")).collect::<String>());
        let lines = text.replace("\r\n", "\n").replace('\r', "\n").lines().count();
        prop_assert_eq!(counters.get(Counter::MAP_INPUT_RECORDS), lines as i64);
        prop_assert_eq!(counters.get(Counter::MAP_OUTPUT_RECORDS), keys.len() as i64);
    }

    #[test]
    fn an_index_gives_equal_keys_one_number(keys in keys(3000), size in 1..700usize) {
        let (mut index, mut numbers, mut seen) = (KeyIndex::default(), Vec::new(), HashMap::new());
        for chunk in keys.chunks(size) {
            let mut batch = Strings::default();
            chunk.iter().for_each(|key| batch.push(key.as_bytes()));
            index.number(&batch, &mut numbers);
            for (key, &number) in chunk.iter().zip(&numbers) {
                prop_assert_eq!(*seen.entry(key).or_insert(number), number);
                prop_assert_eq!(index.keys().get(number as usize), key.as_bytes());
            }
        }
        prop_assert_eq!(index.keys().len(), seen.len());
    }
}
