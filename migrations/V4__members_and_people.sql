-- The target of ingest-xml's built-in mapping.
CREATE TABLE members (
    member_id           INTEGER,
    first_name          TEXT,
    last_name           TEXT,
    date_of_birth       TIMESTAMP,
    membership_type     TEXT,
    subscription_fee    REAL,
    address_street      TEXT,
    address_city        TEXT,
    address_state       TEXT,
    address_zip_code    TEXT,
    ingestion_timestamp TIMESTAMP,
    source_file         TEXT,
    _audit_id           INTEGER
);

-- person-info.
CREATE TABLE Person (
    PersonID           TEXT NOT NULL PRIMARY KEY,
    DOB                DATE,
    Address            TEXT,
    ContactNumber      TEXT,
    EmailId            TEXT,
    Gender             INTEGER,
    Race               TEXT,
    Ethnicity          TEXT,
    Spoken             TEXT,
    Written            TEXT,
    Insurance          TEXT,
    Provider           TEXT,
    SourceSystem       TEXT,
    IngestionTimestamp TIMESTAMP,
    MaritalStatus      TEXT,
    EmploymentStatus   TEXT,
    EducationLevel     TEXT,
    Nationality        TEXT,
    EmergencyContact   TEXT,
    LastUpdated        TIMESTAMP,
    _audit_id          INTEGER
);

CREATE TABLE ContactInfo (
    PersonID  TEXT,
    Address   TEXT,
    Phone     TEXT,
    Email     TEXT,
    _audit_id INTEGER
);

CREATE TABLE Language (
    PersonID  TEXT,
    Spoken    TEXT,
    Written   TEXT,
    _audit_id INTEGER
);

-- Ids compare as in SQL Server: without regard to letter case and trailing spaces.
CREATE INDEX _stockroom_person_id ON Person (rtrim(PersonID) COLLATE NOCASE);
CREATE INDEX _stockroom_contact_person_id ON ContactInfo (rtrim(PersonID) COLLATE NOCASE);
CREATE INDEX _stockroom_language_person_id ON Language (rtrim(PersonID) COLLATE NOCASE);

CREATE VIEW person_info AS
SELECT p.PersonID, p.DOB, p.Gender, p.Race, p.Ethnicity, p.Insurance, p.Provider, p.SourceSystem,
       p.IngestionTimestamp, p.MaritalStatus, p.EmploymentStatus, p.EducationLevel, p.Nationality,
       p.EmergencyContact, p.LastUpdated, c.Address, c.Phone, c.Email, l.Spoken, l.Written
FROM Person AS p
LEFT JOIN ContactInfo AS c ON rtrim(c.PersonID) COLLATE NOCASE = rtrim(p.PersonID)
LEFT JOIN Language AS l ON rtrim(l.PersonID) COLLATE NOCASE = rtrim(p.PersonID)
ORDER BY rtrim(p.PersonID) COLLATE NOCASE;
