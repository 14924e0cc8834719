//! Sets of states and single states. They are over current bits only, whatever happens within an image.

use std::sync::Arc;

use biodivine_lib_bdd::Bdd;
use num_bigint::BigUint;
use sfc_model::circuit::{LatchId, Lit};

use super::Machine;
use crate::bdd::{self, Level, Levels};
use crate::encode::BlockId;
use crate::limits::Budgeted;

#[derive(Clone, Debug)]
pub(crate) struct States(pub Bdd);

impl States {
    pub fn is_empty(&self) -> bool {
        self.0.is_false()
    }

    pub fn contains(&self, point: &Point) -> bool {
        bdd::evaluate(&self.0, |level| point.values[level])
    }

    pub fn nodes(&self) -> usize {
        self.0.size()
    }
}

/// One state of a path.
#[derive(Clone, Debug)]
pub(crate) struct Point {
    /// For each level. Those of the machine's current bits count.
    pub values: Vec<bool>,
    /// Unless it is 0: it is reached in so many scans, which all have the reading that is among its values.
    pub held_for: u64,
}

impl Machine<'_> {
    /// The states in which some reading makes all of `goal` true.
    pub fn states(&self, goal: &[Lit]) -> Budgeted<States> {
        self.encoding.predicate(goal).map(States)
    }

    pub fn and(&self, a: &States, b: &States) -> Budgeted<States> {
        self.encoding.bdds.and(&a.0, &b.0).map(States)
    }

    pub fn or(&self, a: &States, b: &States) -> Budgeted<States> {
        self.encoding.bdds.or(&a.0, &b.0).map(States)
    }

    pub fn minus(&self, a: &States, b: &States) -> Budgeted<States> {
        self.encoding.bdds.and_not(&a.0, &b.0).map(States)
    }

    pub fn union(&self, sets: impl IntoIterator<Item = States>) -> Budgeted<States> {
        self.encoding.bdds.any(sets.into_iter().map(|set| set.0).collect()).map(States)
    }

    pub fn meets(&self, a: &States, b: &States) -> Budgeted<bool> {
        self.encoding.bdds.meets(&a.0, &b.0)
    }

    pub fn is_subset(&self, a: &States, b: &States) -> Budgeted<bool> {
        Ok(self.minus(a, b)?.is_empty())
    }

    /// What of `set` is `within`, if that is given.
    pub fn confine(&self, set: States, within: Option<&States>) -> Budgeted<States> {
        match within {
            Some(within) => self.and(&set, within),
            None => Ok(set),
        }
    }

    /// A state of both, found without building their intersection.
    pub fn pick_common(&self, set: &States, other: &Bdd) -> Budgeted<Option<Point>> {
        let values = self.encoding.bdds.common(&set.0, other)?;
        Ok(values.map(|values| Point { values, held_for: 0 }))
    }

    /// The state among `values`, without any reading.
    pub fn point_of(&self, values: &[bool]) -> Point {
        let mut point = Point { values: vec![false; values.len()], held_for: 0 };
        self.current_bits().for_each(|bit| point.values[bit] = values[bit]);
        point
    }

    pub fn pick(&self, set: &States) -> Option<Point> {
        self.pick_by_turns(set, 0)
    }

    /// The least state, or in an odd `turn` the greatest: one of them is where a counter ends.
    pub fn pick_by_turns(&self, set: &States, turn: usize) -> Option<Point> {
        (!set.is_empty()).then(|| {
            let mut values = vec![false; self.encoding.bdds.variables()];
            self.wide.iter().for_each(|&level| values[level] = turn % 2 == 1);
            bdd::steer(&set.0, &mut values);
            Point { values, held_for: 0 }
        })
    }

    /// The states of `set`, unless there are more than `most`.
    pub fn few(&self, set: &States, most: usize) -> Budgeted<Option<Vec<Point>>> {
        let bits = self.current_bits().count();
        if set.nodes() > 2 + most * bits
            || set.0.exact_cardinality() >> (self.encoding.bdds.variables() - bits) > most.into()
        {
            return Ok(None);
        }
        let (mut rest, mut points) = (set.clone(), Vec::new());
        while let Some(point) = self.pick(&rest) {
            rest = self.minus(&rest, &self.only(&point))?;
            points.push(point);
        }
        Ok(Some(points))
    }

    pub fn only(&self, point: &Point) -> States {
        States(self.encoding.bdds.cube(self.current_bits().map(|level| (level, point.values[level]))))
    }

    pub fn count(&self, set: &States, counted: &[BlockId]) -> Budgeted<BigUint> {
        let bits: Vec<Level> = counted.iter().flat_map(|&block| self.encoding.bits(block)).collect();
        let kept: Levels = bits.iter().copied().collect();
        let projected = self.encoding.bdds.exists(&set.0, |level| !kept.contains(level))?;
        Ok(projected.exact_cardinality() >> (self.encoding.bdds.variables() - bits.len()))
    }

    /// A latch outside the cone is not.
    pub fn is_set(&self, point: &Point, latch: LatchId) -> bool {
        let (block, value) = self.encoding.blocks.code_of(latch);
        self.encoding.has(block) && self.encoding.value(block, &point.values) == value
    }

    /// For each of `targets`, whether `set` has a state of it.
    pub fn meets_each(&self, set: &States, targets: &[&States]) -> Budgeted<Vec<bool>> {
        self.encoding.bdds.meets_each(&set.0, &Vec::from_iter(targets.iter().map(|it| &it.0)))
    }

    /// For each of `goals`, whether `set` has a state in which some reading makes it true.
    pub fn meets_goals<'g>(
        &self,
        set: &States,
        goals: impl Iterator<Item = &'g [Lit]>,
    ) -> Budgeted<Vec<bool>> {
        let targets: Vec<_> = goals.map(|goal| self.states(goal)).collect::<Budgeted<_>>()?;
        self.meets_each(set, &Vec::from_iter(&targets))
    }

    /// Calls `look` for each list of levels, with a set that has the same projection on them as `set`.
    ///
    /// Each projection alone would walk all of `set`. So the lists are split again and again, and each part
    /// gets the projection on what it reads.
    pub fn for_each_view<T>(
        &self,
        set: &States,
        supports: &[Vec<Level>],
        look: impl Fn(usize, &States) -> Budgeted<T>,
    ) -> Budgeted<Vec<T>> {
        let mut order: Vec<usize> = (0..supports.len()).collect();
        order.sort_by_key(|&index| supports[index].last());
        let mut seen: Vec<Option<T>> = supports.iter().map(|_| None).collect();
        let mut pending = vec![(Arc::new(set.clone()), &order[..])];
        while let Some((set, indices)) = pending.pop() {
            if indices.len() <= 3 || set.nodes() <= 32 {
                for &index in indices {
                    seen[index] = Some(look(index, &set)?);
                }
                continue;
            }
            let read: Levels = indices.iter().flat_map(|&index| &supports[index]).copied().collect();
            let set = Arc::new(States(self.encoding.bdds.exists(&set.0, |level| !read.contains(level))?));
            pending.extend(indices.chunks(indices.len().div_ceil(3)).map(|third| (set.clone(), third)));
        }
        Ok(seen.into_iter().flatten().collect())
    }
}
