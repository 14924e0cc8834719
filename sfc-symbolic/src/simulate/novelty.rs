//! Grows a [`Tree`]: 64 scans from one state at a time, with readings that are known to fire its transitions.
//!
//! A random run forgets how far it has come whenever it meets a reset or a timeout. A tree does not.

use fastrand::Rng;
use fixedbitset::FixedBitSet;
use sfc_model::Digit;
use sfc_model::circuit::Lit;

use super::program::Slot;
use super::tree::{Facts, Tree};
use super::{Lanes, Simulator, everywhere};
use crate::engine::Witness;
use crate::induction::{Induction, Way};
use crate::limits::{Budgeted, Exhausted};

/// Where no lever sets them, the inputs of these scans are at rest, or as in the scan before, or else random.
const CALM: Lanes = 0x0000_0000_0000_FFFF;
const AS_BEFORE: Lanes = 0x0000_0000_FFFF_0000;
/// These may have several levers.
const PAIRED: Lanes = 0x0000_FF00_FF00_0000;
/// These have no lever.
const FREE: Lanes = 0xFF00_0000_0000_0000;
/// So many gates are evaluated in the time of one call of a BDD operation.
const GATES_A_UNIT: u64 = 12;
const WORK_A_POLL: u64 = 1 << 15;

/// Values for some inputs.
pub(crate) type Setting = Vec<(Digit, bool)>;

/// Inputs, by their positions, that are worth a try `when` that is true.
struct Lever {
    when: Option<Slot>,
    setting: Vec<(usize, bool)>,
}

pub(crate) struct NoveltySearch<'a> {
    pub(super) simulator: Simulator<'a>,
    levers: Vec<Lever>,
    random: Rng,
    pub(super) values: Vec<Lanes>,
    pub work_left: u64,
}

impl<'a> NoveltySearch<'a> {
    /// `setting` gives inputs that make some literals true in some state. Only the `aims` get one among the goals.
    pub fn new(
        simulator: Simulator<'a>,
        aims: &[&[Lit]],
        seed: u32,
        mut setting: impl FnMut(&[Lit]) -> Budgeted<Setting>,
    ) -> Budgeted<Self> {
        let program = &simulator.program;
        let position = |&(digit, value): &(Digit, bool)| {
            Some((program.inputs.binary_search_by_key(&digit, |it| it.1).ok()?, value))
        };
        let firings =
            program.transitions.iter().map(|it| (Some(it.offered), std::slice::from_ref(&it.firing)));
        let mut levers = Vec::new();
        for (when, goal) in firings.chain(aims.iter().map(|&aim| (None, aim))) {
            levers.push(Lever { when, setting: setting(goal)?.iter().filter_map(position).collect() });
        }
        levers.retain(|lever| !lever.setting.is_empty());
        let values = vec![0; program.slots()];
        Ok(NoveltySearch { simulator, levers, random: Rng::with_seed(seed.into()), values, work_left: 0 })
    }

    /// The literal of each latch, by its position.
    pub fn latches(&self) -> impl Iterator<Item = Lit> {
        self.simulator.program.latches.iter().map(|latch| latch.now)
    }

    /// Sorted.
    pub fn literals(&self, cube: &Facts) -> Vec<Lit> {
        cube.ones().map(|fact| self.simulator.program.latches[fact / 2].now.is(fact % 2 == 1)).collect()
    }

    /// Of literals of the cone's latches.
    pub fn facts(&self, cube: &[Lit]) -> Facts {
        let latches = &self.simulator.program.latches;
        let position = |lit: &Lit| latches.partition_point(|latch| latch.now.node() < lit.node());
        let mut facts = Facts::with_capacity(2 * latches.len());
        facts.extend(cube.iter().map(|lit| 2 * position(lit) + usize::from(!lit.is_negated())));
        facts
    }

    fn tree(&self) -> Tree {
        Tree::new(bits(self.simulator.program.latches.iter().flat_map(|latch| [latch.in_word; 2])))
    }

    /// A tree whose root is a power-up state.
    pub fn power_up(&mut self) -> Tree {
        let (mut tree, at_rest) = (self.tree(), self.simulator.fallback.iter().copied());
        self.scan(&mut tree, None, bits(at_rest));
        tree
    }

    /// A tree whose root is `state`.
    pub fn start_in(&self, state: Facts) -> Tree {
        let mut tree = self.tree();
        tree.add(state, None, bits(self.simulator.fallback.iter().copied()));
        tree
    }

    /// Asks IC3, whose runs start where those of `tree` do, for a way to `goal`, and adds that to the tree.
    /// Returns the node at which the goal is true, and with which reading.
    pub fn deduce(
        &mut self,
        tree: &mut Tree,
        induction: &mut Induction,
        goal: &[Lit],
    ) -> Budgeted<Option<(usize, FixedBitSet)>> {
        let mut work = self.work_left;
        induction.learn_constants(self.literals(&tree.constants()), work)?;
        let way = induction.reach(goal, &|cube| tree.find(&self.facts(cube)), &mut work);
        self.work_left = work;
        let Some(Way { mut known, readings }) = way? else { return Ok(None) };
        let inputs = &self.simulator.program.inputs;
        let mut readings: Vec<_> =
            readings.iter().map(|it| bits(inputs.iter().map(|input| it.contains(&input.1)))).collect();
        let last = readings.pop();
        readings.into_iter().for_each(|reading| known = Some(self.scan(tree, known, reading)));
        Ok(Some(known.zip(last).expect("a way has a start, and a scan that shows its goal")))
    }

    /// Extends `labels` to all nodes of `tree`: the goals that are true at each. They read no input.
    pub fn label(&mut self, tree: &Tree, labels: &mut Vec<FixedBitSet>) {
        for nodes in tree.nodes[labels.len()..].chunks(Lanes::BITS as usize) {
            let program = &self.simulator.program;
            for (position, value) in self.values[program.latch_slots()].iter_mut().enumerate() {
                *value = nodes
                    .iter()
                    .rev()
                    .fold(0, |lanes, it| lanes << 1 | Lanes::from(it.state[2 * position + 1]));
            }
            program.evaluate(&mut self.values, 0..program.state_gates().end);
            let goals: Vec<_> = (0..program.goals.len()).map(|goal| self.goal(goal)).collect();
            labels
                .extend((0..nodes.len()).map(|lane| bits(goals.iter().map(|lanes| lanes >> lane & 1 == 1))));
        }
    }

    fn scan(&mut self, tree: &mut Tree, parent: Option<usize>, reading: FixedBitSet) -> usize {
        parent.into_iter().for_each(|parent| self.load(&tree.nodes[parent].state));
        let (program, values) = (&self.simulator.program, &mut self.values);
        let inputs = values[program.input_slots()].iter_mut().enumerate();
        inputs.for_each(|(input, value)| *value = everywhere(reading[input]));
        program.evaluate(values, 0..program.input_gates().end);
        let after = program.latches.iter().map(|it| if parent.is_some() { it.next } else { it.initial });
        tree.add(bits(after.map(|slot| slot.of(values) != 0).flat_map(|it| [!it, it])), parent, reading)
    }

    pub(super) fn load(&mut self, state: &Facts) {
        let latches = self.values[self.simulator.program.latch_slots()].iter_mut().enumerate();
        latches.for_each(|(position, value)| *value = everywhere(state[2 * position + 1]));
    }

    pub(super) fn spend(&mut self, evaluations: u64) -> Budgeted<()> {
        let work = evaluations * (128 + self.values.len() as u64 / GATES_A_UNIT);
        self.work_left = self.work_left.checked_sub(work).ok_or(Exhausted::Effort)?;
        if self.work_left % WORK_A_POLL < work { self.simulator.supervisor.permit(0) } else { Ok(()) }
    }

    /// Tries 64 scans from one node, and adds what is new. Returns that node, unless the tree is grown out.
    pub fn expand(&mut self, tree: &mut Tree) -> Budgeted<Option<usize>> {
        self.spend(1)?;
        let Some(node) = tree.next() else { return Ok(None) };
        self.load(&tree.nodes[node].state);
        self.simulator.program.evaluate(&mut self.values, self.simulator.program.state_gates());
        self.choose_inputs(&tree.nodes[node].reading);
        let program = &self.simulator.program;
        program.evaluate(&mut self.values, program.input_gates());

        tree.observe(
            program
                .transitions
                .iter()
                .map(|it| (it.offered.of(&self.values) != 0, it.fires.of(&self.values) != 0)),
        );

        let mut state = tree.nodes[node].state.clone();
        let change = |(position, latch): (usize, &super::program::Latch)| {
            let was = state[2 * position + 1];
            (2 * position + usize::from(!was), latch.next.of(&self.values) ^ everywhere(was))
        };
        let changes: Vec<_> = program.latches.iter().enumerate().map(change).filter(|it| it.1 != 0).collect();
        let (mut lanes, mut changed) = (Lanes::MAX, Vec::new());
        while lanes != 0 {
            let lane = lanes.trailing_zeros();
            let alike = |&(_, lanes): &(usize, Lanes)| if lanes >> lane & 1 == 1 { lanes } else { !lanes };
            lanes &= !changes.iter().map(alike).fold(Lanes::MAX, |a, b| a & b);
            changed.clear();
            changed.extend(changes.iter().filter(|it| it.1 >> lane & 1 == 1).map(|it| it.0));
            let flip =
                |state: &mut Facts| changed.iter().for_each(|&it| state.toggle_range(it & !1..(it | 1) + 1));
            flip(&mut state);
            if tree.is_new(&state, &changed) {
                tree.add(state.clone(), Some(node), self.reading(lane));
            }
            flip(&mut state);
        }
        Ok(Some(node))
    }

    fn choose_inputs(&mut self, before: &FixedBitSet) {
        let NoveltySearch { simulator, levers, random, values, .. } = self;
        let mut at_rest: Vec<_> = simulator.fallback.iter().map(|&value| everywhere(value)).collect();
        let mut apt: Vec<_> =
            levers.iter().filter(|it| it.when.is_none_or(|it| it.of(values) != 0)).collect();
        let inputs = &mut values[simulator.program.input_slots()];
        for (input, value) in inputs.iter_mut().enumerate() {
            let noise = random.u64(..) & (!(CALM | AS_BEFORE) | AS_BEFORE & random.u64(..) & random.u64(..));
            *value = noise ^ (at_rest[input] & CALM | everywhere(before[input]) & AS_BEFORE);
        }
        random.shuffle(&mut apt);
        apt.truncate(CALM.count_ones() as usize);
        // Each scan has one lever, and some have more, which give way to that.
        let seconds = apt.iter().map(|lever| (lever, random.u64(..) & random.u64(..) & PAIRED));
        let turn =
            |index: usize| (index..64).step_by(apt.len()).fold(0, |lanes: Lanes, lane| lanes | 1 << lane);
        for (lever, lanes) in seconds.chain(apt.iter().zip((0..apt.len()).map(turn))) {
            let lanes = lanes & !FREE;
            for &(input, value) in &lever.setting {
                inputs[input] = inputs[input] & !lanes | everywhere(value) & lanes;
            }
        }
        simulator.respect_assumptions(values, &mut at_rest);
    }

    /// Of the scans that were tried last: those in which all of goal `index` is true.
    pub fn goal(&self, index: usize) -> Lanes {
        self.simulator.program.goals[index]
            .iter()
            .fold(Lanes::MAX, |lanes, slot| lanes & slot.of(&self.values))
    }

    /// Of the scans that were tried last.
    pub fn reading(&self, lane: u32) -> FixedBitSet {
        bits(self.values[self.simulator.program.input_slots()].iter().map(|lanes| lanes >> lane & 1 == 1))
    }

    /// From power-up to `node`, and one scan more with the `last` reading.
    pub fn witness(&self, tree: &Tree, node: usize, last: &FixedBitSet) -> Witness {
        let raised = |reading: &FixedBitSet| {
            reading.ones().map(|input| self.simulator.program.inputs[input].1).collect()
        };
        let backwards = [last].into_iter().chain(tree.ancestors(node).map(|at| &tree.nodes[at].reading));
        let mut readings: Vec<_> = backwards.map(raised).collect();
        readings.reverse();
        Witness::ending(readings)
    }
}

pub(super) fn bits(values: impl Iterator<Item = bool>) -> FixedBitSet {
    let values: Vec<_> = values.collect();
    let mut bits = FixedBitSet::with_capacity(values.len());
    values.iter().enumerate().filter(|it| *it.1).for_each(|(index, _)| bits.insert(index));
    bits
}

pub(super) fn leaves(reading: &FixedBitSet, state: &Facts) -> Vec<bool> {
    let latches = (1..state.len()).step_by(2).map(|fact| state[fact]);
    [false].into_iter().chain((0..reading.len()).map(|input| reading[input])).chain(latches).collect()
}
