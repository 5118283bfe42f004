//! What a concrete run has done, as far as a search wants to know.

use rustc_hash::FxHashMap;

use crate::budgets::outside::LOGGED_SIDES;

/// The most that are remembered.
const COMPARISONS: usize = 4096;

/// What a run has compared, with a few different sides for each position.
#[derive(Clone, Default)]
pub struct Log {
    /// Each with its position. A switch has its value on the left.
    pub numbers: Vec<(usize, [u64; 2])>,
    pub texts: Vec<[Vec<u8>; 2]>,
    seen: FxHashMap<usize, Vec<[u64; 2]>>,
}

impl Log {
    #[cold]
    fn add(&mut self, position: usize, sides: [u64; 2]) {
        let seen = self.seen.entry(position).or_default();
        if seen.len() < LOGGED_SIDES && !seen.contains(&sides) {
            seen.push(sides);
            self.numbers.push((position, sides));
        }
    }
}

/// The default one notes nothing, and lets no run pass a head.
#[derive(Clone, Default)]
pub struct Trace {
    /// How often each edge was taken. The visits of a head count at twice its position.
    counts: Vec<u32>,
    /// The edges whose count is not zero.
    taken: Vec<u32>,
    /// The sides of recent comparisons, of this run or an earlier one.
    pub compared: Vec<[u64; 2]>,
    /// How many heads were passed.
    pub heads: u64,
    pub passes_heads: bool,
    /// It is kept for few runs, since that is slow.
    pub log: Option<Box<Log>>,
}

impl Trace {
    /// For code of this size.
    pub fn new(size: usize) -> Trace {
        let (counts, compared) =
            (vec![0; 2 * size], vec![[0; 2]; (size / 2).min(COMPARISONS).next_power_of_two()]);
        Trace { counts, compared, ..Trace::default() }
    }

    /// Before a run.
    pub fn clear(&mut self) {
        self.taken.drain(..).for_each(|edge| self.counts[edge as usize] = 0);
        (self.heads, self.passes_heads) = (0, true);
    }

    #[inline(always)]
    pub fn take(&mut self, edge: usize) {
        if let Some(count) = self.counts.get_mut(edge) {
            if *count == 0 {
                self.taken.push(edge as u32);
            }
            *count = count.saturating_add(1);
        }
    }

    #[inline(always)]
    pub fn pass_head(&mut self, position: usize) -> bool {
        if self.passes_heads {
            self.heads += 1;
            self.take(2 * position);
        }
        self.passes_heads
    }

    #[inline(always)]
    pub fn compare(&mut self, position: usize, sides: [u64; 2]) {
        let place = self.place(position);
        if let Some(entry) = self.compared.get_mut(place) {
            *entry = sides;
        }
        if let Some(log) = &mut self.log {
            log.add(position, sides);
        }
    }

    /// Comparisons are seldom closer than a test and its branch.
    #[inline(always)]
    fn place(&self, position: usize) -> usize {
        (position / 2) & self.compared.len().wrapping_sub(1)
    }

    /// Each with its count.
    pub fn edges(&self) -> impl Iterator<Item = (usize, u32)> {
        self.taken.iter().map(|edge| (*edge as usize, self.counts[*edge as usize]))
    }

    /// Of the comparison at this position, unless one that shares its entry has come since.
    pub fn sides(&self, position: usize) -> [u64; 2] {
        self.compared[self.place(position)]
    }

    pub fn has_taken(&self, edge: usize) -> bool {
        self.counts[edge] > 0
    }

    pub fn has_branched(&self, position: usize) -> bool {
        self.counts[2 * position..][..2] != [0, 0]
    }

    /// Of the head at this position.
    pub fn visits(&self, head: usize) -> u32 {
        self.counts[2 * head]
    }
}
