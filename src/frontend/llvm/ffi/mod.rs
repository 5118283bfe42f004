//! Thin wrappers over LLVM's C API: all the `unsafe` code of the reader.
//!
//! inkwell's typed values panic on kinds they do not expect and cannot walk debug information, so
//! this uses the raw API that it re-exports. Every handle is non-null and borrows the [`Context`]
//! that owns it. LLVM's accessors do not check the class of their argument; each wrapper does.

mod metadata;
mod types;
mod value;

use std::cell::RefCell;
use std::ffi::{CStr, CString, c_char, c_void};
use std::marker::PhantomData;
use std::mem::ManuallyDrop;
use std::sync::Once;
use std::{iter, ptr, slice};

use inkwell::llvm_sys::analysis::{LLVMVerifierFailureAction, LLVMVerifyModule};
use inkwell::llvm_sys::prelude::{
    LLVMContextRef, LLVMDiagnosticInfoRef, LLVMModuleRef, LLVMValueRef,
};
pub use inkwell::llvm_sys::{
    LLVMAtomicRMWBinOp as AtomicOp, LLVMIntPredicate as IntPredicate, LLVMLinkage as Linkage,
    LLVMOpcode as Opcode,
};
use inkwell::llvm_sys::{
    LLVMDiagnosticSeverity, core, debuginfo, error_handling, ir_reader, linker, support, target,
};
pub use metadata::Node;
pub use types::{Layout, Shape, Type};
pub use value::{Block, Class, Value};

/// Owns modules and all that is in them, and collects LLVM's errors.
pub struct Context {
    raw: LLVMContextRef,
    /// Boxed, since LLVM holds its address.
    errors: Box<RefCell<Vec<String>>>,
}

impl Context {
    pub fn new() -> Self {
        // Left alone, LLVM's parsers verify a module that has debug information, and abort the
        // process if it is broken.
        static OPTIONS: Once = Once::new();
        OPTIONS.call_once(|| {
            let options = [c"blact".as_ptr(), c"-disable-auto-upgrade-debug-info".as_ptr()];
            // SAFETY: two static C strings, set before any context of ours exists.
            unsafe { support::LLVMParseCommandLineOptions(2, options.as_ptr(), c"".as_ptr()) };
            // SAFETY: the handler is a plain function, and is installed only once.
            unsafe { error_handling::LLVMInstallFatalErrorHandler(Some(give_up)) };
        });
        let errors = Box::new(RefCell::new(Vec::new()));
        // SAFETY: `errors` outlives the context. With no handler, an error exits the process.
        let raw = unsafe {
            let raw = core::LLVMContextCreate();
            core::LLVMContextSetDiagnosticHandler(
                raw,
                Some(collect),
                ptr::from_ref(&*errors).cast_mut().cast(),
            );
            raw
        };
        Self { raw, errors }
    }

    /// Parses bitcode or textual IR.
    pub fn parse(&self, name: &str, bytes: &[u8]) -> Result<Module<'_>, String> {
        let name = CString::new(name).unwrap_or_default();
        let (mut raw, mut message) = (ptr::null_mut(), ptr::null_mut());
        // SAFETY: the buffer is a copy, which the parser takes over. It sets `raw` or `message`.
        unsafe {
            let buffer = core::LLVMCreateMemoryBufferWithMemoryRangeCopy(
                bytes.as_ptr().cast(),
                bytes.len(),
                name.as_ptr(),
            );
            match ir_reader::LLVMParseIRInContext(self.raw, buffer, &mut raw, &mut message) {
                0 => Ok(Module { raw, context: self }),
                _ => Err(take_message(message)),
            }
        }
    }
}

impl Drop for Context {
    fn drop(&mut self) {
        // SAFETY: nothing borrows the context any more.
        unsafe { core::LLVMContextDispose(self.raw) }
        // glibc would keep what LLVM has freed, which for a large module is a fifth of the peak.
        #[cfg(target_env = "gnu")]
        // SAFETY: it only hands free pages back to the system.
        unsafe {
            libc::malloc_trim(0);
        }
    }
}

/// On return LLVM would call `exit(1)`, which reads as FALSE. The supervisor catches an abort.
extern "C" fn give_up(reason: *const c_char) {
    // SAFETY: LLVM passes a C string.
    super::fault::record(unsafe { CStr::from_ptr(reason) }.to_string_lossy().into());
    std::process::abort();
}

extern "C" fn collect(diagnostic: LLVMDiagnosticInfoRef, errors: *mut c_void) {
    // SAFETY: `errors` is the pointer that `Context::new` registered, used on the context's thread.
    unsafe {
        if core::LLVMGetDiagInfoSeverity(diagnostic) == LLVMDiagnosticSeverity::LLVMDSError {
            let message = take_message(core::LLVMGetDiagInfoDescription(diagnostic));
            (*errors.cast::<RefCell<Vec<String>>>()).borrow_mut().push(message);
        }
    }
}

pub struct Module<'c> {
    raw: LLVMModuleRef,
    context: &'c Context,
}

type First = unsafe extern "C" fn(LLVMModuleRef) -> LLVMValueRef;
type Next = unsafe extern "C" fn(LLVMValueRef) -> LLVMValueRef;

impl Module<'_> {
    /// Checks that the module is well formed. Broken or outdated debug information is dropped.
    pub fn verify(&mut self) -> Result<(), String> {
        // SAFETY: the module is live and no handle into it exists.
        unsafe {
            let current = debuginfo::LLVMGetModuleDebugMetadataVersion(self.raw)
                == debuginfo::LLVMDebugMetadataVersion();
            if current && self.check().is_ok() {
                return Ok(());
            }
            debuginfo::LLVMStripModuleDebugInfo(self.raw);
        }
        self.check()
    }

    fn check(&self) -> Result<(), String> {
        let mut message = ptr::null_mut();
        // SAFETY: the module is live, and the verifier always sets `message`.
        unsafe {
            let broken = LLVMVerifyModule(
                self.raw,
                LLVMVerifierFailureAction::LLVMReturnStatusAction,
                &mut message,
            );
            let message = take_message(message);
            if broken == 0 { Ok(()) } else { Err(message) }
        }
    }

    pub fn link(&mut self, other: Self) -> Result<(), String> {
        let other = ManuallyDrop::new(other);
        // SAFETY: the linker destroys `other`, whether or not it succeeds.
        match unsafe { linker::LLVMLinkModules2(self.raw, other.raw) } {
            0 => Ok(()),
            _ => Err(self.context.errors.take().join("\n")),
        }
    }

    /// Turns debug records, which the C API cannot see, into calls of `llvm.dbg.*`.
    pub fn expose_debug_records(&mut self) {
        // SAFETY: the module is live and no handle into it exists.
        unsafe { core::LLVMSetIsNewDbgInfoFormat(self.raw, 0) }
    }

    pub fn layout(&self) -> Layout<'_> {
        // SAFETY: the module is live, and owns its layout.
        Layout(unsafe { target::LLVMGetModuleDataLayout(self.raw) }, PhantomData)
    }

    pub fn triple(&self) -> String {
        // SAFETY: the module is live, and owns the terminated string.
        unsafe { std::ffi::CStr::from_ptr(core::LLVMGetTarget(self.raw)) }.to_string_lossy().into()
    }

    pub fn has_assembly(&self) -> bool {
        // SAFETY: the module is live, and the result has the length reported.
        !unsafe { text(|length| core::LLVMGetModuleInlineAsm(self.raw, length)) }.trim().is_empty()
    }

    pub fn functions(&self) -> impl Iterator<Item = Value<'_>> {
        self.list(core::LLVMGetFirstFunction, core::LLVMGetNextFunction)
    }

    pub fn globals(&self) -> impl Iterator<Item = Value<'_>> {
        self.list(core::LLVMGetFirstGlobal, core::LLVMGetNextGlobal)
    }

    pub fn aliases(&self) -> impl Iterator<Item = Value<'_>> {
        self.list(core::LLVMGetFirstGlobalAlias, core::LLVMGetNextGlobalAlias)
    }

    pub fn ifuncs(&self) -> impl Iterator<Item = Value<'_>> {
        self.list(core::LLVMGetFirstGlobalIFunc, core::LLVMGetNextGlobalIFunc)
    }

    fn list(&self, first: First, next: Next) -> impl Iterator<Item = Value<'_>> {
        // SAFETY: `first` and `next` walk one list of the module, which ends in null.
        iter::successors(Value::new(unsafe { first(self.raw) }), move |value| {
            Value::new(unsafe { next(value.0) })
        })
    }
}

impl Drop for Module<'_> {
    fn drop(&mut self) {
        // SAFETY: nothing borrows the module any more.
        unsafe { core::LLVMDisposeModule(self.raw) }
    }
}

/// Copies and frees a message.
///
/// # Safety
/// `message` is null, or a C string that LLVM allocated for the caller.
unsafe fn take_message(message: *mut c_char) -> String {
    if message.is_null() {
        return String::new();
    }
    // SAFETY: as the caller promises.
    unsafe {
        let text = CStr::from_ptr(message).to_string_lossy().trim_end().to_owned();
        core::LLVMDisposeMessage(message);
        text
    }
}

/// Copies a string that LLVM returns as a pointer and a length.
///
/// # Safety
/// `get` returns null, or a pointer to as many bytes as it reports.
unsafe fn text<N: Default + TryInto<usize>>(get: impl FnOnce(&mut N) -> *const c_char) -> String {
    let mut length = N::default();
    let start = get(&mut length);
    if start.is_null() {
        return String::new();
    }
    // SAFETY: as the caller promises.
    String::from_utf8_lossy(unsafe {
        slice::from_raw_parts(start.cast(), length.try_into().unwrap_or(0))
    })
    .into()
}
