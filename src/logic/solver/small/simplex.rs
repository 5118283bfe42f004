//! Whether bounds on sums can all hold in the rationals: the simplex method of Dutertre and de Moura, *A Fast
//! Linear-Arithmetic Solver for DPLL(T)* (CAV 2006), on rows of integers.
//!
//! A conflict counts only once it has been added up again from the sums as they were given.

use dashu_int::ops::BitTest;
use num_integer::Integer;
use num_traits::Signed;

use crate::budgets::solver::{FREE_PIVOTS, WIDEST_SCALE};
use crate::linalg::Int;

/// The choices that a bound rests on, one bit for each.
pub type Why = u128;

pub enum Halt {
    /// These choices cannot all stand.
    Conflict(Why),
    /// At a limit. The state is of no further use.
    GaveUp,
}

pub type Step<T> = Result<T, Halt>;

/// Columns in ascending order, with their factors.
pub type Sum = Vec<(usize, Int)>;

pub const LOW: usize = 0;
pub const HIGH: usize = 1;

struct Bound {
    value: Int,
    why: Why,
}

#[derive(Clone, Copy)]
enum Place {
    /// A sum that has no bound, and needs no row.
    Absent,
    /// The rows may mention it.
    Free,
    Row(usize),
}

struct Column {
    /// Over the unknowns. For an unknown, it is itself.
    definition: Sum,
    bounds: [Option<Bound>; 2],
    place: Place,
    /// If it is free.
    value: Int,
}

/// `scale * basic == sum`, and the value of that.
#[derive(Default)]
struct Row {
    basic: usize,
    scale: Int,
    sum: Sum,
    total: Int,
}

#[derive(Default)]
pub struct Simplex {
    columns: Vec<Column>,
    rows: Vec<Row>,
    /// What each new bound has replaced.
    trail: Vec<(usize, usize, Option<Bound>)>,
    /// The steps that it may still take.
    pub work: usize,
}

/// `one + by * other`.
fn add(one: Sum, by: &Int, other: &[(usize, Int)]) -> Sum {
    let (mut sum, mut one) =
        (Vec::with_capacity(one.len() + other.len()), one.into_iter().peekable());
    for (column, factor) in other {
        sum.extend(std::iter::from_fn(|| one.next_if(|part| part.0 < *column)));
        let factor = match one.next_if(|part| part.0 == *column) {
            Some((_, own)) => own + by * factor,
            None => by * factor,
        };
        sum.extend((!factor.is_zero()).then_some((*column, factor)));
    }
    sum.extend(one);
    sum
}

impl Row {
    fn find(&self, column: usize) -> Option<usize> {
        self.sum.binary_search_by_key(&column, |part| part.0).ok()
    }

    /// Puts the other's sum in place of its basic column, and tells whether that was there.
    fn eliminate(&mut self, other: &Row) -> bool {
        let Some(at) = self.find(other.basic) else { return false };
        let factor = self.sum.remove(at).1;
        if !other.scale.is_one() {
            self.sum.iter_mut().for_each(|part| part.1 *= &other.scale);
            self.scale *= &other.scale;
        }
        self.sum = add(std::mem::take(&mut self.sum), &factor, &other.sum);
        let mut factors = self.sum.iter().map(|part| &part.1);
        let common = factors
            .try_fold(self.scale.clone(), |it, factor| (!it.is_one()).then(|| it.gcd(factor)));
        if let Some(common) = common.filter(|it| !it.is_one()) {
            self.scale /= &common;
            self.sum.iter_mut().for_each(|part| part.1 /= &common);
        }
        true
    }

    fn evaluate(&mut self, columns: &[Column]) {
        let parts = self.sum.iter().filter(|part| !columns[part.0].value.is_zero());
        self.total = parts.map(|(column, factor)| factor * &columns[*column].value).sum();
    }
}

fn is_beyond(side: usize, value: &Int, bound: &Int) -> bool {
    if side == LOW { value < bound } else { value > bound }
}

impl Simplex {
    pub fn unknown(&mut self) -> usize {
        self.add(vec![(self.columns.len(), Int::ONE)], Place::Free)
    }

    /// A column for a sum of unknowns.
    pub fn sum(&mut self, definition: Sum) -> usize {
        self.add(definition, Place::Absent)
    }

    fn add(&mut self, definition: Sum, place: Place) -> usize {
        self.columns.push(Column { definition, bounds: [None, None], place, value: Int::ZERO });
        self.columns.len() - 1
    }

    fn is_unknown(&self, column: usize) -> bool {
        self.columns[column].definition.first().is_some_and(|part| part.0 == column)
    }

    pub fn spend(&mut self, steps: usize) -> Step<()> {
        self.work = self.work.checked_sub(steps).ok_or(Halt::GaveUp)?;
        Ok(())
    }

    /// What the opposite bound rests on, if it rules this one out.
    pub fn excludes(&self, column: usize, side: usize, value: &Int) -> Option<Why> {
        let other = self.columns[column].bounds[1 - side].as_ref()?;
        is_beyond(side, &other.value, value).then_some(other.why)
    }

    pub fn bound(&mut self, index: usize, side: usize, value: &Int, why: Why) -> Step<()> {
        if let Some(other) = self.excludes(index, side, value) {
            return Err(Halt::Conflict(why | other));
        }
        let column = &mut self.columns[index];
        if column.bounds[side].as_ref().is_some_and(|old| !is_beyond(side, &old.value, value)) {
            return Ok(());
        }
        self.trail.push((
            index,
            side,
            column.bounds[side].replace(Bound { value: value.clone(), why }),
        ));
        match column.place {
            Place::Absent => self.add_row(index),
            Place::Free if is_beyond(side, &column.value, value) => {
                let change = value - std::mem::replace(&mut column.value, value.clone());
                for row in &mut self.rows {
                    row.find(index).inspect(|at| row.total += &row.sum[*at].1 * &change);
                }
                self.spend(self.rows.len())
            }
            _ => Ok(()),
        }
    }

    fn add_row(&mut self, basic: usize) -> Step<()> {
        let definition = &self.columns[basic].definition;
        let mut row = Row { basic, scale: Int::ONE, sum: definition.clone(), total: Int::ZERO };
        for (column, _) in definition {
            if let Place::Row(at) = self.columns[*column].place {
                row.eliminate(&self.rows[at]);
            }
        }
        row.evaluate(&self.columns);
        self.spend(4 * row.sum.len())?;
        self.columns[basic].place = Place::Row(self.rows.len());
        self.rows.push(row);
        Ok(())
    }

    pub fn mark(&self) -> usize {
        self.trail.len()
    }

    /// Takes back the bounds since the mark.
    pub fn undo(&mut self, mark: usize) {
        while self.trail.len() > mark
            && let Some((index, side, old)) = self.trail.pop()
        {
            self.columns[index].bounds[side] = old;
            if let Column { place: Place::Row(at), bounds: [None, None], .. } = self.columns[index]
                && !self.is_unknown(index)
            {
                self.columns[index].place = Place::Absent;
                self.rows.swap_remove(at);
                self.rows.get(at).inspect(|moved| self.columns[moved.basic].place = Place::Row(at));
            }
        }
    }

    /// Moves to values that meet every bound.
    pub fn check(&mut self) -> Step<()> {
        for pivots in 0usize.. {
            self.spend(1 + self.rows.len())?;
            let Some((at, side, bound)) = self.violation() else { break };
            let can_move = |(column, factor): &&(usize, Int)| {
                // With a positive factor it must move the same way as the row, and so towards its other bound.
                let (column, side) =
                    (&self.columns[*column], side ^ usize::from(factor.is_positive()));
                column.bounds[side].as_ref().is_none_or(|bound| bound.value != column.value)
            };
            // Small factors keep the values whole. Bland's rule, which takes the first, cannot cycle.
            let price = |(column, factor): &&(usize, Int)| match pivots < FREE_PIVOTS {
                true => (factor.bit_len(), self.columns[*column].bounds.iter().flatten().count()),
                false => (0, 0),
            };
            match self.rows[at].sum.iter().filter(can_move).min_by_key(price) {
                Some((entering, _)) => self.pivot(at, *entering, bound)?,
                None => return Err(Halt::Conflict(self.certify(at, side)?)),
            }
        }
        Ok(())
    }

    /// The row of the first column that is out of its bounds, and which bound that is.
    fn violation(&self) -> Option<(usize, usize, Int)> {
        let (mut found, mut first) = (None, usize::MAX);
        for (at, row) in self.rows.iter().enumerate() {
            for (side, bound) in self.columns[row.basic].bounds.iter().enumerate() {
                let Some(Bound { value, .. }) = bound.as_ref().filter(|_| row.basic < first) else {
                    continue;
                };
                let is_out = match row.scale.is_one() {
                    true => is_beyond(side, &row.total, value),
                    false => is_beyond(side, &row.total, &(value * &row.scale)),
                };
                if is_out {
                    (found, first) = (Some((at, side, value)), row.basic);
                }
            }
        }
        found.map(|(at, side, value)| (at, side, value.clone()))
    }

    /// Gives the row to the entering column, and the value to the one that had it.
    fn pivot(&mut self, at: usize, entering: usize, value: Int) -> Step<()> {
        let mut old = std::mem::take(&mut self.rows[at]);
        let factor = old.sum.remove(old.find(entering).ok_or(Halt::GaveUp)?).1;
        let mut sum = add(old.sum, &Int::NEG_ONE, &[(old.basic, old.scale)]);
        if factor.is_positive() {
            sum.iter_mut().for_each(|part| part.1 = -std::mem::take(&mut part.1));
        }
        let mut new = Row { basic: entering, scale: factor.abs(), sum, total: Int::ZERO };
        (self.columns[old.basic].place, self.columns[old.basic].value) = (Place::Free, value);
        self.columns[entering].place = Place::Row(at);
        let mut steps = self.rows.len();
        for row in &mut self.rows {
            if row.eliminate(&new) {
                row.evaluate(&self.columns);
                steps += 8 + 4 * row.sum.len();
            }
        }
        new.evaluate(&self.columns);
        let is_too_wide = new.scale.bit_len() > WIDEST_SCALE;
        self.rows[at] = new;
        self.spend(if is_too_wide { usize::MAX } else { steps })
    }

    /// Farkas's lemma: by the definitions, some multiples of the columns add up to 0, yet by their bounds
    /// to less. Gives what those bounds rest on.
    fn certify(&self, at: usize, side: usize) -> Step<Why> {
        let row = &self.rows[at];
        let (mut rest, mut most, mut why) = (Sum::new(), Int::ZERO, 0);
        for (column, factor) in row.sum.iter().chain([&(row.basic, -&row.scale)]) {
            let (column, factor) =
                (&self.columns[*column], if side == LOW { factor.clone() } else { -factor });
            let bound = column.bounds[if factor.is_positive() { HIGH } else { LOW }].as_ref();
            let bound = bound.ok_or(Halt::GaveUp)?;
            rest = add(rest, &factor, &column.definition);
            (most, why) = (most + factor * &bound.value, why | bound.why);
        }
        if rest.is_empty() && most.is_negative() { Ok(why) } else { Err(Halt::GaveUp) }
    }

    /// The value of an unknown, rounded down.
    pub fn floor(&self, unknown: usize) -> Int {
        match self.columns[unknown].place {
            Place::Row(at) if self.rows[at].scale.is_one() => self.rows[at].total.clone(),
            Place::Row(at) => self.rows[at].total.div_floor(&self.rows[at].scale),
            _ => self.columns[unknown].value.clone(),
        }
    }

    /// The value of a column when each unknown is rounded down.
    pub fn rounded(&self, column: usize) -> Int {
        let parts = self.columns[column].definition.iter();
        parts.map(|(unknown, factor)| factor * self.floor(*unknown)).sum()
    }

    /// An unknown whose value is not whole.
    pub fn fractional(&self) -> Option<usize> {
        let unknowns =
            self.rows.iter().filter(|row| !row.scale.is_one() && self.is_unknown(row.basic));
        let broken = unknowns.filter(|row| !(&row.total % &row.scale).is_zero());
        // The one with the finest steps is a quotient by a large number, and has few values.
        broken.max_by_key(|row| (&row.scale, row.basic)).map(|row| row.basic)
    }
}
