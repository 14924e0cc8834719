//! Whether some reachable state and some reading make a goal true, and a run in which they do.

use sfc_model::circuit::Lit;
use sfc_model::trace::Run;

use super::Search;
use crate::induction::Scans;
use crate::limits::Budgeted;
use crate::machine::{Point, States};

impl<'a> Search<'a> {
    pub(crate) fn possible(&self, goals: &[&[Lit]]) -> Budgeted<Vec<bool>> {
        let (machine, mut scans) = (self.machine(), self.scans());
        let bounds = goals.iter().map(|goal| machine.encoding.bound(goal)).collect::<Budgeted<Vec<_>>>()?;
        let everything = machine.encoding.bdds.constant(true);
        let targets: Vec<_> = bounds.iter().map(|it| it.states.as_deref().unwrap_or(&everything)).collect();
        let mut possible = machine.encoding.bdds.meets_each(&self.reachable.states.0, &targets)?;
        let is_doubtful = |&at: &usize| possible[at] && !(bounds[at].is_exact && bounds[at].states.is_some());
        let doubtful: Vec<_> = (0..goals.len()).filter(is_doubtful).collect();
        if self.closures.partial().is_some() {
            for at in doubtful {
                possible[at] = !self.witnesses(goals[at], &mut scans)?.is_empty();
            }
            return Ok(possible);
        }
        // The gates of the whole scan have their BDDs already.
        let (reading, large): (Vec<_>, Vec<_>) = doubtful.into_iter().partition(|&at| !bounds[at].is_exact);
        let met = machine.meets_goals(&self.reachable.states, reading.iter().map(|&at| goals[at]))?;
        reading.into_iter().zip(met).for_each(|(at, met)| possible[at] = met);
        for at in large {
            possible[at] = !self.candidates(goals[at])?.is_empty();
        }
        Ok(possible)
    }

    fn scans(&self) -> Scans<'a> {
        let encoding = &self.machine().encoding;
        Scans::new(encoding.circuit, encoding.blocks, encoding.bdds.supervisor())
    }

    /// The reachable states within the bound of `goal`.
    fn candidates(&self, goal: &[Lit]) -> Budgeted<States> {
        let encoding = &self.machine().encoding;
        goal.iter()
            .try_fold(self.reachable.states.0.clone(), |set, &lit| encoding.select(&set, lit))
            .map(States)
    }

    /// Some of the reachable states in which a reading makes `goal` true, if there are any.
    fn witnesses(&self, goal: &[Lit], scans: &mut Scans) -> Budgeted<States> {
        let (machine, bound) = (self.machine(), self.machine().encoding.bound(goal)?);
        let point = match bound.states.filter(|_| !bound.is_exact) {
            Some(states) => machine.pick_common(&self.reachable.states, &states)?,
            None if bound.is_exact => return self.candidates(goal),
            None => machine.pick(&self.candidates(goal)?),
        };
        match point {
            None => machine.union([]),
            Some(point) if self.reading(goal, &point, scans)?.is_some() => Ok(machine.only(&point)),
            Some(_) => machine.and(&self.reachable.states, &machine.states(goal)?),
        }
    }

    fn reading(
        &self,
        goal: &[Lit],
        point: &Point,
        scans: &mut Scans,
    ) -> Budgeted<Option<Vec<sfc_model::Digit>>> {
        let machine = self.machine();
        scans.reading(goal, |latch| machine.is_set(point, latch), &machine.encoding.bdds)
    }

    /// A run to a state in which a reading makes `goal` true, and through that scan if `in_scan`. It need not be a shortest one.
    pub(crate) fn run_to(&self, goal: &[Lit], in_scan: bool) -> Budgeted<Option<Run<'static>>> {
        // The earliest candidate as a rule serves, and has a shorter run than any other that might be picked.
        let mut scans = self.scans();
        for is_sure in [false, true] {
            let target = if is_sure { self.witnesses(goal, &mut scans)? } else { self.candidates(goal)? };
            let Some(path) = self.path_to(&target)? else { return Ok(None) };
            if let Some(last) = self.reading(goal, &path[path.len() - 1], &mut scans)? {
                let mut run = self.machine().run(&path, None)?;
                run.readings.extend(in_scan.then_some(last));
                return Ok(Some(run));
            }
        }
        unreachable!("a witness has a reading")
    }

    pub(super) fn path_to(&self, target: &States) -> Budgeted<Option<Vec<Point>>> {
        self.closures.follow(&self.closures.approach_by_rank(&self.initial, None, target)?)
    }
}
