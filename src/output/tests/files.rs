use std::fs;

use super::*;
use crate::error::ErrorKind;

const ONE: &[Cell] = &[Cell::Integer(1)];

#[test]
fn the_extension_picks_the_format() {
    let starts =
        [("a.CSV", "x\n1"), ("a.jsonl", "{"), ("a.json", "["), ("a.md", "|"), ("a.xlsx", "PK"), ("a.parquet", "PAR1")];
    for (name, start) in starts {
        let (_folder, path) = scratch(name);
        write_column(&path, None, ONE).unwrap();
        assert!(fs::read(&path).unwrap().starts_with(start.as_bytes()), "{name}");
    }
    for name in ["a.xls", "a", "a.csv.gz"] {
        let error = Output::file(name).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Usage);
        assert!(error.to_string().contains(".parquet"));
    }
}

#[test]
fn an_output_that_is_not_kept_leaves_the_folder_as_it_was() {
    for name in ["a.csv", "a.xlsx", "a.parquet"] {
        let (folder, path) = scratch(name);
        fs::write(&path, "before").unwrap();
        for finish in [false, true] {
            let mut writer = Output::file(&path).unwrap().start(&named(&["x"])).unwrap();
            writer.row(ONE).unwrap();
            if finish {
                drop(writer.finish().unwrap());
            }
        }
        assert_eq!(fs::read_to_string(&path).unwrap(), "before");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}

#[test]
fn a_place_that_cannot_take_the_file_is_refused_at_the_start() {
    let (folder, path) = scratch("a.csv");
    let refusal = |path: &Path| WholeFile::create(path).err().unwrap().to_string();
    assert!(refusal(&folder.path().join("missing/a.csv")).contains("there is no folder"));
    assert!(refusal(folder.path()).contains("this is a folder"));

    let file = fs::File::create(&path).unwrap();
    let mut permissions = file.metadata().unwrap().permissions();
    permissions.set_readonly(true);
    file.set_permissions(permissions).unwrap();
    assert!(refusal(&path).contains("a.csv: the file is read-only"));
}

#[cfg(unix)]
#[test]
fn permissions_are_the_usual_ones_or_those_of_the_file_replaced() {
    use std::os::unix::fs::PermissionsExt;

    let (folder, path) = scratch("a.csv");
    let mode = |path: &Path| fs::metadata(path).unwrap().permissions().mode() & 0o777;
    let usual = folder.path().join("usual");
    fs::write(&usual, "").unwrap();
    write_column(&path, None, ONE).unwrap();
    assert_eq!(mode(&path), mode(&usual));

    fs::set_permissions(&path, fs::Permissions::from_mode(0o640)).unwrap();
    write_column(&path, None, ONE).unwrap();
    assert_eq!(mode(&path), 0o640);
}

#[cfg(unix)]
#[test]
fn a_link_stays_and_its_file_is_replaced() {
    let (folder, link) = scratch("link.csv");
    let real = folder.path().join("real.csv");
    fs::write(&real, "before").unwrap();
    std::os::unix::fs::symlink(&real, &link).unwrap();
    write_column(&link, None, ONE).unwrap();
    assert!(link.is_symlink());
    assert_eq!(fs::read_to_string(real).unwrap(), "x\n1\n");
}
