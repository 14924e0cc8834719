//! An answer, with its evidence.

use std::sync::Arc;

use sfc_model::trace::Run;

#[derive(Clone, Debug)]
pub struct Answer<T> {
    pub value: T,
    /// The name of the method that found it.
    pub method: &'static str,
    /// The run that it rests on, if it rests on one. Whoever believes the answer must replay that.
    /// Without one, it rests on a set of states that no scan leads out of.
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

impl Witness {
    /// Its last reading is that of the scan after the state that it shows.
    pub(crate) fn ending(readings: Vec<Vec<sfc_model::Digit>>) -> Witness {
        assert!(
            readings.len() >= 2,
            "a witness has a reading at power-up, and one for the scan after its state"
        );
        Witness { state: readings.len() - 2, run: Arc::new(Run { readings, ..Run::default() }) }
    }
}
