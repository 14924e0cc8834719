//! An answer, with its evidence.

use std::sync::Arc;

use sfc_model::trace::Run;

#[derive(Clone, Debug)]
pub struct Answer<T> {
    pub value: T,
    /// The name of the method that found it.
    pub method: &'static str,
    /// The run that it rests on, if it rests on one. Whoever believes the answer must replay that.
    pub witness: Option<Witness>,
}

/// A place in a run that has no claims, no loop and no repeats. Many answers may share the run.
///
/// A possible goal is true of state number `state`, where 0 is power-up, together with reading `state + 1`,
/// which the run has. Of a violated recovery, `from` is true and `to` is false in that state.
#[derive(Clone, Debug)]
pub struct Witness {
    pub run: Arc<Run<'static>>,
    pub state: usize,
}

impl<T> Answer<T> {
    /// One that rests on no run.
    pub(crate) fn by(method: &'static str, value: T) -> Self {
        Answer { value, method, witness: None }
    }
}
