//! Paths through a closure, which has no layers of equal distance.
//!
//! The recursion ranks the states all the same: by the stage at the top bit in which each came in, then by the stage at
//! the next bit within that, and so on. A state that is not a start has a predecessor of lower rank. So going back to a
//! predecessor of the lowest rank, again and again, ends at a start.

use biodivine_lib_bdd::Bdd;

use super::closure::Recursion;
use super::layers::{LayerId, STILL};
use super::table::{EMPTY, FULL, Set};
use super::{Direction, Fixpoint, Store};
use crate::bdd::{Bdds, Level};
use crate::limits::Budgeted;

/// One half of a set has grown, by closing `seed`.
#[derive(Clone, Copy)]
pub(super) struct Stage {
    /// Of the top bit.
    pub value: usize,
    pub seed: Set,
    /// All of the half so far.
    pub closed: Set,
}

impl Store {
    /// The states of `set` that have the lowest rank in the closure. It is empty if the closure has none.
    pub fn earliest(&mut self, bdds: &Bdds, fixpoint: Fixpoint, set: &Bdd) -> Budgeted<Bdd> {
        let (mut recursion, start, within) = self.begin(bdds, fixpoint)?;
        let set = recursion.store.table.import(bdds, set)?;
        let earliest = recursion.earliest(set, start, fixpoint.layer, within)?;
        self.table.export(bdds, earliest)
    }

    /// Goes back from `state`, which has a value for each level and lies in a forward closure, until it is at a start.
    /// `visit` is shown each state before it. It may flip bits, which are then the values to prefer for the next.
    pub fn retrace(
        &mut self,
        bdds: &Bdds,
        fixpoint: Fixpoint,
        bits: &[Level],
        state: &mut [bool],
        mut visit: impl FnMut(&mut [bool]),
    ) -> Budgeted<()> {
        assert_eq!(fixpoint.direction, Direction::Forwards);
        let (mut recursion, start, within) = self.begin(bdds, fixpoint)?;
        let mut here = recursion.point(bits, state)?;
        while !recursion.store.table.meets(bdds, here, start)? {
            recursion.direction = Direction::Backwards;
            let before = recursion.step(here, fixpoint.layer, FULL)?;
            recursion.direction = Direction::Forwards;
            let mut set = recursion.earliest(before, start, fixpoint.layer, within)?;
            assert_ne!(set, EMPTY, "a state of a closure is a start or has a predecessor in it");
            let table = &recursion.store.table;
            while set != FULL {
                let (level, children) = (table.level(set), table.cofactors(set, table.level(set)));
                let value = &mut state[level as usize];
                *value ^= children[usize::from(*value)] == EMPTY;
                set = children[usize::from(*value)];
            }
            here = recursion.point(bits, state)?;
            visit(state);
        }
        Ok(())
    }
}

impl Recursion<'_> {
    fn point(&mut self, bits: &[Level], state: &[bool]) -> Budgeted<Set> {
        self.bdds.spend(bits.len() as u64)?;
        bits.iter().rev().try_fold(FULL, |rest, &level| {
            self.store.table.node(
                self.bdds,
                level as u32,
                if state[level] { [EMPTY, rest] } else { [rest, EMPTY] },
            )
        })
    }

    fn earliest(&mut self, set: Set, start: Set, layer: LayerId, within: Set) -> Budgeted<Set> {
        let bdds = self.bdds;
        if start == EMPTY || start == within || layer == STILL || self.store.table.meets(bdds, set, start)? {
            return self.store.table.and(bdds, set, start);
        }
        self.store.roots.push(set);
        let (top, own) = (self.top(start, layer, within), self.store.table.level(set));
        let earliest = if own < top.level {
            // The closure does not look at this bit.
            let [low, high] = self.store.table.cofactors(set, own);
            let either = self.store.table.or(bdds, low, high)?;
            let earliest = self.earliest(either, start, layer, within)?;
            self.store.table.and(bdds, set, earliest)?
        } else {
            let (halves, bounds) =
                (self.store.table.cofactors(set, top.level), self.store.table.cofactors(within, top.level));
            let mut result = [EMPTY; 2];
            if let Some(Stage { value, seed, .. }) = self.first_stage(halves, start, layer, within)? {
                result[value] = self.earliest(halves[value], seed, top.below[value], bounds[value])?;
            }
            self.store.table.node(bdds, top.level, result)?
        };
        self.store.roots.pop();
        Ok(earliest)
    }

    /// The first stage of a closure that meets a set with these `halves`.
    fn first_stage(
        &mut self,
        halves: [Set; 2],
        start: Set,
        layer: LayerId,
        within: Set,
    ) -> Budgeted<Option<Stage>> {
        let key = self.key(start, layer, within);
        if !self.store.stages.contains_key(&key) {
            let mut stages = Vec::new();
            self.saturate(start, layer, within, Some(&mut stages))?;
            self.store.stages.insert(key, stages);
        }
        let Store { stages, table, .. } = &mut *self.store;
        let (stages, mut first) = (&stages[&key], None);
        // Each half only grows, so its first stage that meets the set is found by bisection.
        for value in (0..2).filter(|&value| halves[value] != EMPTY) {
            let own: Vec<_> =
                (0..first.unwrap_or(stages.len())).filter(|&at| stages[at].value == value).collect();
            let (mut low, mut high) = (0, own.len());
            while low < high {
                let middle = (low + high) / 2;
                match table.meets(self.bdds, halves[value], stages[own[middle]].closed)? {
                    true => (high, first) = (middle, Some(own[middle])),
                    false => low = middle + 1,
                }
            }
        }
        Ok(first.map(|at| stages[at]))
    }
}
