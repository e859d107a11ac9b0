//! Titles, preambles and headers.

use crate::support::Sandbox;

const TABLE: &str = "kind,sum\nrail,90\nfees,12\ntaxi,7\n";

#[test]
fn the_header_is_found_below_any_titles() {
    let settings: String = (0..30).map(|n| format!("#SET {n}:,on,{n}\n")).collect();
    for top in [
        "Spending for May,\n,\n",
        "Spending\n",
        "Spending, by kind, May 2026\n",
        "Office,Ely\nCurrency,pounds\n\n",
        &"A line of prose\n".repeat(12),
        &settings,
    ] {
        let sandbox = Sandbox::with("in", format!("{top}{TABLE}"));
        for command in [
            "mr select in",
            "mr select in --split-size 5",
            "cat in | mr select",
            "mr select in --columns kind,sum",
        ] {
            assert_eq!(sandbox.warns(command, "of comment or title"), TABLE, "{top}");
        }
    }
}

#[test]
fn a_workload_finds_its_header_below_a_long_preamble() {
    let sandbox = Sandbox::with("in", "Made by: a meter\n".repeat(9) + "id,type,score\n1,tv,10\n");
    assert_eq!(sandbox.warns("mr poor-ratio in", "9 lines"), "tv\t1\t1\t1\n");
    sandbox.write("in", "Made by a crawler\n".repeat(9) + "source,target\na,b\nb,a\n");
    assert_eq!(sandbox.warns("mr pagerank in", "9 lines"), "a\t0.5\nb\t0.5\n");
}

#[test]
fn an_empty_row_is_data_only_below_the_header() {
    let sandbox = Sandbox::with("in", "Report,,\n,,\nid,k,v\n1,a,5\n,,\n2,b,x\n");
    assert_eq!(sandbox.ok("mr select in"), "id,k,v\n1,a,5\n,,\n2,b,x\n");
    let said = sandbox.run("mr group in --agg 'sum(v)' --split-size 6").stderr;
    assert!(String::from_utf8_lossy(&said).contains("in, line 6: column 3"));
}

#[test]
fn a_doubtful_first_row_is_said() {
    for (text, rows) in
        [("/a\t-\n/b\t10\n/b\t20\n", "3\n"), ("/a,?\n/b,1\n", "2\n"), ("/a,5,lost\n/b,6,7\n", "1\n")]
    {
        let sandbox = Sandbox::with("in", text);
        assert_eq!(sandbox.warns("mr group in --agg 'count()' --no-header", "--input-header"), rows);
    }
}

#[test]
fn a_value_that_is_named_as_a_column_drops_no_rows() {
    Sandbox::with("in", TABLE).fails("mr group in --by fees", 2, "there is no column");
}

#[test]
fn a_message_has_only_the_start_of_a_long_header() {
    let line = |prefix: &str| Vec::from_iter((0..2000).map(|n| format!("{prefix}{n}"))).join(",") + "\n";
    let sandbox = Sandbox::with("in", line("name") + &line("word"));
    let said = sandbox.ok_with_messages("mr select in > /dev/null; ! mr select in --columns x").1;
    assert!(said.contains("for a header") && said.len() < 1000, "{said}");
}

#[test]
fn a_title_leaves_the_header_and_the_separator_of_a_list_alone() {
    let clean = Sandbox::with("in", "1\t2\n2\t3\n3\t2\n").ok("mr pagerank in");
    for rows in ["target\tsource\n2\t1\n3\t2\n2\t3\n", "1\t2\n2\t3\n3\t2\n"] {
        let sandbox = Sandbox::with("in", format!("A small graph\n{rows}"));
        assert_eq!(sandbox.warns("mr pagerank in", "of comment or title"), clean, "{rows}");
    }
    let quoted = "\"a b\",\"c d\"\n\"c d\",\"a b\"\n";
    for rows in [format!("source,target\n{quoted}"), quoted.replace(',', " ")] {
        let sandbox = Sandbox::with("in", format!("A small graph\n{rows}"));
        assert_eq!(sandbox.warns("mr pagerank in", "of comment or title"), "a b\t0.5\nc d\t0.5\n", "{rows}");
    }
}

#[test]
fn a_wide_row_in_a_later_file_makes_no_titles_of_the_rows_above_it() {
    let sandbox = Sandbox::with("a", "k,v\nx,1\n");
    sandbox.write("b", "y,2\nz,3\nk,v,w\ny,4\nz,5\n");
    let rows = sandbox.warns("mr select a b --skip-bad", "1 bad record");
    assert_eq!(rows, "k,v\nx,1\ny,2\nz,3\ny,4\nz,5\n");
}

#[test]
fn rows_above_a_repeated_comment_are_no_titles() {
    let sandbox = Sandbox::with("in", "# id,2019\na,1\n\n# id,2019\nb,2\nc,3\n");
    assert!(sandbox.ok("mr select in 2>/dev/null").contains("a,1\n"));
}

#[test]
fn a_title_with_a_number_is_said() {
    let sandbox = Sandbox::with("in", format!("Sales,2026\n{TABLE}"));
    sandbox.warns("mr select in", "taking \"Sales,2026\" for a row");
    assert_eq!(sandbox.warns("mr select in --skip-lines 1", ""), TABLE);
}

#[test]
fn a_table_that_is_read_as_documents_is_said() {
    let sandbox = Sandbox::with("in", "id,text\n1,good day\n");
    sandbox.warns("mr tfidf in", "--field text=text");
    assert_eq!(sandbox.warns("mr tfidf in --field text=text --emit lengths", ""), "1\t2\n");
}
