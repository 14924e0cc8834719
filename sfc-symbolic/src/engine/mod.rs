//! Answers questions about a circuit, each on no more of it than the question can see, and by the
//! cheapest method that works.
//!
//! Work comes in rounds. In each, every method gets a share of steps, four times that of the round before,
//! and a question that none settles ends in [`Exhausted::Effort`]. Answers are remembered, so asking again is cheap.

mod answers;
mod cover;
mod possible;
mod recovery;
mod site;

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::hash::Hash;
use std::rc::Rc;
use std::sync::Arc;

use index_vec::IndexVec;
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;
use sfc_model::TransitionId;
use sfc_model::circuit::{Circuit, Lit};
use sfc_model::trace::Run;
use site::Site;

use crate::encode::{Block, BlockId, Blocks};
use crate::induction::Survey;
use crate::limits::{Budgeted, Exhausted, Supervisor};
use crate::search::{Recovery, Search};
use crate::simulate::Purpose;
use crate::{Answer, Cores, Witness};

/// The method of an answer that any of several may have found.
const PORTFOLIO: &str = "portfolio";

/// When the exact search is out of memory or variables, the other methods go on until this round.
const LAST_ROUND_WITHOUT_SEARCH: u32 = 3;

/// Which methods may decide a question.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Methods {
    /// Whichever is cheapest.
    #[default]
    Auto,
    /// The exact BDD search alone.
    Bdd,
    /// The exact search only after the others but the explorer have had some rounds, however small the chart. For tests of those.
    SearchLast,
    /// The same with the explorer in the place of simulation, which it would otherwise follow.
    Exploring,
}

/// What all sites of an engine have in common.
#[derive(Clone)]
pub struct Context<'a> {
    pub circuit: &'a Circuit,
    pub blocks: &'a Blocks,
    /// Whether each transition takes its tokens nearer to where they rest.
    pub homeward: &'a IndexVec<TransitionId, bool>,
    pub methods: Methods,
    pub supervisor: &'a dyn Supervisor,
    pub cores: &'a Cores,
}

/// Answers, each with the round in which it was last sought.
type Memory<K, V> = RefCell<FxHashMap<K, (u32, Budgeted<V>)>>;

pub struct Engine<'a> {
    context: Context<'a>,
    round: u32,
    sites: RefCell<Vec<Rc<Site<'a>>>>,
    possible: Memory<Vec<Lit>, bool>,
    traps: Memory<Recovery, Option<Recovery>>,
    runs: Memory<(Vec<Lit>, bool), Run<'static>>,
    trap_runs: Memory<Recovery, Run<'static>>,
}

impl<'a> Engine<'a> {
    pub fn new(context: Context<'a>) -> Self {
        Engine {
            context,
            round: 0,
            sites: RefCell::default(),
            possible: Memory::default(),
            traps: Memory::default(),
            runs: Memory::default(),
            trap_runs: Memory::default(),
        }
    }

    pub fn start_round(&mut self, round: u32) {
        self.round = round;
    }

    pub fn round(&self) -> u32 {
        self.round
    }

    /// For each condition, whether any values that the assumptions allow make it true, reachable or not.
    pub fn satisfiable(&mut self, conditions: &[Lit]) -> Budgeted<Vec<bool>> {
        let Context { circuit, blocks, supervisor, .. } = self.context;
        let is_satisfiable = |&condition: &Lit| {
            let cone = blocks.read_by(circuit, [condition]);
            let mut survey = Survey::new(circuit, blocks, &cone, &[condition], supervisor);
            Ok(survey.pick([], &mut self.site([condition]).share(self.round))?.is_some())
        };
        conditions.iter().map(is_satisfiable).collect()
    }

    /// For each goal, whether some reachable state and some reading make all its literals true.
    pub fn possible(&mut self, goals: &[Vec<Lit>]) -> Vec<Budgeted<Answer<bool>>> {
        let induced =
            |goal| self.sites.borrow().iter().find_map(|site| site.induced.borrow().get(goal).cloned());
        let answer = |value, goal| match induced(goal) {
            Some(run) => {
                let witness = Witness { state: run.readings.len() - 2, run: Arc::new(run) };
                Answer { value, method: "ic3", witness: Some(witness) }
            }
            None => Answer::by(PORTFOLIO, value),
        };
        self.reach(goals).into_iter().zip(goals).map(|(found, goal)| Ok(answer(found?, goal))).collect()
    }

    fn reach(&self, goals: &[Vec<Lit>]) -> Vec<Budgeted<bool>> {
        self.ask(&self.possible, goals, Clone::clone, |site, goals| site.possible(goals, self.round))
    }

    /// What [`Self::possible`] has found so far.
    pub fn known_possible(&mut self, goal: &[Lit]) -> Budgeted<bool> {
        self.possible.borrow().get(goal).map_or(Err(Exhausted::Effort), |it| it.1)
    }

    /// For each claim, none if it holds, or else a claim that stands for the trap in which it fails.
    pub fn recoveries(&mut self, claims: &[Recovery]) -> Vec<Budgeted<Answer<Option<Recovery>>>> {
        let from_power_up = |goals: &[Vec<Lit>]| self.reach(goals);
        let traps = self.ask(&self.traps, claims, Recovery::roots, |site, claims| {
            site.recoveries(claims, self.round, from_power_up)
        });
        traps.into_iter().map(|trap| Ok(Answer::by(PORTFOLIO, trap?))).collect()
    }

    /// A run to `goal`, which is possible: in its last scan, or else in its last state.
    pub fn run_to(&mut self, goal: &[Lit], in_scan: bool) -> Budgeted<Run<'static>> {
        let purpose = if in_scan { Purpose::Scan } else { Purpose::State };
        let find = |site: &Site<'a>, _: &[_]| {
            let known = || self.sites.borrow().iter().find_map(|site| site.known_run(goal, purpose));
            vec![site.run_to(goal, purpose, self.round, known)]
        };
        self.ask(&self.runs, &[(goal.to_vec(), in_scan)], |it| it.0.clone(), find).remove(0)
    }

    /// A run to a state that violates `claim`, which is violated.
    pub fn run_to_trap(&mut self, claim: Recovery) -> Budgeted<Run<'static>> {
        let find = |site: &Site<'a>, _: &[_]| {
            let simulated = || self.sites.borrow().iter().find_map(|site| site.simulated_trap(claim));
            vec![site.run_to_trap(claim, self.round, simulated)]
        };
        self.ask(&self.trap_runs, &[claim], Recovery::roots, find).remove(0)
    }

    /// Asks the exact search of all that `roots` depend on.
    pub fn search<T>(
        &mut self,
        roots: impl IntoIterator<Item = Lit>,
        ask: impl FnOnce(&Search<'a>) -> Budgeted<T>,
    ) -> Budgeted<Answer<T>> {
        let site = self.site(roots);
        site.work(self.round, |_| ask(site.search()?)).map(|value| Answer::by("bdd", value))
    }

    /// Whether all that `roots` depend on has one power-up state.
    pub fn has_one_start(&mut self, roots: impl IntoIterator<Item = Lit>) -> bool {
        self.site(roots).has_one_start()
    }

    fn site(&self, roots: impl IntoIterator<Item = Lit>) -> Rc<Site<'a>> {
        self.site_of(self.context.blocks.read_by(self.context.circuit, roots))
    }

    /// A finished search also serves every cone within its own.
    fn site_of(&self, read: Vec<BlockId>) -> Rc<Site<'a>> {
        let cone = self.context.blocks.cone(read);
        let serves = |site: &&Rc<Site>| match site.is_searched() {
            true => cone.iter().all(|block| site.cone.binary_search(block).is_ok()),
            false => site.cone == cone,
        };
        let known = self.sites.borrow().iter().find(serves).cloned();
        known.unwrap_or_else(|| {
            let site = Rc::new(Site::new(self.context.clone(), cone));
            self.sites.borrow_mut().push(site.clone());
            site
        })
    }

    /// Hands the questions that are still open to one site for each island: blocks that share no state with
    /// the others. Together, their rings would be as many as the least common multiple of their cycles.
    fn ask<K: Clone + Eq + Hash, V: Clone>(
        &self,
        memory: &Memory<K, V>,
        questions: &[K],
        roots: impl Fn(&K) -> Vec<Lit>,
        answer: impl Fn(&Site<'a>, &[K]) -> Vec<Budgeted<V>>,
    ) -> Vec<Budgeted<V>> {
        let (Context { circuit, blocks, methods, .. }, round) = (&self.context, self.round);
        let is_open = |question: &&K| {
            let mut memory = memory.borrow_mut();
            let open = memory
                .get(*question)
                .is_none_or(|(sought, found)| *sought < round && matches!(found, Err(Exhausted::Effort)));
            if open {
                // So that a question that is listed twice is asked once.
                memory.insert((*question).clone(), (round, Err(Exhausted::Effort)));
            }
            open
        };
        let open: Vec<&K> = questions.iter().filter(is_open).collect();
        let reads: Vec<_> = open.iter().map(|question| blocks.read_by(circuit, roots(question))).collect();
        for island in self.islands(&reads) {
            let site = self.site_of(island.iter().flat_map(|&index| &reads[index]).copied().collect());
            let asked: Vec<K> = island.iter().map(|&index| open[index].clone()).collect();
            for (found, question) in answer(&site, &asked).into_iter().zip(asked) {
                let others_go_on = *methods != Methods::Bdd && round < LAST_ROUND_WITHOUT_SEARCH;
                let found = found.map_err(|why| match why {
                    Exhausted::Memory | Exhausted::Variables if others_go_on => Exhausted::Effort,
                    why => why,
                });
                memory.borrow_mut().insert(question, (round, found));
            }
        }
        let memory = memory.borrow();
        questions.iter().map(|question| memory[question].1.clone()).collect()
    }

    fn islands(&self, reads: &[Vec<BlockId>]) -> Vec<Vec<usize>> {
        if reads.len() <= 1 {
            return reads.iter().map(|_| vec![0]).collect();
        }
        let blocks = self.context.blocks;
        let has_state = |block: &&BlockId| !matches!(blocks[**block], Block::Input(_));
        let mut joined = UnionFind::<u32>::new(blocks.len());
        for block in blocks.cone(reads.iter().flatten().copied()) {
            blocks
                .reads(block)
                .iter()
                .filter(has_state)
                .for_each(|read| _ = joined.union(block.raw(), read.raw()));
        }
        let first = |read: &Vec<BlockId>| read.iter().find(has_state).map(|block| block.raw());
        for (read, first) in reads.iter().filter_map(|read| Some((read, first(read)?))) {
            read.iter().filter(has_state).for_each(|block| _ = joined.union(first, block.raw()));
        }
        let mut islands = BTreeMap::<_, Vec<usize>>::new();
        for (index, read) in reads.iter().enumerate() {
            islands.entry(first(read).map(|block| joined.find_mut(block))).or_default().push(index);
        }
        islands.into_values().collect()
    }
}
