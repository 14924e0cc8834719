//! Fixpoints by recursion on the relation.
//!
//! A breadth-first search holds the states "within k scans". Where many sequences run side by side that is a counting
//! constraint with a huge BDD, although the set of all reachable states has a small one. The recursion never builds it:
//! it closes the lower bits under all that leaves the top bit alone, takes the moves that change the top bit, and repeats.
//! On one relation that is REACH (Brand, Bäck and Laarman, 2023). On a list of events, each taken up at its top bit,
//! it is saturation (Ciardo, Lüttgen and Siminiceanu, 2001), constrained as by Zhao and Ciardo (2009).
//!
//! Both need shared nodes and a cache that lasts through the whole fixpoint, which a `Bdd` of the library does not have.
//! So sets are copied into a store, and the result is copied out.

mod closure;
mod layers;
mod relations;
mod sets;
mod table;
#[cfg(test)]
mod tests;
mod witness;

use biodivine_lib_bdd::Bdd;
use closure::Recursion;
pub(crate) use layers::LayerId;
use layers::Layers;
use relations::Relations;
use rustc_hash::FxHashMap;
use table::{Set, Table};

use crate::bdd::{Bdds, Level};
use crate::limits::Budgeted;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Direction {
    Forwards,
    Backwards,
}

/// A relation that says what happens to some bits. All others keep their values.
pub(crate) struct Event {
    /// Over current levels, and the next levels of the `written` bits.
    pub relation: Bdd,
    /// Their current levels, in order.
    pub written: Vec<Level>,
}

/// The states that `start` leads to, or that lead to it, without leaving `within`.
#[derive(Clone, Copy)]
pub(crate) struct Fixpoint<'a> {
    pub layer: LayerId,
    pub direction: Direction,
    /// For a closure, it must lie within `within`.
    pub start: &'a Bdd,
    pub within: Option<&'a Bdd>,
}

/// The relations of one variable order, with the nodes and the answers that their fixpoints share.
#[derive(Default)]
pub(crate) struct Store {
    table: Table,
    relations: Relations,
    layers: Layers,
    /// By [`closure::key`]. Losing one of these can cost a whole fixpoint, so they are not in the table's lossy cache.
    closures: FxHashMap<[u32; 3], Set>,
    /// How some of those came about. They are kept for the sake of runs.
    stages: FxHashMap<[u32; 3], witness::Stages>,
    /// The sets that the calls under way still need.
    roots: Vec<Set>,
}

impl Store {
    /// Prepares the recursion on one relation.
    pub fn whole(&mut self, bdds: &Bdds, event: &Event) -> Budgeted<LayerId> {
        let relation = self.relations.import(bdds, event)?;
        self.layers.of_relation(bdds, &self.relations, relation)
    }

    /// Prepares saturation under `events`. `block` gives the first and last current level of the block that has a level.
    pub fn events<'e>(
        &mut self,
        bdds: &Bdds,
        events: impl IntoIterator<Item = &'e Event>,
        block: impl Fn(Level) -> [Level; 2],
    ) -> Budgeted<LayerId> {
        let events = events.into_iter().map(|it| self.relations.import(bdds, it)).collect::<Budgeted<_>>()?;
        self.layers.of_events(bdds, &mut self.relations, events, block)
    }

    pub fn closure(&mut self, bdds: &Bdds, fixpoint: Fixpoint) -> Budgeted<Bdd> {
        let (mut recursion, start, within) = self.begin(bdds, fixpoint)?;
        let closed = recursion.close(start, fixpoint.layer, within)?;
        self.table.export(bdds, closed)
    }

    /// The states that one move gives. Scans that change nothing may be left out.
    pub fn step(&mut self, bdds: &Bdds, fixpoint: Fixpoint) -> Budgeted<Bdd> {
        let (mut recursion, start, within) = self.begin(bdds, fixpoint)?;
        let stepped = recursion.step(start, fixpoint.layer, within)?;
        self.table.export(bdds, stepped)
    }

    fn begin<'s>(&'s mut self, bdds: &'s Bdds, fixpoint: Fixpoint) -> Budgeted<(Recursion<'s>, Set, Set)> {
        let start = self.table.import(bdds, fixpoint.start)?;
        let within = fixpoint.within.map_or(Ok(table::FULL), |within| self.table.import(bdds, within))?;
        // Stages keep their nodes alive, and can be worked out again.
        if self.table.is_crowded() {
            self.stages.clear();
        }
        self.roots.clear();
        self.roots.extend([start, within]);
        Ok((Recursion { store: self, bdds, direction: fixpoint.direction }, start, within))
    }

    /// Frees the nodes that no call under way needs, if there are many.
    fn collect_garbage(&mut self) {
        if !self.table.is_crowded() {
            return;
        }
        let staged = self.stages.iter().flat_map(|(&[start, _, within], stages)| {
            stages.iter().flatten().flat_map(|it| [it.seed, it.closed]).chain([start, within])
        });
        let alive = self.table.collect(self.roots.iter().copied().chain(staged));
        self.closures.retain(|&[start, _, within], &mut closed| {
            [start, within, closed].into_iter().all(|it| alive[it as usize])
        });
    }

    /// Frees all that can be worked out again, and keeps the relations.
    pub fn forget(&mut self) {
        (self.table, self.closures, self.stages) = Default::default();
    }
}
