-- A dump of a ward's file of version 1. Never edit it.
BEGIN TRANSACTION;
CREATE TABLE alerts (
        id INTEGER PRIMARY KEY AUTOINCREMENT, robot TEXT NOT NULL, key TEXT NOT NULL,
        kind TEXT NOT NULL, text TEXT NOT NULL, place TEXT NOT NULL, x_m REAL, y_m REAL,
        times_raised INTEGER NOT NULL, raised_s REAL NOT NULL, acknowledged_by TEXT,
        UNIQUE (robot, key));
CREATE TABLE audit (
        id INTEGER PRIMARY KEY AUTOINCREMENT, at_s REAL NOT NULL, who TEXT NOT NULL,
        what TEXT NOT NULL, detail TEXT NOT NULL);
INSERT INTO "audit" VALUES(1,1.79813052268512296675e+09,'the command line','user added','desk, as admin');
CREATE TABLE beds (
        id INTEGER PRIMARY KEY AUTOINCREMENT, place TEXT NOT NULL UNIQUE, items TEXT NOT NULL,
        hash TEXT NOT NULL UNIQUE);
CREATE TABLE requests (
        id INTEGER PRIMARY KEY AUTOINCREMENT, item TEXT NOT NULL, colour TEXT NOT NULL,
        place TEXT NOT NULL, urgent INTEGER NOT NULL, asked_by TEXT NOT NULL, key TEXT,
        status TEXT NOT NULL DEFAULT 'queued', robot TEXT, reason TEXT NOT NULL DEFAULT '',
        code TEXT NOT NULL DEFAULT '', created_s REAL NOT NULL, started_s REAL, ended_s REAL);
INSERT INTO "requests" VALUES(1,'cup','','bed 1',1,'desk','k','queued',NULL,'','',1.79813052268619799614e+09,NULL,NULL);
CREATE TABLE robots (name TEXT PRIMARY KEY, hash TEXT NOT NULL, stop_owed TEXT);
CREATE TABLE sessions (
        hash TEXT PRIMARY KEY, expires_s REAL NOT NULL,
        user TEXT REFERENCES users ON DELETE CASCADE, bed INTEGER REFERENCES beds ON DELETE CASCADE);
CREATE TABLE settings (key TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE users (name TEXT PRIMARY KEY, role TEXT NOT NULL, hash TEXT NOT NULL);
INSERT INTO "users" VALUES('desk','admin','$argon2id$v=19$m=65536,t=3,p=4$rDfaLwFHuxbOKzmdfEqpHg$23URyMHOKzcSg2xzsVXvd3pq4lQFTR69hca+Va8ET70');
CREATE UNIQUE INDEX requests_by_key ON requests (asked_by, key) WHERE key IS NOT NULL;
CREATE INDEX requests_open ON requests (urgent DESC, id) WHERE ended_s IS NULL;
CREATE INDEX requests_ended ON requests (ended_s, status, code, created_s, started_s)
        WHERE ended_s IS NOT NULL;
CREATE INDEX requests_by_asker ON requests (asked_by, id);
CREATE INDEX alerts_open ON alerts (id) WHERE acknowledged_by IS NULL;
DELETE FROM "sqlite_sequence";
INSERT INTO "sqlite_sequence" VALUES('audit',1);
INSERT INTO "sqlite_sequence" VALUES('requests',1);
COMMIT;
PRAGMA user_version = 1;
