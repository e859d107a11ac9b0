//! Writes columns with declared types, and reads them back with the crate's own reader.

use std::fs::File;
use std::sync::Arc;

use arrow_array::builder::{Int32Builder, MapBuilder, StringBuilder};
use arrow_array::types::Int32Type;
use arrow_array::*;
use arrow_row::{RowConverter, SortField};
use arrow_schema::{DataType, Field, Schema};
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;
use parquet::basic::LogicalType;

use crate::edges::cell::{CellKind, CellValue, TypedColumn};
use crate::edges::column_type::tag;
use crate::{Chain, ColumnType, Config, Format, Input, Once, Output, TableCell};

struct Encoded(Option<Vec<Vec<u8>>>);

impl TypedColumn for Encoded {
    fn text(&self, _: usize) -> (CellKind, &str) {
        (CellKind::Null, "")
    }

    fn texts(&self, _: Option<&[u32]>) -> crate::Strings<'static> {
        crate::Strings::default()
    }

    fn numbers(&self, _: Option<&[u32]>, _: &mut crate::Numbers) -> bool {
        false
    }

    fn micros(&self, _: Option<&[u32]>, _: &mut crate::Numbers) -> bool {
        false
    }

    fn array(&self) -> Option<&arrow_array::ArrayRef> {
        None
    }

    fn encoded(&self, row: usize) -> Option<&[u8]> {
        Some(&self.0.as_ref()?[row])
    }
}

fn write_and_open(table: &RecordBatch) -> ParquetRecordBatchReaderBuilder<File> {
    let dir = tempfile::tempdir().unwrap();
    let (path, fields) = (dir.path().join("out"), table.schema_ref().fields());
    let columns = Vec::from_iter(table.columns().iter().map(|array| {
        let converter = RowConverter::new(vec![SortField::new(array.data_type().clone())]).unwrap();
        let rows = converter.convert_columns(std::slice::from_ref(array)).unwrap();
        let tagged = |tag: Vec<u8>| rows.iter().map(|row| [row.data(), &[1], &tag].concat()).collect();
        Encoded(tag(array.data_type()).map(tagged))
    }));
    let target = Output::file(&path).format(Format::Parquet);
    Chain::run(Config::new().temp_dir(dir.path()), |chain| {
        let types = fields.iter().map(|field| ColumnType::declared(field.clone()));
        let target = target.columns(fields.iter().map(|field| field.name())).types(types);
        chain.job("write").map_only(&Once, target, |(), out| {
            (0..table.num_rows()).try_for_each(|row| {
                out.cells(columns.iter().map(|column| TableCell(CellValue::Typed(column, row))))
            })
        })
    })
    .unwrap();
    ParquetRecordBatchReaderBuilder::try_new(File::open(path).unwrap()).unwrap()
}

#[test]
fn declared_types_read_back_equal() {
    let mut map = MapBuilder::new(None, StringBuilder::new(), Int32Builder::new());
    map.keys().append_value("k");
    map.values().append_null();
    [true, false].into_iter().for_each(|is_valid| map.append(is_valid).unwrap());
    let small: ArrayRef = Arc::new(Int8Array::from(vec![1, -1]));
    let inner = vec![Field::new("x", DataType::Int8, false)].into();
    let arrays: [ArrayRef; 8] = [
        small.clone(),
        Arc::new(Decimal128Array::from(vec![None, Some(150)]).with_precision_and_scale(30, 2).unwrap()),
        Arc::new(TimestampNanosecondArray::from(vec![Some(1), None]).with_timezone("+02:00")),
        Arc::new(ListArray::from_iter_primitive::<Int32Type, _, _>([Some(vec![Some(1), None]), None])),
        Arc::new(map.finish()),
        Arc::new(StructArray::new(inner, vec![small], Some(vec![true, false].into()))),
        Arc::new(NullArray::new(2)),
        Arc::new(FixedSizeBinaryArray::try_from_iter([[1; 16], [2; 16]].iter()).unwrap()),
    ];
    let mut fields = Vec::from_iter(
        arrays
            .iter()
            .enumerate()
            .map(|(at, array)| Field::new(format!("c{at}"), array.data_type().clone(), array.is_nullable())),
    );
    fields[7].set_metadata(std::collections::HashMap::from([(
        "ARROW:extension:name".to_owned(),
        "arrow.uuid".to_owned(),
    )]));
    let table = RecordBatch::try_new(Arc::new(Schema::new(fields)), arrays.into()).unwrap();

    let reader = write_and_open(&table);
    assert_eq!(
        reader.parquet_schema().columns().last().unwrap().logical_type_ref(),
        Some(&LogicalType::Uuid)
    );
    assert_eq!(reader.build().unwrap().next().unwrap().unwrap(), table);
    assert_eq!(write_and_open(&table.slice(0, 0)).schema(), table.schema_ref());
}

/// The type and the cells of a column that was written as `column_type` and then passed through a stage.
fn write_numbers(column_type: &ColumnType, cells: &str) -> (String, String) {
    let dir = tempfile::tempdir().unwrap();
    let [path, text] = ["out", "text"].map(|name| dir.path().join(name));
    let copy = |chain: &Chain, input: &Input, output: Output| {
        let table = chain.named_columns(input, &["sum"])?;
        let target = output.columns(["sum"]).types([table.column_type(0)]);
        chain.job("copy").map_only(&table, target, |row, out| out.cells([row.cell(0)]))?;
        Ok(table.column_type(0).name())
    };
    let name = Chain::run(Config::new().temp_dir(dir.path()), |chain| {
        let kept = chain.stage_rows("sums", |output| {
            let target = output.columns(["sum"]).types([column_type.clone()]);
            let write = |(), out: &mut crate::Rows| {
                cells.split(' ').try_for_each(|cell| out.cells([TableCell::from_json(cell)]))
            };
            chain.job("write").map_only(&Once, target, write).map(drop)
        })?;
        copy(chain, &Input::new([kept.path()])?, Output::file(&path).format(Format::Parquet))?;
        copy(chain, &Input::new([&path])?, Output::file(&text))
    });
    (name.unwrap().unwrap(), std::fs::read_to_string(text).unwrap().trim().replace('\n', " "))
}

fn declared(data_type: DataType) -> ColumnType {
    ColumnType::declared(Arc::new(Field::new("x", data_type, true)))
}

#[test]
fn exact_results_keep_their_digits() {
    let [text, floats, cents] =
        [ColumnType::default(), declared(DataType::Float32), declared(DataType::Decimal128(9, 2))]
            .map(|of| of.exact());
    let large = "1".repeat(37);
    let cases = [
        (&text, "0 -9223372036854775808 1e3", "Int64", "0 -9223372036854775808 1000"),
        (&text, "9223372036854775808", "Decimal128(38, 0)", "9223372036854775808"),
        (
            &text,
            "1234567890.12345678 -1.5e-2 0",
            "Decimal128(38, 8)",
            "1234567890.12345678 -0.01500000 0.00000000",
        ),
        (&text, "1e30 1e-9", "Float64", "1e+30 1e-9"),
        (&floats, "3", "Float64", "3.0"),
        (&cents, "3", "Decimal128(38, 2)", "3.00"),
        (&cents, "0.125", "Decimal128(38, 3)", "0.125"),
        (&cents, &large, "Decimal128(38, 1)", &format!("{large}.0")),
        (&text.common(&cents), "3", "Decimal128(38, 2)", "3.00"),
        (&declared(DataType::Int8).common(&text), "0.5", "Decimal128(38, 1)", "0.5"),
    ];
    for (column_type, cells, name, written) in cases {
        assert!(column_type.is_number() && !column_type.is_time() && !column_type.is_declared());
        assert_eq!(write_numbers(column_type, cells), (name.into(), written.into()));
    }
    assert!(declared(DataType::Date32).is_time() && !cents.common(&ColumnType::default()).is_number());
}
