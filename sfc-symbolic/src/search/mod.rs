//! The exact search of one cone of influence: its reachable states, and questions about them.

mod ctl;
mod explain;
mod recovery;

use std::cell::OnceCell;
use std::rc::Rc;

pub use ctl::Atoms;
pub use recovery::Recovery;

use crate::encode::BlockId;
use crate::limits::Budgeted;
use crate::machine::{Machine, Ring, States};

pub struct Search<'a> {
    pub(crate) machine: Rc<Machine<'a>>,
    /// From power-up.
    pub(crate) rings: Vec<Ring>,
    pub(crate) reachable: States,
    /// The reachable states that have a fair path.
    fair: OnceCell<States>,
}

impl<'a> Search<'a> {
    pub(crate) fn new(machine: Rc<Machine<'a>>, rings: Vec<Ring>, reachable: States) -> Search<'a> {
        tracing::info!(depth = rings.len(), nodes = reachable.nodes(), "all states reached");
        Search { machine, rings, reachable, fair: OnceCell::new() }
    }

    /// How many reachable states differ in the `counted` blocks.
    pub fn count(&self, counted: &[BlockId]) -> Budgeted<num_bigint::BigUint> {
        self.machine.count(&self.reachable, counted)
    }
}
