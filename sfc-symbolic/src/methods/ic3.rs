//! IC3 (Bradley, 2011) decides a goal either way. Where there is data, the states of the novelty search guide it.

use sfc_model::circuit::Lit;

use super::{Budget, Goals, Method};
use crate::engine::{Cone, Witness};
use crate::limits::{Budgeted, Exhausted};

/// It gives up for a round when so many goals have used up their part of its work.
const FAILURES: usize = 4;

pub(super) struct Ic3;

impl<'a> Method<'a> for Ic3 {
    fn goals(
        &mut self,
        cone: &Cone<'a>,
        goals: &mut Goals,
        Budget { round, work, .. }: Budget,
    ) -> Budgeted<()> {
        let mut novelty = cone.has_data().then(|| cone.novelty(&[], &[], round)).transpose()?;
        let mut decide = |goal: &[Lit], mut work: u64| {
            let Some(novelty) = &mut novelty else {
                return Ok(cone
                    .induction()
                    .reach(goal, &|_| None, &mut work)?
                    .map(|way| Witness::ending(way.readings)));
            };
            let mut tree = cone.tree(novelty);
            novelty.work_left = work;
            let found = novelty.deduce(&mut tree, &mut cone.induction(), goal)?;
            Ok(found.map(|(node, last)| novelty.witness(&tree, node, &last)))
        };
        // A different goal is first in each round.
        let (count, mut failures) = (goals.asked.len(), 0);
        for at in (0..count).map(|turn| (turn + round as usize * FAILURES) % count) {
            match decide(goals.asked[at], work / count.min(FAILURES) as u64) {
                Ok(witness) => goals.answer(at, witness.is_some(), witness),
                Err(Exhausted::Effort) if failures + 1 < FAILURES => failures += 1,
                Err(exhausted) => return Err(exhausted),
            }
        }
        Ok(())
    }
}
