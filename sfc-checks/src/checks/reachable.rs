//! `reachable`: `EF s.X`, a step can become active.

use index_vec::IndexVec;
use sfc_model::{Check, StepId, Subject, Unit};

use super::{Finding, Notes, Wording, fires};
use crate::checker::{Checker, Decision, is};
use crate::goals::{Event, Goal};
use crate::prepared::Prepared;

pub(super) const WORDING: Wording =
    Wording { notes, ..Wording::new(include_str!("reachable.md"), "never active", headline) };

/// The answers to [`goals`].
pub(crate) type Reachable = IndexVec<StepId, Decision<bool>>;

/// One for each step, those of a plant included.
pub(crate) fn goals<'a>(prepared: &'a Prepared) -> Vec<Goal<'a>> {
    let goal = |step| Goal {
        about: (Check::Reachable, Subject::Step(step)),
        lit: prepared.questions.active[step],
        event: Event::Value(&prepared.questions.flags[step], true),
    };
    prepared.unit.steps.indices().map(goal).collect()
}

pub(crate) fn check(checker: &mut Checker, reachable: &Reachable) {
    for step in subjects(checker.unit) {
        checker.record((Check::Reachable, Subject::Step(step)), reachable[step]);
    }
}

/// The steps that are reachable, or may be.
pub(crate) fn candidates(unit: &Unit, reachable: &Reachable) -> impl Iterator<Item = StepId> {
    subjects(unit).filter(|&step| !is(reachable[step], false))
}

fn subjects(unit: &Unit) -> impl Iterator<Item = StepId> + use<> {
    Check::Reachable.subjects(unit).into_iter().filter_map(Subject::step)
}

fn headline(finding: Finding) -> String {
    format!("step {} can never become active", finding.subject())
}

fn notes(finding: Finding) -> Notes {
    let step = &finding.unit.steps[finding.step()];
    let help = match step.owner {
        Some(owner) if step.initial => {
            Some(format!("its chart `{}` never runs", finding.unit.actions[owner].name))
        }
        _ if step.entries.is_empty() => Some("no transition leads to it".into()),
        _ => None,
    };
    Notes { related: step.entries.iter().filter_map(|&entry| fires::label(finding, entry)).collect(), help }
}
