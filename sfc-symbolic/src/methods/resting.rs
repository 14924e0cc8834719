//! `AG (p -> EF q)` from a few *resting states*: states of which every reachable state leads to one.

use super::Claims;
use super::simulation::episodes;
use crate::engine::Cone;
use crate::limits::Budgeted;
use crate::machine::{Machine, Point};

/// How many resting states are each simulated from in `round`.
pub(super) fn most(round: u32) -> usize {
    4 << round.min(8)
}

/// A claim holds if each of the `resting` states leads to its `to`.
pub(super) fn prove(
    cone: &Cone,
    machine: &Machine,
    resting: &[Point],
    claims: &mut Claims,
    round: u32,
) -> Budgeted<()> {
    // Power-up leads to one, so there must be one. With none, the loop below would prove every claim.
    assert!(!resting.is_empty(), "every state leads to a resting state");
    let (initial, mut proved, mut rests_at_start) = (machine.initial()?, claims.unanswered(), false);
    for point in resting {
        if machine.is_subset(&initial, &machine.only(point))? {
            rests_at_start = true;
            continue;
        }
        let _phase = tracing::info_span!("simulate from rest", goals = proved.len()).entered();
        let goals: Vec<_> = proved.iter().map(|&at| std::slice::from_ref(&claims.asked[at].to)).collect();
        let mut simulator = cone.simulator(&goals)?;
        simulator.start_in(|latch| machine.is_set(point, latch));
        let reached = simulator.hunt(0..episodes(round + 1).end)?;
        proved = proved.into_iter().zip(reached).filter(|it| it.1.is_some()).map(|it| it.0).collect();
    }
    for at in proved {
        if rests_at_start { claims.holds_if_possible(at) } else { claims.answer(at, None, None) }
    }
    Ok(())
}
