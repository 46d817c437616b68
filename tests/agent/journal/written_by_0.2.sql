-- A dump of the journal that release 0.2 left after one run.
PRAGMA application_id = 1129139530;
PRAGMA user_version = 2;
BEGIN TRANSACTION;
CREATE TABLE commands (id TEXT PRIMARY KEY, request TEXT NOT NULL, reply TEXT NOT NULL);
CREATE TABLE outbox (
        number INTEGER PRIMARY KEY AUTOINCREMENT,
        run_id TEXT NOT NULL,
        topic TEXT NOT NULL,
        payload TEXT NOT NULL
    );
CREATE TABLE plans (digest TEXT PRIMARY KEY, text TEXT NOT NULL);
INSERT INTO "plans" VALUES('de25f50dc79fa59ac1181c8ff48ca8f9f260e2f2a9b62321752eadbd5d6902cc','format = 1
part = "step"
extent = [[0, 0, -20], [100, 60, 0]]
features.top = { type = "plane", origin = [50, 30, 0], normal = [0, 0, 1], x_axis = [1, 0, 0], size = [100, 60], count = 5 }
characteristics = [{ id = "flat", type = "flatness", features = ["top"], tolerance = 0.05 }]
');
CREATE TABLE points (
        number INTEGER PRIMARY KEY,
        run INTEGER NOT NULL REFERENCES runs ON DELETE CASCADE,
        feature TEXT NOT NULL,
        count INTEGER NOT NULL,
        probe_radius REAL NOT NULL,
        checksum INTEGER NOT NULL,
        centres BLOB NOT NULL,
        normals BLOB
    );
INSERT INTO "points" VALUES(1,1,'top',1,1.0,4024625666,X'E6855A2424FF57409781F3772998224074758DB711460540',X'FD21CA0EB43A7DBF302C8834473057BFA2E27580C8FFEF3F');
INSERT INTO "points" VALUES(2,1,'top',1,1.0,2825383513,X'6FAB14939B904F40A73A89AD45594940FC9472DDE5DD0340',X'FD21CA0EB43A7DBF302C8834473057BFA2E27580C8FFEF3F');
INSERT INTO "points" VALUES(3,1,'top',1,1.0,4014149126,X'BE5F83C0356C42405E1F914754982240F37189FD47E50140',X'FD21CA0EB43A7DBF302C8834473057BFA2E27580C8FFEF3F');
INSERT INTO "points" VALUES(4,1,'top',1,1.0,2770268468,X'FED70AB132EA0F404F2E7C332019374023221B995E2E0040',X'FD21CA0EB43A7DBF302C8834473057BFA2E27580C8FFEF3F');
INSERT INTO "points" VALUES(5,1,'top',1,1.0,4195826498,X'032E53896EEA0F40B9518F2D7ECC4C409D608867CC920040',X'FD21CA0EB43A7DBF302C8834473057BFA2E27580C8FFEF3F');
CREATE TABLE runs (
        number INTEGER PRIMARY KEY AUTOINCREMENT,
        run_id TEXT NOT NULL UNIQUE,
        plan_name TEXT NOT NULL,
        plan_digest TEXT NOT NULL REFERENCES plans,
        part TEXT NOT NULL,
        revision TEXT NOT NULL,
        units TEXT NOT NULL,
        serial TEXT,
        agent TEXT NOT NULL,
        machine TEXT NOT NULL,
        tool TEXT,
        software TEXT NOT NULL,
        probing_uncertainty REAL,
        started TEXT NOT NULL,
        finished TEXT,
        verdict TEXT,
        exported INTEGER NOT NULL DEFAULT 0,
        result TEXT
    );
INSERT INTO "runs" VALUES(1,'20261224T192907Z-61c5a7a9b233','step','de25f50dc79fa59ac1181c8ff48ca8f9f260e2f2a9b62321752eadbd5d6902cc','step','','mm','SN-1','cmm-1','sim://','Probe1','cmm-agent 0.2.0',NULL,'2026-12-24T19:29:07.098Z','2026-12-24T19:29:09.010Z','pass',1,'{"format":1,"run_id":"20261224T192907Z-61c5a7a9b233","part":"step","revision":"","serial":"SN-1","units":"mm","standard":"asme","decision_rule":"simple","verdict":"pass","message":null,"started":"2026-12-24T19:29:07.098Z","finished":"2026-12-24T19:29:09.010Z","agent":"cmm-1","machine":"sim://","tool":"Probe1","software":"cmm-agent 0.2.0","probing_uncertainty":null,"temperature":null,"frames":{},"features":{"top":{"type":"plane","count":5,"point":[40.79523984547143,29.999000424929697,1.2949489231670812],"direction":[-0.007132509885393976,-0.0014213400110294095,0.9999735531979372],"diameter":null,"width":null,"length":null,"angle":null,"tube_diameter":null,"form":0.00042393357443715196,"criterion":"constrained-l2","filtering":null,"removed":[],"warnings":[]}},"characteristics":[{"verdict":"pass","feature":"top","value":0.00040993366451691493,"lower":null,"upper":0.05,"bonus":0.0,"nominal":null,"margin":0.04959006633548309,"uncertainty":null,"before_shift":null,"offset":null,"details":{},"message":null,"id":"flat","type":"flatness","features":["top"],"unit":"mm","tolerance":0.05,"modifier":"RFS","zone":null,"projected":null,"datums":[],"method":"minimum zone","shift":null,"rows":[]}],"unchecked":[],"warnings":[]}');
CREATE TABLE set_aside (
        number INTEGER PRIMARY KEY,
        run_id TEXT NOT NULL,
        topic TEXT NOT NULL,
        payload TEXT NOT NULL,
        reason TEXT NOT NULL
    );
CREATE INDEX runs_by_part ON runs (part, number);
CREATE INDEX runs_by_serial ON runs (serial, number);
CREATE INDEX runs_unfinished ON runs (number) WHERE verdict IS NULL;
CREATE INDEX runs_unexported ON runs (number) WHERE exported = 0;
CREATE INDEX points_by_run ON points (run, count);
CREATE INDEX set_aside_by_topic ON set_aside (topic, run_id);
DELETE FROM "sqlite_sequence";
INSERT INTO "sqlite_sequence" VALUES('runs',1);
COMMIT;
