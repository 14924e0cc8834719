//! Shortest paths, by breadth-first search.

use sfc_model::circuit::Lit;
use sfc_model::trace::Run;

use super::{BreadthFirst, Machine, Point, Ring, States};
use crate::limits::{Budgeted, Exhausted};
use crate::saturation::Direction;

/// The search from power-up, which is taken up where it was left.
#[derive(Default)]
pub(super) enum Outset {
    #[default]
    NotBegun,
    UnderWay(BreadthFirst),
    Done(BreadthFirst),
    OutOfMemory,
}

impl Machine<'_> {
    /// Shows `look` the rings from power-up, one more each time, until it finds something or there are no more.
    pub fn explore<T>(&self, mut look: impl FnMut(&[Ring]) -> Budgeted<Option<T>>) -> Budgeted<Option<T>> {
        let mut outset = self.outset.lock();
        let (mut bfs, mut is_done) = match std::mem::take(&mut *outset) {
            Outset::NotBegun => (BreadthFirst::from(self.initial()?), false),
            Outset::UnderWay(bfs) => (bfs, false),
            Outset::Done(bfs) => (bfs, true),
            Outset::OutOfMemory => {
                *outset = Outset::OutOfMemory;
                return Err(Exhausted::Memory);
            }
        };
        let mut advance = || {
            for shown in 0.. {
                is_done =
                    is_done || (shown == bfs.rings.len() && !bfs.spread(self, Direction::Forwards, None)?);
                if shown == bfs.rings.len() {
                    break;
                }
                if let Some(found) = look(&bfs.rings[..=shown])? {
                    return Ok(Some(found));
                }
            }
            Ok(None)
        };
        let found = advance();
        *outset = match found {
            Err(Exhausted::Memory) => Outset::OutOfMemory,
            _ if is_done => Outset::Done(bfs),
            _ => Outset::UnderWay(bfs),
        };
        found
    }

    pub fn reachable(&self) -> Budgeted<States> {
        self.explore(|_| Ok(None::<()>))?;
        self.explored()
    }

    /// The states that the search from power-up has found so far.
    pub fn explored(&self) -> Budgeted<States> {
        match &*self.outset.lock() {
            Outset::UnderWay(bfs) | Outset::Done(bfs) => bfs.all(self),
            Outset::NotBegun | Outset::OutOfMemory => self.union([]),
        }
    }

    /// A shortest run to `target`, if there is any. `finale` is as for [`Self::run`].
    pub fn shortest_run(&self, target: &States, finale: Option<&[Lit]>) -> Budgeted<Option<Run<'static>>> {
        let arrives =
            |rings: &[Ring]| Ok(self.meets(&rings[rings.len() - 1].states, target)?.then(|| rings.to_vec()));
        let Some(rings) = self.explore(arrives)? else { return Ok(None) };
        let rings = self.arrive(rings, target)?;
        let end = self.pick(&rings[rings.len() - 1].states).expect("the last ring meets the target");
        self.run(&self.lead_to(&rings, vec![end])?, finale).map(Some)
    }

    /// Searches from `start`, going on only from states of `within`, until it meets `target`. Each ring leads to every state
    /// of the next. The last has only the nearest states of the target, and may be empty.
    pub fn approach(&self, start: &States, within: Option<&States>, target: &States) -> Budgeted<Vec<Ring>> {
        let mut bfs = BreadthFirst::from(start.clone());
        while !self.meets(bfs.frontier(), target)? && bfs.spread(self, Direction::Forwards, within)? {}
        let mut rings = bfs.rings;
        if !self.meets(&rings[rings.len() - 1].states, target)? {
            rings.push(self.union([])?.into());
        }
        for ring in rings.iter_mut().rev().skip(1).filter(|_| within.is_some()) {
            ring.states = self.confine(ring.states.clone(), within)?;
        }
        self.arrive(rings, target)
    }

    /// Keeps of the last of `rings` only the nearest states of `target`.
    fn arrive(&self, mut rings: Vec<Ring>, target: &States) -> Budgeted<Vec<Ring>> {
        let last = rings.len() - 1;
        rings[last].states = self.and(&rings[last].states, target)?;
        if let Some(leaps) = rings[last].leap.clone() {
            let (before, there) = (&rings[last - 1].states, &rings[last].states);
            let at_once = self.and(&self.image(before)?, there)?;
            rings[last].states =
                if at_once.is_empty() { self.nearest(&leaps, before, there)? } else { at_once };
        }
        Ok(rings)
    }

    /// Puts a way through `rings` before `path`, whose first state lies in the last of them.
    pub fn lead_to(&self, rings: &[Ring], mut path: Vec<Point>) -> Budgeted<Vec<Point>> {
        path.reverse();
        for pair in rings.windows(2).rev() {
            let end = path.len() - 1;
            match self.pick(&self.and(&pair[0].states, &self.preimage(&self.only(&path[end]))?)?) {
                Some(before) => path.push(before),
                None => {
                    let leaps = pair[1].leap.as_ref().expect("a ring is reached from the one before");
                    let crossing = self.cross(leaps, &pair[0].states, &path[end])?;
                    path.splice(end.., crossing.into_iter().rev());
                }
            }
        }
        path.reverse();
        Ok(path)
    }

    /// Whether each of `states` has a path to `target` within `region`. The search ends as soon as that is known.
    pub fn all_lead_to(&self, states: &States, target: &States, region: &States) -> Budgeted<bool> {
        let (mut bfs, mut unmet) = (BreadthFirst::from(target.clone()), states.clone());
        loop {
            unmet = self.minus(&unmet, bfs.frontier())?;
            if unmet.is_empty() || !bfs.spread(self, Direction::Backwards, Some(region))? {
                return Ok(unmet.is_empty());
            }
        }
    }
}
