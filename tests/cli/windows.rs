use std::collections::BTreeMap;

use proptest::collection::vec;
use proptest::prelude::*;

use crate::support::{Sandbox, seeded};

proptest! {
    #![proptest_config(seeded(8))]
    #[test]
    fn equals_a_loop_in_memory(rows in vec(("[a-c]", 0..9i64, -99..99i64), 1..200)) {
        let text = String::from_iter(rows.iter().map(|(key, time, value)| format!("{key},{time},{value}\n")));
        let mut groups = BTreeMap::<_, Vec<_>>::new();
        rows.iter().for_each(|(key, time, value)| groups.entry(key).or_default().push((*time, *value)));
        let mut expected = String::new();
        for (key, mut rows) in groups {
            rows.sort_by_key(|&(time, _)| time);
            for (at, (time, value)) in rows.iter().enumerate() {
                let rank = 1 + rows.iter().filter(|(other, _)| other < time).count();
                let sum: i64 = rows[..=at].iter().map(|(_, value)| value).sum();
                let step = rows.get(at + 2).map_or(String::new(), |(_, later)| (later - value).to_string());
                expected += &format!("{key},{time},{value},{},{rank},{sum},{step}\n", at + 1);
            }
        }
        let job = "mr window in --per k --by t --no-header --partitions 3 --split-size 1K \
                   --with 'row_number() as n, rank() as r, sum(v) as s, lead(v, 2) - v as d'";
        prop_assert_eq!(Sandbox::with("in", format!("k,t,v\n{text}")).ok(job), expected);
    }
}

#[test]
fn a_filter_sees_the_windows_columns() {
    let job = "mr window in --per k --by 'v desc' --with 'row_number() as n' --filter 'n = 2' --columns k,v";
    assert_eq!(Sandbox::with("in", "k,v\na,1\na,10\na,9\nb,1\n").ok(job), "k,v\na,9\n");
}

#[test]
#[ignore = "needs GNU time"]
fn one_group_may_outgrow_the_budget() {
    let sandbox = Sandbox::new();
    sandbox.ok("(echo k,n; seq 5000000 | sed 's/^/one key for all rows,/') > in");
    let job = "window in --per k --by 'n desc' --with 'sum(n) as s, lag(n, 1000) as p' \
               --filter 'n = 1' --columns s,p";
    assert_eq!(sandbox.within(16, job), "s,p\n12500002500000,1001\n");
}
