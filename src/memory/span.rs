//! Sets of byte offsets within an object.

use num_integer::Integer;

/// A width that reaches past the end of any object.
pub const TO_THE_END: u64 = 1 << 62;
/// The same, for a write that may also stop in the middle of a word.
pub const ANY_LENGTH: u64 = TO_THE_END - 1;

/// The offsets `base + k·stride`, for every integer `k`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Offset {
    /// Less than the stride, unless that is zero.
    base: i64,
    stride: u64,
}

impl Offset {
    pub const ZERO: Self = Self { base: 0, stride: 0 };
    pub const ANY: Self = Self { base: 0, stride: 1 };

    pub fn new(base: i64, stride: u64) -> Self {
        match i64::try_from(stride) {
            Ok(0) => Self { base, stride },
            Ok(modulus) => Self { base: base.rem_euclid(modulus), stride },
            Err(_) => Self::ANY,
        }
    }

    pub fn exact(self) -> Option<i64> {
        (self.stride == 0).then_some(self.base)
    }

    pub fn plus(self, other: Self) -> Self {
        if other == Self::ZERO || self == Self::ANY {
            return self;
        }
        let sum = self.base.checked_add(other.base);
        sum.map_or(Self::ANY, |sum| Self::new(sum, self.stride.gcd(&other.stride)))
    }

    /// The least set that holds both.
    pub fn join(self, other: Self) -> Self {
        if self == other || self == Self::ANY {
            return self;
        }
        Self::new(self.base, self.stride.gcd(&other.stride).gcd(&self.base.abs_diff(other.base)))
    }
}

/// The bytes that an access may touch: `width` of them from some `start`, all within the `fence`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Span {
    pub start: Offset,
    pub width: u64,
    /// The first byte, and the one after the last.
    pub fence: (i64, i64),
}

pub const NO_FENCE: (i64, i64) = (i64::MIN, i64::MAX);

impl Span {
    pub const WHOLE: Self = Self { start: Offset::ANY, width: 1, fence: NO_FENCE };

    pub fn new(start: Offset, width: u64) -> Self {
        let fence =
            start.exact().map_or(NO_FENCE, |first| (first, first.saturating_add_unsigned(width)));
        Self { start, width, fence }
    }

    pub fn at(offset: i64, width: u64) -> Self {
        Self::new(Offset::new(offset, 0), width)
    }

    /// The same access, counted from a pointer that lies at `origin` in its object.
    pub fn moved(self, origin: Offset) -> Self {
        let mut span = Self::new(self.start.plus(origin), self.width);
        if let Some(by) = origin.exact().filter(|_| self.fence != NO_FENCE) {
            span.fence = (self.fence.0.saturating_add(by), self.fence.1.saturating_add(by));
        }
        span
    }

    /// The same access, counted from a pointer that lies `by` bytes lower.
    pub fn shifted(self, by: i64) -> Self {
        self.moved(Offset::new(by, 0))
    }

    pub fn is_fenced(self) -> bool {
        self.fence != NO_FENCE
    }

    /// The offsets at which an access lies within an object of this size, leaving the fence aside.
    pub fn starts_within(self, bytes: u64) -> impl ExactSizeIterator<Item = usize> {
        let first = usize::try_from(self.start.base).unwrap_or(usize::MAX);
        let end = bytes.checked_sub(self.width).map_or(0, |last| (last as usize).saturating_add(1));
        let stride = usize::try_from(self.start.stride).ok().filter(|&stride| stride > 0);
        (first..end).step_by(stride.unwrap_or(usize::MAX))
    }

    /// Whether it starts and ends at multiples of `word`.
    pub fn is_aligned(self, word: u64) -> bool {
        let Offset { base, stride } = self.start;
        [base.unsigned_abs(), stride, self.width].iter().all(|n| n % word == 0)
    }

    /// Whether an access of one and an access of the other are the same bytes, if they share any.
    pub fn in_step(self, other: Self) -> bool {
        let period = self.start.join(other.start).stride;
        self.width == other.width && (period == 0 || period >= self.width)
    }

    pub fn overlaps(self, other: Self) -> bool {
        if self.fence.0.max(other.fence.0) >= self.fence.1.min(other.fence.1) {
            return false;
        }
        let period = i128::from(self.start.stride.gcd(&other.start.stride));
        if period == 0 {
            return true;
        }
        let gap = (i128::from(other.start.base) - i128::from(self.start.base)).rem_euclid(period);
        gap < i128::from(self.width) || period - gap < i128::from(other.width)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spans_overlap_exactly_when_they_share_a_byte() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut draw = || (random.i64(-9..9), random.u64(0..7), random.u64(1..5));
        let bytes = |(base, stride, width): (i64, u64, u64)| -> Vec<i64> {
            let starts = (-40..40).map(|k| base + k * stride as i64);
            starts.flat_map(|start| start..start + width as i64).collect()
        };
        for _ in 0..300 {
            let (a, b) = (draw(), draw());
            let span = |(base, stride, width)| Span::new(Offset::new(base, stride), width);
            let others = bytes(b);
            let shared = bytes(a).iter().any(|byte| others.contains(byte));
            assert_eq!(span(a).overlaps(span(b)), shared, "{a:?} {b:?}");
        }
    }
}
