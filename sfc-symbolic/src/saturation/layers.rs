//! A relation as the recursion sees it: at each bit, the moves that are taken there, and what is left to the bits below.

use std::collections::BTreeMap;
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::relations::{IDENTITY, NEVER, RelationId, Relations};
use super::table::BOTTOM;
use crate::bdd::{Bdds, Level};
use crate::limits::Budgeted;

pub(crate) type LayerId = u32;
/// It has no moves.
pub(super) const STILL: LayerId = 0;

/// Two events with one top are united if that takes no more work than this. Events that read the same inputs in many
/// places have a union that grows with every one of them.
const WORK_A_UNION: u64 = 6_000;

#[derive(Clone)]
pub(super) struct Layer {
    pub level: u32,
    /// For each value of the bit, what goes on below while it keeps that value.
    pub below: [LayerId; 2],
    pub moves: Range<usize>,
}

/// The bit goes from one value to another or the same, while `relation` holds of the lower bits.
#[derive(Clone, Copy)]
pub(super) struct Move {
    pub ends: [usize; 2],
    pub relation: RelationId,
}

pub(super) struct Layers {
    pub layers: Vec<Layer>,
    pub moves: Vec<Move>,
}

impl Default for Layers {
    fn default() -> Self {
        Layers { layers: vec![Layer { level: BOTTOM, below: [STILL; 2], moves: 0..0 }], moves: Vec::new() }
    }
}

/// Where the recursion into a relation ends.
struct Floor {
    /// What leaves this bit alone is a move too, and is not handed down.
    level: u32,
    below: LayerId,
    known: FxHashMap<RelationId, LayerId>,
}

impl Layers {
    /// REACH: all that leaves a bit alone is handed down.
    pub fn of_relation(
        &mut self,
        bdds: &Bdds,
        relations: &Relations,
        relation: RelationId,
    ) -> Budgeted<LayerId> {
        let mut floor = Floor { level: BOTTOM, below: STILL, known: FxHashMap::default() };
        self.split(bdds, relations, relation, &[], &mut floor)
    }

    /// Saturation: each event is taken in the block of its top bit. Handing it further down would make a layer for each
    /// combination of the values that events read above.
    pub fn of_events(
        &mut self,
        bdds: &Bdds,
        relations: &mut Relations,
        events: Vec<RelationId>,
        block: impl Fn(Level) -> [Level; 2],
    ) -> Budgeted<LayerId> {
        let mut by_block = BTreeMap::<_, Vec<RelationId>>::new();
        for event in events.into_iter().filter(|&it| it > IDENTITY) {
            let united = by_block.entry(block(relations.level(event) as Level)).or_default();
            let mut union = |&last: &RelationId| {
                bdds.attempt(WORK_A_UNION, || relations.union(bdds, last, event, &mut FxHashMap::default()))
            };
            match united.last().map(&mut union).transpose()?.flatten() {
                Some(union) => *united.last_mut().expect("it is a part of the union") = union,
                None => united.push(event),
            }
        }
        let mut below = STILL;
        for ([_, last], united) in by_block.into_iter().rev() {
            let mut floor = Floor { level: last as u32, below, known: FxHashMap::default() };
            below = self.split(bdds, relations, united[0], &united[1..], &mut floor)?;
        }
        Ok(below)
    }

    /// The layer of `relation` and of `others`, which are taken whole at the top.
    fn split(
        &mut self,
        bdds: &Bdds,
        relations: &Relations,
        relation: RelationId,
        others: &[RelationId],
        floor: &mut Floor,
    ) -> Budgeted<LayerId> {
        if relation <= IDENTITY && others.is_empty() {
            return Ok(floor.below);
        }
        if let Some(&known) = floor.known.get(&relation) {
            return Ok(known);
        }
        bdds.spend(4)?;
        let level =
            others.iter().chain([&relation]).map(|&it| relations.level(it)).fold(floor.level, u32::min);
        let (mut quadrants, mut below) = (relations.quadrants(relation, level), [floor.below; 2]);
        let handed_down = if level < floor.level { 0..2 } else { 0..0 };
        for value in handed_down {
            let rest = std::mem::replace(&mut quadrants[value][value], NEVER);
            below[value] = self.split(bdds, relations, rest, &[], floor)?;
        }
        let first = self.moves.len();
        for quadrants in
            [quadrants].into_iter().chain(others.iter().map(|&it| relations.quadrants(it, level)))
        {
            for ends @ [from, to] in [[0, 0], [0, 1], [1, 1], [1, 0]] {
                let relation = quadrants[from][to];
                if relation != NEVER && (relation != IDENTITY || from != to) {
                    self.moves.push(Move { ends, relation });
                }
            }
        }
        self.layers.push(Layer { level, below, moves: first..self.moves.len() });
        let layer = self.layers.len() as LayerId - 1;
        floor.known.insert(relation, layer);
        Ok(layer)
    }
}
