//! The values in a row, and their text in JSON.

use super::delimited::Delimited;
use super::growth::make_room;
use super::number::Number;
use super::value::{Value, shortest};
use crate::base::copy::append;
use crate::edges::cell::{CellKind, TableCell};

/// What a cell can hold: text, bytes, an integer, a float, a [`TableCell`], or an `Option` of one.
/// A float is written as the shortest text that reads back the same.
pub trait Cell {
    /// Writes the cell as JSON.
    #[doc(hidden)]
    fn write_json(self, out: &mut Vec<u8>);

    /// The cell for the formats that look at it before they write it.
    #[doc(hidden)]
    fn value(&self) -> Value<'_>;
}

impl Cell for &[u8] {
    fn write_json(self, out: &mut Vec<u8>) {
        let growth = |&byte: &u8| match byte {
            b'"' | b'\\' | b'\x08' | b'\t' | b'\n' | b'\x0c' | b'\r' => 1,
            ..b' ' => 5,
            _ => 0,
        };
        let replaced = || self.utf8_chunks().filter(|chunk| !chunk.invalid().is_empty()).count();
        if make_room(out, self, || self.iter().map(growth).sum::<usize>() + 2 * replaced()) {
            // Writing a string to a vector cannot fail.
            let _ = serde_json::to_writer(out, &String::from_utf8_lossy(self));
        }
    }

    #[inline(always)]
    fn value(&self) -> Value<'_> {
        Value::Bytes(self)
    }
}

impl Cell for &str {
    #[inline(always)]
    fn write_json(self, out: &mut Vec<u8>) {
        self.as_bytes().write_json(out);
    }

    #[inline(always)]
    fn value(&self) -> Value<'_> {
        Value::Bytes(self.as_bytes())
    }
}

impl Cell for TableCell<'_> {
    #[inline(always)]
    fn write_json(self, out: &mut Vec<u8>) {
        let (kind, text) = self.text();
        match kind {
            CellKind::Null => out.extend(b"null"),
            CellKind::Json => append(out, text.as_bytes()),
            CellKind::Untyped if Number::parse(text.as_bytes()).is_some() => append(out, text.as_bytes()),
            CellKind::Untyped | CellKind::String => text.write_json(out),
        }
    }

    #[inline(always)]
    fn value(&self) -> Value<'_> {
        Value::Table(*self)
    }
}

macro_rules! integer {
    ($value:ident: $($int:ty),*) => {$(
        impl Cell for $int {
            #[inline(always)]
            fn write_json(self, out: &mut Vec<u8>) {
                append(out, itoa::Buffer::new().format(self).as_bytes());
            }

            #[inline(always)]
            fn value(&self) -> Value<'_> {
                Value::$value(*self as _)
            }
        }
    )*};
}
integer!(Unsigned: u8, u32, u64, u128, usize);
integer!(Signed: i32, i64, i128);

impl Cell for f64 {
    #[inline]
    fn write_json(self, out: &mut Vec<u8>) {
        let mut buffer = zmij::Buffer::new();
        let text = if self.is_finite() { buffer.format(self) } else { "null" };
        out.extend_from_slice(shortest(text).as_bytes());
    }

    #[inline(always)]
    fn value(&self) -> Value<'_> {
        Value::Float(*self)
    }
}

impl Cell for Value<'_> {
    fn write_json(self, out: &mut Vec<u8>) {
        match self {
            Self::Null => out.extend(b"null"),
            Self::Bytes(bytes) => bytes.write_json(out),
            Self::Signed(number) => number.write_json(out),
            Self::Unsigned(number) => number.write_json(out),
            Self::Float(number) => number.write_json(out),
            Self::Table(cell) => cell.write_json(out),
        }
    }

    #[inline(always)]
    fn value(&self) -> Value<'_> {
        *self
    }
}

impl<T: Cell> Cell for Option<T> {
    #[inline(always)]
    fn write_json(self, out: &mut Vec<u8>) {
        match self {
            Some(cell) => cell.write_json(out),
            None => out.extend(b"null"),
        }
    }

    #[inline(always)]
    fn value(&self) -> Value<'_> {
        self.as_ref().map_or(Value::Null, T::value)
    }
}

/// A tuple of up to eight [`Cell`]s.
pub trait Row {
    #[doc(hidden)]
    const LEN: usize;

    /// Writes each cell after its key.
    #[doc(hidden)]
    fn write_json(self, keys: &[Vec<u8>], out: &mut Vec<u8>);

    #[doc(hidden)]
    fn write_delimited(&self, writer: &mut Delimited, out: &mut Vec<u8>);

    #[doc(hidden)]
    fn values(&self) -> impl IntoIterator<Item = Value<'_>>;
}

macro_rules! row {
    ($($cell:ident $at:tt),*) => {
        impl<$($cell: Cell),*> Row for ($($cell,)*) {
            const LEN: usize = [$($at),*].len();

            #[inline(always)]
            fn write_json(self, keys: &[Vec<u8>], out: &mut Vec<u8>) {
                $(
                    out.extend_from_slice(&keys[$at]);
                    self.$at.write_json(out);
                )*
            }

            #[inline(always)]
            fn write_delimited(&self, writer: &mut Delimited, out: &mut Vec<u8>) {
                $(writer.push(self.$at.value(), out);)*
            }

            #[inline(always)]
            fn values(&self) -> impl IntoIterator<Item = Value<'_>> {
                [$(self.$at.value()),*]
            }
        }
    };
}
row!(A 0);
row!(A 0, B 1);
row!(A 0, B 1, C 2);
row!(A 0, B 1, C 2, D 3);
row!(A 0, B 1, C 2, D 3, E 4);
row!(A 0, B 1, C 2, D 3, E 4, F 5);
row!(A 0, B 1, C 2, D 3, E 4, F 5, G 6);
row!(A 0, B 1, C 2, D 3, E 4, F 5, G 6, H 7);

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Format, Output};

    fn text(cell: impl Cell, format: Format) -> String {
        let mut out = Vec::new();
        match format {
            Format::Jsonl => cell.write_json(&mut out),
            _ => Delimited::new(&Output::stdout(), 2).push(cell.value(), &mut out),
        }
        String::from_utf8(out).unwrap()
    }

    #[test]
    fn a_tab_is_escaped_wherever_it_stands() {
        for (before, after) in (0..20).flat_map(|before| (0..20).map(move |after| (before, after))) {
            let (before, after) = ("é".repeat(before / 2) + &"a".repeat(before % 2), "b".repeat(after));
            assert_eq!(text(&format!("{before}\t{after}")[..], Format::Tsv), format!("{before}\\t{after}"));
        }
    }

    #[test]
    fn floats_are_short() {
        assert_eq!(
            [1.0, 0.5, -1.0, 1e-7, 0.1 + 0.2].map(|x| text(x, Format::Tsv)),
            ["1", "0.5", "-1", "1e-7", "0.30000000000000004"]
        );
        assert_eq!(text(f64::NAN, Format::Jsonl), "null");
    }
}
