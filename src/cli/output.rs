//! What goes to standard output for one program: a report in some format, or its graphs.

use std::env;
use std::io::{self, IsTerminal};
use std::path::PathBuf;

use clap::{ColorChoice, ValueEnum};

use super::args::{Args, Format};
use super::supervisor::{self, Limits};
use crate::analysis;
use crate::analysis::{Outcome, Verdict};
use crate::frontend;
use crate::report::{self, Context, Layout, Sources};

#[derive(Debug, clap::Args)]
pub struct OutputOptions {
    /// When to colour the text; auto means on a terminal, unless NO_COLOR is set
    #[arg(long, value_name = "WHEN", default_value = "auto")]
    color: ColorChoice,

    /// List every loop and function in the text, however many are proved
    #[arg(short, long)]
    verbose: bool,

    /// Print this instead of analysing
    #[arg(long, value_name = "WHAT", conflicts_with_all = ["format", "harness", "witness", "explain"])]
    pub emit: Option<Emit>,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
pub enum Emit {
    /// The control-flow graphs, for Graphviz
    Cfg,
}

pub fn report(outcome: &Outcome, args: &Args) -> String {
    let context = || Context {
        sources: Sources::read(&args.input(), outcome),
        integers: args.analysis.integers,
        some_methods: args.analysis.methods.is_some(),
        has_harness: args.harness.is_some(),
    };
    let text = || {
        let OutputOptions { color, verbose, .. } = args.output;
        let layout = Layout { color: has_color(color), verbose: verbose || args.explain };
        report::text(outcome, &context(), layout)
    };
    match args.format {
        Format::Text => text(),
        Format::Termcomp => {
            let answer = match outcome.verdict {
                Verdict::True => "YES",
                Verdict::False => "NO",
                Verdict::Unknown => "MAYBE",
            };
            format!("{answer}\n\n{}", text())
        }
        Format::Json => report::json(outcome),
        Format::Sarif => {
            let root = env::current_dir().unwrap_or_else(|_| PathBuf::from("/"));
            report::sarif(outcome, &context(), &root)
        }
        Format::Html => report::program_page(outcome, &context()),
    }
}

pub fn has_color(choice: ColorChoice) -> bool {
    match choice {
        ColorChoice::Always => true,
        ColorChoice::Never => false,
        ColorChoice::Auto => {
            io::stdout().is_terminal()
                && env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
                && env::var_os("TERM").is_none_or(|name| name != "dumb")
        }
    }
}

/// The text of `--emit cfg`, or why there is none.
pub fn graphs(args: &Args, limits: Limits) -> Result<String, String> {
    let (input, settings) = (args.input(), args.settings(None));
    let drawing = supervisor::finish(limits, move || {
        let structure = analysis::structure(&frontend::load(&input)?, &settings)?;
        let starts = analysis::entries(&structure, &settings).into_iter().map(|entry| entry.start);
        Ok(report::dot(&structure, starts))
    });
    frontend::kill_children();
    drawing
}
