//! A web server on loopback, whose answers a test makes up.

use std::io::{BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

/// A request's line and headers, in small letters but for the line.
#[derive(Clone)]
pub struct Request {
    pub target: String,
    pub headers: String,
    /// The connections that were open when it came, its own among them.
    pub connections: usize,
    pub status: u16,
}

pub struct Answer(pub u16, pub String, pub Vec<u8>);

impl Answer {
    pub fn empty(status: u16, headers: &str) -> Self {
        Self(status, headers.into(), Vec::new())
    }

    pub fn whole(bytes: &[u8]) -> Self {
        Self(200, "ETag: \"1\"\r\nLast-Modified: Thu, 01 Jan 2026 00:00:00 GMT\r\n".into(), bytes.into())
    }
}

impl Request {
    /// The range of `bytes` that is asked for.
    pub fn range_of(&self, bytes: &[u8]) -> Answer {
        let range = self.headers.lines().find_map(|line| line.strip_prefix("range: bytes=")?.split_once('-'));
        let Some((start, last)) = range else { return Answer::whole(bytes) };
        let (start, last) = (start.parse().unwrap(), last.parse::<usize>().unwrap().min(bytes.len() - 1));
        let Answer(_, headers, part) = Answer::whole(&bytes[start..=last]);
        Answer(206, format!("{headers}Content-Range: bytes {start}-{last}/{}\r\n", bytes.len()), part)
    }
}

type Script = dyn Fn(&Request, &[Request]) -> Answer + Send + Sync;

pub struct Mock {
    pub url: String,
    log: Arc<Mutex<Vec<Request>>>,
}

impl Mock {
    /// `script` gets each request and the earlier ones.
    pub fn start(script: impl Fn(&Request, &[Request]) -> Answer + Send + Sync + 'static) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let mock = Self { url: format!("http://{}", listener.local_addr().unwrap()), log: Arc::default() };
        let shared = Arc::new((Box::new(script) as Box<Script>, mock.log.clone(), AtomicUsize::new(0)));
        std::thread::spawn(move || {
            for stream in listener.incoming().flatten() {
                let shared = shared.clone();
                shared.2.fetch_add(1, Ordering::Relaxed);
                std::thread::spawn(move || {
                    let _ = serve(&stream, &*shared.0, &shared.1, &shared.2);
                    shared.2.fetch_sub(1, Ordering::Relaxed);
                });
            }
        });
        mock
    }

    pub fn requests(&self) -> Vec<Request> {
        self.log.lock().unwrap().clone()
    }

    pub fn count(&self, status: u16) -> usize {
        self.requests().iter().filter(|request| request.status == status).count()
    }
}

fn serve(
    mut stream: &TcpStream,
    script: &Script,
    log: &Mutex<Vec<Request>>,
    open: &AtomicUsize,
) -> std::io::Result<()> {
    let mut lines = BufReader::new(stream).lines().map_while(Result::ok);
    while let Some(line) = lines.next() {
        let headers = lines
            .by_ref()
            .take_while(|line| !line.is_empty())
            .map(|line| line.to_lowercase() + "\n")
            .collect();
        let target = line.split(' ').nth(1).unwrap().into();
        let request = Request { target, headers, connections: open.load(Ordering::Relaxed), status: 0 };
        let mut log = log.lock().unwrap();
        let Answer(status, headers, body) = script(&request, &log);
        log.push(Request { status, ..request });
        drop(log);
        let head = format!("HTTP/1.1 {status} X\r\n{headers}Content-Length: {}\r\n\r\n", body.len());
        stream.write_all(&[head.as_bytes(), &body].concat())?;
        if status == 429 {
            break;
        }
    }
    Ok(())
}
