//! Running out, as a value.

use crate::bdd::MOST_VARIABLES;

/// Why something was left undecided.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, thiserror::Error)]
pub enum Exhausted {
    /// The share of one round is used up. The next round has a larger one, so no result ends with this.
    #[error("its turn was over")]
    Effort,
    #[error("it needs more than {MOST_VARIABLES} BDD variables")]
    Variables,
    #[error("the memory limit was reached")]
    Memory,
    #[error("the time limit was reached")]
    Time,
    #[error("the run was interrupted")]
    Interrupted,
}

pub type Budgeted<T> = Result<T, Exhausted>;

/// Watches over a check from outside. It is asked every millisecond or so, from several threads.
pub trait Supervisor: Sync {
    /// Whether work may go on that is about to need `bytes` more memory.
    fn permit(&self, bytes: usize) -> Result<(), Exhausted>;

    /// Told after each round how many results are still open.
    fn progress(&self, _open: usize) {}
}

/// Lets everything run to its end.
pub struct Unlimited;

impl Supervisor for Unlimited {
    fn permit(&self, _: usize) -> Result<(), Exhausted> {
        Ok(())
    }
}
