//! What a concrete run has done, as far as a search wants to know.

/// A power of two.
const COMPARISONS: usize = 256;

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
}

impl Trace {
    /// For code of this size.
    pub fn new(size: usize) -> Trace {
        let (counts, compared) = (vec![0; 2 * size], vec![[0; 2]; COMPARISONS]);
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
        if let Some(entry) = self.compared.get_mut(position % COMPARISONS) {
            *entry = sides;
        }
    }

    /// Each with its count.
    pub fn edges(&self) -> impl Iterator<Item = (usize, u32)> {
        self.taken.iter().map(|edge| (*edge as usize, self.counts[*edge as usize]))
    }

    /// Of the head at this position.
    pub fn visits(&self, head: usize) -> u32 {
        self.counts[2 * head]
    }
}
