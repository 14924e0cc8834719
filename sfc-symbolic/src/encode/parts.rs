//! Parts of the scan: what it does under one fixed reading.
//!
//! Where many transitions compete or share their sensors, the relation of all that can fire together is huge. Under a reading
//! that stirs one guard and leaves the others at rest, few things happen, and the relation is small. What such parts reach
//! is reachable. That nothing else is must be proved.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap};

use index_vec::{IndexVec, index_vec};
use rustc_hash::{FxHashMap, FxHashSet};
use sfc_model::circuit::{Aig, Circuit, Firing, InputId, LatchId, Lit, Node, NodeId};

use super::{Block, BlockId, Blocks};
use crate::bdd::Meter;
use crate::limits::Budgeted;

/// How many gates are followed to find the inputs of a guard.
const DEEPEST_GUARD: usize = 128;

pub(crate) struct Parts {
    /// The circuit's gates, and those that are left of them under each reading.
    pub aig: Aig,
    /// The first is the reading at rest, if the assumptions allow that.
    pub parts: Vec<Part>,
}

pub(crate) struct Part {
    /// The inputs that are true.
    pub raised: Vec<BlockId>,
    /// For each block that may change, the next values of those of its latches that may. They read no input.
    pub changes: BTreeMap<BlockId, Vec<(LatchId, Lit)>>,
}

impl Parts {
    pub fn new(circuit: &Circuit, blocks: &Blocks, cone: &[BlockId], meter: &Meter) -> Budgeted<Parts> {
        let _phase = tracing::info_span!("parts").entered();
        meter.spend(circuit.aig.nodes().len() as u64)?;
        let (inputs, latches) = leaves(blocks, cone);
        let at_rest = reading_at_rest(circuit, &inputs);
        let mut propagation = Propagation::new(circuit, &latches, &at_rest);
        let restless: Vec<_> =
            latches.iter().copied().filter(|&it| propagation.change(it).is_some()).collect();
        let mut parts = Vec::new();
        for flipped in stirs(circuit, &inputs, &at_rest) {
            let touched = propagation.flip(&flipped, meter)?;
            meter.spend(4 * restless.len() as u64)?;
            if circuit.assumptions.iter().all(|&assumed| propagation.value(assumed) == Lit::TRUE) {
                let mut changes = BTreeMap::<_, Vec<_>>::new();
                for &latch in BTreeSet::from_iter(touched.iter().chain(&restless)) {
                    if let Some(next) = propagation.change(latch) {
                        changes.entry(blocks.of_latch(latch)).or_default().push((latch, next));
                    }
                }
                let raised = at_rest.symmetric_difference(&flipped).map(|input| inputs[input]).collect();
                parts.push(Part { raised, changes });
            }
        }
        tracing::info!(parts = parts.len(), restless = restless.len());
        Ok(Parts { aig: propagation.aig, parts })
    }

    /// For each part, the blocks that it reads or writes.
    pub fn supports(&self, blocks: &Blocks) -> Vec<Vec<BlockId>> {
        let support = |part: &Part| {
            let (mut found, mut seen) = (Vec::from_iter(part.changes.keys().copied()), FxHashSet::default());
            let mut pending: Vec<_> = part.changes.values().flatten().map(|it| it.1.node()).collect();
            while let Some(node) = pending.pop() {
                match self.aig.nodes()[node] {
                    Node::And(a, b) if seen.insert(node) => pending.extend([a.node(), b.node()]),
                    Node::Latch(latch) => found.push(blocks.of_latch(latch)),
                    _ => {}
                }
            }
            found
        };
        self.parts.iter().map(support).collect()
    }
}

type Inputs = BTreeMap<InputId, BlockId>;

fn leaves(blocks: &Blocks, cone: &[BlockId]) -> (Inputs, Vec<LatchId>) {
    let input =
        |&block: &BlockId| if let Block::Input(input) = blocks[block] { Some((input, block)) } else { None };
    let latches = cone.iter().flat_map(|&block| blocks[block].latches()).map(|it| it.1);
    (cone.iter().filter_map(input).collect(), latches.collect())
}

/// How many blocks of `cone` may change while the inputs are at rest. Every part has those.
pub(crate) fn restless(circuit: &Circuit, blocks: &Blocks, cone: &[BlockId]) -> usize {
    let (inputs, latches) = leaves(blocks, cone);
    let propagation = Propagation::new(circuit, &latches, &reading_at_rest(circuit, &inputs));
    cone.iter().filter(|&&block| blocks[block].latches().any(|it| propagation.change(it.1).is_some())).count()
}

/// The inputs that are true where the assumptions are, and as many guards as can be are false.
fn reading_at_rest(circuit: &Circuit, inputs: &Inputs) -> BTreeSet<InputId> {
    let wanted =
        circuit.assumptions.iter().copied().chain(circuit.transitions.iter().map(|firing| !firing.guard));
    let mut wishes = BTreeMap::new();
    for (input, value) in
        wanted.flat_map(|lit| justify(&circuit.aig, lit)).filter(|it| inputs.contains_key(&it.0))
    {
        *wishes.entry(input).or_insert(value) &= value;
    }
    wishes.into_iter().filter(|it| it.1).map(|it| it.0).collect()
}

/// The inputs that each part flips: none, then each alone, and those that make a guard true.
fn stirs(circuit: &Circuit, inputs: &Inputs, at_rest: &BTreeSet<InputId>) -> BTreeSet<BTreeSet<InputId>> {
    let differs =
        |(input, value): &(InputId, bool)| inputs.contains_key(input) && at_rest.contains(input) != *value;
    let stir = |firing: &Firing| {
        justify(&circuit.aig, firing.guard).into_iter().filter(differs).map(|it| it.0).collect()
    };
    circuit
        .transitions
        .iter()
        .map(stir)
        .chain(inputs.keys().map(|&input| [input].into()))
        .chain([[].into()])
        .collect()
}

/// Values of inputs that go some way to making `root` true.
fn justify(aig: &Aig, root: Lit) -> Vec<(InputId, bool)> {
    let (mut pending, mut found) = (vec![root], Vec::new());
    for _ in 0..DEEPEST_GUARD {
        let Some(lit) = pending.pop() else { break };
        match aig.nodes()[lit.node()] {
            Node::And(a, b) if !lit.is_negated() => pending.extend([a, b]),
            // One false operand is enough: best an input that can be left false.
            Node::And(a, b) => {
                let is_input = |it: &Lit| matches!(aig.nodes()[it.node()], Node::Input(_));
                pending.extend([!a, !b].into_iter().min_by_key(|it| (!is_input(it), !it.is_negated())));
            }
            Node::Input(input) => found.push((input, !lit.is_negated())),
            Node::Latch(_) | Node::False => {}
        }
    }
    found
}

/// Constant propagation. A reading differs from that at rest in few inputs, so only the gates that change are visited.
struct Propagation<'a> {
    circuit: &'a Circuit,
    aig: Aig,
    /// What is left of each node of the cone.
    values: IndexVec<NodeId, Lit>,
    /// The values at rest of the nodes that have another now.
    undo: Vec<(NodeId, Lit)>,
    fanout: IndexVec<NodeId, Vec<NodeId>>,
    inputs: FxHashMap<InputId, NodeId>,
    latches: FxHashMap<NodeId, Vec<LatchId>>,
}

impl<'a> Propagation<'a> {
    fn new(circuit: &'a Circuit, latches: &[LatchId], raised: &BTreeSet<InputId>) -> Self {
        let nodes = circuit.aig.nodes();
        let mut this = Propagation {
            circuit,
            aig: circuit.aig.clone(),
            values: nodes.indices().map(Lit::of).collect(),
            undo: Vec::new(),
            fanout: index_vec![Vec::new(); nodes.len()],
            inputs: FxHashMap::default(),
            latches: FxHashMap::default(),
        };
        let mut is_needed = index_vec![false; nodes.len()];
        circuit.assumptions.iter().for_each(|assumed| is_needed[assumed.node()] = true);
        for &latch in latches {
            is_needed[circuit.latches[latch].next.node()] = true;
            this.latches.entry(circuit.latches[latch].next.node()).or_default().push(latch);
        }
        for (id, &node) in nodes.iter_enumerated().rev() {
            if let (Node::And(a, b), true) = (node, is_needed[id]) {
                for operand in [a.node(), b.node()] {
                    is_needed[operand] = true;
                    this.fanout[operand].push(id);
                }
            }
        }
        for (id, &node) in nodes.iter_enumerated().filter(|it| is_needed[it.0]) {
            match node {
                Node::And(a, b) => this.values[id] = this.aig.and(this.value(a), this.value(b)),
                Node::Input(input) => {
                    this.values[id] = Lit::constant(raised.contains(&input));
                    this.inputs.insert(input, id);
                }
                Node::Latch(_) | Node::False => {}
            }
        }
        this
    }

    fn value(&self, lit: Lit) -> Lit {
        self.values[lit.node()].is(!lit.is_negated())
    }

    /// Its next value, unless that is plainly its current one.
    fn change(&self, latch: LatchId) -> Option<Lit> {
        let latch = self.circuit.latches[latch];
        Some(self.value(latch.next)).filter(|&next| next != latch.now)
    }

    /// Takes the reading at rest with some inputs `flipped`, and returns the latches whose next values that touches.
    fn flip(&mut self, flipped: &BTreeSet<InputId>, meter: &Meter) -> Budgeted<Vec<LatchId>> {
        self.undo.drain(..).for_each(|(node, value)| self.values[node] = value);
        let mut pending: BinaryHeap<_> =
            flipped.iter().filter_map(|it| self.inputs.get(it)).copied().map(Reverse).collect();
        let (mut touched, mut last) = (Vec::new(), None);
        while let Some(Reverse(node)) = pending.pop() {
            if last.replace(node) == Some(node) {
                continue;
            }
            meter.spend(2)?;
            let value = match self.circuit.aig.nodes()[node] {
                Node::And(a, b) => self.aig.and(self.value(a), self.value(b)),
                _ => !self.values[node],
            };
            if value != self.values[node] {
                self.undo.push((node, std::mem::replace(&mut self.values[node], value)));
                pending.extend(self.fanout[node].iter().copied().map(Reverse));
                touched.extend(self.latches.get(&node).into_iter().flatten());
            }
        }
        Ok(touched)
    }
}
