# The least that a press needs. `dotwatch init` writes a file like this.

press: press-1
mqtt: {host: 127.0.0.1, port: 1883}     # leave out for the embedded broker, on loopback

instruments:
  - id: top
    driver: dtp41
    port: /dev/ttyUSB0

job:
  name: "4711"
  aims: pc1
  bar: [paper, C100, C50, M100, M50, Y100, Y50, K100, K50]
