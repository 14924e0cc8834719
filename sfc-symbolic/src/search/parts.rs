//! What a search needs where it saturates under parts of the scan: their readings, and the token game as a bound on the rest.

use biodivine_lib_bdd::Bdd;

use super::closures::{Closures, Region};
use crate::bdd::{self, Level};
use crate::encode::{BlockId, Encoding, Kind, Part, Parts};
use crate::limits::Budgeted;
use crate::machine::{Machine, Point, States};
use crate::saturation::{Direction, Event, Fixpoint, LayerId, Store};

pub(super) struct Partial {
    pub scans: Vec<Scan>,
    game: Option<Game>,
}

/// What the scan does under one reading.
pub(super) struct Scan {
    pub event: Event,
    /// The inputs that are true.
    pub raised: Vec<BlockId>,
    /// The blocks that the event depends on.
    pub read: Vec<BlockId>,
}

/// A scan is a series of the game's moves unless one of those overflows a step. So a set that no move leads out of, in which
/// none overflows, and which says nothing of the data, is closed under every scan.
struct Game {
    layer: LayerId,
    /// For each move that can, the states in which it overflows a step.
    overflows: Vec<Bdd>,
}

impl Partial {
    /// Also the layer of the parts.
    pub fn new(machine: &Machine, parts: &Parts, store: &mut Store) -> Budgeted<(LayerId, Partial)> {
        let encoding = &*machine.encoding;
        let extent = |level: Level| {
            let block = encoding.block_at(level);
            [encoding.level(block), encoding.bits(block).next_back().unwrap_or(level)]
        };
        let events = encoding.events(parts)?;
        let layer = store.events(&encoding.bdds, &events, extent)?;
        let mut game = None;
        if let Some(bound) = &encoding.circuit.game {
            let (moves, mut overflows): (Vec<_>, Vec<_>) =
                bound.moves.iter().map(|it| encoding.game_move(it)).collect::<Budgeted<_>>()?;
            overflows.retain(|it| bound.may_overflow && !it.is_false());
            game = Some(Game { layer: store.events(&encoding.bdds, &moves, extent)?, overflows });
        }
        let scan = |(event, part): (Event, &Part)| {
            let mut read: Vec<_> =
                bdd::support(&event.relation).into_iter().map(|it| encoding.block_at(it)).collect();
            read.dedup();
            Scan { event, raised: part.raised.clone(), read }
        };
        Ok((layer, Partial { scans: events.into_iter().zip(&parts.parts).map(scan).collect(), game }))
    }

    /// Whether the token game shows that no scan in `direction` leads from `set` to another state of `region`.
    pub fn game_keeps(
        &self,
        machine: &Machine,
        store: &mut Store,
        set: &States,
        direction: Direction,
        region: Region,
    ) -> Budgeted<bool> {
        let encoding = &*machine.encoding;
        let Some(game) = self.game.as_ref().filter(|_| !reads_data(encoding, set)) else { return Ok(false) };
        // The markings in the middle of a scan must be in view too, so the region may not cut any off.
        let outside = match (direction, region) {
            (Direction::Forwards, Region::Anywhere) if game.is_safe_in(encoding, set)? => set.0.not(),
            (Direction::Backwards, Region::Closed(all)) if all.under_game => {
                machine.minus(&all.states, set)?.0
            }
            _ => return Ok(false),
        };
        let escapes = Fixpoint { layer: game.layer, direction, start: &set.0, within: Some(&outside) };
        Ok(store.step(&encoding.bdds, escapes)?.is_false())
    }

    /// The states that the first part leaves as they are.
    pub fn idle(&self, machine: &Machine) -> Budgeted<States> {
        let Encoding { bdds, .. } = &*machine.encoding;
        let Some(Scan { event: at_rest, .. }) = self.scans.first() else { return machine.union([]) };
        Ok(States(
            bdds.exists(&at_rest.relation, |level| machine.encoding.kind(level) == Kind::Next)?.into_not(),
        ))
    }

    /// Gives `to` the reading of a part that leads there `from` a state. If they are the same state, it must be idle.
    pub fn explain(&self, machine: &Machine, from: &Point, to: &mut Point) {
        self.scan_between(machine, from, to)
            .raised
            .iter()
            .for_each(|&it| to.values[machine.encoding.level(it)] = true);
        to.held_for = 1;
    }

    pub fn scan_between(&self, machine: &Machine, from: &Point, to: &Point) -> &Scan {
        let changed: Vec<_> =
            machine.current_bits().filter(|&bit| from.values[bit] != to.values[bit]).collect();
        let value = |level: Level| {
            if machine.encoding.kind(level) == Kind::Next { to.values[level - 1] } else { from.values[level] }
        };
        let leads_there = |Scan { event, .. }: &&Scan| {
            changed.is_empty()
                || changed.iter().all(|bit| event.written.binary_search(bit).is_ok())
                    && bdd::evaluate(&event.relation, value)
        };
        self.scans.iter().find(leads_there).expect("a move of the layer is a scan of some part")
    }
}

impl Game {
    fn is_safe_in(&self, encoding: &Encoding, set: &States) -> Budgeted<bool> {
        Ok(!encoding.bdds.meets_each(&set.0, &Vec::from_iter(&self.overflows))?.contains(&true))
    }
}

fn is_data(encoding: &Encoding, level: Level) -> bool {
    !encoding.blocks.has_steps(encoding.circuit, encoding.block_at(level))
}

fn reads_data(encoding: &Encoding, set: &States) -> bool {
    bdd::support(&set.0).into_iter().any(|level| is_data(encoding, level))
}

impl Closures<'_> {
    /// The markings of the token game, with any data, if it is safe. They have every reachable state.
    pub fn markings(&self) -> Budgeted<Option<States>> {
        let (encoding, Some(game)) =
            (&*self.machine.encoding, self.partial().and_then(|it| it.game.as_ref()))
        else {
            return Ok(None);
        };
        let start = encoding.bdds.exists(&self.machine.initial()?.0, |level| is_data(encoding, level))?;
        let markings = self.saturate(game.layer, Direction::Forwards, &States(start), None)?;
        Ok(game.is_safe_in(encoding, &markings)?.then_some(markings))
    }

    /// The states of `within` that are known to lead to `target` without leaving it. There may be more.
    pub fn surely_leading(&self, target: &States, within: &States) -> Budgeted<States> {
        match &self.recursion {
            Some(recursion) => self.saturate(recursion.layer, Direction::Backwards, target, Some(within)),
            None => self.backward(target.clone(), Region::Within(within)),
        }
    }
}
