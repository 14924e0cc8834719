//! Overlapping projections (Govindaraju, Dill, Hu and Horowitz, 1998): a small set of states that no scan leads out of. It has
//! all that look, through every window on a few blocks, like a known state.
//!
//! Simulation supplies the first guess at what each window can see. Images add what it missed, until
//! the set is closed. That last test is the proof, so a poor guess only costs time.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::bdd::Level;
use crate::encode::BlockId;
use crate::limits::Budgeted;
use crate::machine::{Machine, States};
use crate::simulate::{Lanes, Simulator};

/// Between this many scans of the simulation and twice as many are kept as samples.
const SAMPLES: usize = 16;
/// The most blocks of a window, for each step of its radius.
const BLOCKS: usize = 6;

/// A closed set that has `start`, where the runs of `simulator` start too. A larger `radius` gives a tighter one.
pub(super) fn closed_superset(
    machine: &Machine,
    start: &States,
    simulator: &Simulator,
    radius: usize,
) -> Budgeted<States> {
    let _phase = tracing::info_span!("closed_superset", radius).entered();
    let (encoding, windows) = (&machine.encoding, windows(machine, radius));
    let levels: Vec<Vec<Level>> =
        windows.iter().map(|it| it.iter().flat_map(|&block| encoding.bits(block)).collect()).collect();
    let samples = sample(machine, simulator, &windows)?;
    let mut views: Vec<_> =
        levels.iter().zip(samples).map(|(levels, codes)| encoding.bdds.set_of(levels, &codes)).collect();
    let mut rounds = 0;
    loop {
        rounds += 1;
        let invariant = States(encoding.bdds.all(views.clone())?);
        let escaped = machine.minus(&machine.or(&machine.image(&invariant)?, start)?, &invariant)?;
        if escaped.is_empty() {
            tracing::info!(rounds, windows = windows.len(), nodes = invariant.nodes());
            return Ok(invariant);
        }
        views = machine.for_each_view(&escaped, &levels, |index, view| {
            let seen = encoding.bdds.exists(&view.0, |level| levels[index].binary_search(&level).is_err())?;
            encoding.bdds.or(&views[index], &seen)
        })?;
    }
}

/// Each block with each that it reads, or with all within `radius`. Blocks are in the order of their variables.
fn windows(machine: &Machine, radius: usize) -> Vec<Vec<BlockId>> {
    let encoding = &machine.encoding;
    let blocks = encoding.blocks;
    let mut windows = Vec::new();
    for block in machine.state_blocks() {
        let mut around = blocks.around(&[block], radius, BLOCKS * radius);
        if around.iter().map(|&it| blocks[it].bits()).sum::<usize>() > u64::BITS as usize {
            around = vec![block];
        }
        let known = windows.len();
        windows.extend(
            blocks.state_reads(block).filter(|read| !around.contains(read)).map(|read| vec![block, read]),
        );
        if around.len() > 1 || windows.len() == known {
            windows.push(around);
        }
    }
    windows.iter_mut().for_each(|window| window.sort_by_key(|&block| encoding.level(block)));
    windows.sort_by_cached_key(|window| {
        window.iter().rev().map(|&block| encoding.level(block)).collect::<Vec<_>>()
    });
    windows.dedup();
    windows
}

/// For each window, the sorted codes that it shows in some scans of one episode.
fn sample(machine: &Machine, simulator: &Simulator, windows: &[Vec<BlockId>]) -> Budgeted<Vec<Vec<u64>>> {
    let (mut kept, mut every) = (Vec::<Vec<Lanes>>::new(), 1);
    simulator.play(0, |moment| {
        if moment.scan % every == 0 {
            kept.push(moment.latches().to_vec());
        }
        if kept.len() == 2 * SAMPLES {
            (kept, every) = (std::mem::take(&mut kept).into_iter().step_by(2).collect(), 2 * every);
        }
        true
    })?;
    let blocks = machine.encoding.blocks;
    let values = |block: BlockId| {
        let mut values = vec![0u32; 64 * kept.len()];
        for (value, latch) in blocks[block].latches() {
            let position = simulator.position(latch);
            for (state, values) in kept.iter().zip(values.chunks_mut(64)) {
                let mut lanes = state[position];
                while lanes != 0 {
                    values[lanes.trailing_zeros() as usize] = value as u32;
                    lanes &= lanes - 1;
                }
            }
        }
        (block, values)
    };
    let values: FxHashMap<_, _> = machine.state_blocks().map(values).collect();
    let codes = |window: &Vec<BlockId>| {
        let mut codes = vec![0u64; 64 * kept.len()];
        for block in window {
            let bits = blocks[*block].bits();
            codes
                .iter_mut()
                .zip(&values[block])
                .for_each(|(code, &value)| *code = *code << bits | u64::from(value));
        }
        let mut codes: Vec<_> = codes.into_iter().collect::<FxHashSet<_>>().into_iter().collect();
        codes.sort_unstable();
        codes
    };
    Ok(windows.iter().map(codes).collect())
}
