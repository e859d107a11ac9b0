//! The threads on which requests run, and the limit on how many run at once.

use std::io;
use std::sync::atomic::Ordering;
use std::sync::{LazyLock, mpsc};

use parking_lot::Mutex;
use tokio::runtime::{Builder, Runtime};
use tokio::sync::{Semaphore, SemaphorePermit};
use tokio::task::AbortHandle;

use crate::storage::object::room::{IS_IN_USE, Room};
use crate::storage::object::service::Pending;

static RUNTIME: LazyLock<io::Result<Runtime>> = LazyLock::new(|| {
    IS_IN_USE.store(true, Ordering::Relaxed);
    // Decrypting takes processor time, so more cores need more of these threads.
    let threads = std::thread::available_parallelism().map_or(1, |cores| cores.get().div_ceil(4));
    Builder::new_multi_thread().worker_threads(threads).thread_name("mr-net").enable_all().build()
});

struct CancelOnDrop(AbortHandle);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.abort();
    }
}

/// Starts a request. Its answer comes through a channel, so the caller may itself run in an asynchronous program.
pub(super) fn spawn<T: Send + 'static>(
    request: impl Future<Output = io::Result<T>> + Send + 'static,
) -> Pending<T> {
    let runtime = match &*RUNTIME {
        Ok(runtime) => runtime,
        Err(cause) => {
            return Box::new(move || Err(io::Error::other(format!("no thread for requests: {cause}"))));
        }
    };
    let (sender, receiver) = mpsc::sync_channel(1);
    let guard = CancelOnDrop(runtime.spawn(async move { drop(sender.send(request.await)) }).abort_handle());
    Box::new(move || {
        let _guard = guard;
        receiver.recv().unwrap_or_else(|_| Err(io::Error::other("the request panicked")))
    })
}

/// Waits for a turn to fetch a long body, since each connection that does so grows a buffer.
pub(super) async fn connection() -> Option<SemaphorePermit<'static>> {
    static TURNS: Semaphore = Semaphore::const_new(0);
    static GRANTED: Mutex<usize> = Mutex::new(0);
    {
        let mut granted = GRANTED.lock();
        let more = Room::get().connections().saturating_sub(*granted);
        *granted += more;
        TURNS.add_permits(more);
    }
    TURNS.acquire().await.ok()
}
