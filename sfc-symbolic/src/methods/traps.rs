//! Refutes `AG (p -> EF q)` by a run into a trap. A run that has not seen a `q` for long may be trapped. It is, if a closed set
//! around its last state has none.

use super::projections::closed_superset;
use super::simulation::episodes;
use super::{Budget, Claims, Method};
use crate::engine::Cone;
use crate::limits::Budgeted;
use crate::machine::{Machine, Point, States};
use crate::simulate::{Hit, Lanes, Simulator};

/// How many runs are suspected in the first round.
const SUSPECTS: usize = 2;

pub(super) struct Traps;

impl<'a> Method<'a> for Traps {
    fn claims(
        &mut self,
        cone: &Cone<'a>,
        claims: &mut Claims,
        Budget { round, work, .. }: Budget,
    ) -> Budgeted<()> {
        let (machine, asked) = (cone.prepared(work)?, claims.asked.clone());
        let sides: Vec<_> = asked.iter().flat_map(|claim| [[claim.from], [claim.to]]).collect();
        let simulator = cone.simulator(&sides.iter().map(|side| &side[..]).collect::<Vec<_>>())?;
        let episode = episodes(round).start;
        let (mut suspected, last_state) = suspect_runs(&simulator, episode, asked.len())?;

        for _ in 0..SUSPECTS << round.min(8) {
            let count = |lane: u32| suspected.iter().filter(|&&lanes| lanes >> lane & 1 == 1).count();
            let Some(lane) =
                (0..Lanes::BITS).rev().max_by_key(|&lane| count(lane)).filter(|&lane| count(lane) > 0)
            else {
                break;
            };
            let point = point_of(machine, &simulator, &last_state, lane);
            let suspects: Vec<_> = (0..asked.len()).filter(|&at| suspected[at] >> lane & 1 == 1).collect();
            let (trap, escapes) = cone.within(work, |_| {
                let mut onward = cone.simulator(&[])?;
                onward.start_in(|latch| machine.is_set(&point, latch));
                let trap = closed_superset(machine, &machine.only(&point), &onward, round as usize)?;
                let escapes =
                    machine.meets_goals(&trap, suspects.iter().map(|&at| &sides[2 * at + 1][..]))?;
                Ok((trap, escapes))
            })?;
            // Runs that end in the same set would fare no better.
            let alike = (0..Lanes::BITS)
                .filter(|&other| trap.contains(&point_of(machine, &simulator, &last_state, other)));
            let alike = alike.fold(0, |lanes: Lanes, other| lanes | 1 << other);
            suspects.iter().for_each(|&at| suspected[at] &= !alike);

            let refuted: Vec<_> = suspects
                .into_iter()
                .zip(escapes)
                .filter(|&(_, escapes)| !escapes)
                .map(|(at, _)| at)
                .collect();
            let entries =
                first_entries(machine, &simulator, Hit { episode, scan: 0, lane }, &trap, &refuted)?;
            for (&at, witness) in refuted.iter().zip(simulator.witnesses(&entries)?) {
                suspected[at] = 0;
                claims.answer(at, Some(*asked[refuted[0]]), Some(witness));
            }
        }
        Ok(())
    }
}

/// For each claim, the runs that end in its `from` and have not seen its `to` for the last quarter or more.
/// Also the last state. The simulator's goals are each claim's `from` and `to`.
fn suspect_runs(simulator: &Simulator, episode: u64, claims: usize) -> Budgeted<(Vec<Lanes>, Vec<Lanes>)> {
    let mut last_scan = 0;
    simulator.play(episode, |moment| {
        last_scan = moment.scan;
        true
    })?;
    let (mut suspected, mut last_state) = (vec![Lanes::MAX; claims], Vec::new());
    simulator.play(episode, |moment| {
        if moment.scan >= last_scan - last_scan / 4 {
            suspected.iter_mut().enumerate().for_each(|(at, lanes)| *lanes &= !moment.goal(2 * at + 1));
        }
        if moment.scan == last_scan {
            suspected.iter_mut().enumerate().for_each(|(at, lanes)| *lanes &= moment.goal(2 * at));
            last_state = moment.latches().to_vec();
        }
        true
    })?;
    Ok((suspected, last_state))
}

/// For each of the `claims`, where the run of `hit` is first in `trap` and in the claim's `from`.
fn first_entries(
    machine: &Machine,
    simulator: &Simulator,
    hit: Hit,
    trap: &States,
    claims: &[usize],
) -> Budgeted<Vec<Hit>> {
    let (mut entries, mut inside) = (vec![None; claims.len()], false);
    simulator.play(hit.episode, |moment| {
        inside = inside || trap.contains(&point_of(machine, simulator, moment.latches(), hit.lane));
        for (entry, &at) in entries.iter_mut().zip(claims).filter(|_| inside) {
            if moment.goal(2 * at) >> hit.lane & 1 == 1 {
                entry.get_or_insert(Hit { scan: moment.scan, ..hit });
            }
        }
        entries.iter().any(Option::is_none)
    })?;
    Ok(entries.into_iter().map(|entry| entry.expect("the run's last state is one")).collect())
}

fn point_of(machine: &Machine, simulator: &Simulator, latches: &[Lanes], lane: u32) -> Point {
    machine.point(|latch| latches[simulator.position(latch)] >> lane & 1 == 1)
}
