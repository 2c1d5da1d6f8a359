-- Trade-area rings. The names are those of the SAS and Spark job that `rings` replaces.
-- Ids and codes are text, so that leading zeros last. The staging tables have no
-- constraints: `rings` itself deals with repeated ids and missing values, and counts them.

CREATE TABLE stg_branches (
    HGN_BR_ID           TEXT,     -- the branch's id
    BR_TYP              TEXT,     -- R, U, I, T and C get a ring
    BR_OPN_FLG          TEXT,     -- Y while it is open
    LATITUDE_UPDT       REAL,
    LONGITUDE_UPDT      REAL,
    METRO_COMMUNITY_CDE TEXT,
    GEN_CDE             TEXT,
    TBA_CLS_DVSTD_DT    DATE,     -- when it is to be closed or sold
    BRICK_AND_MORTOR_NM TEXT,     -- the branch's name
    CITY                TEXT,
    ST                  TEXT,
    ZIP_CDE             TEXT,
    _audit_id           INTEGER
);

CREATE TABLE stg_customers (
    LP_ID             TEXT,       -- the customer's id
    PRTY_BR           TEXT,       -- the home ("priority") branch
    CUST_PRTY_ACCT_ID TEXT,
    OPN_ACCT_FLG      TEXT,       -- Y while the main account is open
    NBR_OF_MOS_OPN    INTEGER,    -- that account's age in months
    MOST_USED_BR      TEXT,       -- counts where the customer has no usage row
    MOST_USED_OLD     TEXT,
    HGN_CUST_TYP_CDE  TEXT,
    OPN_ACCT_CNT      INTEGER,    -- how many accounts are open
    geomatchcode      TEXT,       -- 0 or blank: the address was not found
    custlat           REAL,
    custlong          REAL,
    _audit_id         INTEGER
);

-- Optional. A customer's first row replaces the match code and point in stg_customers.
CREATE TABLE stg_geocodes (
    LP_ID           TEXT,
    GEO_MTCH_CDE    TEXT,
    GEO_LATITUDE    REAL,
    GEO_LONGITUDE   REAL,
    GEO_FIPS_ST_CDE TEXT,
    _audit_id       INTEGER
);

-- Optional. The three measures, in this order, rank a customer's branches.
CREATE TABLE stg_branch_usage (
    LP_ID                   TEXT,
    BR_ID                   TEXT,
    branch_used_days_3mo    INTEGER,
    branch_used_days_prev   INTEGER,
    branch_trans_amount_3mo REAL,
    _audit_id               INTEGER
);

-- One row for each date, percentile and branch.
CREATE TABLE tambr_rings (
    as_of               DATE    NOT NULL,
    percentile          REAL    NOT NULL,  -- 80 for the radius that holds 80%
    TAMBR               TEXT    NOT NULL,  -- the branch's id
    branch_typ          TEXT,
    branch_name         TEXT,
    branch_city         TEXT,
    branch_state        TEXT,
    branchlat           REAL    NOT NULL,
    branchlong          REAL    NOT NULL,
    metcomm_cde         TEXT,
    priority_ring       REAL    NOT NULL,  -- miles; 0 where priority_customers is 0
    most_used_ring      REAL    NOT NULL,  -- miles; 0 where most_used_customers is 0
    priority_customers  INTEGER NOT NULL,
    most_used_customers INTEGER NOT NULL,
    percentile_method   TEXT    NOT NULL,  -- nearest, sas or linear
    distance            TEXT    NOT NULL,  -- haversine, wgs84 or sas
    _audit_id           INTEGER,
    PRIMARY KEY (as_of, percentile, TAMBR)
);

-- Branches that would have had a ring, but whose point is missing or out of bounds.
CREATE TABLE bad_latlong_branch (
    as_of          DATE NOT NULL,
    HGN_BR_ID      TEXT NOT NULL,
    LATITUDE_UPDT  REAL,
    LONGITUDE_UPDT REAL,
    _audit_id      INTEGER
);

-- Customers whose match code is 0, blank or NULL, after stg_geocodes was applied.
CREATE TABLE bad_latlong_cust (
    as_of        DATE NOT NULL,
    LP_ID        TEXT NOT NULL,
    geomatchcode TEXT,
    custlat      REAL,
    custlong     REAL,
    _audit_id    INTEGER
);
