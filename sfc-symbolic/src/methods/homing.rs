//! A few states of which every reachable state leads to one, by playing fixed readings on all states at once.
//!
//! With its inputs fixed a scan is a function. Its relation is small even where many sequences share sensors,
//! and it never makes a set larger. Readings that send every token homewards soon leave few states.

use std::sync::Arc;

use biodivine_lib_bdd::Bdd;
use fastrand::Rng;
use index_vec::IndexVec;
use sfc_model::TransitionId;

use super::localisation::Localisation;
use super::{Budget, Claims, Method, resting};
use crate::bdd;
use crate::encode::Encoding;
use crate::engine::Cone;
use crate::limits::{Budgeted, Exhausted};
use crate::machine::{BreadthFirst, Machine, Point, States};

/// The most readings that are played by turns.
const READINGS: usize = 12;
/// How often tokens that have come to rest in too many places are stirred up.
const STIRS: usize = 6;

#[derive(Default)]
pub(super) struct Homing(Localisation);

impl<'a> Method<'a> for Homing {
    fn claims(
        &mut self,
        cone: &Cone<'a>,
        claims: &mut Claims,
        Budget { round, work, .. }: Budget,
    ) -> Budgeted<()> {
        let localised = |machine: &Machine| self.0.superset(&machine.encoding, 1 + round as usize / 2);
        let superset = cone.within(cone.for_bdds(work / 2), localised)?;
        let resting = cone.within(work, |machine| {
            home(&machine.encoding, cone.context.homeward, superset, resting::most(round))
        })?;
        resting::prove(cone, cone.machine()?, &resting, claims, round)
    }
}

/// At most `most` states, one of which each state of `start` can reach.
fn home(
    encoding: &Arc<Encoding>,
    homeward: &IndexVec<TransitionId, bool>,
    start: States,
    most: usize,
) -> Budgeted<Vec<Point>> {
    let _phase = tracing::info_span!("home").entered();
    let (guards, mut random) = (guards(encoding, homeward)?, Rng::with_seed(0));
    let machines = |readings: Vec<Vec<bool>>| {
        readings.iter().map(|it| Machine::reading(encoding, it)).collect::<Budgeted<Vec<_>>>()
    };
    let draining =
        machines(readings(encoding, guards.iter().map(|(guard, wish)| (guard, *wish)).collect())?)?;
    let (machine, mut set) = (&draining[0], start);
    let lap = |set: States| draining.iter().try_fold(set, |set, machine| machine.image(&set));
    for _ in 0..=STIRS {
        // Brent's way to notice that the sets go round.
        let (mut anchor, mut laps) = (set.clone(), 0usize);
        loop {
            if let Some(few) = machine.few(&set, most)? {
                return Ok(few);
            }
            set = lap(set)?;
            laps += 1;
            if machine.is_subset(&anchor, &set)? {
                break;
            }
            if laps.is_power_of_two() {
                anchor = set.clone();
            }
        }
        // A state that is not reachable may have several successors, or none.
        let onward = |from: &States| {
            machine.union(machine.pick(&lap(from.clone())?).map(|point| machine.only(&point)))
        };
        // Some tokens never rest. Then one state will do for each circle.
        let (mut rest, mut points) = (set.clone(), Vec::new());
        while let Some(point) = machine.pick(&rest).filter(|_| points.len() < most) {
            let mut circle = BreadthFirst::from(machine.only(&point));
            while circle.add(machine, onward(circle.frontier())?, None)? {}
            // The last state of the search is one that all the others lead to.
            points.extend(machine.pick(circle.frontier()));
            rest = machine.minus(&rest, &circle.all(machine)?)?;
        }
        if rest.is_empty() {
            return Ok(points);
        }
        let wishes = guards.iter().map(|(guard, wish)| (guard, *wish || random.bool())).collect();
        set = machines(readings(encoding, wishes)?)?
            .iter()
            .try_fold(set, |set, machine| machine.image(&set))?;
    }
    Err(Exhausted::Effort)
}

/// The guards of the cone that read inputs, each with whether its transition leads homewards.
fn guards(encoding: &Encoding, homeward: &IndexVec<TransitionId, bool>) -> Budgeted<Vec<(Bdd, bool)>> {
    let Encoding { circuit, blocks, .. } = encoding;
    let mut guards = Vec::new();
    for (firing, &wish) in circuit.transitions.iter().zip(homeward) {
        let read = blocks.read_by(circuit, [firing.guard]);
        if read.iter().all(|&block| encoding.has(block))
            && read.iter().any(|&block| !blocks[block].is_state())
        {
            guards.push((encoding.condition(&[firing.guard])?, wish));
        }
    }
    Ok(guards)
}

/// Readings, as a value for each level, that the assumptions allow. Each guard that is wished true can be so in one of
/// them, and the others are false where that is no hindrance.
fn readings(encoding: &Encoding, wishes: Vec<(&Bdd, bool)>) -> Budgeted<Vec<Vec<bool>>> {
    let assumed = encoding.assumed()?;
    let (mut wanted, unwanted): (Vec<_>, Vec<_>) = wishes.into_iter().partition(|it| it.1);
    let (all_wanted, mut readings) = (wanted.clone(), Vec::new());
    while readings.is_empty() || (!wanted.is_empty() && readings.len() < READINGS) {
        let mut fixed = vec![None; encoding.bdds.variables()];
        let mut grant = |&(guard, wish): &(&Bdd, bool)| {
            let rest = bdd::restrict(guard, |level| fixed[level]);
            let rest = if wish { rest } else { rest.into_not() };
            let mut path = bdd::first_path(&rest);
            path.retain(|&(level, _)| encoding.is_transient(level));
            path.iter().for_each(|&(level, value)| fixed[level] = Some(value));
            let granted = !rest.is_false() && !bdd::restrict(&assumed, |level| fixed[level]).is_false();
            path.iter().filter(|_| !granted).for_each(|&(level, _)| fixed[level] = None);
            granted
        };
        // The first goes before all else, so that every reading grants a wish or shows it to be idle.
        wanted.pop().iter().chain(&unwanted).for_each(|wish| _ = grant(wish));
        wanted.retain(|wish| !grant(wish));
        all_wanted.iter().for_each(|wish| _ = grant(wish));
        let mut values: Vec<_> = fixed.iter().map(|&value| value == Some(true)).collect();
        bdd::steer(&bdd::restrict(&assumed, |level| fixed[level]), &mut values);
        readings.push(values);
    }
    Ok(readings)
}
