//! Holds the source to what `docs/architecture.md` says of it.

use std::path::Path;

/// From the top down. Each may import only those after it.
const LAYERS: [&str; 24] = [
    "report",
    "inspect",
    "repair",
    "reconcile",
    "procedures",
    "script",
    "import",
    "load",
    "mapping",
    "warehouse",
    "interpreter",
    "warehouse/books",
    "database",
    "output",
    "formats",
    "sql_functions",
    "tsql/design",
    "tsql/translate",
    "tsql/schema",
    "tsql/functions",
    "tsql/parse",
    "tsql/scalar",
    "tsql/syntax",
    "values",
];

/// The library's files, each with its path below `src/` and its lines that are not comments.
fn library() -> Vec<(String, String)> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let (mut folders, mut files) = (vec![root.clone()], Vec::new());
    while let Some(folder) = folders.pop() {
        for path in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
            let name = path.strip_prefix(&root).unwrap().to_string_lossy().replace('\\', "/");
            if ["cli", "main.rs", "lib.rs", "report/page"].contains(&name.as_str()) || name.contains("test") {
                continue;
            } else if path.is_dir() {
                folders.push(path);
            } else {
                let text = std::fs::read_to_string(path).unwrap();
                let code = text.lines().filter(|line| !line.trim_start().starts_with("//"));
                files.push((name, code.collect::<Vec<_>>().join("\n")));
            }
        }
    }
    files
}

/// Files outside these folders are the lowest layer.
fn depth(path: &str) -> usize {
    LAYERS.iter().rposition(|layer| path.starts_with(&format!("{layer}/"))).unwrap_or(LAYERS.len())
}

#[test]
fn imports_run_one_way() {
    let mut seen = 0;
    for (file, code) in library() {
        for import in code.split("crate::").skip(1) {
            let path: String = import.chars().take_while(|it| it.is_alphanumeric() || "_:".contains(*it)).collect();
            assert!(depth(&format!("{}/", path.replace("::", "/"))) >= depth(&file), "{file} imports {path}");
            seen += 1;
        }
    }
    assert!(seen > 100);
}

#[test]
fn only_the_books_have_sql_on_the_books() {
    let schema = include_str!("../../migrations/V1__bookkeeping.sql");
    let tables: Vec<&str> = schema.split("CREATE TABLE ").skip(1).filter_map(|rest| rest.split(' ').next()).collect();
    assert!(tables.contains(&"audit_log") && tables.contains(&"_stockroom_held"));
    for (file, code) in library().iter().filter(|(file, _)| !file.starts_with("warehouse/books/")) {
        for (verb, table) in
            ["FROM", "INTO", "JOIN", "UPDATE"].iter().flat_map(|verb| tables.iter().map(move |it| (verb, it)))
        {
            assert!(!code.replace("main.", "").contains(&format!("{verb} {table}")), "{file} has SQL on {table}");
        }
    }
}

#[test]
fn the_engine_names_no_procedure() {
    for (file, code) in library().iter().filter(|(file, _)| depth(file) >= depth("import/")) {
        let code = code.split("#[cfg(test)]").next().unwrap().to_lowercase();
        let names_one = ["sales", "tambr", "\"rings\"", "\"members\""].iter().any(|name| code.contains(name));
        assert!(!names_one || file == "database/built_in.rs", "{file} names a procedure");
    }
}
