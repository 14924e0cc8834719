//! Answers questions about a circuit, each on no more of it than the question can see, and by the cheapest method that works.
//!
//! A question that no method settles in one round ends in [`Exhausted::Effort`]. Answers are remembered, so asking again is cheap.

mod cone;
mod islands;
mod questions;
mod runs;
mod schedule;

use std::cell::RefCell;
use std::hash::Hash;
use std::rc::Rc;

pub(crate) use crate::Witness;
pub(crate) use cone::Cone;
use cone::Shape;
use index_vec::IndexVec;
pub(crate) use questions::Open;
use rustc_hash::FxHashMap;
pub use schedule::Methods;
use schedule::Row;
use sfc_model::TransitionId;
use sfc_model::circuit::{Circuit, Lit};
use sfc_model::trace::Run;

use crate::encode::{BlockId, Blocks};
use crate::induction::AllSat;
use crate::limits::{Budgeted, Exhausted, Supervisor};
use crate::methods::{Budget, Method, MethodName};
use crate::search::{Recovery, Search};
use crate::{Answer, Cores};

/// When some method is out of memory or variables, the others go on until this round.
const LAST_ROUND_AFTER_FAILURE: u32 = 3;
/// A question to a finished search gets so many shares. Nothing else is left to try, so the limit only lets other jobs have their turn.
const SHARES_ONCE_SEARCHED: u64 = 16;

/// What all cones of an engine have in common.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub circuit: &'a Circuit,
    pub blocks: &'a Blocks,
    /// Whether each transition takes its tokens nearer to where they rest.
    pub homeward: &'a IndexVec<TransitionId, bool>,
    pub methods: Methods,
    pub supervisor: &'a dyn Supervisor,
    pub cores: &'a Cores,
}

/// What was found, and in which round it was last sought.
type Memory<Q, A> = FxHashMap<Q, (u32, Budgeted<A>)>;

/// A cone, and each method's instance for it.
struct Workplace<'a> {
    cone: Cone<'a>,
    methods: RefCell<[Box<dyn Method<'a> + 'a>; MethodName::ALL.len()]>,
}

pub struct Engine<'a> {
    context: Context<'a>,
    round: u32,
    workplaces: Vec<Rc<Workplace<'a>>>,
    goals: Memory<Vec<Lit>, Answer<bool>>,
    claims: Memory<Recovery, Answer<Option<Recovery>>>,
    runs: Memory<runs::Purpose, Run<'static>>,
}

/// A kind of question.
trait Question: Clone + Eq + Hash {
    type Value: Clone;
    const SCHEDULE: &'static [Row];

    fn roots(&self) -> Vec<Lit>;
    fn memory<'e>(engine: &'e mut Engine) -> &'e mut Memory<Self, Answer<Self::Value>>;
    fn put<'a>(
        method: &mut dyn Method<'a>,
        cone: &Cone<'a>,
        open: &mut Open<Self, Self::Value>,
        budget: Budget,
    ) -> Budgeted<()>;
    fn read_off(search: &Search, asked: &[&Self]) -> Budgeted<Vec<Self::Value>>;
    /// Settles what a method has left provisional.
    fn confirm(_: &mut Engine, _: &mut Open<Self, Self::Value>) {}
}

impl Question for Vec<Lit> {
    type Value = bool;
    const SCHEDULE: &'static [Row] = schedule::GOALS;

    fn roots(&self) -> Vec<Lit> {
        self.clone()
    }

    fn memory<'e>(engine: &'e mut Engine) -> &'e mut Memory<Self, Answer<bool>> {
        &mut engine.goals
    }

    fn put<'a>(
        method: &mut dyn Method<'a>,
        cone: &Cone<'a>,
        open: &mut Open<Self, bool>,
        budget: Budget,
    ) -> Budgeted<()> {
        method.goals(cone, open, budget)
    }

    fn read_off(search: &Search, asked: &[&Self]) -> Budgeted<Vec<bool>> {
        search.possible(&Vec::from_iter(asked.iter().map(|goal| &goal[..])))
    }
}

impl Question for Recovery {
    type Value = Option<Recovery>;
    const SCHEDULE: &'static [Row] = schedule::CLAIMS;

    fn roots(&self) -> Vec<Lit> {
        vec![self.from, self.to]
    }

    fn memory<'e>(engine: &'e mut Engine) -> &'e mut Memory<Self, Answer<Self::Value>> {
        &mut engine.claims
    }

    fn put<'a>(
        method: &mut dyn Method<'a>,
        cone: &Cone<'a>,
        open: &mut Open<Self, Self::Value>,
        budget: Budget,
    ) -> Budgeted<()> {
        method.claims(cone, open, budget)
    }

    fn read_off(search: &Search, asked: &[&Self]) -> Budgeted<Vec<Self::Value>> {
        let asked: Vec<_> = asked.iter().copied().copied().collect();
        Ok(search.recoveries(&asked)?.into_iter().map(|trap| trap.map(|first| asked[first])).collect())
    }

    fn confirm(engine: &mut Engine, open: &mut Open<Self, Self::Value>) {
        let provisional = std::mem::take(&mut open.provisional);
        let goals: Vec<_> = provisional.iter().map(|&at| vec![open.asked[at].to]).collect();
        for (at, possible) in provisional.into_iter().zip(engine.possible(&goals)) {
            if possible.is_ok_and(|it| it.value) {
                open.answer(at, None, None);
            }
        }
    }
}

impl<'a> Engine<'a> {
    pub fn new(context: Context<'a>) -> Self {
        let (workplaces, goals, claims, runs) = Default::default();
        Engine { context, round: 0, workplaces, goals, claims, runs }
    }

    pub fn context(&self) -> Context<'a> {
        self.context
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
            let read = blocks.read_by(circuit, [condition]);
            let mut all_sat = AllSat::new(circuit, blocks, &read, &[condition], supervisor);
            Ok(all_sat.pick([], &mut cone::share(blocks, &read, self.round))?.is_some())
        };
        conditions.iter().map(is_satisfiable).collect()
    }

    /// For each goal, whether some reachable state and some reading make all its literals true.
    pub fn possible(&mut self, goals: &[Vec<Lit>]) -> Vec<Budgeted<Answer<bool>>> {
        self.ask(goals)
    }

    /// What [`Self::possible`] has found so far.
    pub fn known_possible(&self, goal: &[Lit]) -> Budgeted<bool> {
        self.goals
            .get(goal)
            .map_or(Err(Exhausted::Effort), |it| it.1.as_ref().map(|it| it.value).map_err(|&why| why))
    }

    /// For each claim, none if it holds, or else a claim that stands for the trap in which it fails.
    pub fn recoveries(&mut self, claims: &[Recovery]) -> Vec<Budgeted<Answer<Option<Recovery>>>> {
        self.ask(claims)
    }

    /// Asks the exact search of all that `roots` depend on.
    pub fn search<T>(
        &mut self,
        roots: impl IntoIterator<Item = Lit>,
        ask: impl FnOnce(&Search<'a>) -> Budgeted<T>,
    ) -> Budgeted<Answer<T>> {
        let (place, mut reason) = (self.workplace(roots), self.interruption());
        for &row in schedule::SEARCH {
            if place.cone.search().is_some() || reason >= Exhausted::Time {
                break;
            }
            if let Some(budget) = self.budget(&place.cone, row) {
                let _phase = tracing::info_span!("method", method = row.method.name()).entered();
                let tried = place.methods.borrow_mut()[row.method as usize].search(&place.cone, budget);
                reason = reason.max(tried.err().unwrap_or(reason));
            }
        }
        self.ask_search(&place.cone, ask).unwrap_or(Err(self.excuse(reason)))
    }

    /// None unless the cone's exact search is finished.
    fn ask_search<T>(
        &self,
        cone: &Cone<'a>,
        ask: impl FnOnce(&Search<'a>) -> Budgeted<T>,
    ) -> Option<Budgeted<Answer<T>>> {
        let (search, method) = cone.search()?;
        let _phase = tracing::info_span!("ask the search").entered();
        let work = cone.share(self.round).saturating_mul(SHARES_ONCE_SEARCHED);
        let value = search.machine().encoding.bdds.limit(work, || ask(search));
        Some(value.map(|value| Answer { value, method: method.name(), witness: None }))
    }

    /// Whether all that `roots` depend on has one power-up state.
    pub fn has_one_start(&mut self, roots: impl IntoIterator<Item = Lit>) -> bool {
        let Context { circuit, blocks, .. } = self.context;
        cone::has_one_start(circuit, blocks, &blocks.cone(blocks.read_by(circuit, roots)))
    }

    /// Whether all that `roots` depend on is like a Petri net, and its exact search has begun and is not finished.
    pub fn is_searching_markings(&mut self, roots: impl IntoIterator<Item = Lit>) -> bool {
        let place = self.workplace(roots);
        place.cone.has_parts() && place.cone.shape() == Shape::Interleaved && place.cone.search().is_none()
    }

    /// The method of a finished search that has shown that all that `roots` depend on is a safe token game, with just the
    /// reachable markings.
    pub fn has_all_markings(&mut self, roots: impl IntoIterator<Item = Lit>) -> Option<&'static str> {
        self.workplace(roots).cone.search().filter(|it| it.0.has_all_markings()).map(|it| it.1.name())
    }

    /// None if the method of `row` does not run on `cone`.
    fn budget(&self, cone: &Cone, row: Row) -> Option<Budget> {
        let work = row.work(self.context.methods, cone.shape(), self.round, cone.share(self.round))?;
        Some(Budget { round: self.round, work, is_glance: row.is_glance })
    }

    /// Why no method may begin. [`Exhausted::Effort`] if nothing is in the way.
    fn interruption(&self) -> Exhausted {
        self.context
            .supervisor
            .permit(0)
            .err()
            .filter(|&why| why >= Exhausted::Time)
            .unwrap_or(Exhausted::Effort)
    }

    /// What a question that is still open ends in, where `reason` is the gravest that a method has given up for.
    fn excuse(&self, reason: Exhausted) -> Exhausted {
        match reason {
            Exhausted::Memory | Exhausted::Variables if self.round < LAST_ROUND_AFTER_FAILURE => {
                Exhausted::Effort
            }
            reason => reason,
        }
    }

    fn workplace(&mut self, roots: impl IntoIterator<Item = Lit>) -> Rc<Workplace<'a>> {
        self.workplace_of(self.context.blocks.read_by(self.context.circuit, roots))
    }

    /// A finished search also serves every cone within its own.
    fn workplace_of(&mut self, read: Vec<BlockId>) -> Rc<Workplace<'a>> {
        let blocks = self.context.blocks.cone(read);
        let serves = |place: &&Rc<Workplace>| match place.cone.search() {
            Some(_) => blocks.iter().all(|block| place.cone.blocks.binary_search(block).is_ok()),
            None => place.cone.blocks == blocks,
        };
        if let Some(known) = self.workplaces.iter().filter(serves).min_by_key(|it| it.cone.search().is_none())
        {
            return known.clone();
        }
        let methods = MethodName::ALL.map(MethodName::instance).into();
        self.workplaces.push(Rc::new(Workplace { cone: Cone::new(self.context, blocks), methods }));
        self.workplaces[self.workplaces.len() - 1].clone()
    }

    /// Hands the questions that are still open to one cone for each island.
    fn ask<Q: Question>(&mut self, questions: &[Q]) -> Vec<Budgeted<Answer<Q::Value>>> {
        let (Context { circuit, blocks, .. }, round) = (self.context, self.round);
        let open: Vec<&Q> =
            questions.iter().filter(|question| take_up(Q::memory(self), question, round)).collect();
        let roots: Vec<_> = open.iter().map(|question| question.roots()).collect();
        for island in islands::islands(circuit, blocks, &roots) {
            let place = self.workplace(island.iter().flat_map(|&index| &roots[index]).copied());
            self.try_methods(&place, island.into_iter().map(|index| open[index]).collect());
        }
        let memory = Q::memory(self);
        questions.iter().map(|question| memory[question].1.clone()).collect()
    }

    /// Goes through the schedule, until nothing is open or the exact search is finished and can answer the rest.
    fn try_methods<Q: Question>(&mut self, place: &Workplace<'a>, mut asked: Vec<&Q>) {
        let (cone, mut reason) = (&place.cone, self.interruption());
        for &row in Q::SCHEDULE {
            if asked.is_empty() || reason >= Exhausted::Time || cone.search().is_some() {
                break;
            }
            let Some(budget) = self.budget(cone, row) else { continue };
            let (mut open, method) = (Open::new(asked), row.method.name());
            let _phase = tracing::info_span!("method", method, open = open.asked.len()).entered();
            let tried =
                Q::put(&mut *place.methods.borrow_mut()[row.method as usize], cone, &mut open, budget);
            reason = reason.max(tried.err().unwrap_or(reason));
            Q::confirm(self, &mut open);
            asked = Vec::new();
            for (question, answer) in open.asked.into_iter().zip(open.answers) {
                match answer {
                    Some((value, witness)) => self.remember(question, Ok(Answer { value, method, witness })),
                    None => asked.push(question),
                }
            }
        }
        let read = (!asked.is_empty()).then(|| self.ask_search(cone, |search| Q::read_off(search, &asked)));
        let found = read.flatten().unwrap_or(Err(self.excuse(reason)));
        for (at, question) in asked.into_iter().enumerate() {
            let own = |all: &Answer<Vec<Q::Value>>| Answer {
                value: all.value[at].clone(),
                method: all.method,
                witness: None,
            };
            self.remember(question, found.as_ref().map(own).map_err(|&why| why));
        }
    }

    fn remember<Q: Question>(&mut self, question: &Q, found: Budgeted<Answer<Q::Value>>) {
        let round = self.round;
        Q::memory(self).insert(question.clone(), (round, found));
    }
}

/// Whether `question` is open and has not been tried in `round`. From now on it has.
fn take_up<Q: Clone + Eq + Hash, A>(memory: &mut Memory<Q, A>, question: &Q, round: u32) -> bool {
    let is_due = memory
        .get(question)
        .is_none_or(|(sought, found)| *sought < round && matches!(found, Err(Exhausted::Effort)));
    if is_due {
        memory.insert(question.clone(), (round, Err(Exhausted::Effort)));
    }
    is_due
}
