//! Shared BDD nodes, a lossy cache of the operations on them, and their garbage collection.

use biodivine_lib_bdd::{Bdd, BddNode, BddPointer, BddVariable};
use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use crate::bdd::{self, Bdds};
use crate::limits::Budgeted;

/// A node's place in the table.
pub(super) type Set = u32;
pub(super) const EMPTY: Set = 0;
pub(super) const FULL: Set = 1;
/// The level of the constants, below all others.
pub(super) const BOTTOM: u32 = u32::MAX;

/// Small charts are many, so a table starts small.
const FIRST_BUCKETS: usize = 1 << 8;
/// The cache stops growing at 64 MiB.
const MOST_ENTRIES: usize = 1 << 22;
/// Garbage is first collected at 80 MiB of nodes, for each collection forgets answers that may be asked for again.
const FIRST_COLLECTION: usize = if cfg!(test) { 1 << 6 } else { 1 << 22 };

#[derive(Clone, Copy)]
struct Node {
    level: u32,
    children: [Set; 2],
    /// In the same bucket, or in the list of free nodes. [`EMPTY`] ends both.
    next: Set,
}

pub(super) struct Table {
    nodes: Vec<Node>,
    buckets: Vec<Set>,
    free: Set,
    used: usize,
    collect_at: usize,
    /// Two sets, an operation and its result. No entry has [`EMPTY`] as its first set, so zeros are no entry.
    cache: Vec<[u32; 4]>,
    /// Since the cache last grew.
    insertions: usize,
}

impl Default for Table {
    fn default() -> Self {
        let constant = |set: Set| Node { level: BOTTOM, children: [set; 2], next: EMPTY };
        Table {
            nodes: vec![constant(EMPTY), constant(FULL)],
            buckets: vec![EMPTY; FIRST_BUCKETS],
            free: EMPTY,
            used: 2,
            collect_at: FIRST_COLLECTION,
            cache: vec![[0; 4]; FIRST_BUCKETS],
            insertions: 0,
        }
    }
}

#[inline]
fn slot([a, b, c]: [u32; 3], slots: usize) -> usize {
    let mixed = (u64::from(a) << 32 | u64::from(b)).wrapping_mul(0x9E37_79B9_7F4A_7C15)
        ^ u64::from(c).wrapping_mul(0xC2B2_AE3D_27D4_EB4F);
    ((mixed ^ mixed >> 31).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 32) as usize & (slots - 1)
}

impl Table {
    #[inline]
    pub fn level(&self, set: Set) -> u32 {
        self.nodes[set as usize].level
    }

    /// What `set` is for each value of the bit at `level`, which is not below its top.
    #[inline]
    pub fn cofactors(&self, set: Set, level: u32) -> [Set; 2] {
        let node = &self.nodes[set as usize];
        if node.level == level { node.children } else { [set; 2] }
    }

    #[inline]
    pub fn node(&mut self, bdds: &Bdds, level: u32, children: [Set; 2]) -> Budgeted<Set> {
        if children[0] == children[1] {
            return Ok(children[0]);
        }
        let bucket = slot([children[0], children[1], level], self.buckets.len());
        let mut at = self.buckets[bucket];
        while at != EMPTY {
            let node = &self.nodes[at as usize];
            if node.children == children && node.level == level {
                return Ok(at);
            }
            at = node.next;
        }
        debug_assert!(children.iter().all(|&child| self.level(child) > level));
        let node = Node { level, children, next: self.buckets[bucket] };
        if self.free == EMPTY {
            at = Set::try_from(self.nodes.len()).map_err(|_| crate::Exhausted::Memory)?;
            self.nodes.push(node);
        } else {
            at = self.free;
            self.free = std::mem::replace(&mut self.nodes[at as usize], node).next;
        }
        self.buckets[bucket] = at;
        self.used += 1;
        if self.used > self.buckets.len() {
            bdds.reserve(2 * self.buckets.len() * size_of::<Set>())?;
            self.buckets = vec![EMPTY; 2 * self.buckets.len()];
            self.relink(|_, node| node.level != BOTTOM);
        }
        Ok(at)
    }

    /// Puts each node that `is_kept` into its bucket, which must have been emptied, and frees the others.
    fn relink(&mut self, is_kept: impl Fn(usize, &Node) -> bool) {
        (self.free, self.used) = (EMPTY, 2);
        for (at, node) in self.nodes.iter_mut().enumerate().skip(2).rev() {
            let head = if is_kept(at, node) {
                self.used += 1;
                let bucket = slot([node.children[0], node.children[1], node.level], self.buckets.len());
                &mut self.buckets[bucket]
            } else {
                node.level = BOTTOM;
                &mut self.free
            };
            node.next = std::mem::replace(head, at as Set);
        }
    }

    #[inline]
    pub fn cached(&self, key: [u32; 3]) -> Option<Set> {
        let [a, b, operation, result] = self.cache[slot(key, self.cache.len())];
        ([a, b, operation] == key).then_some(result)
    }

    #[inline]
    pub fn remember(&mut self, bdds: &Bdds, key: [u32; 3], result: Set) -> Budgeted<Set> {
        let at = slot(key, self.cache.len());
        self.cache[at] = [key[0], key[1], key[2], result];
        self.insertions += 1;
        if self.insertions > self.cache.len() && self.cache.len() < MOST_ENTRIES {
            self.grow_cache(bdds)?;
        }
        bdds.spend(2)?;
        Ok(result)
    }

    #[cold]
    fn grow_cache(&mut self, bdds: &Bdds) -> Budgeted<()> {
        let slots = 2 * self.cache.len();
        bdds.reserve(slots * size_of::<[u32; 4]>())?;
        for entry in std::mem::replace(&mut self.cache, vec![[0; 4]; slots]) {
            if entry[0] != EMPTY {
                self.cache[slot([entry[0], entry[1], entry[2]], slots)] = entry;
            }
        }
        self.insertions = 0;
        Ok(())
    }

    #[cfg(test)]
    pub fn has_collected(&self) -> bool {
        self.collect_at > FIRST_COLLECTION
    }

    pub fn is_crowded(&self) -> bool {
        self.used >= self.collect_at
    }

    /// Frees all nodes that `roots` do not reach, and returns those that are left.
    pub fn collect(&mut self, roots: impl Iterator<Item = Set>) -> FixedBitSet {
        let mut alive = FixedBitSet::with_capacity(self.nodes.len());
        let mut pending: Vec<_> = roots.chain([EMPTY, FULL]).collect();
        while let Some(set) = pending.pop() {
            if !alive.put(set as usize) {
                pending.extend(self.nodes[set as usize].children);
            }
        }
        self.buckets.fill(EMPTY);
        self.relink(|at, _| alive[at]);
        for entry in &mut self.cache {
            if ![entry[0], entry[1], entry[3]].into_iter().all(|set| alive[set as usize]) {
                *entry = [0; 4];
            }
        }
        self.collect_at = self.collect_at.max(3 * self.used);
        tracing::info!(alive = self.used, "garbage collected");
        alive
    }

    pub fn import(&mut self, bdds: &Bdds, bdd: &Bdd) -> Budgeted<Set> {
        bdds.spend(bdd.size() as u64)?;
        let mut sets = vec![None; bdd.size().max(2)];
        (sets[0], sets[1]) = (Some(EMPTY), Some(FULL));
        self.copy_in(bdds, bdd, bdd.root_pointer(), &mut sets)
    }

    fn copy_in(&mut self, bdds: &Bdds, bdd: &Bdd, at: BddPointer, sets: &mut [Option<Set>]) -> Budgeted<Set> {
        if let Some(known) = sets[at.to_index()] {
            return Ok(known);
        }
        let low = self.copy_in(bdds, bdd, bdd.low_link_of(at), sets)?;
        let high = self.copy_in(bdds, bdd, bdd.high_link_of(at), sets)?;
        let set = self.node(bdds, bdd.var_of(at).to_index() as u32, [low, high])?;
        Ok(*sets[at.to_index()].insert(set))
    }

    pub fn export(&self, bdds: &Bdds, set: Set) -> Budgeted<Bdd> {
        if set <= FULL {
            return Ok(bdds.constant(set == FULL));
        }
        let mut nodes = bdds.constant(true).to_nodes();
        self.copy_out(set, &mut nodes, &mut FxHashMap::default());
        bdds.spend(nodes.len() as u64)?;
        Ok(bdd::assemble(&nodes))
    }

    fn copy_out(
        &self,
        set: Set,
        nodes: &mut Vec<BddNode>,
        known: &mut FxHashMap<Set, BddPointer>,
    ) -> BddPointer {
        if set <= FULL {
            return BddPointer::from_bool(set == FULL);
        }
        if let Some(&known) = known.get(&set) {
            return known;
        }
        let Node { level, children, .. } = self.nodes[set as usize];
        let [low, high] = children.map(|child| self.copy_out(child, nodes, known));
        nodes.push(BddNode::mk_node(BddVariable::from_index(level as usize), low, high));
        *known.entry(set).or_insert(BddPointer::from_index(nodes.len() - 1))
    }
}
