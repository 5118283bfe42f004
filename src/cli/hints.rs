//! The next step after a common mistake on the command line.

use std::error::Error;

use crate::frontend::Error::{NoEntry, Read, Unsupported};

/// The message of `error`, with a line of help where there is some.
pub fn with_help(error: &(dyn Error + 'static)) -> String {
    let help = match error.downcast_ref() {
        Some(NoEntry(_)) => "choose another function with --entry NAME, or take --all-functions",
        Some(Read { path, .. })
            if ["batch", "check", "report"].iter().any(|it| path.as_os_str() == *it) =>
        {
            "a command comes before any option"
        }
        Some(Read { path, .. } | Unsupported { path, .. }) if path.is_dir() => {
            "`blact check FOLDER` looks for hangs in it, `blact batch FOLDER` takes each file as a \
             program, and `blact -p FOLDER` reads its compile_commands.json"
        }
        Some(Unsupported { path, .. }) if path.extension().is_some_and(|end| end == "set") => {
            "`blact batch` runs the tasks of a set"
        }
        _ => return error.to_string(),
    };
    format!("{error}\nhelp: {help}")
}
