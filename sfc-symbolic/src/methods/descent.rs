//! Resting states by a descent within a superset of the reachable states.

use super::{Budget, Claims, Method, projections, resting};
use crate::engine::Cone;
use crate::limits::Budgeted;
use crate::machine::States;
use crate::search::resting_states;

pub(super) struct Descent;

impl<'a> Method<'a> for Descent {
    fn claims(
        &mut self,
        cone: &Cone<'a>,
        claims: &mut Claims,
        Budget { round, work, .. }: Budget,
    ) -> Budgeted<()> {
        let (invariant, most) = (superset(cone, round, work / 2)?, resting::most(round));
        let resting = cone.within(work, |machine| resting_states(machine, &invariant, most, work / 8))?;
        resting::prove(cone, cone.machine()?, &resting, claims, round)
    }
}

/// A closed set that has all reachable states. Each round has a tighter one.
fn superset(cone: &Cone, round: u32, work: u64) -> Budgeted<States> {
    cone.prepared(work / 2)?;
    let guess = cone.simulator(&[])?;
    cone.within(work, |machine| {
        projections::closed_superset(machine, &machine.initial()?, &guess, round as usize)
    })
}
