//! Cofactors by many variables at once.

use biodivine_lib_bdd::{Bdd, BddNode, BddPointer};
use rustc_hash::FxHashMap;

use super::{Level, assemble, cofactors, top};

/// What is left of `bdd` when the levels for which `fixed` has a value take it. Unlike the library's, it costs only what it visits.
pub(crate) fn restrict(bdd: &Bdd, fixed: impl Fn(Level) -> Option<bool>) -> Bdd {
    let variables = bdd.num_vars();
    let mut restriction = Restriction {
        nodes: vec![BddNode::mk_zero(variables), BddNode::mk_one(variables)],
        copies: FxHashMap::default(),
        unique: FxHashMap::default(),
    };
    let root = restriction.copy(bdd, bdd.root_pointer(), &fixed);
    assemble(&restriction.nodes[..=root.to_index()])
}

struct Restriction {
    nodes: Vec<BddNode>,
    copies: FxHashMap<BddPointer, BddPointer>,
    unique: FxHashMap<BddNode, BddPointer>,
}

impl Restriction {
    fn copy(
        &mut self,
        bdd: &Bdd,
        mut node: BddPointer,
        fixed: &impl Fn(Level) -> Option<bool>,
    ) -> BddPointer {
        while !node.is_terminal()
            && let Some(value) = fixed(top(bdd, node))
        {
            node = cofactors(bdd, node, top(bdd, node))[usize::from(value)];
        }
        if let Some(&known) = node.is_terminal().then_some(&node).or_else(|| self.copies.get(&node)) {
            return known;
        }
        let [low, high] = cofactors(bdd, node, top(bdd, node)).map(|child| self.copy(bdd, child, fixed));
        let made = BddNode::mk_node(bdd.var_of(node), low, high);
        let add = || {
            self.nodes.push(made);
            BddPointer::from_index(self.nodes.len() - 1)
        };
        let copy = if low == high { low } else { *self.unique.entry(made).or_insert_with(add) };
        self.copies.insert(node, copy);
        copy
    }
}
