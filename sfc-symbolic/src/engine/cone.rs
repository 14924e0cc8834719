//! One cone of influence, with what its methods share.

use std::cell::{Cell, OnceCell, RefCell, RefMut};
use std::sync::Arc;

use rustc_hash::FxHashMap;
use sfc_model::circuit::{Bit, Circuit, Latch, Lit, Node};

use super::Context;
use crate::bdd::{self, Meter};
use crate::encode::{Block, BlockId, Blocks, Encoding, Parts, restless};
use crate::induction::Induction;
use crate::limits::Budgeted;
use crate::machine::Machine;
use crate::methods::MethodName;
use crate::search::{Closures, Search};
use crate::simulate::{NoveltySearch, Setting, Simulator, Tree};

/// No sequence counts as more bits. Simulating one takes the square of its length, and the search does not.
const LONG_SEQUENCE: usize = 14;
/// The work of one share in the first round, and how much more for each value of each block: about 2 ms, and 80 ms more for a
/// thousand steps.
const SHARE: u64 = 100_000;
const SHARE_A_VALUE: u64 = 4_000;
/// What a bit of a word counts as, for its carries read all the others.
const VALUES_A_BIT: usize = 8;
/// Novelty search keeps a bit for each pair of facts, so it is for cones with no more latches than this.
const MOST_EXPLORED: usize = 1000;

/// With no more state bits than this, the exact search takes less time than setting up any other method.
const FEW_BITS: usize = 16;
/// With more inputs than this, a relation may be hard to build however few the states are.
const MANY_INPUTS: usize = 100;
/// A word that gets to this bit has too many values to go through one by one.
const HIGH_PLACE: u8 = 4;
/// With no more blocks than this that change at rest, the parts of the scan stay small.
const FEW_RESTLESS: usize = 4;

/// What a cone is like, which says what methods suit it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Shape {
    Small,
    /// It has steps alone, and nearly all wait for inputs. So transitions can fire one at a time, as in a Petri net.
    Interleaved,
    /// Sequences set each other going, and move in lockstep.
    Coupled,
    /// Steps alone make good BDDs and many cubes. Variables, which many steps write, make the reverse.
    Data,
    /// It has a clock or a counter among its variables.
    Counting,
}

pub(crate) struct Cone<'a> {
    pub context: Context<'a>,
    /// Sorted.
    pub blocks: Vec<BlockId>,
    state_bits: usize,
    has_data: bool,
    shape: OnceCell<Shape>,
    /// In the usual variable order.
    machine: OnceCell<Budgeted<Arc<Machine<'a>>>>,
    search: OnceCell<(Search<'a>, MethodName)>,
    parts: OnceCell<Parts>,
    /// Some reachable states.
    tree: RefCell<Option<Tree>>,
    induction: RefCell<Option<Induction<'a>>>,
    settings: RefCell<FxHashMap<Vec<Lit>, Option<Setting>>>,
    /// A search for a shortest run has failed.
    pub(super) lacks_shortest: Cell<bool>,
}

/// The work of one share in `round`.
pub(super) fn share(blocks: &Blocks, cone: &[BlockId], round: u32) -> u64 {
    let values: usize = cone
        .iter()
        .map(|&it| if blocks.word(it).is_some() { VALUES_A_BIT } else { blocks[it].values() })
        .sum();
    (SHARE + SHARE_A_VALUE * values as u64).saturating_mul(4u64.saturating_pow(round))
}

pub(super) fn has_one_start(circuit: &Circuit, blocks: &Blocks, cone: &[BlockId]) -> bool {
    let mut latches = cone.iter().flat_map(|&block| blocks[block].latches());
    latches.all(|(_, latch)| matches!(circuit.latches[latch].initial, Lit::FALSE | Lit::TRUE))
}

/// A word counts as two at most: its BDDs are as a rule small, and only the exact search can leap over it.
fn state_bits(blocks: &Blocks, cone: &[BlockId]) -> usize {
    let mut words = FxHashMap::<_, usize>::default();
    let mut counts = |block: BlockId| {
        blocks
            .word(block)
            .is_none_or(|(_, digit)| *words.entry(digit.variable).and_modify(|it| *it += 1).or_insert(1) <= 2)
    };
    cone.iter()
        .filter(|&&it| blocks[it].is_state() && counts(it))
        .map(|&it| blocks[it].bits().min(LONG_SEQUENCE))
        .sum()
}

fn has_data(circuit: &Circuit, blocks: &Blocks, cone: &[BlockId]) -> bool {
    let latches = || cone.iter().flat_map(|&block| blocks[block].latches());
    // One that only keeps an input, or is set by the first scan, is no data.
    let is_data =
        |it: &Latch| matches!((it.bit, circuit.aig.nodes()[it.next.node()]), (Bit::Value(_), Node::And(..)));
    latches().any(|(_, latch)| is_data(&circuit.latches[latch])) && latches().count() <= MOST_EXPLORED
}

impl<'a> Cone<'a> {
    pub(super) fn new(context: Context<'a>, blocks: Vec<BlockId>) -> Self {
        Cone {
            state_bits: state_bits(context.blocks, &blocks),
            has_data: has_data(context.circuit, context.blocks, &blocks),
            shape: OnceCell::new(),
            context,
            blocks,
            machine: OnceCell::new(),
            search: OnceCell::new(),
            parts: OnceCell::new(),
            tree: RefCell::default(),
            induction: RefCell::default(),
            settings: RefCell::default(),
            lacks_shortest: Cell::new(false),
        }
    }

    pub fn has_one_start(&self) -> bool {
        has_one_start(self.context.circuit, self.context.blocks, &self.blocks)
    }

    pub fn state_bits(&self) -> usize {
        self.state_bits
    }

    /// Whether it has variables, and is small enough for the methods that suit those.
    pub fn has_data(&self) -> bool {
        self.has_data
    }

    pub(super) fn shape(&self) -> Shape {
        let Context { circuit, blocks, .. } = self.context;
        let has_steps_alone =
            || self.blocks.iter().all(|&it| !blocks[it].is_state() || blocks.has_steps(circuit, it));
        // Two long sequences have few bits, but may compete for many things.
        let has_many_choices = || {
            let count = |is: fn(&Block) -> bool| self.blocks.iter().filter(|&&it| is(&blocks[it])).count();
            count(Block::is_state) > 1 && count(|it| matches!(it, Block::Input(_))) > MANY_INPUTS
        };
        let has_counter = || {
            let is_high = |&it: &BlockId| {
                blocks[it].is_state() && blocks.word(it).is_some_and(|(_, digit)| digit.place >= HIGH_PLACE)
            };
            self.blocks.iter().any(is_high)
        };
        *self.shape.get_or_init(|| match () {
            () if self.state_bits <= FEW_BITS && !has_many_choices() => Shape::Small,
            () if circuit.game.is_some()
                && has_steps_alone()
                && restless(circuit, blocks, &self.blocks) <= FEW_RESTLESS =>
            {
                Shape::Interleaved
            }
            () if self.state_bits <= FEW_BITS => Shape::Small,
            () if self.has_data && has_counter() => Shape::Counting,
            () if self.has_data => Shape::Data,
            () => Shape::Coupled,
        })
    }

    pub fn share(&self, round: u32) -> u64 {
        share(self.context.blocks, &self.blocks, round)
    }

    pub fn machine(&self) -> Budgeted<&Arc<Machine<'a>>> {
        if self.machine.get().is_none() {
            self.context.supervisor.permit(0)?;
        }
        let Context { circuit, blocks, supervisor, .. } = self.context;
        let encode = || {
            Encoding::new(circuit, blocks, &self.blocks, None, supervisor)
                .map(|it| Machine::whole(&it.into()).into())
        };
        self.machine.get_or_init(encode).as_ref().map_err(|&why| why)
    }

    /// Lets `task` do so much `work` on the machine.
    pub fn within<T>(&self, work: u64, task: impl FnOnce(&Machine<'a>) -> Budgeted<T>) -> Budgeted<T> {
        let machine = self.machine()?;
        machine.encoding.bdds.limit(work, || task(machine))
    }

    /// What BDDs get of `work`. They fall a round behind where data makes the relation hard to build.
    pub fn for_bdds(&self, work: u64) -> u64 {
        let is_hard = |machine: &Arc<Machine>| machine.has_failed_with(self.share(0));
        let lags = self.has_data && self.machine.get().is_some_and(|it| it.as_ref().is_ok_and(is_hard));
        if lags { work / 4 } else { work }
    }

    /// The machine with its relation, if `work` is enough for that.
    pub fn prepared(&self, work: u64) -> Budgeted<&Arc<Machine<'a>>> {
        self.within(self.for_bdds(work), Machine::prepare)?;
        self.machine()
    }

    pub(super) fn has_parts(&self) -> bool {
        self.parts.get().is_some()
    }

    pub fn parts(&self, work: u64) -> Budgeted<&Parts> {
        if let Some(parts) = self.parts.get() {
            return Ok(parts);
        }
        let Context { circuit, blocks, supervisor, .. } = self.context;
        let meter = Meter::new(supervisor);
        let parts = meter.limit(work, || Parts::new(circuit, blocks, &self.blocks, &meter))?;
        Ok(self.parts.get_or_init(|| parts))
    }

    /// The exact search once it is finished, and the method that finished it.
    pub fn search(&self) -> Option<(&Search<'a>, MethodName)> {
        self.search.get().map(|(search, method)| (search, *method))
    }

    pub fn finish_search(&self, search: Search<'a>, method: MethodName) -> &Search<'a> {
        if self.context.methods.ranks_runs() {
            search.rank_runs();
        }
        &self.search.get_or_init(|| (search, method)).0
    }

    /// Takes the breadth-first search from power-up to its end, on the meter of the machine.
    pub fn search_breadth_first(&self) -> Budgeted<&Search<'a>> {
        let closures = Closures::breadth_first(self.machine()?.clone());
        let reachable = closures.reachable()?;
        Ok(self.finish_search(Search::new(closures, reachable)?, MethodName::BreadthFirst))
    }

    pub fn simulator(&self, goals: &[&[Lit]]) -> Budgeted<Simulator<'a>> {
        let Context { circuit, blocks, supervisor, .. } = self.context;
        let mut raised = Vec::new();
        if !circuit.assumptions.is_empty() {
            let encoding = &self.machine()?.encoding;
            let allowed = bdd::first_path(&*encoding.assumed()?).into_iter().filter(|&(_, value)| value);
            raised = allowed.map(|(level, _)| encoding.block_at(level)).collect();
        }
        Ok(Simulator::new(circuit, blocks, &self.blocks, goals, |input| raised.contains(&input), supervisor))
    }

    pub fn induction(&self) -> RefMut<'_, Induction<'a>> {
        let Context { circuit, blocks, supervisor, .. } = self.context;
        RefMut::map(self.induction.borrow_mut(), |it| {
            it.get_or_insert_with(|| Induction::new(circuit, blocks, supervisor))
        })
    }

    pub fn tree(&self, novelty: &mut NoveltySearch) -> RefMut<'_, Tree> {
        RefMut::map(self.tree.borrow_mut(), |it| it.get_or_insert_with(|| novelty.power_up()))
    }

    /// It sets inputs to bring about the transitions, and the `aims`.
    pub fn novelty(&self, goals: &[&[Lit]], aims: &[&[Lit]], round: u32) -> Budgeted<NoveltySearch<'a>> {
        NoveltySearch::new(self.simulator(goals)?, aims, round, |goal| {
            Ok(self.setting(goal)?.unwrap_or_default())
        })
    }

    /// Inputs that make `goal` true in some state, unless it is plainly impossible.
    pub fn setting(&self, goal: &[Lit]) -> Budgeted<Option<Setting>> {
        if let Some(known) = self.settings.borrow().get(goal) {
            return Ok(known.clone());
        }
        let setting = self.induction().setting(goal, SHARE)?;
        Ok(self.settings.borrow_mut().entry(goal.to_vec()).or_insert(setting).clone())
    }
}
