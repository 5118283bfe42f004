//! The manual page and the shell completions, both made from the definition of the arguments.

use std::io;

use clap::CommandFactory;
use clap_complete::Shell;
use clap_mangen::Man;
use clap_mangen::roff::{Roff, roman};

use super::args::Args;

/// The script that teaches `shell` to complete blact's arguments.
pub fn completions(shell: Shell) -> String {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Args::command(), "blact", &mut script);
    String::from_utf8_lossy(&script).into()
}

/// The page, in roff, of `subcommand` or else of blact itself.
pub fn page(subcommand: Option<&str>) -> io::Result<String> {
    let mut blact = Args::command();
    blact.build();
    let command = subcommand.and_then(|name| blact.find_subcommand(name)).unwrap_or(&blact);
    let usage = command.clone().render_usage().to_string();
    let forms = usage.trim_start_matches("Usage:").lines().map(str::trim);
    let after = command.get_after_help().map(ToString::to_string).unwrap_or_default();
    let man = Man::new(command.clone()).source(concat!("blact ", env!("CARGO_PKG_VERSION")));

    let mut page = Vec::new();
    man.render_title(&mut page)?;
    man.render_name_section(&mut page)?;
    // The usage line has the values and the `--` that clap's synopsis leaves out.
    section("SYNOPSIS", forms, &mut page)?;
    man.render_description_section(&mut page)?;
    man.render_options_section(&mut page)?;
    let commands = command.get_subcommands().map(|each| {
        format!("{}: {}", each.get_name(), each.get_about().cloned().unwrap_or_default())
    });
    if command.has_subcommands() {
        section("COMMANDS", commands, &mut page)?;
    }
    section("EXIT STATUS", after.lines().skip(1).map(str::trim), &mut page)?;
    let others = if subcommand.is_some() {
        "blact(1)"
    } else {
        "blact-check(1), blact-batch(1), blact-report(1)"
    };
    section("SEE ALSO", [others], &mut page)?;
    Ok(String::from_utf8_lossy(&page).into())
}

fn section(
    title: &str,
    lines: impl IntoIterator<Item = impl Into<String>>,
    page: &mut Vec<u8>,
) -> io::Result<()> {
    let mut roff = Roff::new();
    roff.control("SH", [title]);
    for line in lines {
        roff.text([roman(line)]).control("br", []);
    }
    roff.to_writer(page)
}
