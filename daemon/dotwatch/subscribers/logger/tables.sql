-- Format 1. Times are UTC, written as SQLite's own date functions write them.
-- `press` is the press's level in the topics.

CREATE TABLE runs (
    press TEXT NOT NULL,
    run TEXT NOT NULL,
    job TEXT NOT NULL,
    started TEXT NOT NULL,
    ended TEXT,
    described TEXT,  -- the time of the `job` message that gave the next three
    aims TEXT,
    inks TEXT,       -- JSON
    ok_sheet TEXT,
    summary TEXT,    -- JSON
    PRIMARY KEY (press, run)
);

CREATE TABLE bars (
    id INTEGER PRIMARY KEY,
    press TEXT NOT NULL,
    time TEXT NOT NULL,
    boot TEXT NOT NULL,
    seq INTEGER NOT NULL,
    instrument TEXT NOT NULL,
    job TEXT NOT NULL,
    run TEXT NOT NULL,
    number INTEGER NOT NULL,
    sheet INTEGER,
    press_state TEXT NOT NULL,
    condition TEXT,
    density_status TEXT NOT NULL,
    realigned TEXT,
    wavelength_nm TEXT  -- JSON
);
CREATE INDEX bars_by_time ON bars (time);
CREATE INDEX bars_by_run ON bars (press, run, time);

CREATE TABLE patches (
    bar INTEGER NOT NULL REFERENCES bars ON DELETE CASCADE,
    position INTEGER NOT NULL,  -- the message's `index`, which is a reserved word here
    name TEXT NOT NULL,
    kind TEXT NOT NULL,
    ink TEXT,
    tone REAL,
    zone INTEGER NOT NULL,
    density REAL,
    tvi REAL,
    sctv REAL,
    colorimetric_tvi REAL,
    hardness REAL,
    hardness_spectral REAL,
    inverse_n REAL,
    n REAL,
    dot_area_increase REAL,
    area REAL,
    area_inverse_n REAL,
    aim_delta_e REAL,
    aim_delta_e00 REAL,
    aim_delta_h REAL,
    invalid TEXT,
    lab_l REAL,
    lab_a REAL,
    lab_b REAL,
    delta_e_murray_davies REAL,
    delta_e_hardness REAL,
    delta_e_yule_nielsen REAL,
    delta_e_dot_spread REAL,
    delta_e_area REAL,
    null_reasons TEXT,  -- JSON
    spectrum TEXT,      -- JSON
    PRIMARY KEY (bar, position)
) WITHOUT ROWID;

CREATE VIEW readings AS
SELECT time, press, instrument, job, run, number, sheet, press_state, patches.*
FROM bars JOIN patches ON bar = id;

CREATE TABLE pressroom (
    bar INTEGER NOT NULL REFERENCES bars ON DELETE CASCADE,
    figure TEXT NOT NULL,
    position INTEGER NOT NULL,
    name TEXT NOT NULL,
    zone INTEGER NOT NULL,
    value REAL,
    aim REAL,
    PRIMARY KEY (bar, figure, position)
) WITHOUT ROWID;

-- In both tables of aims, the rows with one `since` hold together until the next.
CREATE TABLE job_aims (
    press TEXT NOT NULL,
    run TEXT NOT NULL,
    since TEXT NOT NULL,
    ink TEXT NOT NULL,
    metric TEXT NOT NULL,
    tone REAL NOT NULL,
    aim REAL NOT NULL,
    tolerance REAL NOT NULL,
    FOREIGN KEY (press, run) REFERENCES runs ON DELETE CASCADE
);
CREATE INDEX job_aims_by_run ON job_aims (press, run, since);

CREATE TABLE zone_aims (
    press TEXT NOT NULL,
    job TEXT NOT NULL,
    instrument TEXT NOT NULL,
    ink TEXT NOT NULL,
    since TEXT NOT NULL,
    metric TEXT NOT NULL,
    tone REAL NOT NULL,
    zone INTEGER NOT NULL,
    aim REAL,
    tolerance REAL
);
CREATE INDEX zone_aims_by_ink ON zone_aims (press, job, instrument, ink, since);

CREATE TABLE events (
    id INTEGER PRIMARY KEY,
    press TEXT NOT NULL,
    time TEXT NOT NULL,
    boot TEXT NOT NULL,
    seq INTEGER NOT NULL,
    kind TEXT NOT NULL,
    action TEXT NOT NULL,
    message TEXT NOT NULL,
    job TEXT,
    run TEXT,
    instrument TEXT,
    ok INTEGER,
    given_by TEXT
);
CREATE INDEX events_by_time ON events (time);

CREATE TABLE alarms (
    id INTEGER PRIMARY KEY,
    press TEXT NOT NULL,
    time TEXT NOT NULL,
    action TEXT NOT NULL,
    alarm TEXT NOT NULL,
    instrument TEXT NOT NULL,
    ink TEXT,
    cause TEXT NOT NULL,
    job TEXT,
    run TEXT,
    state TEXT NOT NULL,
    active INTEGER NOT NULL,
    acknowledged INTEGER NOT NULL,
    severity TEXT,
    message TEXT NOT NULL,
    advice TEXT,
    since TEXT,
    metrics TEXT NOT NULL,  -- JSON
    zones TEXT NOT NULL,    -- JSON
    tone REAL,
    value REAL,
    aim REAL,
    tolerance REAL,
    diagnosis TEXT,
    payload TEXT NOT NULL   -- JSON
);
CREATE INDEX alarms_by_alarm ON alarms (press, alarm, time);
CREATE INDEX alarms_by_time ON alarms (time);

CREATE TABLE instruments (
    press TEXT NOT NULL,
    instrument TEXT NOT NULL,
    since TEXT NOT NULL,
    driver TEXT NOT NULL,
    model TEXT,
    serial TEXT,
    firmware TEXT,
    calibrated TEXT
);
CREATE INDEX instruments_by_id ON instruments (press, instrument, since);

CREATE TABLE presses (press TEXT PRIMARY KEY, name TEXT NOT NULL);

CREATE TABLE rejected (
    id INTEGER PRIMARY KEY,
    time TEXT NOT NULL,
    topic TEXT NOT NULL,
    reason TEXT NOT NULL,
    bytes INTEGER NOT NULL,
    excerpt TEXT NOT NULL
);

-- The logger's own records.

CREATE TABLE session (client_id TEXT NOT NULL, filters TEXT NOT NULL);

CREATE TABLE boots (
    press TEXT NOT NULL,
    boot TEXT NOT NULL,
    first_heard TEXT NOT NULL,
    expected_from INTEGER,  -- every message from this seq on should arrive
    PRIMARY KEY (press, boot)
);

CREATE TABLE received (
    press TEXT NOT NULL,
    boot TEXT NOT NULL,
    first_seq INTEGER NOT NULL,
    last_seq INTEGER NOT NULL,
    first_time TEXT NOT NULL,
    last_time TEXT NOT NULL,
    PRIMARY KEY (press, boot, first_seq)
) WITHOUT ROWID;

CREATE VIEW gaps AS
SELECT press, boot, first_seq, last_seq, last_seq - first_seq + 1 AS messages, began, ended
FROM (
    SELECT press, boot,
        lag(last_seq, 1, 0) OVER in_order + 1 AS first_seq, first_seq - 1 AS last_seq,
        lag(last_time) OVER in_order AS began, first_time AS ended
    FROM received WINDOW in_order AS (PARTITION BY press, boot ORDER BY first_seq)
) JOIN boots USING (press, boot)
WHERE first_seq >= expected_from AND last_seq >= first_seq;
