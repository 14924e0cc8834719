//! From a run of the game's circuit to the transitions that fire, one by one.

use std::collections::BTreeSet;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use sfc_model::tokens::Marking;
use sfc_model::trace::Run;
use sfc_model::{StepId, TransitionId, Unit};
use sfc_symbolic::Witness;

/// Plays each run once, however many witnesses share it.
pub(super) struct Player<'a> {
    unit: &'a Unit,
    /// Each with its run, so that no other takes that one's address.
    played: FxHashMap<*const Run<'static>, (Arc<Run<'static>>, Vec<Vec<TransitionId>>)>,
}

impl<'a> Player<'a> {
    pub fn new(unit: &'a Unit) -> Self {
        Player { unit, played: FxHashMap::default() }
    }

    pub fn of_witness(&mut self, Witness { run, state }: &Witness) -> Vec<TransitionId> {
        let (_, scans) =
            self.played.entry(Arc::as_ptr(run)).or_insert_with(|| (run.clone(), by_scan(self.unit, run)));
        scans[..*state].concat()
    }
}

pub(super) fn of_run(unit: &Unit, run: &Run) -> Vec<TransitionId> {
    by_scan(unit, run).concat()
}

/// The rule is that of `Circuit::of_token_game`.
fn by_scan(unit: &Unit, run: &Run) -> Vec<Vec<TransitionId>> {
    let (mut marking, mut scans) = (Marking::initial(unit), Vec::new());
    for reading in &run.readings[1..] {
        let (mut touched, mut fired) = (BTreeSet::<StepId>::new(), Vec::new());
        for id in BTreeSet::from_iter(reading.iter().map(|digit| TransitionId::new(digit.variable.index()))) {
            let ends = || unit.transitions[id].sources.iter().chain(&unit.transitions[id].targets);
            let is_free = |step: &StepId| !touched.contains(step) && !marking.overflows(unit, id, *step);
            if marking.enables(unit, id) && ends().all(is_free) && marking.fire(unit, id) {
                touched.extend(ends());
                fired.push(id);
            }
        }
        scans.push(fired);
    }
    scans
}

/// `played`, and then a transition that overflows `step`. Firings that bring none of its tokens are left out, unless they make room.
pub(super) fn overflowing(unit: &Unit, mut played: Vec<TransitionId>, step: StepId) -> Vec<TransitionId> {
    let overflows = |firings: &[TransitionId], last| {
        Marking::after(unit, firings).is_some_and(|it| it.overflows(unit, last, step))
    };
    // Without one, the replay rejects the firings.
    let Some(&last) = unit.steps[step].entries.iter().find(|&&entry| overflows(&played, entry)) else {
        return Vec::new();
    };
    let mut needed: BTreeSet<_> = unit.transitions[last].sources.iter().chain([&step]).collect();
    let mut brings_token = |&&id: &&TransitionId| {
        let ends = &unit.transitions[id];
        let brought =
            ends.targets.iter().filter(|it| !ends.sources.contains(it) && needed.remove(it)).count();
        needed.extend(ends.sources.iter().filter(|_| brought > 0));
        brought > 0
    };
    let mut causes: Vec<_> = played.iter().rev().filter(&mut brings_token).copied().collect();
    causes.reverse();
    if overflows(&causes, last) {
        played = causes;
    }
    played.push(last);
    played
}
