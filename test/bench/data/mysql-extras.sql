-- What the extra measurements need beside the dataset: a read that takes two seconds, and two cascades.
CREATE VIEW nap AS SELECT 1 AS id, concat(sleep(2)) AS slept;
CREATE TABLE folder (id int PRIMARY KEY, deletedAt datetime(6));
CREATE TABLE note (id int AUTO_INCREMENT PRIMARY KEY, folderId int NOT NULL, deletedAt datetime(6),
  FOREIGN KEY (folderId) REFERENCES folder (id));
INSERT INTO folder (id) VALUES (1000), (10000);
INSERT INTO note (folderId) SELECT id FROM folder JOIN seq_1_to_10000 ON seq <= id ORDER BY id;
ANALYZE TABLE folder, note;
