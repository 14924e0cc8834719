//! The variable order, from who reads whom.
//!
//! A BDD must remember, at each level, the blocks above that still have a neighbour below. So hubs go
//! first, the rest is laid out along its length, and of several such layouts the narrowest is kept.

mod graph;
mod hypergraph;
mod search;

use std::cmp::Reverse;

use graph::Graph;
use rustc_hash::FxHashMap;
pub(crate) use search::{layouts_for_events, layouts_for_gates};

use super::{Block, BlockId, Blocks};

/// An input is global if this many blocks read it.
const GLOBAL: usize = 4;
/// Global inputs go above their readers, unless a reader has more of them than this to choose from.
const FEW: usize = 6;

/// `cone` is sorted. If a `layout` of its state is given, only the rest is fitted in.
pub(super) fn arrange(blocks: &Blocks, cone: &[BlockId], layout: Option<&[BlockId]>) -> Vec<BlockId> {
    // Words that meet are laid out as one, and their bits are then interleaved, the most significant first.
    let mut leaders = FxHashMap::default();
    let mut leader =
        |(at, &block)| blocks.word(block).map_or(at, |(group, _)| *leaders.entry(group).or_insert(at));
    let leaders: Vec<usize> = cone.iter().enumerate().map(&mut leader).collect();
    let index = |block: &BlockId| leaders[cone.binary_search(block).expect("a cone has all that it reads")];
    let mut readers = vec![Vec::new(); cone.len()];
    for (&reader, &block) in leaders.iter().zip(cone) {
        blocks
            .reads(block)
            .iter()
            .map(index)
            .filter(|&read| read != reader)
            .for_each(|read| readers[read].push(reader));
    }
    for readers in &mut readers {
        readers.sort_unstable();
        readers.dedup();
    }
    let mut has_state = vec![false; cone.len()];
    leaders
        .iter()
        .zip(cone)
        .for_each(|(&at, &block)| has_state[at] |= !matches!(blocks[block], Block::Input(_)));
    let is_input = |at: usize| !has_state[at];
    let mut is_vertex: Vec<_> =
        (0..cone.len()).map(|at| leaders[at] == at && (!is_input(at) || readers[at].len() != 1)).collect();
    let mut edges = Vec::new();
    for inputs in &blocks.assumed {
        edges.extend(
            inputs
                .windows(2)
                .map(|pair| (cone[index(&pair[0])], cone[index(&pair[1])]))
                .filter(|it| it.0 != it.1),
        );
        inputs.iter().for_each(|input| is_vertex[index(input)] = true);
    }
    let vertices: Vec<_> = (0..cone.len()).filter(|&at| is_vertex[at]).collect();
    edges.extend(
        vertices.iter().flat_map(|&at| readers[at].iter().map(move |&reader| (cone[reader], cone[at]))),
    );
    let vertices: Vec<_> = vertices.into_iter().map(|at| cone[at]).collect();

    let mut position = vec![0; cone.len()];
    let layout = layout.map_or_else(|| Graph::new(blocks, &vertices, &edges).layout(), <[BlockId]>::to_vec);
    for (place, block) in layout.iter().enumerate() {
        position[index(block)] = place;
    }
    let is_global = |at: usize| is_input(at) && readers[at].len() >= GLOBAL;
    let mut globals_read = vec![0; cone.len()];
    (0..cone.len())
        .filter(|&at| is_global(at))
        .flat_map(|at| &readers[at])
        .for_each(|&reader| globals_read[reader] += 1);
    // A sequence selects which of its inputs matter, and a selector belongs above what it selects from.
    let place = |at: usize| {
        let positions = readers[at].iter().map(|&reader| position[reader]);
        let above = is_global(at) && readers[at].iter().all(|&reader| globals_read[reader] <= FEW);
        let has_words = |&reader: &usize| blocks.word(cone[reader]).is_some();
        match (positions.clone().min(), positions.max()) {
            (Some(first), _) if above || (is_input(at) && readers[at].iter().any(has_words)) => (first, 0),
            (_, Some(last)) if is_input(at) => (last, 2),
            _ => (position[at], 1),
        }
    };
    let places: Vec<_> = (0..cone.len()).map(place).collect();
    let mut order = cone.to_vec();
    order.sort_by_cached_key(|block| {
        let bit = blocks.word(*block).map(|(_, digit)| (Reverse(digit.place), blocks[*block].is_state()));
        (places[index(block)], index(block), bit)
    });
    order
}
