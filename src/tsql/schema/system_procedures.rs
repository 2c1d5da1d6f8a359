//! SQL Server's own procedures. Users' names often start with `sp_` too, so that alone tells nothing.

use crate::tsql::syntax::ObjectName;
use crate::tsql::{Fault, Outcome, parse};

pub(crate) enum SystemProcedure {
    Rename,
    /// It changes no result. This is what the note calls it.
    PassedOver(&'static str),
}

const REFUSED: &str = "sp_addlinkedserver sp_addlinkedsrvlogin sp_addmessage sp_addtype sp_bindefault sp_bindrule \
    sp_columns sp_configure sp_depends sp_describe_first_result_set sp_dropmessage sp_dropserver sp_execute \
    sp_execute_external_script sp_fkeys sp_help sp_helpdb sp_helpindex sp_helptext sp_lock sp_msforeachdb \
    sp_msforeachtable sp_oacreate sp_oadestroy sp_oagetproperty sp_oamethod sp_oasetproperty sp_pkeys sp_prepare \
    sp_send_dbmail sp_sequence_get_range sp_serveroption sp_set_session_context sp_spaceused sp_start_job sp_tables \
    sp_who sp_who2 sp_xml_preparedocument sp_xml_removedocument";

impl SystemProcedure {
    /// `None` for `sp_executesql` and for any user's procedure, and a refusal for one that we lack.
    pub(crate) fn named(name: &ObjectName) -> Option<Outcome<Self>> {
        let is = |part: &Option<String>, word| part.as_ref().is_some_and(|part| part.eq_ignore_ascii_case(word));
        let (is_system, bare) = (is(&name.schema, "sys") || is(&name.database, "msdb"), name.name.to_lowercase());
        if !is_system && name.stored() != name.name {
            return None;
        }
        match bare.as_str() {
            "sp_executesql" => None,
            "sp_rename" => Some(Ok(Self::Rename)),
            _ => parse::passed_over_procedure(&bare).map(|what| Ok(Self::PassedOver(what))).or_else(|| {
                let is_refused = is_system || bare.starts_with("xp_") || REFUSED.split(' ').any(|it| it == bare);
                is_refused.then(|| Err(Fault::unsupported(format!("the system procedure {bare}"))))
            }),
        }
    }
}
