//! CSV and Parquet as every job writes them, read back by other readers.

use mr_runtime::{CellColumn, Chain, Config, Format, Input, Once, Output, Quoting, Rows, Strings};

use crate::support::{Sandbox, rows};

const WORDS: &str = "a,b \"c\" #d =1+1 -5 -x\n";

/// Writes the table `from` to `to`, with all its columns.
fn convert(sandbox: &Sandbox, from: &str, to: Output, config: Config) {
    Chain::run(config.temp_dir(sandbox.path("tmp")), |chain| {
        let table = chain.all_columns(&Input::new([sandbox.path(from)])?, &[""; 0])?;
        let width = table.names().len();
        let target = to.columns(table.names());
        chain.job("convert").map_only(&table, target, |row, out| out.cells((0..width).map(|at| row.cell(at))))
    })
    .unwrap();
}

fn to_parquet(sandbox: &Sandbox, from: &str, to: &str) {
    convert(sandbox, from, Output::file(sandbox.path(to)).format(Format::Parquet), Config::new());
}

fn read_csv(text: &str) -> Vec<Vec<String>> {
    let mut reader = csv::ReaderBuilder::new();
    let reader = reader.has_headers(false).flexible(true).comment(Some(b'#')).from_reader(text.as_bytes());
    reader.into_records().map(|row| row.unwrap().iter().map(String::from).collect()).collect()
}

#[test]
fn csv_holds_what_tsv_does() {
    let sandbox = Sandbox::with("words", WORDS);
    for command in ["wordcount words --header", "wiki-links $INPUTS/wiki.xml", "sort words"] {
        let [tsv, csv] = ["tsv", "csv"].map(|format| sandbox.ok(&format!("mr {command} --format {format}")));
        assert_eq!(read_csv(&csv), rows(&tsv), "{command}");
    }
    assert_eq!(
        sandbox.ok("printf '\\n \\n\\357\\273\\277\\n' | mr sort --format csv"),
        "\"\"\n\" \"\n\"\u{feff}\"\n"
    );
}

#[test]
fn a_long_separator_is_never_made_by_a_cell() {
    let sandbox = Sandbox::new();
    let output = Output::file(sandbox.path("out")).format(Format::Csv).separator("::");
    Chain::run(Config::new().temp_dir(sandbox.path("tmp")), |chain| {
        chain.job("write").map_only(&Once, output.columns(["a", "b", "c", "d"]), |(), out| {
            out.cells(["a:", "b::c", "d:e", "f\ng"])
        })
    })
    .unwrap();
    assert_eq!(sandbox.read("out"), "\"a:\"::\"b::c\"::d:e::\"f\ng\"\n");
}

#[test]
fn cells_keep_their_kinds_between_csv_and_json() {
    let sandbox = Sandbox::with("in.csv", "id,code,size\n1,007,-2.5e3\n2,,1.\n");
    convert(&sandbox, "in.csv", Output::file(sandbox.path("out")).format(Format::Jsonl), Config::new());
    let expected = "{\"id\":1,\"code\":\"007\",\"size\":-2.5e3}\n{\"id\":2,\"code\":null,\"size\":\"1.\"}\n";
    assert_eq!(sandbox.read("out"), expected);
    sandbox.write("in.jsonl", "{\"a\":\"\",\"b\":null,\"c\":[1,2]}\n");
    convert(&sandbox, "in.jsonl", Output::file(sandbox.path("out")).format(Format::Csv), Config::new());
    assert_eq!(sandbox.read("out"), "\"\",,\"[1,2]\"\n");
}

#[test]
fn a_spreadsheet_gets_no_formula() {
    let sandbox = Sandbox::with("words", "=1+1 -5 -x @a +1,5\n");
    let expected = "\u{feff}word,count\r\n\"+1,5\",1\r\n-5,1\r\n\"'-x\",1\r\n\"'=1+1\",1\r\n\"'@a\",1\r\n";
    assert_eq!(sandbox.ok("mr wordcount words --spreadsheet"), expected);
    sandbox.fails("mr wordcount words --spreadsheet --format jsonl", 2, "--spreadsheet writes CSV");
}

#[test]
fn only_the_name_of_parquet_changes_a_jobs_format() {
    let sandbox = Sandbox::with("words", WORDS);
    let (out, messages) = sandbox.ok_with_messages("mr wordcount words -o x.csv; cat x.csv");
    assert!(out == sandbox.ok("mr wordcount words") && messages.contains("--format csv"), "{messages}");
    sandbox.write("chain.toml", "[[step]]\nname = 'count'\njob = 'wordcount'\ninputs = ['words']\n");
    for command in ["wordcount words", "sort words", "pipe --map cat words", "run chain.toml"] {
        let script = format!(
            "mr {command} -o x.parquet; mr {command} --format parquet | cmp - x.parquet; head -c4 x.parquet"
        );
        assert_eq!(sandbox.ok(&script), "PAR1");
    }
}

#[test]
fn each_part_can_be_read_alone() {
    let sandbox = Sandbox::with("words", WORDS.repeat(9));
    let parts = "mr wordcount words --output-dir out --overwrite --partitions 2";
    let script = format!(
        "{parts} --format parquet; ls out; {parts} --format csv --header; head -qn1 out/part-* | uniq"
    );
    assert_eq!(sandbox.ok(&script), "_SUCCESS\npart-00000.parquet\nword,count\n");
}

#[test]
fn a_resumed_job_follows_the_outputs_name() {
    let sandbox = Sandbox::with("words", WORDS);
    for name in ["x.tsv", "x.parquet", "y.parquet", "y.tsv"] {
        sandbox.ok(&format!("mr wordcount words --work-dir work -o {name}; mr wordcount words -o new-{name}; cmp {name} new-{name}"));
    }
}

#[test]
fn parquet_has_the_same_bytes_at_any_budget() {
    let sandbox = Sandbox::new();
    let row = |n: u64| {
        format!(
            "{n},{}.5,{},{}\n",
            n % 77,
            n.wrapping_mul(0x9e37_79b9_7f4a_7c15),
            "text ".repeat(n as usize % 240)
        )
    };
    sandbox.write("in.csv", String::from("id,half,hash,note\n") + &String::from_iter((0..60_000).map(row)));
    to_parquet(&sandbox, "in.csv", "ample");
    let tight = Config::new().memory(16 << 20).threads(1).split_size(700_000);
    convert(&sandbox, "in.csv", Output::file(sandbox.path("tight")).format(Format::Parquet), tight);
    sandbox.ok("cmp ample tight");
}

/// Writes a file with every type that text can get, one with a list, one that is not UTF-8 and one without rows.
fn parquet_files() -> Sandbox {
    let sandbox = Sandbox::with(
        "in.csv",
        "flag,id,ratio,price,big,day,time,code,none\n\
         true,1,0.5,1.50,18446744073709551616,2020-02-29,2020-01-02 03:04:05,007,\n\
         ,-2,3,-0.25,1,1969-12-31,1969-12-31 23:59:59.25,12,\n",
    );
    to_parquet(&sandbox, "in.csv", "types.parquet");
    sandbox
        .ok(r"mr wiki-links $INPUTS/wiki.xml -o links.parquet; mr wiki-links $INPUTS/wiki.xml -o links.tsv
        printf 'a\377\n' | mr sort -o bytes.parquet; mr wordcount /dev/null -o empty.parquet");
    sandbox
}

#[test]
#[ignore = "needs pyarrow"]
fn pyarrow_reads_parquet() {
    parquet_files().ok("python3 $ORACLES/written_parquet.py pyarrow");
}

#[test]
#[ignore = "needs DuckDB"]
fn duckdb_reads_parquet() {
    parquet_files().ok("python3 $ORACLES/written_parquet.py duckdb");
}

#[test]
#[ignore = "needs Spark"]
fn spark_reads_parquet() {
    parquet_files().ok("mkdir spark; TMPDIR=$PWD/spark python3 $ORACLES/written_parquet.py spark");
}

#[test]
#[ignore = "needs GNU time"]
fn long_cells_stay_within_the_budget() {
    let sandbox = Sandbox::with(
        "lines",
        String::from_iter((0..40).map(|n| format!("{n:02}").repeat(1_000_000) + "\n")),
    );
    sandbox.within(32, "sort lines -o tight.parquet");
    sandbox.ok("mr sort lines -o ample.parquet; cmp tight.parquet ample.parquet");
}

#[test]
fn many_rows_are_written_as_single_ones_are() {
    let sandbox = Sandbox::new();
    let awkward =
        ["", "#a", "a,b", "a\tb", "\"", "\\", "=1", "a\nb", "{", " ", &"x".repeat(70), &"y".repeat(40_000)];
    let floats = [0.0, -1.0, 0.1 + 0.2, 1e300, f64::NAN, f64::NEG_INFINITY, -f64::MIN_POSITIVE].repeat(20);
    let forms: [fn(Output) -> Output; 7] = [
        |output| output,
        |output| output.quoting(Quoting::Backslash),
        |output| output.format(Format::Csv),
        |output| output.format(Format::Csv).separator("."),
        |output| output.format(Format::Csv).quoting(Quoting::Csv),
        |output| output.format(Format::Csv).separator("::"),
        |output| output.format(Format::Jsonl),
    ];
    for form in forms {
        let [many, single] = [true, false].map(|at_once| {
            let output = form(Output::file(sandbox.path("out")));
            let write = |(), out: &mut Rows| {
                for (same, odd) in awkward.iter().flat_map(|cell| [("plain", *cell), (*cell, "plain")]) {
                    let (mut texts, same) = (Strings::default(), same.as_bytes());
                    (0..floats.len())
                        .for_each(|row| texts.push(if row == 70 { odd.as_bytes() } else { b"word" }));
                    let [a, b, c] =
                        [CellColumn::Same(same), CellColumn::Texts(&texts), CellColumn::Floats(&floats)];
                    if at_once {
                        out.many(&[a, b, c]).and_then(|()| out.many(&[b, c, a]))?;
                    } else {
                        texts
                            .iter()
                            .zip(&floats)
                            .try_for_each(|(text, &float)| out.row((same, text, float)))?;
                        texts
                            .iter()
                            .zip(&floats)
                            .try_for_each(|(text, &float)| out.row((text, float, same)))?;
                    }
                }
                Ok(())
            };
            Chain::run(Config::new().temp_dir(sandbox.path("tmp")), |chain| {
                chain.job("write").map_only(&Once, output.columns(["a", "b", "c"]), write)
            })
            .unwrap();
            sandbox.read("out")
        });
        assert!(many == single && many.len() > 1 << 20);
    }
}
