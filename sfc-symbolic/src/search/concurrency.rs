//! Shortens a path of parts. It stirs one guard a scan, although a real scan can fire all that do not touch each other.

use std::collections::BTreeMap;

use index_vec::IndexVec;
use rustc_hash::FxHashMap;
use sfc_model::circuit::{Lit, Node, NodeId};

use super::parts::{Partial, Scan};
use crate::bdd::Level;
use crate::encode::{Block, BlockId};
use crate::limits::Budgeted;
use crate::machine::{Machine, Point};

impl Partial {
    /// A path with the same ends as `path`, each of whose scans is that of a part. Each scan is taken as early as the blocks
    /// that it reads and writes allow, and those that are then at the same time become one.
    pub fn parallelise(&self, machine: &Machine, path: &[Point]) -> Budgeted<Vec<Point>> {
        let encoding = &*machine.encoding;
        // For each block, when it was last written and last read.
        let mut last = FxHashMap::<BlockId, [usize; 2]>::default();
        let mut by_time = BTreeMap::<usize, Vec<(&Scan, &Point)>>::new();
        for pair in path.windows(2) {
            let scan = self.scan_between(machine, &pair[0], &pair[1]);
            let written = || scan.event.written.iter().map(|&bit| encoding.block_at(bit));
            let times = |block: BlockId| last.get(&block).copied().unwrap_or_default();
            let waits = scan.read.iter().map(|&it| times(it)[0]).chain(written().flat_map(times));
            let time = 1 + waits.max().unwrap_or(0);
            scan.read.iter().for_each(|&block| {
                _ = last.entry(block).and_modify(|it| it[1] = it[1].max(time)).or_insert([0, time])
            });
            written().for_each(|block| last.entry(block).or_default()[0] = time);
            by_time.entry(time).or_default().push((scan, &pair[1]));
        }
        let mut shorter = vec![path[0].clone()];
        for scans in by_time.values() {
            let together = self.after(machine, &shorter[shorter.len() - 1], scans);
            // A sensor may be shared, so that two readings together do something else than one after the other.
            if scans.len() == 1 || is_scan(machine, &shorter[shorter.len() - 1], &together)? {
                shorter.push(together);
                continue;
            }
            for scan in scans.chunks(1) {
                shorter.push(self.after(machine, &shorter[shorter.len() - 1], scan));
            }
        }
        assert!(
            machine.only(&path[path.len() - 1]).contains(&shorter[shorter.len() - 1]),
            "scans that do not touch each other commute"
        );
        Ok(shorter)
    }

    /// `before` with what each of `scans` writes, and with all their departures from the reading at rest.
    fn after(&self, machine: &Machine, before: &Point, scans: &[(&Scan, &Point)]) -> Point {
        let mut after = Point { held_for: 1, ..machine.point_of(&before.values) };
        let level = |input: &BlockId| -> Level { machine.encoding.level(*input) };
        let at_rest = &self.scans[0].raised;
        at_rest.iter().for_each(|input| after.values[level(input)] = true);
        for (scan, end) in scans {
            scan.event.written.iter().for_each(|&bit| after.values[bit] = end.values[bit]);
            scan.raised
                .iter()
                .filter(|it| !at_rest.contains(it))
                .for_each(|input| after.values[level(input)] = true);
            at_rest
                .iter()
                .filter(|it| !scan.raised.contains(it))
                .for_each(|input| after.values[level(input)] = false);
        }
        after
    }
}

/// Whether the assumptions allow the reading among the values of `to`, and it leads there `from` a state.
fn is_scan(machine: &Machine, from: &Point, to: &Point) -> Budgeted<bool> {
    let (encoding, circuit) = (&*machine.encoding, machine.encoding.circuit);
    encoding.bdds.spend(circuit.aig.nodes().len() as u64 / 8)?;
    let mut values = IndexVec::<NodeId, bool>::with_capacity(circuit.aig.nodes().len());
    let value = |values: &IndexVec<NodeId, bool>, lit: Lit| values[lit.node()] != lit.is_negated();
    let mut raised = index_vec::index_vec![false; circuit.inputs.len()];
    for &block in &encoding.order {
        if let Block::Input(input) = encoding.blocks[block] {
            raised[input] = to.values[encoding.level(block)];
        }
    }
    for &node in circuit.aig.nodes() {
        values.push(match node {
            Node::False => false,
            Node::Input(input) => raised[input],
            Node::Latch(latch) => machine.is_set(from, latch),
            Node::And(a, b) => value(&values, a) && value(&values, b),
        });
    }
    let mut latches = machine.state_blocks().flat_map(|block| encoding.blocks[block].latches());
    Ok(circuit.assumptions.iter().all(|&assumed| value(&values, assumed))
        && latches.all(|(_, latch)| value(&values, circuit.latches[latch].next) == machine.is_set(to, latch)))
}
