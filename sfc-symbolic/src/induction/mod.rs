//! IC3, on a SAT solver: a proof that a goal is impossible, or a run to it, with no BDD and no variable order.
//!
//! Frame k is a set of clauses that are true of every state within k scans. They say nothing of any goal, so all
//! goals of a cone share them, and work that is cut short is not lost.

mod all_sat;
mod cnf;
mod frames;
mod generalisation;
mod scans;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

pub(crate) use all_sat::AllSat;
use cnf::Time;
use frames::{Cube, FOREVER, Frames, Known, is_part};
pub(crate) use generalisation::Generaliser;
use rustc_hash::{FxHashMap, FxHashSet};
pub(crate) use scans::Scans;
use sfc_model::Digit;
use sfc_model::circuit::{Circuit, Latch, Lit, Node};

use crate::encode::Blocks;
use crate::limits::{Budgeted, Exhausted, Supervisor};

pub(crate) struct Induction<'a> {
    circuit: &'a Circuit,
    frames: Frames<'a>,
    /// For each goal, the first frame that is not known to exclude it.
    depths: FxHashMap<Vec<Lit>, usize>,
    has_constants: bool,
}

/// A run in whose last scan a goal is true.
pub(crate) struct Way {
    /// The known state that it starts in. With none, its first reading is that at power-up.
    pub known: Option<usize>,
    pub readings: Vec<Vec<Digit>>,
}

/// States that lead to the goal.
struct Obligation {
    states: Cube,
    /// The inputs that are true in the scan that takes each of them on.
    reading: Vec<Digit>,
    /// None where that scan shows the goal.
    successor: Option<usize>,
}

impl<'a> Induction<'a> {
    pub fn new(circuit: &'a Circuit, blocks: &'a Blocks, supervisor: &'a dyn Supervisor) -> Self {
        Induction {
            circuit,
            frames: Frames::new(circuit, blocks, supervisor),
            depths: FxHashMap::default(),
            has_constants: false,
        }
    }

    /// Its runs start in the reachable `state`, which has a literal of each latch of the cone, in order.
    pub fn starting_in(
        circuit: &'a Circuit,
        blocks: &'a Blocks,
        supervisor: &'a dyn Supervisor,
        state: &[Lit],
    ) -> Self {
        let mut induction = Induction::new(circuit, blocks, supervisor);
        induction.frames.cnf.start = Some(state.to_vec());
        induction
    }

    /// The cubes that no run is proved to reach. No scan leads into one from outside them all. More only come at the end.
    pub fn unreachable(&self) -> &[Cube] {
        &self.frames.forever
    }

    /// Whether none of those has `state`.
    pub fn allows(&self, state: &[Lit]) -> bool {
        !self.unreachable().iter().any(|cube| is_part(cube, state))
    }

    /// Inputs that make `goal` true in some state, or none if no reachable state and reading do.
    /// It is empty if `work` is too little to tell.
    pub fn setting(&mut self, goal: &[Lit], work: u64) -> Budgeted<Option<Vec<(Digit, bool)>>> {
        self.frames.cnf.allow(work);
        self.frames.is_cluttered = true;
        match self.frames.allows(FOREVER, goal) {
            Ok(true) => {}
            Ok(false) => return Ok(None),
            Err(Exhausted::Effort) => return Ok(Some(Vec::new())),
            Err(exhausted) => return Err(exhausted),
        }
        let input = |lit: Lit| match self.circuit.aig.nodes()[lit.node()] {
            Node::Input(input) => Some((self.circuit.inputs[input], !lit.is_negated())),
            _ => None,
        };
        Ok(Some(self.reasons(goal).into_iter().filter_map(input).collect()))
    }

    /// Proves at once all of the `guesses` about single latches that need only each other. The upper bits of a small
    /// counter are such, and they would slow every question down. Only the first call that has the `work` counts.
    pub fn learn_constants(&mut self, guesses: Vec<Lit>, work: u64) -> Budgeted<()> {
        if !self.has_constants {
            self.frames.cnf.allow(work);
            self.frames.learn_constants(guesses)?;
        }
        self.has_constants = true;
        Ok(())
    }

    /// A way to `goal`, or none if there is none. It uses up some of the `work`.
    pub fn reach(&mut self, goal: &[Lit], known: Known, work: &mut u64) -> Budgeted<Option<Way>> {
        self.frames.cnf.allow(*work);
        if self.frames.is_cluttered {
            self.frames.renew();
        }
        let way = self.deepen(goal, known);
        *work = self.frames.cnf.work_left();
        way
    }

    fn deepen(&mut self, goal: &[Lit], known: Known) -> Budgeted<Option<Way>> {
        while self.frames.allows(FOREVER, goal)? {
            let depth = *self.depths.entry(goal.to_vec()).or_default();
            self.frames.extend_to(depth + 1);
            while self.frames.allows(depth, goal)? {
                if let Some(way) = self.refute(self.obligation(goal, None), depth, known)? {
                    return Ok(Some(way));
                }
            }
            self.frames.propagate(depth)?;
            self.depths.insert(goal.to_vec(), depth + 1);
        }
        Ok(None)
    }

    /// Takes the states of `first` out of frame `depth`, unless a run leads to one.
    fn refute(&mut self, first: Obligation, depth: usize, known: Known) -> Budgeted<Option<Way>> {
        let (mut obligations, mut pending) = (vec![first], BinaryHeap::from([(Reverse(depth), 0)]));
        while let Some((Reverse(frame), index)) = pending.pop() {
            let states = obligations[index].states.clone();
            let known_state = known(&states);
            if known_state.is_some() || self.frames.starts_in(&states)? {
                let mut readings = Vec::new();
                if known_state.is_none() {
                    // The solver is asked again, for it has to name the reading at power-up.
                    self.frames.allows(0, &states)?;
                    readings.push(self.frames.cnf.raised(Time::PowerUp));
                }
                let chain = std::iter::successors(Some(index), |&at| obligations[at].successor);
                readings.extend(chain.map(|at| obligations[at].reading.clone()));
                return Ok(Some(Way { known: known_state, readings }));
            }
            let excluded_until = match self.frames.excludes(frame, &states) {
                true => Some(frame),
                false => self.frames.exclude(frame, &states, known)?,
            };
            match excluded_until {
                // Trying it again further on finds runs that are longer than there are frames.
                Some(last) => pending.extend((last < depth).then_some((Reverse(last + 1), index))),
                None => {
                    let next: Vec<_> = states.iter().map(|&lit| next(self.circuit, lit)).collect();
                    obligations.push(self.obligation(&next, Some(index)));
                    pending.extend([(Reverse(frame), index), (Reverse(frame - 1), obligations.len() - 1)]);
                }
            }
        }
        Ok(None)
    }

    /// Of the solver's answer, the reading and as few latches as make `roots` true with it.
    fn obligation(&self, roots: &[Lit], successor: Option<usize>) -> Obligation {
        let mut states = self.reasons(roots);
        states.retain(|lit| matches!(self.circuit.aig.nodes()[lit.node()], Node::Latch(_)));
        states.sort_unstable();
        Obligation { states, reading: self.frames.cnf.raised(Time::Scan), successor }
    }

    /// Of the solver's answer, literals of latches and inputs that make `roots` true.
    fn reasons(&self, roots: &[Lit]) -> Vec<Lit> {
        let (nodes, cnf) = (self.circuit.aig.nodes(), &self.frames.cnf);
        let (mut pending, mut seen, mut leaves) = (roots.to_vec(), FxHashSet::default(), Vec::new());
        while let Some(lit) = pending.pop() {
            match nodes[lit.node()] {
                _ if !seen.insert(lit) => {}
                Node::Latch(_) | Node::Input(_) => leaves.push(lit),
                Node::And(a, b) if !lit.is_negated() => pending.extend([a, b]),
                Node::And(a, b) => {
                    let reasons = [!a, !b].into_iter().filter(|&it| cnf.value(it, Time::Scan));
                    let is_input = |it: &Lit| matches!(nodes[it.node()], Node::Input(_));
                    pending.extend(reasons.min_by_key(|it| !(seen.contains(it) || is_input(it))));
                }
                Node::False => {}
            }
        }
        leaves
    }
}

/// What a latch's literal is after the scan.
fn next(circuit: &Circuit, lit: Lit) -> Lit {
    latch(circuit, lit).next.is(!lit.is_negated())
}

fn latch(circuit: &Circuit, lit: Lit) -> &Latch {
    let Node::Latch(latch) = circuit.aig.nodes()[lit.node()] else { unreachable!("a cube has only latches") };
    &circuit.latches[latch]
}
