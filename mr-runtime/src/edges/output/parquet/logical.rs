//! Gives an Arrow field its Parquet type, with the logical types that Arrow knows only from a field's metadata.

use std::sync::Arc;
use std::vec::IntoIter;

use arrow_schema::{DataType, Field, FieldRef, Fields, Schema};
use parquet::arrow::ArrowSchemaConverter;
use parquet::basic::{ConvertedType, LogicalType, Type as Physical};
use parquet::errors::Result;
use parquet::file::metadata::KeyValue;
use parquet::schema::types::{Type, TypePtr};
use serde_json::{Map, Value, json};

use crate::edges::column_type::marks::{self, stored_as};

pub(super) fn parquet_type(field: &FieldRef) -> Result<TypePtr> {
    let schema = ArrowSchemaConverter::new().convert(&Schema::new([field.clone()]))?;
    annotate(&schema.root_schema().get_fields()[0], &mut leaves(field).into_iter())
}

/// The root of a schema with these columns.
pub(super) fn root(columns: Vec<TypePtr>) -> Result<TypePtr> {
    Type::group_type_builder("schema").with_fields(columns).build().map(Arc::new)
}

/// GeoParquet's metadata, if some column had it.
pub(super) fn geo_metadata(fields: &Fields) -> Option<KeyValue> {
    let mut geo = Value::Null;
    for field in fields {
        let entry =
            field.metadata().get(marks::GEO).and_then(|entry| serde_json::from_str::<Map<_, _>>(entry).ok());
        let Some(mut entry) = entry else { continue };
        let version = entry.remove("version");
        if entry.remove("is_primary") == Some(json!(true)) || geo.is_null() {
            (geo["version"], geo["primary_column"]) = (json!(version), json!(field.name()));
        }
        geo["columns"][field.name()] = entry.into();
    }
    (!geo.is_null()).then(|| KeyValue::new("geo".into(), geo.to_string()))
}

/// The field's leaves, in the order of the Parquet schema's.
fn leaves(field: &Field) -> Vec<&Field> {
    match field.data_type() {
        DataType::Struct(fields) => fields.iter().flat_map(|field| leaves(field)).collect(),
        DataType::List(item) | DataType::FixedSizeList(item, _) | DataType::Map(item, _) => leaves(item),
        _ => vec![field],
    }
}

fn annotate(node: &TypePtr, leaves: &mut IntoIter<&Field>) -> Result<TypePtr> {
    let info = node.get_basic_info();
    let (mut physical, length) = match &**node {
        Type::PrimitiveType { physical_type, type_length, .. } => (*physical_type, *type_length),
        Type::GroupType { basic_info, fields } => {
            let (mut is_variant, mut children) = (false, Vec::new());
            for child in fields {
                let mark = leaves.as_slice().first().and_then(|leaf| stored_as(leaf));
                is_variant |= child.is_primitive() && mark == Some(marks::VARIANT);
                children.push(annotate(child, leaves)?);
            }
            if !is_variant {
                return Ok(Arc::new(Type::GroupType { basic_info: basic_info.clone(), fields: children }));
            }
            let group = Type::group_type_builder(info.name())
                .with_repetition(info.repetition())
                .with_fields(children);
            return group.with_logical_type(Some(LogicalType::variant(Some(1)))).build().map(Arc::new);
        }
    };
    let Some(leaf) = leaves.next() else { return Ok(node.clone()) };
    let mark = |key| leaf.metadata().get(key).cloned();
    let (logical, converted) = match (stored_as(leaf).or(leaf.extension_type_name()), physical, length) {
        (Some("arrow.uuid"), Physical::FIXED_LEN_BYTE_ARRAY, 16) => {
            (Some(LogicalType::Uuid), ConvertedType::NONE)
        }
        (Some("arrow.json"), Physical::BYTE_ARRAY, _) => (Some(LogicalType::Json), ConvertedType::JSON),
        (Some("parquet.interval"), Physical::FIXED_LEN_BYTE_ARRAY, 12) => (None, ConvertedType::INTERVAL),
        (Some(marks::GEOMETRY), Physical::BYTE_ARRAY, _) => {
            (Some(LogicalType::geometry(mark(marks::CRS))), ConvertedType::NONE)
        }
        (Some(marks::GEOGRAPHY), Physical::BYTE_ARRAY, _) => {
            let edges = mark(marks::EDGES).map(|edges| edges.parse()).transpose()?;
            (Some(LogicalType::geography(mark(marks::CRS), edges)), ConvertedType::NONE)
        }
        (Some(marks::INT96), Physical::INT64, _) => {
            physical = Physical::INT96;
            (None, ConvertedType::NONE)
        }
        _ => return Ok(node.clone()),
    };
    let leaf = Type::primitive_type_builder(info.name(), physical)
        .with_length(length)
        .with_repetition(info.repetition());
    leaf.with_id(info.has_id().then(|| info.id()))
        .with_logical_type(logical)
        .with_converted_type(converted)
        .build()
        .map(Arc::new)
}
