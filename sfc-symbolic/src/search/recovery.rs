//! `AG (p -> EF q)` for many `p` and `q` at once.
//!
//! Every run can be led into a *bottom component*: states that all reach each other, and no others.
//! If every such component has a `q`, the formula holds. If one has a `p` and no `q`, it is violated.
//! A chart has few of them as a rule, so a few fixpoints serve all its steps.

use std::cmp::Reverse;

use sfc_model::circuit::Lit;
use sfc_model::trace::Run;

use super::Search;
use crate::bdd;
use crate::limits::Budgeted;
use crate::machine::{Flood, States};

/// Independent choices multiply the components. Past this many, each formula gets a fixpoint of its own.
const MOST_COMPONENTS: usize = 12;

/// `AG (from -> EF to)`
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Recovery {
    pub from: Lit,
    pub to: Lit,
}

impl Recovery {
    pub fn roots(&self) -> Vec<Lit> {
        vec![self.from, self.to]
    }
}

struct Claims {
    from: Vec<States>,
    to: Vec<States>,
    /// Of each violated claim, the first that the same component violates.
    refuted: Vec<Option<usize>>,
    /// A component has neither its `from` nor its `to`.
    doubtful: Vec<bool>,
}

impl<'a> Search<'a> {
    /// For each claim, none if it holds, or else the first claim that fails in the same trap.
    pub fn recoveries(&self, claims: &[Recovery]) -> Budgeted<Vec<Option<usize>>> {
        let (machine, count) = (&*self.machine, claims.len());
        let each = |side: fn(&Recovery) -> Lit| {
            claims.iter().map(|it| machine.states(&[side(it)])).collect::<Budgeted<_>>()
        };
        let mut claims = Claims {
            from: each(|it| it.from)?,
            to: each(|it| it.to)?,
            refuted: vec![None; count],
            doubtful: vec![false; count],
        };

        // The states that lead to no component found so far.
        let mut rest = self.reachable.clone();
        for _ in 0..MOST_COMPONENTS {
            let component = self.bottom_component(&rest)?;
            self.judge(&component, &mut claims)?;
            rest = machine.minus(&rest, &component)?;
            if !rest.is_empty() {
                rest = machine.minus(&rest, &machine.backward(component, &rest)?)?;
            }
            if rest.is_empty() {
                break;
            }
        }
        // A sequence's steps from first to last, so that each proof is a scan or two from the one before.
        let mut order: Vec<_> =
            (0..count).filter(|&index| claims.doubtful[index] || !rest.is_empty()).collect();
        order.sort_by_cached_key(|&index| Reverse(bdd::first_path(&claims.to[index].0)));
        let mut proved: Option<States> = None;
        for index in order {
            if claims.refuted[index].is_some() {
                continue;
            }
            let to = machine.and(&claims.to[index], &self.reachable)?;
            let lost = self.lost(&to, proved.as_ref())?;
            let stuck = machine.and(&lost, &claims.from[index])?;
            if lost.is_empty() && claims.from[index].0.is_true() {
                proved = Some(to);
            } else if !stuck.is_empty() {
                let beyond = machine.forward(stuck, None)?.1;
                self.judge(&self.bottom_component(&beyond)?, &mut claims)?;
                claims.refuted[index].get_or_insert(index);
            }
        }
        Ok(claims.refuted)
    }

    /// A shortest run to a state that violates `claim`.
    pub fn run_to_trap(&self, claim: Recovery) -> Budgeted<Option<Run<'static>>> {
        let (from, to) = (self.machine.states(&[claim.from])?, self.machine.states(&[claim.to])?);
        let lost = self.lost(&self.machine.and(&to, &self.reachable)?, None)?;
        self.machine.shortest_run(&self.rings, &self.machine.and(&lost, &from)?, None)
    }

    /// The reachable states that cannot reach `to`. There are none if all of `proved` can, which is a
    /// set that every state reaches.
    fn lost(&self, to: &States, proved: Option<&States>) -> Budgeted<States> {
        let machine = &*self.machine;
        let (mut flood, mut unmet) = (Flood::from(to.clone()), proved.cloned());
        loop {
            unmet = unmet.map(|it| machine.minus(&it, flood.frontier())).transpose()?;
            if unmet.as_ref().is_some_and(States::is_empty) {
                return machine.union([]);
            }
            if !flood.spread(machine, false, Some(&self.reachable))? {
                return machine.minus(&self.reachable, &flood.all(machine)?);
            }
        }
    }

    fn judge(&self, component: &States, claims: &mut Claims) -> Budgeted<()> {
        let open: Vec<_> = (0..claims.to.len()).filter(|&index| claims.refuted[index].is_none()).collect();
        let met =
            self.machine.meets_each(component, &open.iter().map(|&i| &claims.to[i]).collect::<Vec<_>>())?;
        let missed: Vec<_> =
            open.into_iter().zip(met).filter(|&(_, met)| !met).map(|(index, _)| index).collect();
        let applies = self
            .machine
            .meets_each(component, &missed.iter().map(|&i| &claims.from[i]).collect::<Vec<_>>())?;
        let mut first = None;
        for (index, applies) in missed.into_iter().zip(applies) {
            match applies {
                true => claims.refuted[index] = Some(*first.get_or_insert(index)),
                false => claims.doubtful[index] = true,
            }
        }
        Ok(())
    }

    /// A bottom component of `region`, which must not be empty, and which no scan may lead out of.
    fn bottom_component(&self, region: &States) -> Budgeted<States> {
        let machine = &*self.machine;
        let mut candidates = machine.and(region, &self.rings[0].states)?;
        if candidates.is_empty() {
            candidates = region.clone();
        }
        let mut turn = 0;
        loop {
            turn += 1;
            let start =
                machine.only(&machine.pick_by_turns(&candidates, turn - 1).expect("there is a candidate"));
            let flooded;
            let (rings, ahead) = if machine.is_subset(&self.rings[0].states, &start)? {
                (&self.rings, &self.reachable)
            } else {
                flooded = machine.forward(start.clone(), None)?;
                (&flooded.0, &flooded.1)
            };
            let beyond = machine.minus(ahead, &machine.backward(start, ahead)?)?;
            if beyond.is_empty() {
                return Ok(ahead.clone());
            }
            for ring in rings.iter().rev() {
                candidates = machine.and(&ring.states, &beyond)?;
                if !candidates.is_empty() {
                    break;
                }
            }
        }
    }
}
