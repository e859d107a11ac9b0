//! One column of a batch, as cells.

use std::borrow::Cow;
use std::cell::OnceCell;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, FixedSizeBinaryArray, StringViewArray, make_array};
use arrow_buffer::NullBuffer;
use arrow_row::{RowConverter, Rows, SortField};
use arrow_schema::{DataType, Field};

use super::fault::{damaged, guarded};
use super::numbers::{read_micros, read_numbers};
use super::text::Texts;
use crate::base::copy::append;
use crate::base::error::{Result, excerpt};
use crate::base::numbers::Numbers;
use crate::base::strings::Strings;
use crate::edges::cell::{CellKind, TypedColumn};
use crate::edges::column_type::tag;
use crate::edges::input::normalization::Normalization;

/// About the most that a number or a timestamp takes as text, with its place in a list of cells.
const SCALAR_TEXT: usize = 24;

pub(crate) struct Column<'a> {
    array: &'a ArrayRef,
    field: &'a Field,
    /// The array, if it has strings that are their cells' text as they stand.
    strings: Option<&'a StringViewArray>,
    normalization: Option<Normalization>,
    texts: OnceCell<Texts>,
    tag: Option<Vec<u8>>,
    encoded: OnceCell<Result<Rows>>,
}

impl<'a> Column<'a> {
    pub(crate) fn new(array: &'a ArrayRef, field: &'a Field, normalization: Option<Normalization>) -> Self {
        let strings = array.as_string_view_opt().filter(|_| normalization.is_none());
        Self {
            array,
            field,
            strings,
            normalization,
            texts: OnceCell::new(),
            tag: tag(field.data_type()),
            encoded: OnceCell::new(),
        }
    }

    /// Fails if the column could not be encoded, which [`TypedColumn::encoded`] has no way to say.
    pub(crate) fn check(&self) -> Result<()> {
        self.encoded.get().and_then(|rows| rows.as_ref().err()).cloned().map_or(Ok(()), Err)
    }

    fn make_texts(&self) -> Texts {
        let texts = Texts::of(self.array, self.field);
        let Some(form) = self.normalization else { return texts };
        Texts::from_fn(self.array.len(), |row, out| {
            let (kind, text) = texts.get(row);
            out.push_str(&if kind == CellKind::String { form.apply(text) } else { Cow::Borrowed(text) });
            kind
        })
    }
}

impl TypedColumn for Column<'_> {
    #[inline]
    fn text(&self, row: usize) -> (CellKind, &str) {
        match self.strings {
            Some(strings) if strings.is_null(row) => (CellKind::Null, ""),
            Some(strings) => (CellKind::String, strings.value(row)),
            None => self.texts.get_or_init(|| self.make_texts()).get(row),
        }
    }

    fn texts(&self, rows: Option<&[u32]>) -> Strings<'static> {
        let len = rows.map_or(self.array.len(), <[u32]>::len);
        let mut bytes = Vec::with_capacity(16 * len);
        if let Some(strings) = self.strings.filter(|all| all.null_count() == 0 && are_inline(all.views())) {
            // A view of a short string is its length and then the string, so the views serve as the buffer.
            let views = &strings.views()[..];
            let bounds_of = |row: usize| [16 * row as u32 + 4, 16 * row as u32 + 4 + views[row] as u32];
            let bounds =
                Vec::from_iter((0..len).map(|at| bounds_of(rows.map_or(at, |rows| rows[at] as usize))));
            bytes.extend_from_slice(bytemuck::cast_slice(views));
            return Strings { bytes: bytes.into(), bounds: bounds.into() };
        }
        let bounds = Vec::from_iter((0..len).map(|at| {
            let start = bytes.len() as u32;
            append(&mut bytes, self.text(rows.map_or(at, |rows| rows[at] as usize)).1.as_bytes());
            [start, bytes.len() as u32]
        }));
        Strings { bytes: bytes.into(), bounds: bounds.into() }
    }

    fn numbers(&self, rows: Option<&[u32]>, numbers: &mut Numbers) -> bool {
        read_numbers(self.array, rows, numbers)
    }

    fn micros(&self, rows: Option<&[u32]>, micros: &mut Numbers) -> bool {
        read_micros(self.array, rows, micros)
    }

    fn array(&self) -> Option<&ArrayRef> {
        self.normalization.is_none().then_some(self.array)
    }

    /// A view has the same encoding as the plain string that the column's type declares.
    fn encoded(&self, row: usize) -> Option<&[u8]> {
        let tag = self.tag.as_ref()?;
        let encode = || {
            let tags =
                FixedSizeBinaryArray::try_new(tag.len() as i32, tag.repeat(self.array.len()).into(), None)?;
            let arrays = [self.array.clone(), Arc::new(tags)];
            let fields = arrays.iter().map(|array| SortField::new(array.data_type().clone()));
            RowConverter::new(fields.collect())?.convert_columns(&arrays)
        };
        self.encoded.get_or_init(|| guarded(encode)).as_ref().ok().map(|rows| rows.row(row).data())
    }
}

fn are_inline(views: &[u128]) -> bool {
    cfg!(target_endian = "little") && views.iter().fold(0, |longest, &view| longest.max(view as u32)) <= 12
}

/// A member of a struct, which is null wherever the struct is.
pub(super) fn member(array: &ArrayRef, name: &str) -> Result<ArrayRef> {
    let member = array.as_struct_opt().and_then(|members| members.column_by_name(name));
    let member =
        member.ok_or_else(|| damaged(format_args!("a struct lacks its member {}", excerpt(name))))?;
    if array.null_count() == 0 || member.data_type().is_null() {
        return Ok(member.clone());
    }
    let nulls = NullBuffer::union(array.nulls(), member.nulls());
    guarded(|| member.to_data().into_builder().nulls(nulls).build().map(make_array))
}

/// About the size of an array's cells as text.
pub(super) fn text_size(array: &dyn Array) -> usize {
    let items = |offsets: &[i32], items: &dyn Array| {
        let (start, end) = (offsets[0] as usize, offsets[offsets.len() - 1] as usize);
        text_size(&items.slice(start, end - start))
    };
    let lengths = |views: &[u128]| views.iter().map(|&view| view as u32 as usize).sum::<usize>();
    let (each, more) = match array.data_type() {
        DataType::Utf8View => (4, lengths(array.as_string_view().views())),
        // An escaped byte takes four.
        DataType::BinaryView => (4, 4 * lengths(array.as_binary_view().views())),
        DataType::FixedSizeBinary(len) => (4 + 4 * *len as usize, 0),
        DataType::List(_) => (4, items(array.as_list::<i32>().offsets(), array.as_list::<i32>().values())),
        DataType::Map(..) => (4, items(array.as_map().offsets(), array.as_map().entries())),
        DataType::FixedSizeList(..) => (4, text_size(array.as_fixed_size_list().values())),
        DataType::Struct(fields) => (
            fields.iter().map(|field| field.name().len() + 4).sum(),
            array.as_struct().columns().iter().map(|member| text_size(member)).sum(),
        ),
        _ => (SCALAR_TEXT, 0),
    };
    each * array.len() + more
}
