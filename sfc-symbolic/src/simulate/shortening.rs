//! Cuts the detours out of a walk. A random one may go round the chart many times before it gets anywhere.

use std::ops::Range;

use super::{Ending, Lanes, Simulator, Walk, everywhere};
use crate::limits::Budgeted;

/// The most gates that are evaluated for one walk.
const EFFORT: usize = 30_000_000;
/// A walk with no more scans is read at a glance.
const SHORT: usize = 8;

impl Simulator<'_> {
    /// Leaves out stretches of scans for as long as the rest serves `ending`: long ones first, and 64 tried at once.
    pub fn shorten(&self, mut walk: Walk, ending: Ending) -> Budgeted<Walk> {
        let (mut effort, mut length) = (EFFORT, walk.scans.len() - 1);
        let mut next = 0;
        while length > 0 && walk.scans.len() > SHORT {
            let Some(left) = effort.checked_sub(2 * walk.scans.len() * self.program.slots()) else { break };
            self.supervisor.permit(0)?;
            let starts = next..walk.scans.len().saturating_sub(length);
            let cuts: Vec<_> = starts.take(Lanes::BITS as usize).map(|start| start..start + length).collect();
            if cuts.is_empty() {
                (length, next) = (length - length.div_ceil(8), 0);
                continue;
            }
            effort = left;
            match cuts.get(self.play_without(&walk, &cuts, ending, |_, _| {}).trailing_zeros() as usize) {
                Some(cut) => (walk, next) = (self.without(&walk, cut, ending), cut.start),
                None => next += cuts.len(),
            }
        }
        Ok(walk)
    }

    fn without(&self, walk: &Walk, cut: &Range<usize>, ending: Ending) -> Walk {
        let mut scans = Vec::new();
        self.play_without(walk, std::slice::from_ref(cut), ending, |scan, leaves| {
            scans.extend((!cut.contains(&scan)).then(|| leaves.iter().map(|it| it & 1 == 1).collect()))
        });
        Walk { power_up: walk.power_up.clone(), scans }
    }

    /// Each run leaves out one of the `cuts`, which spare the last scan. Returns those that still serve `ending`.
    fn play_without(
        &self,
        walk: &Walk,
        cuts: &[Range<usize>],
        ending: Ending,
        mut watch: impl FnMut(usize, &[Lanes]),
    ) -> Lanes {
        let (program, last) = (&self.program, walk.scans.len() - 1);
        let mut values: Vec<_> = walk.scans[0].iter().map(|&it| everywhere(it)).collect();
        values.resize(program.slots(), 0);
        let mut allowed = Lanes::MAX;
        for (scan, leaves) in walk.scans.iter().enumerate() {
            program.input_slots().for_each(|place| values[place] = everywhere(leaves[place]));
            program.evaluate(&mut values, 0..program.input_gates().end);
            watch(scan, &values[..leaves.len()]);
            let waiting =
                cuts.iter().rev().fold(0, |lanes, cut| lanes << 1 | Lanes::from(cut.contains(&scan)));
            program.assumptions.iter().for_each(|(slot, _)| allowed &= slot.of(&values) | waiting);
            if scan < last {
                let latches = program.latches.iter().zip(program.latch_slots());
                let state: Vec<_> = latches
                    .map(|(it, place)| it.next.of(&values) & !waiting | values[place] & waiting)
                    .collect();
                values[program.latch_slots()].copy_from_slice(&state);
            }
        }
        match ending {
            Ending::Arrival => program
                .latch_slots()
                .fold(allowed, |lanes, place| lanes & !(values[place] ^ everywhere(walk.scans[last][place]))),
            _ => program.goals[0].iter().fold(allowed, |lanes, slot| lanes & slot.of(&values)),
        }
    }
}
