//! Whether a spec's `ASSUME` and `FAIRNESS` leave anything to check.

use sfc_model::circuit::Lit;
use sfc_model::{Constraint, Diagnostic};
use sfc_symbolic::Exhausted;

use crate::Error;
use crate::checker::Checker;

impl Checker<'_> {
    pub fn validate_assumptions(&mut self) -> Result<(), Error> {
        let assumptions = &self.prepared.unit.spec.assumptions;
        for round in (0..).take_while(|_| !assumptions.is_empty()) {
            self.engine.start_round(round);
            match self.engine.satisfiable(&[Lit::TRUE]) {
                Ok(found) if found == [false] => {
                    let message =
                        "no reading of the inputs satisfies every ASSUME, so nothing is left to check";
                    return Err(Error::Input(about(assumptions, message)));
                }
                Err(Exhausted::Effort) => {}
                // Whatever needs a reading runs out in the same way, and says so.
                _ => break,
            }
        }
        Ok(())
    }

    pub fn validate_fairness(&mut self) -> Result<(), Error> {
        let _phase = tracing::info_span!("fairness").entered();
        let (fairness, questions) = (&self.prepared.unit.spec.fairness, &self.prepared.questions);
        let paths = self
            .engine
            .search(self.prepared.with_fairness([]), |search| search.has_fair_paths(&questions.atoms))
            .map(|it| it.value);
        self.fair = self.note(paths).map(drop);
        match paths {
            Ok((false, _)) => {
                let message = "there is no fair path: no run makes every FAIRNESS true again and again";
                return Err(Error::Input(about(fairness, message)));
            }
            Ok((true, false)) => self.part.findings.warnings.push(
                about(fairness, "some reachable states have no fair path").help(
                    "only `ALWAYS p`, `NEVER p` and `AG p` see those states. Any other SPEC holds whatever happens there, `PRECEDES` and `WITHIN` too",
                ),
            ),
            _ => {}
        }
        Ok(())
    }
}

/// `constraints` is not empty.
fn about(constraints: &[Constraint], message: &str) -> Diagnostic {
    let others = constraints[1..].iter().take(8);
    others.fold(Diagnostic::at(constraints[0].span, message), |found, other| {
        found.also(other.span, "together with this")
    })
}
