//! What an engine says of a run, and how the interpreter disagrees.

use super::Frame;
use crate::circuit::Bit;
use crate::{Digit, Expr, StepId, TransitionId, Unit};

/// Something that the interpreter must confirm. A number is the index of a state, 0 for power-up.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Claim<'a> {
    Value(usize, &'a Expr, bool),
    /// It has this value in this state and all that follow.
    Always(usize, &'a Expr, bool),
    /// True in some state of the loop.
    Recurs(&'a Expr),
    Bit(usize, Bit, bool),
    /// This transition fires in the scan that leads to this state.
    Fires(usize, TransitionId),
    /// Several exits of this step are enabled in the scan that leads to this state.
    Conflict(usize, StepId),
}

impl Claim<'_> {
    /// The index of its state, if it is about only one.
    pub(super) fn moment(&self) -> Option<usize> {
        match *self {
            Claim::Value(index, ..)
            | Claim::Bit(index, ..)
            | Claim::Fires(index, _)
            | Claim::Conflict(index, _) => Some(index),
            Claim::Always(..) | Claim::Recurs(_) => None,
        }
    }

    /// `frame` is one of those that it is about.
    pub(super) fn is_true_of(&self, unit: &Unit, frame: &Frame) -> bool {
        let state = &frame.state;
        match *self {
            Claim::Value(_, condition, value) | Claim::Always(_, condition, value) => {
                state.satisfies(unit, condition) == value
            }
            Claim::Recurs(condition) => state.satisfies(unit, condition),
            Claim::Fires(_, transition) => frame.fired.contains(&transition),
            Claim::Conflict(_, step) => frame.conflicts.contains(&step),
            Claim::Bit(index, bit, value) => {
                value
                    == match bit {
                        Bit::Ready(step) => state.ready.contains(&step),
                        Bit::Active(action) => state.active[action],
                        Bit::Stored(action) => state.stored[action],
                        Bit::Value(Digit { variable, place }) => state.values[variable] >> place & 1 == 1,
                        Bit::Started => index > 0,
                    }
            }
        }
    }
}

/// Why the interpreter does not confirm a run.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rejection {
    /// The place of the false claim among those given, unless the fault is in the run itself.
    pub claim: Option<usize>,
    pub reason: String,
}

impl Rejection {
    pub(super) fn of_run(reason: String) -> Rejection {
        Rejection { claim: None, reason }
    }

    pub(super) fn given_up() -> Rejection {
        Rejection::of_run("it was given up".into())
    }

    /// Rejects the first of `claims` that is not true.
    pub(super) fn unless(claims: &[Claim], is_true: impl Fn(usize, &Claim) -> bool) -> Result<(), Rejection> {
        match claims.iter().enumerate().find(|&(at, claim)| !is_true(at, claim)) {
            Some((at, claim)) => Err(Rejection { claim: Some(at), reason: format!("{claim:?} is false") }),
            None => Ok(()),
        }
    }
}
