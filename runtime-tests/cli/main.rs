//! The `blact` command as a user meets it.

mod analysis;
mod batch;
mod batch_results;
mod batch_signals;
mod builds;
mod check;
mod evidence;
mod faults;
mod glibc;
mod hangs;
mod inputs;
mod large;
mod libraries;
mod lists;
mod manual;
mod memory;
mod outside;
mod project;
mod reports;
mod reproducers;
mod requirements;
mod standard_library;
mod termcomp;
mod undefined;
