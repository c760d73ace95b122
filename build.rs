//! Links the binary at a fixed address on Linux. The built-in OpenSSL has tens of thousands of
//! pointers that the loader would otherwise relocate at every start. docs/performance.md has the
//! figures, and docs/security.md the price.

use std::env;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    let is_wanted = env::var_os("CARGO_FEATURE_FIXED_ADDRESS").is_some();
    if is_wanted && env::var("TARGET").is_ok_and(|target| target.ends_with("-linux-gnu")) {
        println!("cargo::rustc-link-arg-bins=-no-pie");
    }
}
