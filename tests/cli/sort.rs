use proptest::prelude::*;

use crate::support::{Sandbox, seeded};

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn any_keys_and_lines_equal_gnu_sort(
        lines in prop::collection::vec("([ ,,\t]|[aAb\\x00\\x01é]|-?[019]{0,3}(\\.[05]{0,2})?|9{101,102}){0,6}", 0..25),
        keys in prop::collection::vec(" -k[1-3](\\.[1-3])?[bfnr]{0,2}(,[1-4](\\.[0-3])?[bnr]?)?", 0..3),
        flags in "( -t,| -t' ')?( -n)?( -r)?( -u)?( -s)?( -z)?",
    ) {
        let sandbox = Sandbox::with("in", lines.join("\n"));
        let options = flags + &keys.concat();
        sandbox.ok(&format!("mr sort {options} --split-size 70 --partitions 2 in > ours; sort {options} in | cmp - ours"));
    }
}

#[test]
fn a_wrong_key_is_refused() {
    for key in ["0", "1.0", "1x", "1,", "2g"] {
        Sandbox::new().fails(&format!("mr sort -k {key}"), 2, "is no sort key");
    }
}
