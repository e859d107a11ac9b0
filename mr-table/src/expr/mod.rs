//! SQL's scalar expressions, evaluated a column at a time.
//!
//! 1. `parse` has `sqlparser` read the text, and keeps it as a tree of `term`s with their places.
//! 2. `functions` binds that to columns. Each call becomes a `node` of a known type with a kernel, and its arguments
//!    are `convert`ed to the types that the kernel takes. Calls on constants are done at once.
//! 3. A kernel makes a `vector` from those of its arguments. A row that it cannot read becomes a null with a fault, which
//!    counts only if no `case`, `and` or `or` above it leaves that row out.

mod arithmetic;
mod calendar;
mod cast;
mod compare;
mod convert;
mod expression;
mod functions;
mod logic;
mod nested;
mod node;
mod parse;
mod patterns;
mod span;
mod term;
mod text;
mod time_formats;
mod types;
mod vector;

pub(crate) use calendar::within_calendar;
pub(crate) use convert::{cells_of, read};
pub use expression::Expression;
pub(crate) use functions::{bind, call, nearest};
pub(crate) use logic::condition;
pub(crate) use nested::member;
pub(crate) use node::Node;
pub(crate) use term::{AGGREGATES, Head, Term, WINDOW_FUNCTIONS};
pub(crate) use types::Type;
pub(crate) use vector::{Data, Vector};
