-- The ring rows of the latest ?1 dates. The casts allow for whatever another client has stored.
SELECT as_of, CAST(percentile AS REAL), percentile_method, distance, _audit_id,
       TAMBR, branch_name, branch_city, branch_state, branch_typ,
       CAST(branchlat AS REAL), CAST(branchlong AS REAL),
       CAST(priority_ring AS REAL), CAST(priority_customers AS REAL),
       CAST(most_used_ring AS REAL), CAST(most_used_customers AS REAL)
FROM tambr_rings
WHERE as_of IN (SELECT DISTINCT as_of FROM tambr_rings ORDER BY as_of DESC LIMIT ?1)
ORDER BY as_of DESC, percentile, TAMBR
