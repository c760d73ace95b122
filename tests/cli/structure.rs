//! The rules of docs/architecture.md that the compiler does not enforce.

use std::path::{Path, PathBuf};

use crate::common::ROOT;

pub fn files_under(folder: impl AsRef<Path>) -> Vec<PathBuf> {
    let entries =
        std::fs::read_dir(Path::new(ROOT).join(folder)).unwrap().map(|entry| entry.unwrap().path());
    entries.flat_map(|path| if path.is_dir() { files_under(path) } else { vec![path] }).collect()
}

#[test]
fn imports_point_down() {
    let layers = ["cli", "client", "server", "store", "signer", "input", "clock"];
    let impure = ["std::fs", "std::net", "std::env", "SystemTime", "println!"];
    for layer in ["core", "client", "server", "store", "signer", "input"] {
        // The server is handed a replay store, and anything but the core may read the clock.
        let is_allowed = |other: &str| {
            other == layer
                || other == "clock" && layer != "core"
                || (layer, other) == ("server", "store")
        };
        let imports = layers
            .iter()
            .filter(|other| !is_allowed(other))
            .map(|other| format!("crate::{other}::"));
        let forbidden: Vec<String> = imports
            .chain(impure.iter().filter(|_| layer == "core").map(|name| name.to_string()))
            .collect();
        for file in files_under(format!("src/{layer}")) {
            let source = std::fs::read_to_string(&file).unwrap();
            assert_eq!(
                forbidden.iter().find(|name| source.contains(*name)),
                None,
                "{}",
                file.display()
            );
        }
    }
}

#[test]
fn every_dependency_is_used() {
    let manifest = std::fs::read_to_string(format!("{ROOT}/Cargo.toml")).unwrap();
    let source: String =
        files_under("src").iter().map(|file| std::fs::read_to_string(file).unwrap()).collect();
    let lines = manifest
        .lines()
        .skip_while(|line| *line != "[dependencies]")
        .skip(1)
        .take_while(|line| !line.is_empty());
    let names: Vec<String> =
        lines.map(|line| line.split(' ').next().unwrap().replace('-', "_")).collect();
    assert!(names.len() > 20);
    assert_eq!(names.iter().find(|name| !source.contains(&format!("{name}::"))), None);
}
