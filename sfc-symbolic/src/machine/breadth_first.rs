//! A breadth-first search that can be taken up again, and that leaps where it gets deep.

use std::sync::Arc;

use super::leaps::Leaps;
use super::{Machine, States};
use crate::limits::Budgeted;
use crate::saturation::Direction;

/// A part of the union is merged into the one before when that is at most so many times its size.
const RATIO: usize = 16;
/// So many rings come before the first leap, so runs up to that length are shortest. Later leaps wait less.
const DEEP: usize = 256;
const SOON: usize = 8;
/// A leap that has been taken so often is part of a wider loop.
const RECURRING: usize = 4;
/// The work that squaring gets at first.
const FIRST_EFFORT: u64 = 1 << 20;

/// The states that are first reached in one step of a search.
#[derive(Clone)]
pub(crate) struct Ring {
    pub states: States,
    /// How those are reached from the ring before that one scan does not reach.
    pub(super) leap: Option<Arc<Leaps>>,
}

impl From<States> for Ring {
    fn from(states: States) -> Ring {
        Ring { states, leap: None }
    }
}

/// When to leap, and with how much effort. A leap that does not end the wait is tried again later and harder.
pub(crate) struct Pace {
    wait: usize,
    effort: u64,
}

impl Default for Pace {
    fn default() -> Self {
        Pace { wait: DEEP, effort: FIRST_EFFORT }
    }
}

impl Pace {
    /// Counts one image. Gives the work for a leap, if one is due.
    pub fn tick(&mut self, machine: &Machine) -> Option<u64> {
        self.wait = self.wait.saturating_sub(1);
        (self.wait == 0 && machine.can_leap()).then_some(self.effort)
    }

    pub fn leapt(&mut self, far: bool) {
        self.effort = if far { self.effort } else { self.effort.saturating_mul(2) };
        self.wait = if far { SOON } else { SOON.saturating_mul((self.effort / FIRST_EFFORT) as usize) };
    }
}

pub(crate) struct BreadthFirst {
    pub rings: Vec<Ring>,
    /// The union of the rings, in parts of very different sizes. Every operation copies its operands, so
    /// adding each ring of a deep search to one large set would take quadratic time.
    seen: Vec<States>,
    pace: Pace,
    /// Those that were taken.
    leaps: Vec<Arc<Leaps>>,
}

impl From<States> for BreadthFirst {
    fn from(start: States) -> BreadthFirst {
        BreadthFirst {
            rings: vec![start.clone().into()],
            seen: vec![start],
            pace: Pace::default(),
            leaps: Vec::new(),
        }
    }
}

impl BreadthFirst {
    pub fn frontier(&self) -> &States {
        &self.rings[self.rings.len() - 1].states
    }

    /// Adds the states after or before the frontier, by scans that start `within` a set, and returns whether there
    /// were any. If the budget runs out, no ring has changed.
    pub fn spread(
        &mut self,
        machine: &Machine,
        direction: Direction,
        within: Option<&States>,
    ) -> Budgeted<bool> {
        let forwards = direction == Direction::Forwards;
        let confined =
            |set: &States| within.map_or_else(|| Ok(set.clone()), |within| machine.and(set, within));
        let mut stepped = match (forwards, within) {
            (true, None) => machine.image(self.frontier())?,
            (true, _) => machine.image(&confined(self.frontier())?)?,
            (false, _) => confined(&machine.preimage(self.frontier())?)?,
        };
        let Some(effort) = self.pace.tick(machine) else { return self.add(machine, stepped, None) };
        let recent = machine.union(self.rings.iter().rev().take(SOON).map(|ring| ring.states.clone()))?;
        let region = confined(&machine.with_any_words(&recent)?)?;
        // Waiting is the cheapest to square. Then come the loops among the recent states, and then all loops.
        let (mut taken, mut is_closed) = (None, false);
        for breadth in 0..3 {
            let condition = match breadth {
                0 => machine.steady(&region.0)?,
                1 => region.0.clone(),
                _ => confined(&machine.with_any_words(&self.all(machine)?)?)?.0,
            };
            let Some((leaps, closed)) = machine.leaps(&condition, effort)? else { break };
            let (further, before) = (
                machine.leap(&leaps, self.frontier(), forwards)?,
                self.leaps.iter().filter(|it| Arc::ptr_eq(it, &leaps)).count(),
            );
            is_closed = closed;
            if !self.unseen(machine, machine.minus(&further, &stepped)?)?.is_empty() {
                taken = Some((leaps, further));
            }
            if !closed || (taken.is_some() && before < RECURRING) {
                break;
            }
        }
        self.pace.leapt(is_closed && taken.is_some());
        if let Some((leaps, further)) = &taken {
            stepped = machine.or(&stepped, further)?;
            self.leaps.push(leaps.clone());
        }
        self.add(machine, stepped, taken.map(|it| it.0))
    }

    fn unseen(&self, machine: &Machine, states: States) -> Budgeted<States> {
        self.seen.iter().rev().try_fold(states, |rest, seen| machine.minus(&rest, seen))
    }

    /// Adds the new ones of `states` as a ring, and returns whether there were any.
    pub fn add(&mut self, machine: &Machine, states: States, leap: Option<Arc<Leaps>>) -> Budgeted<bool> {
        let states = self.unseen(machine, states)?;
        if states.is_empty() {
            return Ok(false);
        }
        let (mut merged, mut kept) = (states.clone(), self.seen.len());
        while kept > 0 && self.seen[kept - 1].nodes() <= RATIO * merged.nodes() {
            kept -= 1;
            merged = machine.or(&self.seen[kept], &merged)?;
        }
        self.seen.truncate(kept);
        self.seen.push(merged);
        self.rings.push(Ring { states, leap });
        Ok(true)
    }

    pub fn all(&self, machine: &Machine) -> Budgeted<States> {
        machine.union(self.seen.iter().cloned())
    }
}
