-- Times are plant time, in milliseconds since 1970 UTC.

-- Plant time never goes back within a timeline. A restarted simulation, or a clock set back, begins a new one.
-- It may have gaps of any length. The table of its stretches between them is declared in stretches.py.
CREATE TABLE timelines (id INTEGER PRIMARY KEY, first_ms INTEGER NOT NULL, last_ms INTEGER NOT NULL);

CREATE TABLE tags (id INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE, unit TEXT NOT NULL, description TEXT NOT NULL);

CREATE TABLE qualities (id INTEGER PRIMARY KEY, name TEXT NOT NULL);
INSERT INTO qualities VALUES (0, 'good'), (1, 'stale'), (2, 'implausible'), (3, 'bad'), (4, 'no link'), (5, 'not written');

-- The heartbeat has a row for every scan. A tag that has none there kept its value; each minute stores every tag.
CREATE TABLE samples (
    timeline INTEGER NOT NULL REFERENCES timelines,
    tag INTEGER NOT NULL REFERENCES tags,
    time_ms INTEGER NOT NULL,
    value REAL,
    quality INTEGER NOT NULL REFERENCES qualities,
    PRIMARY KEY (timeline, tag, time_ms)
) WITHOUT ROWID;

-- The good values of the period that begins at time_ms.
CREATE TABLE closed_rollups (
    timeline INTEGER NOT NULL REFERENCES timelines,
    width_ms INTEGER NOT NULL,
    tag INTEGER NOT NULL REFERENCES tags,
    time_ms INTEGER NOT NULL,
    low REAL NOT NULL,
    high REAL NOT NULL,
    total REAL,
    count INTEGER NOT NULL,
    PRIMARY KEY (timeline, width_ms, tag, time_ms)
) WITHOUT ROWID;

-- The periods that are still running. Kept apart, they share a few pages, so a scan rewrites little of the disk.
CREATE TABLE open_rollups (
    timeline INTEGER NOT NULL REFERENCES timelines,
    width_ms INTEGER NOT NULL,
    tag INTEGER NOT NULL REFERENCES tags,
    time_ms INTEGER NOT NULL,
    low REAL NOT NULL,
    high REAL NOT NULL,
    total REAL,
    count INTEGER NOT NULL,
    PRIMARY KEY (timeline, width_ms, tag, time_ms)
) WITHOUT ROWID;

-- In how many minutes of each UTC day there was a scan. Retention counts these.
CREATE TABLE days (
    timeline INTEGER NOT NULL REFERENCES timelines,
    day_ms INTEGER NOT NULL,
    minutes INTEGER NOT NULL,
    PRIMARY KEY (timeline, day_ms)
) WITHOUT ROWID;

-- How far retention has come. A width of 0 stands for the samples.
CREATE TABLE pruned (
    timeline INTEGER NOT NULL REFERENCES timelines,
    width_ms INTEGER NOT NULL,
    before_ms INTEGER NOT NULL,
    PRIMARY KEY (timeline, width_ms)
) WITHOUT ROWID;

CREATE TABLE plans (id INTEGER PRIMARY KEY, timeline INTEGER REFERENCES timelines, time_ms INTEGER NOT NULL);

CREATE TABLE plan_values (
    plan INTEGER NOT NULL REFERENCES plans,
    name TEXT NOT NULL,
    period_ms INTEGER NOT NULL,
    value REAL NOT NULL,
    PRIMARY KEY (plan, name, period_ms)
) WITHOUT ROWID;

CREATE TABLE alarm_events (
    id INTEGER PRIMARY KEY,
    timeline INTEGER REFERENCES timelines,
    time_ms INTEGER NOT NULL,
    alarm TEXT NOT NULL,
    event TEXT NOT NULL,
    priority TEXT NOT NULL,
    message TEXT NOT NULL,
    value REAL,
    user TEXT
);

-- old and new are JSON.
CREATE TABLE parameter_changes (
    id INTEGER PRIMARY KEY,
    timeline INTEGER REFERENCES timelines,
    time_ms INTEGER NOT NULL,
    key TEXT NOT NULL,
    old TEXT NOT NULL,
    new TEXT NOT NULL,
    user TEXT NOT NULL
);

CREATE TABLE notes (
    id INTEGER PRIMARY KEY,
    timeline INTEGER REFERENCES timelines,
    time_ms INTEGER NOT NULL,
    user TEXT NOT NULL,
    text TEXT NOT NULL
);

-- time_ms is this computer's clock here, even for a simulated plant.
CREATE TABLE audit_events (
    id INTEGER PRIMARY KEY,
    time_ms INTEGER NOT NULL,
    user TEXT NOT NULL,
    action TEXT NOT NULL,
    target TEXT,
    old TEXT,
    new TEXT,
    outcome TEXT NOT NULL
);
CREATE TRIGGER audit_is_never_changed BEFORE UPDATE ON audit_events
BEGIN SELECT RAISE(ABORT, 'the audit trail is append-only'); END;
CREATE TRIGGER audit_is_never_cut BEFORE DELETE ON audit_events
BEGIN SELECT RAISE(ABORT, 'the audit trail is append-only'); END;

CREATE VIEW audit_log AS
SELECT strftime('%Y-%m-%dT%H:%M:%fZ', time_ms / 1000.0, 'unixepoch') AS time, user, action, target, old, new, outcome
FROM audit_events ORDER BY id;

CREATE VIEW readings AS
SELECT strftime('%Y-%m-%dT%H:%M:%fZ', time_ms / 1000.0, 'unixepoch') AS time,
       tags.name AS tag, value, unit, qualities.name AS quality, timeline, time_ms
FROM timelines
CROSS JOIN tags
CROSS JOIN samples ON samples.timeline = timelines.id AND samples.tag = tags.id
JOIN qualities ON qualities.id = samples.quality;

CREATE VIEW rollups AS
SELECT strftime('%Y-%m-%dT%H:%M:%fZ', time_ms / 1000.0, 'unixepoch') AS time, width_ms / 1000 AS width_s,
       tags.name AS tag, low, high, total / count AS mean, count, unit, timeline, time_ms
FROM (SELECT * FROM closed_rollups UNION ALL SELECT * FROM open_rollups) AS periods
JOIN tags ON tags.id = periods.tag;

CREATE VIEW plan_log AS
SELECT strftime('%Y-%m-%dT%H:%M:%fZ', time_ms / 1000.0, 'unixepoch') AS made,
       strftime('%Y-%m-%dT%H:%M:%fZ', period_ms / 1000.0, 'unixepoch') AS period,
       name, value, plan, timeline
FROM plan_values JOIN plans ON plans.id = plan_values.plan;

CREATE VIEW alarm_log AS
SELECT strftime('%Y-%m-%dT%H:%M:%fZ', time_ms / 1000.0, 'unixepoch') AS time,
       alarm, event, priority, message, value, user, timeline
FROM alarm_events ORDER BY id;

CREATE VIEW parameter_log AS
SELECT strftime('%Y-%m-%dT%H:%M:%fZ', time_ms / 1000.0, 'unixepoch') AS time,
       key, json_extract(old, '$') AS old, json_extract(new, '$') AS new, user, timeline
FROM parameter_changes ORDER BY id;

CREATE VIEW shift_notes AS
SELECT strftime('%Y-%m-%dT%H:%M:%fZ', time_ms / 1000.0, 'unixepoch') AS time, user, text, timeline
FROM notes ORDER BY id;
