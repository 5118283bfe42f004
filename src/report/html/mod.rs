//! Reports as self-contained web pages.

mod check;
mod listing;
pub mod page;
mod program;

pub use check::check_page;
pub use program::program_page;
