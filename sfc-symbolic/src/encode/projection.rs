//! The relation of a block that reads many others, as a few of them see it.

use std::sync::Arc;

use biodivine_lib_bdd::Bdd;

use super::{BlockId, Encoding};
use crate::bdd::Level;
use crate::limits::Budgeted;

/// A relation with more nodes than this is projected before it is used.
const LARGE: usize = 150;
/// Each stage of a projection keeps stretches of the order that are 2^`STAGE` times shorter.
const STAGE: u32 = 2;

impl Encoding<'_> {
    /// The relation of `block`. If that is large, all that it reads outside `window` is quantified out.
    pub fn relation_within(&self, block: BlockId, window: &[BlockId]) -> Budgeted<Bdd> {
        let relation = &self.update(block)?.relation;
        if relation.size() <= LARGE {
            return Ok(relation.clone());
        }
        let mut kept: Vec<Level> =
            window.iter().filter(|&&other| other != block).map(|&other| self.level(other)).collect();
        kept.sort_unstable();
        Ok((*self.projection(block, &kept, 0)?).clone())
    }

    /// Keeps the blocks whose level agrees with one of `kept` but for the last `shift` bits. A hub is asked
    /// for this once for each client, and neighbouring clients share all but the last stages.
    fn projection(&self, block: BlockId, kept: &[Level], shift: u32) -> Budgeted<Arc<Bdd>> {
        let mut stretches: Vec<_> = kept.iter().map(|level| level >> shift).collect();
        stretches.dedup();
        let key = (block, shift, stretches);
        if let Some(known) = self.memo.lock().projections.get(&key) {
            return Ok(known.clone());
        }
        let hidden = |level: Level| {
            let other = self.block_at(level);
            other != block && !self.is_transient(level) && !key.2.contains(&(self.level(other) >> shift))
        };
        let projected = Arc::new(match self.bdds.variables() >> (shift + STAGE) {
            0 => self.bdds.exists(&self.update(block)?.relation, hidden)?,
            _ => self.bdds.exists(&*self.projection(block, kept, shift + STAGE)?, hidden)?,
        });
        self.memo.lock().projections.insert(key, projected.clone());
        Ok(projected)
    }
}
