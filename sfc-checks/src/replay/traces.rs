//! Makes traces of the runs that are shown. Runs that differ only in their claims share one, in every round.

use std::hash::{Hash, Hasher};
use std::rc::Rc;
use std::sync::Arc;

use index_vec::{IndexVec, define_index_type};
use rustc_hash::{FxHashMap, FxHashSet};
use sfc_model::Unit;
use sfc_model::trace::{self, Claim, Run, Trace};
use sfc_symbolic::{Budgeted, Exhausted, Supervisor};

use super::{Claims, Player};
use crate::Error;
use crate::checker::About;

define_index_type! { pub(crate) struct RunId = u32; }

pub(crate) struct Traces<'a> {
    player: Player<'a>,
    ids: FxHashMap<Unclaimed, RunId>,
    entries: IndexVec<RunId, Entry<'a>>,
}

/// A run without its claims.
#[derive(Clone)]
struct Unclaimed(Rc<Run<'static>>);

struct Entry<'a> {
    run: Unclaimed,
    /// The first result that has it.
    owner: About,
    /// All that has been claimed of it, and those of them that are not yet confirmed.
    claimed: FxHashSet<Claim<'a>>,
    unconfirmed: Claims<'a>,
    trace: Option<Arc<Trace>>,
    /// Why its last replay was cut short, until it is submitted again.
    stopped: Option<Exhausted>,
}

impl<'a> Traces<'a> {
    pub fn new(unit: &'a Unit, supervisor: &'a dyn Supervisor) -> Self {
        Traces { player: Player::new(unit, supervisor), ids: FxHashMap::default(), entries: IndexVec::new() }
    }

    /// Notes that `owner` needs the trace of `run`. Nothing is played yet, so that more claims can gather.
    pub fn submit(&mut self, owner: About, run: Run<'a>) -> RunId {
        let Run { readings, repeats, loops_to, claims } = run;
        let run = Unclaimed(Rc::new(Run { readings, repeats, loops_to, claims: Vec::new() }));
        let id = *self.ids.entry(run).or_insert_with_key(|run| {
            let (claimed, unconfirmed) = Default::default();
            self.entries.push(Entry {
                run: run.clone(),
                owner,
                claimed,
                unconfirmed,
                trace: None,
                stopped: None,
            })
        });
        let entry = &mut self.entries[id];
        entry.unconfirmed.add(owner, claims.into_iter().filter(|claim| entry.claimed.insert(claim.clone())));
        entry.stopped = None;
        self.player.start_batch();
        id
    }

    /// The trace of a run, once all that has been claimed of it is confirmed.
    pub fn trace(&mut self, id: RunId) -> Result<Budgeted<Arc<Trace>>, Error> {
        let (unit, entry) = (self.player.unit, &mut self.entries[id]);
        match (&entry.trace, entry.stopped) {
            (_, Some(exhausted)) => return Ok(Err(exhausted)),
            (Some(trace), _) if entry.unconfirmed.claims.is_empty() => return Ok(Ok(trace.clone())),
            _ => {}
        }
        let run = &*entry.run.0;
        let _phase = tracing::info_span!("replay", scans = run.readings.len() - 1).entered();
        let replay = self.player.play(entry.owner, &entry.unconfirmed, |claims, may_go_on| {
            let replay = || Trace::replay_while(unit, run, claims, may_go_on);
            // A trace has joined its waits and tightened its loop, so it cannot judge claims that come later.
            match (&entry.trace, run.loops_to) {
                (None, _) => replay().map(Arc::new),
                (Some(known), Some(_)) => replay().map(|_| known.clone()),
                (Some(known), None) => trace::confirm(unit, run, claims, may_go_on).map(|()| known.clone()),
            }
        })?;
        match &replay {
            Ok(trace) => (entry.trace, entry.unconfirmed) = (Some(trace.clone()), Claims::default()),
            Err(exhausted) => entry.stopped = Some(*exhausted),
        }
        Ok(replay)
    }
}

impl PartialEq for Unclaimed {
    fn eq(&self, Unclaimed(other): &Self) -> bool {
        (self.0.loops_to, &self.0.repeats, &self.0.readings)
            == (other.loops_to, &other.repeats, &other.readings)
    }
}

impl Eq for Unclaimed {}

impl Hash for Unclaimed {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        (self.0.loops_to, &self.0.readings).hash(hasher);
    }
}
