# A colour bar, in the order that it is read: the same twelve patches in each of 16 ink zones.
- zones: 16
  patches: [paper, K100, K50, C100, C50, M100, M50, Y100, Y50, C50+M40+Y40, C75, M75]

# The overprints lie in the last zone. As they occur only once, they also let a spot
# instrument find its place again.
- M100+Y100
- C100+Y100
- C100+M100
