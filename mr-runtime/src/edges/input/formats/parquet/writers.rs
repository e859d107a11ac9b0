//! What pandas, Spark and GeoParquet say of a file beyond Parquet's own types.

use arrow_array::cast::AsArray;
use arrow_array::types::{Date32Type, TimestampMicrosecondType, TimestampMillisecondType};
use arrow_array::{Array, make_array};
use arrow_schema::{DataType, TimeUnit};
use serde::Deserialize;
use serde_json::{Value, json};

/// 1582-10-15, on which the Gregorian calendar began, and 1900-01-01, before which Spark's old zones differ too.
const GREGORIAN_DAY: i32 = -141_427;
const MILLISECONDS_AT_1900: i64 = -2_208_988_800_000;

/// A warning if pandas kept an index only in its metadata, and that says more than the rows' numbers.
pub(super) fn range_index_note(pandas: &[u8]) -> Option<String> {
    #[derive(Deserialize)]
    struct Pandas {
        index_columns: Vec<Value>,
    }
    let mut indexes = serde_json::from_slice::<Pandas>(pandas).ok()?.index_columns.into_iter();
    let index = indexes.find(|index| index["kind"] == "range")?;
    let name =
        if index["name"].is_null() { String::new() } else { format!(" {:.60}", index["name"].to_string()) };
    (!name.is_empty() || index["start"] != 0 || index["step"] != 1).then(|| {
        format!("its pandas index{name} is stored as a range and not as a column, so it is not read: save it with index=True")
    })
}

/// Whether the array has a date or a timestamp that Spark's legacy calendar counts differently.
pub(super) fn has_early_date(array: &dyn Array) -> bool {
    match array.data_type() {
        DataType::Date32 => {
            array.as_primitive::<Date32Type>().iter().flatten().any(|day| day < GREGORIAN_DAY)
        }
        DataType::Timestamp(TimeUnit::Millisecond, _) => array
            .as_primitive::<TimestampMillisecondType>()
            .iter()
            .flatten()
            .any(|time| time < MILLISECONDS_AT_1900),
        DataType::Timestamp(TimeUnit::Microsecond, _) => {
            let mut times = array.as_primitive::<TimestampMicrosecondType>().iter().flatten();
            times.any(|time| time < 1000 * MILLISECONDS_AT_1900)
        }
        _ => array.to_data().child_data().iter().any(|child| has_early_date(&make_array(child.clone()))),
    }
}

/// A column's entry in GeoParquet's metadata, less what holds only for this file's rows or names its other columns.
pub(super) fn geo_entry(geo: &Value, name: &str) -> Option<String> {
    let mut entry = geo["columns"][name].as_object()?.clone();
    entry.retain(|key, _| key != "bbox" && key != "covering");
    entry.insert("geometry_types".into(), json!([]));
    entry.insert("version".into(), geo["version"].clone());
    entry.insert("is_primary".into(), json!(geo["primary_column"] == name));
    Some(Value::Object(entry).to_string())
}
