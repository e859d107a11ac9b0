//! A bucket of S3 or its kin. The crate's own retries are off, so that one rule covers every request.

use std::collections::BTreeMap;
use std::io::{self, ErrorKind};
use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use futures_util::{StreamExt, TryStreamExt, stream};
use object_store::aws::{AmazonS3, AmazonS3Builder};
use object_store::list::{PaginatedListOptions, PaginatedListStore};
use object_store::multipart::{MultipartStore, PartId};
use object_store::path::Path as Key;
use object_store::signer::{SignedUrlOptions, Signer};
use object_store::{
    Certificate, ClientOptions, GetOptions, ObjectMeta, ObjectStore, ObjectStoreExt, PutMode, PutPayload,
    RetryConfig, UpdateVersion,
};
use parking_lot::Mutex;
use percent_encoding::percent_decode_str;

use super::body::{Body, fetch};
use super::client::spawn;
use super::fault::{Fault, element};
use super::listing::page;
use super::server::Server;
use super::settings::{Settings, trusted_certificates};
use super::tries::{Tries, chosen_patience};
use super::watcher::{Learnt, RawListing, Watcher};
use super::web::http_client;
use crate::base::credentials::Credentials;
use crate::base::environment::is_worker_process;
use crate::base::units::MIB;
use crate::storage::object::service::{Condition, Page, Pending, Service, Version, store_error};

/// S3 may take minutes to join the parts of a large object.
const PATIENCES_TO_COMPLETE: u32 = 15;

static BUCKETS: Mutex<BTreeMap<String, Arc<Bucket>>> = Mutex::new(BTreeMap::new());

struct Bucket {
    builder: AmazonS3Builder,
    learnt: Arc<Learnt>,
    /// The client, after the region that it signs for.
    store: Mutex<(String, AmazonS3)>,
}

/// The bucket of this name. Each is set up once, so that its connections are used again.
pub(in crate::storage::object) fn bucket(name: &str) -> io::Result<Arc<dyn Service>> {
    let mut buckets = BUCKETS.lock();
    if let Some(bucket) = buckets.get(name) {
        return Ok(bucket.clone());
    }
    let bucket = Arc::new(connect(name)?);
    Ok(buckets.entry(name.into()).or_insert(bucket).clone())
}

/// The variables that a cluster's workers need. There are none until a bucket is used, so no keys leave without cause.
pub(crate) fn settings_for_workers() -> Vec<(String, String)> {
    if BUCKETS.lock().is_empty() {
        Vec::new()
    } else {
        Settings::read().map(Settings::for_workers).unwrap_or_default()
    }
}

fn connect(name: &str) -> io::Result<Bucket> {
    chosen_patience()?;
    let settings = Settings::read()?;
    let unreadable = |_| store_error(ErrorKind::InvalidInput, "AWS_CA_BUNDLE holds no certificates");
    let trusted = Certificate::from_pem_bundle(&trusted_certificates()?).map_err(unreadable)?;
    let options = trusted.into_iter().fold(ClientOptions::new(), ClientOptions::with_root_certificate);
    let builder = AmazonS3Builder::new().with_client_options(options.with_timeout_disabled());
    let known =
        settings.0.iter().filter_map(|(name, value)| Some((name.to_lowercase().parse().ok()?, value)));
    let mut builder = known.fold(builder, |builder, (name, value)| builder.with_config(name, value));
    // Unsigned requests need no keys, so the crate does not go to a metadata service for them.
    if Credentials::chosen() == Credentials::Anonymous {
        builder = builder.with_skip_signature(true).with_access_key_id("").with_secret_access_key("");
    }
    let once = RetryConfig { max_retries: 0, ..RetryConfig::default() };
    let builder = builder.with_bucket_name(name).with_retry(once);
    let learnt = Arc::new(Learnt { server: Server::default(), region: Mutex::new(settings.region().into()) });
    let store = Mutex::new(client(&builder, &learnt)?);
    Ok(Bucket { builder, learnt, store })
}

/// A client for the region in which the bucket is now believed to be.
fn client(builder: &AmazonS3Builder, learnt: &Arc<Learnt>) -> Result<(String, AmazonS3), Fault> {
    let region = learnt.region.lock().clone();
    let watcher = Watcher { learnt: learnt.clone(), region: region.clone() };
    Ok((region.clone(), builder.clone().with_region(region).with_http_connector(watcher).build()?))
}

fn parse(key: &str) -> io::Result<Key> {
    Key::parse(key)
        .map_err(|_| store_error(ErrorKind::InvalidInput, "a key cannot have a control character in it"))
}

fn version(object: ObjectMeta) -> Version {
    Version {
        len: object.size,
        tag: object.e_tag.unwrap_or_else(|| object.last_modified.timestamp().to_string()),
    }
}

/// A put gives no sign of its headway, so it gets more time for more bytes.
fn patiences_to_send(bytes: &PutPayload) -> u32 {
    1 + (bytes.content_length() / (2 * MIB)) as u32
}

impl Bucket {
    fn tries(&self) -> Tries<'_> {
        Tries::new(&self.learnt.server)
    }

    fn store(&self) -> AmazonS3 {
        let mut store = self.store.lock();
        let has_moved = store.0 != *self.learnt.region.lock();
        if has_moved && let Ok(moved) = client(&self.builder, &self.learnt) {
            *store = moved;
        }
        store.1.clone()
    }

    async fn ask(&self, key: &Key, range: Range<u64>) -> Result<(Version, Body), Fault> {
        let options = GetOptions { range: Some(range.into()), ..GetOptions::default() };
        match self.store().get_opts(key, options).await.map_err(Fault::from) {
            Ok(answer) => {
                Ok((version(answer.meta.clone()), answer.into_stream().map_err(Fault::from).boxed()))
            }
            // A range that begins beyond the end is refused, and an empty object has no other.
            Err(fault) if fault.kind == ErrorKind::UnexpectedEof => {
                Ok((version(self.store().head(key).await?), stream::empty().boxed()))
            }
            Err(fault) => Err(fault),
        }
    }

    /// The crate has no call that lists uploads, but it signs the URL for one.
    async fn list_uploads(&self, prefix: &str) -> Result<String, Fault> {
        let options = SignedUrlOptions::new().with_query([
            ("uploads", ""),
            ("prefix", prefix),
            ("encoding-type", "url"),
        ]);
        let url = self
            .store()
            .signed_url_opts(reqwest::Method::GET, &Key::default(), Duration::from_secs(600), &options)
            .await?;
        let answer = http_client()?.get(url).send().await?;
        match (answer.status(), answer.text().await?) {
            (status, body) if status.is_success() => Ok(body),
            (status, body) => Err(Fault::of_answer(status.as_u16(), &body)),
        }
    }
}

impl Service for Bucket {
    fn get(self: Arc<Self>, key: &str, range: Range<u64>, buffer: Vec<u8>) -> Pending<(Version, Vec<u8>)> {
        let key = parse(key);
        spawn(async move {
            let key = key?;
            fetch(self.tries(), range, buffer, |range| self.ask(&key, range)).await
        })
    }

    fn list(self: Arc<Self>, prefix: &str, is_shallow: bool, token: Option<String>) -> io::Result<Page> {
        let prefix = Some(prefix.to_owned()).filter(|prefix| !prefix.is_empty());
        let options = PaginatedListOptions {
            delimiter: is_shallow.then(|| "/".into()),
            page_token: token,
            ..Default::default()
        };
        let listed = spawn(async move {
            self.tries()
                .run(1, || async { self.store().list_paginated(prefix.as_deref(), options.clone()).await })
                .await
        })()?;
        page(listed.result.extensions.get().map_or(&[], |RawListing(xml)| xml))
    }

    fn put(self: Arc<Self>, key: &str, bytes: Vec<u8>, condition: Condition) -> io::Result<String> {
        let (key, bytes, is_plain) =
            (parse(key)?, PutPayload::from(bytes), matches!(condition, Condition::Always));
        let mode = match condition {
            Condition::Always => PutMode::Overwrite,
            Condition::IfAbsent => PutMode::Create,
            Condition::IfTagged(tag) => PutMode::Update(UpdateVersion { e_tag: Some(tag), version: None }),
        };
        let put = spawn(async move {
            self.tries()
                .run(patiences_to_send(&bytes), || async {
                    self.store().put_opts(&key, bytes.clone(), mode.clone().into()).await
                })
                .await
        });
        match put() {
            Ok(answer) => Ok(answer.e_tag.unwrap_or_default()),
            Err(cause) if is_plain => Err(cause),
            Err(cause) => Err(match cause.kind() {
                ErrorKind::Unsupported => {
                    store_error(cause.kind(), format_args!("the store has no conditional put: {cause}"))
                }
                ErrorKind::NotFound => store_error(ErrorKind::AlreadyExists, cause),
                _ => cause,
            }),
        }
    }

    fn delete(self: Arc<Self>, keys: Vec<String>) -> io::Result<()> {
        let keys = keys.iter().map(|key| parse(key)).collect::<io::Result<Vec<_>>>()?;
        spawn(async move {
            let delete = || {
                self.store().delete_stream(stream::iter(keys.clone()).map(Ok).boxed()).try_collect::<Vec<_>>()
            };
            self.tries().run(3, delete).await.map(drop)
        })()
    }

    fn begin_upload(self: Arc<Self>, name: &str) -> io::Result<String> {
        let (key, bucket) = (parse(name)?, self.clone());
        let (id, failed) = spawn(async move {
            let mut tries = bucket.tries();
            Ok((tries.run(1, || async { bucket.store().create_multipart(&key).await }).await?, tries.failed))
        })()?;
        // A try whose answer was lost has begun an upload too. A worker leaves those to its driver, since another
        // worker may be running the same task.
        if failed > 0 && !is_worker_process() {
            let open = self.clone().open_uploads(name).unwrap_or_default();
            let lost = open.iter().filter(|(key, other)| key == name && *other != id);
            lost.for_each(|(key, id)| drop(self.clone().abort_upload(key, id)));
        }
        Ok(id)
    }

    fn put_part(self: Arc<Self>, key: &str, id: &str, number: usize, bytes: Vec<u8>) -> Pending<String> {
        let (key, id, bytes) = (parse(key), id.to_owned(), PutPayload::from(bytes));
        spawn(async move {
            let key = key?;
            let put = || async { self.store().put_part(&key, &id, number, bytes.clone()).await };
            Ok(self.tries().run(patiences_to_send(&bytes), put).await?.content_id)
        })
    }

    fn complete_upload(self: Arc<Self>, key: &str, id: &str, parts: &[String]) -> io::Result<()> {
        let (key, id) = (parse(key)?, id.to_owned());
        let parts = Vec::from_iter(parts.iter().map(|tag| PartId { content_id: tag.clone() }));
        spawn(async move {
            let mut tries = self.tries();
            match tries
                .run(PATIENCES_TO_COMPLETE, || async {
                    self.store().complete_multipart(&key, &id, parts.clone()).await
                })
                .await
            {
                Err(cause) if tries.failed > 0 && cause.kind() == ErrorKind::StaleNetworkFileHandle => {
                    Err(store_error(ErrorKind::Interrupted, cause))
                }
                completed => completed.map(drop),
            }
        })()
    }

    fn abort_upload(self: Arc<Self>, key: &str, id: &str) -> io::Result<()> {
        let (key, id) = (parse(key)?, id.to_owned());
        spawn(async move {
            self.tries().few().run(1, || async { self.store().abort_multipart(&key, &id).await }).await
        })()
    }

    fn open_uploads(self: Arc<Self>, prefix: &str) -> io::Result<Vec<(String, String)>> {
        let prefix = prefix.to_owned();
        let listed = spawn(async move { self.tries().few().run(1, || self.list_uploads(&prefix)).await })()?;
        let is_encoded = element(&listed, "EncodingType") == Some("url");
        let upload = |xml: &str| {
            let key = element(xml, "Key")?;
            let key = if is_encoded {
                percent_decode_str(&key.replace('+', " ")).decode_utf8().ok()?.into()
            } else {
                key.into()
            };
            Some((key, element(xml, "UploadId")?.into()))
        };
        Ok(listed.split("<Upload>").skip(1).filter_map(upload).collect())
    }
}
