//! Action control, on plain values.

use std::ops::Range;

use index_vec::{IndexVec, index_vec};

use super::State;
use crate::{ActionId, ActionKind, Chart, Pulse, Qualifier, StepId, Timed, Timing, Unit};

/// What the steps ask of an action.
#[derive(Clone, Copy, Default)]
struct Demand {
    run: bool,
    /// By `P1` or `P0`.
    brief: bool,
    set: bool,
    reset: bool,
}

impl State {
    pub(super) fn control_actions(&mut self, unit: &Unit, chart: &Chart, before: &State) {
        let mut demands = index_vec![Demand::default(); unit.actions.len()];
        self.collect_demands(unit, before, chart.top.clone(), &mut demands);
        for &action in &chart.outer_first {
            let is_steady = match unit.semantics.writes_in_order() {
                true => self.write_in_order(unit, before, action),
                false => self.combine(unit, before, action, demands[action]),
            };
            if let Some(ending) = unit.actions[action].ending {
                let was_steady = ending.steady.map_or(before.active[action], |it| before.values[it] == 1);
                self.values[ending.stopped] = (was_steady && !self.active[action]).into();
                ending.steady.into_iter().for_each(|it| self.values[it] = is_steady.into());
            }
            if let ActionKind::Chart(steps) = &unit.actions[action].kind {
                self.collect_demands(unit, before, steps.clone(), &mut demands);
            }
        }
    }

    /// Returns whether the action is active by more than a `P1` or `P0`.
    fn combine(&mut self, unit: &Unit, before: &State, action: ActionId, mut demand: Demand) -> bool {
        if !unit.timings.is_empty() {
            self.add_timed_demands(unit, action, &mut demand);
        }
        self.stored[action] = !demand.reset && (demand.set || before.stored[action]);
        self.active[action] = !demand.reset && (demand.run || demand.brief || self.stored[action]);
        !demand.reset && (demand.run || self.stored[action])
    }

    /// Likewise, where each association overwrites those before it.
    fn write_in_order(&mut self, unit: &Unit, before: &State, id: ActionId) -> bool {
        let action = &unit.actions[id];
        let variable = if let ActionKind::Variable(it) = action.kind { Some(it) } else { None };
        let (mut value, mut is_brief) = (variable.is_some_and(|it| before.values[it] == 1), false);
        let (mut set, mut reset) = (false, false);
        // All SD and DS of an action share one countdown, and all its SL another.
        let cancel = |state: &mut State, limiting: bool| {
            let shared = action.timings(&unit.timings).filter(|it| (it.1.kind == Timed::SL) == limiting);
            for (latch, clock) in shared.filter_map(|it| it.1.latch) {
                if std::mem::take(&mut state.values[latch]) == 1 && before.values[latch] == 1 {
                    state.restart(unit, clock);
                }
            }
        };
        for (_, timing) in action.timings(&unit.timings) {
            if timing.latch.is_some_and(|it| before.values[it.0] == 1) && before.satisfies(unit, &timing.due)
            {
                *(if timing.kind == Timed::SL { &mut reset } else { &mut set }) = true;
            }
        }
        for &(step, qualifier) in &action.associations {
            let (was, is) = (before.has_x(unit, step), self.has_x(unit, step));
            let (entered, left) = (is && !was, was && !is);
            let timing = if let Qualifier::Timed(it) = qualifier { Some(&unit.timings[it]) } else { None };
            let due = timing.is_some_and(|it| self.satisfies(unit, &it.due));
            let written = match (qualifier, timing.map(|it| it.kind)) {
                (Qualifier::Unstated, _) => is.then_some(true),
                (Qualifier::N, _) => (is || left).then_some(is),
                (Qualifier::P, _) => Some(entered || (left && unit.semantics.pulse == Pulse::Both)),
                (Qualifier::P1, _) => Some(entered),
                (Qualifier::P0, _) => Some(left),
                (_, Some(Timed::L)) => (is || left).then_some(is && !due),
                (_, Some(Timed::D)) => ((is && due) || left).then_some(is),
                _ => None,
            };
            if let Some(written) = written {
                (value, is_brief) = (written, qualifier.is_brief());
            }
            set |= qualifier == Qualifier::S && is;
            reset |= qualifier == Qualifier::R && is;
            if let Some(&Timing { kind, latch: Some((latch, _)), .. }) = timing
                && (entered || (left && kind == Timed::DS))
            {
                cancel(self, kind == Timed::SL);
                self.values[latch] = entered.into();
                set |= kind == Timed::SL;
            }
        }
        for (happens, limiting) in [(set, false), (reset, true)] {
            if happens {
                cancel(self, limiting);
            }
        }
        self.stored[id] = variable.is_none() && !reset && (set || before.stored[id]);
        self.active[id] =
            if variable.is_some() { !reset && (set || value) } else { value || self.stored[id] };
        (value && !is_brief) || self.stored[id]
    }

    fn collect_demands(
        &self,
        unit: &Unit,
        before: &State,
        chart: Range<StepId>,
        demands: &mut IndexVec<ActionId, Demand>,
    ) {
        let steps = self.ready.union_within(&before.ready, chart);
        for step in steps.filter(|&step| !unit.steps[step].associations.is_empty()) {
            let on = self.has_x(unit, step);
            let edge = if unit.semantics.pulses_on_ready() {
                (before.ready.contains(&step), self.ready.contains(&step))
            } else {
                (before.has_x(unit, step), on)
            };
            let (rises, falls) = (edge == (false, true), edge == (true, false));
            for &(action, qualifier) in &unit.steps[step].associations {
                let demand = &mut demands[action];
                match qualifier {
                    Qualifier::N | Qualifier::Unstated => demand.run |= on,
                    Qualifier::S => demand.set |= on,
                    Qualifier::R => demand.reset |= on,
                    Qualifier::P => demand.run |= rises || (falls && unit.semantics.pulse == Pulse::Both),
                    Qualifier::P1 => demand.brief |= rises,
                    Qualifier::P0 => demand.brief |= falls,
                    Qualifier::Timed(_) => {}
                }
            }
        }
    }

    fn add_timed_demands(&mut self, unit: &Unit, action: ActionId, demand: &mut Demand) {
        for &(step, qualifier) in &unit.actions[action].associations {
            let Qualifier::Timed(timing) = qualifier else { continue };
            let (timing, mut on) = (&unit.timings[timing], self.has_x(unit, step));
            if let Some((latch, clock)) = timing.latch {
                let was_set = self.values[latch] == 1;
                on = !demand.reset && (on || was_set);
                self.values[latch] = on.into();
                if was_set && !on {
                    self.restart(unit, clock);
                }
            }
            let due = self.satisfies(unit, &timing.due);
            match timing.kind {
                Timed::L | Timed::SL => demand.run |= on && !due,
                Timed::D | Timed::SD => demand.run |= on && due,
                Timed::DS => demand.set |= on && due,
            }
        }
    }
}
