//! `AG AF p` for many `p` at once.

use sfc_model::circuit::Lit;
use sfc_model::trace::Run;

use super::Search;
use super::ctl::Atoms;
use crate::limits::Budgeted;
use crate::machine::States;

impl<'a> Search<'a> {
    /// For each `p`: none if it holds, or else which of the returned runs avoids it for ever.
    ///
    /// One run refutes all that its loop misses. And one that holds cuts short the next one's fixpoint.
    pub fn inevitable(
        &self,
        goals: &[Lit],
        atoms: &Atoms<'a>,
    ) -> Budgeted<(Vec<Option<usize>>, Vec<Run<'a>>)> {
        let (ctl, machine) = (self.ctl(atoms)?, self.machine());
        let targets: Vec<_> = goals.iter().map(|&goal| machine.states(&[goal])).collect::<Budgeted<_>>()?;
        let (mut refuted, mut runs, mut proved) = (vec![None; goals.len()], Vec::new(), None);
        for (index, target) in targets.iter().enumerate() {
            if refuted[index].is_some() {
                continue;
            }
            let mut avoiding = ctl.globally(machine.minus(&self.reachable.states, target)?, proved)?;
            if avoiding.is_empty() {
                proved = Some(target);
                continue;
            }
            if runs.len() >= SEPARATE {
                let open = targets.iter().zip(&refuted).skip(index + 1).filter(|it| it.1.is_none());
                avoiding = self.resting_apart(avoiding, &ctl.fairness, open.map(|it| it.0))?;
            }
            let approach = self.closures.approach(&self.initial, None, &avoiding)?;
            let mut evidence = ctl.forever(approach.arrival(), &avoiding)?;
            let lap = machine.union(evidence.lap().map(|point| machine.only(point)))?;
            let met = machine.meets_each(&lap, &Vec::from_iter(&targets))?;
            assert!(!met[index], "the loop stays where its goal is avoided");
            for (refuted, _) in refuted.iter_mut().zip(met).filter(|&(_, met)| !met) {
                refuted.get_or_insert(runs.len());
            }
            evidence.path = self.closures.lead_to(&approach, evidence.path)?;
            runs.push(self.finish(evidence)?);
        }
        Ok((refuted, runs))
    }

    /// States of `avoiding` in which a fair run can rest, apart from as many of the `others` as can be. All of it if there are none.
    fn resting_apart<'t>(
        &self,
        avoiding: States,
        fairness: &[States],
        others: impl Iterator<Item = &'t States>,
    ) -> Budgeted<States> {
        let machine = self.machine();
        let idle = machine.and(&avoiding, &self.closures.idle()?)?;
        let mut resting = fairness.iter().try_fold(idle, |set, it| machine.and(&set, it))?;
        if resting.is_empty() {
            return Ok(avoiding);
        }
        for other in others {
            resting = Some(machine.minus(&resting, other)?).filter(|it| !it.is_empty()).unwrap_or(resting);
        }
        Ok(resting)
    }
}

/// So many runs are each made for one goal, and so are short. They are those that a report shows. The later ones are made to
/// refute as much as they can, for a line of 200 stations would otherwise need 200.
const SEPARATE: usize = 20;
