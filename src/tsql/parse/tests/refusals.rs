use super::*;
use crate::tsql::FaultKind;

const REFUSED: &str = "
    SET ANSI_NULLS OFF => SET ANSI_NULLS OFF
    SET NOCOUNT, IMPLICIT_TRANSACTIONS ON => SET IMPLICIT_TRANSACTIONS ON
    SET LANGUAGE British => SET LANGUAGE other than US English
    CREATE UNIQUE INDEX i ON t (a) WITH (IGNORE_DUP_KEY = ON) => IGNORE_DUP_KEY
    CREATE UNIQUE INDEX i ON t (a) WITH FILLFACTOR = 9, IGNORE_DUP_KEY => IGNORE_DUP_KEY
    ALTER INDEX i ON t SET (IGNORE_DUP_KEY = ON) => IGNORE_DUP_KEY
    CREATE TABLE t (a DATETIME2 GENERATED ALWAYS AS ROW END HIDDEN, PERIOD FOR SYSTEM_TIME (a, a)) => a temporal table
    ALTER TABLE t SET (SYSTEM_VERSIONING = ON) => a temporal table
    SELECT 1 FROM t FOR SYSTEM_TIME BETWEEN @a AND @b x => FOR SYSTEM_TIME
    SELECT 1 FROM t x TABLESAMPLE (1 PERCENT) REPEATABLE (2) => TABLESAMPLE
    SELECT a.x, b.y FROM a, b FOR JSON AUTO => FOR JSON AUTO with the columns of several tables
    SELECT a FROM t FOR XML PATH('') => FOR XML
    SELECT (SELECT ',' + a FROM t FOR XML PATH(''), TYPE) => FOR XML
    SELECT t.a.value('b', 'INT') FROM t CROSS APPLY @x.nodes('c') n (c) => an XML method
    SELECT geography::Point(1, 2, 3).Lat => a method of a spatial or CLR type
    SELECT 1 FROM OPENROWSET(BULK 'a', SINGLE_CLOB) x => OPENROWSET
    DELETE OPENQUERY(s, 'a') => OPENQUERY
    SELECT 1 FROM OPENJSON(@a) WITH (b CHAR COLLATE Thai_BIN '$.b') j => COLLATE in OPENJSON
    SELECT 1 FROM s.d.dbo.t => a linked server
    EXEC ('a') AT s => a linked server
    SELECT a AT TIME ZONE 'UTC' b => AT TIME ZONE
    SELECT 1 GROUP BY ALL a => GROUP BY ALL
    DELETE t WHERE CURRENT OF c => WHERE CURRENT OF
    EXEC p WITH RESULT SETS ((a INT)) => WITH RESULT SETS
    EXEC master..xp_fileexist 'a' => an xp_ procedure
    EXEC msdb.dbo.sp_start_job 'a' => SQL Server Agent
    DROP DATABASE IF EXISTS d => DROP DATABASE
    CREATE DATABASE d COLLATE Latin1_General_BIN => a database collation other than CI_AS
    BACKUP DATABASE d TO DISK = 'a' WITH INIT => BACKUP
    ALTER TABLE t DISABLE TRIGGER ALL => a trigger
    CREATE EXTERNAL TABLE t WITH (LOCATION = 'a') AS SELECT 1 a => an external table or source
    ALTER SERVER CONFIGURATION SET SOFTNUMA ON => server configuration
    USE [$(name)] => a sqlcmd variable
    SELECT TOP $(n) a FROM db_$(stage).dbo.t => a sqlcmd variable
    :r other's.sql => a sqlcmd command
";

const PASSED_OVER: &str = "
    USE d => USE
    CREATE DATABASE d ON (NAME = a, SIZE = 1MB) COLLATE Latin1_General_CI_AS => CREATE DATABASE
    DROP USER IF EXISTS u => permissions
    REVOKE EXECUTE ON SCHEMA::s FROM PUBLIC => permissions
    CREATE SCHEMA s AUTHORIZATION dbo => permissions
    ALTER INDEX ALL ON t REBUILD WITH (IGNORE_DUP_KEY = OFF) => index rebuilds
    ALTER PARTITION FUNCTION f() MERGE RANGE (1) => partitions
    EXEC sys.sp_addextendedproperty @name = N'a' => extended properties
    SET TRANSACTION ISOLATION LEVEL READ UNCOMMITTED => isolation levels
    SET ANSI_NULLS, QUOTED_IDENTIFIER ON => session settings
    SET LANGUAGE us_english => session settings
    SELECT 1 FROM t (NOLOCK) OPTION (RECOMPILE) => hints
";

pub(super) fn samples() -> impl Iterator<Item = &'static str> {
    pairs(REFUSED).chain(pairs(PASSED_OVER)).map(|(text, _)| text)
}

/// The statement, which must end where it should with no semicolon, and leave no mark on the `IF` around it.
fn under_if(text: &str) -> Statement {
    let mut found = statements(&format!("IF 1 = 0\n{text}\nSET @a = 1"));
    assert!(matches!(found[..], [_, Statement { kind: StatementKind::Set(_), .. }]), "{text}: {found:?}");
    let Statement { kind: StatementKind::If { then, .. }, obstacles, passed_over, .. } = found.remove(0) else {
        panic!()
    };
    assert!(obstacles.is_empty() && passed_over.is_empty(), "{text}");
    *then
}

#[test]
fn what_would_change_a_result_is_named_on_its_own_statement() {
    for (text, name) in pairs(REFUSED) {
        let obstacles = under_if(text).obstacles;
        let found: Vec<_> = obstacles.iter().map(|it| (it.kind, it.message.as_str(), it.line)).collect();
        assert_eq!(found, [(FaultKind::Unsupported, name, Some(2))], "{text}");
    }
}

#[test]
fn what_changes_no_result_is_passed_over() {
    for (text, label) in pairs(PASSED_OVER) {
        let Statement { obstacles, passed_over, .. } = under_if(text);
        assert_eq!((obstacles, passed_over), (vec![], vec![label]), "{text}");
    }
}

#[test]
fn a_trigger_takes_its_batch_and_a_lone_expression_fails() {
    let found = statements("CREATE TRIGGER g ON t AFTER INSERT AS IF UPDATE(a) DELETE u");
    assert!(matches!(&found[..], [only] if only.obstacles[0].message == "a trigger"));
    assert_eq!(super::super::expression("a AT TIME ZONE 'UTC'").unwrap_err().kind, FaultKind::Unsupported);
}
