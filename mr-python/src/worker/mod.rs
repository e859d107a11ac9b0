//! A worker: the process that calls the user's functions on one task's batches at a time.

mod batches;
mod calls;
mod combine;
mod pairs;
mod partition;
mod values;

use std::os::unix::net::UnixStream;
use std::sync::Arc;

use pyo3::prelude::*;
use rustix::process::{Signal, kill_current_process_group};

use crate::channel::{Channel, always};
use crate::objects::{Object, malformed};
use crate::protocol::{self, Failure};
use calls::Calls;
pub use pairs::sort_key;

/// Runs tasks until the driver has no more, or one fails. `host` is the Python half of the worker.
pub fn work(socket: UnixStream, host: &Object<'_>, is_guest: bool) -> PyResult<()> {
    let channel = Arc::new(Channel(socket));
    if !is_guest {
        // A driver that has been killed cannot end its workers, and a function may never return.
        channel.on_hang_up(|| _ = kill_current_process_group(Signal::KILL))?;
    }
    let mut body = Vec::new();
    while channel.receive(&mut body, &mut always).is_ok() {
        let mut record = None;
        if let Err(error) = run_task(&channel, &body, host, &mut record) {
            let message = host.call_method1("describe", (error.into_value(host.py()),))?.extract()?;
            let failure = serde_json::to_vec(&Failure { message, record }).map_err(|_| malformed())?;
            // A task that has been called off no longer listens.
            return channel.send(protocol::FAILED, &failure, &mut always).or(Ok(()));
        }
    }
    Ok(())
}

/// Runs one task. If a record is to blame for its failure, `blamed` is its number.
fn run_task(
    channel: &Arc<Channel>,
    begin: &[u8],
    host: &Object<'_>,
    blamed: &mut Option<u64>,
) -> PyResult<()> {
    let mut calls = Calls::begin(serde_json::from_slice(begin).map_err(|_| malformed())?, channel, host)?;
    let mut body = Vec::new();
    calls.answer(&[])?;
    loop {
        let mut kind = channel.receive(&mut body, &mut always)?;
        while kind == protocol::PARTITION {
            (kind, body) =
                calls.map_partition(i64::from_le_bytes(*body.first_chunk().ok_or_else(malformed)?))?;
        }
        match kind {
            protocol::INPUT_PATH => {
                host.call_method1("set_input_path", (&body[..],))?;
                continue;
            }
            protocol::PIECE => {
                calls.add_piece(&body)?;
                continue;
            }
            protocol::CALL => calls.map_batch()?,
            protocol::RECORDS => calls.map(&body, blamed)?,
            protocol::GROUPS => calls.reduce(Arc::from(&body[..]))?,
            protocol::END => return calls.end(),
            _ => return Err(malformed()),
        }
        calls.answer(&[])?;
    }
}
