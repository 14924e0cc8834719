//! `deadlock`: `AG (s.X -> EF NOT ready(s))`, a step can always still be left.

use sfc_model::{Check, StepId, Subject, TransitionId};
use sfc_symbolic::Recovery;

use super::{Finding, Notes, Wording, fires};
use crate::prepared::Prepared;
use crate::traps::WayOut;

pub(super) const WORDING: Wording = Wording {
    caption: "After this run there is no way out",
    notes,
    ..Wording::new(include_str!("deadlock.md"), "stuck", headline)
};

/// None for a final step, which is not meant to be left.
pub(crate) fn way_out<'a>(prepared: &'a Prepared, step: StepId) -> Option<WayOut<'a>> {
    prepared.unit.ways_out(step).next()?;
    Some(WayOut {
        about: (Check::Deadlock, Subject::Step(step)),
        recovery: Recovery { from: prepared.questions.active[step], to: !prepared.circuit.now.ready[step] },
        // A step that has `X` is ready too.
        trapped: vec![(&prepared.questions.flags[step], true)],
    })
}

fn headline(finding: Finding) -> String {
    format!("the chart can get stuck in step {} for ever", finding.subject())
}

fn notes(finding: Finding) -> Notes {
    let waits = |exit: TransitionId| {
        let in_vain = || (finding.unit.transitions[exit].guard_span, "it waits for this in vain".into());
        fires::label(finding, exit).unwrap_or_else(in_vain)
    };
    Notes { related: finding.unit.ways_out(finding.step()).map(waits).collect(), help: None }
}
