//! Writes out the rows that a committed phase holds. On a cluster the workers write the parts of a folder.

use std::ffi::OsString;
use std::ops::Range;
use std::path::Path;

use super::destination::Destination;
use super::format::Format;
use super::location::Output;
#[cfg(feature = "parquet")]
use super::parquet::Staged;
use crate::base::codec::serde::{from_bytes, to_bytes};
use crate::base::config::Config;
use crate::base::error::{Error, Result, printable};
use crate::base::undo::Undo;
use crate::base::url::is_url;
use crate::phases::part_writers::PartWriters;
use crate::storage::manifest::{self, ManifestEntry};
use crate::storage::object::{Sealed, Ticket, abort_uploads};
use crate::storage::run::read_bytes;
use crate::storage::store;

/// A worker's uploads, or `None` if it cannot see the folder.
type Report = Option<Vec<Ticket>>;

/// One output of a committed phase.
pub(super) struct Delivery<'a> {
    pub(super) config: &'a Config,
    pub(super) manifest: &'a Path,
    pub(super) number: u32,
    pub(super) output: &'a Output,
    /// The bytes before the first row.
    pub(super) header: Vec<u8>,
    #[cfg(feature = "parquet")]
    pub(super) parquet: Option<Staged<'a>>,
}

impl Delivery<'_> {
    /// Writes all rows to `destination`. On a cluster the `workers` write the parts, and report in the given folder.
    pub(super) fn write(
        &self,
        mut destination: Destination,
        workers: Option<(&dyn PartWriters, &Path)>,
    ) -> Result<()> {
        let Some(((workers, folder), place)) = workers.zip(destination.place()) else {
            return self.write_parts(&mut destination, 0..usize::MAX).and_then(|()| destination.commit());
        };
        // Nobody else knows the uploads of workers that were killed or came second.
        let swept = place.clone();
        let _sweep = is_url(&place).then(|| Undo::new(move || abort_uploads(&swept)));
        let (count, mut uploads) = (self.count_parts()?, Some(Vec::new()));
        workers.send(folder, &to_bytes(&place.into_os_string()), count, &mut |report| {
            match (from_bytes::<Report>(report).ok_or_else(Error::mistyped)?, &mut uploads) {
                (Some(tickets), Some(uploads)) => uploads.extend(tickets.into_iter().map(Sealed::of)),
                _ => uploads = None,
            }
            Ok(())
        })?;
        if let Some(uploads) = uploads {
            destination.adopt(count, uploads);
        } else {
            let name = self.output.name().display();
            let warning =
                format_args!("the workers cannot see {name}, so all its rows pass through this process");
            self.config.observer.warning(&printable(warning));
            self.write_parts(&mut destination, 0..count)?;
        }
        destination.commit()
    }

    /// Writes a worker's share of the parts.
    pub(super) fn serve(&self, workers: &dyn PartWriters) -> Result<()> {
        workers.serve(&|request, parts| {
            let place: OsString = from_bytes(request).ok_or_else(Error::mistyped)?;
            let place = Path::new(&place);
            if !is_url(place) && !store::exists(place) {
                return Ok(to_bytes(&Report::None));
            }
            let pieces = Destination::pieces(self.output, self.config);
            let mut destination = Destination::of_share(self.output, place, parts.start, pieces);
            destination.begin(self.header.clone(), self.output.format == Format::Csv)?;
            self.write_parts(&mut destination, parts)?;
            Ok(to_bytes(&Report::Some(
                destination.into_uploads().into_iter().map(Sealed::into_ticket).collect(),
            )))
        })
    }

    fn count_parts(&self) -> Result<usize> {
        #[cfg(feature = "parquet")]
        if let Some(staged) = &self.parquet {
            return Ok(staged.files(self.output));
        }
        let mut count = 0;
        manifest::read(self.manifest, |entry| {
            count += usize::from(matches!(entry, ManifestEntry::Task(_)));
            Ok(())
        })?;
        Ok(count)
    }

    fn write_parts(&self, destination: &mut Destination, parts: Range<usize>) -> Result<()> {
        #[cfg(feature = "parquet")]
        if let Some(staged) = &self.parquet {
            return staged.write(self.output, destination, parts);
        }
        let mut part = 0;
        manifest::read(self.manifest, |entry| match entry {
            ManifestEntry::Run(of, run) if of == self.number && parts.contains(&part) => {
                read_bytes(&run, |bytes| destination.write(bytes))
            }
            ManifestEntry::Task(_) => {
                part += 1;
                if parts.contains(&(part - 1)) { destination.end_part() } else { Ok(()) }
            }
            _ => Ok(()),
        })
        .map(drop)
    }
}
