//! Stores a block of documents as one record, and writes its scores once the IDFs of its terms are known.

use mr_runtime::{Bytes, CellColumn, Emitter, Error, ErrorKind, List, ListBuf, Result, Rows, Strings, Value};

use super::blocks::Block;
use super::tally::Posting;

/// The documents' [packed](Strings::pack) ids, the length and the number of postings of each, all those postings after the
/// bytes that each takes, and the packed terms that they refer to.
pub(super) type Packed = (Bytes, List<(u64, u64)>, (u32, Bytes), Bytes);

/// A posting is read and written as a whole word, and so the last needs this much room.
const WORD: usize = size_of::<u64>();

/// The buffers in which blocks are packed.
#[derive(Clone, Default)]
pub(super) struct Packer {
    ids: Vec<u8>,
    sizes: ListBuf<(u64, u64)>,
    postings: Vec<u8>,
    terms: Vec<u8>,
}

impl Packer {
    pub(super) fn emit(&mut self, block: &Block<'_>, out: &mut Emitter<(), Packed>) {
        let Self { ids, sizes, postings, terms } = self;
        let bits = block.counts.by_document().flatten().fold(1, |bits, posting| bits | posting.0);
        let width = bits.ilog2() as usize / 8 + 1;
        postings.resize(block.counts.postings.len() * width + WORD, 0);
        let (bytes, mut at) = (&mut postings[..], 0);
        for (&length, own) in block.lengths.iter().zip(block.counts.by_document()) {
            sizes.push((length, own.len() as u64));
            for posting in own {
                bytes[at..at + WORD].copy_from_slice(&posting.0.to_le_bytes());
                at += width;
            }
        }
        bytes[at..at + WORD].fill(0);
        block.documents.pack(ids);
        block.counts.terms.pack(terms);
        out.emit((), (&ids[..], sizes.items(), (width as u32, &bytes[..at + WORD]), &terms[..]));
        ids.clear();
        sizes.clear();
        terms.clear();
    }
}

/// Writes the rows of a block, whose terms have these IDFs.
#[inline(never)]
pub(super) fn write_scores(block: <Packed as Value>::Ref<'_>, idfs: &[f64], out: &mut Rows) -> Result<()> {
    let (ids, sizes, (width, mut postings), terms) = block;
    let (terms, width, mut scores) = (unpack(terms)?, width as usize, Vec::new());
    for (id, (length, distinct)) in unpack(ids)?.iter().zip(sizes) {
        let own = (0..distinct as usize).map(|at| {
            let word = postings[at * width..].first_chunk().copied().unwrap_or_default();
            Posting(u64::from_le_bytes(word) & u64::MAX >> (8 * (WORD - width)))
        });
        scores.clear();
        scores
            .extend(own.clone().map(|posting| posting.count() as f64 / length as f64 * idfs[posting.term()]));
        let terms = terms.pick(own.map(Posting::term));
        out.many(&[CellColumn::Same(id), CellColumn::Texts(&terms), CellColumn::Floats(&scores)])?;
        postings = &postings[distinct as usize * width..];
    }
    Ok(())
}

pub(super) fn unpack(strings: &[u8]) -> Result<Strings<'_>> {
    Strings::unpack(strings).ok_or_else(|| Error::new(ErrorKind::Corrupt, "a block of documents is damaged"))
}
