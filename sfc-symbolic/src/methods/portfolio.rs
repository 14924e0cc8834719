//! One search in several variable orders. Where a relation or a set outgrows its share in one, the next has a try.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use crate::encode::{BlockId, Encoding};
use crate::engine::{Cone, Context};
use crate::limits::{Budgeted, Exhausted};
use crate::machine::Machine;
use crate::search::{Closures, Search};

/// So many orders are tried in the first round, and so many more in each that follows.
const ORDERS_A_ROUND: usize = 3;

pub(super) struct Portfolio<'a> {
    /// The most promising come first.
    attempts: Vec<Attempt<'a>>,
    rounds: usize,
}

/// A search in one order. It keeps its relation from round to round.
pub(super) struct Attempt<'a> {
    /// None for the cone's own machine.
    layout: Option<Vec<BlockId>>,
    machine: Option<Arc<Machine<'a>>>,
    closures: Option<Closures<'a>>,
}

/// Prepares the fixpoints of a machine.
pub(super) trait Prepare<'a>: Fn(Arc<Machine<'a>>) -> Budgeted<Closures<'a>> + Sync {}
impl<'a, F: Fn(Arc<Machine<'a>>) -> Budgeted<Closures<'a>> + Sync> Prepare<'a> for F {}

impl<'a> Attempt<'a> {
    pub fn new(layout: Vec<BlockId>) -> Self {
        Attempt { layout: Some(layout), machine: None, closures: None }
    }

    pub fn on(machine: Arc<Machine<'a>>) -> Self {
        Attempt { layout: None, machine: Some(machine), closures: None }
    }

    pub fn machine(&mut self, context: Context<'a>, cone: &[BlockId]) -> Budgeted<Arc<Machine<'a>>> {
        if let Some(machine) = &self.machine {
            return Ok(machine.clone());
        }
        let Context { circuit, blocks, supervisor, .. } = context;
        let encoding = Encoding::new(circuit, blocks, cone, self.layout.as_deref(), supervisor)?;
        Ok(self.machine.insert(Machine::whole(&encoding.into()).into()).clone())
    }

    /// Only an attempt that `is_kept` holds on to its nodes if it runs out of work, and goes on from them next time.
    pub fn search(
        &mut self,
        machine: Arc<Machine<'a>>,
        work: u64,
        is_kept: bool,
        prepare: &impl Prepare<'a>,
    ) -> Budgeted<Search<'a>> {
        machine.encoding.bdds.limit(work, || {
            let closures = self.closures.take().map_or_else(|| prepare(machine.clone()), Ok)?;
            match closures.reachable() {
                Ok(reachable) => Search::new(closures, reachable),
                Err(why) => {
                    if !is_kept || why != Exhausted::Effort {
                        closures.forget();
                    }
                    self.closures = Some(closures);
                    Err(why)
                }
            }
        })
    }
}

impl<'a> Portfolio<'a> {
    pub fn new(layouts: Vec<Vec<BlockId>>) -> Self {
        // The other way up is better on some of the nets, and seldom on the families. So it comes a little later.
        let both = layouts
            .into_iter()
            .enumerate()
            .flat_map(|(rank, it)| [(2 * rank, it.clone()), (2 * rank + 3, it.into_iter().rev().collect())]);
        let attempts = BTreeMap::from_iter(both).into_values().map(Attempt::new).collect();
        Portfolio { attempts, rounds: 0 }
    }

    /// The nth order gets a (n + 1)th of `work`. Idle cores try later orders meanwhile, but the first that succeeds counts, so
    /// the result does not depend on them.
    pub fn search(&mut self, cone: &Cone<'a>, work: u64, prepare: impl Prepare<'a>) -> Budgeted<Search<'a>> {
        self.rounds += 1;
        let (context, blocks, winner) = (cone.context, &cone.blocks[..], AtomicUsize::new(usize::MAX));
        let mut due = Vec::new();
        for attempt in self.attempts.iter_mut().take(ORDERS_A_ROUND * self.rounds) {
            due.push((due.len(), attempt));
        }
        let running = parking_lot::Mutex::new(Vec::<(usize, Arc<Machine>)>::new());
        let results = context.cores.map(due, |(index, attempt)| {
            let is_needed = || if index < winner.load(Relaxed) { Ok(()) } else { Err(Exhausted::Effort) };
            let machine = is_needed().and_then(|()| attempt.machine(context, blocks))?;
            running.lock().push((index, machine.clone()));
            let _phase = tracing::info_span!("order", index).entered();
            let search = is_needed()
                .and_then(|()| attempt.search(machine, work / (index as u64 + 2), index == 0, &prepare))?;
            winner.fetch_min(index, Relaxed);
            running.lock().iter().filter(|it| it.0 > index).for_each(|it| it.1.encoding.bdds.abandon());
            Ok(search)
        });
        let mut reason = Exhausted::Effort;
        for result in results {
            match result {
                Ok(search) => return Ok(search),
                Err(why) => reason = reason.max(why),
            }
        }
        Err(reason)
    }
}
