//! Paths: scalars in memory that are known by an expression for their address.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::ir::Kind;
use crate::linalg::Int;
use crate::program::number::{binary, int};
use crate::program::{Expr, Op, Var};

/// Until a path has a ghost, its value is a variable from here on.
const FIRST_VALUE: u32 = 1 << 31;

/// An index into a [`Table`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PathId(pub usize);

impl PathId {
    /// The variable that stands for its value in the addresses of other paths.
    pub fn value(self) -> Var {
        Var(FIRST_VALUE + self.0 as u32)
    }

    pub fn of(var: Var) -> Option<PathId> {
        var.0.checked_sub(FIRST_VALUE).map(|index| PathId(index as usize))
    }
}

/// A sum with like terms collected, so that equal addresses are written alike.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Address {
    terms: BTreeMap<Expr, Int>,
    pub constant: Int,
}

impl Address {
    pub fn new(expr: &Expr) -> Address {
        let mut address = Address::default();
        address.add(expr, &Int::ONE);
        address.terms.retain(|_, factor| *factor != Int::ZERO);
        address
    }

    fn add(&mut self, expr: &Expr, factor: &Int) {
        match expr {
            Expr::Const(value) => self.constant += value * factor,
            Expr::Binary(op @ (Op::Add | Op::Sub), left, right) => {
                self.add(left, factor);
                self.add(right, &if *op == Op::Sub { -factor } else { factor.clone() });
            }
            Expr::Binary(Op::Mul, left, right) if let Expr::Const(scale) = &**right => {
                self.add(left, &(factor * scale));
            }
            _ => *self.terms.entry(expr.clone()).or_default() += factor,
        }
    }

    pub fn expr(&self) -> Expr {
        let product =
            |(term, factor): (&Expr, &Int)| binary(Op::Mul, term.clone(), int(factor.clone()));
        let sum = self.terms.iter().map(product).reduce(|sum, next| binary(Op::Add, sum, next));
        binary(Op::Add, sum.unwrap_or(int(0)), int(self.constant.clone()))
    }

    pub fn for_each_var(&self, visit: &mut impl FnMut(Var)) {
        self.terms.keys().for_each(|term| term.for_each_var(visit));
    }

    /// `self - other`, if that is constant.
    pub fn above(&self, other: &Address) -> Option<i64> {
        (self.terms == other.terms).then(|| i64::try_from(&self.constant - &other.constant).ok())?
    }

    /// The variable, if the address is one plus a constant.
    pub fn root(&self) -> Option<Var> {
        match self.terms.first_key_value() {
            Some((Expr::Var(var), factor)) if self.terms.len() == 1 && factor.is_one() => {
                Some(*var)
            }
            _ => None,
        }
    }
}

/// `left - right`, with like terms cancelled.
pub fn difference(left: &Expr, right: &Expr) -> Expr {
    Address::new(&binary(Op::Sub, left.clone(), right.clone())).expr()
}

pub fn are_equal(left: &Expr, right: &Expr) -> Expr {
    binary(Op::Eq, difference(left, right), int(0))
}

pub struct Path {
    pub address: Address,
    pub kind: Kind,
    pub bits: u32,
    /// The program's variables that the address depends on, through other paths too.
    pub reads: BTreeSet<Var>,
    /// The paths whose value is part of the address. They come earlier in the table.
    pub through: Vec<PathId>,
    /// As the source first wrote it.
    pub name: Option<Arc<str>>,
    /// For people, if it has no name: what a callee calls it, as far as may be in the caller's words.
    pub label: Option<Arc<str>>,
}

impl Path {
    pub fn shown(&self) -> Option<&Arc<str>> {
        self.name.as_ref().or(self.label.as_ref())
    }

    pub fn width(&self) -> u64 {
        self.bits.div_ceil(8).into()
    }
}

/// The paths of one procedure.
#[derive(Default)]
pub struct Table {
    pub paths: Vec<Path>,
    ids: FxHashMap<(Address, Kind, u32), PathId>,
}

impl std::ops::Index<PathId> for Table {
    type Output = Path;

    fn index(&self, id: PathId) -> &Path {
        &self.paths[id.0]
    }
}

impl Table {
    pub fn find(&self, address: &Address, kind: Kind, bits: u32) -> Option<PathId> {
        self.ids.get(&(address.clone(), kind, bits)).copied()
    }

    /// The paths in its address, at any depth, each after those in its own.
    pub fn inner(&self, id: PathId) -> Vec<PathId> {
        let through = self[id].through.iter();
        through.flat_map(|inner| self.inner(*inner).into_iter().chain([*inner])).collect()
    }

    pub fn intern(&mut self, address: Address, kind: Kind, bits: u32) -> PathId {
        if let Some(id) = self.find(&address, kind, bits) {
            return id;
        }
        let (mut reads, mut through) = (BTreeSet::new(), Vec::new());
        address.for_each_var(&mut |var| match PathId::of(var) {
            Some(inner) => {
                reads.extend(&self[inner].reads);
                through.push(inner);
            }
            None => _ = reads.insert(var),
        });
        let id = PathId(self.paths.len());
        self.ids.insert((address.clone(), kind, bits), id);
        self.paths.push(Path { address, kind, bits, reads, through, name: None, label: None });
        id
    }

    /// The path that `id` is after `var = value`, as it is known before. A new one is made only if
    /// `is_fixed` holds of all its variables, so that a counter does not give one for each turn.
    pub fn before(
        &mut self,
        id: PathId,
        (var, value): (Var, &Expr),
        is_fixed: &impl Fn(Var) -> bool,
    ) -> Option<PathId> {
        if !self[id].reads.contains(&var) {
            return Some(id);
        }
        let mut images = BTreeMap::from([(var, value.clone())]);
        for inner in self[id].through.clone() {
            let earlier = self.before(inner, (var, value), is_fixed)?;
            images.insert(inner.value(), Expr::Var(earlier.value()));
        }
        let expr = self[id].address.expr().substitute(&|var| images.get(&var).cloned());
        let mut may_be_new = true;
        expr.for_each_var(&mut |var| {
            may_be_new &= match PathId::of(var) {
                Some(inner) => self[inner].reads.iter().all(|var| is_fixed(*var)),
                None => is_fixed(var),
            };
        });
        let (address, Path { kind, bits, .. }) = (Address::new(&expr), &self[id]);
        let (kind, bits) = (*kind, *bits);
        self.find(&address, kind, bits)
            .or_else(|| may_be_new.then(|| self.intern(address, kind, bits)))
    }
}
