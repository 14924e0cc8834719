//! Replays the runs that verdicts rest on, and keeps none of their frames.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use sfc_model::Unit;
use sfc_model::trace::{self, Claim, Run};
use sfc_symbolic::{Budgeted, Supervisor};

use super::{Claims, Player};
use crate::Error;
use crate::checker::About;

/// What one result needs to be true of a run.
pub(crate) struct Evidence<'a> {
    pub about: About,
    pub run: Arc<Run<'a>>,
    pub claims: Vec<Claim<'a>>,
}

pub(crate) struct Witnesses<'a> {
    player: Player<'a>,
    /// The results that need no replay in later rounds.
    confirmed: FxHashSet<About>,
}

/// One run, and all that rests on it.
struct Batch<'a> {
    run: Arc<Run<'a>>,
    claims: Claims<'a>,
    /// Each result, with its place in the question.
    results: Vec<(usize, About)>,
}

impl<'a> Witnesses<'a> {
    pub fn new(unit: &'a Unit, supervisor: &'a dyn Supervisor) -> Self {
        Witnesses { player: Player::new(unit, supervisor), confirmed: FxHashSet::default() }
    }

    /// Plays each run once, and tells of each entry whether a limit has cut that short. None needs no replay.
    pub fn confirm(&mut self, evidence: Vec<Option<Evidence<'a>>>) -> Result<Vec<Budgeted<()>>, Error> {
        let mut replays = vec![Ok(()); evidence.len()];
        self.player.start_batch();
        for Batch { run, claims, results } in self.gather(evidence) {
            let _phase =
                tracing::info_span!("confirm", scans = run.readings.len() - 1, results = results.len())
                    .entered();
            let replay = self.player.play(results[0].1, &claims, |claims, may_go_on| {
                trace::confirm(self.player.unit, &run, claims, may_go_on)
            })?;
            for (at, about) in results {
                replays[at] = replay;
                self.confirmed.extend(replay.is_ok().then_some(about));
            }
        }
        Ok(replays)
    }

    /// What is not yet confirmed, by run. The order is that of `evidence`, so it does not depend on addresses.
    fn gather(&self, evidence: Vec<Option<Evidence<'a>>>) -> Vec<Batch<'a>> {
        let (mut batches, mut numbers) = (Vec::new(), FxHashMap::default());
        for (at, evidence) in evidence.into_iter().enumerate() {
            let Some(Evidence { about, run, claims }) =
                evidence.filter(|it| !self.confirmed.contains(&it.about))
            else {
                continue;
            };
            let number = *numbers.entry(Arc::as_ptr(&run)).or_insert(batches.len());
            if number == batches.len() {
                let mut own = Claims::default();
                own.add(about, run.claims.iter().cloned());
                batches.push(Batch { run, claims: own, results: Vec::new() });
            }
            batches[number].claims.add(about, claims);
            batches[number].results.push((at, about));
        }
        batches
    }
}
