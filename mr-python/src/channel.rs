//! Messages between two processes. Each is a byte for its kind, a length of eight bytes, and a body.

use std::io::{self, ErrorKind, Read, Write};
use std::os::fd::{FromRawFd, OwnedFd};
use std::os::unix::net::UnixStream;
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, poll};

/// One end of a socket. It can wait with a timeout, between two of which it asks whether to go on.
pub struct Channel(pub UnixStream);

/// The question that a channel asks whenever its socket's timeout passes.
pub type GoOn<'a> = dyn FnMut() -> io::Result<()> + 'a;

impl Channel {
    pub fn send(&self, kind: u8, body: &[u8], go_on: &mut GoOn<'_>) -> io::Result<()> {
        self.send_parts(kind, &[body], go_on)
    }

    /// Sends a message whose body is `parts`, end to end.
    pub fn send_parts(&self, kind: u8, parts: &[&[u8]], go_on: &mut GoOn<'_>) -> io::Result<()> {
        let mut head = [kind; 9];
        head[1..].copy_from_slice(&parts.iter().map(|part| part.len() as u64).sum::<u64>().to_le_bytes());
        for part in [&&head[..]].into_iter().chain(parts) {
            repeat(part.len(), go_on, |done| (&self.0).write(&part[done..]))?;
        }
        Ok(())
    }

    /// Puts the next message's body into `body`, and returns its kind.
    pub fn receive(&self, body: &mut Vec<u8>, go_on: &mut GoOn<'_>) -> io::Result<u8> {
        let mut head = [0; 9];
        repeat(head.len(), go_on, |done| (&self.0).read(&mut head[done..]))?;
        let [kind, len @ ..] = head;
        body.resize(u64::from_le_bytes(len) as usize, 0);
        repeat(body.len(), go_on, |done| (&self.0).read(&mut body[done..])).map(|()| kind)
    }

    /// Calls `react` on another thread once the other process has closed its end, or has died.
    pub fn on_hang_up(&self, react: impl FnOnce() + Send + 'static) -> io::Result<()> {
        let socket = self.0.try_clone()?;
        let watch = move || {
            let mut watched = [PollFd::new(&socket, PollFlags::HUP)];
            // macOS reports a hang-up only if asked, and then wakes for data too.
            while poll(&mut watched, None).is_err() || watched[0].revents().is_empty() {
                std::thread::sleep(Duration::from_millis(50));
            }
            react();
        };
        std::thread::Builder::new().spawn(watch).map(drop)
    }
}

/// The answer for a channel that has no timeout.
pub fn always() -> io::Result<()> {
    Ok(())
}

fn repeat(
    len: usize,
    go_on: &mut GoOn<'_>,
    mut step: impl FnMut(usize) -> io::Result<usize>,
) -> io::Result<()> {
    let mut done = 0;
    while done < len {
        match step(done) {
            Ok(0) => return Err(ErrorKind::UnexpectedEof.into()),
            Ok(more) => done += more,
            Err(cause) if matches!(cause.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) => go_on()?,
            Err(cause) => return Err(cause),
        }
    }
    Ok(())
}

/// Takes over a descriptor that the package's Python code has given up.
#[expect(unsafe_code, reason = "a descriptor crosses from Python as a number")]
pub fn adopt(descriptor: i32) -> OwnedFd {
    // SAFETY: the module's private functions are only given open descriptors that nothing else closes.
    unsafe { OwnedFd::from_raw_fd(descriptor) }
}
