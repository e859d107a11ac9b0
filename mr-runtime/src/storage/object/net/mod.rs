//! The services themselves, on the `object_store` and `reqwest` crates.

mod body;
mod client;
mod coding;
mod fault;
mod listing;
mod profile;
mod s3;
mod server;
mod settings;
mod tries;
mod watcher;
mod web;

pub(super) use s3::bucket;
pub(crate) use s3::settings_for_workers;
pub(super) use web::web;
