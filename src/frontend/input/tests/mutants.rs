//! Damaged input gets an answer or an error, never a panic.

use std::process::Command;

use rustc_hash::FxHashSet;

use super::*;
use crate::mutation::survive;
use crate::program::lower::lower;

const USUAL_SAMPLES: &str = "aliased_global.c array_behind_cast.c atexit_handler.c bitfield_counter.c \
    computed_goto.c constructor.c cyclic_list.c float_absorbs_step.c indirect_call.c";

#[test]
fn task_definitions() {
    let sample = "format_version: '2.0'\ninput_files: &f\n  - \"a.c\"\n  - b.c\nagain: *f
options: { language: C, data_model: ILP32 } # why\nproperties:\n  - property_file: >\n      t.prp\n";
    let (_folder, input) = write(&[("a.yml", "")]);
    survive(&[sample], 500, |text| {
        fs::write(&input.files[0], text).unwrap();
        Task::read(&input.files[0]).is_ok_and(|task| !task.files.is_empty())
    });
}

#[test]
fn compilation_databases_and_their_response_files() {
    let database = r#"[{"directory": ".", "file": "a.c", "command": "cc -I x '-DA=\"b c\"' @r -o"},
        {"directory": "sub", "file": "../b.c", "arguments": ["cc", "-x", "c", "-Wp,-DB,-I", "-U"]}]"#;
    let response = "-isystem 'a b'\n--sysroot=/ -include \"h.h\" -Xclang -std=c11\n";
    let (_folder, input) = write(&[("db.json", database), ("r", response)]);
    for (path, sample) in input.files.iter().zip([database, response]) {
        survive(&[sample], 300, |text| {
            fs::write(path, text).unwrap();
            Input::default().read_database(&input.files[0]).is_ok()
        });
        fs::write(path, sample).unwrap();
    }
}

#[test]
fn llvm_ir_is_read_and_lowered() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("runtime-tests");
    let mut sources: Vec<PathBuf> = ["diverges", "terminates"]
        .iter()
        .flat_map(|kind| fs::read_dir(root.join(kind)).unwrap())
        .map(|entry| entry.unwrap().path().strip_prefix(&root).unwrap().into())
        .filter(|path: &PathBuf| path.extension().is_some_and(|extension| extension == "c"))
        .collect();
    sources.sort();
    if std::env::var_os("BLACT_MUTANTS").is_none() {
        // A fixed few, so that a new program does not change what a seed means.
        sources.retain(|path| USUAL_SAMPLES.split(' ').any(|name| path.ends_with(name)));
    }
    let compile = |(index, source)| {
        let clang = std::env::var_os("BLACT_CLANG").unwrap_or_else(|| "clang-19".into());
        let flags = "-w -Wno-everything -S -emit-llvm -fdebug-compilation-dir=/ -o -".split(' ');
        let style = ["-g", "-O0", "-O1"][index % 3];
        Command::new(clang).current_dir(&root).args(flags).arg(style).arg(source).output().unwrap()
    };
    let samples: Vec<_> = sources.iter().enumerate().map(compile).collect();
    let samples: Vec<_> = samples.into_iter().map(|output| output.stdout).collect();
    let known: FxHashSet<&str> = samples.iter().flat_map(|text| scopes(text)).collect();
    survive(&samples, 600, |text| {
        // A cycle of scopes hangs LLVM's verifier, which only the supervisor can outlive.
        if !scopes(text).all(|line| known.contains(line)) {
            return false;
        }
        let unit = Unit {
            path: Path::new("a.ll"),
            bytes: text.into(),
            verify: true,
            ignored: None,
            folded: Vec::new(),
        };
        let Ok(module) = llvm::read(&[unit], None, false) else { return false };
        lower(&module, None, Integers::Wrap, Default::default(), &Default::default());
        let main = module.functions.iter().position(|f| f.name == "main" && !f.blocks.is_empty());
        main.map(|id| {
            lower(
                &module,
                Some(crate::ir::FunctionId(id)),
                Integers::C,
                Default::default(),
                &Default::default(),
            )
        })
        .is_some()
    });
}

fn scopes(text: &[u8]) -> impl Iterator<Item = &str> {
    let lines = text.utf8_chunks().flat_map(|chunk| chunk.valid().lines());
    lines.filter(|line| line.contains("!DILexicalBlock"))
}
