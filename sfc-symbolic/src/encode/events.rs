//! The parts of the scan and the moves of the token game, as relations over the few blocks that each touches.

use std::collections::BTreeMap;

use biodivine_lib_bdd::Bdd;
use rustc_hash::FxHashMap;
use sfc_model::circuit::{Aig, Lit, Move, Node, NodeId};

use super::parts::Parts;
use super::{BlockId, Encoding};
use crate::limits::Budgeted;
use crate::saturation::Event;

impl Encoding<'_> {
    /// For each part, its scans that change the state.
    pub fn events(&self, Parts { aig, parts }: &Parts) -> Budgeted<Vec<Event>> {
        let (bdds, mut gates) = (&self.bdds, FxHashMap::default());
        let mut events = Vec::new();
        for part in parts {
            let (mut relations, mut changes, mut written) = (Vec::new(), Vec::new(), Vec::new());
            for (&block, latches) in &part.changes {
                let (mut cases, mut differences, mut terms) = (Vec::new(), Vec::new(), Vec::new());
                for &(latch, next) in latches {
                    let (value, case) = (self.blocks.code_of(latch).1, self.residue(aig, next, &mut gates)?);
                    differences.push(bdds.iff(&case, &self.has_value(block, value, false))?.into_not());
                    terms.push(bdds.and(&case, &self.has_value(block, value, true))?);
                    cases.push(case);
                }
                let differs = bdds.any(differences)?;
                if differs.is_false() {
                    continue;
                }
                // At most one latch is set, so where one of these changes, all the others are off afterwards.
                if self.blocks[block].may_be_empty() {
                    terms.push(bdds.and_not(&self.has_value(block, 0, true), &bdds.any(cases)?)?);
                }
                let stays = bdds.and_not(&bdds.unchanged(self.bits(block)), &differs)?;
                relations.push(bdds.or(&bdds.and(&bdds.any(terms)?, &differs)?, &stays)?);
                changes.push(differs);
                written.extend(self.bits(block));
            }
            written.sort_unstable();
            events.push(Event { relation: bdds.and(&bdds.all(relations)?, &bdds.any(changes)?)?, written });
        }
        Ok(events)
    }

    /// The BDD of `root`, which reads only latches.
    fn residue(&self, aig: &Aig, root: Lit, known: &mut FxHashMap<NodeId, Bdd>) -> Budgeted<Bdd> {
        // A chain of gates can be far longer than the call stack.
        let mut pending = vec![root.node()];
        while let Some(node) = pending.pop() {
            let bdd = match aig.nodes()[node] {
                _ if known.contains_key(&node) => continue,
                Node::False => self.bdds.constant(false),
                Node::Latch(latch) => self.is_set(latch),
                Node::And(a, b) => match (known.get(&a.node()), known.get(&b.node())) {
                    (Some(of_a), Some(of_b)) => {
                        self.bdds.gate((of_a, a.is_negated()), (of_b, b.is_negated()))?
                    }
                    _ => {
                        pending.extend([node, a.node(), b.node()]);
                        continue;
                    }
                },
                Node::Input(_) => unreachable!("a part has a value for every input"),
            };
            known.insert(node, bdd);
        }
        Ok(if root.is_negated() { known[&root.node()].not() } else { known[&root.node()].clone() })
    }

    /// A move as the cone sees it, and the states in which it would overflow a step there.
    pub fn game_move(&self, Move { sources, targets }: &Move) -> Budgeted<(Event, Bdd)> {
        let mut ends = BTreeMap::<BlockId, [Vec<usize>; 2]>::new();
        for (side, latches) in [sources, targets].into_iter().enumerate() {
            for (block, value) in
                latches.iter().map(|&it| self.blocks.code_of(it)).filter(|it| self.has(it.0))
            {
                ends.entry(block).or_default()[side].push(value);
            }
        }
        let (mut enabled, mut room, mut after, mut written) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for (block, [sources, targets]) in ends {
            enabled.extend(sources.iter().map(|&value| self.has_value(block, value, false)));
            if sources == targets {
                continue;
            }
            written.extend(self.bits(block));
            after.push(self.has_value(block, targets.first().copied().unwrap_or(0), true));
            // A block has room for one token, and some always have one.
            let changes_count = sources.is_empty() || targets.is_empty();
            if targets.len() > 1 || (changes_count && !self.blocks[block].may_be_empty()) {
                room.push(self.bdds.constant(false));
            } else if sources.is_empty() {
                room.push(self.has_value(block, 0, false));
            }
        }
        written.sort_unstable();
        let (enabled, room) = (self.bdds.all(enabled)?, self.bdds.all(room)?);
        let overflows = self.bdds.and_not(&enabled, &room)?;
        after.extend([enabled, room]);
        Ok((Event { relation: self.bdds.all(after)?, written }, overflows))
    }
}
