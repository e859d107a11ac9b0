//! The files come from other writers: see `tests/fixtures/parquet/make.py`.

use std::fs;
use std::sync::Arc;

use mr_runtime::{Chain, ColumnType, Config, Format, Input, Normalization, Output, Result};
use parquet::data_type::Int32Type;
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::parser::parse_message_type;

use crate::support::Sandbox;

fn fixture(name: &str) -> String {
    format!("{}/../tests/fixtures/parquet/{name}.parquet", env!("CARGO_MANIFEST_DIR"))
}

/// Each row's number and cells, with whether each column has a type. No `names` means all columns.
fn read(config: Config, input: &Input, names: &[&str]) -> Result<(Vec<bool>, String)> {
    Sandbox::new().run(config, |chain, output| {
        let table = if names.is_empty() {
            chain.all_columns(input, names)
        } else {
            chain.named_columns(input, names)
        };
        let table = table?.numbered();
        let columns = 0..table.names().len();
        chain.job("print").map_only(&table, output.columns(["row"]), |row, out| {
            let cells = Vec::from_iter(columns.clone().map(|column| row.text(column)));
            out.line(format!("{};{}", row.line().unwrap(), cells.join(";")).as_bytes(), b'\n')
        })?;
        Ok(columns.map(|column| table.column_type(column) != ColumnType::default()).collect())
    })
}

fn text_of(name: &str, names: &[&str]) -> String {
    read(Config::new(), &Input::new([fixture(name)]).unwrap(), names).unwrap().1
}

#[test]
fn every_type_has_its_text() {
    let expected = [
        "1;true;18446744073709551615;0.1;3.0;-0.050;1.50;e\u{301};plain;2020-02-29;03:04:05.678;",
        "2020-01-02 03:04:05.678;2020-01-02 03:04:05.678+00:00;48:00:01;;",
        r#"["a\"b",null];{"1":[0.5]};{"a":{"b":1},"c":"x"}"#,
        "\n2;;;-inf;NaN;;;;a\\x5c\\xff;0001-01-01;;1969-12-31 23:59:59;;-00:00:01.5;;[];;\n",
    ];
    assert_eq!(text_of("types", &[]), expected.concat());
    assert_eq!(text_of("int96", &[]), "1;2020-01-02 03:04:05.678\n");
    assert_eq!(
        text_of("duckdb", &[]),
        "1;00112233-4455-6677-8899-aabbccddeeff;{\"a\": 1};14 months 1 day 00:00:01.5\n"
    );
    assert_eq!(text_of("empty", &[]), "");
}

#[test]
fn a_copy_keeps_the_types_that_arrow_lacks() {
    let sandbox = Sandbox::new();
    let copy = sandbox.path("copy");
    let stored = |path: &str| {
        let reader = SerializedFileReader::new(fs::File::open(path).unwrap()).unwrap();
        let about = reader.metadata().file_metadata();
        let has_geo = about.key_value_metadata().into_iter().flatten().any(|entry| entry.key == "geo");
        let rows = read(Config::new(), &Input::new([path]).unwrap(), &[]).unwrap().1;
        let logical = about
            .schema()
            .get_fields()
            .iter()
            .map(|column| column.get_basic_info().logical_type_ref().cloned());
        let physical = about.schema_descr().columns().iter().map(|leaf| leaf.physical_type());
        (Vec::from_iter(logical), Vec::from_iter(physical), has_geo, rows)
    };
    for original in ["int96", "annotated"].map(fixture) {
        Chain::run(Config::new().temp_dir(sandbox.path("")), |chain| {
            let table = chain.all_columns(&Input::new([&original])?, &[""; 0])?;
            let columns = 0..table.names().len();
            let target = Output::file(&copy).format(Format::Parquet).columns(table.names());
            let target = target.types(columns.clone().map(|at| table.column_type(at)));
            chain
                .job("copy")
                .map_only(&table, target, |row, out| out.cells(columns.clone().map(|at| row.cell(at))))
        })
        .unwrap();
        assert_eq!(stored(copy.to_str().unwrap()), stored(&original));
    }
}

#[test]
fn a_dotted_path_leads_into_a_struct() {
    assert_eq!(text_of("types", &["struct.c", "bool", "struct.a.b"]), "1;x;true;1\n2;;;\n");
}

#[test]
fn strings_are_normalised() {
    let input = Input::new([fixture("types")]).unwrap().normalize(Normalization::Nfc);
    assert_eq!(read(Config::new(), &input, &["category"]).unwrap().1, "1;\u{e9}\n2;\n");
}

#[test]
fn splits_change_no_row() {
    let row = |n: usize| {
        let tags = vec![n.to_string(); n % 3].join(",");
        format!("{};{};d{};t{};[{tags}]\n", n + 1, n * 7 % 100, n % 50, n % 50 % 3)
    };
    for (name, size) in ["devices", "devices-v2"]
        .into_iter()
        .flat_map(|name| [300, 2500, 14_000, 1 << 20].map(|size| (name, size)))
    {
        let rows =
            read(Config::new().split_size(size), &Input::new([fixture(name)]).unwrap(), &[]).unwrap().1;
        assert_eq!(rows, (0..600).map(row).collect::<String>(), "{name} in splits of {size}");
    }
}

#[test]
fn files_of_all_formats_come_in_order_and_only_agreed_types_are_kept() {
    let sandbox = Sandbox::new();
    fs::create_dir(sandbox.path("day=7")).unwrap();
    fs::copy(fixture("bad-score"), sandbox.path("day=7/b")).unwrap();
    fs::write(sandbox.path("a"), "score,id\n5,first\n").unwrap();
    fs::write(sandbox.path("c"), "{\"id\":\"last\",\"score\":6}\n").unwrap();
    let mixed = Input::new(["a", "day=7/b", "c"].map(|name| sandbox.path(name))).unwrap();
    let (typed, rows) = read(Config::new(), &mixed, &["id", "score", "day"]).unwrap();
    assert_eq!((typed, &*rows), (vec![false; 3], "2;first;5;\n1;a;1;7\n2;b;high;7\n1;last;6;\n"));
    let two = Input::new([fixture("empty"), fixture("bad-score")]).unwrap();
    assert_eq!(read(Config::new(), &two, &["id", "score", "tags"]).unwrap().0, [true, false, true]);
}

#[test]
fn a_changed_byte_gives_rows_or_an_error_and_never_a_panic() {
    let (sandbox, whole) = (Sandbox::new(), fs::read(fixture("titles")).unwrap());
    for at in (5..whole.len()).step_by(7) {
        let mut bytes = whole.clone();
        bytes[at] ^= 1 << (at % 8);
        if let Err(error) = read(Config::new().threads(1), &sandbox.input("changed", bytes), &[]) {
            assert!(error.to_string().contains("changed"), "at byte {at}: {error}");
        }
    }
}

/// These are the shapes of the standard's rules for backward compatibility, which today's writers no longer make.
#[test]
fn old_forms_of_lists_and_maps_are_read() {
    let schema = "message old {
        repeated int32 bare;
        repeated group pairs { required int32 a; repeated int32 b; }
        optional group two_levels (LIST) { repeated int32 element; }
        optional group avro (LIST) { repeated group array { required int32 a; } }
        optional group thrift (LIST) { repeated group thrift_tuple { required int32 a; } }
        required group nested (LIST) { repeated group array (LIST) { repeated int32 array; } }
        optional group keys (MAP) { repeated group key_value { required int32 key; } }
        optional group hive (MAP_KEY_VALUE) { repeated group map { optional int32 k; optional int32 v; } }
    }";
    let schema = Arc::new(parse_message_type(schema).unwrap());
    let mut file = SerializedFileWriter::new(Vec::new(), schema, Arc::default()).unwrap();
    let mut group = file.next_row_group().unwrap();
    while let Some(mut column) = group.next_column().unwrap() {
        let values = column.typed::<Int32Type>();
        let defined = values.get_descriptor().max_def_level();
        values.write_batch(&[7], Some(&[defined]), Some(&[0])).unwrap();
        column.close().unwrap();
    }
    group.close().unwrap();
    let sandbox = Sandbox::new();
    let rows = read(Config::new(), &sandbox.input("old", file.into_inner().unwrap()), &[]).unwrap().1;
    assert_eq!(rows.trim(), r#"1;[7];[{"a":7,"b":[7]}];[7];[{"a":7}];[{"a":7}];[[7]];[7];{"7":7}"#);
}
