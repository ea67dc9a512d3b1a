-- Format 2. Times are UTC, written as SQLite's own date functions write them.
-- `press` is the press's level in the topics.
-- What format 1 had keeps its columns, so that `SELECT *` does too. New facts get new tables.

CREATE TABLE IF NOT EXISTS runs (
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

CREATE TABLE IF NOT EXISTS customers (
    press TEXT NOT NULL,
    run TEXT NOT NULL,
    customer TEXT,
    PRIMARY KEY (press, run),
    FOREIGN KEY (press, run) REFERENCES runs ON DELETE CASCADE
);

CREATE TABLE IF NOT EXISTS bars (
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
CREATE INDEX IF NOT EXISTS bars_by_time ON bars (time);
CREATE INDEX IF NOT EXISTS bars_by_run ON bars (press, run, time);

-- What many patches have in common. SQLite stores a whole number in 1 to 3 bytes and any other
-- in 8, so figures are stored times `coarse` or `fine`. Both are 1 where that would lose a digit.
CREATE TABLE IF NOT EXISTS labels (
    id INTEGER PRIMARY KEY,
    name TEXT NOT NULL,
    kind TEXT NOT NULL,  -- for a row of `pressroom`, its figure
    ink TEXT,
    tone REAL,
    zone INTEGER NOT NULL,
    null_reasons TEXT,   -- JSON
    coarse REAL NOT NULL,
    fine REAL NOT NULL
);
CREATE INDEX IF NOT EXISTS labels_by_zone ON labels (zone, kind);

CREATE TABLE IF NOT EXISTS packed_patches (
    bar INTEGER NOT NULL REFERENCES bars ON DELETE CASCADE,
    position INTEGER NOT NULL,  -- the message's `index`, which is a reserved word here
    label INTEGER NOT NULL,
    invalid TEXT,
    spectrum TEXT,              -- JSON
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
    lab_l REAL,
    lab_a REAL,
    lab_b REAL,
    delta_e_murray_davies REAL,
    delta_e_hardness REAL,
    delta_e_yule_nielsen REAL,
    delta_e_dot_spread REAL,
    delta_e_area REAL,
    PRIMARY KEY (bar, position)
) WITHOUT ROWID;

CREATE VIEW patches AS
SELECT bar, position, name, kind, ink, tone, zone,
    density / fine AS density,
    tvi / coarse AS tvi,
    sctv / coarse AS sctv,
    colorimetric_tvi / coarse AS colorimetric_tvi,
    hardness / fine AS hardness,
    hardness_spectral / fine AS hardness_spectral,
    inverse_n / fine AS inverse_n,
    n / fine AS n,
    dot_area_increase / coarse AS dot_area_increase,
    area / coarse AS area,
    area_inverse_n / fine AS area_inverse_n,
    aim_delta_e / coarse AS aim_delta_e,
    aim_delta_e00 / coarse AS aim_delta_e00,
    aim_delta_h / coarse AS aim_delta_h,
    invalid,
    lab_l / coarse AS lab_l,
    lab_a / coarse AS lab_a,
    lab_b / coarse AS lab_b,
    delta_e_murray_davies / coarse AS delta_e_murray_davies,
    delta_e_hardness / coarse AS delta_e_hardness,
    delta_e_yule_nielsen / coarse AS delta_e_yule_nielsen,
    delta_e_dot_spread / coarse AS delta_e_dot_spread,
    delta_e_area / coarse AS delta_e_area,
    null_reasons, spectrum
FROM packed_patches LEFT JOIN labels ON labels.id = label;

CREATE VIEW readings AS
SELECT time, press, instrument, job, run, number, sheet, press_state, patches.*
FROM bars JOIN patches ON bar = id;

CREATE TABLE IF NOT EXISTS packed_pressroom (
    bar INTEGER NOT NULL REFERENCES bars ON DELETE CASCADE,
    line INTEGER NOT NULL,
    position INTEGER NOT NULL,
    label INTEGER NOT NULL,
    value REAL,
    aim REAL,
    PRIMARY KEY (bar, line)
) WITHOUT ROWID;

CREATE VIEW pressroom AS
SELECT bar, kind AS figure, position, name, zone, value / coarse AS value, aim / coarse AS aim
FROM packed_pressroom LEFT JOIN labels ON labels.id = label;

-- In both tables of aims, the rows with one `since` hold together until the next.
CREATE TABLE IF NOT EXISTS job_aims (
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
CREATE INDEX IF NOT EXISTS job_aims_by_run ON job_aims (press, run, since);

CREATE TABLE IF NOT EXISTS zone_aims (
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
CREATE INDEX IF NOT EXISTS zone_aims_by_ink ON zone_aims (press, job, instrument, ink, since);

-- Each announcement of a run's aims, even an unchanged one, since an earlier one may yet arrive.
CREATE TABLE IF NOT EXISTS announced_aims (
    press TEXT NOT NULL,
    run TEXT NOT NULL,
    since TEXT NOT NULL,
    basis TEXT NOT NULL,  -- `job` or `ok_sheet`
    instrument TEXT,      -- NULL for all
    aims TEXT NOT NULL    -- JSON
);
CREATE INDEX IF NOT EXISTS announced_aims_by_run ON announced_aims (press, run, since);

CREATE TABLE IF NOT EXISTS events (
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
CREATE INDEX IF NOT EXISTS events_by_time ON events (time);

CREATE TABLE IF NOT EXISTS alarms (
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
CREATE INDEX IF NOT EXISTS alarms_by_alarm ON alarms (press, alarm, time);
CREATE INDEX IF NOT EXISTS alarms_by_time ON alarms (time);

CREATE TABLE IF NOT EXISTS faults (
    id INTEGER NOT NULL PRIMARY KEY REFERENCES alarms ON DELETE CASCADE,
    fault TEXT NOT NULL,
    other_ink TEXT
);

CREATE TABLE IF NOT EXISTS instruments (
    press TEXT NOT NULL,
    instrument TEXT NOT NULL,
    since TEXT NOT NULL,
    driver TEXT NOT NULL,
    model TEXT,
    serial TEXT,
    firmware TEXT,
    calibrated TEXT
);
CREATE INDEX IF NOT EXISTS instruments_by_id ON instruments (press, instrument, since);

CREATE TABLE IF NOT EXISTS presses (press TEXT PRIMARY KEY, name TEXT NOT NULL);

CREATE TABLE IF NOT EXISTS rejected (
    id INTEGER PRIMARY KEY,
    time TEXT NOT NULL,
    topic TEXT NOT NULL,
    reason TEXT NOT NULL,
    bytes INTEGER NOT NULL,
    excerpt TEXT NOT NULL
);

-- One row for each logger.
CREATE TABLE IF NOT EXISTS session (client_id TEXT NOT NULL, filters TEXT NOT NULL);
