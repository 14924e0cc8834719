//! Which of many small sets one large set meets.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use biodivine_lib_bdd::{Bdd, BddPointer};
use rustc_hash::FxHashSet;

use super::{Bdds, cofactors, top};
use crate::limits::Budgeted;

impl Bdds<'_> {
    pub fn meets(&self, a: &Bdd, b: &Bdd) -> Budgeted<bool> {
        self.meets_below((a, a.root_pointer()), (b, b.root_pointer()), &mut FxHashSet::default())
    }

    /// A solution of both, with a value for each level.
    pub fn common(&self, a: &Bdd, b: &Bdd) -> Budgeted<Option<Vec<bool>>> {
        let (mut values, mut apart) = (vec![false; self.variables()], FxHashSet::default());
        let is_found = self.meets_below((a, a.root_pointer()), (b, b.root_pointer()), &mut apart)?;
        let (mut at_a, mut at_b) = (a.root_pointer(), b.root_pointer());
        while is_found && !(at_a.is_one() && at_b.is_one()) {
            let level = top(a, at_a).min(top(b, at_b));
            let (of_a, of_b) = (cofactors(a, at_a, level), cofactors(b, at_b, level));
            // The search has tried the low branch first, and has noted it if it failed.
            values[level] = of_a[0].is_zero() || of_b[0].is_zero() || apart.contains(&(of_a[0], of_b[0]));
            (at_a, at_b) = (of_a[usize::from(values[level])], of_b[usize::from(values[level])]);
        }
        Ok(is_found.then_some(values))
    }

    /// Each alone would walk all of `set` above its own top. So one sweep goes down `set`, and each target is compared only
    /// with the nodes at which the paths cross its top.
    pub fn meets_each(&self, set: &Bdd, targets: &[&Bdd]) -> Budgeted<Vec<bool>> {
        let mut order: Vec<_> = (0..targets.len()).collect();
        order.sort_by_key(|&at| top(targets[at], targets[at].root_pointer()));
        let entry = |node: BddPointer| Reverse((top(set, node), node));
        let (mut crossing, mut seen) =
            (BinaryHeap::from([entry(set.root_pointer())]), vec![false; set.size()]);
        let mut met = vec![false; targets.len()];
        for at in order {
            let target = (targets[at], targets[at].root_pointer());
            if target.1.is_terminal() {
                met[at] = target.1.is_one() && !set.is_false();
                continue;
            }
            while let Some(&Reverse((level, node))) = crossing.peek()
                && level < top(target.0, target.1)
            {
                self.spend(2)?;
                crossing.pop();
                for child in cofactors(set, node, level) {
                    if !std::mem::replace(&mut seen[child.to_index()], true) {
                        crossing.push(entry(child));
                    }
                }
            }
            let mut apart = FxHashSet::default();
            for &Reverse((_, node)) in &crossing {
                met[at] = self.meets_below((set, node), target, &mut apart)?;
                if met[at] {
                    break;
                }
            }
        }
        Ok(met)
    }

    /// `apart` has the pairs of nodes that are known not to meet.
    fn meets_below(
        &self,
        (a, at_a): (&Bdd, BddPointer),
        (b, at_b): (&Bdd, BddPointer),
        apart: &mut FxHashSet<(BddPointer, BddPointer)>,
    ) -> Budgeted<bool> {
        if at_a.is_terminal() || at_b.is_terminal() {
            return Ok(!at_a.is_zero() && !at_b.is_zero());
        }
        if apart.contains(&(at_a, at_b)) {
            return Ok(false);
        }
        self.spend(1)?;
        let level = top(a, at_a).min(top(b, at_b));
        let (of_a, of_b) = (cofactors(a, at_a, level), cofactors(b, at_b, level));
        if self.meets_below((a, of_a[0]), (b, of_b[0]), apart)?
            || self.meets_below((a, of_a[1]), (b, of_b[1]), apart)?
        {
            return Ok(true);
        }
        apart.insert((at_a, at_b));
        Ok(false)
    }
}
