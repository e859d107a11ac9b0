//! The first job of TF-IDF and of term similarity, which gathers each document and counts its terms.

use mr_runtime::{Bytes, Chain, Counter, Input, Reducer, Result, Target, Task, Values};

use super::blocks::{Block, Blocks};
use super::documents::{Documents, Sources};
use super::tokenizer::Tokenizer;

pub(super) const DOCUMENTS: Counter = Counter::new("Corpus", "Documents");

/// The rules for reading input as documents of terms.
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct Corpus {
    /// The unit of input that makes one document.
    pub documents: Documents,
    /// The rules that cut a document into terms.
    pub tokenizer: Tokenizer,
}

impl Corpus {
    /// Runs the job, whose reducers call `visit` with each block of documents.
    pub(super) fn count_terms<T: Target>(
        self,
        chain: &Chain,
        input: &Input,
        target: T,
        visit: impl FnMut(Block<'_>, &mut T::Writer) -> Result<()> + Clone + Sync,
    ) -> Result<T::Stored> {
        let sources = Sources::new(chain, input, self.documents)?;
        let texts = sources.by_document(chain.job("term counts"));
        texts.reduce_with(target, |task| {
            let (blocks, buffer, visit) = (Blocks::new(task)?, Vec::new(), visit.clone());
            Ok(TermCounter { task: task.clone(), tokenizer: self.tokenizer, blocks, buffer, visit })
        })
    }
}

struct TermCounter<F> {
    task: Task,
    tokenizer: Tokenizer,
    blocks: Blocks,
    buffer: Vec<u8>,
    visit: F,
}

impl<Out, F: FnMut(Block<'_>, &mut Out) -> Result<()>> Reducer<Bytes, Bytes, Out> for TermCounter<F> {
    fn reduce(&mut self, document: &[u8], texts: &mut Values<'_, Bytes>, out: &mut Out) -> Result<()> {
        self.task.count(DOCUMENTS, 1);
        let visit = &mut |block: Block<'_>| (self.visit)(block, out);
        while let Some(text) = texts.next_value() {
            self.tokenizer.for_each_batch(text, &mut self.buffer, |words| self.blocks.add(words, visit))?;
        }
        self.blocks.end(document, visit)
    }

    fn finish(&mut self, out: &mut Out) -> Result<()> {
        self.blocks.flush(&mut |block| (self.visit)(block, out))
    }
}
