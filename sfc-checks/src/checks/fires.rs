//! `fires`: a transition fires in some scan. If it never does, why not.

use std::collections::BTreeSet;

use sfc_model::circuit::Firing;
use sfc_model::{Check, Expr, Role, Span, Subject, TransitionId, Unit};
use sfc_symbolic::Budgeted;

use super::reachable::Reachable;
use super::{Finding, Notes, Wording};
use crate::checker::{Checker, is};
use crate::goals::{Event, Goal};
use crate::prepared::Prepared;
use crate::wording::{list, quoted};
use crate::{Error, Obstacle};

pub(super) const WORDING: Wording =
    Wording { notes, ..Wording::new(include_str!("fires.md"), "never firing", headline) };

/// How many rivals of one transition are tried for the blame.
const MOST_RIVALS: usize = 64;

pub(crate) fn goal<'a>(prepared: &Prepared, id: TransitionId) -> Goal<'a> {
    Goal {
        about: (Check::Fires, Subject::Transition(id)),
        lit: prepared.circuit.transitions[id].fires,
        event: Event::Fires(id),
    }
}

pub(crate) fn check(checker: &mut Checker, reachable: &Reachable) -> Result<(), Error> {
    let _phase = tracing::info_span!("fires").entered();
    let transitions = &checker.prepared.unit.transitions;
    // A transition into an unreachable step never fires, and why not explains that step.
    let into_nowhere =
        |&id: &TransitionId| transitions[id].targets.iter().any(|&step| is(reachable[step], false));
    let own = Check::Fires.subjects(checker.prepared.unit).into_iter().filter_map(Subject::transition);
    let asked: Vec<_> = match checker.wants(Check::Fires) {
        true => own.collect(),
        false if checker.wants(Check::Reachable) => own.filter(into_nowhere).collect(),
        false => return Ok(()),
    };
    let unreachable_source =
        |id: TransitionId| transitions[id].sources.iter().copied().find(|&step| is(reachable[step], false));
    let goals: Vec<_> = asked.iter().map(|&id| goal(checker.prepared, id)).collect();
    let mut stopped = Vec::new();
    for (id, fires) in asked.into_iter().zip(checker.possible(&goals)?) {
        if checker.wants(Check::Fires) {
            checker.record((Check::Fires, Subject::Transition(id)), fires);
        }
        match (fires.map(|it| it.value), unreachable_source(id)) {
            (_, Some(step)) => {
                _ = checker.part.findings.obstacles.insert(id, Obstacle::SourceUnreachable(step))
            }
            (Ok(false), None) => stopped.push(id),
            _ => {}
        }
    }
    if !stopped.is_empty() {
        let obstacles = obstacles(checker, &stopped);
        let obstacles = checker.explaining(obstacles).unwrap_or_default();
        checker.part.findings.obstacles.extend(stopped.into_iter().zip(obstacles));
    }
    Ok(())
}

/// Why each of `stopped` never fires, although its sources are reachable.
fn obstacles(checker: &mut Checker, stopped: &[TransitionId]) -> Budgeted<Vec<Obstacle>> {
    let firings = &checker.prepared.circuit.transitions;
    let rivals = |&id: &TransitionId| checker.unit.rivals_before(id, MOST_RIVALS);
    let rivals: Vec<Vec<TransitionId>> = stopped.iter().map(rivals).collect();
    let mut goals = Vec::new();
    for (&id, rivals) in stopped.iter().zip(&rivals) {
        let Firing { waiting, offered, enabled, .. } = firings[id];
        goals.extend([vec![waiting], vec![offered], vec![enabled]]);
        goals.extend(rivals.iter().map(|&rival| vec![enabled, firings[rival].fires]));
    }
    let satisfiable =
        checker.engine.satisfiable(&stopped.iter().map(|&id| firings[id].guard).collect::<Vec<_>>())?;
    let mut possible = checker.occur(&goals).into_iter().collect::<Budgeted<Vec<_>>>()?.into_iter();
    let obstacle = |(rivals, satisfiable): (Vec<TransitionId>, bool)| {
        let mut next = || possible.next() == Some(true);
        let (waiting, offered, enabled) = (next(), next(), next());
        let winners = rivals.into_iter().filter(|_| next()).collect();
        match (satisfiable, offered, enabled) {
            (_, false, _) if waiting => Obstacle::NeverScanned,
            (false, ..) => Obstacle::GuardImpossible,
            (_, false, _) => Obstacle::SourcesNeverTogether,
            (_, _, false) => Obstacle::GuardNeverTrue,
            _ => Obstacle::Beaten(winners),
        }
    };
    Ok(rivals.into_iter().zip(satisfiable).map(obstacle).collect())
}

fn transition(finding: Finding) -> TransitionId {
    finding.outcome.subject.transition().expect("its subjects are transitions")
}

fn headline(finding: Finding) -> String {
    let id = transition(finding);
    let why = finding.findings.obstacles.get(&id).map(|it| format!(": {}", why(finding.unit, id, it)));
    format!("transition {} can never fire{}", finding.subject(), why.unwrap_or_default())
}

fn notes(finding: Finding) -> Notes {
    let (unit, id) = (finding.unit, transition(finding));
    let mut notes =
        Notes { related: vec![(unit.transitions[id].guard_span, "its guard".into())], help: None };
    if let Some(Obstacle::Beaten(rivals)) = finding.findings.obstacles.get(&id) {
        let labels = transitions(unit, rivals).into_iter().map(|rival| format!("the guard of {rival}"));
        notes.related.extend(rivals.iter().map(|&rival| unit.transitions[rival].guard_span).zip(labels));
        notes.help =
            Some("make the guards differ, or put this transition first: further left in a drawing, or with a lower PRIORITY number".into());
    }
    notes
}

/// If transition `id` never fires, its guard with the reason, for the `finding` of another check.
pub(super) fn label(finding: Finding, id: TransitionId) -> Option<(Span, String)> {
    let why = why(finding.unit, id, finding.findings.obstacles.get(&id)?);
    Some((finding.unit.transitions[id].guard_span, format!("never fires: {why}")))
}

fn why(unit: &Unit, transition: TransitionId, obstacle: &Obstacle) -> String {
    let mut unchanged = BTreeSet::new();
    unit.transitions[transition].guard.leaves(&mut |leaf| match *leaf {
        Expr::Variable(id) if unit.variables[id].role == Role::Parameter => {
            unchanged.insert(format!("`{}`", unit.variables[id].name));
        }
        _ => {}
    });
    match obstacle {
        Obstacle::NeverScanned => "no code calls its chart while that waits there".into(),
        Obstacle::GuardImpossible if !unchanged.is_empty() => {
            format!("its guard is false, for nothing writes {}", list(unchanged))
        }
        Obstacle::SourceUnreachable(step) => format!("`{}` is never active", unit.steps[*step].name),
        Obstacle::SourcesNeverTogether => "its sources are never active together".into(),
        Obstacle::GuardImpossible if unit.spec.assumptions.is_empty() => "its guard is always false".into(),
        Obstacle::GuardImpossible => "its guard is false on every reading that the spec allows".into(),
        Obstacle::GuardNeverTrue => "its guard is never true while the chart waits there".into(),
        Obstacle::Beaten(rivals) => match &transitions(unit, rivals)[..] {
            [] => "whenever it is enabled, one of higher priority fires instead".into(),
            [only] => format!("whenever it is enabled, so is {only}, which has priority"),
            several => format!("whenever it is enabled, so is one of {}, which have priority", list(several)),
        },
    }
}

fn transitions(unit: &Unit, transitions: &[TransitionId]) -> Vec<String> {
    transitions.iter().map(|&transition| quoted(unit, Subject::Transition(transition))).collect()
}
