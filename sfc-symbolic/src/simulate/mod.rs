//! Random simulation, 64 runs to a machine word. It can show that something is possible, never that it is not.
//!
//! An episode depends on nothing but the cone, its start and its number, so any run can be played again.

mod cubes;
mod driver;
mod hunt;
mod lifting;
mod novelty;
mod program;
mod shortening;
mod tree;

use driver::{Driver, ONCE};
pub(crate) use lifting::{Ending, Walk};
pub(crate) use novelty::{NoveltySearch, Setting};
use program::{Program, Slot};
use sfc_model::circuit::{Circuit, LatchId, Lit};
pub(crate) use tree::{Facts, Tree};

use crate::encode::{BlockId, Blocks};
use crate::limits::{Budgeted, Supervisor};

/// A bit for each run.
pub(crate) type Lanes = u64;

/// An episode ends when no latch has been set for the first time in this many scans, and a quarter of all so far.
const PATIENCE: usize = 16;
/// It also ends after so many scans, and so many more for each latch, times its number. Rare finds can otherwise keep one
/// going for 300,000 scans on 200 steps.
const SCANS: usize = 256;
const SCANS_A_LATCH: usize = 4;
/// Gates to evaluate between two questions to the supervisor.
const GATES_A_POLL: usize = 1 << 20;

pub(crate) struct Simulator<'a> {
    program: Program,
    supervisor: &'a dyn Supervisor,
    /// A reading that the assumptions allow, for each of the program's inputs.
    fallback: Vec<bool>,
    /// The value of each of the program's latches, unless runs start at power-up.
    start: Option<Vec<bool>>,
}

/// One scan of 64 runs, with every gate evaluated.
pub(crate) struct Moment<'s> {
    /// How many scans came before.
    pub scan: usize,
    program: &'s Program,
    values: &'s [Lanes],
    first_reading: &'s [Lanes],
}

impl Moment<'_> {
    /// The runs in which all literals of goal `index` are true.
    pub fn goal(&self, index: usize) -> Lanes {
        self.program.goals[index].iter().fold(Lanes::MAX, |lanes, slot| lanes & slot.of(self.values))
    }

    /// The state before the scan, by [`Simulator::position`].
    pub fn latches(&self) -> &[Lanes] {
        &self.values[self.program.latch_slots()]
    }
}

impl<'a> Simulator<'a> {
    /// `reading` gives the value of each input block in some reading that the assumptions allow.
    pub fn new(
        circuit: &Circuit,
        blocks: &Blocks,
        cone: &[BlockId],
        goals: &[&[Lit]],
        reading: impl Fn(BlockId) -> bool,
        supervisor: &'a dyn Supervisor,
    ) -> Self {
        let program = Program::new(circuit, blocks, cone, goals);
        let fallback = program.inputs.iter().map(|&(block, _)| reading(block)).collect();
        Simulator { program, supervisor, fallback, start: None }
    }

    /// From now on, runs start in this state.
    pub fn start_in(&mut self, is_set: impl Fn(LatchId) -> bool) {
        self.start = Some(self.program.latches.iter().map(|latch| is_set(latch.id)).collect());
    }

    /// Where a latch of the cone is among [`Moment::latches`].
    pub fn position(&self, latch: LatchId) -> usize {
        self.program.latches.partition_point(|other| other.id < latch)
    }

    /// Shows `watch` each scan, until it returns false or the episode finds nothing new.
    pub fn play(&self, episode: u64, mut watch: impl FnMut(&Moment) -> bool) -> Budgeted<()> {
        let program = &self.program;
        let mut driver = Driver::new(program, episode);
        let mut values = vec![0; program.slots()];
        let mut last_reading: Vec<_> = self.fallback.iter().map(|&value| everywhere(value)).collect();
        driver.randomise(&mut values[program.input_slots()]);
        self.respect_assumptions(&mut values, &mut last_reading);
        let first_reading = last_reading.clone();
        let mut state: Vec<_> = match &self.start {
            Some(start) => start.iter().map(|&value| everywhere(value)).collect(),
            None => program.latches.iter().map(|latch| latch.initial.of(&values)).collect(),
        };

        // The runs that fire each transition once are slow and sure, so what is new to them is news too.
        let mut unseen = [Lanes::MAX, ONCE].map(|lanes| (lanes, Vec::from_iter(0..state.len())));
        let (patience, mut last_news) = (PATIENCE << (episode + 1).ilog2(), 0);
        for scan in 0..(SCANS + SCANS_A_LATCH * state.len()).saturating_mul(1 + episode as usize) {
            if scan % (1 + GATES_A_POLL / values.len()) == 0 {
                self.supervisor.permit(0)?;
            }
            values[program.latch_slots()].copy_from_slice(&state);
            program.evaluate(&mut values, program.state_gates());
            driver.drive(&mut values, scan);
            self.respect_assumptions(&mut values, &mut last_reading);
            program.evaluate(&mut values, program.input_gates());

            for (lanes, unseen) in &mut unseen {
                let known = unseen.len();
                unseen.retain(|&latch| state[latch] & *lanes == 0);
                if unseen.len() < known {
                    last_news = scan;
                }
            }
            let moment = Moment { scan, program, values: &values, first_reading: &first_reading };
            if !watch(&moment) || scan > last_news + patience + last_news / 4 {
                break;
            }
            if scan == last_news + patience / 2 {
                driver.shake();
            }
            driver.observe(&values);
            state.iter_mut().zip(&program.latches).for_each(|(value, latch)| *value = latch.next.of(&values));
        }
        Ok(())
    }

    /// Where a reading breaks an assumption, that one's inputs go back to the `last` reading, or else all do.
    fn respect_assumptions(&self, values: &mut [Lanes], last: &mut [Lanes]) {
        let program = &self.program;
        let revert = |values: &mut [Lanes], input: usize, lanes: Lanes| {
            let value = &mut values[program.input_slots()][input];
            *value = *value & !lanes | last[input] & lanes;
        };
        let broken = |slot: &Slot, values: &[Lanes]| !slot.of(values);
        let mut lanes = 0;
        program.evaluate(values, program.reading_gates());
        if !program.assumptions.is_empty() {
            for (slot, inputs) in &program.assumptions {
                let lanes = broken(slot, values);
                inputs.iter().for_each(|&input| revert(values, input, lanes));
            }
            program.evaluate(values, program.reading_gates());
            lanes = program.assumptions.iter().fold(0, |lanes, (slot, _)| lanes | broken(slot, values));
            (0..program.inputs.len()).for_each(|input| revert(values, input, lanes));
        }
        if lanes != 0 {
            program.evaluate(values, program.reading_gates());
        }
        last.copy_from_slice(&values[program.input_slots()]);
    }
}

fn everywhere(value: bool) -> Lanes {
    if value { Lanes::MAX } else { 0 }
}
