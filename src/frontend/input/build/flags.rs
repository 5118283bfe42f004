//! What becomes of each flag. One that is in no list here is a doubt.

/// Flags whose value is joined to them or is the next word. None comes after a prefix of itself.
pub const WITH_VALUE: &str = "-I -isystem -iquote -idirafter -isysroot --sysroot -include-pch \
    -include -imacros -D -U -target -x -o -MF -MT -MQ -MJ -Xlinker -Xassembler -mllvm --param -A \
    -B -L";

/// Their value is a folder.
pub const FOLDERS: Pattern = Pattern("-I -isystem -iquote -idirafter -isysroot --sysroot");

/// Clang gives these the meaning that gcc does.
pub const KEPT: Pattern = Pattern(
    "-D -U -target -std=* -ansi -trigraphs -nostdinc -nostdlibinc -nobuiltininc -undef -pthread \
     -fopenmp -ffreestanding -fhosted -f~wrapv -f~signed-char -f~unsigned-char -f~short-enums \
     -f~short-wchar -f~pack-struct -fpack-struct=* -f~ms-extensions -f~gnu89-inline -f~common \
     -f~blocks -f~asm -f~gnu-keywords -f~dollars-in-identifiers -ftrivial-auto-var-init=* \
     -f~fast-math -f~finite-math-only -f~strict-aliasing -f~pic -f~PIC -f~pie -f~PIE \
     -m16 -m32 -m64 -mx32 -march=* -mcpu=* -mmcu=* -mfpu=* -mfloat-abi=* -mthumb -marm \
     -mbig-endian -mlittle-endian -EB -EL -m~ms-bitfields -malign-double -mlong-double-* \
     -m~sse -m~sse2 -m~sse3 -m~ssse3 -m~sse4* -m~avx -m~avx2 -m~avx512* -mavxvnni -m~bmi* -m~mmx \
     -m~aes -m~pclmul -m~popcnt -m~fma -m~fma4 -m~f16c -m~lzcnt -m~sha -m~adx -m~cx16 -m~crc32 \
     -m~movbe -m~rdrnd -m~rdseed -m~xsave* -m~vaes -m~vpclmulqdq -m~gfni -m~rtm -m~prfchw \
     -m~altivec -m~vsx -mcmse -m~shstk -m~amx-* -mavxifma -mavxneconvert -mavxvnniint* -mavx10.1* \
     -m~evex512 -m~apxf -m~cldemote -m~clflushopt -m~clwb -m~clzero -m~cmpccxadd -m~enqcmd \
     -m~fsgsbase -m~fxsr -m~hreset -m~invpcid -m~kl -m~widekl -m~lwp -m~movdir64b -m~movdiri \
     -m~mwaitx -m~pconfig -m~pku -m~prefetchi -m~ptwrite -m~raoint -m~rdpid -m~sahf -m~serialize \
     -m~sgx -m~sha512 -m~sm3 -m~sm4 -m~tbm -m~tsxldtrk -m~uintr -m~usermsr -m~waitpkg -m~wbnoinvd \
     -m~xop -m~3dnow -m~3dnowa -masm=intel -mips1 -mips2 -mips3 -mips4 -mips32* -mips64* -m~dsp -m~dspr2 -m~msa \
     -m~crypto -m~htm -m~power8-vector -m~power9-vector -m~lsx -m~lasx -m~simd128 \
     -mabi=aapcs -mabi=aapcs-linux -mabi=apcs-gnu -mabi=ilp32 -mabi=ilp32d -mabi=ilp32e \
     -mabi=ilp32f -mabi=lp64d -mabi=lp64e -mabi=lp64f -mabi=lp64s -mabi=32 -mabi=o32 -mabi=n32 \
     -mabi=64 -mabi=n64 -mabi=elfv1 -mabi=elfv2 -mabi=ieeelongdouble -mabi=ibmlongdouble \
     -f~openmp-simd -f~lax-vector-conversions -f~declspec -fgnuc-version=*",
);

/// The flags that choose a processor, or a variant of one.
pub const MACHINE: Pattern = Pattern("-m* -target -EB -EL");

/// What clang needs of a flag that stands for several, unless it is negated. The rest are harmless.
pub const IMPLIED: &[(&str, &str)] = &[("-f~hardened", "-ftrivial-auto-var-init=zero")];

/// Flags that clang has under another name, or that only name its default.
pub const RENAMED: &[(&str, &[&str])] = &[
    ("-fno-strict-overflow", &["-fwrapv"]),
    ("-fstrict-overflow", &["-fno-wrapv"]),
    ("-mabi=lp64", &[]),
    ("-mfpu=auto", &[]),
    ("-masm=att", &[]),
    ("-mabm", &["-mlzcnt", "-mpopcnt"]),
    ("-fsso-struct=native", &[]),
    ("-Ofast", &["-ffast-math"]),
    ("-fsingle-precision-constant", &["-Xclang", "-cl-single-precision-constant"]),
];

/// These leave alone what a run does, if it is free of undefined behaviour.
pub const HARMLESS: &[Pattern] = &[
    // Stages, outputs, messages, debugging and linking.
    Pattern(
        "-c -S -E -x -o -v -w -W* -pedantic* -pipe -M* -g* -save-temps* -Qunused-arguments -B -L \
         -l* -s -shared* -static* -pie -no-pie -rdynamic -nostdlib -nostartfiles -nodefaultlibs \
         -Xlinker -Xassembler -no-canonical-prefixes -integrated-as -no-integrated-as -emit-pch \
         -fuse-* -fsyntax-only -fgcc-toolchain=* -fgcc-install-dir=* -f~diagnostics-* \
         -f~color-diagnostics -fansi-escape-codes -f~caret-diagnostics -f~show-* -fmessage-length=* \
         -fmax-errors=* -ferror-limit=* -fmacro-backtrace-limit=* -ftrack-macro-expansion* \
         -f~analyzer* -fopt-info* -fdump-* -ftime-* -fstack-usage -fcallgraph-info* \
         -fcyclomatic-complexity -fverbose-asm -f~debug-* -ffile-prefix-map=* \
         -fmacro-prefix-map=* -f~dwarf2-cfi-asm \
         -f~var-tracking* -f~eliminate-unused-debug-* -f~standalone-debug -f~limit-debug-info \
         -femit-struct-debug-* -f~record-* -frandom-seed=* -f~ident -f~integrated-as -f~pch-* \
         -f~working-directory -f~canonical-system-headers -fpermissive -f~addrsig \
         -finput-charset=UTF-8 -finput-charset=utf-8 -fexec-charset=UTF-8 -fexec-charset=utf-8 \
         -specs=nano.specs -specs=nosys.specs -specs=rdimon.specs -specs=picolibc.specs \
         -specs=/usr/lib/rpm/* -specs=/usr/share/dpkg/* -mmacosx-version-min=* \
         -mmacos-version-min=* -u -T* -z -r -nolibc -symbolic -time -H -Q -Qn -Qy \
         -fcolor-* -fno-canonical-prefixes -f~absolute-module-directory -ftabstop=* \
         -flarge-source-files -fmax-include-depth=* -fbracket-depth=* -f~extended-identifiers \
         -f~spell-checking -f~elide-type -f~crash-diagnostics* -f~checking* -f~compare-debug* \
         -freport-bug -fmem-report* -fpre-ipa-mem-report -fpost-ipa-mem-report -fstack-size-section \
         -f~save-optimization-record* -foptimization-record-* -R* -ffile-compilation-dir=* \
         -f~emit-class-debug-always -f~eliminate-dwarf2-dups -f~force-dwarf-frame \
         -f~integrated-cc1 -f~temp-file -f~gnu-unique -finhibit-size-directive -frtlib=* -rtlib=* \
         -funwindlib=* -unwindlib=* -stdlib=* -fld-path=* -fstart-no-unused-arguments \
         -fend-no-unused-arguments -mglibc -mmusl -muclibc -m~needed -m~riscv-attribute \
         -misa-spec=* -masm-syntax-unified -mimplicit-it=* -m~relax-all",
    ),
    // Optimisation.
    Pattern(
        "-O* --param -mllvm -mtune=* -f~lto* -f~fat-lto-objects -f~whole-program -f~builtin* \
         -f~inline* -f~early-inlining -f~partial-inlining -f~keep-* -f~unroll-* -f~peel-loops \
         -f~unswitch-loops -f~split-* -f~tree-* -f~ipa-* -f~gcse* -f~graphite* -f~loop-* \
         -f~vectorize -f~slp-vectorize -f~vect-cost-model* -f~sched* -f~reorder-* -f~align-* \
         -fmin-function-alignment=* -f~omit-frame-pointer -m~omit-leaf-frame-pointer \
         -f~optimize-* -fstrict-flex-arrays* -f~strict-enums \
         -f~delete-null-pointer-checks -f~allow-store-data-races -f~aggressive-loop-optimizations \
         -f~finite-loops -f~isolate-erroneous-* -f~merge-* -f~jump-tables -f~conserve-stack \
         -f~defer-pop -f~move-loop-invariants -f~ivopts -f~strength-reduce -f~rename-registers \
         -f~expensive-optimizations -f~peephole* -f~crossjumping -f~toplevel-reorder \
         -f~unit-at-a-time -f~prefetch-loop-arrays -f~predictive-commoning -f~shrink-wrap* \
         -f~caller-saves -f~web -f~tracer -f~devirtualize* -fstack-reuse=* -f~math-errno \
         -f~trapping-math -f~rounding-math -f~signaling-nans -ffloat-store -ffp-contract=* \
         -fexcess-precision=standard -mfpmath=sse -mieee-fp -mprefer-vector-width=* \
         -fno-unsafe-math-optimizations -fsigned-zeros -fsigned-bitfields -fno-unsigned-bitfields \
         -f~strict-volatile-bitfields -fzero-init-padding-bits=* -f~allocation-dce -f~auto-inc-dec \
         -f~auto-profile* -f~bit-tests -f~branch-* -f~btr-bb-exclusive -f~code-hoisting \
         -f~combine-stack-adjustments -f~compare-elim -f~cprop-registers -f~cse-* -f~dce -f~dse \
         -f~delayed-branch -f~delete-dead-exceptions -f~fold-* -f~force-addr -f~forward-propagate \
         -f~function-cse -f~guess-branch-probability -f~hoist-adjacent-loads -f~if-conversion* \
         -f~indirect-inlining -f~ira-* -f~lifetime-dse* -f~limit-function-alignment -f~live-* \
         -f~lra-remat -f~modulo-sched* -f~move-loop-stores -f~nothrow-opt -f~printf-return-value \
         -f~ree -f~regmove -f~rerun-* -f~reschedule-modulo-scheduled-loops -f~section-anchors \
         -f~sel-sched-* -f~selective-scheduling* -fsimd-cost-model=* -f~ssa-* -f~stdarg-opt \
         -f~store-merging -f~thread-jumps -f~unconstrained-commons -f~vpt -f~malloc-dce* \
         -f~variable-expansion-in-unroller -f~version-loops-for-strides -f~late-combine-* \
         -f~ext-dce -f~avoid-store-forwarding -f~fp-int-builtin-inexact -fno-associative-math \
         -fno-reciprocal-math -fno-cx-limited-range -fno-cx-fortran-rules -fhonor-nans \
         -fhonor-infinities -ffp-model=strict -ffp-exception-behavior=* \
         -f~unique-* -f~basic-block-* -f~thinlto-* -funified-lto \
         -f~whole-program-vtables -f~virtual-function-elimination -f~experimental-new-pass-manager \
         -m~global-merge -m~outline -mtune-ctrl=* -mbranch-cost=* -m~8bit-idiv -m~stv \
         -m~align-stringops -malign-data=* -malign-functions=* -malign-jumps=* -malign-loops=* \
         -malign-branch* -mbranches-within-32B-boundaries -m~avx256-split-* -m~prefer-avx128 \
         -m~inline-all-stringops -m~inline-stringops-dynamically -mstringop-strategy=* \
         -mmemcpy-strategy=* -mmemset-strategy=* -mmove-max=* -mstore-max=* -m~push-args \
         -m~relax-cmpxchg-loop -m~fancy-math-387 -m~sse2avx -m~cld -mpc80 -m~gather -m~scatter \
         -m~slow-flash-data -m~restrict-it -m~shorten-memrefs -m~branch-likely -m~isel -m~update \
         -m~multiple -m~string -m~div -m~fdiv -mstrict-X -maccumulate-args \
         -fargument-* -f~see -f~zee -f~unsafe-loop-optimizations -f~check-data-deps -frandom-seed \
         -mdispatch-scheduler -mno-mpx -mmitigate-rop -mcall-ms2sysv-xlogues",
    ),
    // Placement, hardening, profiling and conventions of calling.
    Pattern(
        "-f~plt -f~semantic-interposition -fvisibility* -ftls-model=* \
         -f~function-sections -f~data-sections -f~zero-initialized-in-bss -f~exceptions -f~rtti \
         -f~threadsafe-statics -f~use-cxa-atexit -f~unwind-tables -f~asynchronous-unwind-tables \
         -f~stack-protector* -f~stack-clash-protection -f~stack-check* -fcf-protection* \
         -fzero-call-used-regs=* -fpatchable-function-entry=* -ffixed-* -f~trapv \
         -f~sanitize* -p -pg -fcoverage* -f~profile-* -ftest-coverage -freg-struct-return \
         -mcmodel=* -m~red-zone -mregparm=* -mpreferred-stack-boundary=* -mstack-* -mstackrealign \
         -mincoming-stack-boundary=* -mindirect-branch* -mfunction-return=* -mretpoline* \
         -mharden-sls=* -mbranch-protection=* -mskip-rax-setup -mfentry -mrecord-mcount \
         -mnop-mcount -m~accumulate-outgoing-args -mno-80387 -mno-fp-ret-in-387 \
         -mgeneral-regs-only -msoft-float -mhard-float -mtls-* -mtp=* -m~thumb-interwork \
         -m~long-calls -mlongcalls -m~unaligned-access -m~strict-align -m~outline-atomics \
         -mapcs* -m~sched-prolog -mfp16-format=ieee -mword-relocations -msingle-pic-base \
         -mpic-* -mfix-* -m~relax -m~save-restore -msmall-data-limit=* -mcall-prologues \
         -m~vzeroupper -mthreads -mconsole -mwindows -f~hardened -f~harden-* -f~hardcfr-* \
         -fstrub=* -fstack-limit-* -fno-stack-limit -f~non-call-exceptions -f~trampolines \
         -fcall-saved-* -fcall-used-* -fpcc-struct-return -f~sync-libcalls -f~emulated-tls \
         -f~direct-access-external-data -fasan-shadow-offset=* -f~condition-coverage \
         -f~path-coverage -fcs-profile-* -fmemory-profile* -f~check-new -f~sized-deallocation \
         -m~direct-extern-access -m~cet-switch -m~manual-endbr -m~force-drap -m~force-indirect-call \
         -mno-indirect-branch-register -mfentry-* -mrecord-return -minstrument-return=* \
         -mlarge-data-threshold=* -m80387 -mfp-ret-in-387 -m~mwait -m~hle \
         -mno-stack-arg-probe -mno-tls-direct-seg-refs -m~speculative-load-hardening -m~lvi-* \
         -msign-return-address=* -mno-fix-* -mno-implicit-float -m~fdpic -m~movt -m~pure-code \
         -m~execute-only -m~pic-data-is-text-relative -m~poke-function-name -mno-apcs-frame \
         -m~tpcs-* -meabi -mno-eabi -mabi=sysv -mabi=ms -mabi=altivec -mabi=no-altivec \
         -mabi=no-spe -mno-spe -mno-mma -mno-prefixed -m~pcrel -m~secure-plt -mbss-plt \
         -m~minimal-toc -m~longcall -m~sdata* -mcall-sysv -mcall-aixdesc -mtraceback=* \
         -m~pointers-to-nested-functions -m~profile-kernel -m~backchain -m~packed-stack \
         -mhotpatch=* -G* -m~abicalls -m~gpopt -m~xgot -m~plt -m~shared -m~sym32 -m~local-sdata \
         -m~extern-sdata -m~embedded-data -m~explicit-relocs* -m~check-zero-division -m~mips16 \
         -mips16 -m~micromips -m~interlink-* -mcompact-branches=* -mfp32 -mfp64 -mfpxx \
         -m~odd-spreg -m~llsc -m~inline-atomics -m~csr-check -m~app-regs -mhwmult=* \
         -m~text-section-literals -municode -fprofile -fabi-version=* -fno-plan9-extensions \
         -fno-instrument-functions",
    ),
];

/// Macros that announce a harmless flag: the flags of which the last decides, and those of them
/// that define the macro.
pub const ANNOUNCED: &[(&str, &str, Pattern)] = &[
    ("__OPTIMIZE__", "-O*", Pattern("-O -O1 -O2 -O3 -O4 -Os -Oz -Og -Ofast")),
    ("__OPTIMIZE_SIZE__", "-O*", Pattern("-Os -Oz")),
];

/// Options of the linker that make a name mean other code, or run code that nothing calls.
pub const RELINKING: Pattern =
    Pattern("--wrap* -wrap* --defsym* -defsym* -e --entry* -init -init=* -fini -fini=*");

/// Checks that may stop a run whose behaviour is defined, among the values of `-fsanitize=`.
pub const STRICT_CHECKS: Pattern = Pattern("integer unsigned-* implicit-* float-divide-by-zero");

/// With these, any operation on floats may give another result than IEEE 754 does.
pub const LOOSE_FLOATS: Pattern = Pattern(
    "-Ofast -ffast-math -funsafe-math-optimizations -ffinite-math-only -fassociative-math \
     -freciprocal-math -fno-signed-zeros -fno-honor-* -ffp-model=fast -ffp-model=aggressive \
     -fapprox-func -fdenormal-fp-math=* -mdaz-ftz -mrecip* -mfpmath=387* -mfpmath=both \
     -mfpmath=sse+387 -mfpmath=sse,387 -mpc32 -mpc64 -mno-ieee-fp -fexcess-precision=fast \
     -fcx-limited-range -fcx-fortran-rules -mveclibabi=* -fveclib=* -mlow-precision-*",
);

/// The x86 flags that bring a fused multiply-add, as does any `-march` not in [`UNFUSED`].
pub const FUSING: Pattern = Pattern("-mfma -mfma4 -mxop -mavx512* -mavx10* -march=*");
pub const UNFUSED: Pattern = Pattern(
    "-march=x86-64 -march=x86-64-v2 -march=i386 -march=i486 -march=i586 -march=i686 \
     -march=pentium* -march=prescott -march=nocona -march=core2 -march=corei7* -march=nehalem \
     -march=westmere -march=sandybridge -march=ivybridge -march=atom -march=silvermont \
     -march=k8* -march=athlon* -march=opteron* -march=amdfam10 -march=btver*",
);

/// Flags that clang accepts, but that leave no trace in what is read of its output.
pub const IGNORED: Pattern = Pattern(
    "-funsigned-bitfields -fno-signed-bitfields -finstrument-function* -fplugin=* -specs=*",
);

/// Flags between spaces. `*` at the end of one is any text, and `~` is an optional `no-`.
#[derive(Clone, Copy)]
pub struct Pattern<'a>(pub &'a str);

impl Pattern<'_> {
    pub fn matches(self, flag: &str) -> bool {
        let is = |pattern: &str, text: &str| match pattern.strip_suffix('*') {
            Some(start) => text.starts_with(start),
            None => text == pattern,
        };
        self.0.split_ascii_whitespace().any(|pattern| match pattern.split_once('~') {
            Some((start, end)) => flag
                .strip_prefix(start)
                .is_some_and(|rest| is(end, rest.strip_prefix("no-").unwrap_or(rest))),
            None => is(pattern, flag),
        })
    }
}
