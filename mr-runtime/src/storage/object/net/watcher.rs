//! Reads in a bucket's answers what the `object_store` crate passes over: its region, its pauses and its very keys.

use std::io;
use std::sync::Arc;

use bytes::Bytes;
use object_store::ClientOptions;
use object_store::client::{
    HttpClient, HttpConnector, HttpError, HttpErrorKind, HttpRequest, HttpResponse, HttpService,
    ReqwestConnector,
};
use parking_lot::Mutex;

use super::server::Server;

/// What the answers of one bucket have shown.
#[derive(Debug)]
pub(super) struct Learnt {
    pub(super) server: Server,
    pub(super) region: Mutex<String>,
}

/// The XML of a listing. The crate refuses a whole page for one odd key, and cannot tell `a/` from `a`.
#[derive(Clone)]
pub(super) struct RawListing(pub(super) Bytes);

/// Makes the clients for requests that are signed for `region`.
#[derive(Debug, Clone)]
pub(super) struct Watcher {
    pub(super) learnt: Arc<Learnt>,
    pub(super) region: String,
}

impl HttpConnector for Watcher {
    fn connect(&self, options: &ClientOptions) -> object_store::Result<HttpClient> {
        let connect = |options: &ClientOptions| ReqwestConnector::default().connect(options);
        // A system without certificates can still speak plain HTTP, or trust only the user's.
        let client =
            connect(options).or_else(|_| connect(&options.clone().with_no_system_certificates(true)))?;
        Ok(HttpClient::new(Watched(self.clone(), client)))
    }
}

#[derive(Debug)]
struct Watched(Watcher, HttpClient);

#[async_trait::async_trait]
impl HttpService for Watched {
    async fn call(&self, request: HttpRequest) -> Result<HttpResponse, HttpError> {
        let Self(Watcher { learnt, region }, client) = self;
        let is_listing =
            request.uri().query().is_some_and(|query| query.split('&').any(|pair| pair == "list-type=2"));
        let answer = client.execute(request).await?;
        if answer.status().is_success() && is_listing {
            let (mut parts, body) = answer.into_parts();
            parts.extensions.insert(RawListing(body.bytes().await?));
            return Ok(HttpResponse::from_parts(parts, String::from("<ListBucketResult/>").into()));
        } else if answer.status().is_success() {
            return Ok(answer);
        }
        learnt.server.heed(answer.headers());
        let said = answer.headers().get("x-amz-bucket-region").and_then(|value| value.to_str().ok());
        // The region becomes part of a host's name.
        let is_name = |name: &str| {
            !name.is_empty() && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'-')
        };
        match said.filter(|said| said != region && is_name(said)) {
            Some(other) if matches!(answer.status().as_u16(), 301 | 400 | 403) => {
                other.clone_into(&mut learnt.region.lock());
                Err(HttpError::new(
                    HttpErrorKind::Request,
                    io::Error::other("the bucket is in another region"),
                ))
            }
            _ => Ok(answer),
        }
    }
}
