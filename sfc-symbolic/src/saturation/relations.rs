//! Relations as identity-reduced diagrams (Ciardo and Yu, 2005): a node tests a bit's current and next value at once,
//! and a bit that a path skips keeps its value. So an event is as small as the bits that it touches.

use biodivine_lib_bdd::{Bdd, BddPointer};
use rustc_hash::FxHashMap;

use super::Event;
use super::table::BOTTOM;
use crate::bdd::{self, Bdds, Level};
use crate::limits::Budgeted;

pub(super) type RelationId = u32;
pub(super) const NEVER: RelationId = 0;
pub(super) const IDENTITY: RelationId = 1;

/// What happens to the lower bits, by the current and the next value of one bit.
pub(super) type Quadrants = [[RelationId; 2]; 2];

/// Making a node takes about as long as this many calls of a BDD operation.
const WORK_A_NODE: u64 = 6;

pub(super) struct Relations {
    nodes: Vec<(u32, Quadrants)>,
    unique: FxHashMap<(u32, Quadrants), RelationId>,
}

impl Default for Relations {
    fn default() -> Self {
        Relations { nodes: vec![(BOTTOM, Quadrants::default()); 2], unique: FxHashMap::default() }
    }
}

impl Relations {
    #[inline]
    pub fn level(&self, relation: RelationId) -> u32 {
        self.nodes[relation as usize].0
    }

    /// `level` is not below the top of `relation`.
    #[inline]
    pub fn quadrants(&self, relation: RelationId, level: u32) -> Quadrants {
        let (top, quadrants) = self.nodes[relation as usize];
        if top == level { quadrants } else { [[relation, NEVER], [NEVER, relation]] }
    }

    fn node(&mut self, bdds: &Bdds, level: u32, quadrants: Quadrants) -> Budgeted<RelationId> {
        bdds.spend(WORK_A_NODE)?;
        if let [[low, NEVER], [NEVER, high]] = quadrants
            && low == high
        {
            return Ok(low);
        }
        Ok(*self.unique.entry((level, quadrants)).or_insert_with(|| {
            self.nodes.push((level, quadrants));
            self.nodes.len() as RelationId - 1
        }))
    }

    pub fn import(&mut self, bdds: &Bdds, Event { relation, written }: &Event) -> Budgeted<RelationId> {
        let is_written = |level: Level| written.binary_search(&level).is_ok();
        let mut read = bdd::support(relation);
        read.retain(|&level| !is_written(level) && !level.checked_sub(1).is_some_and(is_written));
        let mut bits: Vec<_> =
            written.iter().map(|&it| (it, true)).chain(read.into_iter().map(|it| (it, false))).collect();
        bits.sort_unstable();
        self.copy_in(bdds, relation, relation.root_pointer(), &bits, &mut FxHashMap::default())
    }

    /// `bits` are those that are still to come, each with whether it is written.
    fn copy_in(
        &mut self,
        bdds: &Bdds,
        bdd: &Bdd,
        at: BddPointer,
        bits: &[(Level, bool)],
        known: &mut FxHashMap<(BddPointer, usize), RelationId>,
    ) -> Budgeted<RelationId> {
        let Some((&(level, is_written), rest)) = bits.split_first().filter(|_| !at.is_zero()) else {
            assert!(at.is_terminal(), "an event reads only state bits");
            return Ok(if at.is_zero() { NEVER } else { IDENTITY });
        };
        if let Some(&known) = known.get(&(at, bits.len())) {
            return Ok(known);
        }
        let mut quadrants = Quadrants::default();
        for (from, below) in bdd::cofactors(bdd, at, level).into_iter().enumerate() {
            if is_written {
                for (to, below) in bdd::cofactors(bdd, below, level + 1).into_iter().enumerate() {
                    quadrants[from][to] = self.copy_in(bdds, bdd, below, rest, known)?;
                }
            } else {
                quadrants[from][from] = self.copy_in(bdds, bdd, below, rest, known)?;
            }
        }
        let relation = self.node(bdds, level as u32, quadrants)?;
        known.insert((at, bits.len()), relation);
        Ok(relation)
    }

    pub fn union(
        &mut self,
        bdds: &Bdds,
        a: RelationId,
        b: RelationId,
        known: &mut FxHashMap<[RelationId; 2], RelationId>,
    ) -> Budgeted<RelationId> {
        let key @ [a, b] = [a.min(b), a.max(b)];
        if a == NEVER || a == b {
            return Ok(b);
        }
        if let Some(&known) = known.get(&key) {
            return Ok(known);
        }
        let level = self.level(a).min(self.level(b));
        let (mut quadrants, others) = (self.quadrants(a, level), self.quadrants(b, level));
        for (own, &other) in quadrants.as_flattened_mut().iter_mut().zip(others.as_flattened()) {
            *own = self.union(bdds, *own, other, known)?;
        }
        let union = self.node(bdds, level, quadrants)?;
        known.insert(key, union);
        Ok(union)
    }
}
