//! From a path of states to the inputs that drive the unit along it.

use biodivine_lib_bdd::Bdd;
use sfc_model::Digit;
use sfc_model::circuit::Lit;
use sfc_model::trace::{Claim, Run};

use super::Machine;
use super::Point;
use crate::bdd::{self, Level};
use crate::encode::{Block, Encoding, Kind};
use crate::limits::Budgeted;

impl Machine<'_> {
    /// The run along `path`, and through one more scan in which `finale` is true, if that is given.
    /// An input changes only where it must, so that a reader sees what matters.
    pub fn run(&self, path: &[Point], finale: Option<&[Lit]>) -> Budgeted<Run<'static>> {
        let Encoding { bdds, blocks, circuit, .. } = &*self.encoding;
        let last = &path[path.len() - 1];
        let mut demands = vec![self.given(&self.first_readings()?, &path[0], &path[0])];
        for pair in path.windows(2) {
            let read = (0..bdds.variables()).filter(|&level| self.encoding.is_transient(level));
            demands.push(match pair[1].held_for {
                0 => self.demand(&pair[0], &pair[1])?,
                _ => bdds.cube(read.map(|level| (level, pair[1].values[level]))),
            });
        }
        if let Some(goal) = finale {
            let condition = self.given(&self.encoding.condition(goal)?, last, last);
            demands.push(bdds.and(&condition, &*self.encoding.assumed()?)?);
        }

        let inputs = self.encoding.order.iter().filter_map(|&block| match blocks[block] {
            Block::Input(input) => Some((self.encoding.level(block), circuit.inputs[input])),
            _ => None,
        });
        let inputs: Vec<(Level, Digit)> = inputs.collect();
        let mut values = vec![false; bdds.variables()];
        let readings = demands.iter().map(|demand| {
            bdd::steer(demand, &mut values);
            inputs.iter().filter(|&&(level, _)| values[level]).map(|&(_, variable)| variable).collect()
        });
        let claims = self.state_blocks().flat_map(|block| {
            let held = self.encoding.value(block, &last.values);
            let end = path.len() - 1;
            blocks[block]
                .latches()
                .map(move |(value, latch)| Claim::Bit(end, circuit.latches[latch].bit, value == held))
        });
        let repeats = path
            .iter()
            .enumerate()
            .skip(1)
            .filter(|it| it.1.held_for > 1)
            .map(|(at, point)| (at, point.held_for))
            .collect();
        Ok(Run { readings: readings.collect(), repeats, loops_to: None, claims: claims.collect() })
    }

    /// The run along a path whose last state is also the one at `entry`.
    pub fn endless_run(&self, path: &[Point], entry: usize) -> Budgeted<Run<'static>> {
        // A trace's states have their inputs, so its loop starts with the first scan of the cycle.
        Ok(Run { loops_to: Some(entry + 1), ..self.run(path, None)? })
    }

    /// The readings that lead from one state to the other.
    pub(super) fn demand(&self, from: &Point, to: &Point) -> Budgeted<Bdd> {
        let mut demands = vec![(*self.encoding.assumed()?).clone()];
        for &block in &self.blocks {
            let condition = match self.encoding.blocks[block] {
                Block::State { .. } => {
                    &self.encoding.update(block)?.cases[self.encoding.value(block, &to.values)]
                }
                Block::Wire(_) => &self.encoding.update(block)?.relation,
                Block::Input(_) => continue,
            };
            demands.extend(Some(self.given(condition, from, to)).filter(|demand| !demand.is_true()));
        }
        self.encoding.bdds.all(demands)
    }

    /// What is left of `condition` for the inputs and wires.
    fn given(&self, condition: &Bdd, from: &Point, to: &Point) -> Bdd {
        bdd::restrict(condition, |level| match level {
            _ if self.encoding.is_transient(level) => None,
            _ if self.encoding.kind(level) == Kind::Next => Some(to.values[level - 1]),
            _ => Some(from.values[level]),
        })
    }
}
