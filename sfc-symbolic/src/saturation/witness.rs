//! Paths through a closure, which has no layers of equal distance.
//!
//! The recursion ranks the states all the same: by the stage at the top bit in which each came in, then by the stage at
//! the next bit within that, and so on. A state that is not a start has a predecessor of lower rank, so the way back ends.

use biodivine_lib_bdd::Bdd;
use rustc_hash::FxHashSet;

use super::closure::Recursion;
use super::layers::{LayerId, Move, STILL};
use super::relations::{IDENTITY, NEVER, RelationId};
use super::table::{EMPTY, FULL, Set};
use super::{Direction, Fixpoint, Store};
use crate::bdd::Bdds;
use crate::limits::Budgeted;

/// A path changes few bits a scan, so that it is easy to read. After so many scans it changes many, so that
/// sequences move side by side: filling a line of 200 stations one part at a time takes 60,000 scans.
const LEISURELY: usize = 100;

/// One half of a set has grown, by closing `seed`.
#[derive(Clone, Copy)]
pub(super) struct Stage {
    pub seed: Set,
    /// All of the half so far.
    pub closed: Set,
    /// How many stages of either half came before.
    pub time: usize,
    /// The move that has added to the seed, and the half that it was taken from. None for the half of the start.
    pub cause: Option<(Move, Set)>,
}

/// For each value of the top bit, the stages of its half.
pub(super) type Stages = [Vec<Stage>; 2];

/// A way back as far as it has come.
struct Retreat<'a, V> {
    /// A value for each level.
    state: &'a mut [bool],
    scans: usize,
    visit: V,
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
    /// `visit` is shown each state before it.
    pub fn retrace(
        &mut self,
        bdds: &Bdds,
        fixpoint: Fixpoint,
        state: &mut [bool],
        visit: impl FnMut(&[bool]),
    ) -> Budgeted<()> {
        assert_eq!(fixpoint.direction, Direction::Forwards);
        let (mut recursion, start, within) = self.begin(bdds, fixpoint)?;
        recursion.retrace(&mut Retreat { state, scans: 0, visit }, start, fixpoint.layer, within)
    }
}

impl Recursion<'_> {
    /// How the stages of a closure are found in the store, where they are from now on.
    fn stage(&mut self, start: Set, layer: LayerId, within: Set) -> Budgeted<[u32; 3]> {
        let key = self.key(start, layer, within);
        if !self.store.stages.contains_key(&key) {
            let mut stages = Stages::default();
            self.saturate(start, layer, within, Some(&mut stages))?;
            self.store.stages.insert(key, stages);
        }
        Ok(key)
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
            let key = self.stage(start, layer, within)?;
            let Store { stages, table, .. } = &mut *self.store;
            let (halves, bounds) = (table.cofactors(set, top.level), table.cofactors(within, top.level));
            let mut firsts = Vec::new();
            for (value, stages) in stages[&key].iter().enumerate() {
                let at = first(stages, |stage| table.meets(bdds, halves[value], stage.closed))?;
                firsts.extend(stages.get(at).map(|stage| (stage.time, stage.seed, value)));
            }
            let mut result = [EMPTY; 2];
            if let Some((_, seed, value)) = firsts.into_iter().min() {
                result[value] = self.earliest(halves[value], seed, top.below[value], bounds[value])?;
            }
            self.store.table.node(bdds, top.level, result)?
        };
        self.store.roots.pop();
        Ok(earliest)
    }

    fn retrace(
        &mut self,
        way: &mut Retreat<impl FnMut(&[bool])>,
        start: Set,
        layer: LayerId,
        within: Set,
    ) -> Budgeted<()> {
        while !self.contains(start, way.state)? {
            assert!(start != EMPTY && layer != STILL, "the way back stays within the closure");
            let (top, key) = (self.top(start, layer, within), self.stage(start, layer, within)?);
            let value = usize::from(way.state[top.level as usize]);
            // The last stage has the state, if no earlier one does.
            let stages = &self.store.stages[&key][value];
            let at = first(&stages[..stages.len() - 1], |stage| self.contains(stage.closed, way.state))?;
            let (Stage { seed, cause, .. }, before) =
                (stages[at], at.checked_sub(1).map(|at| stages[at].closed));
            self.retrace(way, seed, top.below[value], self.store.table.cofactors(within, top.level)[value])?;
            if let Some(((Move { ends: [from, _], relation }, source), before)) = cause.zip(before)
                && !self.contains(before, way.state)?
            {
                let is_found = self.step_back(way, source, relation, &mut FxHashSet::default())?;
                assert!(is_found, "what is new in a seed has come by its move");
                way.state[top.level as usize] = from == 1;
                way.scans += 1;
                self.bdds.spend(way.state.len() as u64 / 8)?;
                (way.visit)(way.state);
            }
        }
        Ok(())
    }

    /// Changes the state to one of `source` that `relation` leads from, if there is one. `failed` has the pairs with none.
    fn step_back<V>(
        &self,
        way: &mut Retreat<V>,
        source: Set,
        relation: RelationId,
        failed: &mut FxHashSet<(Set, RelationId)>,
    ) -> Budgeted<bool> {
        if source == EMPTY || relation == NEVER || !failed.insert((source, relation)) {
            return Ok(false);
        }
        if relation == IDENTITY {
            return self.contains(source, way.state);
        }
        self.bdds.spend(1)?;
        let Store { table, relations, .. } = &*self.store;
        let level = table.level(source).min(relations.level(relation));
        let to = usize::from(way.state[level as usize]);
        for from in if way.scans < LEISURELY { [to, 1 - to] } else { [1 - to, to] } {
            if self.step_back(
                way,
                table.cofactors(source, level)[from],
                relations.quadrants(relation, level)[from][to],
                failed,
            )? {
                way.state[level as usize] = from == 1;
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn contains(&self, mut set: Set, state: &[bool]) -> Budgeted<bool> {
        let (table, mut depth) = (&self.store.table, 0);
        while set > FULL {
            set = table.cofactors(set, table.level(set))[usize::from(state[table.level(set) as usize])];
            depth += 1;
        }
        self.bdds.spend(1 + depth / 8)?;
        Ok(set == FULL)
    }
}

/// The index of the first of `stages` that `has` something, or else their number. A half only grows, so it is found by bisection.
fn first(stages: &[Stage], mut has: impl FnMut(&Stage) -> Budgeted<bool>) -> Budgeted<usize> {
    let (mut low, mut high) = (0, stages.len());
    while low < high {
        let middle = (low + high) / 2;
        if has(&stages[middle])? { high = middle } else { low = middle + 1 }
    }
    Ok(low)
}
