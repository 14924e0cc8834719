//! One cone of influence, with all that has been built for it so far.

use std::cell::{Cell, OnceCell, RefCell, RefMut};
use std::rc::Rc;

use rustc_hash::FxHashMap;
use sfc_model::circuit::{Bit, Latch, Lit, Node};
use sfc_model::trace::Run;

use super::{Context, Methods};
use crate::approximate::{Windows, enclose};
use crate::bdd;
use crate::encode::{BlockId, Encoding};
use crate::induction::Induction;
use crate::limits::{Budgeted, Exhausted};
use crate::machine::{Flood, Machine, Ring, States};
use crate::search::{Recovery, Search};
use crate::simulate::{Explorer, Facts, Hit, Setting, Simulator, Tree, Walk};

/// With no more state bits than this, the exact search goes first.
const FEW_BITS: usize = 16;
/// No sequence counts as more bits. Simulating one takes the square of its length, and the search does not.
const LONG_SEQUENCE: usize = 14;
/// The steps that a method gets in the first round, and how many more for each value of each block.
const SHARE: u64 = 100_000;
const SHARE_A_VALUE: u64 = 4_000;
/// What a bit of a word counts as, for its carries read all the others.
const VALUES_A_BIT: usize = 8;
/// Before an enclosure is sought, the exact search gets this part of a share, for it gives the best of all.
const GLANCE: u64 = 8;
/// The explorer keeps a bit for each pair of facts, so it is for cones with no more latches than this.
const MOST_EXPLORED: usize = 1000;
/// Where the search comes last, the round in which it joins in.
const SEARCH_LAST: u32 = 3;

pub(super) struct Site<'a> {
    pub context: Context<'a>,
    /// Sorted.
    pub cone: Vec<BlockId>,
    pub windows: Windows,
    /// For each claim that was refuted without the exact search: where the simulation gets into its trap.
    pub trap_hits: RefCell<FxHashMap<Recovery, Hit>>,
    /// Runs that IC3 has found, each up to the scan in which its goal is true.
    pub induced: RefCell<FxHashMap<Vec<Lit>, Run<'static>>>,
    /// The same of the explorer's trees.
    pub trap_walks: RefCell<FxHashMap<Recovery, Walk>>,
    pub walks: RefCell<FxHashMap<Vec<Lit>, Walk>>,
    /// The claims of the form `AG EF p` that covering has proved.
    pub recurring: RefCell<Vec<Recovery>>,
    /// For each goal that covering has run out on: the cubes that are known to lead to it.
    pub unfinished: RefCell<FxHashMap<Lit, Vec<Facts>>>,
    /// The exact search has failed to find some shortest run.
    pub has_no_shortest: Cell<bool>,
    /// Some reachable states.
    tree: RefCell<Option<Tree>>,
    induction: RefCell<Option<Induction<'a>>>,
    settings: RefCell<FxHashMap<Vec<Lit>, Option<Setting>>>,
    encoding: OnceCell<Budgeted<Rc<Encoding<'a>>>>,
    machine: OnceCell<Rc<Machine<'a>>>,
    too_few_for_machine: Cell<u64>,
    /// The exact search while it is under way, and when it is done.
    flood: RefCell<Option<Flood>>,
    search: OnceCell<Search<'a>>,
    out_of_memory: Cell<bool>,
    /// By radius.
    enclosures: RefCell<FxHashMap<usize, States>>,
}

impl<'a> Site<'a> {
    pub fn new(context: Context<'a>, cone: Vec<BlockId>) -> Self {
        Site {
            context,
            cone,
            windows: Windows::default(),
            trap_hits: RefCell::default(),
            induced: RefCell::default(),
            trap_walks: RefCell::default(),
            walks: RefCell::default(),
            recurring: RefCell::default(),
            unfinished: RefCell::default(),
            has_no_shortest: Cell::new(false),
            tree: RefCell::default(),
            induction: RefCell::default(),
            settings: RefCell::default(),
            encoding: OnceCell::new(),
            machine: OnceCell::new(),
            too_few_for_machine: Cell::new(0),
            flood: RefCell::default(),
            search: OnceCell::new(),
            out_of_memory: Cell::new(false),
            enclosures: RefCell::default(),
        }
    }

    pub fn has_one_start(&self) -> bool {
        let Context { circuit, blocks, .. } = self.context;
        let mut latches = self.cone.iter().flat_map(|&block| blocks[block].latches());
        latches.all(|(_, latch)| matches!(circuit.latches[latch].initial, Lit::FALSE | Lit::TRUE))
    }

    pub fn is_searched(&self) -> bool {
        self.search.get().is_some()
    }

    /// A word counts as two at most: its BDDs are as a rule small, and only the exact search can leap over it.
    pub fn state_bits(&self) -> usize {
        let (blocks, mut words) = (self.context.blocks, FxHashMap::<_, usize>::default());
        let mut counts = |&block: &BlockId| {
            blocks.word(block).is_none_or(|(_, digit)| {
                *words.entry(digit.variable).and_modify(|it| *it += 1).or_insert(1) <= 2
            })
        };
        self.cone
            .iter()
            .filter(|&&it| blocks[it].is_state())
            .filter(|it| counts(it))
            .map(|&it| blocks[it].bits().min(LONG_SEQUENCE))
            .sum()
    }

    /// Whether the exact search is the first thing to try.
    pub fn searches_first(&self) -> bool {
        match self.context.methods {
            Methods::Auto => self.is_searched() || self.state_bits() <= FEW_BITS,
            Methods::Bdd => true,
            Methods::SearchLast | Methods::Exploring => false,
        }
    }

    pub fn may_search(&self, round: u32) -> bool {
        matches!(self.context.methods, Methods::Auto | Methods::Bdd) || round >= SEARCH_LAST
    }

    pub fn may_approximate(&self) -> bool {
        self.context.methods != Methods::Bdd
    }

    /// The steps that one method gets in `round`.
    pub fn share(&self, round: u32) -> u64 {
        let blocks = self.context.blocks;
        let values: usize = self
            .cone
            .iter()
            .map(|&it| if blocks.word(it).is_some() { VALUES_A_BIT } else { blocks[it].values() })
            .sum();
        (SHARE + SHARE_A_VALUE * values as u64).saturating_mul(4u64.saturating_pow(round))
    }

    /// Runs `method` on its share of `round`. BDDs fall a round behind where the relation is hard to build.
    pub fn work<T>(&self, round: u32, method: impl FnOnce(&Rc<Encoding<'a>>) -> Budgeted<T>) -> Budgeted<T> {
        let lags = self.machine.get().is_none()
            && self.too_few_for_machine.get() >= self.share(0)
            && self.may_explore();
        self.work_for(self.share(round.saturating_sub(lags.into())), method)
    }

    pub fn work_for<T>(
        &self,
        steps: u64,
        method: impl FnOnce(&Rc<Encoding<'a>>) -> Budgeted<T>,
    ) -> Budgeted<T> {
        let encoding = self.encoding()?;
        encoding.bdds.limit(steps, || method(encoding))
    }

    fn encoding(&self) -> Budgeted<&Rc<Encoding<'a>>> {
        let Context { circuit, blocks, supervisor, .. } = self.context;
        if self.encoding.get().is_none() {
            supervisor.permit(0)?;
        }
        let encoding =
            self.encoding.get_or_init(|| Encoding::new(circuit, blocks, &self.cone, supervisor).map(Rc::new));
        encoding.as_ref().map_err(|&exhausted| exhausted)
    }

    pub fn machine(&self) -> Budgeted<&Rc<Machine<'a>>> {
        if let Some(machine) = self.machine.get() {
            return Ok(machine);
        }
        let encoding = self.encoding()?;
        // Half a relation is not kept, so it is not begun again with no more steps than it failed with.
        let steps = encoding.bdds.steps_left();
        if steps <= self.too_few_for_machine.get() {
            return Err(Exhausted::Effort);
        }
        let note =
            |&why: &Exhausted| self.too_few_for_machine.set(if why == Exhausted::Effort { steps } else { 0 });
        let machine = Rc::new(Machine::whole(encoding).inspect_err(note)?);
        Ok(self.machine.get_or_init(|| machine))
    }

    pub fn search(&self) -> Budgeted<&Search<'a>> {
        self.explore(|_| Ok(false))?;
        Ok(self.search.get().expect("nothing has cut the search short"))
    }

    /// Shows `enough` each ring of the exact search, known or new, until it returns true or there are no more.
    pub fn explore(&self, mut enough: impl FnMut(&[Ring]) -> Budgeted<bool>) -> Budgeted<()> {
        if self.is_searched() {
            return Ok(());
        }
        if self.out_of_memory.get() {
            return Err(Exhausted::Memory);
        }
        let machine = self.machine()?;
        let _phase = tracing::info_span!("reach").entered();
        let mut flood = self.flood.take().map_or_else(|| machine.initial().map(Flood::from), Ok)?;
        let mut advance = || {
            let mut shown = 0;
            while !enough(&flood.rings[..=shown])? {
                shown += 1;
                if shown == flood.rings.len() && !flood.spread(machine, true, None)? {
                    return flood.all(machine).map(Some);
                }
            }
            Ok(None)
        };
        match advance() {
            Ok(Some(reachable)) => _ = self.search.set(Search::new(machine.clone(), flood.rings, reachable)),
            Err(Exhausted::Memory) => {
                self.out_of_memory.set(true);
                return Err(Exhausted::Memory);
            }
            unfinished => {
                self.flood.replace(Some(flood));
                unfinished?;
            }
        }
        Ok(())
    }

    /// The states that the exact search has found so far.
    pub fn explored(&self) -> Budgeted<Option<States>> {
        match (self.search.get(), &*self.flood.borrow()) {
            (Some(search), _) => Ok(Some(search.reachable.clone())),
            (_, Some(flood)) => flood.all(self.machine()?).map(Some),
            _ => Ok(None),
        }
    }

    pub fn simulator(&self, goals: &[&[Lit]], round: u32) -> Budgeted<Simulator<'a>> {
        let Context { circuit, blocks, supervisor, .. } = self.context;
        let mut raised = Vec::new();
        if !circuit.assumptions.is_empty() {
            raised = self.work(round, |encoding| {
                let allowed = bdd::first_path(&*encoding.assumed()?).into_iter().filter(|&(_, value)| value);
                Ok(allowed.map(|(level, _)| encoding.block_at(level)).collect())
            })?;
        }
        Ok(Simulator::new(circuit, blocks, &self.cone, goals, |input| raised.contains(&input), supervisor))
    }

    pub fn induction(&self) -> RefMut<'_, Induction<'a>> {
        let Context { circuit, blocks, supervisor, .. } = self.context;
        RefMut::map(self.induction.borrow_mut(), |it| {
            it.get_or_insert_with(|| Induction::new(circuit, blocks, supervisor))
        })
    }

    pub fn tree(&self, explorer: &mut Explorer) -> RefMut<'_, Tree> {
        RefMut::map(self.tree.borrow_mut(), |it| it.get_or_insert_with(|| explorer.power_up()))
    }

    /// Steps alone make good BDDs and many cubes. Variables, which many steps write, make the reverse.
    pub fn may_explore(&self) -> bool {
        let Context { circuit, blocks, ref methods, .. } = self.context;
        let latches = || self.cone.iter().flat_map(|&block| blocks[block].latches());
        // One that only keeps an input, or is set by the first scan, is no data.
        let is_data = |it: &Latch| {
            matches!((it.bit, circuit.aig.nodes()[it.next.node()]), (Bit::Value(_), Node::And(..)))
        };
        let has_data = || latches().any(|(_, latch)| is_data(&circuit.latches[latch]));
        (*methods == Methods::Exploring || *methods == Methods::Auto && has_data())
            && latches().count() <= MOST_EXPLORED
    }

    /// It sets inputs to bring about the transitions, and the `aims`.
    pub fn explorer(&self, goals: &[&[Lit]], aims: &[&[Lit]], round: u32) -> Budgeted<Explorer<'a>> {
        Explorer::new(self.simulator(goals, round)?, aims, round, |goal| {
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

    /// The reachable states, or else the best enclosure so far.
    pub fn tightest_superset(&self) -> Option<States> {
        let enclosures = self.enclosures.borrow();
        self.search
            .get()
            .map(|it| &it.reachable)
            .or(enclosures.iter().max_by_key(|it| it.0).map(|it| it.1))
            .cloned()
    }

    /// A closed set that has all reachable states.
    pub fn enclosure(&self, radius: usize, round: u32) -> Budgeted<States> {
        if let Some(known) = self.enclosures.borrow().get(&radius) {
            return Ok(known.clone());
        }
        let machine = self.work(round, |_| self.machine())?;
        if self.may_search(round)
            && let Ok(search) = self.work_for(self.share(round) / GLANCE, |_| self.search())
        {
            return Ok(search.reachable.clone());
        }
        let guess = self.simulator(&[], round)?;
        let enclosure = self.work_for(self.share(round).saturating_mul(2), |_| {
            enclose(machine, &machine.initial()?, &guess, radius)
        })?;
        self.enclosures.borrow_mut().insert(radius, enclosure.clone());
        Ok(enclosure)
    }
}
