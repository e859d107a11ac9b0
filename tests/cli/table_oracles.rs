//! Random table commands against the released binary, a model and DuckDB.

use crate::support::Sandbox;

/// A failed case's files must outlast the sandbox.
const KEEP: &str = concat!("--keep-in '", env!("CARGO_TARGET_TMPDIR"), "'");

#[test]
#[ignore = "needs pyarrow, and MILLRACE_RELEASED from scripts/build-released"]
fn awkward_tables_give_the_released_bytes() {
    Sandbox::new()
        .ok(&format!(r#"python3 $ORACLES/released_tables.py "${{MILLRACE_RELEASED:?}}" mr 0 250 {KEEP}"#));
}

#[test]
#[ignore = "needs pyarrow"]
fn the_comparison_with_the_release_notices_each_kind_of_change() {
    for (change, complaint) in [
        (r#"mr "$@" | sed '$d'"#, "stdout differs"),
        (r#"mr "$@" && for file in result*; do [ ! -f $file ] || echo >> $file; done"#, "result"),
        (r#"mr "$@" && if [ -s rejects ]; then sed -i 1d rejects; fi"#, "rejects differs"),
        (r#"mr "$@" || exit 0"#, "the exit status was"),
        (r#"{ mr "$@" 2>&1 >&3 | sed 's/: column /&1/' >&2; } 3>&1"#, "place differs"),
    ] {
        let sandbox = Sandbox::with("changed", format!("#!/bin/bash\nset -o pipefail\n{change}\n"));
        let output = sandbox
            .run("chmod +x changed; python3 $ORACLES/released_tables.py mr ./changed 1 20 --keep-in .");
        let message = String::from_utf8_lossy(&output.stderr);
        let is_noticed = message.lines().any(|line| line.starts_with("seed ") && line.contains(complaint));
        assert!(!output.status.success() && is_noticed, "{change}: {message}");
    }
}

#[test]
#[ignore = "needs pyarrow"]
fn typed_tables_keep_their_values_and_types() {
    Sandbox::new().ok(&format!("python3 $ORACLES/typed_tables.py mr 0 280 {KEEP}"));
}

#[test]
#[ignore = "needs DuckDB"]
fn expressions_aggregates_and_windows_equal_duckdbs() {
    Sandbox::new().ok("python3 $ORACLES/expressions.py mr 0 300");
}

#[test]
#[ignore = "needs DuckDB"]
fn the_comparison_with_duckdb_notices_a_changed_cell() {
    let sandbox = Sandbox::with("changed", "#!/bin/bash\nmr \"$@\" | sed '9s/\"c1\":[^,]*,/\"c1\":null,/'\n");
    let output = sandbox.run("chmod +x changed; python3 $ORACLES/expressions.py ./changed 0 9");
    assert!(String::from_utf8_lossy(&output.stderr).contains("c1 is None and not"));
}
