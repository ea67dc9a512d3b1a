-- Which messages have arrived.

CREATE TABLE IF NOT EXISTS boots (
    press TEXT NOT NULL,
    boot TEXT NOT NULL,
    first_heard TEXT NOT NULL,
    expected_from INTEGER,  -- every message from this seq on should arrive
    PRIMARY KEY (press, boot)
);

CREATE TABLE IF NOT EXISTS received (
    press TEXT NOT NULL,
    boot TEXT NOT NULL,
    first_seq INTEGER NOT NULL,
    last_seq INTEGER NOT NULL,
    first_time TEXT NOT NULL,
    last_time TEXT NOT NULL,
    PRIMARY KEY (press, boot, first_seq)
) WITHOUT ROWID;

-- The daemon made this boot's messages up to `upto`, and can send none of those that are missing.
CREATE TABLE IF NOT EXISTS written_off (
    press TEXT NOT NULL,
    boot TEXT NOT NULL,
    upto INTEGER NOT NULL,
    time TEXT NOT NULL,
    PRIMARY KEY (press, boot)
);

CREATE VIEW gaps AS
SELECT press, boot, first_seq, last_seq, last_seq - first_seq + 1 AS messages, began, ended
FROM (
    SELECT press, boot,
        lag(last_seq, 1, 0) OVER in_order + 1 AS first_seq, first_seq - 1 AS last_seq,
        lag(last_time) OVER in_order AS began, first_time AS ended
    FROM (
        SELECT press, boot, first_seq, last_seq, first_time, last_time FROM received
        UNION ALL  -- an empty span, before which the lost end of a boot is a gap like any other
        SELECT press, boot, upto + 1, upto, time, time FROM written_off WHERE NOT EXISTS (
            SELECT * FROM received WHERE received.press = written_off.press
                AND received.boot = written_off.boot AND last_seq >= upto)
    ) AS spans WINDOW in_order AS (PARTITION BY press, boot ORDER BY first_seq)
) AS holes JOIN boots USING (press, boot)
WHERE first_seq >= expected_from AND last_seq >= first_seq;
