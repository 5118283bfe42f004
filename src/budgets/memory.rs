//! Limits of the analyses of pointers.

/// The most levels of a type, or of an address, that are looked through. C asks compilers for 63,
/// and programs use a few. Past it, a place may overlap anything and has no name.
pub const DEEPEST_TYPE: usize = 16;
/// The most pointers that a path such as `z->state->window` goes through. Each level multiplies the
/// paths of a function. A longer one is known by its type alone.
pub const LONGEST_PATH: usize = 3;
/// The most pointers in the set of one value. Past it they lose their paths, and then their types.
pub const MOST_TARGETS: usize = 8;
/// The most places that a function is known to write, since each load of a pointer is compared with
/// all. Past it they lose their paths, and then the function may write anything.
pub const MOST_WRITES: usize = 128;
/// The most requirements in one list, which a person must read and each call must show. A longer
/// list becomes the assumptions as a whole.
pub const MOST_PREMISES: usize = 12;

/// The most cells of one object, each a variable that a write to the object may have to forget. Only
/// those that the program accesses count. Its further scalars get none.
pub const MOST_CELLS: usize = 2048;

/// The most pointers, and the most levels of a type, that the source name of an address goes
/// through. A deeper name would not help a reader. Past it, the address has no name or type.
pub const DEEPEST_NAME: usize = 8;
