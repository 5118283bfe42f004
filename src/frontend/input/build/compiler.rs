//! What the name of a compiler says of its target: `arm-none-eabi-gcc-12` compiles for Arm.
//!
//! Only the names that are listed here are trusted. Any other may have other widths of types.

use std::env;
use std::path::{Path, PathBuf};

use super::command::Command;
use super::flags::Pattern;

pub const X86: Pattern = Pattern("x86_64 amd64 i386 i486 i586 i686");
/// The other first parts of a triple that clang knows.
const ARCHITECTURES: Pattern = Pattern(
    "aarch64 aarch64_be arm arm64 armeb armv* armebv* thumb thumbeb thumbv* avr bpf bpfeb bpfel csky \
     hexagon loongarch32 loongarch64 m68k mips mipsel mips64 mips64el mipsisa32r6 mipsisa32r6el \
     mipsisa64r6 mipsisa64r6el msp430 powerpc powerpcle powerpc64 powerpc64le ppc ppcle ppc64 \
     ppc64le riscv riscv32 riscv64 s390x sparc sparcel sparc64 sparcv9 wasm32 wasm64",
);
/// These run the rest of the command as it is.
const LAUNCHERS: Pattern =
    Pattern("ccache sccache buildcache distcc pump icecc icerun gomacc env time nice nohup xcrun");
/// These stand for the host's gcc or clang.
const WRAPPERS: Pattern = Pattern(
    "musl-gcc musl-clang afl-cc afl-gcc* afl-clang* hfuzz-cc hfuzz-gcc hfuzz-clang mpicc colorgcc",
);
/// The settings of the environment that choose no compiler, header or flag.
const SETTINGS: Pattern = Pattern(
    "LANG LANGUAGE LC_* TZ TERM HOME PWD TMP TMPDIR TEMP SOURCE_DATE_EPOCH ZERO_AR_DATE GCC_COLORS \
     CCACHE_* SCCACHE_* DISTCC_* ICECC_* BUILDCACHE_* AFL_QUIET AFL_USE_* AFL_DONT_OPTIMIZE",
);
/// Those among them that do.
const CHOOSING: Pattern = Pattern(
    "CCACHE_CC CCACHE_COMPILER CCACHE_PATH CCACHE_PREFIX* CCACHE_CONFIGPATH ICECC_CC ICECC_VERSION \
     BUILDCACHE_PREFIX BUILDCACHE_IMPERSONATE",
);
/// The names that POSIX gives the host's compiler, with their language.
const STANDARD: &[(Pattern, &str)] =
    &[(Pattern("c89 c89-gcc"), "-std=c89"), (Pattern("c99 c99-gcc"), "-std=c99")];
/// What may follow the name of a driver, beside a version.
const VARIANTS: Pattern = Pattern("posix win32 mp");

#[derive(Default)]
pub struct Compiler<'a> {
    /// `None` for this machine.
    cross: Option<Cross<'a>>,
    standard: Option<&'static str>,
    /// The program or the setting of the command that clang cannot stand in for.
    pub unknown: Option<&'a str>,
}

struct Cross<'a> {
    program: &'a Path,
    /// As in its name, and in those of its toolchain's folders.
    prefix: String,
    /// As clang must be told, given the flags.
    target: String,
    /// Where gcc's defaults for the target are not clang's.
    defaults: Option<&'static str>,
}

impl<'a> Compiler<'a> {
    /// The compiler may come after settings of the environment and launchers, such as `ccache`.
    pub fn of(command: &'a Command) -> Self {
        let is_setting = |word: &str| word.split_once('=').is_some_and(|it| !it.0.contains('/'));
        let mut programs = (command.programs.iter())
            .filter(|word| !is_setting(word) && !LAUNCHERS.matches(file_name(word)));
        let Some(first) = programs.next() else {
            let name = command.programs.last().map_or("", |word| file_name(word));
            return Compiler { unknown: Some(name), ..Self::default() };
        };
        let is_harmless = |name| SETTINGS.matches(name) && !CHOOSING.matches(name);
        let settings = command.programs.iter().filter(|word| is_setting(word));
        let setting =
            settings.filter_map(|word| word.split('=').next()).find(|it| !is_harmless(it));
        let compiler = Self::named(first, command).unwrap_or_else(|| {
            // It may be a launcher that adds flags. The compiler after it is the best guess.
            let guess = programs.find_map(|word| Self::named(word, command)).unwrap_or_default();
            Compiler { unknown: Some(file_name(first)), ..guess }
        });
        Compiler { unknown: compiler.unknown.or(setting), ..compiler }
    }

    /// `None` if it is not known.
    fn named(program: &'a str, command: &Command) -> Option<Self> {
        let name = file_name(program);
        let standard = STANDARD.iter().find(|it| it.0.matches(name)).map(|it| it.1);
        let is_placed = !is_foreign(program) || command.value("-target").is_some();
        if standard.is_some() || WRAPPERS.matches(name) {
            return is_placed.then(|| Compiler { standard, ..Self::default() });
        }
        let is_version = |c: char| c.is_ascii_digit() || c == '.';
        let mut parts: Vec<&str> = name.split('-').collect();
        while parts.pop_if(|it| it.chars().all(is_version) || VARIANTS.matches(it)).is_some() {}
        let driver = parts.pop()?;
        let is_gcc = match driver.trim_end_matches(is_version) {
            "gcc" => true,
            "clang" => false,
            // `cc65` is no version of it.
            _ => (driver == "cc").then_some(true)?,
        };
        if parts.is_empty() {
            return is_placed.then(Self::default);
        }
        let target = target(&parts, is_gcc, command)?;
        let defaults = defaults(&target, command).filter(|_| is_gcc);
        let cross =
            Cross { program: Path::new(program), prefix: parts.join("-"), target, defaults };
        Some(Compiler { cross: Some(cross), ..Self::default() })
    }

    pub fn target(&self) -> Option<&str> {
        Some(&self.cross.as_ref()?.target)
    }

    /// The flags that make clang compile as it does by default.
    pub fn flags(&self) -> Vec<&str> {
        let cross = self.cross.iter();
        let cross = cross.flat_map(|it| ["-target", &it.target].into_iter().chain(it.defaults));
        cross.chain(self.standard).collect()
    }

    /// Where its toolchain keeps the headers of the C library, if that is installed.
    pub fn headers(&self, folder: &Path) -> Option<PathBuf> {
        let Cross { program, prefix, .. } = self.cross.as_ref()?;
        let program = if program.components().count() > 1 {
            folder.join(program)
        } else {
            let path = env::var_os("PATH")?;
            env::split_paths(&path).map(|bin| bin.join(program)).find(|file| file.is_file())?
        };
        let places = [program.canonicalize().ok()?, program];
        let tops = places.iter().filter_map(|program| program.parent()?.parent());
        let homes = tops.flat_map(|top| [top.join(prefix), top.join("lib").join(prefix)]);
        let inner = ["include", "libc/usr/include", "sysroot/usr/include"];
        let mut folders = homes.flat_map(|home| inner.map(|inner| home.join(inner)));
        folders.find(|folder| folder.join("stdlib.h").is_file())
    }
}

fn file_name(program: &str) -> &str {
    let name = program.rsplit(['/', '\\']).next().unwrap_or(program);
    [".exe", ".real", ".br_real"].iter().find_map(|end| name.strip_suffix(end)).unwrap_or(name)
}

/// Whether the path is that of a program for Windows, or in the folder of a toolchain for another
/// machine, where a plain `gcc` is not this machine's.
fn is_foreign(program: &str) -> bool {
    let path = program.to_ascii_lowercase();
    let toolchain = path.rsplit('/').nth(2).unwrap_or_default();
    let architecture = toolchain.split('-').next().unwrap_or_default();
    path.ends_with(".exe")
        || path.contains('\\')
        || path.get(1..2) == Some(":")
        || toolchain.split('-').any(|part| Pattern("mingw* cygwin* msys* ucrt64").matches(part))
        || ARCHITECTURES.matches(architecture) && architecture != env::consts::ARCH
}

/// Clang's triple for the prefix of a compiler's name. `None` if it has none, or if neither the
/// prefix nor the flags tell the widths of the types.
fn target(prefix: &[&str], is_gcc: bool, command: &Command) -> Option<String> {
    let (&first, rest) = prefix.split_first()?;
    (X86.matches(first) || ARCHITECTURES.matches(first)).then_some(())?;
    let (abi, last) = (chosen(command, "-mabi="), rest.last().copied().unwrap_or_default());
    let is_wide_mips = Pattern("mips64* mipsisa64*").matches(first);
    let architecture = match first {
        // One gcc serves both widths, whatever its name.
        "riscv" | "riscv32" | "riscv64" => match abi.or(chosen(command, "-march=")) {
            Some(it) if Pattern("ilp32* rv32*").matches(it) => "riscv32",
            Some(it) if Pattern("lp64* rv64*").matches(it) => "riscv64",
            _ => (first != "riscv").then_some(first)?,
        },
        // Clang would compile these with 64-bit pointers.
        "aarch64" | "aarch64_be" if abi == Some("ilp32") || last.ends_with("ilp32") => return None,
        // Its ABI is a choice of whoever built it.
        _ if is_wide_mips && is_gcc && abi.is_none() && !last.starts_with("gnuabi") => return None,
        _ => first,
    };
    // Clang refuses some variants of an environment, none of which changes a type.
    let environment = match last {
        "eabispe" | "eabivle" | "eabialtivec" => "eabi",
        "gnuspe" | "uclibc" => "gnu",
        "uclibcgnueabi" | "uclibceabi" | "muslgnueabi" => "gnueabi",
        "uclibcgnueabihf" | "uclibceabihf" | "muslgnueabihf" => "gnueabihf",
        other => other,
    };
    let system = rest.split_last().into_iter().flat_map(|it| it.1.iter().chain([&environment]));
    Some([&architecture].into_iter().chain(system).copied().collect::<Vec<_>>().join("-"))
}

/// The flag that gives clang the types that gcc has on this target.
fn defaults(target: &str, command: &Command) -> Option<&'static str> {
    if Pattern("msp430-elf* csky-*").matches(target) {
        return Some("-funsigned-char");
    }
    let is_bare = target.contains("eabi") && !target.contains("linux") && !target.contains("bsd");
    let has_short_enums = chosen(command, "-mabi=").map_or(is_bare, |abi| abi == "aapcs");
    (Pattern("arm* thumb*").matches(target) && has_short_enums).then_some("-fshort-enums")
}

/// What follows this start in the last flag that has it.
fn chosen<'c>(command: &'c Command, start: &str) -> Option<&'c str> {
    command.flags.iter().rev().find_map(|flag| flag.name.strip_prefix(start))
}
