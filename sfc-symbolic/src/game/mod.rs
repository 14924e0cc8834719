//! Decides the token game: by the chart's structure where that is enough, and else by BDDs.

mod markings;

use std::cmp::Reverse;
use std::collections::BTreeMap;

use index_vec::{IndexVec, index_vec};
use markings::Markings;
use petgraph::unionfind::UnionFind;
use sfc_model::sequences::Sequence;
use sfc_model::tokens::{Marking, Plans};
use sfc_model::{StepId, TransitionId, Unit};

use crate::Answer;
use crate::limits::{Budgeted, Supervisor};

pub struct Game {
    /// For each step, firings whose last one overflows it, if there are any.
    pub overflows: IndexVec<StepId, Budgeted<Answer<Option<Vec<TransitionId>>>>>,
    /// For each join, whether all its sources can be marked at once. True for other transitions.
    pub joins: IndexVec<TransitionId, Budgeted<Answer<bool>>>,
}

/// What structure leaves open in one network.
#[derive(Default)]
struct Open {
    steps: Vec<StepId>,
    joins: Vec<TransitionId>,
}

impl Game {
    /// `sequences` must hold where one transition fires at a time. Each network's search may take `effort` steps.
    pub fn play(
        unit: &Unit,
        plans: &Plans,
        sequences: &[Sequence],
        effort: u64,
        supervisor: &dyn Supervisor,
    ) -> Game {
        let mut game = Game {
            overflows: index_vec![Ok(Answer::by("structure", None)); unit.steps.len()],
            joins: index_vec![Ok(Answer::by("structure", true)); unit.transitions.len()],
        };
        let mut networks = UnionFind::<u32>::new(unit.steps.len());
        for transition in &unit.transitions {
            for step in transition.sources.iter().chain(&transition.targets) {
                networks.union(transition.sources[0].raw(), step.raw());
            }
        }
        let mut open = BTreeMap::<u32, Open>::new();

        // A step of a sequence is in a set that never has two tokens.
        let mut safe: IndexVec<StepId, bool> =
            unit.steps.indices().map(|step| !plans.may_mark(step)).collect();
        sequences.iter().flat_map(|sequence| &sequence.steps).for_each(|&step| safe[step] = true);
        for step in unit.steps.indices().filter(|&step| !safe[step]) {
            open.entry(networks.find_mut(step.raw())).or_default().steps.push(step);
        }
        for join in game.settle_joins(unit, plans) {
            open.entry(networks.find_mut(unit.transitions[join].sources[0].raw()))
                .or_default()
                .joins
                .push(join);
        }

        let mut members = BTreeMap::<u32, Vec<StepId>>::new();
        unit.steps
            .indices()
            .for_each(|step| members.entry(networks.find_mut(step.raw())).or_default().push(step));
        for (network, Open { steps, joins }) in open {
            let _phase = tracing::info_span!("markings", steps = members[&network].len()).entered();
            let markings = Markings::explore(unit, &members[&network], effort, supervisor);
            let markings = markings.as_ref().map_err(|&exhausted| exhausted);
            steps.into_iter().for_each(|step| {
                game.overflows[step] =
                    markings.and_then(|it| it.overflow(step)).map(|it| Answer::by("bdd", it))
            });
            joins.into_iter().for_each(|join| {
                game.joins[join] = markings.and_then(|it| it.enable(join)).map(|it| Answer::by("bdd", it))
            });
        }
        game
    }

    /// Plays each join's plan, the last join first, for that passes the others on its way.
    /// Returns the joins whose plan does not play.
    fn settle_joins(&mut self, unit: &Unit, plans: &Plans) -> Vec<TransitionId> {
        let mut joins: Vec<_> =
            unit.transitions.indices().filter(|&it| unit.transitions[it].sources.len() > 1).collect();
        joins.sort_by_key(|&join| Reverse(plans.turn(join)));
        let (start, mut shown) = (Marking::initial(unit), index_vec![false; unit.transitions.len()]);
        for &join in &joins {
            if plans.turn(join).is_none() {
                self.joins[join] = Ok(Answer::by("structure", false));
            } else if !shown[join] {
                let mut marking = start.clone();
                for transition in plans.to(&unit.transitions[join].sources).into_iter().chain([join]) {
                    shown[transition] |= marking.enables(unit, transition);
                    if !marking.fire(unit, transition) {
                        break;
                    }
                }
            }
        }
        joins.retain(|&join| !shown[join] && plans.turn(join).is_some());
        joins
    }
}
