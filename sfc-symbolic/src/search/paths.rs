//! Paths and fair cycles, as lists of states: shortest ones where a breadth-first search is cheap, and else by rank.

use super::closures::{Closures, Recursion, Region};
use crate::limits::Budgeted;
use crate::machine::{Point, Ring, States};
use crate::saturation::{Direction, Fixpoint};

/// The work that a breadth-first search for a run gets: enough for every example and every random chart of the tests.
/// Each time that it fails, the next gets a quarter as much.
const BREADTH_FIRST: u64 = 2_000_000;

/// A search that has ended at a target, or has found that there is no way there.
pub(super) enum Approach {
    /// Each leads to every state of the next. The last has only the nearest states of the target.
    Rings(Vec<Ring>),
    /// The start and the result of each recursion. One whole scan leads from each result to what is new in the next start.
    Ranked { legs: Vec<(States, States)>, within: Option<States>, arrival: States },
}

impl Approach {
    /// Empty if there is no way.
    pub fn arrival(&self) -> &States {
        match self {
            Approach::Rings(rings) => &rings[rings.len() - 1].states,
            Approach::Ranked { arrival, .. } => arrival,
        }
    }
}

impl Closures<'_> {
    /// Searches from `start`, going on only from states of `within`, until it meets `target`.
    pub(super) fn approach(
        &self,
        start: &States,
        within: Option<&States>,
        target: &States,
    ) -> Budgeted<Approach> {
        let (machine, bdds) = (&*self.machine, &self.machine.encoding.bdds);
        let breadth_first = || machine.approach(start, within, target).map(Approach::Rings);
        if self.recursion.is_none() || machine.meets(start, target)? {
            return breadth_first();
        }
        // Only a breadth-first search leaps over a long wait, which a path by rank would spell out.
        let work = match machine.can_leap() {
            true => bdds.work_left() / 2,
            false => BREADTH_FIRST.checked_shr(2 * self.detours.get()).unwrap_or(0),
        };
        if let Some(found) = bdds.attempt(work, breadth_first)? {
            return Ok(found);
        }
        self.detours.update(|it| it + 1);
        self.approach_by_rank(start, within, target)
    }

    pub(super) fn approach_by_rank(
        &self,
        start: &States,
        within: Option<&States>,
        target: &States,
    ) -> Budgeted<Approach> {
        let Some(Recursion { store, layer, .. }) = &self.recursion else {
            return self.approach(start, within, target);
        };
        let (machine, mut legs) = (&*self.machine, Vec::new());
        let (start, region) =
            (machine.confine(start.clone(), within)?, within.map_or(Region::Anywhere, Region::Within));
        let (all, _) = self.close(start, Direction::Forwards, region, |start, closed| {
            legs.push((start.clone(), closed.clone()));
            machine.meets(closed, target)
        })?;
        let fixpoint = from(*layer, &legs[legs.len() - 1].0, within);
        let mut arrival = States(store.borrow_mut().earliest(&machine.encoding.bdds, fixpoint, &target.0)?);
        // The last scan may leave `within`.
        if arrival.is_empty() && !within.map_or(Ok(true), |within| machine.is_subset(target, within))? {
            arrival = machine.and(&machine.image(&all)?, target)?;
            legs.push((arrival.clone(), arrival.clone()));
        }
        Ok(Approach::Ranked { legs, within: within.cloned(), arrival })
    }

    /// Puts a way through `approach` before `path`, whose first state is one of its arrival.
    pub(super) fn lead_to(&self, approach: &Approach, mut path: Vec<Point>) -> Budgeted<Vec<Point>> {
        let machine = &*self.machine;
        let (legs, within, Recursion { store, layer, partial }) = match (approach, &self.recursion) {
            (Approach::Ranked { legs, within, .. }, Some(recursion)) => (legs, within, recursion),
            (Approach::Ranked { .. }, None) => unreachable!("only a recursion ranks states"),
            (Approach::Rings(rings), _) => return machine.lead_to(rings, path),
        };
        let own = path.len();
        path.reverse();
        for (index, (start, _)) in legs.iter().enumerate().rev() {
            let is_in_earlier =
                |path: &[Point]| index > 0 && legs[index - 1].1.contains(&path[path.len() - 1]);
            if is_in_earlier(&path) {
                continue;
            }
            let mut state = path[path.len() - 1].values.clone();
            let fixpoint = from(*layer, start, within.as_ref());
            store.borrow_mut().retrace(&machine.encoding.bdds, fixpoint, &mut state, |state| {
                let (before, last) = (machine.point_of(state), path.len() - 1);
                partial.iter().for_each(|partial| partial.explain(machine, &before, &mut path[last]));
                path.push(before);
            })?;
            if index > 0 && !is_in_earlier(&path) {
                let before = machine.preimage(&machine.only(&path[path.len() - 1]))?;
                path.push(
                    machine
                        .pick(&machine.and(&before, &legs[index - 1].1)?)
                        .expect("a scan leads to each start"),
                );
            }
        }
        path.reverse();
        // Scans are put in another order only where the states on the way do not matter.
        if let Some(partial) = partial.as_ref().filter(|_| legs.len() == 1 && within.is_none()) {
            let way = ..=path.len() - own;
            path.splice(way, partial.parallelise(machine, &path[way])?);
        }
        Ok(path)
    }

    pub(super) fn follow(&self, approach: &Approach) -> Budgeted<Option<Vec<Point>>> {
        self.machine.pick(approach.arrival()).map(|end| self.lead_to(approach, vec![end])).transpose()
    }

    /// A path from `start` whose last state is also the one at the given index, and which meets each of `fairness` between
    /// the two. Every state of `within` must have such a path that stays in it.
    pub(super) fn lasso(
        &self,
        start: &States,
        within: &States,
        fairness: &[States],
    ) -> Budgeted<(Vec<Point>, usize)> {
        let machine = &*self.machine;
        if self.partial().is_some() || self.detours.get() > 0 {
            let resting = fairness
                .iter()
                .try_fold(machine.and(within, &self.idle()?)?, |set, it| machine.and(&set, it))?;
            if !resting.is_empty()
                && let Some(path) = self.follow(&self.approach(start, Some(within), &resting)?)?
            {
                return Ok(self.rest_after(path));
            }
        }
        let mut cycle = self.cycle(machine.pick(start).expect(STAYS), within, fairness)?;
        let on_cycle = machine.union(cycle.iter().map(|point| machine.only(point)))?;
        let mut path = self.follow(&self.approach(start, Some(within), &on_cycle)?)?.expect(STAYS);
        let (entry, there) = (path.len() - 1, machine.only(&path[path.len() - 1]));
        let turn = cycle.iter().position(|point| there.contains(point)).expect(STAYS);
        cycle.rotate_left(turn + 1);
        path.extend(cycle);
        Ok((path, entry))
    }

    /// The lasso that stays for ever in the last state of `path`, which is idle.
    fn rest_after(&self, mut path: Vec<Point>) -> (Vec<Point>, usize) {
        let entry = path.len() - 1;
        let mut again = self.machine.point_of(&path[entry].values);
        self.partial()
            .into_iter()
            .for_each(|partial| partial.explain(&self.machine, &path[entry], &mut again));
        path.push(again);
        (path, entry)
    }

    /// A fair cycle that `anchor` leads to. Each state has the way that it is reached from the one before, and the first from the last.
    fn cycle(&self, mut anchor: Point, within: &States, fairness: &[States]) -> Budgeted<Vec<Point>> {
        let machine = &*self.machine;
        for turn in 0usize.. {
            let mut cycle = vec![anchor.clone()];
            for constraint in fairness {
                let here = machine.only(&cycle[cycle.len() - 1]);
                let leg = self.approach(&here, Some(within), &machine.and(constraint, within)?)?;
                cycle.extend(self.follow(&leg)?.expect(STAYS).into_iter().skip(1));
            }
            let onward = machine.and(&machine.image(&machine.only(&cycle[cycle.len() - 1]))?, within)?;
            let back = self.approach(&onward, Some(within), &machine.only(&anchor))?;
            if let Some(back) = self.follow(&back)? {
                return Ok(cycle.into_iter().skip(1).chain(back).collect());
            }
            // There is no way back, so the cycle lies further on.
            let beyond = match &back {
                Approach::Rings(rings) => {
                    rings.iter().rev().map(|ring| &ring.states).find(|it| !it.is_empty())
                }
                Approach::Ranked { legs, .. } => legs.last().map(|leg| &leg.1),
            };
            anchor = beyond.and_then(|beyond| machine.pick_by_turns(beyond, turn)).expect(STAYS);
        }
        unreachable!("there are fewer states than turns")
    }
}

const STAYS: &str = "a fair path stays within the set";

fn from<'s>(
    layer: crate::saturation::LayerId,
    start: &'s States,
    within: Option<&'s States>,
) -> Fixpoint<'s> {
    Fixpoint { layer, direction: Direction::Forwards, start: &start.0, within: within.map(|it| &it.0) }
}
