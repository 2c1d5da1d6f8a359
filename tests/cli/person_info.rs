//! `person-info`: the command, the library's call and the view.

use stockroom::{Collected, ErrorKind, Output, PersonQuery, Value, Warehouse};

use crate::sandbox::Sandbox;

const COLUMNS: &str = "PersonID,DOB,Gender,Race,Ethnicity,Insurance,Provider,SourceSystem,IngestionTimestamp,\
                       MaritalStatus,EmploymentStatus,EducationLevel,Nationality,EmergencyContact,LastUpdated";

fn clinic() -> Sandbox {
    let clinic = Sandbox::new();
    clinic.execute(
        "INSERT INTO Person (PersonID, DOB, Gender, Race, Address, Spoken) VALUES
             ('P3', NULL, NULL, NULL, NULL, NULL), ('p2 ', '1990-05-06', 2, 'asian ', 'old', 'old'),
             ('P1', '1980-01-25', 1, 'Asian', 'old', 'old'), ('P4', '2001-02-03', 1, 'White', NULL, NULL);
         INSERT INTO ContactInfo (PersonID, Address, Phone, Email) VALUES
             ('P1', 'Elm', '007', 'a@example.com'), ('p1 ', 'Oak', NULL, NULL), ('P2', 'Ash', '2', NULL), ('P9', 'x', 1, 1);
         INSERT INTO Language (PersonID, Spoken, Written) VALUES ('P1', 'en', 'en'), ('P1', 'ko', NULL), ('P4', 'sv', 'sv')",
    );
    clinic
}

fn query(change: impl FnOnce(&mut PersonQuery)) -> PersonQuery {
    let mut query = PersonQuery::default();
    change(&mut query);
    query
}

fn call(clinic: &Sandbox, query: &PersonQuery) -> Result<Collected, stockroom::Error> {
    let mut found = Collected::default();
    Warehouse::new(clinic.path("warehouse.db")).person_info(query, Output::collect(&mut found))?;
    Ok(found)
}

/// These columns of each row, as `Sandbox::rows` shows them.
fn shown(found: &Collected, columns: &str) -> Vec<String> {
    let cell = |row: &[Value], name: &str| match &row[found.columns.iter().position(|own| own == name).unwrap()] {
        Value::Null => "NULL".to_owned(),
        Value::Integer(number) => number.to_string(),
        Value::Text(text) => text.clone(),
        other => panic!("{other:?}"),
    };
    found.rows.iter().map(|row| columns.split(',').map(|name| cell(row, name)).collect::<Vec<_>>().join("|")).collect()
}

#[test]
fn filters_pick_the_same_people_every_way() {
    let clinic = clinic();
    let (id, race) = ("rtrim(PersonID) COLLATE NOCASE", "rtrim(Race) COLLATE NOCASE");
    let cases: [(&str, PersonQuery, String, &[&str]); 7] = [
        ("", query(|_| {}), "1".into(), &["P1", "p2 ", "P3", "P4"]),
        ("--person-id 'P2  '", query(|it| it.person_id = Some("P2  ".into())), format!("{id} = 'P2'"), &["p2 "]),
        ("--gender 1", query(|it| it.gender = Some(1)), "Gender = 1".into(), &["P1", "P4"]),
        ("--race ASIAN", query(|it| it.race = Some("ASIAN".into())), format!("{race} = 'ASIAN'"), &["P1", "p2 "]),
        (
            "--race asian --gender 2",
            query(|it| (it.race, it.gender) = (Some("asian".into()), Some(2))),
            format!("{race} = 'asian' AND Gender = 2"),
            &["p2 "],
        ),
        ("--person-id P%", query(|it| it.person_id = Some("P%".into())), format!("{id} = 'P%'"), &[]),
        ("--gender 999", query(|it| it.gender = Some(999)), "Gender = 999".into(), &[]),
    ];
    for (flags, query, condition, people) in cases {
        let printed = clinic.json(&format!("person-info {flags}"));
        let printed: Vec<_> = printed.as_array().unwrap().iter().map(|row| row["PersonID"].as_str().unwrap()).collect();
        assert_eq!(printed, people, "{flags}");
        assert_eq!(shown(&call(&clinic, &query).unwrap(), "PersonID"), people, "{flags}");
        let mut viewed = clinic.rows(&format!("SELECT PersonID FROM person_info WHERE {condition}"));
        viewed.dedup();
        assert_eq!(viewed, people, "{condition}");
    }
    assert_eq!(clinic.count("audit_log"), 0);
}

#[test]
fn each_flag_adds_its_columns() {
    let clinic = clinic();
    for (flags, added) in [
        ("", ""),
        ("--include-contact-info", ",Address,Phone,Email"),
        ("--include-language", ",Spoken,Written"),
        ("--include-language --include-contact-info", ",Address,Phone,Email,Spoken,Written"),
    ] {
        let printed = clinic.ok(&format!("person-info --format csv {flags}")).stdout;
        assert_eq!(printed.lines().next().unwrap(), format!("{COLUMNS}{added}"));
    }
}

#[test]
fn a_join_gives_a_line_for_each_entry_and_nulls_for_none() {
    let clinic = clinic();
    let contacts = call(&clinic, &query(|it| it.include_contact_info = true)).unwrap();
    let expected = ["P1|1|Elm|007", "P1|1|Oak|NULL", "p2 |2|Ash|2", "P3|NULL|NULL|NULL", "P4|1|NULL|NULL"];
    assert_eq!(shown(&contacts, "PersonID,Gender,Address,Phone"), expected);
    let languages = call(&clinic, &query(|it| it.include_language = true)).unwrap();
    let expected = ["P1|en|en", "P1|ko|NULL", "p2 |NULL|NULL", "P3|NULL|NULL", "P4|sv|sv"];
    assert_eq!(shown(&languages, "PersonID,Spoken,Written"), expected);
}

#[test]
fn the_view_equals_the_call_with_both_joins() {
    let clinic = clinic();
    let both = call(&clinic, &query(|it| (it.include_contact_info, it.include_language) = (true, true))).unwrap();
    let expected = ["P1|Elm|en", "P1|Elm|ko", "P1|Oak|en", "P1|Oak|ko", "p2 |Ash|NULL", "P3|NULL|NULL", "P4|NULL|sv"];
    assert_eq!(shown(&both, "PersonID,Address,Spoken"), expected);
    assert_eq!(clinic.rows("SELECT name FROM pragma_table_info('person_info')"), both.columns);
    assert_eq!(clinic.rows("SELECT * FROM person_info"), shown(&both, &both.columns.join(",")));
}

#[test]
fn wrong_arguments_are_wrong_usage() {
    let clinic = clinic();
    for flags in ["--person-id ''", "--person-id ' '", "--race ''", "--gender male", "--include-contact-info=maybe"] {
        clinic.run(&format!("person-info {flags}")).exits(2).says(&[flags.split([' ', '=']).next().unwrap()]);
    }
    assert_eq!(call(&clinic, &query(|it| it.person_id = Some(String::new()))).unwrap_err().kind(), ErrorKind::Usage);
}

#[test]
fn a_dropped_table_is_named_where_it_is_needed() {
    let clinic = clinic();
    clinic.execute("DROP TABLE Language").ok("person-info --include-contact-info");
    clinic.fails("person-info --include-language").says(&["no table Language", "stockroom init"]);
    clinic.fails("query 'SELECT * FROM person_info'").says(&["Language"]);
    clinic.execute("DROP TABLE Person").fails("person-info").says(&["no table Person"]);
    assert!(call(&clinic, &query(|_| {})).unwrap_err().to_string().contains("no table Person"));
}
