//! The progress bar of a long analysis, on standard error if that is a terminal.

use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::analysis::{Progress, Step};

/// A run that is shorter shows none.
const QUIET: Duration = Duration::from_secs(1);

pub struct Bar {
    started: Instant,
    progress: Progress,
    /// It is cleared when it is dropped.
    bar: Option<ProgressBar>,
}

impl Bar {
    pub fn new(progress: Progress) -> Bar {
        Bar { started: Instant::now(), progress, bar: None }
    }

    pub fn draw(&mut self) {
        if self.started.elapsed() < QUIET {
            return;
        }
        let bar = self.bar.get_or_insert_with(|| {
            let style = ProgressStyle::with_template("{bar:24} {elapsed_precise} {msg}");
            let bar = ProgressBar::new(1)
                .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
            bar.with_elapsed(QUIET).with_finish(ProgressFinish::AndClear)
        });
        if bar.is_hidden() {
            return;
        }
        let Step { what, done, parts } = self.progress.step();
        bar.set_length(parts.max(1) as u64);
        bar.set_position(done as u64);
        bar.set_message(match (what, parts) {
            ("", _) => "compiling".into(),
            (_, 0) => what.into(),
            _ => format!("{what}: {done}/{parts}"),
        });
    }
}
