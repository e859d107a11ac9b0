//! The map side: mappers, what they emit into, combiners and partitioners.

mod combiner;
mod emitter;
mod mapper;
mod partitioner;

pub use combiner::{Combiner, Sum};
pub use emitter::Emitter;
pub(crate) use emitter::{BATCH, Collector};
pub use mapper::Mapper;
pub(crate) use mapper::{MapFn, MapStep, Step};
pub use partitioner::Partitioner;
pub(crate) use partitioner::{PARTITION_PREFIX, Partitioned, Route};
