//! `ingest-xml`.

use crate::sandbox::Sandbox;

const TWO_MEMBERS: &str = r#"
  <?xml version="1.0" encoding="UTF-8"?>
  <Members>
    <Member>
      <MemberID>1</MemberID><FirstName>Zoë</FirstName><LastName>Ash &amp; Oak</LastName>
      <DateOfBirth>1980-01-25</DateOfBirth><MembershipType>Gold</MembershipType>
      <SubscriptionFee>120.50</SubscriptionFee>
      <Address><Street>1 Elm St</Street><City>Holtsville</City><State>NY</State><ZipCode>00501</ZipCode></Address>
    </Member>
    <Member>
      <MemberID>2</MemberID><FirstName>Bo</FirstName><LastName>Lind</LastName>
      <DateOfBirth>1991-03-02T08:30:00</DateOfBirth><MembershipType>Basic</MembershipType>
      <SubscriptionFee>9</SubscriptionFee>
      <Address><Street>2 Oak St</Street><City>Austin</City><State>TX</State><ZipCode>73301</ZipCode></Address>
    </Member>
  </Members>"#;
const FIELDS: &str = "SELECT member_id, first_name, last_name, date_of_birth, membership_type, subscription_fee,
                             address_street, address_city, address_state, address_zip_code FROM members";

fn club(xml: &str) -> Sandbox {
    let club = Sandbox::new();
    club.write("members.xml", xml);
    club
}

fn club_of_one(fields: &str) -> Sandbox {
    club(&format!("<Members><Member>{fields}</Member></Members>"))
}

#[test]
fn members_are_flattened_renamed_typed_and_stamped() {
    let club = club(TWO_MEMBERS);
    assert_eq!(club.ok("ingest-xml ./members.xml").stderr, "");
    let members = [
        "1|Zoë|Ash & Oak|1980-01-25 00:00:00|Gold|120.5|1 Elm St|Holtsville|NY|00501",
        "2|Bo|Lind|1991-03-02 08:30:00|Basic|9.0|2 Oak St|Austin|TX|73301",
    ];
    assert_eq!(club.rows(FIELDS), members);
    assert_eq!(club.count("members WHERE typeof(member_id) = 'integer' AND typeof(address_zip_code) = 'text'"), 2);
    let stamped = "source_file = './members.xml' AND julianday(ingestion_timestamp) = julianday(Start_Time)";
    assert_eq!(club.count(&format!("members JOIN audit_log ON Audit_ID = _audit_id WHERE {stamped}")), 2);
    assert_eq!(club.last_batch("Procedure_Name, Status, Rows_Inserted"), "ingest-xml|COMPLETED|2");
}

#[test]
fn a_missing_file_fails_but_a_missing_table_is_told_first() {
    let club = Sandbox::new();
    club.fails("ingest-xml gone.xml").says(&["gone.xml", "no such file"]);
    assert!(!club.fails("ingest-xml gone.xml --table guests").says(&["no table guests"]).stderr.contains("--create"));
    club.execute("DROP TABLE members");
    assert!(!club.fails("ingest-xml gone.xml").says(&["no table members"]).stderr.contains("gone.xml"));
    assert_eq!(club.count("audit_log WHERE Status = 'FAILED'"), 3);
}

#[test]
fn a_file_without_records_completes_and_warns_each_time() {
    let others = "<Club><Person><Name>Bo</Name></Person></Club>";
    for (xml, words) in [("", "empty"), ("<Members/>", "Members"), (others, "Club, Person and Name")] {
        let club = club(xml);
        for _ in 0..2 {
            club.ok("ingest-xml members.xml").says(&["warning", "no records", words]);
            assert_eq!(club.last_batch("Status, Rows_Read"), "COMPLETED|0");
        }
    }
}

#[test]
fn missing_and_empty_fields_are_null_and_an_address_may_be_flat() {
    let club = club_of_one("<MemberID/><FirstName> </FirstName><DateOfBirth></DateOfBirth><City>Oslo</City><Address/>");
    club.ok("ingest-xml members.xml").says(&["\"LastName\"", "match no record"]);
    assert_eq!(club.rows(FIELDS), ["NULL|NULL|NULL|NULL|NULL|NULL|NULL|Oslo|NULL|NULL"]);
}

#[test]
fn a_mapping_gives_a_date_its_format() {
    let club = club_of_one("<DateOfBirth>03041990</DateOfBirth>");
    club.write("m.toml", "row_tag = 'Member'\n[columns]\ndate_of_birth = { from = 'DateOfBirth', format = '%d%m%Y' }");
    club.ok("ingest-xml members.xml --mapping m.toml");
    assert_eq!(club.rows("SELECT date_of_birth FROM members"), ["1990-04-03 00:00:00"]);
}

#[test]
fn a_target_may_have_the_same_fewer_or_more_columns() {
    let club = club(TWO_MEMBERS);
    club.execute(
        "CREATE TABLE same AS SELECT * FROM members;
         CREATE TABLE fewer (member_id INTEGER, last_name TEXT);
         CREATE TABLE more AS SELECT *, NULL AS notes FROM members; ALTER TABLE more ADD tier TEXT DEFAULT 'new'",
    );
    assert_eq!(club.ok("ingest-xml members.xml --table same").stderr, "");
    assert_eq!(club.rows("SELECT date_of_birth FROM same"), ["1980-01-25 00:00:00", "1991-03-02 08:30:00"]);
    club.ok("ingest-xml members.xml --table fewer").says(&["warning", "first_name"]);
    assert_eq!(club.rows("SELECT * FROM fewer"), ["1|Ash & Oak", "2|Lind"]);
    club.ok("ingest-xml members.xml --table more").says(&["warning", "notes and tier"]);
    assert_eq!(club.rows("SELECT member_id, notes, tier FROM more"), ["1|NULL|new", "2|NULL|new"]);
}

#[test]
fn a_second_file_appends_even_the_same_id() {
    let club = club(TWO_MEMBERS);
    club.write("more.xml", "<Member><MemberID>2</MemberID></Member>").ok("ingest-xml members.xml");
    club.ok("ingest-xml more.xml members.xml").says(&["members.xml is skipped"]);
    assert_eq!(
        club.rows("SELECT member_id, source_file FROM members"),
        ["1|members.xml", "2|members.xml", "2|more.xml"]
    );
}

#[test]
fn a_bad_value_fails_or_is_held_until_it_is_corrected() {
    let club = club(&TWO_MEMBERS.replace(">9<", ">nine<"));
    club.fails("ingest-xml members.xml").says(&["line 10", "subscription_fee", "\"nine\""]);
    club.ok("ingest-xml members.xml --on-error reject");
    club.ok("rejects --output held.csv");
    club.write("held.csv", club.read("held.csv").replace(",nine,", ",9,")).ok("ingest-xml held.csv");
    let sql = "SELECT subscription_fee, address_city, source_file FROM members";
    assert_eq!(club.rows(sql), ["120.5|Holtsville|members.xml", "9.0|Austin|members.xml"]);
}

#[test]
fn a_cut_off_file_loads_nothing() {
    let club = club(TWO_MEMBERS.trim_end_matches("</Members>"));
    club.fails("ingest-xml members.xml --on-error reject").says(&["members.xml, line"]);
    assert_eq!(club.count("members"), 0);
}

#[test]
fn nothing_outside_the_file_is_opened() {
    let member = |name: &str| format!("<Members><Member><FirstName>{name}</FirstName></Member></Members>");
    let club = Sandbox::new();
    club.write("outside.txt", "Outsider").write("outside.dtd", "<!ENTITY name 'Outsider'>");
    for doctype in ["[<!ENTITY name SYSTEM 'outside.txt'>]", "SYSTEM 'outside.dtd'"] {
        club.write("a.xml", format!("<!DOCTYPE Members {doctype}>{}", member("&name;")));
        assert!(!club.fails("ingest-xml a.xml").says(&["&name;"]).stderr.contains("Outsider"));
    }
    let include = "<xi:include xmlns:xi='http://www.w3.org/2001/XInclude' href='outside.txt' parse='text'/>";
    club.write("a.xml", format!("<!DOCTYPE Members SYSTEM 'missing.dtd'>{}", member(&format!("Bo{include}"))));
    club.ok("ingest-xml a.xml");
    assert_eq!(club.rows("SELECT first_name FROM members"), ["Bo"]);
}
