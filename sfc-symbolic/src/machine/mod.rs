//! Some blocks as a transition system: power-up, images and closures.

mod breadth_first;
mod leaps;
mod paths;
mod readings;
mod relation;
mod states;

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use parking_lot::Mutex;

use biodivine_lib_bdd::Bdd;
pub(crate) use breadth_first::{BreadthFirst, Pace, Ring};
use relation::Relation;
use sfc_model::circuit::Lit;
pub(crate) use states::{Point, States};

use crate::bdd::{self, Level};
use crate::encode::{Block, BlockId, Blocks, Encoding, Kind};
use crate::limits::{Budgeted, Exhausted};

/// Nodes a state bit. The relations of `line` and `plant` have under 50, and those of `robot` and `grid` over 300.
const NARROW: usize = 100;

pub(crate) struct Machine<'a> {
    pub encoding: Arc<Encoding<'a>>,
    /// In the order of their variables.
    pub blocks: Vec<BlockId>,
    /// The levels of their current bits.
    bits: Vec<Level>,
    /// It is built when it is first needed.
    relation: OnceLock<Relation>,
    /// Half a relation is not kept, so it is not begun again with no more work than it has failed with.
    too_little: AtomicU64,
    /// Sorted. Empty unless it can leap.
    wide: Vec<Level>,
    leaps: Mutex<Vec<Arc<leaps::Leaps>>>,
    outset: Mutex<paths::Outset>,
}

impl<'a> Machine<'a> {
    /// All of the encoding's cone.
    pub fn whole(encoding: &Arc<Encoding<'a>>) -> Machine<'a> {
        let machine = Machine::of(encoding, encoding.order.clone(), OnceLock::new());
        Machine { wide: machine.wide_bits(), ..machine }
    }

    fn relation(&self) -> Budgeted<&Relation> {
        if let Some(relation) = self.relation.get() {
            return Ok(relation);
        }
        let (encoding, work) = (&*self.encoding, self.encoding.bdds.work_left());
        if work <= self.too_little.load(Relaxed) {
            return Err(Exhausted::Effort);
        }
        let _phase = tracing::info_span!("relation").entered();
        let build = || {
            let own =
                |&block: &BlockId| Ok((encoding.level(block), encoding.update(block)?.relation.clone()));
            let has_update = |block: &&BlockId| !matches!(encoding.blocks[**block], Block::Input(_));
            let parts = encoding.order.iter().filter(has_update).map(own).collect::<Budgeted<_>>()?;
            conjoin(encoding, parts, encoding.assumptions()?, |_| false)
        };
        let note = |&why: &Exhausted| {
            self.too_little.store(if why == Exhausted::Effort { work } else { 0 }, Relaxed)
        };
        let relation = build().inspect_err(note)?;
        relation.log_size();
        Ok(self.relation.get_or_init(|| relation))
    }

    /// Builds the relation, unless that is done.
    pub fn prepare(&self) -> Budgeted<()> {
        self.relation().map(drop)
    }

    /// Whether the relation has few nodes for its bits, so that a second try at something costs little.
    pub fn is_narrow(&self) -> Budgeted<bool> {
        Ok(self.relation()?.nodes() <= NARROW * self.bits.len().max(1))
    }

    /// Whether the relation is yet to be built, and so much `work` was too little for that.
    pub fn has_failed_with(&self, work: u64) -> bool {
        self.relation.get().is_none() && self.too_little.load(Relaxed) >= work
    }

    /// The relation in one piece, over current and next bits.
    pub fn scans(&self) -> Budgeted<Bdd> {
        let bdds = &self.encoding.bdds;
        self.relation()?.product(bdds, &bdds.constant(true), |level| self.encoding.is_transient(level))
    }

    /// All of the cone, while its inputs keep the `values` that their levels have.
    pub fn reading(encoding: &Arc<Encoding<'a>>, values: &[bool]) -> Budgeted<Machine<'a>> {
        let own = |&block: &BlockId| Ok((encoding.level(block), encoding.relation_reading(block, values)?));
        let has_update = |block: &&BlockId| !matches!(encoding.blocks[**block], Block::Input(_));
        let parts = encoding.order.iter().filter(has_update).map(own).collect::<Budgeted<_>>()?;
        Ok(Machine::of(
            encoding,
            encoding.order.clone(),
            conjoin(encoding, parts, Vec::new(), |_| false)?.into(),
        ))
    }

    /// The relations of the blocks of `window`, and of the wires that they read.
    pub fn parts_within(encoding: &Encoding, window: &[BlockId]) -> Budgeted<Vec<(Level, Bdd)>> {
        let read = read_by(encoding.blocks, window);
        let wires = read.iter().filter(|&&block| matches!(encoding.blocks[block], Block::Wire(_)));
        let own = |&block: &BlockId| Ok((encoding.level(block), encoding.relation_within(block, window)?));
        window.iter().chain(wires).map(own).collect()
    }

    /// The state blocks of `window`, which is sorted, while all others take any value in every scan.
    /// It can do all that the whole does, and may do more.
    pub fn within(
        encoding: &Arc<Encoding<'a>>,
        window: &[BlockId],
        parts: Vec<(Level, Bdd)>,
    ) -> Budgeted<Machine<'a>> {
        let (blocks, read) = (encoding.blocks, read_by(encoding.blocks, window));
        let assumed = blocks.assumed.iter().zip(&encoding.circuit.assumptions);
        let assumed =
            assumed.filter(|(inputs, _)| inputs.iter().any(|input| read.binary_search(input).is_ok()));
        let assumptions =
            assumed.map(|(_, &assumed)| encoding.condition(&[assumed])).collect::<Budgeted<_>>()?;
        let mut members = window.to_vec();
        members.sort_by_key(|&block| encoding.level(block));
        let relation =
            conjoin(encoding, parts, assumptions, |level| !window.contains(&encoding.block_at(level)))?;
        Ok(Machine::of(encoding, members, relation.into()))
    }

    fn of(encoding: &Arc<Encoding<'a>>, blocks: Vec<BlockId>, relation: OnceLock<Relation>) -> Machine<'a> {
        let (too_little, wide, leaps, outset) = Default::default();
        let bits = blocks
            .iter()
            .filter(|&&it| encoding.blocks[it].is_state())
            .flat_map(|&it| encoding.bits(it))
            .collect();
        Machine { encoding: encoding.clone(), blocks, bits, relation, too_little, wide, leaps, outset }
    }

    pub fn state_blocks(&self) -> impl DoubleEndedIterator<Item = BlockId> {
        self.blocks.iter().copied().filter(|&block| self.encoding.blocks[block].is_state())
    }

    pub fn current_bits(&self) -> impl DoubleEndedIterator<Item = Level> {
        self.bits.iter().copied()
    }

    /// The power-up states, and what the bits that start with an input demand of it.
    fn power_up(&self) -> Budgeted<(Bdd, Vec<Bdd>)> {
        let Encoding { bdds, blocks, circuit, .. } = &*self.encoding;
        let (mut fixed, mut read) = (Vec::new(), Vec::new());
        for block in self.state_blocks() {
            let mut initial =
                blocks[block].latches().map(|(value, latch)| (value, circuit.latches[latch].initial));
            match initial.find(|&(_, initial)| initial != Lit::FALSE) {
                None => fixed.extend(self.encoding.code(block, 0)),
                Some((value, Lit::TRUE)) => fixed.extend(self.encoding.code(block, value)),
                Some((_, input)) => {
                    read.push(bdds.iff(
                        &bdds.variable(self.encoding.level(block)),
                        &self.encoding.condition(&[input])?,
                    )?);
                }
            }
        }
        Ok((bdds.cube(fixed), read))
    }

    /// The power-up states, each with the readings that give it.
    fn first_readings(&self) -> Budgeted<Bdd> {
        let (fixed, mut parts) = self.power_up()?;
        parts.extend([(*self.encoding.assumed()?).clone(), fixed]);
        self.encoding.bdds.all(parts)
    }

    pub fn initial(&self) -> Budgeted<States> {
        Ok(States(match self.power_up()? {
            (fixed, read) if read.is_empty() => fixed,
            _ => self
                .encoding
                .bdds
                .exists(&self.first_readings()?, |level| self.encoding.is_transient(level))?,
        }))
    }

    /// The states one scan after `set`. Origins are carried along.
    pub fn image(&self, set: &States) -> Budgeted<States> {
        let Encoding { bdds, .. } = &*self.encoding;
        let hidden = |level| matches!(self.encoding.kind(level), Kind::Current | Kind::Transient);
        let next = self.relation()?.product(bdds, &set.0, hidden)?;
        Ok(States(bdd::relabel(next, |level| level - usize::from(self.encoding.kind(level) == Kind::Next))))
    }

    /// The states one scan before `set`.
    pub fn preimage(&self, set: &States) -> Budgeted<States> {
        self.able_to(&bdd::relabel(set.0.clone(), |level| level + 1))
    }

    /// The states that have a scan of which `condition`, over current and next bits, is true.
    pub fn able_to(&self, condition: &Bdd) -> Budgeted<States> {
        let hidden = |level| self.encoding.kind(level) != Kind::Current;
        self.relation()?.product(&self.encoding.bdds, condition, hidden).map(States)
    }
}

/// Each of `parts` comes with its level. The inputs, the wires and what `is_outside` are quantified out.
fn conjoin(
    encoding: &Encoding,
    mut parts: Vec<(Level, Bdd)>,
    assumptions: Vec<Bdd>,
    is_outside: impl Fn(Level) -> bool,
) -> Budgeted<Relation> {
    parts.extend(assumptions.into_iter().map(|it| (bdd::top(&it, it.root_pointer()), it)));
    parts.sort_by_key(|&(level, _)| level);
    let parts = parts.into_iter().map(|(_, part)| part).collect();
    Relation::new(&encoding.bdds, parts, |level| encoding.is_transient(level) || is_outside(level))
}

/// Sorted.
fn read_by(blocks: &Blocks, window: &[BlockId]) -> Vec<BlockId> {
    let mut read: Vec<_> = window.iter().flat_map(|&block| blocks.reads(block)).copied().collect();
    read.sort_unstable();
    read.dedup();
    read
}
