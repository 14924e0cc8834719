//! Goals without their inputs, and formulas that are small only among the reachable states.
//!
//! Whether a transition fires depends on all its rivals' inputs, and "no transition is enabled" on all steps. Either can have a
//! huge BDD, although few states are in question.

use std::sync::Arc;

use biodivine_lib_bdd::Bdd;
use rustc_hash::FxHashMap;
use sfc_model::circuit::{Lit, Node};

use super::Encoding;
use crate::limits::Budgeted;

/// A gate whose BDD has more nodes is applied to a set operand by operand.
const LARGE: usize = 4_000;

/// The states in which something may be true, as ternary simulation tells with all inputs unknown.
#[derive(Clone)]
pub(crate) struct Bound {
    /// None if it is large.
    pub states: Option<Arc<Bdd>>,
    /// It reads no input, and so is true in all of them.
    pub is_exact: bool,
}

impl Encoding<'_> {
    /// Of the conjunction of `goal`.
    pub fn bound(&self, goal: &[Lit]) -> Budgeted<Bound> {
        let (first, rest) = goal.split_first().unwrap_or((&Lit::TRUE, &[]));
        rest.iter().try_fold(self.bound_of(*first)?, |all, &lit| self.combine(all, self.bound_of(lit)?, true))
    }

    fn bound_of(&self, root: Lit) -> Budgeted<Bound> {
        let known = |lit: Lit| self.memo.lock().bounds.get(&lit).cloned();
        // A chain of gates can be far longer than the call stack.
        let mut pending = vec![root];
        while let Some(lit) = pending.pop() {
            let leaf = |bdd: Bdd, is_exact| Bound { states: Some(Arc::new(bdd)), is_exact };
            let bound = match self.circuit.aig.nodes()[lit.node()] {
                _ if known(lit).is_some() => continue,
                Node::False => leaf(self.bdds.constant(lit.is_negated()), true),
                Node::Input(_) => leaf(self.bdds.constant(true), false),
                Node::Latch(latch) if lit.is_negated() => leaf(self.is_set(latch).into_not(), true),
                Node::Latch(latch) => leaf(self.is_set(latch), true),
                Node::And(a, b) => match [a, b].map(|it| it.is(!lit.is_negated())) {
                    [a, b] if let Some((a, b)) = known(a).zip(known(b)) => {
                        self.combine(a, b, !lit.is_negated())?
                    }
                    [a, b] => {
                        pending.extend([lit, a, b]);
                        continue;
                    }
                },
            };
            self.memo.lock().bounds.insert(lit, bound);
        }
        Ok(known(root).expect("it was the first to be pending"))
    }

    fn combine(&self, a: Bound, b: Bound, is_conjunction: bool) -> Budgeted<Bound> {
        let is = |bound: &Bound, value: bool| {
            bound.states.as_ref().is_some_and(|it| if value { it.is_true() } else { it.is_false() })
        };
        let states = match (&a.states, &b.states) {
            _ if is(&a, !is_conjunction) || is(&b, is_conjunction) => a.states,
            _ if is(&b, !is_conjunction) || is(&a, is_conjunction) => b.states,
            (Some(a), Some(b)) => {
                let both = if is_conjunction { self.bdds.and(a, b)? } else { self.bdds.or(a, b)? };
                (both.size() <= LARGE).then(|| Arc::new(both))
            }
            _ => None,
        };
        Ok(Bound { states, is_exact: a.is_exact && b.is_exact })
    }

    /// The states of `set` that are within the bound of `lit`, however large that is.
    pub fn select(&self, set: &Bdd, root: Lit) -> Budgeted<Bdd> {
        let (mut selected, mut pending) = (FxHashMap::<Lit, Bdd>::default(), vec![root]);
        while let Some(lit) = pending.pop() {
            let states = match (self.bound_of(lit)?.states, self.circuit.aig.nodes()[lit.node()]) {
                _ if selected.contains_key(&lit) => continue,
                (Some(states), _) => self.bdds.and(set, &states)?,
                (None, Node::And(a, b)) => {
                    let [a, b] = [a, b].map(|it| it.is(!lit.is_negated()));
                    match (selected.get(&a), selected.get(&b)) {
                        (Some(a), Some(b)) if lit.is_negated() => self.bdds.or(a, b)?,
                        (Some(a), Some(b)) => self.bdds.and(a, b)?,
                        _ => {
                            pending.extend([lit, a, b]);
                            continue;
                        }
                    }
                }
                (None, _) => unreachable!("only a gate is large"),
            };
            selected.insert(lit, states);
        }
        Ok(selected.remove(&root).expect("it was the first to be pending"))
    }
}
