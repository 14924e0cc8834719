//! Verdicts on formulas, with the run that shows each, where one run can.

use sfc_model::Formula;
use sfc_model::circuit::Lit;
use sfc_model::trace::{Claim, Run};

use super::ctl::{Atoms, Ctl, Labelled, Shape};
use super::paths::Approach;
use super::{Closures, Search};
use crate::limits::Budgeted;
use crate::machine::{Point, States};

/// A path, as it is put together from its end.
pub(super) struct Evidence<'a> {
    pub path: Vec<Point>,
    /// The last state is also the one this many scans earlier.
    period: Option<usize>,
    claims: Vec<Claim<'a>>,
}

impl Evidence<'_> {
    /// The states of its loop.
    pub fn lap(&self) -> impl Iterator<Item = &Point> {
        self.path.iter().rev().take(self.period.unwrap_or(0))
    }

    /// With a way through `approach` before it, and how many states that has added.
    fn after(mut self, closures: &Closures, approach: &Approach) -> Budgeted<(Self, usize)> {
        let own = self.path.len();
        self.path = closures.lead_to(approach, self.path)?;
        let lead = self.path.len() - own;
        for claim in &mut self.claims {
            if let Claim::Value(index, ..) | Claim::Always(index, ..) = claim {
                *index += lead;
            }
        }
        Ok((self, lead))
    }
}

impl<'a> Search<'a> {
    /// Whether `formula` is true in every power-up state, and a witness or a counterexample.
    pub fn decide(&self, formula: &'a Formula, atoms: &Atoms<'a>) -> Budgeted<(bool, Option<Run<'a>>)> {
        self.judge_by(&self.ctl(atoms)?, formula)
    }

    /// The same with more `fairness`, unless that leaves some state with no fair path that had one.
    pub fn decide_given(
        &self,
        formula: &'a Formula,
        atoms: &Atoms<'a>,
        fairness: &[Lit],
    ) -> Budgeted<Option<(bool, Option<Run<'a>>)>> {
        let mut ctl = self.ctl(atoms)?;
        for &constraint in fairness {
            ctl.fairness.push(self.machine().states(&[constraint])?);
        }
        let is_harmless =
            self.machine().is_subset(&ctl.fair, &ctl.globally(self.reachable.states.clone(), None)?)?;
        is_harmless.then(|| self.judge_by(&ctl, formula)).transpose()
    }

    /// `AX formula`
    pub fn holds_after_scans(&self, formula: &'a Formula, atoms: &Atoms<'a>) -> Budgeted<bool> {
        let ctl = self.ctl(atoms)?;
        let later = self.machine().and(&self.machine().image(&self.initial)?, &ctl.fair)?;
        self.machine().is_subset(&later, &ctl.label(formula)?.states)
    }

    fn judge_by(&self, ctl: &Ctl<'_, 'a>, formula: &'a Formula) -> Budgeted<(bool, Option<Run<'a>>)> {
        let labelled = ctl.label(formula)?;
        let failing = self.machine().minus(&self.initial, &labelled.states)?;
        let holds = failing.is_empty();
        if holds && !labelled.needs_path(true) {
            return Ok((true, None));
        }
        let evidence = ctl.show(&labelled, holds, if holds { &self.initial } else { &failing })?;
        let shows_something = !evidence.claims.is_empty() || evidence.path.len() > 1;
        Ok((holds, shows_something.then(|| self.finish(evidence)).transpose()?))
    }

    pub(super) fn finish(&self, Evidence { path, period, claims }: Evidence<'a>) -> Budgeted<Run<'a>> {
        let mut run: Run<'a> = match period {
            Some(period) => self.machine().endless_run(&path, path.len() - 1 - period)?,
            None => self.machine().run(&path, None)?,
        };
        run.claims.extend(claims);
        Ok(run)
    }
}

impl<'a> Labelled<'a> {
    /// Whether having `value` can rest on there being a path.
    fn needs_path(&self, value: bool) -> bool {
        match &self.shape {
            Shape::Atom(_) => false,
            Shape::Not(inner) => inner.needs_path(!value),
            Shape::And(all) => all.iter().any(|part| part.needs_path(value)),
            Shape::Xor(all) => all.iter().any(|part| part.is_temporal()),
            Shape::Next(_) | Shape::Until(..) | Shape::Globally(_) => value,
        }
    }

    fn is_temporal(&self) -> bool {
        match &self.shape {
            Shape::Atom(_) => false,
            Shape::Not(inner) => inner.is_temporal(),
            Shape::And(all) | Shape::Xor(all) => all.iter().any(|part| part.is_temporal()),
            _ => true,
        }
    }

    /// The atoms whose values follow from this formula having `value`.
    fn implied(&self, value: bool) -> Vec<(&'a sfc_model::Expr, bool)> {
        match &self.shape {
            Shape::Atom(atom) => vec![(atom, value)],
            Shape::Not(inner) => inner.implied(!value),
            Shape::And(all) if value => all.iter().flat_map(|part| part.implied(true)).collect(),
            _ => Vec::new(),
        }
    }
}

impl<'a> Ctl<'_, 'a> {
    /// A path from one of `start`, in all of which `formula` has `value`, that shows as much of why as one
    /// path can.
    fn show(&self, formula: &Labelled<'a>, value: bool, start: &States) -> Budgeted<Evidence<'a>> {
        let (machine, closures) = (self.search.machine(), &self.search.closures);
        let mut evidence = match (&formula.shape, value) {
            (Shape::Not(inner), _) => return self.show(inner, !value, start),
            (Shape::And(all), true) if formula.needs_path(true) => {
                let part = all.iter().find(|part| part.needs_path(true)).expect("one part needs a path");
                self.show(part, true, start)?
            }
            (Shape::And(all), false) => return self.show_one(all, &[false], start),
            (Shape::Xor(all), _) => self.show_one(all, &[true, false], start)?,
            (Shape::Next(inner), true) => {
                let after = machine.and(&machine.image(start)?, &machine.and(&inner.states, &self.fair)?)?;
                self.show(inner, true, &after)?
                    .after(closures, &Approach::Rings(vec![start.clone().into(), after.into()]))?
                    .0
            }
            (Shape::Until(hold, goal), true) => {
                let is_free = machine.is_subset(&self.search.reachable.states, &hold.states)?;
                let within = Some(&hold.states).filter(|_| !is_free);
                let approach = closures.approach(start, within, &machine.and(&goal.states, &self.fair)?)?;
                let (mut whole, lead) =
                    self.show(goal, true, approach.arrival())?.after(closures, &approach)?;
                for (atom, value) in hold.implied(true) {
                    whole.claims.extend((0..lead).map(|index| Claim::Value(index, atom, value)));
                }
                whole
            }
            (Shape::Globally(inner), true) => {
                let mut lasso = self.forever(start, &formula.states)?;
                lasso.claims.extend(
                    inner.implied(true).into_iter().map(|(atom, value)| Claim::Always(0, atom, value)),
                );
                lasso
            }
            _ => self.stay(start),
        };
        evidence
            .claims
            .extend(formula.implied(value).into_iter().map(|(atom, value)| Claim::Value(0, atom, value)));
        Ok(evidence)
    }

    /// Shows that one of `parts` has one of `values`: by a path if possible, or else by an atom.
    fn show_one(
        &self,
        parts: &[super::ctl::Part<'a>],
        values: &[bool],
        start: &States,
    ) -> Budgeted<Evidence<'a>> {
        let machine = self.search.machine();
        let mut choices: Vec<_> =
            parts.iter().flat_map(|part| values.iter().map(move |&value| (part, value))).collect();
        choices.sort_by_key(|&(part, value)| (!part.needs_path(value), part.is_temporal()));
        for (part, value) in choices {
            let from =
                if value { machine.and(start, &part.states)? } else { machine.minus(start, &part.states)? };
            if !from.is_empty() {
                return self.show(part, value, &from);
            }
        }
        Ok(self.stay(start))
    }

    fn stay(&self, start: &States) -> Evidence<'a> {
        Evidence { path: Vec::from_iter(self.search.machine().pick(start)), period: None, claims: Vec::new() }
    }

    pub(super) fn forever(&self, start: &States, within: &States) -> Budgeted<Evidence<'a>> {
        let (path, entry) = self.search.closures.lasso(start, within, &self.fairness)?;
        let claims = self.constraints.iter().map(|&constraint| Claim::Recurs(constraint)).collect();
        Ok(Evidence { period: Some(path.len() - 1 - entry), path, claims })
    }
}
