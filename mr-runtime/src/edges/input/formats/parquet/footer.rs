//! Finds the parts of a file's footer. The numbers of the fields are those of `parquet.thrift`.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::fault::{damaged, encrypted, unsupported};
use super::thrift::{BINARY, I32, LIST, Thrift, malformed, read_range};
use crate::base::error::Result;
use crate::base::units::KIB;
use crate::edges::input::files::Section;

/// The crate recurses over a schema, so a deeper one could overflow the stack.
const MOST_NESTING: usize = 100;
/// About what the crate's and our own forms of a schema take for each of its elements.
const ELEMENT_MEMORY: u64 = 1024;
const READ_SIZE: u64 = 32 * KIB as u64;

/// Where the parts of a footer lie. A split carries this, so that its task reads only the parts that it needs.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Footer {
    pub(super) range: Range<u64>,
    pub(super) schema: Range<u64>,
    elements: u64,
    /// The Arrow schema, which tells types that Parquet lacks, such as durations and time zones.
    pub(super) arrow_schema: Range<u64>,
    /// The offset of the first row group's metadata.
    pub(super) first_group: u64,
    pub(super) groups: u64,
    pub(super) is_from_spark: bool,
    /// Whether Spark counted its early dates in the Julian calendar, as it did before version 3 and still can.
    pub(super) has_julian_dates: bool,
    /// The metadata of pandas and of GeoParquet, which are JSON.
    pub(super) pandas: Range<u64>,
    pub(super) geo: Range<u64>,
}

impl Footer {
    pub(super) fn read(section: &Section) -> Result<Self> {
        let mut footer = Self { range: locate(section)?, ..Self::default() };
        footer.reader(section, footer.range.start).fields(|thrift, number, kind| match (number, kind) {
            (2, LIST) => footer.pass_schema(thrift),
            (4, LIST) => {
                footer.groups = thrift.structs()?;
                footer.first_group = thrift.position();
                (0..footer.groups).try_for_each(|_| thrift.fields(|thrift, _, kind| thrift.skip(kind)))
            }
            (5, LIST) => (0..thrift.structs()?).try_for_each(|_| footer.read_key_value(section, thrift)),
            _ => thrift.skip(kind),
        })?;
        if footer.elements == 0 || footer.first_group == 0 { Err(malformed()) } else { Ok(footer) }
    }

    /// A reader of the footer from `start` on.
    pub(super) fn reader<'a>(&self, section: &'a Section, start: u64) -> Thrift<'a> {
        Thrift::new(section, start..self.range.end, READ_SIZE)
    }

    pub(super) fn schema_memory(&self) -> usize {
        let [schema, arrow, geo, pandas] =
            [&self.schema, &self.arrow_schema, &self.geo, &self.pandas].map(|part| part.end - part.start);
        (self.elements * ELEMENT_MEMORY + 4 * (schema + arrow + geo) + pandas) as usize
    }

    /// Checks that the elements form one tree, since the crate allocates for the children that each claims.
    fn pass_schema(&mut self, thrift: &mut Thrift<'_>) -> Result<()> {
        let (start, mut awaited) = (thrift.position(), vec![1]);
        self.elements = thrift.structs()?;
        for _ in 0..self.elements {
            let mut children = 0;
            thrift.fields(|thrift, number, kind| match (number, kind) {
                (5, I32) => thrift.count().map(|count| children = count),
                _ => thrift.skip(kind),
            })?;
            *awaited.last_mut().ok_or_else(malformed)? -= 1;
            awaited.push(children);
            while awaited.pop_if(|left| *left == 0).is_some() {}
            if awaited.len() > MOST_NESTING {
                return Err(unsupported(format_args!("its columns nest more than {MOST_NESTING} deep")));
            }
        }
        self.schema = start..thrift.position();
        if awaited.is_empty() { Ok(()) } else { Err(malformed()) }
    }

    fn read_key_value(&mut self, section: &Section, thrift: &mut Thrift<'_>) -> Result<()> {
        let (mut key, mut value) = (Vec::new(), 0..0);
        thrift.fields(|thrift, number, kind| match (number, kind) {
            (1, BINARY) => thrift.start_of_binary(32).map(|start| key = start),
            (2, BINARY) => thrift.binary().map(|range| value = range),
            _ => thrift.skip(kind),
        })?;
        self.is_from_spark |= key.starts_with(b"org.apache.spark.");
        match &key[..] {
            b"ARROW:schema" => self.arrow_schema = value,
            b"pandas" => self.pandas = value,
            b"geo" => self.geo = value,
            b"org.apache.spark.legacyDateTime" | b"org.apache.spark.legacyINT96" => {
                self.has_julian_dates = true
            }
            b"org.apache.spark.version" => {
                let start = read_range(section, value.start..value.end.min(value.start + 2))?;
                self.has_julian_dates |= matches!(&start[..], b"1." | b"2.");
            }
            _ => {}
        }
        Ok(())
    }
}

/// A file ends with its footer, the footer's length and the magic.
fn locate(section: &Section) -> Result<Range<u64>> {
    let cut = || damaged("it begins as a Parquet file, but is cut short before its footer");
    let end = section.len.checked_sub(8).ok_or_else(cut)?;
    match read_range(section, end..section.len)?[..] {
        [a, b, c, d, b'P', b'A', b'R', b'1'] => {
            let start = end.checked_sub(u32::from_le_bytes([a, b, c, d]).into());
            Ok(start.filter(|&start| start >= 4).ok_or_else(malformed)?..end)
        }
        [.., b'P', b'A', b'R', b'E'] => Err(encrypted()),
        _ => Err(cut()),
    }
}
