//! The target that writes a job's rows in an output's format.

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use parking_lot::Mutex;

use super::cells::Cell;
use super::cutter::Cutter;
use super::delimited::Delimited;
use super::delivery::Delivery;
use super::destination::Destination;
use super::direct::Direct;
use super::format::Format;
use super::formatter::RowFormatter;
use super::location::{Location, Output};
use super::ordered::Ordered;
#[cfg(feature = "parquet")]
use super::parquet::{Staged, Stager, check_width};
use super::partitioner::{Partitioner, find_columns};
use super::relay::{Relay, Relayer};
use super::replacing::NOTE;
use super::row_encoder::RowEncoder;
use super::row_sorter::RowSorter;
use super::rows::{Drain, Rows};
use crate::base::budget::LEAST_TASK_MEMORY;
use crate::base::config::Config;
use crate::base::counters::Counters;
use crate::base::digest::{Digest, digest_of};
use crate::base::error::{Error, Result};
use crate::base::paths::parent_of;
use crate::base::sys::{free_for_cache, release_code};
use crate::base::units::MIB;
use crate::edges::batch::TableBatch;
use crate::edges::column_type::ColumnType;
use crate::edges::input::BYTE_ORDER_MARK;
use crate::edges::stage_rows::StageRows;
use crate::phases::dataset::Store;
use crate::phases::outcome::Outcome;
use crate::phases::plan::TaskSize;
use crate::phases::target::{Needs, Shortcut, Target};
use crate::phases::task::Task;
use crate::phases::task_output::TaskOutput;
use crate::storage::manifest;
use crate::storage::object::Room;
use crate::storage::run::verify_run;

/// The [`Target`] that writes [`Rows`] to an [`Output`], each task's after the one before.
#[must_use]
pub struct Print {
    output: Output,
    columns: Vec<String>,
    types: Vec<ColumnType>,
    eager: bool,
    relay: Option<Arc<Relay>>,
    direct: Mutex<Option<Direct>>,
}

impl Output {
    /// The [`Target`] that writes rows with these columns here.
    pub fn columns(&self, names: impl IntoIterator<Item = impl Into<String>>) -> Print {
        Print::new(self.clone(), names.into_iter().map(Into::into).collect())
    }
}

impl Print {
    fn new(output: Output, columns: Vec<String>) -> Self {
        Self { output, columns, types: Vec::new(), eager: false, relay: None, direct: Mutex::default() }
    }

    /// Declares the columns' types, in order, for Parquet. A column without one gets the narrowest type that holds
    /// all its cells.
    pub fn types(self, types: impl IntoIterator<Item = ColumnType>) -> Self {
        Self { types: types.into_iter().collect(), ..self }
    }

    /// Makes the job write rows of other columns, which `step` turns into this output's, a batch at a time. That fuses
    /// the step into the job. It may refuse rows through [`TableBatch::filter`].
    pub fn after(
        self,
        names: Vec<String>,
        types: Vec<ColumnType>,
        step: impl Fn(TableBatch<'_>, &mut Rows) -> Result<()> + Send + Sync + 'static,
    ) -> Self {
        Self { relay: Some(Arc::new(Relay { names, types, step: Box::new(step) })), ..self }
    }

    /// The number of columns that the job writes.
    pub fn width(&self) -> usize {
        self.relay.as_ref().map_or(&self.columns, |relay| &relay.names).len()
    }

    /// The formatter for these of the columns, counted from 0. It panics if there are not so many.
    pub fn formatter(&self, columns: Range<usize>) -> RowFormatter {
        match &self.relay {
            Some(relay) => RowFormatter::new(&Output::of_stage_rows(), &relay.names, &relay.types, columns),
            // The cells that name a folder must be found again.
            None if self.output.is_partitioned() => {
                RowFormatter::new(&Output::of_stage_rows(), &self.columns, &self.types, columns)
            }
            None => RowFormatter::new(&self.output, &self.columns, &self.types, columns),
        }
    }

    /// Fails if the output is to be partitioned by a column that the rows lack. A job finds that out only in its last
    /// phase.
    pub fn check(&self) -> Result<()> {
        find_columns(&self.output.cuts.by, &self.columns).map(drop)
    }

    /// The target of the same rows without the columns that name their folders, if there are any.
    fn within_partitions(&self) -> Result<Option<Self>> {
        let places = find_columns(&self.output.cuts.by, &self.columns)?;
        Ok((!places.is_empty()).then(|| {
            let others = || (0..self.columns.len()).filter(|at| !places.contains(at));
            let print = Self::new(self.output.clone(), others().map(|at| self.columns[at].clone()).collect());
            print.types(others().map(|at| self.types.get(at).cloned().unwrap_or_default()))
        }))
    }

    /// Lets rows reach standard output while the job still runs, which saves a copy.
    ///
    /// By default rows wait on disk until every task has succeeded, since they cannot be taken
    /// back. Use it where the last phase can no longer find fault with the input.
    pub fn eager(self) -> Self {
        Self { eager: true, ..self }
    }

    /// Whether rows may leave before the job has succeeded. A file or folder stays aside until then.
    /// Parquet always waits, since its types depend on all rows.
    fn may_be_direct(&self, config: &Config) -> bool {
        self.output.format != Format::Parquet
            && !self.output.is_cut()
            && !config.is_on_cluster()
            && ((self.eager && self.relay.is_none()) || !self.output.is_stream())
            && !self.would_crowd_tasks(config)
    }

    /// Whether compressing or uploading the rows beside other transfers would leave no room for a task. The rows
    /// then wait until the tasks are over, which is slower, since they must be read back.
    fn would_crowd_tasks(&self, config: &Config) -> bool {
        let (own, transfers) = (Destination::memory(&self.output, config), Room::get().memory());
        own > 0 && transfers > 0 && own + transfers + Self::pool(config) + LEAST_TASK_MEMORY > config.memory
    }

    /// The memory for the text of tasks that await their turn.
    fn pool(config: &Config) -> usize {
        (config.memory / 5).min(config.threads * 32 * MIB)
    }

    /// Opens the output of the `phase` that lies in this folder.
    fn destination(&self, config: &Config, phase: &Path) -> Result<Destination> {
        if matches!(self.output.location, Location::Stdout) {
            config.observer.output_started();
        }
        let output =
            Output { note: config.work_dir.as_ref().map(|_| phase.join(NOTE)), ..self.output.clone() };
        let mut destination = Destination::open(&output, Destination::pieces(&output, config))?;
        self.write_header(&mut destination).map(|()| destination)
    }

    fn write_header(&self, destination: &mut Destination) -> Result<()> {
        destination.begin(self.header(), self.output.format == Format::Csv || self.output.is_cut())
    }

    /// The names in the header, if there is one.
    fn headings(&self) -> &[String] {
        let has_header = self.output.header && matches!(self.output.format, Format::Tsv | Format::Csv);
        if has_header { &self.columns } else { &[] }
    }

    /// The bytes before the first row.
    fn header(&self) -> Vec<u8> {
        let mut text = if self.output.spreadsheet { BYTE_ORDER_MARK.into() } else { Vec::new() };
        if !self.headings().is_empty() {
            let mut writer = Delimited::new(&self.output, self.columns.len());
            self.headings().iter().for_each(|name| writer.push(name.as_str().value(), &mut text));
            writer.end(&mut text);
            text.push(b'\n');
        }
        text
    }

    /// Opens a task's rows, which may take `memory` to be sorted.
    fn rows(&self, task: &Task, memory: usize) -> Result<Rows> {
        let Some(parts) = self.within_partitions()? else { return self.rows_of_parts(task, memory) };
        let partitioner =
            Partitioner::new(&find_columns(&self.output.cuts.by, &self.columns)?, &self.columns);
        let partitioned = Some(Box::new((partitioner, parts.rows_of_parts(task, memory)?)));
        Ok(Rows::new(
            task,
            &Output::of_stage_rows(),
            &self.columns,
            Drain { partitioned, ..Drain::default() },
        ))
    }

    fn rows_of_parts(&self, task: &Task, memory: usize) -> Result<Rows> {
        let sorter = self.output.is_cut().then(|| RowSorter::new(task, memory)).transpose()?.map(Box::new);
        if self.output.keeps_rows() {
            let encoder = Some(Box::new(RowEncoder::new(task, Store::new().open(task, 0)?, &self.types)));
            return Ok(Rows::new(task, &self.output, &self.columns, Drain { encoder, ..Drain::default() }));
        }
        #[cfg(feature = "parquet")]
        if self.output.format == Format::Parquet {
            let stager =
                Some(Box::new(Stager::new(task, self.columns.len(), &self.types, self.output.nested)?));
            return Ok(Rows::new(
                task,
                &self.output,
                &self.columns,
                Drain { stager, sorter, ..Drain::default() },
            ));
        }
        if sorter.is_some() {
            return Ok(Rows::new(task, &self.output, &self.columns, Drain { sorter, ..Drain::default() }));
        }
        let share =
            |direct: &Direct| direct.share(&self.output, task.index(), |part| self.write_header(part));
        let direct = self.direct.lock().as_ref().map(share).transpose()?.map(Box::new);
        let staged = if direct.is_none() || task.config().work_dir.is_some() {
            Some(TaskOutput::new(task)?)
        } else {
            // The output number is used up even without a staged output, because `finish` always takes one.
            task.next_output();
            None
        };
        Ok(Rows::new(task, &self.output, &self.columns, Drain { direct, staged, ..Drain::default() }))
    }

    /// Writes out the rows that waited in the phase's folder, unless that is left to another process.
    fn deliver(&mut self, outcome: &Outcome, number: u32) -> Result<()> {
        let (phase, workers) = (parent_of(&outcome.manifest), outcome.workers.as_deref());
        let reports = phase.join(format!("parts-{number}"));
        if let Some(workers) = workers.filter(|workers| workers.is_asked(&reports)) {
            return self.delivery(outcome, number)?.serve(workers);
        } else if !self.output.is_wanted() {
            return Ok(());
        }
        self.output.overwrite |= outcome.reused && self.output.is_written_by(phase);
        if self.output.is_stream() {
            if outcome.resumed {
                manifest::read_runs(&outcome.manifest, number, |run| verify_run(&run))?;
            }
            outcome.printed.set(true);
        }
        if Destination::memory(&self.output, &outcome.config) > 0 {
            release_code();
        }
        if self.output.is_cut() {
            let parts = self.within_partitions()?;
            let parts = parts.as_ref().unwrap_or(self);
            return parts.cutter(outcome, number)?.write(parts.destination(&outcome.config, phase)?);
        }
        let delivery = self.delivery(outcome, number)?;
        delivery.write(self.destination(&outcome.config, phase)?, workers.map(|workers| (workers, &*reports)))
    }

    fn delivery<'a>(&'a self, outcome: &'a Outcome, number: u32) -> Result<Delivery<'a>> {
        Ok(Delivery {
            config: &outcome.config,
            manifest: &outcome.manifest,
            number,
            output: &self.output,
            header: self.header(),
            #[cfg(feature = "parquet")]
            parquet: self.staged(outcome, number)?,
        })
    }

    fn cutter<'a>(&'a self, outcome: &'a Outcome, number: u32) -> Result<Cutter<'a>> {
        Ok(Cutter {
            config: &outcome.config,
            manifest: &outcome.manifest,
            number,
            output: &self.output,
            header: self.header().len(),
            #[cfg(feature = "parquet")]
            parquet: self.staged(outcome, number + 1)?,
        })
    }

    #[cfg(feature = "parquet")]
    fn staged<'a>(&self, outcome: &'a Outcome, number: u32) -> Result<Option<Staged<'a>>> {
        let is_parquet = self.output.format == Format::Parquet;
        is_parquet.then(|| Staged::open(outcome, number, &self.columns, &self.types)).transpose()
    }
}

impl Target for Print {
    type Writer = Rows;
    type Stored = Counters;

    fn needs(&self, config: &Config) -> Needs {
        if self.output.is_cut() {
            return Needs { task_size: TaskSize::Large, sort_buffers: 1, shared: 0 };
        }
        let is_direct = self.may_be_direct(config);
        // In a bucket each task costs several requests in turn, which is more than a wait in a file.
        let is_small = is_direct && !self.shows_tasks() && !config.works_in_bucket();
        let is_in_turn = is_direct && !Direct::has_own_parts(&self.output);
        let shared =
            if is_in_turn { Self::pool(config) + Destination::memory(&self.output, config) } else { 0 };
        Needs {
            task_size: if is_small { TaskSize::Small } else { TaskSize::Medium },
            sort_buffers: 0,
            shared,
        }
    }

    fn shows_tasks(&self) -> bool {
        matches!(self.output.location, Location::Folder(_))
            && self.output.format != Format::Parquet
            && !self.output.is_cut()
    }

    fn format_digest(&self) -> Digest {
        digest_of((
            self.output.format,
            &self.output.separator,
            self.output.quoting,
            self.output.spreadsheet,
            self.output.nested,
            self.output.keeps_rows(),
            (self.output.is_cut(), &self.output.cuts.by),
        ))
    }

    fn begin(&self, config: &Config, shortcut: Option<Shortcut<'_>>) -> Result<()> {
        self.output.check_format().and_then(|()| self.check())?;
        let writer = Delimited::new(&self.output, self.columns.len());
        self.headings()
            .iter()
            .try_for_each(|name| writer.check_heading(name, |text| config.observer.warning(text)))?;
        #[cfg(feature = "parquet")]
        if self.output.format == Format::Parquet && !self.output.keeps_rows() {
            check_width(self.columns.len(), config)?;
        }
        let is_stream = self.output.is_stream();
        // A file can be begun again, but what has been printed cannot be taken back.
        *self.direct.lock() = None;
        let is_safe =
            |shortcut: &Shortcut<'_>| self.may_be_direct(config) && !(is_stream && shortcut.may_run_again);
        if let Some(Shortcut { dir, printed, bytes_per_task, .. }) = shortcut.filter(is_safe) {
            printed.update(|printed| printed || is_stream);
            let destination = self.destination(config, dir.path())?;
            *self.direct.lock() =
                Some(match destination.place().filter(|_| Direct::has_own_parts(&self.output)) {
                    Some(place) => Direct::OwnParts(destination, place, 0.into()),
                    None => Direct::InTurn(Arc::new(Ordered::new(
                        destination,
                        (Self::pool(config), config.threads),
                        dir.scratch().into(),
                        bytes_per_task > free_for_cache() / 4,
                    )?)),
                });
        }
        Ok(())
    }

    fn open(&self, task: &Task, memory: usize) -> Result<Rows> {
        let Some(relay) = &self.relay else { return self.rows(task, memory) };
        let encoder = Some(Box::new(RowEncoder::new(
            task,
            Relayer::new(relay.clone(), self.rows(task, memory)?),
            &relay.types,
        )));
        Ok(Rows::new(task, &Output::of_stage_rows(), &relay.names, Drain { encoder, ..Drain::default() }))
    }

    fn finish(mut self, outcome: &mut Outcome) -> Result<Counters> {
        if let Some(place) = self.output.stage.as_ref().filter(|_| self.output.keeps_rows()) {
            let rows =
                StageRows { names: self.columns, types: self.types, rows: Store::new().finish(outcome)? };
            place.set(Arc::new(rows)).map_err(|_| Error::usage("a stage takes the rows of one job only"))?;
            return Ok(outcome.counters.clone());
        }
        let output = outcome.take_output();
        if self.output.format == Format::Parquet {
            // The columns' profiles are an output of their own, and so are sorted rows.
            outcome.next_output += 1 + u32::from(self.output.is_cut());
        }
        let note = parent_of(&outcome.manifest).join(format!("written-{output}"));
        let is_noted = outcome.config.work_dir.is_some() && self.output.is_wanted();
        let state = |output: &Output| is_noted.then(|| output.state()).flatten();
        if let Some(direct) = self.direct.get_mut().take() {
            direct.commit()?;
        } else if !outcome.reused
            || state(&self.output).is_none_or(|state| Some(state) != manifest::read_note(&note))
        {
            self.deliver(outcome, output)?;
        }
        state(&self.output).map_or(Ok(()), |state| manifest::write_note(&note, &state))?;
        // Any other output's runs stay, so that the same command can write it again.
        if self.output.is_stage {
            outcome.trash.add_runs(outcome.manifest.clone(), output);
        }
        Ok(outcome.counters.clone())
    }
}
