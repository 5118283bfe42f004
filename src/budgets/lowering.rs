//! Limits of the step from the IR to graphs.

/// The most nodes in the expression of a register. A larger one gets a temporary, so that
/// expressions do not grow exponentially.
pub const LARGEST_TREE: usize = 32;
/// The most callees of a call that are told apart by the pointer. With more, any of them may run,
/// which keeps their addresses out of the formulas.
pub const MOST_TOLD_APART: usize = 8;

/// The most walks over a caller's lists in one function or recursion. Each takes a pass over it.
pub const MOST_HANDED_WALKS: usize = 32;
/// The most functions of a recursion that is followed down a caller's tree. In a larger one, nearly
/// every pointer flows into every other.
pub const LARGEST_WALKED_RECURSION: usize = 16;

/// The most copies that are followed back from the node at which a walk stops. The bound also ends
/// the search among variables that are only copied from one another.
pub const MOST_SENTINEL_COPIES: usize = 4;

/// The most characters in the set of a `strspn` that are each compared with the first byte.
pub const LARGEST_CHARACTER_SET: usize = 12;

/// The most passes over the program that settle what its calls do to a list. Each learns of one more
/// level of calls. After them, calls may do anything.
pub const SHAPE_ROUNDS: usize = 6;
/// The most variables that are each tried as the sentinel of a ring, at the price of those passes.
pub const MOST_SENTINELS: usize = 2;

/// The most bits of a folded constant or of the end of a range, which each product may double. Past
/// it, the operation is not folded, or has no range.
pub const WIDEST_CONSTANT: usize = 512;

/// The most entries of constant tables that are read to bound a load, which is done for each load.
/// With more, it gets no bounds from them.
pub const MOST_TABLE_ENTRIES: usize = 512;

/// The most escaped cells that are forgotten on the spot, at a command each. With more, one shared
/// procedure forgets them.
pub const MOST_FORGOTTEN_INLINE: usize = 16;

/// The most walks over the program's own lists that are checked, each by passes over the program.
/// The others get no heights from it.
pub const MOST_BUILT_WALKS: usize = 16;
/// The most variables in such a walk, each of which gets a ghost. A larger one is not checked.
pub const MOST_WALK_VARIABLES: usize = 64;

/// The most facts of each kind about pairs of nodes at one point, which grow with the square of the
/// variables. Further ones are dropped.
pub const MOST_HEIGHT_FACTS: usize = 128;

/// The most variables whose contents are known at one point, since each point has a copy. Past it,
/// a further null is not noted.
pub const MOST_KNOWN_NULL: usize = 32;

/// The arrays of a whole program whose last written stretch is followed, at three ghosts each. Of
/// further ones nothing is known.
pub const MOST_FOLLOWED_ARRAYS: usize = 4;
