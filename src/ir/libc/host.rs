//! Which names the C library of this machine defines.

use std::ffi::CString;

/// It errs towards true, since the other libraries that this process has loaded count too.
pub fn defines(name: &str) -> bool {
    let Ok(name) = CString::new(name) else { return true };
    // SAFETY: `name` is a terminated string that outlives the call, and the result is not used.
    !unsafe { libc::dlsym(libc::RTLD_DEFAULT, name.as_ptr()) }.is_null()
}

/// Whether a program can link with the name and no further library. It errs towards false.
pub fn is_in_library(name: &str) -> bool {
    let Ok(name) = CString::new(name) else { return false };
    // SAFETY: both strings are terminated and outlive the calls. The library is loaded already, and
    // stays so.
    unsafe {
        let library = libc::dlopen(c"libc.so.6".as_ptr(), libc::RTLD_LAZY | libc::RTLD_NOLOAD);
        !library.is_null() && !libc::dlsym(library, name.as_ptr()).is_null()
    }
}
