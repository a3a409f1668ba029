-- What the extra measurements need beside the dataset: a read that takes two seconds, and two cascades.
CREATE VIEW nap AS SELECT 1 AS id, pg_sleep(2)::text AS slept;
CREATE TABLE folder (id int PRIMARY KEY, "deletedAt" timestamptz);
CREATE TABLE note (id serial PRIMARY KEY, "folderId" int NOT NULL REFERENCES folder, "deletedAt" timestamptz);
CREATE INDEX note_folder ON note ("folderId");
INSERT INTO folder (id) VALUES (1000), (10000);
INSERT INTO note ("folderId") SELECT id FROM folder, generate_series(1, id);
VACUUM ANALYZE folder, note;
-- The harness vacuums after each write workload; a vacuum of the server's would land in another's round.
ALTER TABLE post SET (autovacuum_enabled = false);
