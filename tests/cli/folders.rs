//! Folders as Spark and the table formats leave them.

use crate::support::Sandbox;

const SUM: &str = "mr group --agg 'sum(v)' --no-header";

#[test]
fn only_a_name_without_an_equals_sign_is_hidden() {
    let sandbox = Sandbox::with("t/_c0=a/p.csv", "v\n1\n");
    for (name, text) in [("_c0=b/p.csv", "v\n2\n"), ("_temporary/p.csv", "v\n4\n"), (".x=y/p.csv", "v\n8\n")]
    {
        sandbox.write(&format!("t/{name}"), text);
    }
    assert_eq!(sandbox.warns(&format!("{SUM} --by _c0 t; tar cf t.tar t; {SUM} t.tar"), ""), "a,1\nb,2\n3\n");
}

#[test]
fn a_folder_without_a_file_is_said() {
    let sandbox = Sandbox::with("t/a/_SUCCESS", "");
    for input in ["t", "'t/*'"] {
        assert_eq!(sandbox.warns(&format!("mr sort {input}"), "has no file to read"), "");
    }
}

#[test]
fn a_delta_table_is_refused_while_it_has_a_removed_file() {
    let sandbox = Sandbox::with("t/day=1/a b", "v\n1\n");
    sandbox.write("t/day=1/new", "v\n2\n");
    sandbox.write("t/day=2/c", "v\n4\n");
    sandbox.write("t/_delta_log/0.json", r#"{"add":{"path":"day=1/a%20b"}}"#);
    assert_eq!(sandbox.warns(&format!("{SUM} t"), "table of Delta"), "7\n");
    sandbox.write("t/_delta_log/1.json", "{\"commitInfo\":{}}\n{\"remove\":{\"path\":\"day=1/a%20b\"}}\n");
    for input in ["t", "t/day=1", "."] {
        sandbox.fails(&format!("{SUM} {input}"), 1, "Delta table whose log has removed day=1/a b");
    }
    sandbox.fails(&format!("cd t/day=1; {SUM} ."), 1, "Delta table whose log has removed day=1/a b");
    assert_eq!(sandbox.warns(&format!("{SUM} t/day=2"), "Delta"), "4\n");
    assert_eq!(sandbox.warns(&format!("{SUM} 't/day=*/[nc]*'"), "Delta"), "6\n");
    assert_eq!(sandbox.warns(&format!("tar cf t.tar t; {SUM} t.tar"), "Delta"), "7\n");
    assert_eq!(sandbox.warns(&format!("rm 't/day=1/a b'; {SUM} t"), "Delta"), "6\n");
}

#[test]
fn iceberg_and_hudi_are_read_with_a_warning() {
    for (log, name) in [("metadata/v1.metadata.json", "Iceberg"), (".hoodie/hoodie.properties", "Hudi")] {
        let sandbox = Sandbox::with("t/data/a", "v\n1\n");
        sandbox.write(&format!("t/{log}"), "{}");
        for input in ["t", "t/data"] {
            assert_eq!(sandbox.warns(&format!("{SUM} {input}"), name), "1\n");
        }
    }
    assert_eq!(Sandbox::with("t/metadata/a", "v\n1\n").warns(&format!("{SUM} t"), ""), "1\n");
}
