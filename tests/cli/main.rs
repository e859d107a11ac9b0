//! End to end, through the binary. One test binary, because linking is slow.
//!
//! The `#[ignore]`d tests need the reference data, a peer or an optimised `mr`, whose folder is then
//! `MILLRACE_BIN`. `.ci/run` runs them, and with `--all` also the slow ones, named `exhaustive_…`.
#![allow(clippy::unwrap_used, reason = "helpers of tests may panic too")]

mod advice;
mod archives;
mod borders;
#[cfg(feature = "object-store")]
mod buckets;
mod budget;
mod bzip2;
mod chain_files;
mod cluster_mocks;
mod clusters;
mod collisions;
mod components;
mod damage;
mod dedup;
mod endings;
mod examples;
mod expressions;
mod faults;
mod file_lists;
mod folders;
mod frames;
mod graph_files;
mod group;
mod headers;
mod histories;
mod incremental;
mod inputs;
mod join;
mod json_arrays;
mod kills;
mod limits;
mod long_cells;
mod long_records;
mod lsh;
mod manual;
#[cfg(feature = "object-store")]
mod mock;
#[cfg(feature = "object-store")]
mod mock_buckets;
mod movie_cases;
mod option_cases;
mod options;
mod output_formats;
mod outputs;
mod overlap;
mod packings;
mod pagerank;
#[cfg(feature = "parquet")]
mod parquet_reading;
#[cfg(feature = "parquet")]
mod parquet_types;
mod partitions;
mod pipe;
mod pipe_statuses;
mod quoting;
mod ratings;
mod report;
mod resume;
mod row_formats;
mod row_order;
mod saved_forms;
mod search;
mod search_inputs;
mod select;
mod servers;
mod shipping;
mod sort;
mod stated;
mod streaming;
mod support;
#[cfg(feature = "parquet")]
mod table_oracles;
mod table_steps;
mod tables;
mod text;
mod typed_values;
#[cfg(feature = "parquet")]
mod warc;
mod watched;
#[cfg(feature = "object-store")]
mod web;
mod weighted;
mod wiki;
mod windows;
mod workloads;
