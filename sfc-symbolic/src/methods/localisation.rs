//! Localisation abstraction (Kurshan, 1994) shows that a goal is impossible on a window: the few blocks near it, with all others free.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use sfc_model::circuit::{Circuit, Lit, Node};

use super::{Budget, Goals, Method};
use crate::bdd;
use crate::encode::{BlockId, Encoding};
use crate::engine::Cone;
use crate::limits::Budgeted;
use crate::machine::{Machine, States};

/// The most blocks of a window, and how many more for each step of its radius.
const BLOCKS: usize = 6;
/// Work allowed for a window, for each of its values and each step of its radius.
const WORK_A_VALUE: u64 = 4_000;

#[derive(Default)]
pub(super) struct Localisation {
    /// What each window can reach, unless that was too much work.
    reachable: FxHashMap<Vec<BlockId>, Option<States>>,
    impossible: FxHashSet<Vec<Lit>>,
}

impl<'a> Method<'a> for Localisation {
    fn goals(&mut self, cone: &Cone<'a>, goals: &mut Goals, budget: Budget) -> Budgeted<()> {
        // An invariant is as likely to hold as not. Of many goals, most are steps and transitions that are there to be reached.
        if budget.is_glance && goals.asked.len() > 1 {
            return Ok(());
        }
        let widest = if budget.is_glance { 1 } else { 2 + budget.round as usize };
        cone.within(cone.for_bdds(budget.work), |machine| {
            for radius in 0..=widest {
                for at in goals.unanswered() {
                    if self.exclude(&machine.encoding, goals.asked[at], radius)? {
                        goals.answer(at, false, None);
                    }
                }
            }
            Ok(())
        })
    }
}

impl Localisation {
    /// Whether the blocks within `radius` of `goal` rule it out. Each of its alternatives has a window of its own.
    fn exclude(&mut self, encoding: &Arc<Encoding>, goal: &[Lit], radius: usize) -> Budgeted<bool> {
        let alternatives = match goal {
            [only] => disjuncts(encoding.circuit, *only).into_iter().map(|lit| vec![lit]).collect(),
            _ => vec![goal.to_vec()],
        };
        for alternative in alternatives {
            if !self.impossible.contains(&alternative) {
                if !self.exclude_one(encoding, &alternative, radius)? {
                    return Ok(false);
                }
                self.impossible.insert(alternative);
            }
        }
        Ok(true)
    }

    fn exclude_one(&mut self, encoding: &Arc<Encoding>, goal: &[Lit], radius: usize) -> Budgeted<bool> {
        let target = States(encoding.predicate(goal)?);
        let mut core: Vec<_> =
            bdd::support(&target.0).into_iter().map(|level| encoding.block_at(level)).collect();
        core.dedup();
        let most = BLOCKS * (radius + 1);
        if core.is_empty() || core.len() > most {
            return Ok(target.is_empty());
        }
        match self.reach(encoding, encoding.blocks.around(&core, radius, most), radius)? {
            Some(reachable) => Ok(encoding.bdds.and(&reachable.0, &target.0)?.is_false()),
            None => Ok(false),
        }
    }

    /// The states that no block's window of `radius` rules out.
    pub fn superset(&mut self, encoding: &Arc<Encoding>, radius: usize) -> Budgeted<States> {
        let mut views = Vec::new();
        for &block in encoding.order.iter().filter(|&&block| encoding.blocks[block].is_state()) {
            let window = encoding.blocks.around(&[block], radius, BLOCKS * (radius + 1));
            views.extend(self.reach(encoding, window, radius)?.map(|view| view.0));
        }
        encoding.bdds.all(views).map(States)
    }

    fn reach(
        &mut self,
        encoding: &Arc<Encoding>,
        window: Vec<BlockId>,
        radius: usize,
    ) -> Budgeted<Option<States>> {
        if let Some(known) = self.reachable.get(&window) {
            return Ok(known.clone());
        }
        // These are built first, for they serve other windows too.
        let parts = Machine::parts_within(encoding, &window)?;
        let values: usize = window.iter().map(|&block| encoding.blocks[block].values()).sum();
        let reachable = encoding.bdds.attempt(WORK_A_VALUE * (values * (radius + 1)) as u64, || {
            Machine::within(encoding, &window, parts)?.reachable()
        })?;
        self.reachable.insert(window, reachable.clone());
        Ok(reachable)
    }
}

/// Literals of which `lit` is the disjunction.
fn disjuncts(circuit: &Circuit, lit: Lit) -> Vec<Lit> {
    let (mut pending, mut seen, mut found) = (vec![lit], FxHashSet::default(), Vec::new());
    while let Some(lit) = pending.pop() {
        match circuit.aig.nodes()[lit.node()] {
            _ if !seen.insert(lit) => {}
            Node::And(a, b) if lit.is_negated() => pending.extend([!b, !a]),
            _ => found.push(lit),
        }
    }
    found
}
