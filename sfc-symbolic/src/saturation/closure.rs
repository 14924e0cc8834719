//! The recursion itself.

use super::layers::{Layer, LayerId, Move, STILL};
use super::relations::{IDENTITY, NEVER, RelationId};
use super::table::{EMPTY, Set};
use super::witness::{Stage, Stages};
use super::{Direction, Store};
use crate::bdd::Bdds;
use crate::limits::Budgeted;

/// Sets the steps of a layer apart from the images under a relation in the cache.
const OF_LAYER: u32 = 1 << 31;

pub(super) struct Recursion<'a> {
    pub store: &'a mut Store,
    pub bdds: &'a Bdds<'a>,
    pub direction: Direction,
}

impl Recursion<'_> {
    /// How the answer to a closure is found again.
    pub fn key(&self, start: Set, layer: LayerId, within: Set) -> [u32; 3] {
        [start, self.directed(layer), within]
    }

    fn directed(&self, number: u32) -> u32 {
        number << 1 | self.direction as u32
    }

    /// The top level of the three, and the layer as it is there.
    pub fn top(&self, start: Set, layer: LayerId, within: Set) -> Layer {
        let (table, own) = (&self.store.table, &self.store.layers.layers[layer as usize]);
        let level = table.level(start).min(table.level(within));
        if own.level <= level { own.clone() } else { Layer { level, below: [layer; 2], moves: 0..0 } }
    }

    /// The value that the bit has before the move, as the search sees it, the value after, and the relation below.
    fn along(&self, index: usize) -> (usize, usize, RelationId) {
        let Move { ends: [from, to], relation } = self.store.layers.moves[index];
        if self.direction == Direction::Forwards { (from, to, relation) } else { (to, from, relation) }
    }

    /// All that `start` leads to without leaving `within`, of which it is a part.
    pub fn close(&mut self, start: Set, layer: LayerId, within: Set) -> Budgeted<Set> {
        if start == EMPTY || start == within || layer == STILL {
            return Ok(start);
        }
        let key = self.key(start, layer, within);
        if let Some(&known) = self.store.closures.get(&key) {
            return Ok(known);
        }
        let closed = self.saturate(start, layer, within, None)?;
        self.store.closures.insert(key, closed);
        self.store.closures.insert(self.key(closed, layer, within), closed);
        self.bdds.spend(6)?;
        Ok(closed)
    }

    /// Works a closure out, and adds each stage to `record`.
    pub fn saturate(
        &mut self,
        start: Set,
        layer: LayerId,
        within: Set,
        mut record: Option<&mut Stages>,
    ) -> Budgeted<Set> {
        let Layer { level, below, moves } = self.top(start, layer, within);
        let (mut halves, bounds) =
            (self.store.table.cofactors(start, level), self.store.table.cofactors(within, level));
        let frame = self.store.roots.len();
        self.store.roots.extend([halves[0], halves[1], start, within]);
        self.store.collect_garbage();
        let mut grow = |this: &mut Self, halves: &mut [Set; 2], value: usize, seed: Set, cause| {
            halves[value] = this.close(seed, below[value], bounds[value])?;
            this.store.roots[frame + value] = halves[value];
            if let Some(stages) = &mut record {
                let time = stages[0].len() + stages[1].len();
                stages[value].push(Stage { seed, closed: halves[value], time, cause });
                this.store.roots.extend([seed, halves[value]]);
            }
            Budgeted::Ok(())
        };
        for value in 0..2 {
            let seed = halves[value];
            grow(self, &mut halves, value, seed, None)?;
        }
        // How many moves in a row must yet add nothing, and for each half, how many of them may add anything.
        let mut unsettled = [moves.len(); 2];
        for index in moves.clone().cycle() {
            if unsettled == [0; 2] {
                break;
            }
            let (from, to, relation) = self.along(index);
            let is_due = unsettled[from] > 0 && halves[to] != bounds[to];
            unsettled = unsettled.map(|it| it.saturating_sub(1));
            if is_due {
                let image = self.image(halves[from], relation, bounds[to])?;
                let union = self.store.table.or(self.bdds, halves[to], image)?;
                if union != halves[to] {
                    let cause = (self.store.layers.moves[index], halves[from]);
                    grow(self, &mut halves, to, union, Some(cause))?;
                    unsettled[to] = moves.len();
                }
            }
        }
        self.store.roots.truncate(frame);
        self.store.table.node(self.bdds, level, halves)
    }

    /// The states of `within` that `relation` takes `set` to.
    fn image(&mut self, set: Set, relation: RelationId, within: Set) -> Budgeted<Set> {
        if set == EMPTY || relation == NEVER || within == EMPTY {
            return Ok(EMPTY);
        }
        if relation == IDENTITY {
            return self.store.table.and(self.bdds, set, within);
        }
        let (key, Store { table, relations, .. }) = ([set, within, self.directed(relation)], &*self.store);
        if let Some(known) = table.cached(key) {
            return Ok(known);
        }
        let level = table.level(set).min(table.level(within)).min(relations.level(relation));
        let (halves, bounds) = (table.cofactors(set, level), table.cofactors(within, level));
        let [[stay_low, rise], [fall, stay_high]] = relations.quadrants(relation, level);
        let into = match self.direction {
            Direction::Forwards => [[stay_low, fall], [rise, stay_high]],
            Direction::Backwards => [[stay_low, rise], [fall, stay_high]],
        };
        let mut result = [EMPTY; 2];
        for to in 0..2 {
            result[to] = self.image(halves[0], into[to][0], bounds[to])?;
            if result[to] != bounds[to] {
                let more = self.image(halves[1], into[to][1], bounds[to])?;
                result[to] = self.store.table.or(self.bdds, result[to], more)?;
            }
        }
        let result = self.store.table.node(self.bdds, level, result)?;
        self.store.table.remember(self.bdds, key, result)
    }

    /// The states of `within` that one move of `layer` takes `set` to. It has every scan that changes a bit, and may have
    /// some that change none.
    pub fn step(&mut self, set: Set, layer: LayerId, within: Set) -> Budgeted<Set> {
        if set == EMPTY || layer == STILL || within == EMPTY {
            return Ok(EMPTY);
        }
        let key = [set, within, OF_LAYER | self.directed(layer)];
        if let Some(known) = self.store.table.cached(key) {
            return Ok(known);
        }
        let Layer { level, below, moves } = self.top(set, layer, within);
        let (halves, bounds) =
            (self.store.table.cofactors(set, level), self.store.table.cofactors(within, level));
        let mut result =
            [self.step(halves[0], below[0], bounds[0])?, self.step(halves[1], below[1], bounds[1])?];
        for index in moves {
            let (from, to, relation) = self.along(index);
            let image = self.image(halves[from], relation, bounds[to])?;
            result[to] = self.store.table.or(self.bdds, result[to], image)?;
        }
        let result = self.store.table.node(self.bdds, level, result)?;
        self.store.table.remember(self.bdds, key, result)
    }
}
