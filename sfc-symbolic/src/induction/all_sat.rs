//! Lists the states that are not yet accounted for.

use sfc_model::circuit::{Circuit, Lit};

use super::cnf::{Cnf, Time};
use crate::encode::{Block, BlockId, Blocks};
use crate::limits::{Budgeted, Supervisor};

/// A set of states of one cone, from which cubes are taken away.
pub(crate) struct AllSat<'a> {
    cnf: Cnf<'a>,
}

impl<'a> AllSat<'a> {
    /// The states in which all of `condition` is true, and whose sequences have as many tokens as they always do.
    pub fn new(
        circuit: &'a Circuit,
        blocks: &'a Blocks,
        cone: &[BlockId],
        condition: &[Lit],
        supervisor: &'a dyn Supervisor,
    ) -> Self {
        let mut all_sat = AllSat { cnf: Cnf::new(circuit, blocks, supervisor) };
        for &block in cone {
            let latches = blocks[block].latches().map(|(_, it)| circuit.latches[it].now);
            match blocks[block] {
                Block::State { total: true, .. } => all_sat.cnf.forbid(latches.map(|it| !it)),
                _ => latches.for_each(|it| _ = all_sat.cnf.literal(it, Time::Scan)),
            }
        }
        condition.iter().for_each(|&lit| all_sat.remove(&[!lit]));
        all_sat
    }

    pub fn remove(&mut self, cube: &[Lit]) {
        self.cnf.forbid(cube.iter().copied());
    }

    /// Those of `latches` or their negations that are true in one of the states, unless none is left.
    /// It uses up some of the `work`.
    pub fn pick(
        &mut self,
        latches: impl IntoIterator<Item = Lit>,
        work: &mut u64,
    ) -> Budgeted<Option<Vec<Lit>>> {
        self.cnf.allow(*work);
        let found = self.cnf.solve(&[])?;
        *work = self.cnf.work_left();
        Ok(found.then(|| latches.into_iter().map(|it| it.is(self.cnf.value(it, Time::Scan))).collect()))
    }
}
