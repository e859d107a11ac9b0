//! Compresses an output on all cores.
//!
//! The bytes are cut into pieces of a fixed size, whatever the tasks that wrote them. Each piece is
//! compressed by itself, so the result does not depend on the threads.

mod bzip2;
mod codec;
mod deflate;
mod joiner;
mod lz4;
mod xz;

use std::collections::VecDeque;
use std::io::{self, Write};
use std::thread::JoinHandle;

pub use codec::Codec;
use joiner::Joiner;

/// A writer that passes bytes on to `W`, compressed if there is a codec.
pub(crate) struct Packer<W> {
    out: W,
    pipeline: Option<Pipeline>,
}

struct Pipeline {
    joiner: Box<dyn Joiner>,
    piece: Vec<u8>,
    size: usize,
    /// The pieces that are being compressed, in order. With room for only one, the caller does the work.
    running: VecDeque<JoinHandle<io::Result<Vec<u8>>>>,
    most_running: usize,
}

impl<W: Write> Packer<W> {
    /// Makes a packer that compresses up to `pieces` pieces at once.
    pub(crate) fn new(mut out: W, codec: Option<Codec>, pieces: usize) -> io::Result<Self> {
        let Some(codec) = codec else { return Ok(Self { out, pipeline: None }) };
        let (joiner, size) = (codec.joiner(), codec.piece());
        out.write_all(joiner.header())?;
        let (piece, running) = (Vec::with_capacity(size), VecDeque::new());
        Ok(Self { out, pipeline: Some(Pipeline { joiner, piece, size, running, most_running: pieces }) })
    }

    /// The writer, unless the bytes are compressed on their way to it.
    pub(crate) fn plain(&mut self) -> Option<&mut W> {
        self.pipeline.is_none().then_some(&mut self.out)
    }

    pub(crate) fn finish(mut self) -> io::Result<W> {
        if let Some(mut pipeline) = self.pipeline {
            pipeline.start_piece(&mut self.out)?;
            pipeline.write_all_but(0, &mut self.out)?;
            self.out.write_all(&pipeline.joiner.trailer())?;
        }
        Ok(self.out)
    }
}

impl Pipeline {
    fn start_piece(&mut self, out: &mut dyn Write) -> io::Result<()> {
        let compress = self.joiner.prepare(std::mem::replace(&mut self.piece, Vec::with_capacity(self.size)));
        if self.most_running <= 1 {
            return self.joiner.append(&compress()?, out);
        }
        self.write_all_but(self.most_running - 1, out)?;
        self.running.push_back(std::thread::Builder::new().name("mr-packer".into()).spawn(compress)?);
        Ok(())
    }

    fn write_all_but(&mut self, newest: usize, out: &mut dyn Write) -> io::Result<()> {
        let due = self.running.len().saturating_sub(newest);
        self.running.drain(..due).try_for_each(|thread| {
            let packed = thread.join().map_err(|_| io::Error::other("the compressor panicked"))??;
            self.joiner.append(&packed, out)
        })
    }
}

impl<W: Write> Write for Packer<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let Some(pipeline) = &mut self.pipeline else { return self.out.write(bytes) };
        if pipeline.piece.len() == pipeline.size && !bytes.is_empty() {
            pipeline.start_piece(&mut self.out)?;
        }
        pipeline.piece.write(&bytes[..bytes.len().min(pipeline.size - pipeline.piece.len())])
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use std::io::Read;

    use super::*;

    /// Each of these decoders but zstd's stops after one stream.
    fn unpack(codec: Codec, packed: &[u8]) -> Vec<u8> {
        let (mut decoder, mut plain): (Box<dyn Read>, _) = match codec {
            Codec::Gzip => (Box::new(flate2::read::GzDecoder::new(packed)), Vec::new()),
            Codec::Deflate => (Box::new(flate2::read::ZlibDecoder::new(packed)), Vec::new()),
            Codec::Bzip2 => (Box::new(::bzip2::read::BzDecoder::new(packed)), Vec::new()),
            Codec::Xz => (Box::new(liblzma::read::XzDecoder::new(packed)), Vec::new()),
            Codec::Lz4 => (Box::new(lz4_flex::frame::FrameDecoder::new(packed)), Vec::new()),
            Codec::Zstd => (Box::new(zstd::Decoder::new(packed).unwrap()), Vec::new()),
        };
        decoder.read_to_end(&mut plain).unwrap();
        plain
    }

    #[test]
    fn any_length_reads_back_and_has_the_same_bytes_on_any_threads() {
        // Runs of four are what bzip2's first stage makes longer.
        let runs =
            (0u64..).flat_map(|n| [(n.wrapping_mul(n).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 56) as u8; 4]);
        let text: Vec<u8> = runs.take(5 << 20).collect();
        for codec in Codec::ALL {
            for len in [0, 1, codec.piece(), 2 * codec.piece() + 7] {
                let [alone, together] = [(1, 1000), (3, 77_777)].map(|(pieces, chunk)| {
                    let mut packer = Packer::new(Vec::new(), Some(codec), pieces).unwrap();
                    text[..len].chunks(chunk).for_each(|chunk| packer.write_all(chunk).unwrap());
                    packer.finish().unwrap()
                });
                assert!(alone == together && unpack(codec, &alone) == text[..len], "{codec:?}, {len} bytes");
            }
        }
    }
}
