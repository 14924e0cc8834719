//! What `arithmetic`, `double-write` and `action-control` share: each of their subjects has a monitor,
//! which is an invariant that the unit has been given when it was resolved.

use rustc_hash::FxHashMap;
use sfc_model::{Check, Subject};

use crate::Error;
use crate::checker::{Checker, TRACED, is};
use crate::checks::Finding;
use crate::goals::{Event, Goal};

impl Checker<'_> {
    pub fn check_monitors(&mut self) -> Result<(), Error> {
        let _phase = tracing::info_span!("monitors").entered();
        let prepared = self.prepared;
        let monitors = prepared.unit.monitors.iter().zip(&prepared.questions.monitors).enumerate();
        let goals: Vec<_> = monitors
            .map(|(index, (monitor, &invariant))| Goal {
                about: (monitor.check, Subject::Monitor(index)),
                lit: !invariant,
                event: Event::Value(&monitor.invariant, false),
            })
            .collect();
        let mut listed = FxHashMap::<Check, usize>::default();
        for (&goal, occurs) in goals.iter().zip(self.possible(&goals)?) {
            let index = self.record(goal.about, occurs.map(|it| it.map(|occurs| !occurs)));
            let listed = listed.entry(goal.about.0).or_default();
            if is(occurs, true) && *listed < TRACED {
                *listed += 1;
                self.show_goal(index, goal);
            }
        }
        Ok(())
    }
}

/// Each monitor has its own words for its fault.
pub(crate) fn headline(finding: Finding) -> String {
    let Subject::Monitor(index) = finding.outcome.subject else { unreachable!("its subjects are monitors") };
    format!("{} {}", finding.subject(), finding.unit.monitors[index].fault)
}
