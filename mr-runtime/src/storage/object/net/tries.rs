//! How long a request may stall, and how often it is tried.

use std::io::{self, ErrorKind};
use std::sync::LazyLock;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use super::fault::{Fault, Outlook};
use super::server::Server;
use crate::base::digest::nonce;
use crate::base::environment::variable;
use crate::storage::object::service::store_error;

const TIMEOUT: &str = "MILLRACE_STORE_TIMEOUT";
const USUAL_PATIENCE: Duration = Duration::from_secs(20);
const MOST_TRIES: u32 = 10;
/// The tries for a server that has never answered, so that a wrong address is told promptly.
const FIRST_TRIES: u32 = 3;
const FIRST_PAUSE: Duration = Duration::from_millis(50);
const LONGEST_PAUSE: Duration = Duration::from_secs(8);
/// A server that asks for a longer pause is given up, since the job would seem to hang.
const LONGEST_ASKED_PAUSE: Duration = Duration::from_secs(600);

/// How long a server may be silent.
static PATIENCE: LazyLock<Duration> = LazyLock::new(|| chosen_patience().unwrap_or(USUAL_PATIENCE));

/// The patience that the user has set. Each service calls this as it is set up, so that a mistake is refused.
pub(super) fn chosen_patience() -> io::Result<Duration> {
    let Some(text) = variable(TIMEOUT) else { return Ok(USUAL_PATIENCE) };
    match text.to_string_lossy().parse::<f64>() {
        Ok(seconds) if seconds > 0.0 => Ok(Duration::from_secs_f64(seconds.min(86_400.0))),
        _ => Err(store_error(
            ErrorKind::InvalidInput,
            format_args!("{TIMEOUT} is {text:?}: give a positive number of seconds, such as 20"),
        )),
    }
}

/// Fails `step` once it has taken `patiences` times as long as a server may be silent.
pub(super) async fn within<T, E: Into<Fault>>(
    patiences: u32,
    step: impl Future<Output = Result<T, E>>,
) -> Result<T, Fault> {
    let limit = *PATIENCE * patiences;
    match tokio::time::timeout(limit, step).await {
        Ok(answer) => answer.map_err(Into::into),
        Err(_) => Err(Fault::passing(format!("no answer for {limit:?}"))),
    }
}

/// The failed tries of one request.
pub(super) struct Tries<'a> {
    server: &'a Server,
    pub(super) failed: u32,
    most: u32,
    started: Instant,
}

impl<'a> Tries<'a> {
    pub(super) fn new(server: &'a Server) -> Self {
        Self { server, failed: 0, most: MOST_TRIES, started: Instant::now() }
    }

    /// The tries of a request that only tidies up, and must not delay an error.
    pub(super) fn few(self) -> Self {
        Self { most: 5, ..self }
    }

    /// Begins the count again, because the request has made headway.
    pub(super) fn reset(&mut self) {
        (self.failed, self.started) = (0, Instant::now());
    }

    /// Waits out the pause that the server has asked of this request or of any other.
    pub(super) async fn wait(&mut self) -> io::Result<()> {
        while let pause = self.server.pause()
            && !pause.is_zero()
        {
            if pause > LONGEST_ASKED_PAUSE {
                let minutes = pause.as_secs().div_ceil(60);
                let cause = format_args!("the server asks for a pause of {minutes} minutes: try again then");
                return Err(store_error(ErrorKind::Other, cause));
            }
            tokio::time::sleep(pause).await;
            self.started = Instant::now();
        }
        Ok(())
    }

    /// Returns the answer, or `None` once it is time for the next try.
    pub(super) async fn judge<T>(&mut self, tried: Result<T, Fault>) -> io::Result<Option<T>> {
        let is_reached = !tried.as_ref().is_err_and(|fault| fault.outlook == Outlook::Unreached);
        let is_known = self.server.has_answered.fetch_or(is_reached, Ordering::Relaxed) || is_reached;
        let fault = match tried {
            Ok(answer) => return Ok(Some(answer)),
            Err(fault) if fault.outlook == Outlook::Lasting => return Err(fault.into()),
            Err(fault) => fault,
        };
        self.failed += 1;
        let is_overdue =
            self.failed >= FIRST_TRIES && self.started.elapsed() > (*PATIENCE * 6).max(4 * LONGEST_PAUSE);
        if is_overdue || self.failed >= if is_known { self.most } else { FIRST_TRIES } {
            return Err(
                Fault { cause: format!("{}, after {} tries", fault.cause, self.failed), ..fault }.into()
            );
        }
        // Chance spreads out the workers that a busy store has turned away together.
        let pause = (FIRST_PAUSE * (1 << self.failed)).min(LONGEST_PAUSE);
        tokio::time::sleep(pause.mul_f64(0.5 + (nonce() % 512) as f64 / 1024.0)).await;
        Ok(None)
    }

    /// Makes `request` until it succeeds or fails for good. Each try may take `patiences`.
    pub(super) async fn run<T, E: Into<Fault>, F: Future<Output = Result<T, E>>>(
        &mut self,
        patiences: u32,
        request: impl Fn() -> F,
    ) -> io::Result<T> {
        loop {
            self.wait().await?;
            let tried = within(patiences, request()).await;
            if let Some(answer) = self.judge(tried).await? {
                return Ok(answer);
            }
        }
    }
}
