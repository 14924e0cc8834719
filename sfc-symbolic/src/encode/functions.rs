//! The BDD of each gate, built when it is first asked for.

use std::sync::Arc;

use biodivine_lib_bdd::Bdd;
use rustc_hash::FxHashMap;
use sfc_model::circuit::{Lit, Node, NodeId};

use super::blocks::Operand;
use super::{BlockId, Encoding};
use crate::limits::{Budgeted, Exhausted};

#[derive(Default)]
pub(super) struct Memo {
    /// Without and with `next(ready)` as a variable.
    gates: [FxHashMap<NodeId, Arc<Bdd>>; 2],
    assumed: Option<Arc<Bdd>>,
    /// No new gate is begun with so little work.
    too_little: u64,
    pub bounds: FxHashMap<Lit, super::bounds::Bound>,
    pub projections: FxHashMap<(BlockId, u32, Vec<usize>), Arc<Bdd>>,
}

impl Encoding<'_> {
    /// The BDD of `lit`. If it `follows` the steps, it reads their next bits in place of how those come about.
    pub(super) fn function(&self, lit: Lit, follows: bool) -> Budgeted<Bdd> {
        let bdd = self.node(lit.node(), follows)?;
        Ok(if lit.is_negated() { bdd.not() } else { (*bdd).clone() })
    }

    /// What the gate `node` computes, even if it has a variable.
    pub(super) fn gate(&self, node: NodeId, follows: bool) -> Budgeted<Bdd> {
        let Node::And(a, b) = self.circuit.aig.nodes()[node] else {
            return self.function(Lit::of(node), follows);
        };
        self.bdds.gate(
            (&*self.node(a.node(), follows)?, a.is_negated()),
            (&*self.node(b.node(), follows)?, b.is_negated()),
        )
    }

    /// All assumptions together.
    pub fn assumed(&self) -> Budgeted<Arc<Bdd>> {
        if let Some(assumed) = &self.memo.lock().assumed {
            return Ok(assumed.clone());
        }
        let assumed = Arc::new(self.bdds.all(self.assumptions()?)?);
        Ok(self.memo.lock().assumed.insert(assumed).clone())
    }

    /// Gates whose BDDs explode are not begun again until there is more work, or each method would spend its share on them.
    fn node(&self, root: NodeId, follows: bool) -> Budgeted<Arc<Bdd>> {
        if let Some(known) = self.memo.lock().gates[usize::from(follows)].get(&root) {
            return Ok(known.clone());
        }
        let work = self.bdds.work_left();
        if work <= self.memo.lock().too_little {
            return Err(Exhausted::Effort);
        }
        let note = |&why: &Exhausted| {
            if why == Exhausted::Effort {
                self.memo.lock().too_little = work.saturating_mul(2);
            }
        };
        self.build(root, follows).inspect_err(note)
    }

    fn build(&self, root: NodeId, follows: bool) -> Budgeted<Arc<Bdd>> {
        let known = |node: NodeId| self.memo.lock().gates[usize::from(follows)].get(&node).cloned();
        // A chain of gates can be far longer than the call stack.
        let mut pending = Vec::new();
        loop {
            if let Some(bdd) = known(root) {
                return Ok(bdd);
            }
            let node = pending.pop().unwrap_or(root);
            let bdd = match self.blocks.operand(self.circuit, node, follows) {
                _ if known(node).is_some() => continue,
                Operand::False => self.bdds.constant(false),
                Operand::Transient(block) => self.bdds.variable(self.level(block)),
                Operand::Current(block, value) => self.has_value(block, value, false),
                Operand::Next { block, value, negated: false } => self.has_value(block, value, true),
                Operand::Next { block, value, negated: true } => {
                    self.has_value(block, value, true).into_not()
                }
                Operand::Gate(a, b) if known(a).is_some() && known(b).is_some() => {
                    self.gate(node, follows)?
                }
                Operand::Gate(a, b) => {
                    pending.extend([node, a, b]);
                    continue;
                }
            };
            self.memo.lock().gates[usize::from(follows)].insert(node, Arc::new(bdd));
        }
    }
}
