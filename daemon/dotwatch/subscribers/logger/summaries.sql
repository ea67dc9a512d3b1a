-- What reports are made from. All but `filing` outlives the bars.

-- An instrument's bars in one run and boot, which are numbered without a break.
CREATE TABLE IF NOT EXISTS series (
    press TEXT NOT NULL,
    run TEXT NOT NULL,
    instrument TEXT NOT NULL,
    boot TEXT NOT NULL,
    condition TEXT NOT NULL,
    density_status TEXT NOT NULL,
    bars INTEGER NOT NULL,
    first_number INTEGER NOT NULL,
    last_number INTEGER NOT NULL,
    first_time TEXT NOT NULL,
    last_time TEXT NOT NULL,
    PRIMARY KEY (press, run, instrument, boot, condition, density_status)
);

-- Some bars of one day, judged by one set of aims. Once pruned, a day's are merged into one.
CREATE TABLE IF NOT EXISTS stretches (
    id INTEGER PRIMARY KEY,
    press TEXT NOT NULL,
    run TEXT NOT NULL,
    instrument TEXT NOT NULL,
    first_time TEXT NOT NULL,
    last_time TEXT NOT NULL,
    bars INTEGER NOT NULL,  -- those read in production
    pruned INTEGER NOT NULL,
    tally BLOB NOT NULL
);
CREATE INDEX IF NOT EXISTS stretches_by_run ON stretches (press, run, last_time);
CREATE INDEX IF NOT EXISTS stretches_by_age ON stretches (pruned, first_time);

CREATE TABLE IF NOT EXISTS filing (
    bar INTEGER NOT NULL PRIMARY KEY REFERENCES bars ON DELETE CASCADE,
    stretch INTEGER REFERENCES stretches ON DELETE SET NULL
);
CREATE INDEX IF NOT EXISTS filing_by_stretch ON filing (stretch);

-- The counts of all stretches, by UTC day. summary/tally.py says what each means.
CREATE TABLE IF NOT EXISTS conformance (
    press TEXT NOT NULL,
    run TEXT NOT NULL,
    instrument TEXT NOT NULL,
    day TEXT NOT NULL,
    unit TEXT NOT NULL,
    ink TEXT NOT NULL,
    metric TEXT NOT NULL,
    tone REAL NOT NULL,
    total INTEGER NOT NULL,
    aimed INTEGER NOT NULL,
    judged INTEGER NOT NULL,
    in_tolerance INTEGER NOT NULL,
    compared INTEGER NOT NULL,
    in_variation INTEGER NOT NULL,
    PRIMARY KEY (press, run, instrument, day, unit, ink, metric, tone)
) WITHOUT ROWID;

-- The alarms, gaps and outages of a run up to `until`, whose own rows are pruned.
CREATE TABLE IF NOT EXISTS pruned_incidents (
    press TEXT NOT NULL,
    run TEXT NOT NULL,
    until TEXT NOT NULL,
    incidents TEXT NOT NULL,  -- JSON
    PRIMARY KEY (press, run),
    FOREIGN KEY (press, run) REFERENCES runs ON DELETE CASCADE
);
