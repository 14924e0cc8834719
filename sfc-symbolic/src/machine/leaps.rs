//! Many scans in one image, by iterative squaring. It crosses a counter or a timer in a logarithmic number of products.

use std::sync::Arc;

use parking_lot::{Mutex, RwLock};

use biodivine_lib_bdd::Bdd;

use super::{Machine, Point, States};
use crate::bdd::{self, Level};
use crate::encode::Kind;
use crate::limits::Budgeted;

/// A word with fewer latches than this is no counter worth a leap.
const WIDE: usize = 5;
/// For so many readings it is worked out what holding them does.
const HELD_READINGS: usize = 8;

/// The paths whose scans all meet one condition. That and the relations are over current and next bits.
pub(crate) struct Leaps {
    condition: Bdd,
    /// One scan.
    step: Bdd,
    /// At k, up to 2^k scans. The last two are the same once no longer path leads any further.
    powers: RwLock<Vec<Bdd>>,
    /// Readings, each with what it does in exactly 2^k scans that change nothing but wide words.
    held: Mutex<Vec<(Vec<bool>, Vec<Bdd>)>>,
}

impl Leaps {
    fn is_closed(&self) -> bool {
        matches!(&self.powers.read()[..], [.., before, last] if before.size() == last.size() && before.exact_cardinality() == last.exact_cardinality())
    }

    fn count(&self) -> usize {
        self.powers.read().len()
    }
}

impl Machine<'_> {
    /// The current bits of the wide words. None where there is no room or no use for a leap.
    pub(super) fn wide_bits(&self) -> Vec<Level> {
        let word = |block| {
            self.encoding.blocks.word(block).map(|(_, digit)| (digit.variable, self.encoding.level(block)))
        };
        let mut bits: Vec<_> =
            self.state_blocks().filter_map(word).filter(|_| self.encoding.has_origins).collect();
        bits.sort_unstable();
        let mut wide: Vec<_> =
            bits.chunk_by(|a, b| a.0 == b.0).filter(|it| it.len() >= WIDE).flatten().map(|it| it.1).collect();
        wide.sort_unstable();
        wide
    }

    pub fn can_leap(&self) -> bool {
        !self.wide.is_empty()
    }

    /// The states that differ from one of `set` in wide words alone.
    pub(super) fn with_any_words(&self, set: &States) -> Budgeted<States> {
        self.encoding.bdds.exists(&set.0, |level| self.wide.binary_search(&level).is_ok()).map(States)
    }

    /// The scans from `region` that change nothing but wide words.
    pub(super) fn steady(&self, region: &Bdd) -> Budgeted<Bdd> {
        self.encoding.bdds.and(
            region,
            &self
                .encoding
                .bdds
                .unchanged(self.current_bits().filter(|it| self.wide.binary_search(it).is_err())),
        )
    }

    /// The leaps of the scans that meet `condition`, squared as far as `work` allows, and whether they cover paths of any length.
    pub(super) fn leaps(&self, condition: &Bdd, work: u64) -> Budgeted<Option<(Arc<Leaps>, bool)>> {
        let _phase = tracing::info_span!("leaps").entered();
        let bdds = &self.encoding.bdds;
        let mut known = None;
        for leaps in self.leaps.lock().iter().filter(|it| it.condition.size() == condition.size()) {
            known = known.or(bdds.iff(&leaps.condition, condition)?.is_true().then(|| leaps.clone()));
        }
        bdds.attempt(work, || {
            if known.is_none() {
                let step =
                    self.relation()?.product(bdds, condition, |level| self.encoding.is_transient(level))?;
                let powers =
                    RwLock::new(vec![bdds.or(&step, &self.encoding.bdds.unchanged(self.current_bits()))?]);
                known = Some(Arc::new(Leaps {
                    condition: condition.clone(),
                    step,
                    powers,
                    held: Mutex::default(),
                }));
                self.leaps.lock().extend(known.clone());
            }
            while let Some(leaps) =
                known.as_ref().filter(|it| !it.is_closed() && it.count() < u64::BITS as usize)
            {
                let last = leaps.powers.read()[leaps.count() - 1].clone();
                let squared = self.compose(&last, &last)?;
                leaps.powers.write().push(squared);
            }
            Ok(())
        })?;
        tracing::info!(
            squarings = known.as_ref().map(|it| it.count()),
            nodes = known.as_ref().map(|it| it.powers.read()[it.count() - 1].size())
        );
        Ok(known.map(|leaps| (leaps.clone(), leaps.is_closed())))
    }

    /// The states that the longest leap takes `set` to, or else that it takes into `set`.
    pub(super) fn leap(&self, leaps: &Leaps, set: &States, forwards: bool) -> Budgeted<States> {
        let longest = &leaps.powers.read()[leaps.count() - 1];
        if forwards { self.after(longest, set) } else { self.before(longest, set) }
    }

    /// The states of `set` that have an endless path within it. All of it, if that takes more than `work`.
    pub fn endless(&self, set: &States, work: u64) -> Budgeted<States> {
        let Some((leaps, _)) = self.leaps(&set.0, work)?.filter(|it| it.1) else { return Ok(set.clone()) };
        let longest = &leaps.powers.read()[leaps.count() - 1];
        let (round_trips, back) =
            (self.compose(&leaps.step, longest)?, self.encoding.bdds.unchanged(self.current_bits()));
        let on_cycle = self
            .encoding
            .bdds
            .and_exists(&round_trips, &back, |level| self.encoding.kind(level) == Kind::Next)?;
        self.before(longest, &States(on_cycle))
    }

    /// The states of `target` that are the fewest scans from `start`, which has none of them.
    pub(super) fn nearest(&self, leaps: &Leaps, start: &States, target: &States) -> Budgeted<States> {
        let (powers, mut near) = (leaps.powers.read(), start.clone());
        for power in powers.iter().rev() {
            let further = self.after(power, &near)?;
            if !self.meets(&further, target)? {
                near = further;
            }
        }
        self.and(&self.after(&powers[0], &near)?, target)
    }

    /// A shortest path of `leaps` from a state of `start` to `end`.
    pub(super) fn cross(&self, leaps: &Leaps, start: &States, end: &Point) -> Budgeted<Vec<Point>> {
        // Each stage is exactly 2^k scans from the one before it.
        let (mut stages, mut near) = (Vec::new(), self.only(end));
        for (k, power) in leaps.powers.read().iter().enumerate().rev() {
            let further = self.before(power, &near)?;
            if !self.meets(&further, start)? {
                stages.push((k, std::mem::replace(&mut near, further)));
            }
        }
        let first = self.and(start, &self.before(&leaps.step, &near)?)?;
        let mut path = vec![self.pick(&first).expect("a leap leads from the ring before")];
        stages.push((0, near));
        let mut reading = vec![false; self.encoding.bdds.variables()];
        stages
            .iter()
            .rev()
            .try_for_each(|(k, target)| self.walk(leaps, &mut path, &mut reading, *k, target))?;
        Ok(path)
    }

    /// Takes `path` on by 2^k scans into `target`. It keeps the `reading` for as long as it can.
    fn walk(
        &self,
        leaps: &Leaps,
        path: &mut Vec<Point>,
        reading: &mut [bool],
        k: usize,
        target: &States,
    ) -> Budgeted<()> {
        let here = self.only(&path[path.len() - 1]);
        let held = if path.len() > 1 && k > 0 { self.held(leaps, reading, k)? } else { None };
        if let Some(point) = held
            .map(|held| self.and(&self.after(&held, &here)?, target))
            .transpose()?
            .and_then(|it| self.pick(&it))
        {
            let values = point
                .values
                .iter()
                .zip(&*reading)
                .enumerate()
                .map(|(level, (&own, &read))| own || (read && self.encoding.is_transient(level)));
            path.push(Point { values: values.collect(), held_for: 1 << k });
        } else if k == 0 {
            let next = self
                .pick(&self.and(&self.after(&leaps.step, &here)?, target)?)
                .expect("the target is a scan away");
            bdd::steer(&self.demand(&path[path.len() - 1], &next)?, reading);
            path.push(next);
        } else {
            let halfway = self.before(&leaps.powers.read()[k - 1], target)?;
            self.walk(leaps, path, reading, k - 1, &halfway)?;
            self.walk(leaps, path, reading, k - 1, target)?;
        }
        Ok(())
    }

    /// What holding `reading` for 2^k scans does. None if that is nothing, or too many readings have been tried.
    fn held(&self, leaps: &Leaps, reading: &[bool], k: usize) -> Budgeted<Option<Bdd>> {
        let (bdds, mut held) = (&self.encoding.bdds, leaps.held.lock());
        if held.len() < HELD_READINGS && held.iter().all(|it| it.0 != reading) {
            let steady = self.steady(&leaps.condition)?;
            let step =
                Machine::reading(&self.encoding, reading)?
                    .relation()?
                    .product(bdds, &steady, |level| self.encoding.is_transient(level))?;
            held.push((reading.to_vec(), vec![step]));
        }
        let Some((_, powers)) = held.iter_mut().find(|it| it.0 == reading) else { return Ok(None) };
        while powers.len() <= k {
            powers.push(self.compose(&powers[powers.len() - 1], &powers[powers.len() - 1])?);
        }
        Ok(Some(powers[k].clone()).filter(|it| !it.is_false()))
    }

    fn compose(&self, first: &Bdd, second: &Bdd) -> Budgeted<Bdd> {
        let kind = |level| self.encoding.kind(level);
        let ends = self.encoding.bdds.and_exists(
            &bdd::relabel(first.clone(), |level| level - 1),
            second,
            |level| kind(level) == Kind::Current,
        )?;
        Ok(bdd::relabel(ends, |level| level + usize::from(kind(level) == Kind::Origin)))
    }

    fn after(&self, relation: &Bdd, set: &States) -> Budgeted<States> {
        let next = self
            .encoding
            .bdds
            .and_exists(&set.0, relation, |level| self.encoding.kind(level) == Kind::Current)?;
        Ok(States(bdd::relabel(next, |level| level - 1)))
    }

    fn before(&self, relation: &Bdd, set: &States) -> Budgeted<States> {
        let next = bdd::relabel(set.0.clone(), |level| level + 1);
        self.encoding
            .bdds
            .and_exists(&next, relation, |level| self.encoding.kind(level) == Kind::Next)
            .map(States)
    }
}
