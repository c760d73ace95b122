//! Link settings that shorten the start of the program on Linux with glibc.

use std::env;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    if !env::var("TARGET").is_ok_and(|target| target.ends_with("-linux-gnu")) {
        return;
    }

    // With its own copy of GCC's unwinder, the program has one shared library less to load.
    println!("cargo::rustc-link-lib=static:-bundle=gcc_eh");

    // At a fixed address, the loader has no pointers to relocate.
    if env::var_os("CARGO_FEATURE_FIXED_ADDRESS").is_some() {
        println!("cargo::rustc-link-arg-bins=-no-pie");
    }
}
