//! The jobs that make a table of files or of a function's results, and the one that writes a table.

use std::sync::Arc;

use arrow_array::{RecordBatch, RecordBatchOptions};
use arrow_schema::{DataType, Field, FieldRef, Schema, SchemaRef};
use mr_runtime::arrow::{array_of, column_type, field_of, lend};
use mr_runtime::{Batches, Chain, Error, Format, Job, Mapper, Output, Result, Table, TableBatch};

use super::batches::BatchMapper;
use super::exchange::Orders;
use super::map::PythonMapper;
use super::sources::{Opened, Records, token_of, with_source};
use super::table_writer::{Out, TableWriter, targets};
use super::tables::StoredTable;
use crate::codec::take_value;
use crate::table::{build, conform, convert, encode_schema, has_leaf, like, plain, plain_schema};

/// The plain schema of some files, as far as it is known before they are read. A column of JSON has the type `Null`.
fn schema_of(table: &Table) -> Result<SchemaRef> {
    let fields = table.names().iter().enumerate().map(|(at, name)| {
        let own = table.column_type(at);
        let undeclared =
            Field::new(name, if own.has_typed_cells() { DataType::Null } else { DataType::Utf8 }, true);
        plain(
            &field_of(&own)
                .map_or(undeclared, |field| Field::clone(field).with_name(name).with_nullable(true)),
        )
    });
    Ok(Schema::new(fields.collect::<Result<Vec<_>>>()?).into())
}

/// The batch as Arrow data of `schema`. A column of JSON gets the type of its cells.
fn arrays_of(batch: &TableBatch<'_>, table: &Table, schema: &Schema) -> Result<RecordBatch> {
    let columns = batch.columns().iter().zip(schema.fields()).enumerate().map(|(at, (column, field))| {
        let own = table.column_type(at);
        if own.is_declared() || !own.has_typed_cells() {
            return Ok((field.clone(), convert(&array_of(column, &own)?, field)?));
        }
        let mut encoded = Vec::new();
        (0..batch.len()).for_each(|row| token_of(column.cell(row)).write(&mut encoded));
        let mut rest = &encoded[..];
        let built = build(field.name(), &Vec::from_iter(std::iter::from_fn(|| take_value(&mut rest))), None);
        built.map_err(|error| error.within(format_args!("the column {:?}", field.name())))
    });
    let (fields, arrays): (Vec<FieldRef>, _) = columns.collect::<Result<_>>()?;
    let options = RecordBatchOptions::new().with_row_count(Some(batch.len()));
    RecordBatch::try_new_with_options(Schema::new(fields).into(), arrays, &options).map_err(Error::usage)
}

/// Reads files into a table. With `models` they are a command's result, whose unchanged columns keep those types.
pub fn read(chain: &Chain, table: &Table, models: Option<&[SchemaRef]>) -> Result<Arc<StoredTable>> {
    let schema = schema_of(table)?;
    let set_up = |task: &_| {
        Ok(Reader {
            table,
            schema: &schema,
            writer: TableWriter::new(task, Some(schema.clone()))?,
            has_files: models.is_none(),
        })
    };
    let stored = chain.job("read").map_only_with(&table.batches(), targets(), set_up)?;
    let models = models.unwrap_or_default();
    StoredTable::new(stored, &[&[like(&schema, models)], models].concat(), false)
}

struct Reader<'a> {
    table: &'a Table,
    schema: &'a Schema,
    writer: TableWriter,
    has_files: bool,
}

impl Mapper<Batches, Out> for Reader<'_> {
    fn map(&mut self, batch: TableBatch<'_>, out: &mut Out) -> Result<()> {
        let path = out.0.task().input_path().filter(|_| self.has_files);
        self.writer.set_path(path.clone(), out);
        let added = arrays_of(&batch, self.table, self.schema).and_then(|batch| self.writer.add(&batch, out));
        added.map_err(|error| path.iter().fold(error, |error, path| error.within(path.display())))
    }

    fn finish(&mut self, out: &mut Out) -> Result<()> {
        self.writer.finish(out)
    }
}

/// Makes a table of the dicts that a function yields.
pub fn map_rows(job: Job<'_>, source: &Opened, orders: &Orders<'_>) -> Result<Arc<StoredTable>> {
    let model = match source {
        Opened::Rows(table, _) => schema_of(table)?,
        Opened::Table(rows) => rows.table.schema.clone(),
        _ => Schema::empty().into(),
    };
    let plain = &plain_schema(&model)?;
    let stored = with_source!(source, source => job.map_only_with(source.0, targets(), |task| {
        Ok(RowMapper(PythonMapper::new(source, orders, false, task)?, TableWriter::new(task, Some(plain.clone()))?))
    }))?;
    StoredTable::new(stored, &[model], false)
}

struct RowMapper<'a, In>(PythonMapper<'a, In>, TableWriter);

impl<In: Records> Mapper<In, Out> for RowMapper<'_, In> {
    fn map(&mut self, record: In::Record<'_>, out: &mut Out) -> Result<()> {
        self.0.map(record, &mut self.1.to(out))
    }

    fn finish(&mut self, out: &mut Out) -> Result<()> {
        self.0.finish(&mut self.1.to(out)).and_then(|()| self.1.finish(out))
    }
}

/// Makes a table of the Arrow data that a function gives for each batch of so many `rows`.
///
/// A task must know the numbers of its rows, so files are read into a table first. With `whole_files` each is mapped by
/// one task instead, which an incremental run can reuse.
pub fn map_batches(
    (chain, job): (&Chain, Job<'_>),
    source: &Opened,
    mut orders: Orders<'_>,
    (rows, whole_files): (u64, bool),
) -> Result<Arc<StoredTable>> {
    let input = match source {
        Opened::Table(rows) => rows.table.clone(),
        Opened::Rows(table, _) if whole_files => return map_files((chain, job), table, orders, rows),
        Opened::Rows(table, _) => read(chain, table, None)?,
        _ => return Err(Error::usage("map_batches takes rows or a table")),
    };
    let schema = input.schema.clone();
    orders.begin.schema = encode_schema(&schema)?;
    let stored =
        job.map_only_with(&input.slices(rows)?, targets(), |task| BatchMapper::new(&orders, rows, task))?;
    StoredTable::new(stored, &[schema], true)
}

fn map_files(
    (chain, job): (&Chain, Job<'_>),
    table: &Table,
    mut orders: Orders<'_>,
    rows: u64,
) -> Result<Arc<StoredTable>> {
    let mut schema = schema_of(table)?;
    if schema.fields().iter().any(|field| field.data_type().is_null()) {
        schema = chain.isolate(|| read(chain, table, None))?.schema.clone();
    }
    orders.begin.schema = encode_schema(&schema)?;
    chain.depends_on(&orders.begin.schema);
    let set_up =
        |task: &_| Ok(FileMapper { table, schema: &schema, batches: BatchMapper::new(&orders, rows, task)? });
    StoredTable::new(
        job.map_only_with(&table.clone().whole_files().batches(), targets(), set_up)?,
        std::slice::from_ref(&schema),
        true,
    )
}

struct FileMapper<'a> {
    table: &'a Table,
    schema: &'a SchemaRef,
    batches: BatchMapper<'a>,
}

impl Mapper<Batches, Out> for FileMapper<'_> {
    fn map(&mut self, batch: TableBatch<'_>, out: &mut Out) -> Result<()> {
        let path = out.0.task().input_path().map(|path| path.display().to_string());
        self.batches.add(
            &conform(&arrays_of(&batch, self.table, self.schema)?, self.schema)?,
            None,
            path.as_deref(),
            out,
        )
    }

    fn finish(&mut self, out: &mut Out) -> Result<()> {
        self.batches.end(out)
    }
}

/// Writes the named columns of a table, or all of them.
pub fn write(
    chain: &Chain,
    table: Arc<StoredTable>,
    output: &Output,
    columns: Option<&[String]>,
) -> Result<()> {
    chain.depends_on(columns);
    let (all, slices) = (table.names(), table.slices(1)?);
    let place = |name: &String| {
        let known = || {
            Error::usage(format_args!(
                "there is no column {name:?}: the columns are {:.400}",
                format!("{all:?}")
            ))
        };
        all.iter().position(|own| own == name).ok_or_else(known)
    };
    let places = columns.unwrap_or(&all).iter().map(place).collect::<Result<Vec<_>>>()?;
    let schema = slices.plain.project(&places).map_err(Error::usage)?;
    schema.fields().iter().try_for_each(|field| check_format(chain, field, output.chosen_format()))?;
    let print = output.columns(columns.unwrap_or(&all)).types(schema.fields().iter().map(column_type));
    let written = chain.job("write").map_only(&slices, print, |slice, out| {
        lend(&slice.batch.project(&places).map_err(Error::usage)?, |batch| out.batch(&batch))
    });
    written.map(drop)
}

/// Refuses or tells what a format cannot hold.
fn check_format(chain: &Chain, field: &Field, format: Format) -> Result<()> {
    fn has_empty_struct(data_type: &DataType) -> bool {
        match data_type {
            DataType::Struct(members) => {
                members.is_empty() || members.iter().any(|member| has_empty_struct(member.data_type()))
            }
            DataType::List(item) | DataType::FixedSizeList(item, _) | DataType::Map(item, _) => {
                has_empty_struct(item.data_type())
            }
            _ => false,
        }
    }
    let is_bytes = |leaf: &DataType| matches!(leaf, DataType::Binary | DataType::FixedSizeBinary(_));
    let name = field.name();
    if format == Format::Parquet && has_empty_struct(field.data_type()) {
        return Err(Error::usage(format_args!(
            "the column {name:?} has only empty dicts, which Parquet cannot hold"
        )));
    } else if format != Format::Parquet
        && field.extension_type_name().is_none()
        && has_leaf(field.data_type(), &is_bytes)
    {
        chain.warn(format_args!("the bytes in the column {name:?} become text, escaped where they are not UTF-8: Parquet keeps them"));
    }
    Ok(())
}
