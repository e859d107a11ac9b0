//! Turns a phase's staged rows into Parquet files: it has slices encoded on several threads, and appends them in order.

use std::collections::VecDeque;
use std::io::{self, Write};
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;
use std::thread;

use arrow_schema::{Fields, Schema};
use parquet::arrow::add_encoded_arrow_schema_to_metadata;
use parquet::arrow::arrow_writer::ArrowColumnChunk;
use parquet::basic::Type;
use parquet::file::writer::SerializedFileWriter;

use super::column::Column;
use super::encoder::file_properties;
use super::failure::failed;
use super::int96;
use super::layout::{RowGroupPlan, Schedule, check_nested};
use super::logical::{geo_metadata, parquet_type, root};
use super::profile::Profile;
use super::schema::Evidence;
use super::shape::{MemberCount, Shape};
use super::slice::{Slice, StagedRows};
use crate::base::cancellation::check_interrupt;
use crate::base::codec;
use crate::base::config::Config;
use crate::base::error::{Error, ErrorKind, IoContext, Result, printable};
use crate::base::paths::parent_of;
use crate::base::sys::return_freed_memory;
use crate::edges::column_type::ColumnType;
use crate::edges::output::destination::Destination;
use crate::edges::output::location::{Location, Output};
use crate::edges::output::names::unique_names;
use crate::phases::outcome::Outcome;
use crate::phases::task::Task;
use crate::storage::files::scratch_for;
use crate::storage::manifest::{self, ManifestEntry};
use crate::storage::object::Room;
use crate::storage::run::{Order, RunWriter, read_bytes};
use crate::storage::store;

/// So few bytes are encoded in less time than threads take to start.
const SMALL_PART: u64 = 64 << 10;

/// The rows that a phase has committed, with the columns that they call for.
pub(crate) struct Staged<'a> {
    config: &'a Config,
    manifest: &'a Path,
    output: u32,
    fields: Fields,
    columns: Vec<Column>,
    has_declared: bool,
    /// The bytes of all rows, and of the largest block.
    total: u64,
    widest: usize,
}

impl<'a> Staged<'a> {
    /// Merges the profiles, which are the output after the rows' `output`.
    pub(crate) fn open(
        outcome: &'a Outcome,
        output: u32,
        names: &[String],
        types: &[ColumnType],
    ) -> Result<Self> {
        let warn = |message: String| outcome.config.observer.warning(&printable(message));
        // Most readers refuse a file without columns.
        let unique = if names.is_empty() { unique_names(&[String::new()]) } else { unique_names(names) };
        if let Some((old, new)) = names.iter().zip(&unique).find(|(old, new)| old != new) {
            warn(format!("Parquet needs distinct names, so the column {old:?} is called {new:?}"));
        }
        let (mut profiles, mut total, mut widest) = (vec![Profile::default(); unique.len()], 0, 0);
        let (mut shapes, mut members) = (Vec::<Shape>::new(), MemberCount::default());
        manifest::read(&outcome.manifest, |entry| {
            match entry {
                ManifestEntry::Run(of, run) if of == output => {
                    (total, widest) = (total + run.raw, run.widest.max(widest))
                }
                ManifestEntry::Run(of, run) if of == output + 1 => {
                    let mut bytes = Vec::new();
                    read_bytes(&run, |piece| bytes.write_all(piece).or_cannot("read", &run.path))?;
                    let (found, found_shapes): (Vec<Profile>, Vec<Shape>) = codec::serde::from_bytes(&bytes)
                        .ok_or_else(|| Error::corrupt(&run.path, "it holds no profiles of columns"))?;
                    profiles.iter_mut().zip(&found).for_each(|(profile, other)| profile.merge(other));
                    shapes.resize(found_shapes.len(), Shape::default());
                    shapes
                        .iter_mut()
                        .zip(&found_shapes)
                        .try_for_each(|(shape, other)| shape.merge(other, &mut members))?;
                }
                _ => {}
            }
            Ok(())
        })?;
        let (none, mut fields, mut columns) = (ColumnType::default(), Vec::new(), Vec::new());
        for (at, (name, profile)) in unique.iter().zip(&profiles).enumerate() {
            let (column_type, shape) = (types.get(at).unwrap_or(&none), shapes.get(at));
            let evidence = Evidence { name, column_type, profile, shape, warn: &warn };
            let (field, declared) = evidence.settle()?;
            let column = Column::new(field.clone(), declared, profile, at, unique.len());
            columns.extend(column.and_then(Column::into_parts).map_err(failed)?);
            fields.push(field);
        }
        check_nested(&columns, &outcome.config)?;
        let mut as_text =
            unique.iter().zip(&profiles).filter(|(_, profile)| profile.has_json && shapes.is_empty());
        if let Some((name, _)) = as_text.next() {
            let others =
                Some(as_text.count()).filter(|&count| count > 0).map(|count| format!(" and {count} more"));
            let others = others.unwrap_or_default();
            warn(format!(
                "the objects and lists in the column {name:?}{others} are written as text: --nested makes them structs and lists"
            ));
        }
        let has_declared = types.iter().any(ColumnType::is_declared);
        Ok(Self {
            config: &outcome.config,
            manifest: &outcome.manifest,
            output,
            fields: fields.into(),
            columns,
            has_declared,
            total,
            widest,
        })
    }

    fn layout(&self, output: &Output) -> RowGroupPlan {
        RowGroupPlan::new(self.total, &self.columns, matches!(output.location, Location::Folder(_)))
    }

    pub(crate) fn files(&self, output: &Output) -> usize {
        self.layout(output).files
    }

    /// Writes the `files` with these numbers to the open `destination` of `output`.
    pub(in crate::edges::output) fn write(
        &self,
        output: &Output,
        destination: &mut Destination,
        files: Range<usize>,
    ) -> Result<()> {
        return_freed_memory();
        let (rows, taken) =
            (StagedRows::Output(self.manifest, self.output), Destination::memory(output, self.config));
        self.encode((rows, self.widest), (&self.layout(output), files), taken, destination)
    }

    /// Writes one file of the rows that `fill` gives, which wait in the folder of a task that holds so much memory.
    pub(in crate::edges::output) fn write_part(
        &self,
        output: &Output,
        (task, memory): (&Task, usize),
        fill: impl FnOnce(&mut dyn FnMut(&[u8]) -> Result<()>) -> Result<()>,
        destination: &mut Destination,
    ) -> Result<()> {
        let (mut writer, mut framed) = (RunWriter::new(task.folder(), Order::AsWritten)?, Vec::new());
        fill(&mut |row| {
            framed.clear();
            codec::frame::write(&mut framed, &[], row);
            writer.push(&framed)
        })?;
        let run = writer.finish()?;
        drop((writer, framed));
        let (total, widest) = run.as_ref().map_or((0, 0), |run| (run.raw, run.widest));
        let (layout, taken) = (
            RowGroupPlan::new(total, &self.columns, false),
            memory + Destination::memory(output, self.config),
        );
        self.encode((StagedRows::Part(run.as_ref()), widest), (&layout, 0..1), taken, destination)?;
        run.iter().try_for_each(|run| store::remove_file(&run.path).or_cannot("remove", &run.path))
    }

    /// Encodes some files of `rows`, whose largest block is `widest`, beside the `taken` bytes of the budget.
    fn encode(
        &self,
        (rows, widest): (StagedRows<'_>, usize),
        (layout, files): (&RowGroupPlan, Range<usize>),
        taken: usize,
        destination: &mut Destination,
    ) -> Result<()> {
        let files = files.start..files.end.min(layout.files);
        let schedule =
            Schedule::new(layout, &self.columns, widest, taken + Room::get().memory(), self.config);
        let (manifest, columns, page_room) = (self.manifest, &self.columns, schedule.page_room);
        let scratch = &*scratch_for(parent_of(manifest), self.config);
        let groups = layout
            .groups()
            .take(files.end * layout.groups_per_file)
            .skip(files.start * layout.groups_per_file);
        let mut slices = groups.flat_map(|group| {
            schedule.slices.iter().map(move |range| {
                let (group, columns) = (group.clone(), &columns[range.clone()]);
                Slice { rows, group, columns, page_room, scratch }
            })
        });
        thread::scope(|scope| {
            let mut running = VecDeque::new();
            let mut next_slice = || {
                check_interrupt()?;
                if matches!(rows, StagedRows::Part(Some(run)) if run.raw < SMALL_PART) {
                    return slices.next().map_or(Ok(Vec::new()), |slice| slice.encode());
                }
                for slice in slices.by_ref().take(schedule.at_once - running.len()) {
                    let thread = thread::Builder::new()
                        .name("mr-parquet".into())
                        .spawn_scoped(scope, || slice.encode());
                    running.push_back(thread.or_cannot("start a thread for", manifest)?);
                }
                let oldest = running.pop_front().map_or(Ok(Ok(Vec::new())), thread::ScopedJoinHandle::join);
                oldest.map_err(|_| Error::new(ErrorKind::Task, "the Parquet encoder panicked"))?
            };
            files.clone().try_for_each(|_| {
                let mut file = self.begin_file(destination)?;
                (0..layout.groups_per_file)
                    .try_for_each(|_| append_group(&mut file, schedule.slices.len(), &mut next_slice))?;
                file.close().map_err(failed)?;
                destination.end_part()
            })
        })
    }

    fn begin_file<'d>(&self, destination: &'d mut Destination) -> Result<SerializedFileWriter<Sink<'d>>> {
        let geo = geo_metadata(&self.fields).map(|geo| vec![geo]);
        let mut properties = file_properties().set_key_value_metadata(geo).build();
        // Only Arrow's own schema keeps such things as time zones and durations.
        if self.has_declared {
            add_encoded_arrow_schema_to_metadata(&Schema::new(self.fields.clone()), &mut properties);
        }
        let schema =
            self.fields.iter().map(parquet_type).collect::<Result<_, _>>().and_then(root).map_err(failed)?;
        SerializedFileWriter::new(Sink(destination), schema, Arc::new(properties)).map_err(failed)
    }
}

/// Appends the next `slices` as one row group, unless they have no rows.
fn append_group(
    file: &mut SerializedFileWriter<Sink<'_>>,
    slices: usize,
    mut next_slice: impl FnMut() -> Result<Vec<ArrowColumnChunk>>,
) -> Result<()> {
    let first = next_slice()?;
    let mut others = (1..slices).map(|_| next_slice());
    if first.is_empty() {
        return others.try_for_each(|chunks| chunks.map(drop));
    }
    let mut leaves = file.schema_descr().columns().to_vec().into_iter();
    let mut group = file.next_row_group().map_err(failed)?;
    for chunks in [Ok(first)].into_iter().chain(others) {
        for (mut chunk, leaf) in chunks?.into_iter().zip(&mut leaves) {
            if leaf.physical_type() == Type::INT96 {
                int96::relabel(&mut chunk, &leaf).map_err(failed)?;
            }
            chunk.append_to_row_group(&mut group).map_err(failed)?;
        }
    }
    group.close().map(drop).map_err(failed)
}

/// A destination as the crate writes to it.
struct Sink<'a>(&'a mut Destination);

impl Write for Sink<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes).map(|()| bytes.len()).map_err(io::Error::other)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
