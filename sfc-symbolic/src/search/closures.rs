//! Least fixpoints of one machine: all that some states lead to, or all that leads to them.

use std::cell::{Cell, RefCell};
use std::sync::Arc;

use super::parts::Partial;
use crate::encode::Parts;
use crate::limits::Budgeted;
use crate::machine::{BreadthFirst, Machine, States};
use crate::saturation::{Direction, Event, Fixpoint, LayerId, Store};

pub(crate) struct Closures<'a> {
    pub machine: Arc<Machine<'a>>,
    /// None if the search is breadth-first.
    pub(super) recursion: Option<Recursion>,
    /// How often a breadth-first search for a run has had to be given up.
    pub(super) detours: Cell<u32>,
}

pub(super) struct Recursion {
    pub store: RefCell<Store>,
    pub layer: LayerId,
    /// Unless the layer has the whole scan.
    pub partial: Option<Partial>,
}

/// States that no scan leads out of.
#[derive(Clone)]
pub(crate) struct Closed {
    pub states: States,
    /// Nor does a move of the token game, whatever the data, and no move overflows a step there.
    pub(super) under_game: bool,
}

/// Where a search may go.
#[derive(Clone, Copy)]
pub(crate) enum Region<'r> {
    Anywhere,
    Closed(&'r Closed),
    Within(&'r States),
}

impl<'r> Region<'r> {
    pub fn states(self) -> Option<&'r States> {
        match self {
            Region::Anywhere => None,
            Region::Closed(closed) => Some(&closed.states),
            Region::Within(states) => Some(states),
        }
    }
}

impl<'a> Closures<'a> {
    pub fn breadth_first(machine: Arc<Machine<'a>>) -> Self {
        Closures { machine, recursion: None, detours: Cell::new(0) }
    }

    /// By recursion on the relation of the whole scan.
    pub fn of_whole(machine: Arc<Machine<'a>>) -> Budgeted<Self> {
        let event = Event { relation: machine.scans()?, written: machine.current_bits().collect() };
        tracing::info!(nodes = event.relation.size(), "the relation is in one piece");
        let mut store = Store::default();
        let layer = store.whole(&machine.encoding.bdds, &event)?;
        let recursion = Recursion { store: store.into(), layer, partial: None };
        Ok(Closures { recursion: Some(recursion), ..Self::breadth_first(machine) })
    }

    /// By saturation under `parts`, and by whole scans only where those miss something.
    pub fn of_parts(machine: Arc<Machine<'a>>, parts: &Parts) -> Budgeted<Self> {
        let mut store = Store::default();
        let (layer, partial) = Partial::new(&machine, parts, &mut store)?;
        let recursion = Recursion { store: store.into(), layer, partial: Some(partial) };
        Ok(Closures { recursion: Some(recursion), ..Self::breadth_first(machine) })
    }

    pub(super) fn partial(&self) -> Option<&Partial> {
        self.recursion.as_ref()?.partial.as_ref()
    }

    /// Frees what an unfinished fixpoint has left.
    pub fn forget(&self) {
        self.recursion.iter().for_each(|it| it.store.borrow_mut().forget());
    }

    pub fn reachable(&self) -> Budgeted<Closed> {
        match self.recursion {
            Some(_) => self.forward(self.machine.initial()?),
            None => Ok(Closed { states: self.machine.reachable()?, under_game: false }),
        }
    }

    /// All that `start` leads to.
    pub fn forward(&self, start: States) -> Budgeted<Closed> {
        let (states, under_game) =
            self.close(start, Direction::Forwards, Region::Anywhere, |_, _| Ok(false))?;
        Ok(Closed { states, under_game })
    }

    /// The states of `region` that have a path within it to `target`, which is a part of it.
    pub fn backward(&self, target: States, region: Region) -> Budgeted<States> {
        Ok(self.close(target, Direction::Backwards, region, |_, _| Ok(false))?.0)
    }

    /// The states of `closed` that have no path to `target`, which is a part of it.
    pub fn lost(&self, target: States, closed: &Closed) -> Budgeted<Closed> {
        let (leading, under_game) =
            self.close(target, Direction::Backwards, Region::Closed(closed), |_, _| Ok(false))?;
        Ok(Closed { states: self.machine.minus(&closed.states, &leading)?, under_game })
    }

    /// The closure of `start`, and whether the token game has proved it one. `enough` is shown the start and the result of
    /// each recursion. If it ends the search, the set is no closure.
    pub(super) fn close(
        &self,
        mut start: States,
        direction: Direction,
        region: Region,
        mut enough: impl FnMut(&States, &States) -> Budgeted<bool>,
    ) -> Budgeted<(States, bool)> {
        let machine = &*self.machine;
        let Some(recursion) = &self.recursion else {
            let mut bfs = BreadthFirst::from(start);
            while bfs.spread(machine, direction, region.states())? {}
            return Ok((machine.confine(bfs.all(machine)?, region.states())?, false));
        };
        loop {
            let set = self.saturate(recursion.layer, direction, &start, region.states())?;
            let Some(partial) = &recursion.partial else { return enough(&start, &set).map(|_| (set, false)) };
            // The parts have only some of the scans. So a set counts only once no other scan is shown to lead out of it.
            if enough(&start, &set)?
                || region.states().map_or(Ok(false), |all| machine.is_subset(all, &set))?
            {
                return Ok((set, false));
            }
            if partial.game_keeps(machine, &mut recursion.store.borrow_mut(), &set, direction, region)? {
                return Ok((set, true));
            }
            let _phase = tracing::info_span!("whole scan").entered();
            let further = if direction == Direction::Forwards {
                machine.image(&set)?
            } else {
                machine.preimage(&set)?
            };
            let further = machine.confine(further, region.states())?;
            if machine.is_subset(&further, &set)? {
                return Ok((set, false));
            }
            start = machine.or(&set, &further)?;
        }
    }

    /// The closure under the moves of `layer` alone.
    pub(super) fn saturate(
        &self,
        layer: LayerId,
        direction: Direction,
        start: &States,
        within: Option<&States>,
    ) -> Budgeted<States> {
        let (bdds, recursion) =
            (&self.machine.encoding.bdds, self.recursion.as_ref().expect("a layer has a store"));
        let fixpoint = Fixpoint { layer, direction, start: &start.0, within: within.map(|it| &it.0) };
        recursion.store.borrow_mut().closure(bdds, fixpoint).map(States)
    }

    /// States of `set` that seem to have no way out. It is a guess, and proves nothing.
    pub(super) fn dead_ends(&self, set: &States) -> Budgeted<States> {
        let (machine, bdds) = (&*self.machine, &self.machine.encoding.bdds);
        let moving = match &self.recursion {
            Some(Recursion { store, layer, .. }) => {
                let anywhere = bdds.constant(true);
                let step = Fixpoint {
                    layer: *layer,
                    direction: Direction::Backwards,
                    start: &anywhere,
                    within: Some(&set.0),
                };
                States(store.borrow_mut().step(bdds, step)?)
            }
            None => return machine.union([]),
        };
        machine.minus(set, &moving)
    }

    /// States that some scan leaves as they are. There may be more.
    pub(super) fn idle(&self) -> Budgeted<States> {
        match self.partial() {
            Some(partial) => partial.idle(&self.machine),
            None => self.machine.able_to(&self.machine.encoding.bdds.unchanged(self.machine.current_bits())),
        }
    }

    /// The states of `set` that have a scan into `target`.
    pub(super) fn leading_into(&self, set: &States, target: &States) -> Budgeted<States> {
        let machine = &*self.machine;
        // Where all can stay as they are, the relation of the whole scan is not needed.
        if self.partial().is_some() && machine.is_subset(set, &machine.and(target, &self.idle()?)?)? {
            return Ok(set.clone());
        }
        machine.and(set, &machine.preimage(target)?)
    }
}
