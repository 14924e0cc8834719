//! `conflict`: no two transitions out of a step are ever enabled in one scan.

use sfc_model::{Check, Conflicts, StepId, Subject, Unit};

use super::{Finding, IN_LAST_SCAN, Notes, Wording};
use crate::Error;
use crate::checker::{Checker, TRACED, is};
use crate::goals::{Event, Goal};
use crate::prepared::Prepared;
use crate::wording::quoted;

pub(super) const WORDING: Wording = Wording {
    caption: IN_LAST_SCAN,
    notes,
    ..Wording::new(include_str!("conflict.md"), "in conflict", headline)
};

pub(crate) fn goal<'a>(prepared: &Prepared, step: StepId) -> Goal<'a> {
    Goal {
        about: (Check::Conflict, Subject::Step(step)),
        lit: prepared.questions.conflict[step],
        event: Event::Conflict(step),
    }
}

pub(crate) fn check(checker: &mut Checker) -> Result<(), Error> {
    let _phase = tracing::info_span!("conflict").entered();
    let steps = Check::Conflict.subjects(checker.unit).into_iter().filter_map(Subject::step);
    let goals: Vec<_> = steps.map(|step| goal(checker.prepared, step)).collect();
    let mut listed = 0;
    for (&goal, occurs) in goals.iter().zip(checker.possible(&goals)?) {
        let index = checker.record(goal.about, occurs.map(|it| it.map(|occurs| !occurs)));
        if is(occurs, true) && listed < TRACED {
            listed += 1;
            checker.show_goal(index, goal);
        }
    }
    Ok(())
}

fn headline(finding: Finding) -> String {
    format!("several transitions out of step {} can be enabled at once", finding.subject())
}

fn notes(finding: Finding) -> Notes {
    let (unit, step, mut related) = (finding.unit, finding.step(), Vec::new());
    if let Some(last) = finding.outcome.trace.as_ref().map(|trace| trace.last()) {
        let enabled = unit.steps[step].exits.iter().filter(|exit| last.enabled.contains(exit));
        related.extend(enabled.map(|&exit| {
            let fate = if last.fired.contains(&exit) { "fires" } else { "is enabled too, and loses" };
            (unit.transitions[exit].guard_span, format!("{} {fate}", quoted(unit, Subject::Transition(exit))))
        }));
    }
    Notes { related, help: Some(help(unit, step).into()) }
}

fn help(unit: &Unit, step: StepId) -> &'static str {
    match unit.semantics.conflicts {
        Conflicts::Priority if unit.semantics.runs_sequencers() => {
            "the leftmost fires: if that is not meant, make the guards exclude each other"
        }
        Conflicts::Priority => {
            "priority decides here, but PLCs differ in that: make the guards exclude each other"
        }
        Conflicts::Listed if !unit.may_split(step) => {
            "their priorities decide: if that is not meant, make the guards exclude each other"
        }
        Conflicts::Listed => {
            "all that have no PRIORITY fire, which makes a second token: make the guards exclude each other"
        }
        Conflicts::All => "they all fire, which makes a second token: make the guards exclude each other",
    }
}
