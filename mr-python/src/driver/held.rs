//! The results and tables that the program holds, by their numbers.

use std::collections::HashMap;
use std::sync::Arc;

use mr_runtime::{Error, Result};

use super::request::{Answer, Id, Pairs};
use super::tables::StoredTable;
use crate::table::encode_schema;

#[derive(Clone)]
pub enum Made {
    Pairs(Pairs),
    Table(Arc<StoredTable>),
}

impl Made {
    pub fn answer(&self) -> Result<Answer> {
        Ok(match self {
            Self::Pairs(pairs) => Answer {
                counters: pairs.counters().clone(),
                records: Some(pairs.records()),
                ..Answer::default()
            },
            Self::Table(table) => Answer {
                counters: table.pieces.counters().clone(),
                records: Some(table.len),
                columns: Some(table.names()),
                schema: Some(encode_schema(&table.schema)?),
                ..Answer::default()
            },
        })
    }
}

#[derive(Default)]
pub struct Held(pub HashMap<Id, Made>);

impl Held {
    pub fn get(&self, id: Id) -> Result<Made> {
        self.0.get(&id).cloned().ok_or_else(gone)
    }

    pub fn pairs(&self, id: Id) -> Result<Pairs> {
        if let Made::Pairs(pairs) = self.get(id)? { Ok(pairs) } else { Err(gone()) }
    }

    pub fn table(&self, id: Id) -> Result<Arc<StoredTable>> {
        if let Made::Table(table) = self.get(id)? { Ok(table) } else { Err(gone()) }
    }
}

fn gone() -> Error {
    Error::usage("the result is no longer there")
}
