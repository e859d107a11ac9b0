//! What only Linux has. `macos.rs` has an item of the same name for each.

mod code;
mod cores;
mod file_systems;
mod memory;
mod page_cache;
mod process;
mod space;

pub(crate) use code::*;
pub(crate) use cores::*;
pub(crate) use file_systems::*;
pub use memory::*;
pub(crate) use page_cache::*;
pub(crate) use process::*;
pub(crate) use space::*;
