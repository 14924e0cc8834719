//! The next-state relation, in as few pieces as stay small, and the product of a set with it.

use biodivine_lib_bdd::Bdd;
use rustc_hash::FxHashMap;

use crate::bdd::{self, Bdds, Level, Levels};
use crate::limits::Budgeted;

/// Two pieces are merged if the result has no more nodes than this, or than `GROWTH` times theirs.
const SMALL: usize = 20_000;
const GROWTH: usize = 6;
/// Work allowed for each node that a merge may have.
const EFFORT: usize = 24;

pub(super) struct Relation {
    pieces: Vec<Bdd>,
    /// For each level, the last piece that has it. Beyond its end, that is the first.
    last_use: Vec<u32>,
}

/// Some parts conjoined, with how many of them have each input or wire that is not yet quantified out.
struct Piece {
    bdd: Bdd,
    uses: FxHashMap<Level, usize>,
}

impl Relation {
    /// `parts` come in the order of the variables, so that neighbours share the most.
    /// The `local` levels are quantified out wherever all parts that have them come together.
    pub(super) fn new(bdds: &Bdds, mut parts: Vec<Bdd>, local: impl Fn(Level) -> bool) -> Budgeted<Relation> {
        parts.retain(|part| !part.is_true());
        let locals = |part: &Bdd| {
            bdd::support(part).into_iter().filter(|&level| local(level)).map(|level| (level, 1)).collect()
        };
        let uses: Vec<FxHashMap<Level, usize>> = parts.iter().map(locals).collect();
        let mut users = FxHashMap::<Level, usize>::default();
        uses.iter().flat_map(FxHashMap::keys).for_each(|&level| *users.entry(level).or_default() += 1);
        let piece = |(bdd, mut uses): (Bdd, FxHashMap<Level, usize>)| {
            let all = uses.len();
            uses.retain(|level, _| users[level] > 1);
            let bdd = if uses.len() < all {
                bdds.exists(&bdd, |level| users.get(&level) == Some(&1))?
            } else {
                bdd
            };
            Ok(Piece { bdd, uses })
        };
        let pieces = parts.into_iter().zip(uses).map(piece).collect::<Budgeted<_>>()?;
        let mut pieces: Vec<_> = conjoin(bdds, &users, pieces)?.into_iter().map(|piece| piece.bdd).collect();
        if pieces.is_empty() {
            pieces.push(bdds.constant(true));
        }
        let mut last_use = Vec::new();
        for (index, piece) in (0..).zip(&pieces).skip(1) {
            last_use.resize(bdds.variables(), 0);
            bdd::support(piece).into_iter().for_each(|level| last_use[level] = index);
        }
        Ok(Relation { pieces, last_use })
    }

    pub(super) fn log_size(&self) {
        tracing::info!(pieces = self.pieces.len(), nodes = self.nodes());
    }

    pub(super) fn nodes(&self) -> usize {
        self.pieces.iter().map(Bdd::size).sum()
    }

    /// `set` and the relation, with each `hidden` level quantified out as soon as no piece is left that has it.
    pub(super) fn product(&self, bdds: &Bdds, set: &Bdd, hidden: impl Fn(Level) -> bool) -> Budgeted<Bdd> {
        let mut product = None;
        for (index, piece) in (0..).zip(&self.pieces) {
            let done =
                |level: Level| self.last_use.get(level).map_or(0, |&last| last) == index && hidden(level);
            product = Some(bdds.and_exists(product.as_ref().unwrap_or(set), piece, done)?);
        }
        Ok(product.unwrap_or_else(|| set.clone()))
    }
}

/// As a balanced tree, except where a merge would grow too much.
fn conjoin(bdds: &Bdds, users: &FxHashMap<Level, usize>, mut pieces: Vec<Piece>) -> Budgeted<Vec<Piece>> {
    if pieces.len() <= 1 {
        return Ok(pieces);
    }
    let right = pieces.split_off(pieces.len() / 2);
    let (mut left, mut right) = (conjoin(bdds, users, pieces)?, conjoin(bdds, users, right)?);
    if let (Some(a), Some(b)) = (left.last_mut(), right.first())
        && let Some(merged) = merge(bdds, users, a, b)?
    {
        *a = merged;
        right.remove(0);
    }
    left.append(&mut right);
    Ok(left)
}

fn merge(bdds: &Bdds, users: &FxHashMap<Level, usize>, a: &Piece, b: &Piece) -> Budgeted<Option<Piece>> {
    let mut uses = a.uses.clone();
    b.uses.iter().for_each(|(&level, count)| *uses.entry(level).or_default() += count);
    let complete: Levels =
        uses.extract_if(|level, count| *count == users[level]).map(|(level, _)| level).collect();
    let most = SMALL.max(GROWTH * (a.bdd.size() + b.bdd.size()));
    let hidden = |level| complete.contains(level);
    let merged = bdds.attempt((EFFORT * most) as u64, || bdds.and_exists(&a.bdd, &b.bdd, hidden))?;
    Ok(merged.filter(|bdd| bdd.size() <= most).map(|bdd| Piece { bdd, uses }))
}
