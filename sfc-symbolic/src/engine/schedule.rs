//! Which methods run, in what order and with what share.
//!
//! Work comes in rounds, and a share is four times that of the round before. So no method can starve another, and none does
//! much more than the one that succeeds. docs/performance.md has what the benchmark loses without each.

use super::cone::Shape;
use crate::methods::MethodName::{self, *};

/// Which methods may decide a question.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Methods {
    /// All, as the schedule has them.
    #[default]
    Auto,
    /// The exact BDD searches alone.
    Bdd,
    /// All but one, to measure what that one is worth.
    Without(MethodName),
    /// One alone, whatever the cone is like, to test it. The exact searches join in after some rounds.
    Favouring(MethodName),
}

impl Methods {
    /// A recursion that is being tested also finds its own runs.
    pub(super) fn ranks_runs(self) -> bool {
        matches!(self, Methods::Favouring(Reach | Saturation))
    }
}

/// The round in which the exact searches join a favoured method.
const JOINING_ROUND: u32 = 3;

#[derive(Clone, Copy)]
pub(super) struct Row {
    pub method: MethodName,
    pub is_glance: bool,
    /// For each [`Shape`] of cone, the eighths of a share that it gets. With none it does not run.
    eighths: [u64; 5],
}

const fn row(method: MethodName, eighths: [u64; 5]) -> Row {
    Row { method, is_glance: false, eighths }
}

const fn glance(method: MethodName, eighths: [u64; 5]) -> Row {
    Row { method, is_glance: true, eighths }
}

/// Whether something is possible.
#[rustfmt::skip]
pub(super) const GOALS: &[Row] = &[
    //                     small interleaved coupled data counting
    glance(Reach,            [0,     0,     2,     0,     0]),
    row(Saturation,          [0,    48,     0,     0,     0]),
    row(Reach,               [8,     0,     0,     0,     0]),
    row(Saturation,          [8,     0,     0,     0,     0]),
    row(BreadthFirst,        [8,     0,     0,     0,     0]),
    glance(Simulation,       [8,     8,     8,     8,     8]),
    glance(Localisation,     [8,     1,     8,     8,     8]),
    row(Simulation,          [8,     8,     8,     8,     8]),
    glance(Reach,            [0,     0,    24,     0,     0]),
    row(Novelty,             [8,     0,     0,     8,     8]),
    row(Localisation,        [0,     1,     8,     0,     0]),
    row(Ic3,                 [8,     1,     8,    16,    16]),
    row(Localisation,        [8,     0,     0,     8,     8]),
    row(Reach,               [0,     4,    24,     8,     8]),
    row(Saturation,          [0,     0,     2,     0,     0]),
    row(BreadthFirst,        [0,     1,     8,     8,     8]),
];

/// `AG (p -> EF q)`
#[rustfmt::skip]
pub(super) const CLAIMS: &[Row] = &[
    //                     small interleaved coupled data counting
    row(Saturation,          [0,    48,     0,     0,     0]),
    row(Reach,               [8,     0,     0,     0,     0]),
    row(Saturation,          [8,     0,     0,     0,     0]),
    row(BreadthFirst,        [8,     0,     0,     0,     0]),
    row(Covering,            [8,     0,     0,     8,     8]),
    glance(Reach,            [0,     0,     2,     1,     1]),
    row(Markings,            [0,    16,     0,     0,     0]),
    row(Homing,              [0,     0,     0,     0,    16]),
    row(Descent,             [32,    1,    32,     0,     0]),
    row(Reach,               [0,     4,    24,     8,     8]),
    row(Saturation,          [0,     0,     2,     0,     0]),
    row(BreadthFirst,        [0,     0,     2,     8,     8]),
];

/// Any other question needs the reachable states.
#[rustfmt::skip]
pub(super) const SEARCH: &[Row] = &[
    //                     small interleaved coupled data counting
    row(Saturation,          [0,    48,     0,     0,     0]),
    glance(Reach,            [0,     0,     0,     4,     4]),
    row(BreadthFirst,        [0,     0,     0,     8,     8]),
    row(Reach,               [8,     4,    24,     8,     8]),
    row(Saturation,          [8,     0,     0,     0,     0]),
    row(BreadthFirst,        [8,     1,     2,     0,     0]),
    row(Saturation,          [0,     0,     2,     2,     2]),
];

impl Row {
    /// The work that it gets of a cone's `share`, if it runs.
    pub fn work(self, methods: Methods, shape: Shape, round: u32, share: u64) -> Option<u64> {
        let eighths = match methods {
            Methods::Without(left_out) if left_out == self.method => 0,
            Methods::Bdd if !self.method.is_exact() => 0,
            Methods::Favouring(favoured) if favoured == self.method => {
                self.eighths.into_iter().fold(0, u64::max)
            }
            // What power-up leads to is a part of their proofs.
            Methods::Favouring(Descent | Homing | Markings) if self.method == Simulation => 8,
            Methods::Favouring(_) if !self.method.is_exact() || round < JOINING_ROUND => 0,
            _ => self.eighths[shape as usize],
        };
        (eighths > 0).then_some((share / 8).saturating_mul(eighths))
    }
}
