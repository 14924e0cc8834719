//! Widens a cube to all that one reading takes into any of many others.

use sfc_model::Digit;
use sfc_model::circuit::{Circuit, Lit};

use super::cnf::{Cnf, Time};
use super::frames::Cube;
use crate::encode::Blocks;
use crate::limits::{Budgeted, Supervisor};

/// A growing union of cubes. The solver's answers are scans that end outside it.
pub(crate) struct Generaliser<'a> {
    circuit: &'a Circuit,
    cnf: Cnf<'a>,
    pub cubes: usize,
}

impl<'a> Generaliser<'a> {
    /// Only states outside the `unreachable` cubes count.
    pub fn new(
        circuit: &'a Circuit,
        blocks: &'a Blocks,
        unreachable: &[Cube],
        supervisor: &'a dyn Supervisor,
    ) -> Self {
        let mut cnf = Cnf::new(circuit, blocks, supervisor);
        unreachable.iter().for_each(|cube| cnf.forbid(cube.iter().copied()));
        Generaliser { circuit, cnf, cubes: 0 }
    }

    pub fn add(&mut self, cube: &[Lit]) {
        self.cnf.forbid(cube.iter().map(|&lit| super::next(self.circuit, lit)));
        self.cubes += 1;
    }

    /// The reading with the `raised` inputs takes all of `cube` into the union. This gives a part of it of which that
    /// is true too, in reachable states. It uses up some of the `work`.
    pub fn widen(&mut self, mut cube: Cube, raised: &[Digit], work: &mut u64) -> Budgeted<Cube> {
        self.cnf.allow(*work);
        for candidate in cube.clone().into_iter().rev() {
            let Some(at) = cube.iter().position(|&lit| lit == candidate) else { continue };
            let rest = [&cube[..at], &cube[at + 1..]].concat();
            let literals: Vec<_> = rest.iter().map(|&lit| self.cnf.literal(lit, Time::Scan)).collect();
            if !self.cnf.solve(&[self.cnf.reading(raised), literals.clone()].concat())? {
                cube = rest
                    .into_iter()
                    .zip(literals)
                    .filter(|it| self.cnf.is_in_core(it.1))
                    .map(|it| it.0)
                    .collect();
            }
        }
        *work = self.cnf.work_left();
        Ok(cube)
    }
}
