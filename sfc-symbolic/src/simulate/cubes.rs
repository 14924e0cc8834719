//! From a path in a tree to all the states that can go the same way.

use fixedbitset::FixedBitSet;
use sfc_model::Digit;

use super::lifting::Spare;
use super::novelty::{NoveltySearch, bits, leaves};
use super::program::Slot;
use super::tree::{Facts, Tree};
use super::{Lanes, everywhere};
use crate::limits::Budgeted;

impl NoveltySearch<'_> {
    /// A cube around the state of `node`, in all of which goal `index` is true, as it is there. It reads no input.
    pub fn cube_of(&mut self, tree: &Tree, node: usize, index: usize) -> Budgeted<Facts> {
        let (node, roots) = (&tree.nodes[node], self.simulator.program.goals[index].clone());
        self.cube(&node.state, &node.reading, roots)
    }

    /// `cube` has the state of `node`. This gives a cube for each of its ancestors, all of which one reading takes into the one before.
    /// Also the inputs that are true in the root's reading.
    pub fn cubes_before(
        &mut self,
        tree: &Tree,
        node: usize,
        cube: &Facts,
    ) -> Budgeted<(Vec<Facts>, Vec<Digit>)> {
        let (mut cubes, mut reading) = (Vec::<Facts>::new(), FixedBitSet::new());
        for (child, parent) in tree.ancestors(node).zip(tree.ancestors(node).skip(1)) {
            let (latches, state) = (&self.simulator.program.latches, &tree.nodes[parent].state);
            let next = |fact: usize| latches[fact / 2].next.is(fact % 2 == 1);
            let roots: Vec<_> = cubes.last().unwrap_or(cube).ones().map(next).collect();
            reading = self.calm(state, tree.nodes[child].reading.clone(), &roots)?;
            cubes.push(self.cube(state, &reading, roots)?);
        }
        Ok((cubes, reading.ones().map(|input| self.simulator.program.inputs[input].1).collect()))
    }

    /// Puts all the inputs of `reading` at rest that `roots` can do without. The fewer things happen, the fewer latches matter.
    fn calm(&mut self, state: &Facts, mut reading: FixedBitSet, roots: &[Slot]) -> Budgeted<FixedBitSet> {
        self.load(state);
        let stirred: Vec<_> =
            (0..reading.len()).filter(|&it| reading[it] != self.simulator.fallback[it]).collect();
        for stirred in stirred.chunks(Lanes::BITS as usize - 1) {
            // Each on its own, and then ever more of those together.
            let alone =
                self.try_flips(&reading, stirred.iter().zip(0..).map(|(&it, lane)| (it, 1 << lane)), roots)?;
            let idle: Vec<_> =
                stirred.iter().zip(0..).filter(|it| alone >> it.1 & 1 == 1).map(|it| *it.0).collect();
            let together =
                self.try_flips(&reading, idle.iter().zip(1..).map(|(&it, lane)| (it, !0 << lane)), roots)?;
            idle.iter()
                .take(together.checked_ilog2().unwrap_or(0) as usize)
                .for_each(|&it| reading.toggle(it));
        }
        Ok(reading)
    }

    /// The scans from the loaded state that make `roots` true, if some inputs of `reading` are flipped in some of them.
    fn try_flips(
        &mut self,
        reading: &FixedBitSet,
        flips: impl Iterator<Item = (usize, Lanes)>,
        roots: &[Slot],
    ) -> Budgeted<Lanes> {
        self.spend(1)?;
        let (program, values) = (&self.simulator.program, &mut self.values);
        let inputs = &mut values[program.input_slots()];
        inputs.iter_mut().enumerate().for_each(|(input, value)| *value = everywhere(reading[input]));
        flips.for_each(|(input, lanes)| inputs[input] ^= lanes);
        program.evaluate(values, 0..program.input_gates().end);
        let demands = roots.iter().chain(program.assumptions.iter().map(|it| &it.0));
        Ok(demands.fold(Lanes::MAX, |lanes, slot| lanes & slot.of(values)))
    }

    fn cube(&mut self, state: &Facts, reading: &FixedBitSet, roots: Vec<Slot>) -> Budgeted<Facts> {
        self.spend(3)?;
        let needed = self.simulator.justify(&leaves(reading, state), roots, Spare::Latches);
        let needed = &needed[self.simulator.program.latch_slots()];
        Ok(bits((0..state.len()).map(|fact| state[fact] && needed[fact / 2])))
    }
}
