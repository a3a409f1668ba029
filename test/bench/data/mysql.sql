-- The rows of postgres.sql for MariaDB. It has no partial indexes, so post_live holds the delete date instead.
-- post.createdAt has whole seconds, because nestjs-paginate's cursor finds no rows on a datetime(6).
CREATE TABLE author (id int AUTO_INCREMENT PRIMARY KEY, name varchar(100) NOT NULL, email varchar(200) NOT NULL);
CREATE TABLE tag (id int AUTO_INCREMENT PRIMARY KEY, name varchar(50) NOT NULL UNIQUE);
CREATE TABLE post (id int AUTO_INCREMENT PRIMARY KEY, authorId int NOT NULL, title varchar(200) NOT NULL, body text NOT NULL,
  status varchar(20) NOT NULL, views int NOT NULL DEFAULT 0, rating decimal(3,2), publishedAt datetime(6),
  createdAt datetime NOT NULL DEFAULT CURRENT_TIMESTAMP, deletedAt datetime(6),
  tenantId int NOT NULL DEFAULT 1, moderatorNote varchar(200));
CREATE TABLE comment (id int AUTO_INCREMENT PRIMARY KEY, postId int NOT NULL, body text NOT NULL,
  createdAt datetime(6) NOT NULL DEFAULT CURRENT_TIMESTAMP(6));
CREATE TABLE post_tags (postId int NOT NULL, tagId int NOT NULL, PRIMARY KEY (postId, tagId));
CREATE FUNCTION h(salt varchar(1), i int) RETURNS int DETERMINISTIC RETURN conv(left(md5(concat(salt, i)), 7), 16, 10);
INSERT INTO author SELECT seq, concat('Author ', seq), concat('author', seq, '@example.com') FROM seq_1_to_2000;
INSERT INTO tag SELECT seq, concat('tag', seq) FROM seq_1_to_50;
INSERT INTO post SELECT seq, 1 + (seq * 7) % 2000, concat('Post ', seq, ' ', left(md5(concat('t', seq)), 16)),
  repeat(concat(md5(concat('b', seq)), ' '), 9),
  elt(1 + h('s', seq) % 4, 'draft', 'published', 'published', 'archived'), h('v', seq) % 100000,
  CASE WHEN h('r', seq) % 5 > 0 THEN (h('q', seq) % 500) / 100.0 END,
  CASE WHEN h('s', seq) % 4 > 0 THEN timestamp '2023-01-02 00:00:00' + INTERVAL seq * 5 MINUTE END,
  timestamp '2023-01-01 00:00:00' + INTERVAL seq * 5 MINUTE,
  CASE WHEN (seq + (seq - 1) DIV 2000) % 20 = 0 THEN timestamp '2025-01-01 00:00:00' END,
  CASE WHEN seq % 10 = 0 THEN 2 ELSE 1 END, CASE WHEN seq % 3 = 0 THEN 'Checked' END
FROM seq_1_to_200000;
INSERT INTO comment SELECT seq, 1 + (seq - 1) % 200000, concat('Comment ', md5(concat('c', seq)), ' ', md5(concat('d', seq))),
  timestamp '2023-01-01 00:00:00' + INTERVAL seq MINUTE FROM seq_1_to_1000000;
INSERT INTO post_tags SELECT i.seq, 1 + (h('g', i.seq) + k.seq * (1 + h('k', i.seq) % 16)) % 50
FROM seq_1_to_200000 i STRAIGHT_JOIN seq_0_to_2 k ORDER BY 1, 2;
ALTER TABLE post ADD INDEX post_author_created (authorId, createdAt), ADD INDEX post_created_id (createdAt, id),
  ADD INDEX post_views_id (views, id), ADD INDEX post_live (deletedAt, id),
  ADD INDEX post_tenant_live (tenantId, deletedAt, id);
CREATE INDEX comment_post ON comment (postId);
CREATE INDEX post_tags_tag ON post_tags (tagId, postId);
SET foreign_key_checks = 0;
ALTER TABLE post ADD FOREIGN KEY (authorId) REFERENCES author (id);
ALTER TABLE comment ADD FOREIGN KEY (postId) REFERENCES post (id);
ALTER TABLE post_tags ADD FOREIGN KEY (postId) REFERENCES post (id), ADD FOREIGN KEY (tagId) REFERENCES tag (id);
SET foreign_key_checks = 1;
ANALYZE TABLE author, tag, post, comment, post_tags;
