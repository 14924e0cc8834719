//! A few states of which every bottom component has one.
//!
//! Order the states lexicographically, by each sequence's distance from its home. The least state of a
//! bottom component has no path to a lesser one. So whatever has such a path can be struck off, and in a
//! chart that can always wind down, a path of a few scans strikes off all but its home.

use biodivine_lib_bdd::Bdd;

use crate::bdd::{self, Level};
use crate::encode::{BlockId, Kind};
use crate::limits::{Budgeted, Exhausted};
use crate::machine::{Machine, Point, States};

/// At most `most` states, among which each bottom component within the closed set `invariant` has one.
/// Each of two orders may take `work`.
pub(crate) fn resting_states(
    machine: &Machine,
    invariant: &States,
    most: usize,
    work: u64,
) -> Budgeted<Vec<Point>> {
    let _phase = tracing::info_span!("descend").entered();
    let blocks: Vec<_> = machine.state_blocks().collect();
    let mut orders = Vec::new();
    for from_the_top in [true, false] {
        let order = Order { machine, blocks: &blocks, from_the_top };
        let descends = machine.encoding.bdds.and(&invariant.0, &order.less(|it| it + 1, |it| it)?)?;
        let candidates = machine.minus(invariant, &machine.able_to(&descends)?)?;
        if let Some(few) = machine.few(&candidates, most)? {
            return Ok(few);
        }
        orders.push((machine.count(&candidates, &blocks)?, order, candidates));
    }
    orders.sort_by(|a, b| a.0.cmp(&b.0));
    for (_, order, candidates) in orders.into_iter().filter(|_| machine.encoding.has_origins) {
        if let Some(Some(few)) = machine.encoding.bdds.attempt(work, || order.strike_off(candidates, most))? {
            return Ok(few);
        }
    }
    Err(Exhausted::Effort)
}

struct Order<'m, 'a> {
    machine: &'m Machine<'a>,
    blocks: &'m [BlockId],
    /// Whether the first block of the variable order counts the most, or the last.
    from_the_top: bool,
}

impl Order<'_, '_> {
    /// Follows ever longer paths from each of `candidates`, which its origin bits remember.
    fn strike_off(&self, candidates: States, most: usize) -> Budgeted<Option<Vec<Point>>> {
        let (machine, encoding) = (self.machine, &self.machine.encoding);
        let bdds = &encoding.bdds;
        let lesser = self.less(|it| it, |it| it - 1)?;
        let same = machine.current_bits().map(|bit| bdds.iff(&bdds.variable(bit - 1), &bdds.variable(bit)));
        let mut origins = bdd::relabel(candidates.0, |level| level - 1);
        let mut paths = States(bdds.and(&origins, &bdds.all(same.collect::<Budgeted<_>>()?)?)?);
        for scans in 1.. {
            let longer = machine.image(&paths)?;
            let struck =
                bdds.and_exists(&longer.0, &lesser, |level| encoding.kind(level) == Kind::Current)?;
            origins = bdds.and_not(&origins, &struck)?;
            tracing::info!(scans, nodes = longer.nodes(), from_the_top = self.from_the_top);
            if let Some(few) = machine.few(&States(bdd::relabel(origins.clone(), |level| level + 1)), most)? {
                return Ok(Some(few));
            }
            if machine.is_subset(&longer, &paths)? {
                break;
            }
            paths = States(bdds.and(&longer.0, &origins)?);
        }
        Ok(None)
    }

    /// Whether the state at the `left` levels comes before that at the `right`. Both are given for each current bit.
    fn less(&self, left: fn(Level) -> Level, right: fn(Level) -> Level) -> Budgeted<Bdd> {
        let bdds = &self.machine.encoding.bdds;
        let compare_bit = |bit: Level| {
            let (left, right) = (bdds.variable(left(bit)), bdds.variable(right(bit)));
            Ok((bdds.and_not(&right, &left)?, bdds.iff(&left, &right)?))
        };
        let compare_block = |&block: &BlockId| {
            self.lexicographic(self.machine.encoding.bits(block).map(compare_bit).collect::<Budgeted<_>>()?)
        };
        let mut blocks: Vec<_> = self.blocks.iter().map(compare_block).collect::<Budgeted<_>>()?;
        if !self.from_the_top {
            blocks.reverse();
        }
        Ok(self.lexicographic(blocks)?.0)
    }

    /// Less and equal, from the same of each part, the most significant first.
    fn lexicographic(&self, mut parts: Vec<(Bdd, Bdd)>) -> Budgeted<(Bdd, Bdd)> {
        let bdds = &self.machine.encoding.bdds;
        if parts.len() <= 1 {
            return Ok(parts.pop().unwrap_or_else(|| (bdds.constant(false), bdds.constant(true))));
        }
        let (minor_less, minor_equal) = self.lexicographic(parts.split_off(parts.len() / 2))?;
        let (less, equal) = self.lexicographic(parts)?;
        Ok((bdds.or(&less, &bdds.and(&equal, &minor_less)?)?, bdds.and(&equal, &minor_equal)?))
    }
}
