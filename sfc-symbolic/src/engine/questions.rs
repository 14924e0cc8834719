//! Questions that several methods try in turn.

use crate::Witness;

/// The questions that are open when a method has its turn.
pub(crate) struct Open<'q, Q, A> {
    pub asked: Vec<&'q Q>,
    pub(super) answers: Vec<Option<(A, Option<Witness>)>>,
    /// The claims that hold provided that their `to` is possible from power-up. The engine asks that.
    pub(super) provisional: Vec<usize>,
}

impl<'q, Q, A> Open<'q, Q, A> {
    pub(super) fn new(asked: Vec<&'q Q>) -> Self {
        Open { answers: asked.iter().map(|_| None).collect(), asked, provisional: Vec::new() }
    }

    /// The indices of those that have no answer yet.
    pub fn unanswered(&self) -> Vec<usize> {
        (0..self.asked.len()).filter(|&at| self.answers[at].is_none()).collect()
    }

    pub fn answer(&mut self, at: usize, value: A, witness: Option<Witness>) {
        assert!(self.answers[at].is_none(), "a question is answered once");
        self.answers[at] = Some((value, witness));
    }

    pub fn holds_if_possible(&mut self, at: usize) {
        self.provisional.push(at);
    }
}
