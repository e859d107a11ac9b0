//! The workers' processes. They outlive their tasks, since an interpreter and its imports are slow to start.

use std::ffi::OsString;
use std::io::{self, IoSlice};
use std::mem::MaybeUninit;
use std::net::Shutdown;
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::net::UnixStream;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use rustix::net::{SendAncillaryBuffer, SendAncillaryMessage, SendFlags, sendmsg};
use rustix::process::{Pid, Signal, WaitId, WaitIdOptions, WaitIdStatus, kill_process_group, waitid};

use crate::channel::Channel;

/// A task looks this often whether it is cancelled, or its worker has died.
const PATIENCE: Duration = Duration::from_millis(50);
/// An interpreter gets this long to flush its files at the end.
const GRACE: Duration = Duration::from_secs(2);

/// The socket over which the program is handed a task's socket, if it runs the functions itself.
static PROGRAM: OnceLock<UnixStream> = OnceLock::new();

pub fn host_in_program(socket: UnixStream) {
    PROGRAM.get_or_init(|| socket);
}

fn hand_to_program(socket: &UnixStream) -> io::Result<()> {
    let (mut room, descriptors) =
        ([MaybeUninit::uninit(); rustix::cmsg_space!(ScmRights(1))], [socket.as_fd()]);
    let mut rights = SendAncillaryBuffer::new(&mut room);
    rights.push(SendAncillaryMessage::ScmRights(&descriptors));
    sendmsg(
        PROGRAM.get().ok_or(io::ErrorKind::NotConnected)?,
        &[IoSlice::new(b"T")],
        &mut rights,
        SendFlags::empty(),
    )?;
    Ok(())
}

/// A worker, which leads a process group of its own. Dropping it ends the group.
pub struct Worker {
    pub channel: Channel,
    /// There is none if the worker is the program itself, which it is without a command.
    child: Option<Child>,
    command: Vec<OsString>,
}

impl Worker {
    fn start(words: &[OsString]) -> io::Result<Self> {
        let (ours, theirs) = UnixStream::pair()?;
        ours.set_read_timeout(Some(PATIENCE))?;
        ours.set_write_timeout(Some(PATIENCE))?;
        let Some((program, arguments)) = words.split_first() else {
            return hand_to_program(&theirs).map(|()| Self {
                channel: Channel(ours),
                child: None,
                command: Vec::new(),
            });
        };
        let mut command = Command::new(program);
        command.args(arguments).stdin(OwnedFd::from(theirs)).process_group(0);
        // The order of a set of strings would otherwise differ from worker to worker.
        command.env("PYTHONHASHSEED", std::env::var_os("PYTHONHASHSEED").unwrap_or("0".into()));
        Ok(Self { channel: Channel(ours), child: Some(command.spawn()?), command: words.into() })
    }

    /// Whether the process has ended. It is not waited for, so that its number stays its group's.
    pub fn has_ended(&self) -> bool {
        !matches!(self.status(), Ok(None))
    }

    fn status(&self) -> rustix::io::Result<Option<WaitIdStatus>> {
        let options = WaitIdOptions::EXITED | WaitIdOptions::NOHANG | WaitIdOptions::NOWAIT;
        self.child.as_ref().map_or(Ok(None), |child| waitid(WaitId::Pid(Pid::from_child(child)), options))
    }

    /// Gives the process a moment to end by itself, and says how it did.
    pub fn fate(&self) -> String {
        self.linger(Instant::now() + GRACE);
        match self.status().ok().flatten().map(|status| (status.terminating_signal(), status.exit_status())) {
            Some((Some(9), _)) => "was killed, perhaps for want of memory".into(),
            Some((Some(signal), _)) => format!("was ended by signal {signal}"),
            Some((_, Some(status))) => format!("exited with status {status}"),
            _ => "hung up".into(),
        }
    }

    fn linger(&self, deadline: Instant) {
        while !self.has_ended() && Instant::now() < deadline {
            std::thread::sleep(Duration::from_millis(1));
        }
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        if let Some(child) = &mut self.child {
            let _ = kill_process_group(Pid::from_child(child), Signal::KILL);
            let _ = child.wait();
        }
    }
}

/// The workers that wait for a task.
#[derive(Default)]
pub struct Pool(Mutex<Vec<Worker>>);

impl Pool {
    /// Takes a waiting worker that `command` started, or starts one.
    pub fn take(&self, command: &[OsString]) -> io::Result<Worker> {
        let mut idle = self.idle();
        idle.retain(|worker| worker.command == command && !worker.has_ended());
        idle.pop().map_or_else(|| Worker::start(command), Ok)
    }

    pub fn give_back(&self, worker: Worker) {
        // The program has its own waiting to go back to.
        self.idle().extend(worker.child.is_some().then_some(worker));
    }

    fn idle(&self) -> MutexGuard<'_, Vec<Worker>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        let (idle, deadline) = (self.idle(), Instant::now() + GRACE);
        idle.iter().for_each(|worker| _ = worker.channel.0.shutdown(Shutdown::Write));
        idle.iter().for_each(|worker| worker.linger(deadline));
    }
}
