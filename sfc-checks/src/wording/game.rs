//! The token game's findings in words: the mistake, its cure, and the way to it.

use sfc_model::tokens::Mistake;
use sfc_model::{Check, Span, Subject, TransitionId, Unit};

use super::{arrow, quoted};
use crate::Outcome;
use crate::checks::{Finding, Notes, join, overflow};

const MOST_FIRINGS: usize = 24;

/// The end of a headline.
pub(crate) fn mistake(Finding { unit, outcome, .. }: Finding) -> String {
    let Some(fault) = &outcome.fault else { return String::new() };
    let blamed = quoted(unit, Subject::Transition(fault.blame));
    match fault.mistake {
        Mistake::JumpOut { .. } => format!(": {blamed} is a jump out of a parallel branch"),
        Mistake::JumpAcross { .. } => format!(": {blamed} is a jump between parallel branches"),
        Mistake::ParallelClosedAsChoice { .. } => {
            ": a parallel section is closed as if it were a choice".into()
        }
        Mistake::ChoiceClosedAsParallel { .. } => {
            ": a choice is closed as if it were a parallel section".into()
        }
        Mistake::SecondToken => format!(": {blamed} can enter it while it is active"),
        Mistake::SourceNeverMarked { source } => {
            format!(": no token ever gets to `{}`", unit.steps[source].name)
        }
        Mistake::SourcesNeverTogether => String::new(),
    }
}

pub(crate) fn notes(Finding { unit, outcome, .. }: Finding) -> Notes {
    match outcome.fault.as_ref().and_then(|fault| cure(unit, fault.mistake)) {
        Some((span, label, cure)) => Notes { related: vec![(span, label.into())], help: Some(cure.into()) },
        None => Notes::default(),
    }
}

/// The other place that takes part in a mistake, and the cure.
fn cure(unit: &Unit, mistake: Mistake) -> Option<(Span, &'static str, &'static str)> {
    let opens =
        |fork: TransitionId, cure| (unit.transitions[fork].span, "the parallel section opens here", cure);
    Some(match mistake {
        Mistake::JumpOut { fork } => {
            opens(fork, "the other branches keep their tokens: leave the section only through its join")
        }
        Mistake::JumpAcross { fork } => {
            opens(fork, "each branch has one token of its own: keep the jump within its branch")
        }
        Mistake::ParallelClosedAsChoice { fork } => {
            opens(fork, "close it with one transition that has a source in every branch")
        }
        Mistake::ChoiceClosedAsParallel { choice } => (
            unit.steps[choice].span,
            "the token takes only one way from here",
            "give each way a transition of its own",
        ),
        _ => return None,
    })
}

/// A line for each transition of a play, cut in the middle if there are many.
pub fn firings(unit: &Unit, played: &[TransitionId]) -> Vec<String> {
    let mut lines: Vec<_> = played.iter().map(|&it| format!("    {}", arrow(unit, it))).collect();
    if lines.len() > MOST_FIRINGS {
        let skipped = MOST_FIRINGS / 4..lines.len() - MOST_FIRINGS * 3 / 4;
        lines.splice(skipped.clone(), [format!("    ... ({} more: see --format json)", skipped.len())]);
    }
    lines
}

/// The token game's way to a fault, and whether the real chart can follow it.
pub fn play(unit: &Unit, outcome: &Outcome) -> Vec<String> {
    let Some(fault) = &outcome.fault else { return Vec::new() };
    let firings = firings(unit, &fault.firings);
    let caption = (!firings.is_empty()).then(|| "  These transitions lead to it, guards aside:".to_owned());
    let verdict = match (outcome.check, outcome.guards_allow) {
        (_, None) => "Whether the guards allow it too is unknown.",
        (Check::Overflow, Some(allow)) => overflow::about_guards(allow),
        (_, Some(allow)) => join::about_guards(allow),
    };
    caption.into_iter().chain(firings).chain([format!("  {verdict}")]).collect()
}
