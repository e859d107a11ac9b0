//! A file's columns as Arrow types.

use std::ops::Range;
use std::sync::Arc;

use arrow_schema::{DataType, Field, FieldRef, Fields, Metadata, TimeUnit};
use parquet::arrow::{ARROW_SCHEMA_META_KEY, parquet_to_arrow_schema};
use parquet::basic::{ConvertedType, LogicalType, Type as PhysicalType};
use parquet::errors::Result as CrateResult;
use parquet::file::metadata::{KeyValue, ParquetMetaDataReader};
use parquet::schema::types::{ColumnDescriptor, SchemaDescPtr, SchemaDescriptor, Type, TypePtr};

use super::fault::guarded;
use super::footer::Footer;
use super::thrift::read_range;
use super::writers::{geo_entry, range_index_note};
use crate::base::error::Result;
use crate::edges::column_type::marks;
use crate::edges::input::files::Section;

const EXTENSION_NAME: &str = "ARROW:extension:name";
const EXTENSION_METADATA: &str = "ARROW:extension:metadata";
pub(super) const UUID: &str = "arrow.uuid";
const JSON: &str = "arrow.json";
/// Marks the 12 bytes of Parquet's `INTERVAL`. The crate's own type for them drops the months.
pub(super) const INTERVAL: &str = "parquet.interval";

pub(super) struct FileSchema {
    pub(super) descriptor: SchemaDescPtr,
    /// The top-level columns, with one type for each kind of value, whichever the writer held it in.
    pub(super) fields: Fields,
    /// The number of the first leaf of each top-level column.
    first_leaves: Vec<usize>,
    pub(super) has_nanoseconds: Vec<bool>,
    /// What the file has that is not read, for the user to hear.
    pub(super) note: Option<String>,
}

/// A top-level column, or a member of a struct at any depth.
#[derive(Clone)]
pub(crate) struct ColumnPath {
    pub(super) root: usize,
    pub(super) members: Vec<String>,
    pub(super) leaves: Range<usize>,
    pub(crate) field: FieldRef,
}

impl FileSchema {
    pub(super) fn read(section: &Section, footer: &Footer) -> Result<Self> {
        // The crate takes a whole footer, so the schema becomes field 2 of a struct of its own.
        let alone = [&[0x29], &read_range(section, footer.schema.clone())?[..], &[0]].concat();
        let hint = String::from_utf8(read_range(section, footer.arrow_schema.clone())?).unwrap_or_default();
        let hint = (!hint.is_empty()).then(|| vec![KeyValue::new(ARROW_SCHEMA_META_KEY.to_owned(), hint)]);
        let stored = guarded(|| ParquetMetaDataReader::decode_schema(&alone))?;
        let descriptor = guarded(|| as_read(&stored.root_schema_ptr()).map(SchemaDescriptor::new))?;
        // Tools that rewrite a file may leave an Arrow schema that no longer fits it.
        let arrow = guarded(|| parquet_to_arrow_schema(&descriptor, hint.as_ref()))
            .or_else(|_| guarded(|| parquet_to_arrow_schema(&descriptor, None)))?;
        let mut leaves = Leaves { stored: &stored, footer, has_nanoseconds: Vec::new() };
        let (mut fields, mut first_leaves) = (Vec::new(), Vec::new());
        let geo = serde_json::from_slice(&read_range(section, footer.geo.clone())?).unwrap_or_default();
        for field in arrow.fields() {
            first_leaves.push(leaves.has_nanoseconds.len());
            let mut field = Arc::unwrap_or_clone(leaves.plain(field, field.name()));
            if let Some(entry) = geo_entry(&geo, field.name()) {
                field.metadata_mut().insert(marks::GEO, entry);
            }
            fields.push(field);
        }
        let has_nanoseconds = leaves.has_nanoseconds;
        let note = range_index_note(&read_range(section, footer.pandas.clone())?);
        Ok(Self {
            descriptor: Arc::new(descriptor),
            fields: fields.into(),
            first_leaves,
            has_nanoseconds,
            note,
        })
    }

    pub(super) fn column(&self, root: usize) -> ColumnPath {
        let (field, first) = (self.fields[root].clone(), self.first_leaves[root]);
        ColumnPath { root, members: Vec::new(), leaves: first..first + count_leaves(&field), field }
    }

    /// The member of a struct that a dotted path leads to. A name may have dots of its own.
    pub(super) fn find(&self, path: &str) -> Option<ColumnPath> {
        (0..self.fields.len()).find_map(|root| {
            let rest = path.strip_prefix(self.fields[root].name())?.strip_prefix('.')?;
            self.column(root).follow(rest)
        })
    }
}

impl ColumnPath {
    fn follow(&self, path: &str) -> Option<Self> {
        let DataType::Struct(fields) = self.field.data_type() else { return None };
        let mut end = self.leaves.start;
        fields.iter().find_map(|field| {
            let leaves = end..end + count_leaves(field);
            end = leaves.end;
            let rest = path.strip_prefix(field.name())?;
            let members = [&self.members[..], std::slice::from_ref(field.name())].concat();
            let field = Arc::new(Field::clone(field).with_nullable(true));
            let member = Self { root: self.root, members, leaves, field };
            if rest.is_empty() { Some(member) } else { member.follow(rest.strip_prefix('.')?) }
        })
    }
}

pub(super) fn extension(field: &Field) -> Option<&str> {
    field.metadata().get(EXTENSION_NAME).map(String::as_str)
}

/// The same field with views for strings, which refer to their page and so do not multiply a dictionary's entries.
pub(super) fn with_views(field: &FieldRef) -> FieldRef {
    map_leaves(field, &|leaf| match leaf.data_type() {
        DataType::Utf8 => Some(DataType::Utf8View),
        DataType::Binary => Some(DataType::BinaryView),
        _ => None,
    })
}

/// The same field with the type that `change` returns for a leaf, if any.
pub(crate) fn map_leaves(field: &FieldRef, change: &dyn Fn(&Field) -> Option<DataType>) -> FieldRef {
    let inner = |field| map_leaves(field, change);
    let data_type = match field.data_type() {
        DataType::List(item) => Some(DataType::List(inner(item))),
        DataType::FixedSizeList(item, len) => Some(DataType::FixedSizeList(inner(item), *len)),
        DataType::Map(entries, is_sorted) => Some(DataType::Map(inner(entries), *is_sorted)),
        DataType::Struct(fields) => Some(DataType::Struct(fields.iter().map(inner).collect())),
        _ => change(field),
    };
    data_type
        .map_or_else(|| field.clone(), |data_type| Arc::new(Field::clone(field).with_data_type(data_type)))
}

fn count_leaves(field: &FieldRef) -> usize {
    match field.data_type() {
        DataType::List(item) | DataType::FixedSizeList(item, _) | DataType::Map(item, _) => {
            count_leaves(item)
        }
        DataType::Struct(fields) => fields.iter().map(count_leaves).sum(),
        _ => 1,
    }
}

/// Walks Arrow's fields beside Parquet's leaf columns, which come in the same order.
struct Leaves<'a> {
    stored: &'a SchemaDescriptor,
    footer: &'a Footer,
    has_nanoseconds: Vec<bool>,
}

impl Leaves<'_> {
    /// The parts of lists and maps get the standard's names, so that files of different writers agree.
    fn plain(&mut self, field: &Field, name: &str) -> FieldRef {
        let mut metadata = field.metadata().clone();
        metadata.retain(|key, _| key.starts_with("ARROW:extension:"));
        let data_type = match field.data_type() {
            DataType::List(item)
            | DataType::LargeList(item)
            | DataType::ListView(item)
            | DataType::LargeListView(item) => DataType::List(self.plain(item, "element")),
            DataType::FixedSizeList(item, len) => DataType::FixedSizeList(self.plain(item, "element"), *len),
            DataType::Map(entries, is_sorted) => {
                let parts = if let DataType::Struct(parts) = entries.data_type() { &parts[..] } else { &[] };
                let parts = parts.iter().zip(["key", "value"]).map(|(part, name)| self.plain(part, name));
                let entries = Field::new("key_value", DataType::Struct(parts.collect()), false);
                DataType::Map(Arc::new(entries), *is_sorted)
            }
            DataType::Struct(fields) => {
                DataType::Struct(fields.iter().map(|field| self.plain(field, field.name())).collect())
            }
            leaf => self.leaf(leaf, &mut metadata),
        };
        Arc::new(Field::new(name, data_type, field.is_nullable()).with_metadata(metadata))
    }

    fn leaf(&mut self, data_type: &DataType, metadata: &mut Metadata) -> DataType {
        let Some(column) = self.stored.columns().get(self.has_nanoseconds.len()) else {
            return DataType::Null;
        };
        self.mark(column, metadata);
        let data_type = if let DataType::Dictionary(_, values) = data_type { values } else { data_type };
        let plain = match *data_type {
            DataType::Utf8 | DataType::LargeUtf8 | DataType::Utf8View => match column.converted_type() {
                ConvertedType::UTF8 | ConvertedType::JSON | ConvertedType::ENUM => DataType::Utf8,
                // Only the Arrow schema calls these bytes text, so nothing would check that they are.
                _ => DataType::Binary,
            },
            DataType::LargeBinary | DataType::BinaryView => DataType::Binary,
            DataType::Decimal32(digits, scale) | DataType::Decimal64(digits, scale) => {
                DataType::Decimal128(digits, scale)
            }
            DataType::Date64 if column.physical_type() == PhysicalType::INT32 => DataType::Date32,
            // Spark's timestamps are microseconds, and reach years that nanoseconds do not.
            DataType::Timestamp(_, ref zone)
                if column.physical_type() == PhysicalType::INT96 && self.footer.is_from_spark =>
            {
                DataType::Timestamp(TimeUnit::Microsecond, zone.clone())
            }
            _ => data_type.clone(),
        };
        self.has_nanoseconds.push(matches!(plain, DataType::Timestamp(TimeUnit::Nanosecond, _)));
        plain
    }

    /// Notes what Parquet says of the next leaf and its Arrow type does not.
    fn mark(&self, column: &ColumnDescriptor, metadata: &mut Metadata) {
        let extension =
            |name: &str| vec![(EXTENSION_NAME, Some(name.into())), (EXTENSION_METADATA, Some(String::new()))];
        let stored_as = |name: &str| (marks::STORED_AS, Some(name.to_owned()));
        let found = match (column.logical_type_ref(), column.converted_type()) {
            (Some(LogicalType::Uuid), _) => extension(UUID),
            (_, ConvertedType::JSON) => extension(JSON),
            (_, ConvertedType::INTERVAL) => extension(INTERVAL),
            (Some(LogicalType::Time(time)), _) => {
                vec![(marks::IN_UTC, time.is_adjusted_to_u_t_c.then(String::new))]
            }
            (Some(LogicalType::Geometry(shape)), _) => {
                vec![stored_as(marks::GEOMETRY), (marks::CRS, shape.crs.clone())]
            }
            (Some(LogicalType::Geography(shape)), _) => {
                let edges = shape.algorithm.map(|edges| edges.to_string());
                vec![stored_as(marks::GEOGRAPHY), (marks::CRS, shape.crs.clone()), (marks::EDGES, edges)]
            }
            _ if column.physical_type() == PhysicalType::INT96 => vec![stored_as(marks::INT96)],
            _ if column.name() == "metadata" && self.is_in_variant(column) => vec![stored_as(marks::VARIANT)],
            _ => return,
        };
        metadata.extend(found.into_iter().filter_map(|(key, value)| Some((key, value?))));
    }

    fn is_in_variant(&self, column: &ColumnDescriptor) -> bool {
        let [_, between @ .., _] = column.path().parts() else { return false };
        let parent = between.iter().try_fold(
            self.stored.get_column_root(self.has_nanoseconds.len()),
            |group, name| {
                group
                    .get_fields()
                    .iter()
                    .find(|field| field.is_group() && field.name() == name)
                    .map(AsRef::as_ref)
            },
        );
        parent.is_some_and(|group| {
            matches!(group.get_basic_info().logical_type_ref(), Some(LogicalType::Variant(_)))
        })
    }
}

/// The same type with each interval as plain bytes, and with JSON and enums as strings, whose UTF-8 the crate checks.
fn as_read(node: &TypePtr) -> CrateResult<TypePtr> {
    let info = node.get_basic_info();
    let leaf =
        |physical| Type::primitive_type_builder(info.name(), physical).with_repetition(info.repetition());
    Ok(Arc::new(match (&**node, info.converted_type()) {
        (Type::GroupType { fields, .. }, _) => Type::GroupType {
            basic_info: info.clone(),
            fields: fields.iter().map(as_read).collect::<CrateResult<_>>()?,
        },
        (_, ConvertedType::INTERVAL) => leaf(PhysicalType::FIXED_LEN_BYTE_ARRAY).with_length(12).build()?,
        (_, ConvertedType::JSON | ConvertedType::ENUM) => {
            leaf(PhysicalType::BYTE_ARRAY).with_converted_type(ConvertedType::UTF8).build()?
        }
        _ => return Ok(node.clone()),
    }))
}
