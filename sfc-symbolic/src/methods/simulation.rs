//! Random simulation shows that something is possible, and never that it is not.

use std::ops::Range;

use super::{Budget, Goals, Method};
use crate::engine::Cone;
use crate::limits::Budgeted;

/// In the first round. Each round has twice as many as the one before.
const EPISODES: u64 = 4;

/// The episodes of simulation that belong to `round`.
pub(super) fn episodes(round: u32) -> Range<u64> {
    EPISODES * ((1 << round.min(32)) - 1)..EPISODES * ((2 << round.min(32)) - 1)
}

pub(super) struct Simulation;

impl<'a> Method<'a> for Simulation {
    fn goals(&mut self, cone: &Cone<'a>, goals: &mut Goals, budget: Budget) -> Budgeted<()> {
        let Range { start, end } = episodes(budget.round);
        let simulator = cone.simulator(&Vec::from_iter(goals.asked.iter().map(|goal| &goal[..])))?;
        let found = simulator.hunt(if budget.is_glance { start..start + 1 } else { start + 1..end })?;
        found
            .into_iter()
            .enumerate()
            .filter(|it| it.1.is_some())
            .for_each(|(at, witness)| goals.answer(at, true, witness));
        Ok(())
    }
}
