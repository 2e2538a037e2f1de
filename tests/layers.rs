//! Each folder imports only from those before it, so there is no circle between folders.

use std::collections::HashMap;
use std::path::Path;

fn sources(path: &Path) -> Vec<String> {
    if path.is_dir() {
        return path
            .read_dir()
            .unwrap()
            .flat_map(|entry| sources(&entry.unwrap().path()))
            .collect();
    }
    // A unit test may drive the code under test from above.
    let is_test = path.iter().rev().take(2).any(|part| part == "tests" || part == "tests.rs");
    let text = if is_test { String::new() } else { std::fs::read_to_string(path).unwrap() };
    let code = text.lines().filter(|line| !line.trim_start().starts_with("//"));
    vec![code.collect::<Vec<_>>().join(" ")]
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !word.is_empty())
}

fn check(root: &str, order: &[&str]) {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join(root);
    let mut homes: HashMap<&str, usize> = order.iter().copied().zip(0..).collect();
    let lib = &sources(&root.join("lib.rs"))[0];
    for export in lib.split("pub use ").skip(1).map(|rest| rest.split(';').next().unwrap()) {
        if let Some(home) =
            words(export).find_map(|word| order.iter().position(|folder| *folder == word))
        {
            words(export.rsplit("::").next().unwrap())
                .for_each(|name| _ = homes.insert(name, home));
        }
    }
    let folders = root.read_dir().unwrap().filter(|entry| entry.as_ref().unwrap().path().is_dir());
    assert_eq!(folders.count(), order.len(), "a folder has no place in the order");
    for (place, folder) in order.iter().enumerate() {
        for path in
            sources(&root.join(folder)).iter().flat_map(|text| text.split("crate::").skip(1))
        {
            let count = if path.starts_with('{') { usize::MAX } else { 1 };
            for name in words(path.split('}').next().unwrap()).take(count) {
                assert!(
                    homes.get(name).is_none_or(|&home| home <= place),
                    "{folder} imports {name}"
                );
            }
        }
    }
}

#[test]
fn imports_follow_the_order_of_the_manual() {
    check("kernels-cpu/src", &["lanes", "algorithms", "operations", "tiles"]);
    let order = "base big real compiler number backend engine linalg io exact dynamics cli binding";
    check("src", &Vec::from_iter(order.split(' ')));
}
