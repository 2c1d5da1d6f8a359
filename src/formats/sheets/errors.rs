//! Why a workbook cannot be read.

use std::fmt::Display;

use crate::error::Error;

pub(super) fn damaged(cause: impl Display) -> Error {
    Error::input(format!("the workbook is damaged, cut off or of a kind that cannot be read ({cause})"))
        .remedy("Get the file again, or open it and save it as xlsx or CSV.")
}

pub(super) fn protected() -> Error {
    Error::input("the file is protected by a password").remedy("Open it, and save a copy without one.")
}

pub(super) fn too_sparse() -> Error {
    Error::input("a sheet spans millions of cells, nearly all of them empty or repeated")
        .remedy("Delete the stray cells far from the data, or save it as xlsx or CSV.")
}
