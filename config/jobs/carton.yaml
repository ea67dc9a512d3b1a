# A job with a spot ink, its own aims and its own tolerances.

name: Carton, orange
condition: M1
density_status: E
spot_inks: [Orange]
ink_order: [K, C, M, Y, Orange]

aims:
  base: pc1                     # or a characterisation file, such as FOGRA51.txt
  inks:
    Orange: {lab: [64, 56, 66], sctv: linear}
    C: {density: 1.40, hardness: {50: 0.56}, n: {50: 2.0}}

tolerances:                     # from the aims
  delta_e: 4
  inks:
    Orange: {delta_e: 3, sctv: {25: 3, 50: 4, 75: 3}}

variation:                      # from the OK sheet
  density: 0.08

bar:
  zones: 8
  patches: [paper, K100, K50, C100, C50, M100, M50, Y100, Y50, Orange 100, Orange 50]
