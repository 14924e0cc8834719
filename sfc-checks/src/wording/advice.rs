//! Why a property fails, and the lines that would mend it.

use sfc_model::{Formula, Memory, Quantifier, Subject, Unit};

use crate::{Advice, Outcome};

/// Why a violated property fails, if its run does not say it all, and then any lines for its spec.
pub(crate) fn sentences(unit: &Unit, outcome: &Outcome) -> Option<String> {
    let why = match outcome.advice {
        Some(Advice::OnlyAtPowerUp) => {
            "it fails only at power-up, before any scan has run. To ask it after every scan, write in a `--spec` file:"
        }
        Some(Advice::Awaits(_)) => {
            "it fails only because an input never comes. If that does come again and again, add to a `--spec` file:"
        }
        _ => return remark(unit, outcome),
    };
    Some(cure(unit, outcome).into_iter().fold(why.into(), |text, line| format!("{text}\n    {line}")))
}

fn remark(unit: &Unit, outcome: &Outcome) -> Option<String> {
    let Subject::Property(index) = outcome.subject else { return None };
    let (property, frames) = (&unit.spec.properties[index], outcome.trace.as_ref().map(|it| it.frames()));
    match (property.memory, &property.formula, frames) {
        (Some(Memory::Waits(flag)), _, Some(frames)) => {
            // The effect may come in the last scan, when it is too late.
            let last_idle = frames[..frames.len() - 1].iter().rposition(|it| it.state.values[flag] == 0)?;
            let scan: u64 = frames[..=last_idle].iter().map(|it| it.repeat).sum();
            Some(format!("the wait that begins in scan {scan} takes too long"))
        }
        (Some(Memory::Seen(_)), _, Some([_])) => {
            Some("it fails at power-up, when an input may be on and no scan has run".into())
        }
        (_, Formula::Finally(Quantifier::Exists, _), _) if unit.spec.fairness.is_empty() => {
            Some("no inputs bring this about".into())
        }
        _ => None,
    }
}

/// With these lines in its spec, the property holds.
pub fn cure(unit: &Unit, outcome: &Outcome) -> Vec<String> {
    match (&outcome.advice, outcome.subject) {
        (Some(Advice::OnlyAtPowerUp), Subject::Property(index)) => {
            let property = &unit.spec.properties[index];
            property.claim.iter().map(|claim| format!("SPEC {} := ALWAYS {claim};", property.name)).collect()
        }
        (Some(Advice::Awaits(transitions)), _) => {
            let awaited = transitions.iter().filter_map(|&it| unit.awaited_text(it));
            awaited.map(|it| format!("FAIRNESS {it};")).collect()
        }
        _ => Vec::new(),
    }
}
