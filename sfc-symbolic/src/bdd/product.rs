//! The relational product, on the library's nodes.
//!
//! The library has one, but most of an image's time went into what it does for generality: it allocates a stack
//! as long as the variable order for every quantified node, and its `or` walks an operand even if the other is
//! constant or the same.

use biodivine_lib_bdd::{Bdd, BddNode, BddPointer, BddVariable};
use rustc_hash::FxHashMap;

use super::meter::Operation;
use super::{Level, assemble};

/// `a AND b`, with the `hidden` levels quantified out. It means nothing if `meter` has stopped it.
pub(super) fn product(a: &Bdd, b: &Bdd, hidden: impl Fn(Level) -> bool, meter: &Operation) -> Bdd {
    let (variables, room) = (a.num_vars(), a.size().min(b.size()).max(64));
    let table = || FxHashMap::with_capacity_and_hasher(room, Default::default());
    let mut work = Product {
        a,
        b,
        hidden,
        meter,
        nodes: vec![BddNode::mk_zero(variables), BddNode::mk_one(variables)],
        unique: FxHashMap::with_capacity_and_hasher(room, Default::default()),
        products: table(),
        unions: FxHashMap::default(),
    };
    let root = work.product(a.root_pointer(), b.root_pointer());
    below(work.nodes, root)
}

type Pairs = FxHashMap<u64, BddPointer>;

struct Product<'a, H> {
    a: &'a Bdd,
    b: &'a Bdd,
    hidden: H,
    meter: &'a Operation<'a>,
    /// Of the result and of all that was made on the way. Children come before their parents.
    nodes: Vec<BddNode>,
    unique: FxHashMap<(BddVariable, BddPointer, BddPointer), BddPointer>,
    products: Pairs,
    unions: Pairs,
}

impl<H: Fn(Level) -> bool> Product<'_, H> {
    /// Of a node of each operand.
    #[inline]
    fn product(&mut self, a: BddPointer, b: BddPointer) -> BddPointer {
        if a.is_zero() || b.is_zero() {
            BddPointer::zero()
        } else if a.is_one() && b.is_one() {
            a
        } else if let Some(&known) = self.products.get(&pair(a, b)) {
            known
        } else {
            self.new_product(a, b)
        }
    }

    fn new_product(&mut self, a: BddPointer, b: BddPointer) -> BddPointer {
        if self.meter.step(2) {
            return BddPointer::zero();
        }
        let node =
            |bdd: &Bdd, at| BddNode::mk_node(bdd.var_of(at), bdd.low_link_of(at), bdd.high_link_of(at));
        let (variable, [a0, a1], [b0, b1]) = split((a, node(self.a, a)), (b, node(self.b, b)));
        let low = self.product(a0, b0);
        let result = match (self.hidden)(variable.to_index()) {
            true if low.is_one() => low,
            true => {
                let high = self.product(a1, b1);
                self.union(low, high)
            }
            false => {
                let high = self.product(a1, b1);
                self.node(variable, low, high)
            }
        };
        self.products.insert(pair(a, b), result);
        result
    }

    /// Of two of the new nodes.
    #[inline]
    fn union(&mut self, a: BddPointer, b: BddPointer) -> BddPointer {
        let (a, b) = (a.min(b), a.max(b));
        if a.is_zero() || a == b {
            b
        } else if a.is_one() {
            a
        } else if let Some(&known) = self.unions.get(&pair(a, b)) {
            known
        } else {
            self.new_union(a, b)
        }
    }

    fn new_union(&mut self, a: BddPointer, b: BddPointer) -> BddPointer {
        if self.meter.step(2) {
            return BddPointer::zero();
        }
        let (variable, [a0, a1], [b0, b1]) =
            split((a, self.nodes[a.to_index()]), (b, self.nodes[b.to_index()]));
        let (low, high) = (self.union(a0, b0), self.union(a1, b1));
        let result = self.node(variable, low, high);
        self.unions.insert(pair(a, b), result);
        result
    }

    fn node(&mut self, variable: BddVariable, low: BddPointer, high: BddPointer) -> BddPointer {
        if low == high {
            return low;
        }
        *self.unique.entry((variable, low, high)).or_insert_with(|| {
            self.nodes.push(BddNode::mk_node(variable, low, high));
            BddPointer::from_index(self.nodes.len() - 1)
        })
    }
}

fn pair(a: BddPointer, b: BddPointer) -> u64 {
    (a.to_index() as u64) << 32 | b.to_index() as u64
}

/// The upper variable of two nodes, and what each is for its two values.
fn split(
    a: (BddPointer, BddNode),
    b: (BddPointer, BddNode),
) -> (BddVariable, [BddPointer; 2], [BddPointer; 2]) {
    let variable = a.1.var.min(b.1.var);
    let branches = |(at, node): (BddPointer, BddNode)| {
        if node.var == variable { [node.low_link, node.high_link] } else { [at; 2] }
    };
    (variable, branches(a), branches(b))
}

/// The BDD of `root` alone.
fn below(mut nodes: Vec<BddNode>, root: BddPointer) -> Bdd {
    let unused = BddPointer::zero();
    nodes.truncate(root.to_index() + 1);
    let mut places = vec![unused; nodes.len()];
    places[root.to_index()] = BddPointer::one();
    for (index, node) in nodes.iter().enumerate().skip(2).rev() {
        if places[index] != unused {
            places[node.low_link.to_index()] = BddPointer::one();
            places[node.high_link.to_index()] = BddPointer::one();
        }
    }
    places[0] = BddPointer::zero();
    let mut kept = nodes.len().min(2);
    for index in 2..nodes.len() {
        if places[index] != unused {
            let BddNode { var, low_link, high_link } = nodes[index];
            nodes[kept] = BddNode::mk_node(var, places[low_link.to_index()], places[high_link.to_index()]);
            places[index] = BddPointer::from_index(kept);
            kept += 1;
        }
    }
    assemble(&nodes[..kept])
}

#[cfg(test)]
mod tests {
    use biodivine_lib_bdd::{Bdd, BddVariable, op_function};

    use crate::Unlimited;
    use crate::bdd::Bdds;

    #[test]
    fn it_agrees_with_the_library() {
        let (bdds, mut random) = (Bdds::new(6, &Unlimited).unwrap(), fastrand::Rng::with_seed(1));
        for _ in 0..2000 {
            let [a, b] = [(); 2].map(|()| {
                let density = random.u8(..=8);
                let codes: Vec<u64> = (0..64).filter(|_| random.u8(..8) < density).collect();
                bdds.set_of(&[0, 1, 2, 3, 4, 5], &codes)
            });
            let hidden: Vec<_> = (0..6).filter(|_| random.bool()).map(BddVariable::from_index).collect();
            let ours =
                bdds.and_exists(&a, &b, |level| hidden.contains(&BddVariable::from_index(level))).unwrap();
            let theirs = Bdd::binary_op_with_exists(&a, &b, op_function::and, &hidden);
            assert!(ours.iff(&theirs).is_true() && ours.size() == theirs.size());
        }
    }
}
