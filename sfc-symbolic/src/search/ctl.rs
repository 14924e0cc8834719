//! CTL by fixpoints, over the reachable states, with fairness as in SMV.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use sfc_model::circuit::{Lit, Word};
use sfc_model::{Expr, Formula, Quantifier};

use super::Search;
use super::closures::Region;
use crate::limits::Budgeted;
use crate::machine::{Pace, States};

/// The spec's conditions, as the circuit computes them.
#[derive(Default)]
pub struct Atoms<'a> {
    pub lits: FxHashMap<&'a Expr, Lit>,
    pub fairness: Vec<&'a Expr>,
    /// Each clock's bits, with the constraint that keeps it from standing still.
    pub clocks: Vec<(Word, &'a Expr)>,
}

/// A formula in existential form, with the states in which each of its parts is true.
pub(super) struct Labelled<'a> {
    pub states: States,
    pub shape: Shape<'a>,
}

pub(super) type Part<'a> = Rc<Labelled<'a>>;

pub(super) enum Shape<'a> {
    Atom(&'a Expr),
    Not(Part<'a>),
    And(Vec<Part<'a>>),
    Xor(Vec<Part<'a>>),
    Next(Part<'a>),
    Until(Part<'a>, Part<'a>),
    Globally(Part<'a>),
}

pub(super) struct Ctl<'s, 'a> {
    pub search: &'s Search<'a>,
    pub atoms: &'s Atoms<'a>,
    /// The spec's, and those of the clocks in the cone.
    pub constraints: Vec<&'a Expr>,
    pub fairness: Vec<States>,
    pub fair: States,
}

impl<'a> Search<'a> {
    pub(super) fn ctl<'s>(&'s self, atoms: &'s Atoms<'a>) -> Budgeted<Ctl<'s, 'a>> {
        let encoding = &self.machine().encoding;
        let is_in_cone = |it: &&Expr| {
            encoding
                .blocks
                .read_by(encoding.circuit, [atoms.lits[it]])
                .into_iter()
                .all(|block| encoding.has(block))
        };
        let constraints: Vec<_> = atoms
            .fairness
            .iter()
            .copied()
            .chain(atoms.clocks.iter().map(|it| it.1).filter(is_in_cone))
            .collect();
        let fairness = constraints
            .iter()
            .map(|constraint| self.machine().states(&[atoms.lits[constraint]]))
            .collect::<Budgeted<_>>()?;
        let fair = self.fair.get().unwrap_or(&self.reachable.states).clone();
        let mut ctl = Ctl { search: self, atoms, constraints, fairness, fair };
        // Time can always pass, so only the spec's constraints can leave a state without a fair path.
        if self.fair.get().is_none() && !atoms.fairness.is_empty() {
            ctl.fair = ctl.globally(self.reachable.states.clone(), None)?;
            self.fair.get_or_init(|| ctl.fair.clone());
        }
        Ok(ctl)
    }

    /// Whether any state has a fair path, and whether all reachable ones have.
    pub fn has_fair_paths(&self, atoms: &Atoms<'a>) -> Budgeted<(bool, bool)> {
        let fair = self.ctl(atoms)?.fair;
        Ok((!fair.is_empty(), self.machine().is_subset(&self.reachable.states, &fair)?))
    }
}

impl<'a> Ctl<'_, 'a> {
    pub(super) fn label(&self, formula: &'a Formula) -> Budgeted<Part<'a>> {
        use Quantifier::{All, Exists};
        let each = |all: &'a [Formula]| all.iter().map(|part| self.label(part)).collect::<Budgeted<Vec<_>>>();
        let negated = |part: &'a Formula| self.not(self.label(part)?);
        match formula {
            Formula::Atom(atom) => self.make(Shape::Atom(atom)),
            Formula::Not(inner) => negated(inner),
            Formula::And(all) => self.make(Shape::And(each(all)?)),
            Formula::Or(all) => {
                self.not(self.make(Shape::And(all.iter().map(negated).collect::<Budgeted<_>>()?))?)
            }
            Formula::Xor(all) => self.make(Shape::Xor(each(all)?)),
            Formula::Next(Exists, inner) => self.make(Shape::Next(self.label(inner)?)),
            Formula::Next(All, inner) => self.not(self.make(Shape::Next(negated(inner)?))?),
            Formula::Finally(Exists, inner) => self.finally(self.label(inner)?),
            Formula::Finally(All, inner) => self.not(self.make(Shape::Globally(negated(inner)?))?),
            Formula::Globally(Exists, inner) => self.make(Shape::Globally(self.label(inner)?)),
            Formula::Globally(All, inner) => self.not(self.finally(negated(inner)?)?),
            Formula::Until(Exists, hold, goal) => {
                self.make(Shape::Until(self.label(hold)?, self.label(goal)?))
            }
            Formula::Until(All, hold, goal) => {
                // A[p U q] = NOT E[NOT q U NOT p AND NOT q] AND NOT EG NOT q
                let waiting = negated(goal)?;
                let broken = self.make(Shape::And(vec![negated(hold)?, waiting.clone()]))?;
                let failures = [Shape::Until(waiting.clone(), broken), Shape::Globally(waiting)];
                self.make(Shape::And(
                    failures.into_iter().map(|it| self.not(self.make(it)?)).collect::<Budgeted<_>>()?,
                ))
            }
        }
    }

    fn not(&self, part: Part<'a>) -> Budgeted<Part<'a>> {
        self.make(Shape::Not(part))
    }

    fn finally(&self, goal: Part<'a>) -> Budgeted<Part<'a>> {
        self.make(Shape::Until(self.make(Shape::And(Vec::new()))?, goal))
    }

    fn make(&self, shape: Shape<'a>) -> Budgeted<Part<'a>> {
        let (Search { closures, reachable: closed, .. }, machine) = (self.search, self.search.machine());
        let reachable = &closed.states;
        let states = match &shape {
            Shape::Atom(atom) => States(machine.encoding.select(&reachable.0, self.atoms.lits[atom])?),
            Shape::Not(inner) => machine.minus(reachable, &inner.states)?,
            Shape::And(all) => {
                all.iter().try_fold(reachable.clone(), |set, part| machine.and(&set, &part.states))?
            }
            Shape::Xor(all) => all.iter().try_fold(machine.union([])?, |set, part| {
                machine.minus(&machine.or(&set, &part.states)?, &machine.and(&set, &part.states)?)
            })?,
            Shape::Next(inner) => {
                closures.leading_into(reachable, &machine.and(&inner.states, &self.fair)?)?
            }
            Shape::Until(hold, goal) => {
                let target = machine.and(&goal.states, &self.fair)?;
                let within = machine.or(&hold.states, &target)?;
                let is_free = machine.is_subset(reachable, &within)?;
                closures.backward(
                    target,
                    if is_free { Region::Closed(closed) } else { Region::Within(&within) },
                )?
            }
            Shape::Globally(inner) => self.globally(inner.states.clone(), None)?,
        };
        Ok(Rc::new(Labelled { states, shape }))
    }

    /// `EG set` on fair paths, by Emerson and Lei's fixpoint. `needed` is a set that every fair path meets
    /// again and again, if one is known: once that is gone, so is the rest.
    pub(super) fn globally(&self, mut set: States, needed: Option<&States>) -> Budgeted<States> {
        let (machine, mut pace) = (self.search.machine(), Pace::default());
        let closures = &self.search.closures;
        let mut fairness = Vec::from_iter(&self.fairness);
        loop {
            if let Some(effort) = pace.tick(machine) {
                let endless = machine.endless(&set, effort)?;
                pace.leapt(!machine.is_subset(&set, &endless)?);
                set = endless;
            }
            if let Some(needed) = needed
                && !machine.meets(&set, needed)?
            {
                return machine.union([]);
            }
            let mut kept = closures.leading_into(&set, &set)?;
            for constraint in &fairness {
                let leading = closures.backward(machine.and(&kept, constraint)?, Region::Within(&kept))?;
                kept = closures.leading_into(&leading, &leading)?;
            }
            if machine.is_subset(&set, &kept)? {
                return Ok(kept);
            }
            set = kept;
            // What one constraint strikes off may let its neighbour strike off more, on either side.
            fairness.reverse();
        }
    }
}
