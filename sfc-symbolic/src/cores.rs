//! Limits how many threads work at once, and says whose turn is next.

use std::collections::BTreeSet;
use std::sync::{Condvar, Mutex, MutexGuard};

/// A round, and the number of a lane. The lowest is served first, so every lane has had one round before
/// any has the next, as far as the cores allow.
pub type Rank = (u32, usize);

/// A counting semaphore with a priority queue.
pub struct Cores {
    queue: Mutex<Queue>,
    changed: Condvar,
}

struct Queue {
    idle: usize,
    /// Each with its ticket's number, which tells equal ranks apart.
    waiting: BTreeSet<(Rank, u64)>,
    tickets: u64,
}

/// The right to work. Dropping it gives the core back.
#[must_use]
pub struct Core<'a>(&'a Cores);

/// A place in the queue. Dropping it gives the place up.
#[must_use]
pub struct Ticket<'a> {
    cores: &'a Cores,
    place: (Rank, u64),
}

const NO_PANIC: &str = "nothing panics while it holds the queue";

impl Cores {
    pub fn new(count: usize) -> Cores {
        assert!(count > 0, "no work can be done without a core");
        let queue = Queue { idle: count, waiting: BTreeSet::new(), tickets: 0 };
        Cores { queue: Mutex::new(queue), changed: Condvar::new() }
    }

    /// Blocks until a core is idle that no lower rank waits for.
    pub fn acquire(&self, rank: Rank) -> Core<'_> {
        self.enqueue(rank).wait()
    }

    /// A core, if one is idle and nobody waits.
    pub fn try_acquire(&self) -> Option<Core<'_>> {
        let mut queue = self.lock();
        (queue.idle > 0 && queue.waiting.is_empty()).then(|| {
            queue.idle -= 1;
            Core(self)
        })
    }

    /// The first half of [`Self::acquire`], which does not block. From now on no higher rank can overtake `rank`.
    pub fn enqueue(&self, rank: Rank) -> Ticket<'_> {
        let mut queue = self.lock();
        queue.tickets += 1;
        let place = (rank, queue.tickets);
        queue.waiting.insert(place);
        Ticket { cores: self, place }
    }

    fn lock(&self) -> MutexGuard<'_, Queue> {
        self.queue.lock().expect(NO_PANIC)
    }
}

impl<'a> Ticket<'a> {
    /// The second half of [`Cores::acquire`].
    pub fn wait(self) -> Core<'a> {
        let must_wait =
            |queue: &mut Queue| !queue.waiting.iter().take(queue.idle).any(|it| *it == self.place);
        let mut queue = self.cores.changed.wait_while(self.cores.lock(), must_wait).expect(NO_PANIC);
        queue.waiting.remove(&self.place);
        queue.idle -= 1;
        Core(self.cores)
    }
}

impl Drop for Ticket<'_> {
    fn drop(&mut self) {
        if self.cores.lock().waiting.remove(&self.place) {
            self.cores.changed.notify_all();
        }
    }
}

impl Drop for Core<'_> {
    fn drop(&mut self) {
        self.0.lock().idle += 1;
        self.0.changed.notify_all();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_lowest_rank_is_served_first() {
        let (cores, served) = (Cores::new(1), Mutex::new(Vec::new()));
        let held = cores.acquire((0, 0));
        std::thread::scope(|scope| {
            for rank in [(2, 0), (1, 3), (0, 7), (1, 1), (1, 3)] {
                let (ticket, served) = (cores.enqueue(rank), &served);
                scope.spawn(move || {
                    let _core = ticket.wait();
                    served.lock().unwrap().push(rank);
                });
            }
            drop(held);
        });
        assert_eq!(served.into_inner().unwrap(), [(0, 7), (1, 1), (1, 3), (1, 3), (2, 0)]);
    }

    #[test]
    fn a_spare_core_is_one_that_is_idle_while_nobody_waits() {
        let cores = Cores::new(2);
        let (_first, second) = (cores.acquire((0, 0)), cores.try_acquire());
        assert!(second.is_some() && cores.try_acquire().is_none());
        let ticket = cores.enqueue((5, 0));
        drop(second);
        assert!(cores.try_acquire().is_none());
        drop(ticket);
        assert!(cores.try_acquire().is_some());
    }
}
