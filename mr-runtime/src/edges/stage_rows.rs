//! Rows that one stage of a chain hands to the next in run files, with their columns.

use super::column_type::ColumnType;
use crate::base::codec::Bytes;
use crate::phases::dataset::Dataset;

/// The result of [`Chain::stage_rows`](crate::Chain::stage_rows).
pub(crate) struct StageRows {
    pub(crate) names: Vec<String>,
    pub(crate) types: Vec<ColumnType>,
    /// Each record is the [packed](crate::TableCell::pack) cells of one row.
    pub(crate) rows: Dataset<(), Bytes>,
}

impl std::fmt::Debug for StageRows {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_list().entries(&self.names).finish()
    }
}
