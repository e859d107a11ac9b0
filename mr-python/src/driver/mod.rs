//! The driver: the process that runs a chain on behalf of a Python program, one request at a time.
//!
//! It writes each request into the chain's shared folder before it acts on it. A cluster's worker replays those, and so
//! never runs the user's program. The driver replays them too, when a damaged work folder makes the chain begin again.

mod batches;
mod cells;
mod commands;
mod control;
mod documents;
mod exchange;
mod feed;
mod handover;
mod held;
mod jobs;
mod map;
mod partitions;
mod pool;
mod reading;
mod reduce;
mod request;
mod results;
mod server;
mod sources;
mod table_jobs;
mod table_writer;
mod tables;

use std::ffi::OsString;
use std::fs::File;
use std::io::{BufRead, BufReader};
use std::os::fd::OwnedFd;

use millrace::Session;
use mr_runtime::{Error, Result};

use results::Results;
use server::{LOG, Server};

/// Serves the program at the other end of `socket`, whose pickled functions and data lie in the file `code`. Returns the
/// exit status.
pub fn serve(options: &[OsString], [socket, code, control, guests]: [OwnedFd; 4]) -> u8 {
    let server = Server::new(socket.into(), code.into());
    pool::host_in_program(guests.into());
    let started = server.end_with_program().and_then(|()| control::listen(control.into()));
    let ran = started.and_then(|()| Session::run(options, |session| server.serve(session)));
    server.say_farewell(&ran);
    ran.is_err().into()
}

/// Replays the driver's requests as a cluster's worker, which exits once it has run its tasks.
pub fn replay(options: &[OsString]) -> u8 {
    let replay = |session: &Session<'_>| -> Result<()> {
        session.chain().with_shared_folder(
            |_| Ok(()),
            |folder| {
                let (mut results, log) = (Results::new(session, folder), folder.join(LOG));
                let unreadable = |cause| Error::io("read", &log, cause);
                BufReader::new(File::open(&log).map_err(unreadable)?)
                    .split(b'\n')
                    .try_for_each(|line| results.make(&request::parse(&line.map_err(unreadable)?)?).map(drop))
            },
        )
    };
    Session::run(options, replay).inspect_err(|error| eprintln!("{error}")).is_err().into()
}
