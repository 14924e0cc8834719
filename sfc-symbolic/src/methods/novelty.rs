//! Novelty search (Lipovetzky and Geffner, 2012) shows that something is possible, where random runs lose their way.
//! The solver that supplies its readings also shows which goals no state at all can meet.

use super::{Budget, Goals, Method};
use crate::engine::Cone;
use crate::limits::Budgeted;

/// In the first round it tries so many states, or three times as many as it took to its last goal.
const PATIENCE: u64 = 2000;

pub(super) struct Novelty;

impl<'a> Method<'a> for Novelty {
    fn goals(
        &mut self,
        cone: &Cone<'a>,
        goals: &mut Goals,
        Budget { round, work, .. }: Budget,
    ) -> Budgeted<()> {
        for at in goals.unanswered() {
            if cone.setting(goals.asked[at])?.is_none() {
                goals.answer(at, false, None);
            }
        }
        let open = goals.unanswered();
        if open.is_empty() {
            return Ok(());
        }
        let asked: Vec<_> = open.iter().map(|&at| &goals.asked[at][..]).collect();
        let mut novelty = cone.novelty(&asked, &asked, round)?;
        let (mut tree, mut missed) = (cone.tree(&mut novelty), Vec::from_iter(0..open.len()));
        tree.reopen();
        novelty.work_left = work;
        let (mut tried, mut patience) = (0, PATIENCE << (2 * round).min(32));
        while !missed.is_empty()
            && tried < patience
            && let Some(node) = novelty.expand(&mut tree)?
        {
            tried += 1;
            // Goals that one scan meets share its run.
            let mut witnesses = rustc_hash::FxHashMap::default();
            for at in missed.extract_if(.., |at| novelty.goal(*at) != 0) {
                let lane = novelty.goal(at).trailing_zeros();
                let witness = witnesses
                    .entry(lane)
                    .or_insert_with(|| novelty.witness(&tree, node, &novelty.reading(lane)));
                goals.answer(open[at], true, Some(witness.clone()));
                patience = patience.max(3 * tried);
            }
        }
        Ok(())
    }
}
