//! The exact search of one cone of influence: its reachable states, and questions about them.

mod closures;
mod concurrency;
mod ctl;
mod descent;
mod explain;
mod goals;
mod inevitable;
mod parts;
mod paths;
mod recovery;

use std::cell::{OnceCell, RefCell};

pub(crate) use closures::{Closed, Closures};
pub use ctl::Atoms;
pub(crate) use descent::resting_states;
pub use recovery::Recovery;

use crate::encode::BlockId;
use crate::limits::Budgeted;
use crate::machine::{Machine, States};

pub struct Search<'a> {
    closures: Closures<'a>,
    initial: States,
    reachable: Closed,
    /// What it has taken to find those.
    work: u64,
    /// The reachable states that have a fair path.
    fair: OnceCell<States>,
    traps: RefCell<recovery::Traps>,
}

impl<'a> Search<'a> {
    /// `reachable` is what `closures` have given for it.
    pub(crate) fn new(closures: Closures<'a>, reachable: Closed) -> Budgeted<Search<'a>> {
        tracing::info!(nodes = reachable.states.nodes(), "all states reached");
        let initial = closures.machine.initial()?;
        assert!(closures.machine.is_subset(&initial, &reachable.states)?, "power-up is reachable");
        let work = closures.machine.encoding.bdds.spent();
        Ok(Search { closures, initial, reachable, work, fair: OnceCell::new(), traps: RefCell::default() })
    }

    pub(crate) fn machine(&self) -> &Machine<'a> {
        &self.closures.machine
    }

    /// From now on its runs are found by rank, however cheap a breadth-first search would be.
    pub(crate) fn rank_runs(&self) {
        self.closures.detours.set(u64::BITS);
    }

    /// Whether it has the relation of the whole scan, as a shortest run needs.
    pub(crate) fn is_whole(&self) -> bool {
        self.closures.partial().is_none()
    }

    /// Whether no move of the token game leads to a marking that is not reachable, or overflows a step.
    pub(crate) fn has_all_markings(&self) -> bool {
        self.reachable.under_game
    }

    /// How many reachable states differ in the `counted` blocks.
    pub fn count(&self, counted: &[BlockId]) -> Budgeted<num_bigint::BigUint> {
        self.machine().count(&self.reachable.states, counted)
    }
}
