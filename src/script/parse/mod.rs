//! Cuts a script into statements, without compiling any.

pub(super) mod insert_select;
pub(super) mod sql_server_hints;
pub(super) mod sql_server_marks;
pub(super) mod statements;
pub(super) mod targets;
pub(super) mod tokens;
