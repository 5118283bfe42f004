//! Running `blact` in a folder of files.

use std::fs;
use std::os::unix::process::ExitStatusExt;
use std::process::{Command, Output, Stdio};

use serde_json::Value;
use tempfile::TempDir;
use yaml_rust2::{Yaml, YamlLoader};

pub const COUNTS: &str = "int main(void) {\n  for (int i = 0; i < 10; i++) {}\n}\n";
pub const SPINS: &str = "int main(void) { for (;;) {} }\n";
pub const STEPS: &str = "void walk(int step) {\n  for (int i = 0; i < 64; i += step) {}\n}\n";

const TIMER: &str = "#include <sys/time.h>
    __attribute__((constructor(101))) static void start(void) {
      setitimer(ITIMER_PROF, &(struct itimerval){ .it_value.tv_usec = 200000 }, 0);
    }";

/// A folder of files in which commands run.
pub struct Project(pub TempDir);

impl Project {
    pub fn new(files: &[(&str, &str)]) -> Project {
        let folder = TempDir::new().unwrap();
        for (name, text) in files {
            let path = folder.path().join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        }
        Project(folder)
    }

    pub fn of(source: &str) -> Project {
        Project::new(&[("a.c", source)])
    }

    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_blact"));
        command.current_dir(&self.0).args(arguments.split_whitespace());
        command
    }

    pub fn blact(&self, arguments: &str) -> Finished {
        self.command(arguments).output().unwrap().into()
    }

    #[track_caller]
    pub fn report(&self, arguments: &str) -> Value {
        self.blact(&format!("--format json {arguments}")).json()
    }

    /// Whether `a.c` is still running with the harness after a fifth of a second of CPU time.
    pub fn hangs(&self, harness: &str) -> bool {
        let includes =
            fs::read_to_string(self.0.path().join(harness)).unwrap().contains("\n#include ");
        self.runs_on(if includes { harness.into() } else { format!("a.c {harness}") }.as_str())
    }

    /// The same for any files, under AddressSanitizer.
    pub fn runs_on(&self, files: &str) -> bool {
        fs::write(self.0.path().join(".timer.c"), TIMER).unwrap();
        self.clang(&format!(
            "-w -O0 -fno-finite-loops -fsanitize=address -xc .timer.c {files} -lm -o linked"
        ));
        let mut linked = Command::new(self.0.path().join("linked"));
        linked.current_dir(&self.0).stdout(Stdio::null()).status().unwrap().signal()
            == Some(libc::SIGPROF)
    }

    /// The only entry of `w.yml`.
    pub fn witness(&self) -> Yaml {
        let text = fs::read_to_string(self.0.path().join("w.yml")).unwrap();
        YamlLoader::load_from_str(&text).unwrap()[0][0].clone()
    }

    pub fn clang(&self, arguments: &str) {
        let clang = std::env::var_os("BLACT_CLANG").unwrap_or_else(|| "clang-19".into());
        let mut command = Command::new(clang);
        assert!(
            command.current_dir(&self.0).args(arguments.split(' ')).status().unwrap().success()
        );
    }
}

#[derive(Debug, PartialEq)]
pub struct Finished {
    pub code: Option<i32>,
    pub out: String,
    pub err: String,
}

impl From<Output> for Finished {
    fn from(output: Output) -> Finished {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Finished { code: output.status.code(), out: text(output.stdout), err: text(output.stderr) }
    }
}

impl Finished {
    pub fn result(&self) -> (Option<i32>, Option<&str>) {
        (self.code, self.out.lines().last())
    }

    #[track_caller]
    pub fn assert_proved(&self) {
        assert_eq!(self.result(), (Some(0), Some("RESULT: TRUE")), "{self:?}");
    }

    /// For a program that diverges, where FALSE and UNKNOWN are both right.
    #[track_caller]
    pub fn assert_not_proved(&self) {
        let right = [(Some(1), Some("RESULT: FALSE")), (Some(3), Some("RESULT: UNKNOWN"))];
        assert!(right.contains(&self.result()), "{self:?}");
        assert!(!self.out.contains("internal error"), "{self:?}");
    }

    #[track_caller]
    pub fn assert_refused(&self, message: &str) {
        assert_eq!((self.code, self.out.as_str()), (Some(2), ""), "{self:?}");
        assert!(self.err.contains(message), "{self:?}");
    }

    #[track_caller]
    pub fn assert_says(&self, text: &str) {
        assert!(self.out.contains(text), "no {text:?} in:\n{}{}", self.out, self.err);
    }

    #[track_caller]
    pub fn assert_lacks(&self, text: &str) {
        assert!(self.code != Some(2) && !self.out.contains(text), "{text:?} in: {self:?}");
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.out).unwrap_or_else(|_| panic!("{self:?}"))
    }
}
