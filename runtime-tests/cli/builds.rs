//! A program means what its build makes of it, or the report says that it may not.

use serde_json::{Value, json};

use crate::project::{COUNTS, Project, SPINS};

const SIGNED_CHAR: &str = "int main(void) { for (char c = 10; c >= 0; c--) {} }";
const BIT_FIELD: &str =
    "struct { int n : 4; } s; int main(void) { for (s.n = 3; s.n >= 0; s.n--); }";
const FUSED: &str = "int main(void) { double a = 0.1, b = 10; while (a * b - 1.0 != 0) {} }";
const NEEDS_N: &str = "int main(void) { for (int i = 0; i < 9; i += N) {} }";

fn built(source: &str, command: &str, others: &[(&str, &str)]) -> Project {
    let command = format!("{command} -c a.c");
    let database = json!([{ "directory": ".", "file": "a.c", "command": command }]).to_string();
    Project::new(&[&[("a.c", source), ("compile_commands.json", &database)], others].concat())
}

fn report(source: &str, command: &str) -> Value {
    built(source, command, &[]).report("-p .")
}

#[track_caller]
fn assert_in_doubt(report: &Value, cause: &str) {
    assert_eq!(report["verdict"], "unknown", "{report}");
    assert!(report["notes"].to_string().contains(&format!("`{cause}`")), "{report}");
}

#[test]
fn the_name_of_a_cross_compiler_gives_the_target() {
    for compiler in ["aarch64-linux-gnu-gcc", "ccache /opt/bin/arm-none-eabi-gcc-12.2.1"] {
        assert_eq!(report(SIGNED_CHAR, compiler)["verdict"], "false", "{compiler}");
    }
    for compiler in ["x86_64-linux-gnu-gcc-12", "aarch64-linux-gnu-gcc -fsigned-char"] {
        assert_eq!(report(SIGNED_CHAR, compiler)["verdict"], "true", "{compiler}");
    }
    let small = "enum e { A }; int main(void) { while (sizeof(enum e) == 1) {} }";
    assert_eq!(report(small, "arm-none-eabi-gcc")["verdict"], "false");
    assert_eq!(report(COUNTS, "musl-gcc")["verdict"], "true");
    assert_in_doubt(&report(COUNTS, "xtensa-esp32-elf-gcc"), "xtensa-esp32-elf-gcc");
}

#[test]
fn only_a_listed_compiler_is_trusted() {
    for compiler in [
        "/usr/bin/cc",
        "gcc-12.2",
        "clang19",
        "CCACHE_DIR=/c sccache distcc clang-19",
        "afl-clang-fast",
        "c99",
        "x86_64-w64-mingw32-gcc-10-posix.exe",
        "arm-buildroot-linux-uclibcgnueabihf-gcc.br_real",
    ] {
        assert_eq!(report(COUNTS, compiler)["verdict"], "true", "{compiler}");
    }
    for (command, name) in [
        ("iccstm8 --code_model small -e", "iccstm8"),
        ("c51", "c51"),
        ("C:/msys64/mingw64/bin/gcc.exe", "gcc"),
        ("/usr/arm-none-eabi/bin/gcc", "gcc"),
        ("env CCC_OVERRIDE_OPTIONS=+--target=avr clang", "CCC_OVERRIDE_OPTIONS"),
        ("AFL_CC=avr-gcc afl-gcc", "AFL_CC"),
        ("CCACHE_CC=avr-gcc ccache gcc", "CCACHE_CC"),
        ("cc65", "cc65"),
        ("clang-cl", "clang-cl"),
        ("ccache /opt/pic30-gcc -mcpu=30F6014", "pic30-gcc"),
        ("wrap.sh gcc", "wrap.sh"),
        ("riscv-none-elf-gcc", "riscv-none-elf-gcc"),
        ("mips64el-elf-gcc", "mips64el-elf-gcc"),
        ("aarch64-none-elf-gcc -mabi=ilp32", "aarch64-none-elf-gcc"),
    ] {
        assert_in_doubt(&report(COUNTS, command), name);
    }
    assert_in_doubt(&report(SPINS, "iccstm8"), "iccstm8");
    assert_in_doubt(&report(COUNTS, "mips64el-elf-gcc -mabi=o64"), "-mabi=o64");
}

#[test]
fn the_flags_give_the_widths_that_a_name_leaves_open() {
    for (command, fact) in [
        ("riscv-none-elf-gcc -mabi=ilp32", "sizeof(long) == 4"),
        ("riscv-none-embed-gcc -march=rv32imac", "sizeof(void *) == 4"),
        ("riscv-none-elf-gcc -march=rv64imac -mabi=lp64", "sizeof(long) == 8"),
        ("riscv32-unknown-elf-gcc -mabi=lp64d", "sizeof(long) == 8"),
        ("riscv64-unknown-elf-gcc -mabi=ilp32e -march=rv32ec", "sizeof(long) == 4"),
        ("mips64el-linux-gnuabi64-gcc -mabi=32 -mips32r2", "sizeof(long) == 4"),
        ("mips-mti-elf-gcc -EL -mabi=64 -mips64r2", "sizeof(long) == 8"),
        ("powerpc64le-linux-gnu-gcc -m32", "sizeof(long) == 4"),
        ("powerpcle-eabivle-gcc", "sizeof(long) == 4"),
        ("msp430-elf-gcc", "sizeof(int) == 2 && (char)-1 > 0"),
        ("arm-none-eabi-gcc -mabi=aapcs-linux", "sizeof(enum { A }) == 4"),
    ] {
        let source = format!("int main(void) {{ while (!({fact})) {{}} }}");
        assert_eq!(report(&source, command)["verdict"], "true", "{command}");
    }
}

#[test]
fn a_check_goes_on_despite_a_doubt_and_names_it() {
    let project = built(SPINS, "gcc -fnovel", &[]);
    let text = project.blact("check");
    assert_eq!(text.result(), (Some(1), Some("1 error, 0 warnings, 1 doubt about the build")));
    text.assert_says("= in doubt: it was found without `-fnovel`");
    text.assert_says("warning: `-fnovel` was not followed");
    project.blact("check --format html").assert_says("<code>-fnovel</code> was not followed");
    let run = &project.blact("check --format sarif").json()["runs"][0];
    assert!(run["results"][0]["message"]["text"].to_string().contains("In doubt"), "{run}");
    let notification = &run["invocations"][0]["toolExecutionNotifications"][0];
    assert_eq!(notification["descriptor"]["id"], "doubt");

    let quiet = built(COUNTS, "gcc -fnovel", &[]);
    assert_eq!(quiet.blact("check").code, Some(0));
    assert_eq!(quiet.blact("check --deny unproved").code, Some(3));
    assert_eq!(built(SPINS, "iccstm8", &[]).blact("check").code, Some(1));
    let foreign = built(COUNTS, "iccstm8", &[]).blact("check");
    foreign.assert_says("`iccstm8` is not a known compiler");
    assert_eq!(foreign.code, Some(3));
}

#[test]
fn a_cross_compiler_brings_its_own_headers() {
    let toolchain =
        [("x/bin/arm-none-eabi-gcc", ""), ("x/arm-none-eabi/include/stdlib.h", "#define N 1")];
    let source = format!("#include <stdlib.h>\n{NEEDS_N}");
    built(&source, "x/bin/arm-none-eabi-gcc", &toolchain).blact("-p .").assert_proved();
    built(&source, "no/arm-none-eabi-gcc", &[]).blact("-p .").assert_refused("--sysroot");
}

#[test]
fn long_spellings_and_the_sysroot_are_followed() {
    let source = format!("#ifndef N\n#include <n.h>\n#endif\n{NEEDS_N}");
    for flags in [
        "--define-macro N=1",
        "--define-macro=N=0 --undefine-macro=N --include-directory root/inc",
        "--include=root/inc/n.h --std c99",
        "-I=/inc --sysroot=root",
        "--sysroot root -isystem '$SYSROOT/inc'",
    ] {
        let project = built(&source, &format!("gcc {flags}"), &[("root/inc/n.h", "#define N 1")]);
        project.blact("-p .").assert_proved();
    }
    assert_eq!(report(SIGNED_CHAR, "gcc --unsigned-char")["verdict"], "false");
}

#[test]
fn a_precompiled_header_is_read_from_its_source() {
    for (extension, flags) in
        [("gch", "-fpch-preprocess -include p.h"), ("pch", "-include-pch a.p/p.h.pch")]
    {
        let precompile = format!("cc -Ia.p -o a.p/p.h.{extension} -c ../pch/p.h");
        let database = json!([
            { "directory": ".", "file": "../a.c", "command": format!("cc -Ia.p {flags} -c ../a.c") },
            { "directory": ".", "file": "../pch/p.h", "command": precompile },
        ]);
        let report = Project::new(&[
            ("a.c", NEEDS_N),
            ("pch/p.h", "#define N 3"),
            ("build/compile_commands.json", &database.to_string()),
        ])
        .report("-p build");
        assert_eq!((&report["verdict"], &report["notes"]), (&json!("true"), &json!([])));
    }
}

#[test]
fn ordinary_builds_lose_nothing() {
    for command in [
        "cc -O2 -g -DNDEBUG -std=gnu11 -fPIC -fvisibility=hidden -flto=auto -fno-fat-lto-objects \
         -Wall -MD -MT a.o -MF a.d -o a.o -fdiagnostics-color=always -pipe -pthread",
        "gcc -DHAVE_CONFIG_H -Wp,-D_FORTIFY_SOURCE=2 -ffile-prefix-map=/b=. -fexceptions \
         -fstack-protector-strong -fcf-protection --param ssp-buffer-size=4 -mtune=generic",
        "gcc -Wp,-MMD,.a.o.d -nostdinc -fshort-wchar -funsigned-char -fno-common -fno-PIE \
         -fno-strict-aliasing -mno-sse -mno-mmx -mno-sse2 -mno-3dnow -mno-avx -m64 -mno-80387 \
         -falign-jumps=1 -mpreferred-stack-boundary=3 -mskip-rax-setup -mno-red-zone \
         -mcmodel=kernel -mindirect-branch=thunk-extern -fno-jump-tables -fconserve-stack \
         -fno-delete-null-pointer-checks -fno-allow-store-data-races -fno-strict-overflow \
         -ftrivial-auto-var-init=zero -pg -mrecord-mcount -mfentry -fsanitize=bounds,shift",
        "arm-none-eabi-gcc -mcpu=cortex-m4 -mthumb -mfpu=fpv4-sp-d16 -mfloat-abi=hard -Os \
         --specs=nano.specs -ffunction-sections -fstack-usage -fsingle-precision-constant",
        "aarch64-linux-gnu-gcc -mlittle-endian -mgeneral-regs-only -mabi=lp64",
        "riscv64-unknown-elf-gcc -march=rv32imac -mabi=ilp32 -mcmodel=medany",
        "gcc -fhardened -mshstk -mfsgsbase -mabm -fharden-compares -fno-printf-return-value \
         -fno-if-conversion -fira-loop-pressure -mno-direct-extern-access -fcall-saved-r10",
        "mipsel-openwrt-linux-uclibc-gcc -mips32r2 -mno-branch-likely -G 0 -mno-abicalls -mips16",
        "powerpc64le-linux-gnu-gcc -mabi=elfv2 -mtraceback=no -mno-pcrel -mprofile-kernel",
    ] {
        assert_eq!(report(COUNTS, command)["verdict"], "true", "{command}");
    }
}

#[test]
fn a_flag_that_is_not_followed_is_named_and_nothing_is_claimed() {
    assert_in_doubt(&report(BIT_FIELD, "gcc -funsigned-bitfields"), "-funsigned-bitfields");
    let given = Project::new(&[("a.c", BIT_FIELD), ("flags", "-funsigned-bitfields")]);
    assert_in_doubt(&given.report("a.c -- @flags"), "-funsigned-bitfields");
    assert_in_doubt(&report(SPINS, "gcc -fnovel"), "-fnovel");
    for source in [SPINS, COUNTS] {
        let project = built(source, "gcc -fnovel", &[]);
        assert_in_doubt(&project.report("--all-functions -p ."), "-fnovel");
    }
    for flag in ["-Wl,-z,now,--wrap=puts", "-Wl,-init,start", "-Xlinker --defsym=f=g"] {
        assert_in_doubt(&report(COUNTS, &format!("gcc {flag}")), flag);
    }

    let project = built(COUNTS, "clang -fmax-type-align=16", &[]);
    assert_in_doubt(&project.report("-p ."), "-fmax-type-align=16");
    project.blact("-p . -- -fmax-type-align=16").assert_proved();
}

#[test]
#[cfg(target_arch = "x86_64")]
fn floats_are_forgotten_where_the_build_may_round_otherwise() {
    assert_eq!(report(FUSED, "gcc -march=x86-64")["verdict"], "true");
    assert_eq!(report(FUSED, "gcc -mfma -ffp-contract=off")["verdict"], "true");
    assert_in_doubt(&Project::of(FUSED).report("a.c -- -mfma"), "-mfma");
    assert_in_doubt(&report(FUSED, "gcc -march=haswell"), "-march=haswell");
    assert_in_doubt(&report(FUSED, "aarch64-linux-gnu-gcc"), "aarch64-linux-gnu");

    let absorbs = "int main(void) { double big = 1e30, one = 1; while (big + one - big != 0) {} }";
    assert_eq!(report(absorbs, "gcc -mfma")["verdict"], "true");
    assert_in_doubt(&report(absorbs, "gcc -Ofast"), "-Ofast");
    assert_eq!(report(COUNTS, "gcc -Ofast -march=native")["verdict"], "true");
}

#[test]
fn macros_that_announce_a_flag_follow_the_build() {
    for (name, defining, other) in [
        ("__OPTIMIZE__", "-O2", "-O2 -O0"),
        ("__OPTIMIZE_SIZE__", "-Os", "-O2"),
        ("__PIC__", "-fPIC", "-fno-pic"),
    ] {
        let source = format!("#ifdef {name}\n{SPINS}#else\n{COUNTS}#endif");
        assert_eq!(report(&source, &format!("gcc {defining}"))["verdict"], "false", "{name}");
        assert_eq!(report(&source, &format!("gcc {other}"))["verdict"], "true", "{name}");
    }
}

#[test]
fn nothing_is_claimed_where_clang_ignores_what_the_source_asks_of_gcc() {
    for (request, verdict) in [
        ("#pragma GCC optimize(\"wrapv\")", "unknown"),
        ("__attribute__((optimize(\"-ffast-math\")))", "unknown"),
        ("#pragma scalar_storage_order big-endian", "unknown"),
        ("#pragma GCC optimize(\"O3,unroll-loops\")", "true"),
    ] {
        let report = Project::of(&format!("{request}\n{COUNTS}")).report("a.c");
        assert_eq!(report["verdict"], verdict, "{request}");
    }
}

#[test]
fn a_run_that_needs_overflow_is_no_hang_in_a_build_that_traps_it() {
    let project = Project::of("int main(void) { int x = 1; while (x > 0) x += 1000; }");
    assert_eq!(project.report("a.c")["verdict"], "false");
    let database = r#"[{"directory": ".", "file": "a.c", "command": "gcc -ftrapv -c a.c"}]"#;
    let source = "int main(void) { int x = 1; while (x > 0) x += 1000; }";
    let project = Project::new(&[("a.c", source), ("compile_commands.json", database)]);
    assert_eq!(project.report("-p .")["verdict"], "unknown");
}
