//! Union, intersection and overlap of the sets in a table.

use super::table::{EMPTY, FULL, Set, Table};
use crate::bdd::Bdds;
use crate::limits::Budgeted;

/// How the cache knows these operations. An image is known by its relation, whose numbers start from 0.
const OR: u32 = u32::MAX;
const AND: u32 = u32::MAX - 1;
const MEETS: u32 = u32::MAX - 2;

impl Table {
    #[inline]
    pub fn or(&mut self, bdds: &Bdds, a: Set, b: Set) -> Budgeted<Set> {
        match (a.min(b), a.max(b)) {
            (FULL, _) => Ok(FULL),
            (a, b) if a == EMPTY || a == b => Ok(b),
            (a, b) => self.apply(bdds, [a, b, OR], Self::or),
        }
    }

    #[inline]
    pub fn and(&mut self, bdds: &Bdds, a: Set, b: Set) -> Budgeted<Set> {
        match (a.min(b), a.max(b)) {
            (EMPTY, _) => Ok(EMPTY),
            (a, b) if a == FULL || a == b => Ok(b),
            (a, b) => self.apply(bdds, [a, b, AND], Self::and),
        }
    }

    fn apply(
        &mut self,
        bdds: &Bdds,
        key @ [a, b, _]: [u32; 3],
        operation: impl Fn(&mut Self, &Bdds, Set, Set) -> Budgeted<Set>,
    ) -> Budgeted<Set> {
        if let Some(known) = self.cached(key) {
            return Ok(known);
        }
        let level = self.level(a).min(self.level(b));
        let (a, b) = (self.cofactors(a, level), self.cofactors(b, level));
        let children = [operation(self, bdds, a[0], b[0])?, operation(self, bdds, a[1], b[1])?];
        let result = self.node(bdds, level, children)?;
        self.remember(bdds, key, result)
    }

    pub fn meets(&mut self, bdds: &Bdds, a: Set, b: Set) -> Budgeted<bool> {
        let key @ [a, b, _] = [a.min(b), a.max(b), MEETS];
        if a <= FULL || a == b {
            return Ok(a != EMPTY);
        }
        if let Some(known) = self.cached(key) {
            return Ok(known == FULL);
        }
        let level = self.level(a).min(self.level(b));
        let (a, b) = (self.cofactors(a, level), self.cofactors(b, level));
        let met = self.meets(bdds, a[0], b[0])? || self.meets(bdds, a[1], b[1])?;
        self.remember(bdds, key, met.into())?;
        Ok(met)
    }
}
