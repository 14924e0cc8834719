//! Steps that exclude each other, proved from the chart's structure.
//!
//! A set of steps never has two tokens if it starts with at most one, and no transition has more
//! targets than sources in it. That holds scan by scan too, provided that no two transitions take the
//! same token to different steps of the set.

mod net;
mod rank;

use index_vec::IndexVec;

use crate::{Conflicts, StepId, TransitionId, Unit};

/// Steps of which at most one is ready in any reachable state.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Sequence {
    /// Nearest to the chart's home first, whatever the order of declaration.
    pub steps: Vec<StepId>,
    /// One of them always is.
    pub total: bool,
}

/// Disjoint sequences under the rule `conflicts`. A step that is in none is not proved to exclude any other.
pub fn sequences(unit: &Unit, conflicts: Conflicts) -> Vec<Sequence> {
    let mut found = net::Net::new(unit, conflicts).sequences();
    let rank = rank::distance_from_home(unit);
    for sequence in &mut found {
        sequence.steps.sort_by_key(|&step| rank[step]);
    }
    found
}

/// Whether each transition takes a token nearer to where its chart comes to rest or starts anew.
pub fn homeward(unit: &Unit) -> IndexVec<TransitionId, bool> {
    let rank = rank::distance_from_home(unit);
    let ranks = |steps: &[StepId]| steps.iter().map(|&step| rank[step]).collect::<Vec<_>>();
    unit.transitions
        .iter()
        .map(|it| ranks(&it.targets).into_iter().min() < ranks(&it.sources).into_iter().max())
        .collect()
}
