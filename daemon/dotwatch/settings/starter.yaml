# Settings for one press. Check them with `dotwatch check --config FILE`.
# Relative paths start at this file's folder.

press: press-1                  # in every topic: dotwatch/v1/press-1/...

# With no broker named here, dotwatch runs its own on 127.0.0.1:1883.
# That one is for trials: it keeps nothing for a logger that is away.
# mqtt: {host: 127.0.0.1, port: 1883}

# jobs_dir: jobs                # job files that the console and `dotwatch job` can choose from

library:                        # what the console's job form chooses from
  bars:
    CMYK: [paper, C100, C50, M100, M50, Y100, Y50, K100, K50]

instruments:
  - id: top
    driver: dtp41               # `dotwatch probe PORT` finds the driver and its options
    port: ./top.tty             # `dotwatch simulate` stands here; a real one is like /dev/ttyUSB0
    poll_interval_s: 1          # 0: as fast as it answers

job:
  name: "4711"
  aims: pc1                     # a preset, a characterisation file, or explicit values
  # The patches, in the order that they are read. A tint needs its solid and the paper.
  bar: [paper, C100, C50, M100, M50, Y100, Y50, K100, K50]
