use mr_runtime::{Config, ErrorKind};

use crate::support::Sandbox;

#[test]
fn a_json_value_may_nest_127_levels() {
    let parse = |levels: usize| {
        let sandbox = Sandbox::new();
        let lines = sandbox.input("in", "[".repeat(levels) + &"]".repeat(levels)).json_lines();
        let parsed = sandbox.run(Config::new(), |chain, output| {
            chain.job("parse").map_only(&lines, output.columns(["length"]), |line, out| {
                out.row((line.parse::<serde_json::Value>()?.to_string().len() as u64,))
            })
        });
        parsed.map(|(_, text)| text).map_err(|error| error.kind())
    };
    assert_eq!((parse(127), parse(128)), (Ok("254\n".to_owned()), Err(ErrorKind::BadRecord)));
}
