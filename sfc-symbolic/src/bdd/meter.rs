//! Counts work, and stops it when a limit is reached. Work is counted and not timed, so that a budget runs out at the same
//! point on every run. One unit is about one recursive call of a BDD operation.

use std::cell::Cell;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use biodivine_lib_bdd::Bdd;

use crate::limits::{Budgeted, Exhausted, Supervisor};

/// Work between two questions to the supervisor: about a millisecond.
const WORK_A_POLL: u64 = 1 << 16;
/// What an operation's tables may yet grow by, for each unit of work that it has done.
const BYTES_A_UNIT: usize = 16;

/// Only one thread works on it at a time. The counters are atomic so that it can move to another.
pub(crate) struct Meter<'a> {
    supervisor: &'a dyn Supervisor,
    spent: AtomicU64,
    allowed: AtomicU64,
    next_poll: AtomicU64,
    is_abandoned: AtomicBool,
}

impl<'a> Meter<'a> {
    pub fn new(supervisor: &'a dyn Supervisor) -> Self {
        Meter {
            supervisor,
            spent: 0.into(),
            allowed: u64::MAX.into(),
            next_poll: 0.into(),
            is_abandoned: false.into(),
        }
    }

    pub fn supervisor(&self) -> &'a dyn Supervisor {
        self.supervisor
    }

    pub fn spent(&self) -> u64 {
        self.spent.load(Relaxed)
    }

    pub fn work_left(&self) -> u64 {
        self.allowed.load(Relaxed).saturating_sub(self.spent())
    }

    #[inline]
    pub fn spend(&self, work: u64) -> Budgeted<()> {
        self.spend_needing(work, || 0)
    }

    #[inline]
    fn spend_needing(&self, work: u64, bytes: impl FnOnce() -> usize) -> Budgeted<()> {
        let spent = self.spent() + work;
        self.spent.store(spent, Relaxed);
        if spent > self.allowed.load(Relaxed) {
            return Err(Exhausted::Effort);
        }
        if spent >= self.next_poll.load(Relaxed) {
            if self.is_abandoned.load(Relaxed) {
                return Err(Exhausted::Interrupted);
            }
            self.supervisor.permit(bytes())?;
            self.next_poll.store(spent + WORK_A_POLL, Relaxed);
        }
        Ok(())
    }

    /// Soon ends for good what another thread does on it.
    pub fn abandon(&self) {
        self.is_abandoned.store(true, Relaxed);
    }

    /// Asks before a large allocation.
    pub fn reserve(&self, bytes: usize) -> Budgeted<()> {
        if bytes < BYTES_A_UNIT * WORK_A_POLL as usize { Ok(()) } else { self.supervisor.permit(bytes) }
    }

    /// Lets `task` do at most so much `work`.
    pub fn limit<T>(&self, work: u64, task: impl FnOnce() -> Budgeted<T>) -> Budgeted<T> {
        let outer = self.allowed.fetch_min(self.spent().saturating_add(work), Relaxed);
        let result = task();
        self.allowed.store(outer, Relaxed);
        result
    }

    /// Likewise, but it is no error if that is too little.
    pub fn attempt<T>(&self, work: u64, task: impl FnOnce() -> Budgeted<T>) -> Budgeted<Option<T>> {
        match self.limit(work, task) {
            Err(Exhausted::Effort) if self.spent() <= self.allowed.load(Relaxed) => Ok(None),
            other => other.map(Some),
        }
    }
}

/// One of the library's operations, which cannot fail in the middle.
pub(super) struct Operation<'a> {
    meter: &'a Meter<'a>,
    start: u64,
    size: usize,
    stopped: Cell<Option<Exhausted>>,
}

impl<'a> Operation<'a> {
    pub fn start(meter: &'a Meter<'a>, a: &Bdd, b: &Bdd) -> Budgeted<Self> {
        // The library first makes tables for the larger operand.
        let size = a.size().max(b.size());
        meter.spend_needing(16 + size as u64 / 256, || BYTES_A_UNIT * size)?;
        Ok(Operation { meter, start: meter.spent(), size, stopped: Cell::new(None) })
    }

    /// Returns whether the operation must stop.
    #[inline]
    pub fn step(&self, work: u64) -> bool {
        if self.stopped.get().is_none() {
            let bytes = || BYTES_A_UNIT * (self.size + (self.meter.spent() - self.start) as usize);
            self.stopped.set(self.meter.spend_needing(work, bytes).err());
        }
        self.stopped.get().is_some()
    }

    pub fn finish(&self, result: Bdd) -> Budgeted<Bdd> {
        self.stopped.get().map_or(Ok(result), Err)
    }
}
