# What the console's job form chooses from. Name it in the settings: library: library.yaml
# Relative paths start at this file's folder.

bars:
  CMYK, 16 zones: bars/cmyk-16-zones.yaml
  Six colours, 32 zones: bars/house-32-zones.yaml

aims:
  Coated: pc1
  Uncoated: pc5
  GRACoL:                       # with whatever else goes with the work
    base: gracol
    density_status: T
    condition: M1

inks:
  Warm red: [58, 66, 51]        # the solid's Lab
  House orange: {lab: [64, 56, 66], sctv: linear}
  # House green: {file: inks/green.cxf}
