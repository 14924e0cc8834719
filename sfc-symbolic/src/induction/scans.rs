//! Readings that make a goal true in a given state.

use sfc_model::Digit;
use sfc_model::circuit::{Circuit, LatchId, Lit};

use super::cnf::{Cnf, Time};
use crate::bdd::Meter;
use crate::encode::Blocks;
use crate::limits::{Budgeted, Supervisor};

pub(crate) struct Scans<'a>(Cnf<'a>);

impl<'a> Scans<'a> {
    pub fn new(circuit: &'a Circuit, blocks: &'a Blocks, supervisor: &'a dyn Supervisor) -> Self {
        Scans(Cnf::new(circuit, blocks, supervisor))
    }

    /// The inputs that are true in such a reading, if the assumptions allow one.
    pub fn reading(
        &mut self,
        goal: &[Lit],
        is_set: impl Fn(LatchId) -> bool,
        meter: &Meter,
    ) -> Budgeted<Option<Vec<Digit>>> {
        let (cnf, work) = (&mut self.0, meter.work_left());
        let goal: Vec<_> = goal.iter().map(|&lit| cnf.literal(lit, Time::Scan)).collect();
        cnf.allow(work);
        let is_possible = cnf.solve(&[cnf.state(is_set), goal].concat());
        meter.spend(work - cnf.work_left())?;
        Ok(is_possible?.then(|| cnf.raised(Time::Scan)))
    }
}
