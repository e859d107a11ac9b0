//! The driver's side of its talk with the Python program.

use std::cell::{Cell, RefCell};
use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::os::unix::net::UnixStream;
use std::path::Path;

use millrace::Session;
use mr_runtime::{Chain, Error, ErrorKind, Result};
use rustix::process::{Signal, getpid, kill_process};

use super::jobs::code_file;
use super::reading::Cursors;
use super::request::{Answer, Request, parse};
use super::results::Results;
use crate::channel::{Channel, always};

/// The file in the shared folder that has a line for each request.
pub const LOG: &str = "requests";

/// The kinds of message, as `_connection.py` has them too.
const MAKE: u8 = b'M';
const READ: u8 = b'R';
const CLOSE_CURSOR: u8 = b'C';
const END: u8 = b'E';
const DONE: u8 = b'D';
const FAILED: u8 = b'F';

pub struct Server {
    channel: Channel,
    code: File,
    has_greeted: Cell<bool>,
    /// The requests that have been carried out.
    done: RefCell<Vec<Vec<u8>>>,
    /// The message that has no answer yet, which a chain that begins again takes up.
    pending: RefCell<Option<(u8, Vec<u8>)>>,
}

impl Server {
    pub fn new(socket: UnixStream, code: File) -> Self {
        let (has_greeted, done, pending) = Default::default();
        Self { channel: Channel(socket), code, has_greeted, done, pending }
    }

    /// Has the driver clean up and end once the program hangs up, as it does when it dies.
    pub fn end_with_program(&self) -> Result<()> {
        mr_runtime::clean_up_on_signals()?;
        self.channel.on_hang_up(|| _ = kill_process(getpid(), Signal::TERM)).map_err(lost)
    }

    pub fn serve(&self, session: &Session<'_>) -> Result<()> {
        if !self.has_greeted.replace(true) {
            self.send(DONE, b"{}")?;
        }
        // A work folder is not touched before there is work.
        if self.next()?.0 == END && self.done.borrow().is_empty() {
            return Ok(());
        }
        session.chain().with_shared_folder(
            |_| Ok(()),
            |folder| {
                let mut results = Results::new(session, folder);
                self.done
                    .borrow()
                    .iter()
                    .try_for_each(|json| self.make(json, &mut results, folder).map(drop))?;
                self.answer_all(session.chain(), &mut results, folder)?;
                results.keep();
                Ok(())
            },
        )
    }

    /// Answers messages up to the last. A request that has failed is left out of every replay.
    fn answer_all(&self, chain: &Chain, results: &mut Results<'_>, folder: &Path) -> Result<()> {
        let mut cursors = Cursors::default();
        loop {
            let (kind @ (MAKE | READ | CLOSE_CURSOR), json) = self.next()? else { return Ok(()) };
            let answer = chain.recoverable(|| match kind {
                MAKE => self.make(&json, results, folder).and_then(|answer| {
                    self.done.borrow_mut().push(json);
                    serde_json::to_vec(&answer).map_err(Error::usage)
                }),
                READ => parse(&json).and_then(|read| cursors.next(&read, &results.held)),
                _ => parse(&json).map(|cursor| cursors.close(cursor)).map(|()| Vec::new()),
            })?;
            match answer {
                Ok(body) => self.send(DONE, &body)?,
                Err(error) => self.send_failure(&error, false)?,
            }
            self.pending.take();
        }
    }

    fn next(&self) -> Result<(u8, Vec<u8>)> {
        if let Some(message) = &*self.pending.borrow() {
            return Ok(message.clone());
        }
        let mut body = Vec::new();
        let kind = self.channel.receive(&mut body, &mut always).map_err(lost)?;
        Ok(self.pending.borrow_mut().insert((kind, body)).clone())
    }

    /// Puts the request and its code where workers find them, and carries it out.
    fn make(&self, json: &[u8], results: &mut Results<'_>, folder: &Path) -> Result<Answer> {
        let request: Request = parse(json)?;
        let failed = |cause| Error::io("write in", folder, cause);
        let log = File::options().create(true).append(true).open(folder.join(LOG)).map_err(failed)?;
        let before = log.metadata().map_err(failed)?.len();
        let share = || {
            (&log).write_all(&[json, b"\n"].concat())?;
            let Some((id, code)) = request.code() else { return Ok(0) };
            (&self.code).seek(SeekFrom::Start(code.offset))?;
            io::copy(&mut (&self.code).take(code.len), &mut File::create(code_file(folder, id))?)
        };
        let answer = share().map_err(failed).and_then(|_| results.make(&request));
        if answer.is_err() {
            log.set_len(before).map_err(failed)?;
        }
        // The folder goes with the chain in any case.
        request.code().into_iter().for_each(|(id, _)| _ = fs::remove_file(code_file(folder, id)));
        answer
    }

    /// Answers the message that ended the chain. The program may be gone already.
    pub fn say_farewell(&self, ran: &Result<()>) {
        let _ = ran.as_ref().map_or_else(|error| self.send_failure(error, true), |()| self.send(DONE, b"{}"));
    }

    fn send_failure(&self, error: &Error, is_fatal: bool) -> Result<()> {
        let (kind, message) = (error.kind(), error.to_string());
        self.send(
            FAILED,
            serde_json::json!({ "kind": kind, "message": message, "is_fatal": is_fatal })
                .to_string()
                .as_bytes(),
        )
    }

    fn send(&self, kind: u8, body: &[u8]) -> Result<()> {
        self.channel.send(kind, body, &mut always).map_err(lost)
    }
}

fn lost(cause: io::Error) -> Error {
    Error::new(ErrorKind::Io, format_args!("cannot talk to the Python program: {cause}"))
}
