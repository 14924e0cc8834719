//! One scan of one chart, on plain values.

use std::borrow::Cow;
use std::collections::BTreeSet;

use super::{Scan, State, StepSet, View};
use crate::{ActionKind, Chart, ClockId, Conflicts, StepId, TransitionId, Unit};

/// What happens to the tokens in one scan.
pub(super) struct Moves {
    /// The steps that a supervision fault holds.
    pub held: BTreeSet<StepId>,
    pub enabled: Vec<TransitionId>,
    pub fired: Vec<TransitionId>,
    pub left: StepSet,
}

impl Moves {
    fn none(unit: &Unit) -> Moves {
        Moves { held: BTreeSet::new(), enabled: Vec::new(), fired: Vec::new(), left: StepSet::empty(unit) }
    }
}

impl Scan {
    pub(super) fn start_chart(&mut self, unit: &Unit, chart: &Chart) {
        let controls = unit.semantics.controls_at_power_up();
        if controls {
            self.run(unit, &chart.sequencer.before);
        }
        let before = self.after.clone();
        self.after.ready.extend(unit.steps_of(chart).filter(|&step| unit.steps[step].initial));
        if controls {
            self.after.control_actions(unit, chart, &before);
        }
        if !unit.semantics.writes_in_order() {
            self.after.write_actions(unit, chart);
        }
        if controls {
            self.run_programs(unit, chart, &before, &Moves::none(unit));
        }
    }

    pub(super) fn scan_chart(&mut self, unit: &Unit, chart: &Chart) {
        self.run(unit, &chart.sequencer.before);
        if !unit.semantics.runs_bodies_last() {
            self.run_bodies(unit, chart);
        }
        self.run(unit, &chart.conditions);
        // Guards that look ahead need the outcome of the scan. None depends on its own outcome,
        // so each round gets more of them right, until the outcome is the one that they were given.
        let mut running = self.after.active.clone();
        let (after, moves) = loop {
            let (after, moves) = evolve(chart, View { unit, state: &self.after, running: &running });
            if !unit.semantics.guards_look_ahead() || after.active == running {
                break (after, moves);
            }
            running = after.active;
        };
        let before = std::mem::replace(&mut self.after, after);
        self.after.write_actions(unit, chart);
        self.run_programs(unit, chart, &before, &moves);
        self.conflicts.extend(contested(unit, &moves.enabled));
        self.enabled.extend(moves.enabled);
        self.fired.extend(moves.fired);
        if unit.semantics.runs_bodies_last() {
            self.run_bodies(unit, chart);
        }
    }

    fn run_bodies(&mut self, unit: &Unit, chart: &Chart) {
        for (flag, body) in unit.bodies(chart) {
            if self.after.satisfies(unit, &flag) {
                self.run(unit, body);
            }
        }
    }

    pub(super) fn restart_chart(&mut self, unit: &Unit, chart: &Chart) {
        let state = &mut self.after;
        let mut clocks: Vec<_> = unit.steps_of(chart).filter_map(|step| unit.steps[step].clock).collect();
        unit.steps_of(chart).for_each(|step| state.ready.set(step, false));
        for &id in &chart.outer_first {
            let action = &unit.actions[id];
            let (mut flags, own): (Vec<_>, Vec<_>) =
                action.timings(&unit.timings).filter_map(|it| it.1.latch).unzip();
            flags.extend(action.ending.and_then(|it| it.steady));
            flags.into_iter().for_each(|flag| state.values[flag] = 0);
            (state.active[id], state.stored[id]) = (false, false);
            clocks.extend(own);
        }
        clocks.into_iter().for_each(|clock| state.restart(unit, clock));
        self.start_chart(unit, chart);
    }
}

/// The steps of which several exits are among those `enabled`, in their order.
fn contested(unit: &Unit, enabled: &[TransitionId]) -> BTreeSet<StepId> {
    let mut exits = Vec::new();
    for &id in enabled {
        let choices = unit.transitions[id].sources.iter().filter(|&&step| unit.steps[step].exits.len() > 1);
        exits.extend(choices.map(|&step| (step, id)));
    }
    exits.sort_unstable();
    exits.dedup();
    exits.windows(2).filter(|pair| pair[0].0 == pair[1].0).map(|pair| pair[0].0).collect()
}

/// Fires the transitions and runs action control.
fn evolve(chart: &Chart, guards: View) -> (State, Moves) {
    let View { unit, state: before, .. } = guards;
    let mut moves = Moves { held: before.faulty_steps(chart, guards), ..Moves::none(unit) };
    let mut after = before.clone();
    while fire(chart, guards, &mut after.ready, &mut moves) && chart.sequencer.skips_steps {}
    let clock = |step: &StepId| unit.steps[*step].clock;
    let entered = moves.fired.iter().flat_map(|&fired| &unit.transitions[fired].targets).filter_map(clock);
    let forgotten =
        moves.left.iter().filter_map(|step| clock(&step)).filter(|&clock| unit.clocks[clock].forgets);
    entered.chain(forgotten).for_each(|clock| after.restart(unit, clock));
    after.control_actions(unit, chart, before);
    (after, moves)
}

/// One round of transitions, out of the steps that this scan has not yet left. Whether any fired.
fn fire(chart: &Chart, guards: View, ready: &mut StepSet, moves: &mut Moves) -> bool {
    let unit = guards.unit;
    let mut candidates: Vec<_> = ready.iter().flat_map(|step| &unit.steps[step].exits).copied().collect();
    candidates.sort_unstable();
    candidates.dedup();
    let (mut left, mut entered) = (StepSet::empty(unit), Vec::new());
    // Where transitions are listed, later tests do not see the tokens that a `PRIORITY` has taken.
    let mut tested = Cow::Borrowed(guards.state);
    for id in candidates.into_iter().filter(|id| chart.transitions.contains(id)) {
        let transition = &unit.transitions[id];
        let may_go = |step: &StepId| {
            let running = unit.steps[*step].owner.is_none_or(|chart| guards.state.active[chart]);
            running && ready.contains(step) && !moves.left.contains(step) && !moves.held.contains(step)
        };
        if transition.sources.iter().all(may_go)
            && (View { state: &tested, ..guards }).holds(&transition.guard)
        {
            moves.enabled.push(id);
            let is_gone = |step: &StepId| match unit.semantics.conflicts {
                Conflicts::Priority => left.contains(step),
                Conflicts::All => false,
                Conflicts::Listed => !tested.ready.contains(step),
            };
            if !transition.sources.iter().any(is_gone) {
                if transition.has_priority && unit.semantics.conflicts == Conflicts::Listed {
                    transition.sources.iter().for_each(|&step| tested.to_mut().ready.set(step, false));
                }
                moves.fired.push(id);
                left.extend(transition.sources.iter().copied());
                entered.extend(transition.targets.iter().copied());
            }
        }
    }
    left.iter().for_each(|step| ready.set(step, false));
    ready.extend(entered);
    moves.left.extend(left.iter());
    left.iter().next().is_some()
}

impl State {
    pub(super) fn restart(&mut self, unit: &Unit, clock: ClockId) {
        self.values[unit.clocks[clock].value] = 0;
        unit.clocks[clock].restarted.into_iter().for_each(|flag| self.values[flag] = 1);
    }

    fn write_actions(&mut self, unit: &Unit, chart: &Chart) {
        for &action in &chart.outer_first {
            if let ActionKind::Variable(variable) = unit.actions[action].kind {
                self.values[variable] = self.active[action].into();
            }
        }
    }
}
