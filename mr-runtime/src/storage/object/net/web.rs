//! Files on web servers. The `object_store` crate would take a URL's query for part of its path.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, ErrorKind, Seek};
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use bytes::Bytes;
use futures_util::{StreamExt, TryStreamExt, future, stream};
use parking_lot::Mutex;
use reqwest::header::{ACCEPT_ENCODING, CONTENT_RANGE, ETAG, HeaderName, LAST_MODIFIED, RANGE};
use reqwest::{Certificate, Client, Response, Url};
use tokio::sync::Semaphore;

use super::body::{Body, fetch};
use super::client::spawn;
use super::coding::{Decoder, coding};
use super::fault::{Fault, Outlook};
use super::server::Server;
use super::settings::trusted_certificates;
use super::tries::{Tries, chosen_patience, within};
use crate::base::environment::variable;
use crate::storage::object::service::{Pending, Service, Version, store_error};

const CONNECTIONS: &str = "MILLRACE_WEB_CONNECTIONS";
const USER_AGENT: &str = "MILLRACE_USER_AGENT";
/// Wikimedia's dumps allow no more.
const USUAL_CONNECTIONS: usize = 3;

static HOSTS: Mutex<BTreeMap<String, Arc<Host>>> = Mutex::new(BTreeMap::new());
/// The URLs that have given a range, and where their redirects led. Some hosts count each redirect against an allowance.
static TARGETS: Mutex<BTreeMap<String, String>> = Mutex::new(BTreeMap::new());

struct Host {
    server: Server,
    turns: Semaphore,
}

struct Web {
    connections: usize,
}

pub(in crate::storage::object) fn web() -> io::Result<Arc<dyn Service>> {
    chosen_patience()?;
    let connections = match variable(CONNECTIONS) {
        None => USUAL_CONNECTIONS,
        Some(text) => {
            text.to_string_lossy().parse().ok().filter(|count| (1..=64).contains(count)).ok_or_else(|| {
                store_error(
                    ErrorKind::InvalidInput,
                    format_args!("{CONNECTIONS} is {text:?}: give a number from 1 to 64"),
                )
            })?
        }
    };
    Ok(Arc::new(Web { connections }))
}

pub(super) fn http_client() -> Result<&'static Client, Fault> {
    static CLIENT: OnceLock<Client> = OnceLock::new();
    if let Some(client) = CLIENT.get() {
        return Ok(client);
    }
    // A bucket refuses a faulty bundle, and a web server does without it.
    let trusted = trusted_certificates()
        .ok()
        .and_then(|pem| Certificate::from_pem_bundle(&pem).ok())
        .unwrap_or_default();
    let agent = variable(USER_AGENT).unwrap_or(concat!("millrace/", env!("CARGO_PKG_VERSION")).into());
    let agent = reqwest::header::HeaderValue::from_bytes(agent.as_encoded_bytes()).map_err(|_| {
        Fault::lasting(ErrorKind::InvalidInput, format_args!("{USER_AGENT} has a control character in it"))
    })?;
    // `Referer` would hand a signed URL to the host that it redirects to.
    let builder = || Client::builder().http1_only().referer(false).user_agent(agent.clone());
    // A system without certificates can still speak plain HTTP, or trust only the user's.
    let client = builder()
        .tls_certs_merge(trusted.clone())
        .build()
        .or_else(|_| builder().tls_certs_only(trusted).build())?;
    Ok(CLIENT.get_or_init(|| client))
}

fn header(answer: &Response, name: HeaderName) -> Option<&str> {
    answer.headers().get(name)?.to_str().ok()
}

/// Cuts `range` out of a body that is the whole file.
fn part_of(body: Body, range: Range<u64>) -> Body {
    let cut = move |at: &mut u64, bytes: Result<Bytes, Fault>| {
        let start = *at;
        *at += bytes.as_ref().map_or(0, |bytes| bytes.len() as u64);
        let inside = |offset: u64| (offset.clamp(start, *at) - start) as usize;
        let part = bytes.map(|bytes| bytes.slice(inside(range.start)..inside(range.end)));
        future::ready((start < range.end).then_some(part))
    };
    body.scan(0, cut).boxed()
}

impl Host {
    async fn send(&self, url: &str, range: Option<&Range<u64>>) -> Result<Response, Fault> {
        let mut request = http_client()?.get(url).header(ACCEPT_ENCODING, "identity");
        if let Some(range) = range {
            request = request.header(RANGE, format!("bytes={}-{}", range.start, range.end - 1));
        }
        let answer = request.send().await?;
        if let 200 | 206 | 416 = answer.status().as_u16() {
            return Ok(answer);
        }
        self.server.heed(answer.headers());
        Err(Fault::of_answer(answer.status().as_u16(), ""))
    }

    async fn ask(&self, url: &str, range: Range<u64>) -> Result<(Version, Body), Fault> {
        let target = TARGETS.lock().get(url).cloned();
        let answer = match self.send(target.as_deref().unwrap_or(url), Some(&range)).await {
            // A redirect's target is often signed for a short time only.
            Err(fault)
                if fault.outlook != Outlook::Passing
                    && target.as_ref().is_some_and(|target| target != url) =>
            {
                self.send(url, Some(&range)).await?
            }
            answer => answer?,
        };
        let tag = header(&answer, ETAG).or(header(&answer, LAST_MODIFIED)).map(str::to_owned);
        let (sent, len) =
            header(&answer, CONTENT_RANGE).and_then(|text| text.split_once('/')).unwrap_or_default();
        let (len, is_asked_for) = (len.parse().ok(), sent.starts_with(&format!("bytes {}-", range.start)));
        let (status, whole_len, reached) =
            (answer.status().as_u16(), answer.content_length(), answer.url().to_string());
        let (is_coded, body) =
            (coding(&answer).is_some(), answer.bytes_stream().map_err(Fault::from).boxed());
        let (len, tag, body) = match (status, len.or(whole_len.filter(|_| status == 200)), tag) {
            (206, Some(len), Some(tag)) if is_asked_for && !is_coded => (len, tag, body),
            // A server may ignore any one range, as a cache does that has lost the file.
            (200, Some(len), Some(tag)) if target.is_some() && !is_coded => (len, tag, part_of(body, range)),
            (416, Some(len), tag) => (len, tag.unwrap_or_default(), stream::empty().boxed()),
            // Without a tag, two ranges might come from two versions.
            _ => return Err(Fault::lasting(ErrorKind::NotSeekable, "the server sends no ranges")),
        };
        TARGETS.lock().insert(url.into(), reached);
        Ok((Version { len, tag }, body))
    }

    async fn download(&self, url: &str, mut to: &File) -> Result<(), Fault> {
        let unwritten =
            |cause: io::Error| Fault::lasting(cause.kind(), format_args!("its temporary copy: {cause}"));
        let mut answer = within(1, self.send(url, None)).await?;
        if answer.status() != 200 {
            return Err(Fault::of_answer(answer.status().as_u16(), ""));
        }
        to.set_len(0).and_then(|()| to.rewind()).map_err(unwritten)?;
        let mut decoder = Decoder::of(coding(&answer).as_deref(), to)?;
        while let Some(bytes) = within(1, answer.chunk()).await? {
            decoder.write(&bytes).map_err(unwritten)?;
        }
        decoder.finish().and_then(|()| to.rewind()).map_err(unwritten)
    }
}

impl Web {
    /// The host that requests for `url` go to.
    fn host(&self, url: &str) -> Arc<Host> {
        let target = Url::parse(TARGETS.lock().get(url).map_or(url, String::as_str));
        let origin = target.map(|url| url.origin().ascii_serialization()).unwrap_or_default();
        let new = || Arc::new(Host { server: Server::default(), turns: Semaphore::new(self.connections) });
        HOSTS.lock().entry(origin).or_insert_with(new).clone()
    }
}

impl Service for Web {
    fn get(self: Arc<Self>, url: &str, range: Range<u64>, buffer: Vec<u8>) -> Pending<(Version, Vec<u8>)> {
        let (host, url) = (self.host(url), url.to_owned());
        spawn(async move {
            let _turn = host.turns.acquire().await;
            fetch(Tries::new(&host.server), range, buffer, |range| host.ask(&url, range)).await
        })
    }

    fn download(self: Arc<Self>, url: &str, to: File) -> io::Result<()> {
        let (host, url) = (self.host(url), url.to_owned());
        spawn(async move {
            let (_turn, mut tries) = (host.turns.acquire().await, Tries::new(&host.server));
            loop {
                tries.wait().await?;
                if tries.judge(host.download(&url, &to).await).await?.is_some() {
                    return Ok(());
                }
            }
        })()
    }
}
