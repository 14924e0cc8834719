//! No run is believed unreplayed, and none is replayed more often than it must be.

#[cfg(test)]
mod tests;
mod traces;
mod witnesses;

use std::cell::Cell;

use sfc_model::Unit;
use sfc_model::trace::{Claim, Rejection};
use sfc_symbolic::{Budgeted, Supervisor};
pub(crate) use traces::{RunId, Traces};
pub(crate) use witnesses::{Evidence, Witnesses};

use crate::Error;
use crate::checker::About;

/// The supervisor is asked after so much work, where a scan costs as much as the unit has variables and actions.
/// That is about a tenth of a second, so short runs are still confirmed when a limit has just been reached.
const WORK_A_POLL: usize = 1 << 22;
/// What any scan costs besides.
const WORK_A_SCAN: usize = 256;

/// Claims on one run, each with the result that rests on it.
#[derive(Default)]
struct Claims<'a> {
    claims: Vec<Claim<'a>>,
    owners: Vec<About>,
}

impl<'a> Claims<'a> {
    fn add(&mut self, owner: About, claims: impl IntoIterator<Item = Claim<'a>>) {
        self.claims.extend(claims);
        self.owners.resize(self.claims.len(), owner);
    }
}

/// Runs the interpreter under the supervisor.
struct Player<'a> {
    unit: &'a Unit,
    supervisor: &'a dyn Supervisor,
    /// Since the supervisor last gave its permission.
    work: Cell<usize>,
}

impl<'a> Player<'a> {
    fn new(unit: &'a Unit, supervisor: &'a dyn Supervisor) -> Self {
        Player { unit, supervisor, work: Cell::new(0) }
    }

    /// Lets the next runs have a whole stretch of work before the supervisor is asked.
    fn start_batch(&self) {
        self.work.set(0);
    }

    /// `replay` confirms `claims`, while it may go on. `owner` answers for a fault in the run itself.
    fn play<T>(
        &self,
        owner: About,
        claims: &Claims,
        replay: impl FnOnce(&[Claim], &dyn Fn() -> bool) -> Result<T, Rejection>,
    ) -> Result<Budgeted<T>, Error> {
        let cost = WORK_A_SCAN + self.unit.variables.len() + self.unit.actions.len();
        let permitted = Cell::new(Ok(()));
        let replayed = replay(&claims.claims, &|| {
            self.work.update(|work| work + cost);
            if self.work.get() >= WORK_A_POLL {
                permitted.set(self.supervisor.permit(0).inspect(|()| self.work.set(0)));
            }
            permitted.get().is_ok()
        });
        let rejected = |Rejection { claim, reason }| {
            let (check, subject) = claim.map_or(owner, |at| claims.owners[at]);
            Error::Replay(format!("{} {}: {reason}", check.name(), subject.name(self.unit)))
        };
        match permitted.get() {
            Ok(()) => replayed.map(Ok).map_err(rejected),
            Err(exhausted) => Ok(Err(exhausted)),
        }
    }
}
