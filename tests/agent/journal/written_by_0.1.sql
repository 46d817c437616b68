-- A dump of the journal that release 0.1 left after one run with its broker down.
PRAGMA application_id = 1129139530;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE commands (id TEXT PRIMARY KEY, request TEXT NOT NULL, reply TEXT NOT NULL);
CREATE TABLE outbox (
        number INTEGER PRIMARY KEY AUTOINCREMENT,
        run_id TEXT NOT NULL,
        topic TEXT NOT NULL,
        payload TEXT NOT NULL
    );
INSERT INTO "outbox" VALUES(1,'20261224T101556Z-64fb7f96c92a','drf','{"run_id":"20261224T101556Z-64fb7f96c92a","datums":["A"],"matrix":[[0.999985050220199,-0.000013084505736406987,-0.0054680128842509645,382.7952131425586],[-0.000013084505692978334,0.9999885480393638,-0.004785772552042048,306.48434312525256],[0.005468012884251071,0.004785772552042151,0.9999735982595626,-249.10188303691987],[0.0,0.0,0.0,1.0]],"free":3,"contacts":{"top":[[431.78134580188424,331.74275379755204,-248.71313496025957],[383.81302746288424,341.22967458655205,-248.93002982425958]]}}');
INSERT INTO "outbox" VALUES(2,'20261224T101556Z-64fb7f96c92a','verdict','{"format":1,"run_id":"20261224T101556Z-64fb7f96c92a","part":"step","revision":"","serial":"SN-1","units":"mm","standard":"asme","decision_rule":"simple","verdict":"pass","message":null,"started":"2026-12-24T10:15:56.032Z","finished":"2026-12-24T10:15:56.387Z","agent":"cmm-1","machine":"sim://","tool":"Probe1","software":"cmm-agent 0.1.0","probing_uncertainty":null,"temperature":null,"frames":{"A":{"matrix":[[0.6286744856696672,-0.7776493373642627,-0.005468012884250748,421.10168290005976],[0.7776356051508759,0.6286970351311597,-0.0047857725520426535,291.83178170161284],[0.007159376342259479,-0.0012434284105295249,0.9999735982595628,-248.96254291419234],[0.0,0.0,0.0,1.0]],"free":3,"contacts":{"top":[[431.78134580188424,331.74275379755204,-248.71313496025957],[383.81302746288424,341.22967458655205,-248.93002982425958]]}}},"features":{"top":{"type":"plane","count":4,"point":[407.7971807610779,336.4860652453621,-248.8215831372086],"direction":[-0.005468012884251367,-0.0047857725520420195,0.9999735982595629],"diameter":null,"width":null,"length":null,"angle":null,"tube_diameter":null,"form":0.00007436276817429643,"criterion":"constrained-l2","filtering":null,"removed":[],"warnings":[]},"ledge":{"type":"plane","count":4,"point":[450.0020897185679,363.52481751864815,-258.4605338686639],"direction":[-0.005474210665862178,-0.004800258431789438,0.9999734949170271],"diameter":null,"width":null,"length":null,"angle":null,"tube_diameter":null,"form":0.00043790886093120207,"criterion":"constrained-l2","filtering":null,"removed":[],"warnings":[]}},"characteristics":[{"verdict":"pass","feature":"ledge","value":0.0009454328567812809,"lower":null,"upper":0.05,"bonus":0.0,"nominal":null,"margin":0.04905456714321872,"uncertainty":null,"before_shift":null,"offset":[0.0,0.0,0.00047271642839064043],"details":{},"message":null,"id":"ledge-parallel","type":"parallelism","features":["ledge"],"unit":"mm","tolerance":0.05,"modifier":"RFS","zone":"planes","projected":null,"datums":["A"],"method":"narrowest zone at the basic angle: all points","shift":null,"rows":[]}],"unchecked":[],"warnings":[]}');
INSERT INTO "outbox" VALUES(3,'20261224T101556Z-64fb7f96c92a','latest','{"format":1,"run_id":"20261224T101556Z-64fb7f96c92a","part":"step","revision":"","serial":"SN-1","units":"mm","standard":"asme","decision_rule":"simple","verdict":"pass","message":null,"started":"2026-12-24T10:15:56.032Z","finished":"2026-12-24T10:15:56.387Z","agent":"cmm-1","machine":"sim://","tool":"Probe1","software":"cmm-agent 0.1.0","probing_uncertainty":null,"temperature":null,"frames":{"A":{"matrix":[[0.6286744856696672,-0.7776493373642627,-0.005468012884250748,421.10168290005976],[0.7776356051508759,0.6286970351311597,-0.0047857725520426535,291.83178170161284],[0.007159376342259479,-0.0012434284105295249,0.9999735982595628,-248.96254291419234],[0.0,0.0,0.0,1.0]],"free":3,"contacts":{"top":[[431.78134580188424,331.74275379755204,-248.71313496025957],[383.81302746288424,341.22967458655205,-248.93002982425958]]}}},"features":{"top":{"type":"plane","count":4,"point":[407.7971807610779,336.4860652453621,-248.8215831372086],"direction":[-0.005468012884251367,-0.0047857725520420195,0.9999735982595629],"diameter":null,"width":null,"length":null,"angle":null,"tube_diameter":null,"form":0.00007436276817429643,"criterion":"constrained-l2","filtering":null,"removed":[],"warnings":[]},"ledge":{"type":"plane","count":4,"point":[450.0020897185679,363.52481751864815,-258.4605338686639],"direction":[-0.005474210665862178,-0.004800258431789438,0.9999734949170271],"diameter":null,"width":null,"length":null,"angle":null,"tube_diameter":null,"form":0.00043790886093120207,"criterion":"constrained-l2","filtering":null,"removed":[],"warnings":[]}},"characteristics":[{"verdict":"pass","feature":"ledge","value":0.0009454328567812809,"lower":null,"upper":0.05,"bonus":0.0,"nominal":null,"margin":0.04905456714321872,"uncertainty":null,"before_shift":null,"offset":[0.0,0.0,0.00047271642839064043],"details":{},"message":null,"id":"ledge-parallel","type":"parallelism","features":["ledge"],"unit":"mm","tolerance":0.05,"modifier":"RFS","zone":"planes","projected":null,"datums":["A"],"method":"narrowest zone at the basic angle: all points","shift":null,"rows":[]}],"unchecked":[],"warnings":[]}');
CREATE TABLE plans (digest TEXT PRIMARY KEY, text TEXT NOT NULL);
INSERT INTO "plans" VALUES('21d1e83155f32961ac712e2cfd81d4d244edd5a6122d4b59da3166df23b84585','
format = 1
part = "step"
extent = [[0, 0, -20], [100, 60, 0]]

[features.top]
type = "plane"
origin = [25, 30, 0]
normal = [0, 0, 1]
x_axis = [1, 0, 0]
size = [50, 60]
count = 4

[features.ledge]
type = "plane"
origin = [75, 30, -10]
normal = [0, 0, 1]
x_axis = [1, 0, 0]
size = [50, 60]
count = 4

[datums]
A = "top"

[[characteristics]]
id = "ledge-parallel"
type = "parallelism"
features = ["ledge"]
tolerance = 0.05
datums = ["A"]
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
INSERT INTO "points" VALUES(1,1,'top',1,1.0,3844083890,X'66A14C8C1D48794052297BEDEF157340CF6AC812A2FF6EC0',X'326C1A4E2D6A76BFC57280E797A273BFB5A07580C8FFEF3F');
INSERT INTO "points" VALUES(2,1,'top',1,1.0,3035632669,X'2A17D4FE69FC7A40E64D8FB7CEBB7440F2D1C637D2F66EC0',X'326C1A4E2D6A76BFC57280E797A273BFB5A07580C8FFEF3F');
INSERT INTO "points" VALUES(3,1,'top',1,1.0,3185246407,X'01B3361E38B17940D23F1C7F75F97640F0FB6768F4F46EC0',X'326C1A4E2D6A76BFC57280E797A273BFB5A07580C8FFEF3F');
INSERT INTO "points" VALUES(4,1,'top',1,1.0,3354510158,X'363575C3EBFC7740DC550325995375408F434605C3FD6EC0',X'326C1A4E2D6A76BFC57280E797A273BFB5A07580C8FFEF3F');
INSERT INTO "points" VALUES(5,1,'ledge',1,1.0,1946835765,X'6162AF5400D97B40F724E0726DE67440C0511B6AFE1970C0',X'326C1A4E2D6A76BFC57280E797A273BFB5A07580C8FFEF3F');
INSERT INTO "points" VALUES(6,1,'ledge',1,1.0,2029554164,X'85E74F621AB27D406A8E0C6F8F4C7640C734F113B11570C0',X'326C1A4E2D6A76BFC57280E797A273BFB5A07580C8FFEF3F');
INSERT INTO "points" VALUES(7,1,'ledge',1,1.0,1510319965,X'D4F67249E4667C403B66F9EA358A784044C3467FBE1470C0',X'326C1A4E2D6A76BFC57280E797A273BFB5A07580C8FFEF3F');
INSERT INTO "points" VALUES(8,1,'ledge',1,1.0,3384618144,X'6A03FE90C98D7A4058EFFB2D1524774034D7396B0F1970C0',X'326C1A4E2D6A76BFC57280E797A273BFB5A07580C8FFEF3F');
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
INSERT INTO "runs" VALUES(1,'20261224T101556Z-64fb7f96c92a','step','21d1e83155f32961ac712e2cfd81d4d244edd5a6122d4b59da3166df23b84585','step','','mm','SN-1','cmm-1','sim://','Probe1','cmm-agent 0.1.0',NULL,'2026-12-24T10:15:56.032Z','2026-12-24T10:15:56.387Z','pass',1,'{"format":1,"run_id":"20261224T101556Z-64fb7f96c92a","part":"step","revision":"","serial":"SN-1","units":"mm","standard":"asme","decision_rule":"simple","verdict":"pass","message":null,"started":"2026-12-24T10:15:56.032Z","finished":"2026-12-24T10:15:56.387Z","agent":"cmm-1","machine":"sim://","tool":"Probe1","software":"cmm-agent 0.1.0","probing_uncertainty":null,"temperature":null,"frames":{"A":{"matrix":[[0.6286744856696672,-0.7776493373642627,-0.005468012884250748,421.10168290005976],[0.7776356051508759,0.6286970351311597,-0.0047857725520426535,291.83178170161284],[0.007159376342259479,-0.0012434284105295249,0.9999735982595628,-248.96254291419234],[0.0,0.0,0.0,1.0]],"free":3,"contacts":{"top":[[431.78134580188424,331.74275379755204,-248.71313496025957],[383.81302746288424,341.22967458655205,-248.93002982425958]]}}},"features":{"top":{"type":"plane","count":4,"point":[407.7971807610779,336.4860652453621,-248.8215831372086],"direction":[-0.005468012884251367,-0.0047857725520420195,0.9999735982595629],"diameter":null,"width":null,"length":null,"angle":null,"tube_diameter":null,"form":0.00007436276817429643,"criterion":"constrained-l2","filtering":null,"removed":[],"warnings":[]},"ledge":{"type":"plane","count":4,"point":[450.0020897185679,363.52481751864815,-258.4605338686639],"direction":[-0.005474210665862178,-0.004800258431789438,0.9999734949170271],"diameter":null,"width":null,"length":null,"angle":null,"tube_diameter":null,"form":0.00043790886093120207,"criterion":"constrained-l2","filtering":null,"removed":[],"warnings":[]}},"characteristics":[{"verdict":"pass","feature":"ledge","value":0.0009454328567812809,"lower":null,"upper":0.05,"bonus":0.0,"nominal":null,"margin":0.04905456714321872,"uncertainty":null,"before_shift":null,"offset":[0.0,0.0,0.00047271642839064043],"details":{},"message":null,"id":"ledge-parallel","type":"parallelism","features":["ledge"],"unit":"mm","tolerance":0.05,"modifier":"RFS","zone":"planes","projected":null,"datums":["A"],"method":"narrowest zone at the basic angle: all points","shift":null,"rows":[]}],"unchecked":[],"warnings":[]}');
CREATE INDEX runs_by_part ON runs (part, number);
CREATE INDEX runs_by_serial ON runs (serial, number);
CREATE INDEX runs_unfinished ON runs (number) WHERE verdict IS NULL;
CREATE INDEX runs_unexported ON runs (number) WHERE exported = 0;
CREATE INDEX points_by_run ON points (run, count);
DELETE FROM "sqlite_sequence";
INSERT INTO "sqlite_sequence" VALUES('runs',1);
INSERT INTO "sqlite_sequence" VALUES('outbox',3);
COMMIT;
