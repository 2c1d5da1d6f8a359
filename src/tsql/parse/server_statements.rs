//! Which statements about the server are passed over, and which are refused, by their first words.

pub(super) const PERMISSIONS: &str = "permissions";
pub(super) const TRIGGER: &str = "a trigger";
const BROKER: &str = "Service Broker";
const ENCRYPTION: &str = "encryption";

#[derive(Clone, Copy)]
pub(super) enum Handling {
    Pass(&'static str),
    Refuse(&'static str),
}

use Handling::{Pass, Refuse};

/// By their first words.
pub(super) const STATEMENTS: &[(&[&str], Handling)] = &[
    (&["UPDATE", "STATISTICS"], Pass("statistics")),
    (&["ALTER", "INDEX"], Pass("index rebuilds")),
    (&["ALTER", "AUTHORIZATION"], Pass(PERMISSIONS)),
    (&["EXEC", "AS"], Pass(PERMISSIONS)),
    (&["EXECUTE", "AS"], Pass(PERMISSIONS)),
    (&["REVERT"], Pass(PERMISSIONS)),
    (&["SETUSER"], Pass(PERMISSIONS)),
    (&["ADD", "SIGNATURE"], Pass(PERMISSIONS)),
    (&["DROP", "SIGNATURE"], Pass(PERMISSIONS)),
    (&["DROP", "SENSITIVITY"], Pass("extended properties")),
    (&["ADD", "SENSITIVITY"], Pass("extended properties")),
    (&["CHECKPOINT"], Pass("upkeep")),
    (&["RECONFIGURE"], Pass("upkeep")),
    (&["BACKUP"], Refuse("BACKUP")),
    (&["RESTORE"], Refuse("RESTORE")),
    (&["KILL"], Refuse("KILL")),
    (&["SHUTDOWN"], Refuse("SHUTDOWN")),
    (&["READTEXT"], Refuse("READTEXT")),
    (&["WRITETEXT"], Refuse("WRITETEXT")),
    (&["UPDATETEXT"], Refuse("UPDATETEXT")),
    (&["COPY", "INTO"], Refuse("COPY INTO")),
    (&["ENABLE", "TRIGGER"], Refuse(TRIGGER)),
    (&["DISABLE", "TRIGGER"], Refuse(TRIGGER)),
    (&["OPEN", "SYMMETRIC", "KEY"], Refuse(ENCRYPTION)),
    (&["OPEN", "MASTER", "KEY"], Refuse(ENCRYPTION)),
    (&["CLOSE", "SYMMETRIC", "KEY"], Refuse(ENCRYPTION)),
    (&["CLOSE", "MASTER", "KEY"], Refuse(ENCRYPTION)),
    (&["CLOSE", "ALL"], Refuse(ENCRYPTION)),
    (&["BEGIN", "DIALOG"], Refuse(BROKER)),
    (&["BEGIN", "CONVERSATION"], Refuse(BROKER)),
    (&["END", "CONVERSATION"], Refuse(BROKER)),
    (&["GET", "CONVERSATION"], Refuse(BROKER)),
    (&["MOVE", "CONVERSATION"], Refuse(BROKER)),
    (&["SEND", "ON"], Refuse(BROKER)),
    (&["RECEIVE"], Refuse(BROKER)),
];

/// By the words after `CREATE`, `ALTER` or `DROP`.
pub(super) const OBJECTS: &[(&[&str], Handling)] = &[
    (&["USER"], Pass(PERMISSIONS)),
    (&["ROLE"], Pass(PERMISSIONS)),
    (&["LOGIN"], Pass(PERMISSIONS)),
    (&["SERVER", "ROLE"], Pass(PERMISSIONS)),
    (&["APPLICATION", "ROLE"], Pass(PERMISSIONS)),
    (&["STATISTICS"], Pass("statistics")),
    (&["PARTITION"], Pass("partitions")),
    (&["DATABASE", "AUDIT"], Refuse("a server audit")),
    (&["SERVER", "AUDIT"], Refuse("a server audit")),
    (&["DATABASE", "SCOPED", "CREDENTIAL"], Refuse("a credential")),
    (&["CREDENTIAL"], Refuse("a credential")),
    (&["DATABASE", "ENCRYPTION"], Refuse(ENCRYPTION)),
    (&["MASTER", "KEY"], Refuse(ENCRYPTION)),
    (&["SYMMETRIC"], Refuse(ENCRYPTION)),
    (&["ASYMMETRIC"], Refuse(ENCRYPTION)),
    (&["CERTIFICATE"], Refuse(ENCRYPTION)),
    (&["COLUMN", "MASTER"], Refuse(ENCRYPTION)),
    (&["COLUMN", "ENCRYPTION"], Refuse(ENCRYPTION)),
    (&["SECURITY", "POLICY"], Refuse("a security policy")),
    (&["FULLTEXT"], Refuse("full-text search")),
    (&["SEARCH", "PROPERTY"], Refuse("full-text search")),
    (&["EXTERNAL"], Refuse("an external table or source")),
    (&["ASSEMBLY"], Refuse("CLR code")),
    (&["AGGREGATE"], Refuse("CLR code")),
    (&["XML"], Refuse("an XML index or schema")),
    (&["PRIMARY", "XML"], Refuse("an XML index or schema")),
    (&["SELECTIVE", "XML"], Refuse("an XML index or schema")),
    (&["SPATIAL"], Refuse("a spatial index")),
    (&["RULE"], Refuse("a rule or a bound default")),
    (&["DEFAULT"], Refuse("a rule or a bound default")),
    (&["QUEUE"], Refuse(BROKER)),
    (&["SERVICE"], Refuse(BROKER)),
    (&["CONTRACT"], Refuse(BROKER)),
    (&["MESSAGE", "TYPE"], Refuse(BROKER)),
    (&["ROUTE"], Refuse(BROKER)),
    (&["BROKER"], Refuse(BROKER)),
    (&["REMOTE", "SERVICE"], Refuse(BROKER)),
    (&["CRYPTOGRAPHIC"], Refuse(ENCRYPTION)),
    (&["MATERIALIZED"], Refuse("a materialized view")),
    (&["EVENT"], Refuse("an event session")),
    (&["ENDPOINT"], Refuse("server configuration")),
    (&["AVAILABILITY"], Refuse("server configuration")),
    (&["SERVER"], Refuse("server configuration")),
    (&["RESOURCE"], Refuse("server configuration")),
    (&["WORKLOAD"], Refuse("server configuration")),
];

pub(super) const UPKEEP_COMMANDS: &[&str] = &[
    "CHECKALLOC",
    "CHECKCATALOG",
    "CHECKDB",
    "CHECKTABLE",
    "CLEANTABLE",
    "DBREINDEX",
    "DROPCLEANBUFFERS",
    "FREEPROCCACHE",
    "FREESESSIONCACHE",
    "FREESYSTEMCACHE",
    "INDEXDEFRAG",
    "SHRINKDATABASE",
    "SHRINKFILE",
    "UPDATEUSAGE",
];
