//! Questions that share no state are answered apart. Together, their breadth-first searches would be as deep as the least common
//! multiple of their cycles.

use std::collections::BTreeMap;

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;
use sfc_model::circuit::{Circuit, Lit, Node, NodeId};

use crate::encode::{Block, BlockId, Blocks};

/// The indices of the questions with these `roots`, island by island.
pub(super) fn islands(circuit: &Circuit, blocks: &Blocks, roots: &[Vec<Lit>]) -> Vec<Vec<usize>> {
    if roots.len() <= 1 {
        return roots.iter().map(|_| vec![0]).collect();
    }
    let mut joined = UnionFind::<u32>::new(blocks.len());
    let has_state = |block: &&BlockId| !matches!(blocks[**block], Block::Input(_));
    for block in blocks.cone(blocks.read_by(circuit, roots.iter().flatten().copied())) {
        blocks
            .reads(block)
            .iter()
            .filter(has_state)
            .for_each(|read| _ = joined.union(block.raw(), read.raw()));
    }
    let mut join = |a: Option<u32>, b: Option<u32>| {
        a.zip(b).into_iter().for_each(|(a, b)| _ = joined.union(a, b));
        a.or(b)
    };
    // For each gate, some block of the state that it reads. Each is visited once, however many questions share it.
    let mut known = FxHashMap::<NodeId, Option<u32>>::default();
    let mut pending: Vec<_> = roots.iter().flatten().map(|root| root.node()).collect();
    while let Some(node) = pending.pop() {
        let block = match circuit.aig.nodes()[node] {
            _ if known.contains_key(&node) => continue,
            Node::Latch(latch) => Some(blocks.of_latch(latch).raw()),
            Node::And(a, b) if let Some((&a, &b)) = known.get(&a.node()).zip(known.get(&b.node())) => {
                join(a, b)
            }
            Node::And(a, b) => {
                pending.extend([node, a.node(), b.node()]);
                continue;
            }
            Node::Input(_) | Node::False => None,
        };
        known.insert(node, block);
    }
    let firsts: Vec<_> =
        roots.iter().map(|roots| roots.iter().map(|it| known[&it.node()]).fold(None, &mut join)).collect();
    let mut islands = BTreeMap::<_, Vec<usize>>::new();
    for (index, first) in firsts.into_iter().enumerate() {
        islands.entry(first.map(|block| joined.find_mut(block))).or_default().push(index);
    }
    islands.into_values().collect()
}
