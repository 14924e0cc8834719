//! One scan as clauses. A gate is added when it is first asked for, so a local question stays small.

use std::cell::Cell;

use batsat::{Callbacks, Solver, SolverInterface, SolverOpts, lbool};
use rustc_hash::FxHashMap;
use sfc_model::Digit;
use sfc_model::circuit::{Circuit, Latch, LatchId, Lit, Node, NodeId};

use crate::encode::{Block, BlockId, Blocks};
use crate::limits::{Budgeted, Exhausted, Supervisor};

pub(super) type Literal = batsat::Lit;

/// Decisions between two questions to the supervisor.
const DECISIONS_A_POLL: u64 = 1 << 12;
/// A sequence of up to so many steps is added whole, with the fact that one of them is ready.
const WHOLE: usize = 32;

/// Which reading an input stands for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Time {
    PowerUp,
    Scan,
}

/// What is left of a share, in units of work that take about as long as those of a BDD operation.
struct Budget<'a> {
    left: Cell<u64>,
    decisions: Cell<u64>,
    supervisor: &'a dyn Supervisor,
    stopped: Cell<Option<Exhausted>>,
}

impl Callbacks for Budget<'_> {
    fn stop(&self) -> bool {
        self.left.set(self.left.get().saturating_sub(2));
        self.decisions.set(self.decisions.get() + 1);
        if self.left.get() == 0 {
            self.stopped.set(Some(Exhausted::Effort));
        } else if self.decisions.get().is_multiple_of(DECISIONS_A_POLL) {
            self.stopped.set(self.stopped.get().or(self.supervisor.permit(0).err()));
        }
        self.stopped.get().is_some()
    }
}

pub(super) struct Cnf<'a> {
    circuit: &'a Circuit,
    blocks: &'a Blocks,
    solver: Solver<Budget<'a>>,
    /// By [`Time`].
    nodes: [FxHashMap<NodeId, Literal>; 2],
    inputs: [Vec<(Digit, Literal)>; 2],
    latches: Vec<(LatchId, Literal)>,
    /// Each latch of a sequence implies a code of its own, so that no two are set.
    codes: FxHashMap<BlockId, Vec<Literal>>,
    /// Where this is assumed, the latches are as at the start.
    pub at_power_up: Literal,
    /// Sorted literals of latches, if runs start in that state and not at power-up.
    pub start: Option<Vec<Lit>>,
}

impl<'a> Cnf<'a> {
    pub fn new(circuit: &'a Circuit, blocks: &'a Blocks, supervisor: &'a dyn Supervisor) -> Self {
        let budget =
            Budget { left: Cell::new(0), decisions: Cell::new(0), supervisor, stopped: Cell::new(None) };
        let mut solver = Solver::new(SolverOpts::default(), budget);
        let at_power_up = Literal::new(solver.new_var_default(), true);
        let mut this = Cnf {
            circuit,
            blocks,
            solver,
            nodes: Default::default(),
            inputs: Default::default(),
            latches: Vec::new(),
            codes: FxHashMap::default(),
            at_power_up,
            start: None,
        };
        for &assumed in &circuit.assumptions {
            for time in [Time::PowerUp, Time::Scan] {
                let assumed = this.literal(assumed, time);
                this.add([assumed]);
            }
        }
        this
    }

    pub fn allow(&mut self, work: u64) {
        self.solver.cb().left.set(work);
        self.solver.cb().stopped.set(None);
    }

    pub fn work_left(&self) -> u64 {
        self.solver.cb().left.get()
    }

    pub fn initial(&self, latch: &Latch) -> Lit {
        self.start
            .as_ref()
            .map_or(latch.initial, |start| Lit::constant(start.binary_search(&latch.now).is_ok()))
    }

    pub fn fresh(&mut self) -> Literal {
        Literal::new(self.solver.new_var_default(), true)
    }

    pub fn add(&mut self, clause: impl IntoIterator<Item = Literal>) {
        self.solver.add_clause_reuse(&mut clause.into_iter().collect());
    }

    /// From now on, not all of `cube` is true in the scan.
    pub fn forbid(&mut self, cube: impl IntoIterator<Item = Lit>) {
        let clause: Vec<_> = cube.into_iter().map(|lit| !self.literal(lit, Time::Scan)).collect();
        self.add(clause);
    }

    pub fn solve(&mut self, assumed: &[Literal]) -> Budgeted<bool> {
        let before = self.solver.num_propagations();
        let answer = if self.solver.cb().stop() { lbool::UNDEF } else { self.solver.solve_limited(assumed) };
        let (budget, spent) = (self.solver.cb(), 64 + 2 * (self.solver.num_propagations() - before));
        budget.left.set(budget.left.get().saturating_sub(spent));
        if answer == lbool::UNDEF {
            Err(budget.stopped.get().unwrap_or(Exhausted::Effort))
        } else {
            Ok(answer == lbool::TRUE)
        }
    }

    /// After a failure: whether it rests on `assumed`.
    pub fn is_in_core(&self, assumed: Literal) -> bool {
        self.solver.unsat_core_contains_var(assumed.var())
    }

    /// After a success. What has not been added is false.
    pub fn value(&self, lit: Lit, time: Time) -> bool {
        let known = self.nodes[time as usize].get(&lit.node());
        known.is_some_and(|&literal| self.solver.value_lit(literal) == lbool::TRUE) != lit.is_negated()
    }

    /// After a success: the inputs that are true.
    pub fn raised(&self, time: Time) -> Vec<Digit> {
        self.inputs(time).filter(|it| self.solver.value_lit(it.1) == lbool::TRUE).map(|it| it.0).collect()
    }

    /// Says of the inputs that have been added that only the `raised` are true.
    pub fn reading(&self, raised: &[Digit]) -> Vec<Literal> {
        self.inputs(Time::Scan).map(|(digit, literal)| literal ^ !raised.contains(&digit)).collect()
    }

    /// Says of the latches that have been added which are set.
    pub fn state(&self, is_set: impl Fn(LatchId) -> bool) -> Vec<Literal> {
        self.latches.iter().map(|&(latch, literal)| literal ^ !is_set(latch)).collect()
    }

    fn inputs(&self, time: Time) -> impl Iterator<Item = (Digit, Literal)> {
        self.inputs[time as usize].iter().copied()
    }

    pub fn literal(&mut self, lit: Lit, time: Time) -> Literal {
        // A chain of gates can be far longer than the call stack.
        let mut pending = vec![lit.node()];
        while let Some(&node) = pending.last() {
            let known =
                |lit: Lit| self.nodes[time as usize].get(&lit.node()).map(|&it| it ^ lit.is_negated());
            match self.circuit.aig.nodes()[node] {
                _ if known(Lit::of(node)).is_some() => _ = pending.pop(),
                Node::And(a, b) => match (known(a), known(b)) {
                    (Some(a), Some(b)) => {
                        let gate = self.declare(node, time);
                        [&[!gate, a][..], &[!gate, b], &[gate, !a, !b]]
                            .iter()
                            .for_each(|it| self.add(it.iter().copied()));
                    }
                    _ => pending.extend([a.node(), b.node()]),
                },
                Node::False => {
                    let constant = self.declare(node, time);
                    self.add([!constant]);
                }
                Node::Input(input) => {
                    let literal = self.declare(node, time);
                    self.inputs[time as usize].push((self.circuit.inputs[input], literal));
                }
                Node::Latch(latch) => self.add_latches(latch),
            }
        }
        self.nodes[time as usize][&lit.node()] ^ lit.is_negated()
    }

    fn declare(&mut self, node: NodeId, time: Time) -> Literal {
        let literal = self.fresh();
        self.nodes[time as usize].insert(node, literal);
        literal
    }

    fn add_latches(&mut self, latch: LatchId) {
        match &self.blocks[self.blocks.of_latch(latch)] {
            Block::State { latches, total: true } if latches.len() <= WHOLE => {
                let all: Vec<_> = latches.iter().map(|&latch| self.add_latch(latch)).collect();
                self.add(all);
            }
            _ => _ = self.add_latch(latch),
        }
    }

    fn add_latch(&mut self, id: LatchId) -> Literal {
        let latch = self.circuit.latches[id];
        let (now, initial) =
            (self.declare(latch.now.node(), Time::Scan), self.literal(self.initial(&latch), Time::PowerUp));
        self.latches.push((id, now));
        self.add([!self.at_power_up, !now, initial]);
        self.add([!self.at_power_up, now, !initial]);
        let (block, value) = self.blocks.code_of(id);
        if self.blocks[block].latches().nth(1).is_some() {
            let code = self
                .codes
                .remove(&block)
                .unwrap_or_else(|| (0..self.blocks[block].bits()).map(|_| self.fresh()).collect());
            code.iter()
                .enumerate()
                .for_each(|(place, &bit)| self.add([!now, bit ^ (value >> place & 1 == 0)]));
            self.codes.insert(block, code);
        }
        now
    }
}
