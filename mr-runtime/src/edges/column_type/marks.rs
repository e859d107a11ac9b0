//! The keys under which an Arrow field keeps what Parquet says of a leaf and Arrow has no type for.

use arrow_schema::Field;

/// Its value is one of the four below.
pub(crate) const STORED_AS: &str = "parquet.type";
pub(crate) const INT96: &str = "INT96";
/// It marks the leaf `metadata`, and holds for the struct around it.
pub(crate) const VARIANT: &str = "VARIANT";
pub(crate) const GEOMETRY: &str = "GEOMETRY";
pub(crate) const GEOGRAPHY: &str = "GEOGRAPHY";

/// The coordinate system of a geometry or a geography, and how the latter's edges run.
pub(crate) const CRS: &str = "parquet.crs";
pub(crate) const EDGES: &str = "parquet.edges";
/// The column's entry in GeoParquet's metadata, with the `version` and whether it `is_primary`.
pub(crate) const GEO: &str = "parquet.geo";
/// It marks a time of day in UTC. The `parquet` crate chose the name.
pub(crate) const IN_UTC: &str = "adjusted_to_utc";

pub(crate) fn stored_as(field: &Field) -> Option<&str> {
    field.metadata().get(STORED_AS).map(String::as_str)
}
