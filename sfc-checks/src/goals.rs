//! Asks whether something can happen, and believes a run that says so only once it is replayed.

use sfc_model::circuit::Lit;
use sfc_model::trace::{Claim, Run};
use sfc_model::{Expr, StepId, TransitionId};
use sfc_symbolic::{Answer, Budgeted};

use crate::Error;
use crate::checker::{About, Checker, Decided, Decision};
use crate::replay::Evidence;

/// Something that may happen, as the circuit has it and as the interpreter does.
#[derive(Clone, Copy)]
pub(crate) struct Goal<'a> {
    pub about: About,
    pub lit: Lit,
    pub event: Event<'a>,
}

#[derive(Clone, Copy)]
pub(crate) enum Event<'a> {
    /// A condition has this value in a state.
    Value(&'a Expr, bool),
    Fires(TransitionId),
    Conflict(StepId),
}

impl<'a> Event<'a> {
    fn is_in_scan(self) -> bool {
        !matches!(self, Event::Value(..))
    }

    /// It happens in this state, or in the scan that leads to it.
    fn claim(self, state: usize) -> Claim<'a> {
        match self {
            Event::Value(condition, value) => Claim::Value(state, condition, value),
            Event::Fires(transition) => Claim::Fires(state, transition),
            Event::Conflict(step) => Claim::Conflict(state, step),
        }
    }
}

impl<'a> Checker<'a> {
    /// Whether each goal can happen. Asked together, they share one search, and one replay of each run.
    pub fn possible(&mut self, goals: &[Goal<'a>]) -> Result<Vec<Decision<bool>>, Error> {
        let answers = self.engine.possible(&goals.iter().map(|goal| vec![goal.lit]).collect::<Vec<_>>());
        let evidence = |(goal, answer): (&Goal<'a>, &Budgeted<Answer<bool>>)| {
            let witness = answer.as_ref().ok().filter(|it| it.value)?.witness.as_ref()?;
            let claim = goal.event.claim(witness.state + usize::from(goal.event.is_in_scan()));
            Some(Evidence { about: goal.about, run: witness.run.clone(), claims: vec![claim] })
        };
        let replays = self.witnesses.confirm(goals.iter().zip(&answers).map(evidence).collect())?;
        let decide = |(answer, replay): (Budgeted<Answer<bool>>, Budgeted<()>)| {
            replay.and(answer).map(|it| Decided::by(&it, it.value))
        };
        Ok(answers.into_iter().zip(replays).map(decide).collect())
    }

    /// Whether the literals of each goal can all be true, for an explanation on which no verdict rests.
    pub fn occur(&mut self, goals: &[Vec<Lit>]) -> Vec<Budgeted<bool>> {
        self.engine.possible(goals).into_iter().map(|answer| Ok(answer?.value)).collect()
    }

    /// Outcome `index` is to show a run to `goal`, which is possible.
    pub fn show_goal(&mut self, index: usize, goal: Goal<'a>) {
        let run = self.engine.run_to(&[goal.lit], goal.event.is_in_scan()).map(|mut run: Run<'a>| {
            run.claims.push(goal.event.claim(run.readings.len() - 1));
            run
        });
        self.show(index, run);
    }
}
