//! Layer 1: errors, counters, codecs, the budget, settings as plain data, and every call that only Linux has.

pub(crate) mod allowance;
pub(crate) mod budget;
pub(crate) mod cancellation;
pub(crate) mod codec;
pub(crate) mod config;
pub(crate) mod copy;
pub(crate) mod counters;
pub(crate) mod credentials;
pub(crate) mod digest;
pub(crate) mod engine;
pub(crate) mod environment;
pub(crate) mod error;
pub(crate) mod knowledge;
pub(crate) mod numbers;
pub(crate) mod numeral;
pub(crate) mod observer;
pub(crate) mod paths;
pub(crate) mod program;
pub(crate) mod shipping;
pub(crate) mod simd;
pub(crate) mod strings;
pub(crate) mod sys;
pub(crate) mod undo;
pub(crate) mod units;
pub(crate) mod url;
