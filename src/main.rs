//! The `mr` command.
fn main() {}
