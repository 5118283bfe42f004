//! Which names the C library of this machine defines, and those of its functions on floats that Rust lacks.

use std::ffi::CString;

// SAFETY: each has this type in `math.h`, and is defined for all arguments.
#[link(name = "m")]
unsafe extern "C" {
    pub safe fn acosh(x: f64) -> f64;
    pub safe fn acoshf(x: f32) -> f32;
    pub safe fn asinh(x: f64) -> f64;
    pub safe fn asinhf(x: f32) -> f32;
    pub safe fn atanh(x: f64) -> f64;
    pub safe fn atanhf(x: f32) -> f32;
    pub safe fn erf(x: f64) -> f64;
    pub safe fn erff(x: f32) -> f32;
    pub safe fn erfc(x: f64) -> f64;
    pub safe fn erfcf(x: f32) -> f32;
    pub safe fn tgamma(x: f64) -> f64;
    pub safe fn tgammaf(x: f32) -> f32;
    pub safe fn remainder(x: f64, y: f64) -> f64;
    pub safe fn remainderf(x: f32, y: f32) -> f32;
}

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
