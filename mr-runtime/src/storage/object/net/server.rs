//! What all requests to one server have learnt of it.

use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant, SystemTime};

use parking_lot::Mutex;
use reqwest::header::{HeaderMap, RETRY_AFTER};

#[derive(Debug, Default)]
pub(super) struct Server {
    pub(super) has_answered: AtomicBool,
    /// The end of the latest pause that the server has asked for.
    resumes: Mutex<Option<Instant>>,
}

impl Server {
    /// Takes note of a refusal's `Retry-After`, which is a number of seconds or a date.
    pub(super) fn heed(&self, headers: &HeaderMap) {
        let Some(text) = headers.get(RETRY_AFTER).and_then(|value| value.to_str().ok()) else { return };
        let until_date = || {
            let date = chrono::DateTime::parse_from_rfc2822(text).ok()?.timestamp();
            u64::try_from(date).ok()?.checked_sub(SystemTime::UNIX_EPOCH.elapsed().ok()?.as_secs())
        };
        let seconds = text.trim().parse().ok().or_else(until_date).unwrap_or(0).min(u32::MAX.into());
        let mut resumes = self.resumes.lock();
        *resumes = (*resumes).max(Some(Instant::now() + Duration::from_secs(seconds)));
    }

    /// What is left of that pause.
    pub(super) fn pause(&self) -> Duration {
        self.resumes.lock().map_or(Duration::ZERO, |end| end.saturating_duration_since(Instant::now()))
    }
}
