//! Resting states by a descent within a superset of the reachable states.

use super::{Budget, Claims, Method, projections, resting};
use crate::engine::Cone;
use crate::limits::Budgeted;
use crate::search::resting_states;

pub(super) struct Descent;

impl<'a> Method<'a> for Descent {
    fn claims(
        &mut self,
        cone: &Cone<'a>,
        claims: &mut Claims,
        Budget { round, work, .. }: Budget,
    ) -> Budgeted<()> {
        let (invariant, most) = (projections::invariant(cone, round, work / 2)?, resting::most(round));
        let resting = cone.within(work, |machine| resting_states(machine, &invariant, most, work / 8))?;
        resting::prove(cone, cone.machine()?, &resting, claims, round)
    }
}
