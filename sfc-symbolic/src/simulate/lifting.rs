//! From a witness to a run that a person can read: an input changes only where the outcome depends on it.

use sfc_model::trace::{Claim, Run};

use super::program::Slot;
use super::{Lanes, Simulator};
use crate::engine::Witness;
use crate::limits::Budgeted;

/// What a run is to show.
#[derive(Clone, Copy)]
pub(crate) enum Ending {
    /// The first goal is true of its last state.
    State,
    /// The first goal is true of its last scan.
    Scan,
    /// It ends in the very state of the witness.
    Arrival,
}

/// The leaves of a run: false, then a reading, then the latches.
#[derive(Clone)]
pub(crate) struct Walk {
    /// With the latches after it.
    pub(super) power_up: Vec<bool>,
    /// With the latches before each.
    pub(super) scans: Vec<Vec<bool>>,
}

/// What a justification does without, where it has a choice.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Spare {
    Inputs,
    Latches,
}

impl Simulator<'_> {
    /// The scans of `witness`, as this cone sees them.
    pub fn follow(&self, witness: &Witness) -> Budgeted<Walk> {
        let program = &self.program;
        let (mut values, mut walk) =
            (vec![0; program.slots()], Walk { power_up: Vec::new(), scans: Vec::new() });
        for (index, raised) in witness.run.readings[..witness.state + 2].iter().enumerate() {
            self.supervisor.permit(0)?;
            let leaves =
                |values: &[Lanes]| values[..program.latch_slots().end].iter().map(|it| it & 1 == 1).collect();
            values[program.input_slots()].fill(0);
            let positions =
                raised.iter().filter_map(|digit| program.inputs.binary_search_by_key(digit, |it| it.1).ok());
            positions.for_each(|position| values[program.input_slots()][position] = Lanes::MAX);
            walk.scans.extend((index > 0).then(|| leaves(&values)));
            program.evaluate(&mut values, 0..program.input_gates().end);
            let after =
                program.latches.iter().map(|latch| if index > 0 { latch.next } else { latch.initial });
            let state: Vec<_> = after.map(|slot| slot.of(&values)).collect();
            values[program.latch_slots()].copy_from_slice(&state);
            if index == 0 {
                walk.power_up = leaves(&values);
            }
        }
        Ok(walk)
    }

    pub fn lift(&self, Walk { power_up, scans }: &Walk, ending: Ending) -> Budgeted<Run<'static>> {
        let (program, last) = (&self.program, scans.len() - 1);
        // Backwards: which inputs and latches of each scan the needs of the next one rest on.
        let assumed = || program.assumptions.iter().map(|&(slot, _)| slot);
        let mut inputs_needed = Vec::new();
        let mut latches_needed = vec![matches!(ending, Ending::Arrival); program.latches.len()];
        let mut step_back = |leaves: &[bool], roots: Vec<Slot>, latches_needed: &mut [bool]| {
            let needed = self.justify(leaves, roots, Spare::Inputs);
            latches_needed.copy_from_slice(&needed[program.latch_slots()]);
            inputs_needed.push(needed[program.input_slots()].to_vec());
        };
        match ending {
            Ending::Arrival => step_back(&scans[last], Vec::new(), &mut latches_needed.clone()),
            _ => step_back(
                &scans[last],
                program.goals[0].iter().copied().chain(assumed()).collect(),
                &mut latches_needed,
            ),
        }
        for scan in (0..=last).rev() {
            let leaves = if scan == 0 { power_up } else { &scans[scan - 1] };
            self.supervisor.permit(0)?;
            let needed = program.latches.iter().zip(&latches_needed).filter(|(_, needed)| **needed);
            let roots = needed.map(|(latch, _)| if scan == 0 { latch.initial } else { latch.next });
            step_back(leaves, roots.chain(assumed()).collect(), &mut latches_needed);
        }

        let mut held = vec![false; program.inputs.len()];
        let mut run = Run::default();
        for (leaves, needed) in std::iter::once(power_up).chain(scans).zip(inputs_needed.iter().rev()) {
            for (input, value) in
                leaves[program.input_slots()].iter().enumerate().filter(|&(input, _)| needed[input])
            {
                held[input] = *value;
            }
            run.readings.push(
                program.inputs.iter().zip(&held).filter(|(_, held)| **held).map(|(it, _)| it.1).collect(),
            );
        }
        if !matches!(ending, Ending::Scan) {
            run.readings.pop();
        }
        if let Ending::Arrival = ending {
            let state = program.latches.iter().zip(&scans[last][program.latch_slots()]);
            run.claims.extend(state.map(|(latch, &value)| Claim::Bit(last, latch.bit, value)));
        }
        Ok(run)
    }

    /// The places that are enough to give `roots` the values that they have with these `leaves`.
    pub(super) fn justify(&self, leaves: &[bool], roots: Vec<Slot>, spare: Spare) -> Vec<bool> {
        let program = &self.program;
        let mut values: Vec<Lanes> = leaves.iter().map(|&value| value.into()).collect();
        values.resize(program.slots(), 0);
        program.evaluate(&mut values, 0..program.input_gates().end);
        let costs = if spare == Spare::Latches { self.latches_under(&values) } else { Vec::new() };
        let cost = |place: usize| match spare {
            Spare::Inputs => u32::from(!program.reads_only_state(place)),
            Spare::Latches => costs[place],
        };
        let mut needed = vec![false; values.len()];
        roots.iter().for_each(|root| needed[root.place()] = true);
        for place in (leaves.len()..values.len()).rev() {
            let Some(operands) = program.gate(place).filter(|_| needed[place]) else { continue };
            // One false operand is enough: one that is needed anyway, or else the cheaper.
            let falsifying = operands.into_iter().filter(|operand| operand.of(&values) & 1 == 0);
            match falsifying.min_by_key(|it| (!needed[it.place()], cost(it.place()))) {
                Some(operand) => needed[operand.place()] = true,
                None => operands.iter().for_each(|operand| needed[operand.place()] = true),
            }
        }
        needed
    }

    /// For each place, how many latches give it its value at most.
    fn latches_under(&self, values: &[Lanes]) -> Vec<u32> {
        let mut costs = vec![0u32; values.len()];
        costs[self.program.latch_slots()].fill(1);
        for place in self.program.latch_slots().end..values.len() {
            let Some(operands) = self.program.gate(place) else { continue };
            let [a, b] = operands.map(|operand| (operand.of(values) & 1, costs[operand.place()]));
            costs[place] = if a.0 & b.0 == 1 { a.1.saturating_add(b.1) } else { a.min(b).1 };
        }
        costs
    }
}
