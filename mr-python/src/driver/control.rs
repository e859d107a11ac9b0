//! Answers the program while a request is being carried out. Each question is a byte, and an answer is a line.

use std::io::{self, Read, Write};
use std::os::unix::net::UnixStream;

use millrace::Session;
use mr_runtime::{Error, ErrorKind, Result, set_interrupted};

/// The questions, as `_connection.py` has them too. Any other asks for the progress.
const INTERRUPT: u8 = b'X';
const GO_ON: u8 = b'G';

pub fn listen(mut socket: UnixStream) -> Result<()> {
    let answer = move || -> io::Result<()> {
        loop {
            let mut question = [0];
            socket.read_exact(&mut question)?;
            match question {
                [INTERRUPT] => set_interrupted(true),
                [GO_ON] => {
                    set_interrupted(false);
                    socket.write_all(b"\n")?;
                }
                _ => socket.write_all(format!("{}\n", serde_json::json!(Session::progress())).as_bytes())?,
            }
        }
    };
    std::thread::Builder::new().spawn(answer).map(drop).map_err(|cause| Error::new(ErrorKind::Io, cause))
}
