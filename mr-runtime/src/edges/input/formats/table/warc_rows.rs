//! Hands the records of a WARC file to the mapper as rows.

use std::borrow::Cow;
use std::sync::Arc;

use arrow_array::ArrayRef;
use arrow_array::builder::{BinaryViewBuilder, StringViewBuilder};
use arrow_schema::{DataType, Field};
use httparse::Status;

use super::binding::Binding;
use super::text_batches::VisitBatch;
use crate::base::error::{Error, ErrorKind, Result};
use crate::edges::batch::{ColumnData, Origin, TableBatch, TableColumn, is_full};
use crate::edges::cell::TableCell;
use crate::edges::input::files::{Frame, Input, WarcFrames, header, split_headers};
use crate::edges::input::formats::parquet::Column;
use crate::edges::input::text::Block;

/// The columns before `content`, each with its header.
const HEADERS: [(&str, &str); 5] = [
    ("id", "WARC-Record-ID"),
    ("type", "WARC-Type"),
    ("url", "WARC-Target-URI"),
    ("date", "WARC-Date"),
    ("content_type", "Content-Type"),
];

/// A file's columns. Its content is text if its first record after the `warcinfo` is a conversion, as in WET.
pub(super) fn fields_of(input: &Input, file: usize, limit: usize) -> Result<Vec<Field>> {
    let (mut frames, mut content) =
        (WarcFrames::new(&input.files[file], input.look(file)?, limit, None)?, DataType::Utf8);
    while let Some(frame) =
        frames.next_frame().map_err(|error| error.within(input.files[file].name().display()))?
    {
        match Record::of(&frame).map(|record| record.headers[1]) {
            Err(_) | Ok(Some(b"warcinfo")) => continue,
            Ok(Some(b"conversion")) => {}
            Ok(_) => content = DataType::Binary,
        }
        break;
    }
    let headers = HEADERS.iter().map(|(name, _)| Field::new(*name, DataType::Utf8, true));
    Ok(headers.chain([Field::new("content", content, true)]).collect())
}

struct Record<'a> {
    headers: [Option<&'a [u8]>; 5],
    content: Cow<'a, [u8]>,
}

impl<'a> Record<'a> {
    fn of(frame: &Frame<'a>) -> Result<Self, &'a str> {
        let (Ok(Status::Complete((all, block))), "") = (split_headers(frame.record), frame.fault) else {
            return Err(frame.fault);
        };
        let mut record = Self { headers: HEADERS.map(|(_, name)| header(&all, name)), content: block.into() };
        let [_, _, url, _, content_type] = &mut record.headers;
        // The grammar of version 1.0 put brackets around it, and some writers followed that.
        *url = url.map(|url| url.strip_prefix(b"<").and_then(|url| url.strip_suffix(b">")).unwrap_or(url));
        if content_type.is_some_and(|name| name.starts_with(b"application/http")) {
            let (http, body) = match split_headers(block) {
                Ok(Status::Complete(parts)) => parts,
                _ => (Vec::new(), after_blank_line(block)),
            };
            let is_chunked =
                header(&http, "Transfer-Encoding").is_some_and(|name| name.eq_ignore_ascii_case(b"chunked"));
            *content_type = header(&http, "Content-Type");
            // A crawler may have joined the chunks, and kept the header.
            record.content =
                is_chunked.then(|| joined_chunks(body)).flatten().map_or(body.into(), Cow::Owned);
        }
        Ok(record)
    }
}

/// The body of a message whose headers a server has got wrong.
fn after_blank_line(message: &[u8]) -> &[u8] {
    memchr::memmem::find(message, b"\r\n\r\n").map_or(message, |at| &message[at + 4..])
}

fn joined_chunks(mut body: &[u8]) -> Option<Vec<u8>> {
    let mut joined = Vec::with_capacity(body.len());
    loop {
        let Ok(Status::Complete((start, len))) = httparse::parse_chunk_size(body) else { return None };
        if len == 0 {
            return Some(joined);
        }
        let (chunk, rest) = body[start..].split_at_checked(len as usize)?;
        joined.extend_from_slice(chunk);
        body = rest.strip_prefix(b"\r\n")?;
    }
}

/// Where a file has each of the table's columns.
#[derive(Hash)]
pub(super) struct WarcLayout {
    pub(super) fields: Vec<Field>,
    /// The place of each column among the fields. A partition and a missing column have none.
    pub(super) places: Vec<Option<usize>>,
}

impl WarcLayout {
    pub(super) fn batches(
        &self,
        (block, input, binding): (&Block<'_>, &Input, &Binding),
        visit: &mut VisitBatch<'_>,
    ) -> Result<()> {
        let (mut bytes, mut rows, mut size) = (block.bytes, Vec::new(), 0);
        let mut lend = |rows: &mut Vec<_>| self.lend(&std::mem::take(rows), (block, input, binding), visit);
        while let Some(frame) = Frame::read(&mut bytes) {
            match Record::of(&frame) {
                Ok(record) => {
                    size += frame.record.len();
                    rows.push((frame, record));
                }
                Err(fault) => {
                    lend(&mut rows)?;
                    let name = block.file_name().display();
                    block.task.reject(
                        frame.record,
                        format_args!("{name}, {frame}: the record is damaged: {fault}"),
                    )?;
                }
            }
            if is_full(rows.len(), self.fields.len(), size) {
                lend(&mut rows).map(|()| size = 0)?;
            }
        }
        lend(&mut rows)
    }

    fn array(&self, place: usize, rows: &[(Frame<'_>, Record<'_>)], block: &Block<'_>) -> ArrayRef {
        let cells = rows
            .iter()
            .map(|(_, record)| record.headers.get(place).copied().unwrap_or(Some(&record.content)));
        if *self.fields[place].data_type() == DataType::Binary {
            let mut array = BinaryViewBuilder::with_capacity(rows.len());
            array.extend(cells);
            return Arc::new(array.finish());
        }
        let mut array = StringViewBuilder::with_capacity(rows.len());
        array.extend(cells.map(|cell| {
            cell.map(|bytes| {
                simdutf8::basic::from_utf8(bytes).map_or_else(
                    |_| {
                        let name = block.file_name().display();
                        block
                            .task
                            .warn(format_args!("{name} has bytes that are not UTF-8, which become U+FFFD"));
                        String::from_utf8_lossy(bytes)
                    },
                    Cow::Borrowed,
                )
            })
        }));
        Arc::new(array.finish())
    }

    /// Lends the records to `visit` as the table's columns, and then judges the bad rows.
    fn lend(
        &self,
        rows: &[(Frame<'_>, Record<'_>)],
        (block, input, binding): (&Block<'_>, &Input, &Binding),
        visit: &mut VisitBatch<'_>,
    ) -> Result<()> {
        if rows.is_empty() {
            return Ok(());
        }
        let arrays =
            Vec::from_iter(self.places.iter().map(|place| place.map(|at| (self.array(at, rows, block), at))));
        let typed = Vec::from_iter(arrays.iter().map(|array| {
            array
                .as_ref()
                .map(|(array, at)| Column::new(array, &self.fields[*at], input.chosen_normalization()))
        }));
        let columns = typed.iter().zip(&binding.constants).map(|(typed, constant)| match typed {
            Some(typed) => ColumnData::Typed(typed, true, rows.len()).into(),
            None => TableColumn::repeated(TableCell::from_text(constant), rows.len()),
        });
        let label = |column: usize| binding.label(column, false);
        let origin = Origin::new(&label, false);
        let batch = TableBatch::new(columns.collect(), rows.len()).read_by(&origin, None);
        batch.with_nulls(&input.nulls, visit).map_err(Error::unskippable)?;
        origin.bad_rows().try_for_each(|(row, error)| {
            let frame = &rows[row].0;
            if error.kind() == ErrorKind::BadRecord && block.task.config().skip_bad {
                return block.task.set_aside(frame.record);
            }
            Err(error.within(format_args!("{}, {frame}", block.file_name().display())))
        })
    }
}
