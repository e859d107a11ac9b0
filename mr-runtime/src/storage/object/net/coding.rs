//! The content codings that a web server may use although none was asked for.

use std::fs::File;
use std::io::{self, ErrorKind, Write};

use brotli_decompressor::DecompressorWriter;
use reqwest::Response;
use reqwest::header::CONTENT_ENCODING;

use super::fault::Fault;

/// The content coding of an answer, unless it has none or one that a file's first bytes give away.
pub(super) fn coding(answer: &Response) -> Option<String> {
    let coding = answer.headers().get(CONTENT_ENCODING)?.to_str().ok()?.trim().to_ascii_lowercase();
    // Some stores send what an uploader put there by mistake, such as `utf-8`, which codes nothing.
    ["br", "deflate", "compress", "dcb", "dcz", "aes128gcm"]
        .iter()
        .any(|known| coding.split(',').any(|name| name.trim() == *known))
        .then_some(coding)
}

/// Writes a body to a file without its content coding.
pub(super) enum Decoder<'a> {
    Plain(&'a File),
    Brotli(Box<DecompressorWriter<&'a File>>),
    Zlib(flate2::write::ZlibDecoder<&'a File>),
}

impl<'a> Decoder<'a> {
    pub(super) fn of(coding: Option<&str>, to: &'a File) -> Result<Self, Fault> {
        match coding {
            None => Ok(Self::Plain(to)),
            Some("br") => Ok(Self::Brotli(Box::new(DecompressorWriter::new(to, 1 << 16)))),
            Some("deflate") => Ok(Self::Zlib(flate2::write::ZlibDecoder::new(to))),
            Some(other) => Err(Fault::lasting(
                ErrorKind::Unsupported,
                format_args!(
                    "its Content-Encoding is {other:?}, which is not read: download and unpack it first"
                ),
            )),
        }
    }

    pub(super) fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        match self {
            Self::Plain(file) => file.write_all(bytes),
            Self::Brotli(decoder) => decoder.write_all(bytes),
            Self::Zlib(decoder) => decoder.write_all(bytes),
        }
    }

    pub(super) fn finish(self) -> io::Result<()> {
        match self {
            Self::Plain(_) => Ok(()),
            Self::Brotli(mut decoder) => decoder.close(),
            Self::Zlib(mut decoder) => decoder.try_finish(),
        }
    }
}
