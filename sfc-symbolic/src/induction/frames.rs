//! The frames of IC3: which states each excludes, and how one excluded state becomes a clause.

use rustc_hash::FxHashMap;
use sfc_model::circuit::{Circuit, Lit};

use super::cnf::{Cnf, Literal, Time};
use super::{latch, next};
use crate::encode::Blocks;
use crate::limits::{Budgeted, Supervisor};

/// Sorted literals of latches: the states in which all are true.
pub(super) type Cube = Vec<Lit>;

/// Gives the first of some reachable states that is within a cube, if one is.
pub(super) type Known<'k> = &'k dyn Fn(&[Lit]) -> Option<usize>;

/// The frame of what no run ever reaches.
pub(super) const FOREVER: usize = usize::MAX;
/// Every question leaves a dead variable in the solver. After so many, it is made anew.
const QUESTIONS_A_SOLVER: usize = 1000;

pub(super) struct Frames<'a> {
    circuit: &'a Circuit,
    blocks: &'a Blocks,
    supervisor: &'a dyn Supervisor,
    pub cnf: Cnf<'a>,
    questions: usize,
    /// The solver has gates that no goal needs, and would give each a value in every answer.
    pub is_cluttered: bool,
    /// Frame k excludes the cubes at k and after. Frame 0 is power-up, and has none.
    cubes: Vec<Vec<Cube>>,
    pub forever: Vec<Cube>,
    /// Each turns on the clauses of its frame.
    activations: Vec<Literal>,
    /// How often each literal was part of a clause. The rare ones are the first to be dropped.
    uses: FxHashMap<Lit, u32>,
}

impl<'a> Frames<'a> {
    pub fn new(circuit: &'a Circuit, blocks: &'a Blocks, supervisor: &'a dyn Supervisor) -> Self {
        let cnf = Cnf::new(circuit, blocks, supervisor);
        let (cubes, activations) = (vec![Vec::new()], vec![cnf.at_power_up]);
        Frames {
            circuit,
            blocks,
            supervisor,
            cnf,
            questions: 0,
            is_cluttered: false,
            cubes,
            forever: Vec::new(),
            activations,
            uses: FxHashMap::default(),
        }
    }

    pub fn extend_to(&mut self, frame: usize) {
        self.cubes.resize(self.cubes.len().max(frame + 1), Vec::new());
        while self.activations.len() < self.cubes.len() {
            let activation = self.cnf.fresh();
            self.cnf.add([!self.activations[self.activations.len() - 1], activation]);
            self.activations.push(activation);
        }
    }

    /// Whether a state of `frame` and some reading make all of `goal` true.
    pub fn allows(&mut self, frame: usize, goal: &[Lit]) -> Budgeted<bool> {
        let mut assumed = Vec::from_iter(self.activations.get(frame).copied());
        assumed.extend(goal.iter().map(|&lit| self.cnf.literal(lit, Time::Scan)));
        self.cnf.solve(&assumed)
    }

    pub fn starts_in(&mut self, cube: &[Lit]) -> Budgeted<bool> {
        let initial =
            || cube.iter().map(|&lit| self.cnf.initial(latch(self.circuit, lit)).is(!lit.is_negated()));
        match () {
            () if initial().any(|it| it == Lit::FALSE) => Ok(false),
            () if initial().all(|it| it == Lit::TRUE) => Ok(true),
            () => self.allows(0, cube),
        }
    }

    /// Whether one clause of `frame` rules out all of `cube`.
    pub fn excludes(&self, frame: usize, cube: &[Lit]) -> bool {
        self.cubes[frame..].iter().flatten().chain(&self.forever).any(|known| is_part(known, cube))
    }

    /// Takes `cube`, which has no power-up state, and as much more as it can out of `frame` and perhaps later ones.
    /// Returns the last of those, or none if the solver's answer is a state of the frame before that leads into it.
    /// It keeps all `known` states in, so that what it learns is likely to be true for ever.
    pub fn exclude(&mut self, mut frame: usize, cube: &[Lit], known: Known) -> Budgeted<Option<usize>> {
        let Some(mut cube) = self.relative_induction(frame - 1, cube, known)? else { return Ok(None) };
        let mut candidates = cube.clone();
        candidates.sort_by_key(|lit| self.uses.get(lit).copied());
        for candidate in candidates {
            let smaller: Cube = cube.iter().copied().filter(|&lit| lit != candidate).collect();
            if smaller.len() < cube.len() && known(&smaller).is_none() && !self.starts_in(&smaller)? {
                cube = self.relative_induction(frame - 1, &smaller, known)?.unwrap_or(cube);
            }
        }
        while frame + 1 < self.cubes.len() && self.relative_induction(frame, &cube, known)?.is_some() {
            frame += 1;
        }
        cube.iter().for_each(|&lit| *self.uses.entry(lit).or_default() += 1);
        self.cubes[..=frame].iter_mut().for_each(|cubes| cubes.retain(|other| !is_part(&cube, other)));
        self.forbid(frame, &cube);
        self.cubes[frame].push(cube);
        Ok(Some(frame))
    }

    /// If no scan leads into `cube` from the rest of `frame`, a part of it of which that is true as well.
    fn relative_induction(&mut self, frame: usize, cube: &[Lit], known: Known) -> Budgeted<Option<Cube>> {
        self.questions += 1;
        if self.questions.is_multiple_of(QUESTIONS_A_SOLVER) {
            self.renew();
        }
        let outside = self.cnf.fresh();
        let clause: Vec<_> =
            cube.iter().map(|&lit| !self.cnf.literal(lit, Time::Scan)).chain([!outside]).collect();
        self.cnf.add(clause);
        let next: Vec<_> =
            cube.iter().map(|&lit| self.cnf.literal(next(self.circuit, lit), Time::Scan)).collect();
        let entered = self.cnf.solve(&[&[self.activations[frame], outside], &next[..]].concat());
        let mut needed: Cube =
            cube.iter().zip(next).filter(|it| self.cnf.is_in_core(it.1)).map(|it| *it.0).collect();
        self.cnf.add([!outside]);
        if entered? {
            return Ok(None);
        }
        // Literals come back until it has no state that is known to be reachable.
        let mut dropped: Vec<_> =
            cube.iter().copied().filter(|lit| needed.binary_search(lit).is_err()).collect();
        while let Some(state) = known(&needed) {
            let rules_out = |&lit: &Lit| {
                let mut longer = needed.clone();
                longer.insert(longer.partition_point(|&it| it < lit), lit);
                (known(&longer) != Some(state)).then_some(longer)
            };
            dropped.sort_by_key(|lit| std::cmp::Reverse(self.uses.get(lit).copied()));
            let Some(longer) = dropped.iter().find_map(rules_out) else { break };
            needed = longer;
        }
        Ok(Some(if self.starts_in(&needed)? { cube.to_vec() } else { needed }))
    }

    /// Moves clauses of the frames up to `last` on. Where a frame then equals the next, no scan leads out of it.
    pub fn propagate(&mut self, last: usize) -> Budgeted<()> {
        for frame in 1..=last {
            for index in (0..self.cubes[frame].len()).rev() {
                let next: Vec<_> =
                    self.cubes[frame][index].iter().map(|&lit| next(self.circuit, lit)).collect();
                if !self.allows(frame, &next)? {
                    let cube = self.cubes[frame].swap_remove(index);
                    self.forbid(frame + 1, &cube);
                    self.cubes[frame + 1].push(cube);
                }
            }
            if self.cubes[frame].is_empty() {
                for cube in self.cubes[frame..].iter_mut().flat_map(std::mem::take).collect::<Vec<_>>() {
                    self.forbid(FOREVER, &cube);
                    self.forever.push(cube);
                }
                break;
            }
        }
        Ok(())
    }

    /// Drops guesses until no scan from a state in which all are true makes one false.
    pub fn learn_constants(&mut self, mut guesses: Vec<Lit>) -> Budgeted<()> {
        let circuit = self.circuit;
        guesses.retain(|&lit| self.cnf.initial(latch(circuit, lit)).is(!lit.is_negated()) == Lit::TRUE);
        self.is_cluttered |= !guesses.is_empty();
        while !guesses.is_empty() {
            let asked = self.cnf.fresh();
            let broken = guesses.iter().map(|&lit| !self.cnf.literal(next(circuit, lit), Time::Scan));
            let broken: Vec<_> = broken.chain([!asked]).collect();
            self.cnf.add(broken);
            let assumed: Vec<_> =
                guesses.iter().map(|&lit| self.cnf.literal(lit, Time::Scan)).chain([asked]).collect();
            if !self.cnf.solve(&assumed)? {
                break;
            }
            guesses.retain(|&lit| self.cnf.value(next(circuit, lit), Time::Scan));
            self.cnf.add([!asked]);
        }
        for lit in guesses {
            self.forbid(FOREVER, &[!lit]);
            self.forever.push(vec![!lit]);
        }
        Ok(())
    }

    fn forbid(&mut self, frame: usize, cube: &[Lit]) {
        let mut clause: Vec<_> = cube.iter().map(|&lit| !self.cnf.literal(lit, Time::Scan)).collect();
        clause.extend(self.activations.get(frame).map(|&activation| !activation));
        self.cnf.add(clause);
    }

    pub fn renew(&mut self) {
        self.is_cluttered = false;
        let (work, start) = (self.cnf.work_left(), self.cnf.start.take());
        self.cnf = Cnf::new(self.circuit, self.blocks, self.supervisor);
        self.cnf.start = start;
        self.cnf.allow(work);
        self.activations = vec![self.cnf.at_power_up];
        self.extend_to(0);
        for (frame, cubes) in
            self.cubes.clone().into_iter().enumerate().chain([(FOREVER, self.forever.clone())])
        {
            cubes.iter().for_each(|cube| self.forbid(frame, cube));
        }
    }
}

pub(super) fn is_part(part: &[Lit], whole: &[Lit]) -> bool {
    part.len() <= whole.len() && part.iter().all(|lit| whole.binary_search(lit).is_ok())
}
