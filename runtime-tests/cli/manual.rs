//! The manual pages and the shell completions.

use std::process::Command;

use crate::project::Project;

#[test]
fn bash_completes_options_and_their_values() {
    let project = Project::new(&[]);
    let script = project.blact("completions bash").out;
    let complete = |words: &str| {
        let ask = format!(
            "COMP_WORDS=({words}); COMP_CWORD=$((${{#COMP_WORDS[@]}} - 1))
             _blact blact \"${{COMP_WORDS[-1]}}\" \"${{COMP_WORDS[-2]}}\"; echo \"${{COMPREPLY[@]}}\""
        );
        let output = Command::new("bash").arg("-c").arg(format!("{script}\n{ask}")).output();
        String::from_utf8(output.unwrap().stdout).unwrap()
    };
    assert_eq!(complete("blact --time"), "--timeout\n");
    assert_eq!(complete("blact --format s"), "sarif\n");
    assert_eq!(complete("blact batch --res"), "--resume\n");
    assert_eq!(complete("blact --assume sep"), "separate\n");
    assert_eq!(complete("blact batch --no-assume ty"), "types\n");
    for shell in ["zsh", "fish"] {
        assert!(project.blact(&format!("completions {shell}")).out.contains("all-functions"));
    }
    project.blact("completions csh").assert_refused("possible values");
}

#[test]
fn each_manual_page_has_every_option_of_its_command() {
    let project = Project::new(&[]);
    for command in ["", "batch", "check", "report"] {
        let page = project.blact(&format!("man {command}")).out.replace("\\-", "-");
        assert!(page.contains(".TH blact") && page.contains("EXIT STATUS"), "{page}");
        let help = project.blact(&format!("{command} --help")).out;
        let words = help.split(|letter: char| !letter.is_alphabetic() && letter != '-');
        let options: Vec<_> = words.filter(|word| word.starts_with("--")).collect();
        assert!(options.contains(&"--format"), "{help}");
        for option in options.into_iter().filter(|option| *option != "--") {
            assert!(page.contains(option), "{option} is not in\n{page}");
        }
    }
}
