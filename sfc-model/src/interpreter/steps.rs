//! A set of a unit's steps. A scan asks about thousands, so it has a bit for each.

use std::ops::Range;

use fixedbitset::FixedBitSet;

use crate::{StepId, Unit};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct StepSet(FixedBitSet);

impl StepSet {
    pub fn empty(unit: &Unit) -> StepSet {
        StepSet(FixedBitSet::with_capacity(unit.steps.len()))
    }

    pub fn contains(&self, step: &StepId) -> bool {
        self.0.contains(step.index())
    }

    pub fn set(&mut self, step: StepId, is_in: bool) {
        self.0.set(step.index(), is_in);
    }

    /// In the order of their numbers.
    pub fn iter(&self) -> impl Iterator<Item = StepId> {
        self.0.ones().map(StepId::new)
    }

    /// Those of `steps` that are in this set or the `other`.
    pub(super) fn union_within<'a>(
        &'a self,
        other: &'a StepSet,
        steps: Range<StepId>,
    ) -> impl Iterator<Item = StepId> {
        let (first, end) = (steps.start.index(), steps.end.index());
        let words =
            (first / WORD..end.div_ceil(WORD)).map(|at| (at, self.0.as_slice()[at] | other.0.as_slice()[at]));
        let ones = words.flat_map(|(at, word)| {
            let rests = std::iter::successors(Some(word), |&rest| Some(rest & rest.wrapping_sub(1)));
            rests.take_while(|&rest| rest != 0).map(move |rest| at * WORD + rest.trailing_zeros() as usize)
        });
        ones.filter(move |step| (first..end).contains(step)).map(StepId::new)
    }
}

const WORD: usize = fixedbitset::Block::BITS as usize;

impl Extend<StepId> for StepSet {
    fn extend<I: IntoIterator<Item = StepId>>(&mut self, steps: I) {
        steps.into_iter().for_each(|step| self.set(step, true));
    }
}
